//! The pictures of failing runs.

use crate::{piped, pptl};

const LIST: &str = "#include <stdlib.h>
typedef struct node { struct node *prev, *next; } node;
static node *push(node *head) {
  node *fresh = calloc(1, sizeof *fresh);
  fresh->next = head;
  if (head) head->prev = fresh;
  return fresh;
}
";

fn picture(main: &str, flags: &str) -> String {
    let ran = piped(&format!("verify - --format dot {flags}"), format!("{LIST}{main}"));
    assert_eq!(ran.status, 1, "{}", ran.err);
    ran.out.replace("\\l\" + \"", " ")
}

/// From the top down, without the key.
fn rows(dot: &str) -> Vec<&str> {
    let mut rows: Vec<&str> = dot.split("subgraph cluster_").skip(2).collect();
    rows.reverse();
    rows
}

#[test]
fn the_state_that_fails_is_marked_and_a_freed_cell_is_dashed() {
    let dot = pptl("verify fixtures/programs/search_tree_bug.c --format dot").out;
    let rows = rows(&dot);
    let (last, others) = rows.split_last().unwrap();
    assert!(
        last.contains(r#"label="use-after-free on line 17:\nit uses a cell that has been freed""#),
        "{dot}"
    );
    assert!(last.contains("penwidth=3") && last.contains(">destroy:t<"), "{dot}");
    assert!(last.contains("style=dashed") && last.contains(r"#1\nfreed in state 2"), "{dot}");
    assert!(others.iter().all(|row| !row.contains("penwidth") && !row.contains("dashed")), "{dot}");
}

#[test]
fn a_call_that_has_returned_is_left_out_even_if_it_is_made_again() {
    let mains = [
        "while (1) touch(&flag);",
        "again: touch(&flag); goto again;",
        "touch(&flag); touch(&flag); flag = 3;",
    ];
    for main in mains {
        let program =
            format!("void touch(int *p) {{\n*p = 1;\n*p = 2;\n}}\nint main(void) {{ int flag = 0; {main} }}");
        let dot = picture(&program, "-f false");
        for row in rows(&dot) {
            assert_eq!(row.contains(">touch:p<"), row.contains("line 11:"), "{row}");
        }
    }
}

#[test]
fn a_call_stays_while_one_that_it_has_made_returns() {
    let main = "void two(int mark) {\nmark = 1;\nnode *a = push(0);\nfree(a);\nfree(a);\n}\nint main(void) { two(0); }";
    let dot = picture(main, "");
    let row = rows(&dot).into_iter().find(|row| row.contains("two, line 11:")).unwrap();
    assert!(row.contains("two:mark = 1") && !row.contains("push:"), "{row}");
}

#[test]
fn a_long_run_keeps_its_ends_and_the_step_that_frees() {
    let main = "int main(void) {
  node *head = 0;
  for (int i = 0; i < 60; i++) head = push(head);
  node *last = head; while (last->next) last = last->next;
  free(last);
  for (node *p = head; p; p = p->next) {}
}";
    let dot = picture(main, "");
    let rows = rows(&dot);
    let left_out = |row: &str| {
        let (before, _) = row.split_once(" states left out")?;
        before.rsplit('"').next()?.parse::<usize>().ok()
    };
    let states = piped("verify - --json", format!("{LIST}{main}")).json()[0]["witness"]["states"].clone();
    let states = states.as_array().unwrap().len();
    assert!(states > 400 && rows.len() == 12, "{states} states in {} rows", rows.len());
    assert_eq!(rows.iter().map(|row| left_out(row).unwrap_or(1)).sum::<usize>(), states);
    assert!(rows[0].contains("state 0\\l") && rows[4].contains("changes: freed #1\""), "{dot}");
    assert!(rows[11].contains("use-after-free on line 14") && rows[11].contains(r"50 more\ncells"), "{dot}");
    assert_eq!(rows[11].matches("dashed").count(), 1, "a cell without room is not a freed one");
    assert!(rows[11].contains("dir=back"));
}

#[test]
fn a_long_loop_keeps_its_start_and_no_state_is_blamed_for_a_property() {
    let main = "int main(void) { int i; for (i = 0; i != 40;) i++; while (1) i = 40 + (i + 1) % 40; }";
    let dot = picture(main, "-f 'F \"i == 100\"'");
    assert!(dot.contains("state 41, start of the loop") && dot.contains("then back to state 41"), "{dot}");
    assert_eq!(dot.matches("states left out").count(), 2, "{dot}");
    assert!(dot.contains("this run breaks the property") && !dot.contains("penwidth"), "{dot}");
}

#[test]
fn the_cell_that_leaks_is_marked() {
    let dot = picture("int main(void) { node *kept = push(0), *lost = push(0);\nlost = kept; }", "");
    assert!(dot.contains("leak on line 10:") && dot.contains("#2: no variable"), "{dot}");
    assert_eq!(dot.matches("no variable").count(), 1);
}

#[test]
fn deep_calls_and_large_arrays_are_folded() {
    let main =
        "int all[500]; int down(int n) { return n ? down(n - 1) : 1 / n; }\nint main(void) { down(100); }";
    let dot = picture(main, "");
    assert!(dot.contains(r"90 more\nvariables") && dot.contains(">490 more<"), "{dot}");
    assert!(dot.contains("down/101:n = 0"), "{dot}");
}

#[test]
fn the_variables_of_the_library_are_left_out() {
    let dot =
        picture("#include <string.h>\nint main(void) { char *p = malloc(3); strcpy(p, \"hello\"); }", "");
    assert!(dot.contains("invalid-access on line 10:") && dot.contains(">p<"), "{dot}");
    assert!(!dot.contains("strcpy:"), "{dot}");
}
