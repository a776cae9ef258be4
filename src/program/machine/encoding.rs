//! A renamed configuration as a short string of bytes, which is how a search keeps and compares its states.

use super::code::Code;
use super::memory::{Cell, Configuration};
use super::renaming::{Renaming, Sight};
use super::types::TypeId;
use super::word::{Region, WORD_BYTES, Word};

/// The first byte of a word has its region, and says which of its parts are not 0.
const REGIONS: [Region; 6] =
    [Region::None, Region::Cell, Region::Variable, Region::Literal, Region::Function, Region::Ended];
const REGION_MASK: u8 = 7;
const HAS_BITS: u8 = 8;
const ALL_UNSET: u8 = 16;
const HAS_MASKS: u8 = 32;

/// A number is written seven bits to the byte, with this bit in all but the last.
const CONTINUES: u8 = 128;

pub(crate) fn push_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= CONTINUES.into() {
        bytes.push(number as u8 | CONTINUES);
        number >>= CONTINUES.ilog2();
    }
    bytes.push(number as u8);
}

/// Replaces `bytes`. Of a leaked cell only the link is kept, and only if the sight has one.
pub(crate) fn encode(
    old: &Configuration,
    renaming: &Renaming,
    sight: Sight<'_>,
    keeps_unset: bool,
    bytes: &mut Vec<u8>,
) {
    let push_word = |bytes: &mut Vec<u8>, word: &Word| {
        let unset = if keeps_unset { word.unset } else { 0 };
        let masks = match (unset, word.forgotten) {
            (0, 0) => 0,
            (u8::MAX, 0) => ALL_UNSET,
            _ => HAS_MASKS,
        };
        bytes.push(word.region as u8 | masks | if word.bits == 0 { 0 } else { HAS_BITS });
        match word.region {
            Region::None => {}
            Region::Cell => push_number(bytes, renaming.numbers[word.object as usize].into()),
            _ => push_number(bytes, word.object.into()),
        }
        if word.bits != 0 {
            // Zigzag, so that small negative numbers are short too.
            push_number(bytes, word.bits << 1 ^ (word.bits as i64 >> (i64::BITS - 1)) as u64);
        }
        if masks == HAS_MASKS {
            bytes.extend([unset, word.forgotten]);
        }
    };
    let push_header = |bytes: &mut Vec<u8>, size: u32, shape: Option<TypeId>| {
        push_number(bytes, u64::from(size) + 1);
        push_number(bytes, shape.map_or(0, |shape| u64::from(shape.0) + 1));
    };
    bytes.clear();
    push_number(bytes, renaming.origins.len() as u64);
    push_number(bytes, old.frames.len() as u64);
    for number in old.frames.iter().flat_map(|frame| [frame.function, frame.place, frame.scope]) {
        push_number(bytes, number.into());
    }
    old.registers.iter().chain(&old.variables).for_each(|word| push_word(bytes, word));
    for &origin in &renaming.origins {
        let Some(cell) = old.cell(origin) else {
            bytes.push(0);
            continue;
        };
        let words = &old.contents[cell.words()];
        if renaming.is_reached[origin as usize] {
            push_header(bytes, cell.size, cell.shape);
            words.iter().for_each(|word| push_word(bytes, word));
        } else if let Some(link) = sight.garbage.and_then(|links| links.word(cell.shape, cell.size)) {
            push_header(bytes, (link as u32 + 1) * WORD_BYTES, cell.shape);
            std::iter::repeat_n(&Word::ZERO, link)
                .chain([&words[link]])
                .for_each(|word| push_word(bytes, word));
        } else {
            push_header(bytes, 0, None);
        }
    }
}

struct Reader<'a>(std::slice::Iter<'a, u8>);

impl Reader<'_> {
    fn byte(&mut self) -> u8 {
        self.0.next().copied().unwrap_or(0)
    }

    fn number(&mut self) -> u64 {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = self.byte();
            number |= u64::from(byte & !CONTINUES) << shift;
            if byte < CONTINUES {
                return number;
            }
            shift += CONTINUES.ilog2();
        }
    }

    fn word(&mut self) -> Word {
        let tag = self.byte();
        let mut word = Word { region: REGIONS[usize::from(tag & REGION_MASK)], ..Word::ZERO };
        if word.region != Region::None {
            word.object = self.number() as u32;
        }
        if tag & HAS_BITS != 0 {
            let zigzag = self.number();
            word.bits = zigzag >> 1 ^ (zigzag & 1).wrapping_neg();
        }
        if tag & ALL_UNSET != 0 {
            word.unset = u8::MAX;
        } else if tag & HAS_MASKS != 0 {
            (word.unset, word.forgotten) = (self.byte(), self.byte());
        }
        word
    }
}

/// How many locations the encoded configuration has.
pub(crate) fn locations(bytes: &[u8]) -> u32 {
    Reader(bytes.iter()).number() as u32
}

/// Replaces `into`, whose lists are used again.
pub(crate) fn decode(code: &Code, bytes: &[u8], into: &mut Configuration) {
    let mut reader = Reader(bytes.iter());
    let locations = reader.number();
    into.frames.clear();
    into.registers.clear();
    into.variables.clear();
    into.cells.clear();
    into.contents.clear();
    for _ in 0..reader.number() {
        into.push_frame(code, reader.number() as u32);
        let frame = into.top_mut();
        (frame.place, frame.scope) = (reader.number() as u32, reader.number() as u32);
    }
    into.registers.iter_mut().chain(&mut into.variables).for_each(|word| *word = reader.word());
    for _ in 0..locations {
        let cell = (reader.number() as u32).checked_sub(1).map(|size| Cell {
            start: into.contents.len() as u32,
            size,
            shape: (reader.number() as u32).checked_sub(1).map(TypeId),
        });
        for _ in cell.map_or(0..0, Cell::words) {
            into.contents.push(reader.word());
        }
        into.cells.push(cell);
    }
}
