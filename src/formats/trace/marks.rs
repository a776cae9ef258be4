//! What the start of a line says about it.

use crate::base::text::is_blank;

/// What follows the mark of a comment, if there is one.
pub(super) fn comment(line: &[u8]) -> Option<&[u8]> {
    let line = line.trim_ascii_start();
    match line {
        [b'#', b',' | b';' | b'\t' | b'|', ..] => None,
        // Logic analysers mark comments so, but `;req;ack` is a row whose first cell is blank.
        [b';', rest @ ..] if !rest.contains(&b';') && rest.iter().any(|byte| b" ,".contains(byte)) => {
            Some(rest)
        }
        _ => line.strip_prefix(b"#").or(line.strip_prefix(b"//")),
    }
}

/// Whether the line is drawn across a table, as `|---|:-:|` and `----+----` are.
pub(super) fn is_rule(line: &[u8]) -> bool {
    line.iter().all(|byte| b"-=+:|,; \t".contains(byte))
        && line.windows(3).any(|three| matches!(three, b"---" | b"===" | b":--" | b"--:" | b":-:"))
}

/// A table may start with a bracket too, as in `[ms],req`.
pub(super) fn starts_json(line: &str) -> bool {
    let mut marks = line.chars().filter(|&c| !is_blank(c));
    match marks.next() {
        Some('[') => !marks.next().is_some_and(char::is_alphabetic),
        first => first == Some('{'),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_that_is_a_cell_or_a_delimiter_starts_no_comment() {
        assert_eq!(comment(b"; D0, D1"), Some(&b" D0, D1"[..]));
        for row in [";req;ack", "; req; ack", ";req", "#,req"] {
            assert_eq!(comment(row.as_bytes()), None, "{row}");
        }
    }
}
