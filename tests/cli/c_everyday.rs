//! C as students and engineers write it, and command lines as they type them.

use crate::piped;
use serde_json::Value;

fn verdict(body: &str) -> Value {
    let headers =
        ["assert", "stdio", "string", "unistd"].map(|name| format!("#include <{name}.h>\n")).concat();
    piped("verify - --json", format!("#define _GNU_SOURCE\n{headers}int main(void) {{ {body} }}"))
        .json()
        .remove(0)
}

#[test]
fn a_full_fread_leaves_no_room_for_the_terminator() {
    let found = verdict("char text[4]; text[fread(text, 1, 4, stdin)] = 0;");
    assert!(found["violation"] == "invalid-access" && found["input"] == "aaaa", "{found}");
    let found = verdict("char text[4]; text[fread(text, 1, 3, stdin)] = 0;");
    assert!(found["result"] == "holds" && found["bounded"] == true, "{found}");
}

#[test]
fn records_are_read_from_a_file_until_it_ends() {
    let program = |size: &str| {
        verdict(&format!(
            r#"struct {{ int id; char name[8]; }} one; FILE *file = fopen("a", "rb"); if (!file) return 1;
            while (fread(&one, {size}, 1, file) == 1) puts(one.name); fclose(file);"#
        ))
    };
    assert_eq!(program("sizeof one")["result"], "holds");
    assert_eq!(program("2 * sizeof one")["violation"], "invalid-access");
}

#[test]
fn a_file_does_not_change_its_text_when_it_is_rewound() {
    let found = verdict(
        r#"FILE *file = fopen("a", "r"); if (!file) return 1;
        int first = fgetc(file); rewind(file); assert(fgetc(file) == first);"#,
    );
    assert!(found["result"] == "holds" && found["bounded"] == true, "{found}");
    let found = verdict(r#"FILE *file = fopen("a", "w"); if (!file) return 1; fclose(file); rewind(file);"#);
    assert_eq!(found["violation"], "use-after-free");
}

#[test]
fn the_habits_of_menus_are_read() {
    let found = verdict(
        r#"int n; scanf("%d", &n); rewind(stdin); clearerr(stdin); rename("a", "b"); char *s = "xAb";
        assert(fseek(stdin, 0, SEEK_END) == -1 && getpid() == getpid() && strcasestr(s, "aB") == s + 1);
        return 1 / (n != 2);"#,
    );
    assert!(found["violation"] == "division-by-zero" && found["input"] == "2", "{found}");
}

#[test]
fn an_inline_function_of_glibc_may_look_inside_a_stream() {
    let program = "struct _IO_FILE { char *next; }; extern struct _IO_FILE *stdin;
        extern inline int peek(void) { return *stdin->next; } int main(void) { return 0; }";
    assert_eq!(piped("verify - --json", program).results(), ["holds"]);
}

#[test]
fn a_header_among_the_files_is_called_one() {
    let folder = tempfile::tempdir().unwrap();
    let header = folder.path().join("list.h");
    std::fs::write(&header, "#include <stddef.h>\nint size(void);\n").unwrap();
    piped(&format!("verify - '{}'", header.display()), "int main(void) {}").refuses(2, "leave out headers");
}

#[test]
fn a_flag_of_a_compiler_is_named_whole() {
    for flag in ["-std=c99", "-Wall", "-O2", "-lm"] {
        let ran = piped(&format!("verify - {flag}"), "");
        ran.refuses(2, &format!("'{flag}'"));
        ran.refuses(2, "only -D and -I");
    }
}
