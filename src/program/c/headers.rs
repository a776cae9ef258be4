//! The standard headers. They hold the macros and types of glibc on x86-64, and no prototypes, since the front
//! end knows the library's functions by name.

use crate::base::preprocess::{IMPLIED_HEADER, Settings};
use std::path::PathBuf;

const HEADERS: &[(&str, &str)] = &[
    (IMPLIED_HEADER, include_str!("headers/implied.h")),
    ("alloca.h", include_str!("headers/alloca.h")),
    ("assert.h", include_str!("headers/assert.h")),
    ("ctype.h", include_str!("headers/ctype.h")),
    ("endian.h", include_str!("headers/endian.h")),
    ("errno.h", include_str!("headers/errno.h")),
    ("features.h", include_str!("headers/features.h")),
    ("float.h", include_str!("headers/float.h")),
    ("inttypes.h", include_str!("headers/inttypes.h")),
    ("iso646.h", include_str!("headers/iso646.h")),
    ("limits.h", include_str!("headers/limits.h")),
    ("malloc.h", include_str!("headers/malloc.h")),
    ("math.h", include_str!("headers/math.h")),
    ("memory.h", include_str!("headers/memory.h")),
    ("stdalign.h", include_str!("headers/stdalign.h")),
    ("stdarg.h", include_str!("headers/stdarg.h")),
    ("stdbool.h", include_str!("headers/stdbool.h")),
    ("stddef.h", include_str!("headers/stddef.h")),
    ("stdint.h", include_str!("headers/stdint.h")),
    ("stdio.h", include_str!("headers/stdio.h")),
    ("stdlib.h", include_str!("headers/stdlib.h")),
    ("stdnoreturn.h", include_str!("headers/stdnoreturn.h")),
    ("string.h", include_str!("headers/string.h")),
    ("strings.h", include_str!("headers/strings.h")),
    ("sys/types.h", include_str!("headers/sys/types.h")),
    ("time.h", include_str!("headers/time.h")),
    ("unistd.h", include_str!("headers/unistd.h")),
];

/// How C is preprocessed, with the `definitions` of `-D` and the `folders` of `-I`.
pub(crate) fn settings(definitions: &[String], folders: &[PathBuf], implies_headers: bool) -> Settings {
    Settings {
        definitions: definitions.to_vec(),
        folders: folders.to_vec(),
        headers: HEADERS,
        implies_headers,
        ..Settings::default()
    }
}
