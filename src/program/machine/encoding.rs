//! A renamed configuration as a short list of numbers, which is how a search keeps and compares its states.
//! Most words, and the head of most cells, take one number.

use super::code::Code;
use super::memory::{Cell, Configuration};
use super::renaming::{Renaming, Sight};
use super::types::{LARGEST_OBJECT, TypeId};
use super::word::{Region, WORD_BYTES, Word};

/// The low bits of a word's first number say what its other bits are.
const TAG_BITS: u32 = 2;
const SMALL_NUMBER: u32 = 0;
const LOCATION: u32 = 1;
/// The masks of a word that is 0.
const MASKS: u32 = 2;
/// The masks and the region. The object and the two halves of the bits follow.
const GENERAL: u32 = 3;

const REGIONS: [Region; 6] =
    [Region::None, Region::Cell, Region::Variable, Region::Literal, Region::Function, Region::Ended];

/// A cell's head has its size plus 1 in these bits, and its shape plus 1 above. A larger shape follows the head.
const SIZE_BITS: u32 = LARGEST_OBJECT.ilog2() + 1;
const LARGE_SHAPE: u32 = u32::MAX >> SIZE_BITS;
const FREE: u32 = 0;

struct Writer<'a> {
    numbers: Vec<u32>,
    /// The new number of each location.
    renamed: &'a [u32],
    /// Which bits of `unset` are kept.
    unset_mask: u8,
}

impl Writer<'_> {
    #[inline(always)]
    fn word(&mut self, word: &Word) {
        let masks = u32::from_le_bytes([word.unset & self.unset_mask, word.forgotten, 0, 0]);
        let object = word.cell().map_or(word.object, |cell| self.renamed[cell as usize]);
        match (word.region, word.bits, masks) {
            (Region::Cell, 0, 0) => self.numbers.push(object << TAG_BITS | LOCATION),
            (Region::None, bits, 0) if bits >> (u32::BITS - TAG_BITS) == 0 => {
                self.numbers.push((bits as u32) << TAG_BITS | SMALL_NUMBER)
            }
            (Region::None, 0, _) => self.numbers.push(masks << TAG_BITS | MASKS),
            (region, bits, _) => {
                let first = ((region as u32) << u16::BITS | masks) << TAG_BITS | GENERAL;
                self.numbers.extend([first, object, bits as u32, (bits >> u32::BITS) as u32]);
            }
        }
    }

    #[inline(always)]
    fn head(&mut self, size: u32, shape: Option<TypeId>) {
        let shape = shape.map_or(0, |shape| shape.0 + 1);
        self.numbers.push(shape.min(LARGE_SHAPE) << SIZE_BITS | (size + 1));
        if shape >= LARGE_SHAPE {
            self.numbers.push(shape);
        }
    }
}

/// Replaces `numbers`. Of a leaked cell only the link is kept, and only if the sight has one.
pub(crate) fn encode(
    old: &Configuration,
    renaming: &Renaming,
    sight: Sight<'_>,
    keeps_unset: bool,
    numbers: &mut Vec<u32>,
) {
    numbers.clear();
    numbers.extend([renaming.origins.len() as u32, old.frames.len() as u32]);
    old.frames.iter().for_each(|frame| numbers.extend([frame.function, frame.place, frame.scope]));
    let unset_mask = if keeps_unset { u8::MAX } else { 0 };
    let mut writer = Writer { numbers: std::mem::take(numbers), renamed: &renaming.numbers, unset_mask };
    for word in old.registers.iter().chain(&old.variables) {
        writer.word(word);
    }
    for &origin in &renaming.origins {
        let Some(cell) = old.cell(origin) else {
            writer.numbers.push(FREE);
            continue;
        };
        let words = &old.contents[cell.words()];
        if !renaming.leaks || renaming.is_reached[origin as usize] {
            writer.head(cell.size, cell.shape);
            for word in words {
                writer.word(word);
            }
        } else if let Some(link) = sight.garbage.and_then(|links| links.word(cell.shape, cell.size)) {
            writer.head((link as u32 + 1) * WORD_BYTES, cell.shape);
            writer.numbers.extend(std::iter::repeat_n(SMALL_NUMBER, link));
            writer.word(&words[link]);
        } else {
            writer.head(0, None);
        }
    }
    *numbers = writer.numbers;
}

struct Reader<'a>(std::slice::Iter<'a, u32>);

impl Reader<'_> {
    #[inline(always)]
    fn number(&mut self) -> u32 {
        self.0.next().copied().unwrap_or(0)
    }

    #[inline(always)]
    fn word(&mut self) -> Word {
        let first = self.number();
        let rest = first >> TAG_BITS;
        let [unset, forgotten, region, _] = rest.to_le_bytes();
        match first & GENERAL {
            LOCATION => Word::pointer(Region::Cell, rest, 0),
            SMALL_NUMBER => Word::number(rest.into()),
            MASKS => Word { unset, forgotten, ..Word::ZERO },
            _ => {
                let (object, low, high) = (self.number(), self.number(), self.number());
                let bits = u64::from(high) << u32::BITS | u64::from(low);
                Word { bits, object, region: REGIONS[usize::from(region)], unset, forgotten }
            }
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
    for _ in 0..reader.number() {
        into.push_frame(code, reader.number());
        let frame = into.top_mut();
        (frame.place, frame.scope) = (reader.number(), reader.number());
    }
    for word in into.registers.iter_mut().chain(&mut into.variables) {
        *word = reader.word();
    }
    let mut contents = std::mem::take(&mut into.contents);
    contents.clear();
    into.cells.resize(locations as usize, None);
    for cell in &mut into.cells {
        let head = reader.number();
        if head == FREE {
            *cell = None;
            continue;
        }
        let size = (head & !(LARGE_SHAPE << SIZE_BITS)) - 1;
        let shape = if head >> SIZE_BITS == LARGE_SHAPE { reader.number() } else { head >> SIZE_BITS };
        *cell = Some(Cell { start: contents.len() as u32, size, shape: shape.checked_sub(1).map(TypeId) });
        for _ in 0..size.div_ceil(WORD_BYTES) {
            contents.push(reader.word());
        }
    }
    into.contents = contents;
}
