//! How gcc and glibc spell the names of the library's functions.

/// The library's function that gives the address of `errno`.
pub(super) const ERRNO: &str = "__errno_location";

/// Returns the name without the prefixes and suffixes of gcc and glibc.
pub(super) fn plain_name(name: &str) -> &str {
    let name = ["__builtin_", "__isoc99_", "__isoc23_"]
        .iter()
        .find_map(|prefix| name.strip_prefix(prefix))
        .unwrap_or(name);
    name.strip_suffix("_unlocked").unwrap_or(name)
}
