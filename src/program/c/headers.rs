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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::preprocess::tests::{compiler, has_the_reference_compiler};
    use crate::base::preprocess::{SourceFile, Sources, Token, Unit, preprocess};

    fn unit(text: &str, implies_headers: bool) -> Unit {
        let file = SourceFile { text: text.to_owned(), ..SourceFile::default() };
        preprocess(&mut Sources::default(), &file, &settings(&[], &[], implies_headers)).unwrap()
    }

    fn written(tokens: &[Token]) -> String {
        tokens.iter().map(|token| format!("{} ", token.text)).collect()
    }

    #[test]
    fn a_name_is_defined_only_by_its_header() {
        assert_eq!(written(&unit("INT_MAX bool EOF NULL", false).tokens), "INT_MAX bool EOF NULL ");
        assert!(written(&unit("#include \"stdbool.h\"\nbool", false).tokens).ends_with("_Bool "));
        assert!(
            written(&unit("#include <stdbool.h>\nbool INT_MAX", true).tokens).ends_with("bool 2147483647 ")
        );
    }

    /// gcc reads its own header, and then checks each of our constants and simple types against it.
    #[test]
    fn constants_and_types_are_those_of_glibc() {
        const NO_CONSTANTS: &str = "errno MB_CUR_MAX NAN NULL stdin stdout stderr";
        if !has_the_reference_compiler() {
            return;
        }
        let defined = HEADERS
            .iter()
            .flat_map(|(_, text)| text.lines())
            .filter_map(|line| line.strip_prefix("#define "));
        let names: Vec<&str> = defined.filter_map(|line| line.split([' ', '(']).next()).collect();
        for (header, _) in &HEADERS[1..] {
            let mut checks = format!("#include <{header}>\n");
            let Unit { tokens, macros, .. } = unit(&checks, false);
            for declaration in tokens.split_inclusive(|token| token.is(";")) {
                if declaration[0].is("typedef") && !declaration.iter().any(|token| token.is("{")) {
                    // A type may be declared again, but only as the same.
                    checks += &(written(declaration) + "\n");
                }
            }
            for name in names.iter().filter(|name| macros.has(name)) {
                checks += &format!("#ifndef {name}\n#error {name}\n#endif\n");
                let sources = Sources::default();
                let value = macros
                    .expand(crate::base::preprocess::tokens(name, 0, &sources).unwrap(), &sources)
                    .unwrap();
                let is_constant =
                    value.iter().any(|token| token.text.starts_with(|c: char| c.is_ascii_digit()));
                let value = written(&value);
                let claim = if value.starts_with('"') {
                    format!("!__builtin_strcmp({name}, {value})")
                } else if is_constant && !NO_CONSTANTS.split(' ').any(|other| other == *name) {
                    format!("{name} == {value} && _Generic({name}, typeof({value}): 1)")
                } else {
                    continue;
                };
                checks += &format!("_Static_assert({claim}, \"{name}\");\n");
            }
            assert_eq!(compiler(&["-fsyntax-only"], &[("main.c".to_owned(), checks)]).1, "", "{header}");
        }
    }
}
