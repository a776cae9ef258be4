//! Programs of several files, and the flags that a compiler has.

use crate::{Ran, command, ran};
use serde_json::json;

const MAIN: &str = "#include <stdlib.h>
#include \"list.h\"
int main(void) {
  struct node *head = NULL;
  for (int i = 0; i < COUNT; i++) head = push(head);
  built: head = pop(head);
  while (head) head = pop(head);
}
";
const LIST: &str = "#include <stdlib.h>
#include <list.h>
struct node *push(struct node *rest) { struct node *n = malloc(sizeof *n); n->next = rest; return n; }
struct node *pop(struct node *n) {
  struct node *rest = n->next;
  free(n);
  return rest;
}
";
const HEADER: &str =
    "struct node { struct node *next; };\nstruct node *push(struct node *), *pop(struct node *);\n";

struct Project(tempfile::TempDir);

impl Project {
    fn new() -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        for (name, text) in [("main.c", MAIN), ("lib/list.c", LIST), ("include/list.h", HEADER)] {
            project.write(name, text);
        }
        project
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    fn piped(&self, arguments: &str, input: impl Into<Vec<u8>>) -> Ran {
        ran(command(&format!("verify {arguments}")).current_dir(&self.0).write_stdin(input).output().unwrap())
    }

    fn verify(&self, arguments: &str) -> Ran {
        self.piped(arguments, "")
    }
}

#[test]
fn flags_are_attached_or_separate_and_stand_anywhere() {
    let project = Project::new();
    for arguments in [
        "main.c lib/list.c -DCOUNT=2 -Iinclude",
        "-D COUNT=2 -I nowhere -I include lib/list.c main.c",
        "main.c -DCOUNT lib/list.c -I include",
        "main.c lib/list.c '-DTWICE(x)=2*x' '-DCOUNT=TWICE(1)' -Iinclude",
    ] {
        let ran = project.verify(arguments);
        assert!(ran.out.starts_with("holds"), "{arguments}: {}{}", ran.out, ran.err);
    }
    project.verify("main.c lib/list.c -DCOUNT=2").refuses(2, "list.h");
    project.verify("main.c lib/list.c -Iinclude").refuses(2, "main.c:5:");
}

#[test]
fn other_files_are_formulas_in_the_order_given() {
    let project = Project::new();
    project.write("list.i", LIST.replace("#include <list.h>", HEADER));
    project.write("first.pptl", "G emp");
    project.write("last", "F built");
    let ran = project.verify("main.c first.pptl list.i -f 'F emp' last -DCOUNT=1 -Iinclude --json");
    let (lines, results) = (ran.json(), ran.results());
    let formulas: Vec<_> = lines.iter().map(|line| line["formula"].as_str().unwrap()).collect();
    assert_eq!(formulas, ["G emp", "F emp", "F built"]);
    assert_eq!(results, ["fails", "holds", "holds"]);
    assert!(lines.iter().all(|line| line["program"] == "main.c"));
}

#[test]
fn a_run_names_every_file_but_the_first() {
    let project = Project::new();
    let verify = |files: &str| project.verify(&format!("{files} -DCOUNT=0 -Iinclude"));
    assert!(verify("main.c lib/list.c").out.starts_with("fails - null-dereference on line 5 of lib/list.c "));
    assert!(verify("main.c lib/list.c --format dot").out.contains("pop, line 5 of lib/list.c:"));
    assert!(verify("lib/list.c main.c").out.starts_with("fails - null-dereference on line 5 ("));
    let verdict = &verify("main.c lib/list.c --json").json()[0];
    let states = verdict["witness"]["states"].as_array().unwrap();
    assert_eq!((&states[0]["file"], &states.last().unwrap()["file"]), (&json!(null), &json!("lib/list.c")));
}

#[test]
fn errors_and_warnings_name_their_file() {
    let project = Project::new();
    project.write("call.c", "int get(void);\nint main(void) { return get() == 7; }");
    project.verify("call.c get.c").refuses(2, "cannot read `get.c`");
    project.write("get.c", "\nint get(void) { return missing; }");
    project.verify("call.c get.c").refuses(2, "get.c:2:24");
    project.verify("call.c get.c -f 'G emp'").refuses(2, "get.c:2:24");
    project.write("get.c", "int get(void) { return 0; }\n// \0");
    project.verify("call.c get.c").refuses(2, "get.c:2:4");
    project.write("get.c", "int get(void) {\n  int unset;\n  return unset + 1;\n}");
    project.verify("call.c get.c").refuses(0, "get.c:3:");
}

#[test]
fn any_code_page_is_read_from_files_and_standard_input() {
    let project = Project::new();
    let main = b"char *word(void); // caf\xe9\nint main(void) { return 1 / word()[0]; }";
    project.write("first.c", main);
    project.write("word.c", b"/* \xc1\xb4\xb1\xed */ char *word(void) { return \"\xd6\"; }");
    assert_eq!(project.verify("first.c word.c --json").results(), ["holds"]);
    assert_eq!(project.piped("- word.c --json", *main).results(), ["holds"]);
}

#[test]
fn a_literal_keeps_the_bytes_of_its_code_page() {
    let main =
        b"#include <assert.h>\nint main(void) { assert(sizeof \"\xd6\" == 2 && \"\xd6\"[0] == '\\xd6'); }";
    assert_eq!(Project::new().piped("- --json", *main).results(), ["holds"]);
}
