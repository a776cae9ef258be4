//! Names the formats that people keep traces in, but that are not read.

use crate::base::error::Error;

const EXPORT: &str = "export it as CSV or JSON Lines, with a row for each state";
const UNPACK: &str = "unpack it first; the trace may come from a pipe";

/// [`refuse_binary`] needs so many bytes.
pub(super) const SIGNATURE: u64 = 6;

fn refusal(format: &str, help: &str) -> Error {
    Error::input(format!("the trace is {format}, which is not read")).with_help(help)
}

pub(super) fn refuse_binary(start: &[u8]) -> Result<(), Error> {
    let (format, help) = match start {
        [0x1f, 0x8b, ..] => ("compressed with gzip", UNPACK),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', ..] => ("compressed with bzip2", UNPACK),
        [0xfd, b'7', b'z', b'X', ..] => ("compressed with xz", UNPACK),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => ("compressed with zstd", UNPACK),
        [b'7', b'z', 0xbc, 0xaf, ..] => ("a 7z archive", UNPACK),
        [b'P', b'K', 3, 4, ..] => ("a ZIP archive, such as an Excel workbook (xlsx) or an ods file", EXPORT),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => ("an Excel workbook (xls)", EXPORT),
        [b'P', b'A', b'R', b'1', 0x15, ..] => ("a Parquet file", EXPORT),
        b"ARROW1" => ("an Arrow or Feather file", EXPORT),
        b"\x93NUMPY" => ("a NumPy array (npy)", EXPORT),
        [0x89, b'H', b'D', b'F', ..] => ("an HDF5 file", EXPORT),
        [0x80, 2..=5, ..] => ("a Python pickle", EXPORT),
        [b'%', b'P', b'D', b'F', b'-', ..] => ("a PDF document", EXPORT),
        _ => return Ok(()),
    };
    Err(refusal(format, help))
}

/// Refuses a first line that no table starts with.
pub(super) fn refuse_text(line: &str) -> Result<(), Error> {
    let format = match line.split(|c: char| c.is_whitespace() || c == '>').find(|word| !word.is_empty()) {
        Some("<log") => "XES (XML)",
        Some("<?xml") => "XML, such as an XES log",
        Some("<!DOCTYPE" | "<!doctype" | "<html" | "<table") => "HTML or XML",
        Some("$date" | "$version" | "$timescale" | "$comment" | "$scope" | "$var") => {
            "a value change dump (VCD)"
        }
        _ if line.starts_with("SQLite format 3\0") => "an SQLite database",
        _ => return Ok(()),
    };
    Err(refusal(format, EXPORT))
}

/// The refusal for a first line that could also be a title, once no table is found below it.
pub(super) fn suspect(line: &str) -> Option<Error> {
    let line = line.trim();
    let is_key = line.strip_suffix(':').is_some_and(|key| key.chars().all(char::is_alphanumeric));
    if line == "---" || line.starts_with("%YAML") || line.starts_with("- ") || is_key {
        Some(refusal("YAML", EXPORT))
    } else if line.starts_with('<') && line.ends_with('>') {
        Some(refusal("XML", EXPORT))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_that_starts_like_a_signature_is_no_format() {
        assert!(refuse_binary(b"PAR1\x15\x04").is_err());
        assert!(refuse_binary(b"PAR1,P").is_ok());
        assert!(refuse_text("$date today $end").is_err());
        assert!(refuse_text("$date,ok").is_ok());
    }
}
