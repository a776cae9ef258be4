//! The choices of a program, each with all the values that it can have, and the sample words of its input.

use super::scan_formats::{Conversion, Directive, directives};
use crate::base::collections::FxIndexSet;
use crate::program::machine::code::{Choice, Code, Domain};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::word::{Integer, Operator, Region, Word};
use std::collections::BTreeSet;

const PLAIN_WORDS: [&str; 2] = ["a", "b"];
const NUMBERS: [&str; 6] = ["1", "2", "0", "-1", "3", "4"];
/// So many of the program's own words are tried.
const MOST_WORDS: usize = 10;
const MOST_NUMBERS: usize = 6;

#[derive(Default)]
pub(super) struct Choices {
    all: Vec<Choice>,
    reads_numbers: bool,
}

impl Choices {
    /// Returns the number of the new choice.
    pub(super) fn add(&mut self, domain: Domain, is_made_once: bool) -> usize {
        self.all.push(Choice { domain, is_made_once, is_narrowed: false });
        self.all.len() - 1
    }

    /// Makes a few numbers sample words.
    pub(super) fn reads_numbers_from_text(&mut self) {
        self.reads_numbers = true;
    }

    pub(super) fn fits(&self, choice: Option<usize>, integer: Integer) -> bool {
        choice.is_some_and(|choice| self.all[choice].domain.fits(integer))
    }

    /// Makes `choice % constant` or `choice & mask` a choice from the range of its results. Returns whether it did.
    pub(super) fn narrow(&mut self, choice: Option<usize>, operator: Operator, constant: i128) -> bool {
        let Some(Choice { domain: Domain::Integers(range), is_narrowed, .. }) =
            choice.map(|choice| &mut self.all[choice])
        else {
            return false;
        };
        if !range.contains(&0) || !range.contains(&constant) || constant <= 0 {
            return false;
        }
        *range = match operator {
            Operator::Remainder => (*range.start()).max(1 - constant)..=constant - 1,
            Operator::And if constant & (constant + 1) == 0 => 0..=constant,
            _ => return false,
        };
        *is_narrowed = true;
        true
    }

    /// Adds the choices to code whose functions are all there.
    pub(super) fn finish(self, code: &mut Code) {
        if self.all.iter().any(|choice| matches!(choice.domain, Domain::Words)) {
            let fixed = PLAIN_WORDS.iter().chain(if self.reads_numbers { &NUMBERS[..] } else { &[] });
            let mut words: FxIndexSet<Vec<u8>> =
                fixed.map(|word| word.as_bytes().to_vec()).chain(own_words(code).take(MOST_WORDS)).collect();
            if self.reads_numbers {
                let near = own_numbers(code).take(MOST_NUMBERS).flat_map(|number| [number, number + 1]);
                words.extend(near.map(|number| number.to_string().into_bytes()));
            }
            words.extend(matching_words(code));
            for mut word in words {
                word.push(0);
                let address = code.literal(&word);
                code.words.push(address);
            }
            code.words.push(Word::ZERO);
        }
        code.choices = self.all;
    }
}

fn literal_at(code: &Code, start: u32) -> Vec<u8> {
    let bytes = code.literals[start as usize..].iter().flat_map(|word| word.bits.to_le_bytes());
    bytes.take_while(|&byte| byte != 0).collect()
}

/// Words that match the formats of `sscanf` which ask for certain characters, as `%d/%d` does.
fn matching_words(code: &Code) -> Vec<Vec<u8>> {
    let mut formats = Vec::new();
    let own = code.functions.iter().filter(|function| !function.is_library);
    for statement in own.flat_map(|function| &function.statements) {
        if let Instruction::Call { callee, arguments, .. } = &statement.instruction
            && callee.function().is_some_and(|callee| code.function(callee).name == "sscanf")
            && let Some(&Operand::Constant(Word { region: Region::Literal, object, .. })) = arguments.get(1)
        {
            formats.extend(directives(&literal_at(code, object)));
        }
    }
    formats.retain(|format| format.iter().any(|directive| matches!(directive, Directive::Literal(_))));
    let word = |format: &Vec<Directive>, number: i128| -> Vec<u8> {
        let text = |directive: &Directive| match directive {
            Directive::Space => Vec::new(),
            Directive::Literal(byte) => vec![*byte],
            Directive::Convert { conversion: Conversion::Integer(..) | Conversion::Float(_), .. } => {
                number.to_string().into_bytes()
            }
            Directive::Convert { .. } => PLAIN_WORDS[0].into(),
        };
        format.iter().flat_map(text).collect()
    };
    let numbers = [1].into_iter().chain(own_numbers(code).filter(|&number| number > 1).take(MOST_NUMBERS));
    let words = numbers.flat_map(|number| formats.iter().map(move |format| word(format, number)));
    words.filter(|word| word.iter().all(u8::is_ascii_graphic)).take(MOST_WORDS).collect()
}

/// The strings that the program hands to a comparison, and then the characters that it compares anything with.
fn own_words(code: &Code) -> impl Iterator<Item = Vec<u8>> + use<> {
    let (mut strings, mut characters) = (FxIndexSet::default(), FxIndexSet::default());
    let own = code.functions.iter().filter(|function| !function.is_library);
    for instruction in own.flat_map(|function| &function.statements).map(|statement| &statement.instruction) {
        let is_comparison = match instruction {
            Instruction::Arithmetic { operator, .. } => operator.is_comparison(),
            Instruction::Call { callee, .. } => callee.function().is_some_and(|callee| {
                ["cmp", "strstr"].iter().any(|end| code.function(callee).name.ends_with(end))
            }),
            _ => false,
        };
        for operand in instruction.operands() {
            match operand {
                Operand::Constant(Word { region: Region::Literal, object, .. }) if is_comparison => {
                    strings.insert(literal_at(code, object));
                }
                Operand::Constant(Word { region: Region::None, bits: bits @ ..128, .. }) if is_comparison => {
                    characters.insert(vec![bits as u8]);
                }
                _ => {}
            }
        }
    }
    let trimmed = strings.into_iter().map(|string| string.trim_ascii_end().to_vec());
    trimmed.chain(characters).filter(|word| !word.is_empty() && word.iter().all(u8::is_ascii_graphic))
}

/// The positive numbers that the program compares anything with, the smallest first.
fn own_numbers(code: &Code) -> impl Iterator<Item = i128> + use<> {
    let mut numbers = BTreeSet::new();
    for statement in
        code.functions.iter().filter(|function| !function.is_library).flat_map(|own| &own.statements)
    {
        if let Instruction::Arithmetic { operator, integer, left, right, .. } = statement.instruction
            && operator.is_comparison()
        {
            numbers
                .extend([left, right].into_iter().filter_map(Operand::known).map(|bits| integer.value(bits)));
        }
    }
    numbers.into_iter().filter(|&number| number > 0)
}
