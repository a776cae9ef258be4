//! A renamed configuration as a short list of numbers, which is how a search keeps and compares its states.
//! Most words take one number.
//!
//! The list holds the counts of locations, frames and words of variables, then the frames, the registers, the
//! variables, and the cells in the order of their new locations. [`decode`] gives back the configuration up to
//! that renaming, but for the contents of leaked cells and each frame's `idle_since`. So two configurations with the
//! same list have the same futures.

use super::code::Code;
use super::ids::{FunctionId, ScopeId, StatementId};
use super::memory::{Cell, Configuration};
use super::renaming::{Renaming, Symmetry};
use super::types::TypeId;
use super::word::{Region, WORD_BYTES, Word};

/// The low bits of a word's first number say what its other bits are.
const TAG_BITS: u32 = 2;
const SMALL_NUMBER: u32 = 0;
const LOCATION: u32 = 1;
/// The masks of a word that is 0.
const MASKS: u32 = 2;
/// The masks and the region. The object and the two halves of the bits follow.
const GENERAL: u32 = 3;

const REGIONS: [Region; 7] = [
    Region::None,
    Region::Cell,
    Region::Variable,
    Region::Literal,
    Region::Function,
    Region::Ended,
    Region::Unset,
];
/// This flag in the masks of a word that is 0 means that the next number counts a run of such words.
const RUN: u32 = 1 << 16;
const SHORTEST_RUN: usize = 4;

/// Cells of one size and shape that follow each other share a head: the size plus 1, the shape plus 1, the link
/// plus 1, and their count. Free locations have this in place of a size.
const FREE: u32 = 0;

struct Writer<'a> {
    numbers: Vec<u32>,
    /// The lists of the renaming, and how many locations they have numbered.
    renamed: &'a mut [u32],
    origins: &'a mut [u32],
    count: usize,
    /// The last head, and where its count is.
    head: Option<[u32; 3]>,
    head_count: usize,
}

impl Writer<'_> {
    /// A location that has no number yet gets the next.
    #[inline(always)]
    fn location(&mut self, old: u32) -> u32 {
        let number = &mut self.renamed[old as usize];
        if *number == 0 {
            self.origins[self.count] = old;
            self.count += 1;
            *number = self.count as u32;
        }
        *number
    }

    #[inline(always)]
    fn word(&mut self, word: &Word) {
        let masks = u32::from_le_bytes([word.unset, word.forgotten, word.partly_set, 0]);
        let object = if word.region == Region::Cell { self.location(word.object) } else { word.object };
        match (word.region, word.bits, masks) {
            (Region::Cell, 0, 0) => self.numbers.push(object << TAG_BITS | LOCATION),
            (Region::None, bits, 0) if bits >> (u32::BITS - TAG_BITS) == 0 => {
                self.numbers.push((bits as u32) << TAG_BITS | SMALL_NUMBER)
            }
            (Region::None, 0, _) if word.partly_set == 0 => self.numbers.push(masks << TAG_BITS | MASKS),
            (region, bits, _) => {
                let first = ((region as u32) << (3 * u8::BITS) | masks) << TAG_BITS | GENERAL;
                self.numbers.extend([first, object, bits as u32, (bits >> u32::BITS) as u32]);
            }
        }
    }

    /// An array that is mostly unused, or holds only dead data, takes a few numbers.
    #[inline(always)]
    fn words(&mut self, mut words: &[Word]) {
        while let [word, later @ ..] = words {
            let is_blank = word.region == Region::None && word.bits == 0 && word.partly_set == 0;
            let run = if is_blank { 1 + later.iter().take_while(|&next| next == word).count() } else { 1 };
            if run >= SHORTEST_RUN {
                let masks = u32::from_le_bytes([word.unset, word.forgotten, 0, 0]);
                self.numbers.extend([(RUN | masks) << TAG_BITS | MASKS, run as u32]);
            } else {
                (0..run).for_each(|_| self.word(word));
            }
            words = &words[run..];
        }
    }

    #[inline(always)]
    fn head(&mut self, size: Option<u32>, shape: Option<TypeId>, link: Option<u32>) {
        let head =
            [size, shape.map(|shape| shape.0), link].map(|number| number.map_or(FREE, |number| number + 1));
        if self.head.replace(head) != Some(head) {
            self.numbers.extend(head);
            self.numbers.push(0);
            self.head_count = self.numbers.len() - 1;
        }
        self.numbers[self.head_count] += 1;
    }
}

/// Finds the renaming, and replaces `numbers`. Of a leaked cell only the link is kept, and only if the symmetry has one.
pub(crate) fn encode(
    old: &mut Configuration,
    renaming: &mut Renaming,
    symmetry: Symmetry,
    numbers: &mut Vec<u32>,
) {
    // Without pinned locations or links in garbage, cells are written in the order in which they are met. So one
    // pass does both, which is most of the time of a search.
    let is_full = symmetry.pinned == Some(0) && !symmetry.sees_garbage;
    if is_full {
        renaming.reset(old);
    } else {
        renaming.find(old, symmetry);
    }
    numbers.clear();
    numbers.extend([0, old.frames.len() as u32, old.variables.len() as u32]);
    old.frames.iter().for_each(|frame| {
        numbers.extend([frame.function.raw(), frame.place.raw(), frame.scope.raw(), frame.variables])
    });
    let count = renaming.origins.len();
    renaming.origins.resize(old.cells.len(), 0);
    let mut writer = Writer {
        numbers: std::mem::take(numbers),
        renamed: &mut renaming.numbers,
        origins: &mut renaming.origins,
        count,
        head: None,
        head_count: 0,
    };
    writer.words(&old.registers);
    writer.words(&old.variables);
    let mut done = 0;
    while done < writer.count {
        let origin = writer.origins[done];
        done += 1;
        let Some(cell) = old.cell(origin) else {
            writer.head(None, None, None);
            continue;
        };
        let words = &old.contents[cell.words()];
        if !renaming.leaks || renaming.is_reached[origin as usize] {
            writer.head(Some(cell.size), cell.shape, cell.link);
            writer.words(words);
        } else if let (Some(link), true) = (cell.link, symmetry.sees_garbage) {
            writer.head(Some((link + 1) * WORD_BYTES), cell.shape, cell.link);
            writer.numbers.extend(std::iter::repeat_n(SMALL_NUMBER, link as usize));
            writer.word(&words[link as usize]);
        } else {
            writer.head(Some(0), None, None);
        }
    }
    if is_full && done < old.cells.len() {
        for (location, _) in old.allocated() {
            if writer.location(location) as usize > done {
                writer.head(Some(0), None, None);
                renaming.leaks = true;
            }
        }
    }
    let count = writer.count;
    *numbers = writer.numbers;
    debug_assert!(count <= old.cells.len(), "a renaming adds no location");
    numbers[0] = count as u32;
    renaming.origins.truncate(count);
}

struct Reader<'a>(std::slice::Iter<'a, u32>);

impl Reader<'_> {
    #[inline(always)]
    fn number(&mut self) -> u32 {
        self.0.next().copied().unwrap_or(0)
    }

    #[inline(always)]
    fn words(&mut self, into: &mut [Word]) {
        let mut done = 0;
        while done < into.len() {
            let first = self.number();
            let rest = first >> TAG_BITS;
            let [unset, forgotten, partly_set, region] = rest.to_le_bytes();
            into[done] = match first & GENERAL {
                LOCATION => Word::pointer(Region::Cell, rest, 0),
                SMALL_NUMBER => Word::number(rest.into()),
                MASKS if rest & RUN != 0 => {
                    let run = self.number() as usize;
                    into[done..done + run].fill(Word { unset, forgotten, ..Word::ZERO });
                    done += run;
                    continue;
                }
                MASKS => Word { unset, forgotten, ..Word::ZERO },
                _ => {
                    let (object, low, high) = (self.number(), self.number(), self.number());
                    let bits = u64::from(high) << u32::BITS | u64::from(low);
                    Word { bits, object, region: REGIONS[usize::from(region)], unset, forgotten, partly_set }
                }
            };
            done += 1;
        }
    }
}

/// How many locations the encoded configuration has.
pub(crate) fn locations(numbers: &[u32]) -> u32 {
    Reader(numbers.iter()).number()
}

/// Replaces `into`, whose lists are used again.
pub(crate) fn decode(code: &Code, numbers: &[u32], into: &mut Configuration) {
    let mut reader = Reader(numbers.iter());
    let locations = reader.number();
    into.frames.clear();
    into.registers.clear();
    into.variables.clear();
    let (frames, variables) = (reader.number(), reader.number());
    for _ in 0..frames {
        into.push_frame(code, FunctionId::from_raw(reader.number()));
        let frame = into.top_mut();
        frame.place = StatementId::from_raw(reader.number());
        frame.scope = ScopeId::from_raw(reader.number());
        frame.variables = reader.number();
    }
    into.variables.resize(variables as usize, Word::ZERO);
    reader.words(&mut into.registers);
    reader.words(&mut into.variables);
    into.cells.clear();
    into.contents.clear();
    while into.cells.len() < locations as usize {
        let [size, shape, link] = [(); 3].map(|()| reader.number().checked_sub(1));
        let (shape, count, start) = (shape.map(TypeId), reader.number(), into.contents.len() as u32);
        let words = size.map_or(0, |size| size.div_ceil(WORD_BYTES));
        into.cells.extend(
            (0..count).map(|index| size.map(|size| Cell { start: start + index * words, size, shape, link })),
        );
        into.contents.resize((start + count * words) as usize, Word::ZERO);
        reader.words(&mut into.contents[start as usize..]);
    }
    debug_assert!(into.is_well_formed(code));
}
