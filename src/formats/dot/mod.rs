//! Pictures for Graphviz. Names from the input stay plain text.

mod automaton;
mod invariants;
pub(crate) mod legend;
mod run;
mod scene;
mod snapshot;
mod trace;

pub(crate) use automaton::{KnownLetters, automaton_dot};
pub(crate) use invariants::invariants_dot;
pub(crate) use trace::trace_dot;

use crate::base::error::printable;

/// Graphviz refuses a longer string, and a wider label, so long text goes over several of both.
const LINE_CHARACTERS: usize = 100;

const FAULT_COLOUR: &str = "#d01010";

pub(crate) const DOT_STYLE: &str = concat!(
    "  graph [fontname=Helvetica];\n",
    "  node [fontname=Helvetica, style=filled, fillcolor=\"#fff8dc\"];\n",
    "  edge [fontname=Helvetica, fontsize=12, arrowsize=0.7];\n",
);

/// A DOT string that shows the lines as they are. Graphviz reads `\N` and `&lt;` even in a plain one.
pub(crate) fn dot_text<T: AsRef<str>>(lines: impl IntoIterator<Item = T>) -> String {
    wrapped(lines, LINE_CHARACTERS / 2, "\\n")
}

/// Breaks a line at the first space after `wanted` characters. The `line_end` says how lines are aligned.
fn wrapped<T: AsRef<str>>(lines: impl IntoIterator<Item = T>, wanted: usize, line_end: &str) -> String {
    let mut text = String::from('"');
    for (index, line) in lines.into_iter().enumerate() {
        text += if index > 0 { line_end } else { "" };
        let (mut width, line) = (0, printable(line.as_ref()));
        for (offset, character) in line.char_indices() {
            match character {
                ' ' if width >= wanted && !is_before_last_argument(&line, offset) => {
                    (text, width) = (text + line_end + "\" + \"", 0)
                }
                '"' | '\\' => text.extend(['\\', character]),
                '&' if !line[offset..].starts_with("& ") => text += "&amp;",
                '\u{fffe}' | '\u{ffff}' => text.push(char::REPLACEMENT_CHARACTER),
                _ => text.push(character),
            }
            width += 1;
            if width > LINE_CHARACTERS {
                (text, width) = (text + line_end + "\" + \"", 0);
            }
        }
    }
    text + "\""
}

/// Whether the space at `offset` is the one in an atom such as `ls(x, 0)`.
fn is_before_last_argument(line: &str, offset: usize) -> bool {
    line[..offset].ends_with(',')
        && line[offset + 1..].split(' ').next().is_some_and(|word| word.contains(')'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_plain_for_graphviz() {
        assert_eq!(dot_text([r#""\N""#, "&lt; & b"]), r#""\"\\N\"\n&amp;lt; & b""#);
    }

    #[test]
    fn a_long_word_goes_over_several_strings() {
        let text = dot_text(["x".repeat(250)]);
        assert_eq!((text.matches('x').count(), text.split(" + ").count()), (250, 3));
    }
}
