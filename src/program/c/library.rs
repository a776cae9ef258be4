//! The functions of the standard library that are written in C.

use super::linking::ARGUMENT_COUNT;
use std::collections::BTreeSet;

const DEFINITIONS: [(&str, &str); 2] = [
    ("free", "void free(void *cell) { free(cell); }\n"),
    (ARGUMENT_COUNT, "int __argument_count(void) { int count = rand(); assume(count > 0); return count; }\n"),
];

/// The last translation unit of a program that mentions these names and does not define them.
pub(super) fn source(names: &BTreeSet<&str>) -> String {
    DEFINITIONS.iter().filter(|(name, _)| names.contains(name)).map(|(_, text)| *text).collect()
}
