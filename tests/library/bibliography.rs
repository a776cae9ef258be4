//! Holds the source and the manual to the keys of `docs/bibliography.md`.

use std::fs;
use std::path::Path;

/// Finds the keys in brackets, each of which is a capitalised word and then two digits of a year.
fn cited(text: &str) -> Vec<&str> {
    let is_key = |word: &&str| {
        let name = word.trim_end_matches(|c: char| c.is_ascii_digit());
        word.len() == name.len() + 2
            && name.len() > 1
            && name.starts_with(char::is_uppercase)
            && name.chars().all(char::is_alphabetic)
    };
    let brackets = text.split('[').skip(1).filter_map(|rest| Some(rest.split_once(']')?.0));
    brackets.flat_map(|inside| inside.split([',', '\\'])).map(str::trim).filter(is_key).collect()
}

fn citations_under(path: &Path) -> Vec<String> {
    if path.is_dir() {
        return fs::read_dir(path)
            .unwrap()
            .flat_map(|entry| citations_under(&entry.unwrap().path()))
            .collect();
    }
    let opening = match path.extension().and_then(|extension| extension.to_str()) {
        Some("rs") => "//",
        Some("md") => "",
        _ => return Vec::new(),
    };
    let text = fs::read_to_string(path).unwrap();
    let prose = text.lines().filter_map(|line| Some(line.split_once(opening)?.1));
    prose.flat_map(cited).map(str::to_owned).collect()
}

#[test]
fn every_cited_key_is_listed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let table = fs::read_to_string(root.join("docs/bibliography.md")).unwrap();
    let mut keys = [citations_under(&root.join("src")), citations_under(&root.join("docs"))].concat();
    assert!(keys.iter().any(|key| key == "LDT15"));
    keys.retain(|key| !table.contains(&format!("\n| {key} |")));
    assert!(keys.is_empty(), "docs/bibliography.md lacks {keys:?}");
}

#[test]
fn keys_are_told_from_other_brackets() {
    assert_eq!(
        cited(r"\[LDT15\], [Moore56, PT87], F[10:20], [`Id`] and a[N10]"),
        ["LDT15", "Moore56", "PT87"]
    );
}
