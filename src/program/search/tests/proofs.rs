//! The prover against the search, each by itself. In `verify` a failure that the search finds would hide a wrong proof.

use crate::base::budget::Budget;
use crate::base::options::Options;
use crate::program::machine::liveness::Liveness;
use crate::program::machine::samples::samples;
use crate::program::parsed::Program;
use crate::program::proof::Prover;
use crate::program::search::property::Property;
use crate::program::search::safety::{Finding, Safety};
use crate::program::search::subject::Subject;
use crate::program::view::View;
use crate::syntax::Formula;
use fastrand::Rng;
use std::cell::Cell;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/programs/proven");
const LOCATIONS: u64 = 5;
const FUEL: u64 = 1_500_000;
const FUEL_FOR_A_MUTANT: u64 = 400_000;
const MUTANTS_OF_A_PROGRAM: usize = 60;
const FORMULAS: u64 = 400;
const NODE: &str = "typedef struct Node { long key; struct Node *next, *prev; } Node;";
const VARIABLES: &str = "Node *h = NULL, *t = NULL, *p = NULL; int n = 0;";

/// A program with or without a formula.
struct Claim<'a> {
    subject: &'a Subject<'a>,
    formula: Option<&'a Formula>,
}

impl Claim<'_> {
    fn is_proven(&self, fuel: u64) -> bool {
        let Subject { view, options, budget, .. } = *self.subject;
        let mut prover = Prover::new(self.subject.machine(LOCATIONS), view, self.formula, options, budget);
        prover.run(fuel).map_err(|failure| budget.error(failure)).unwrap().is_some()
    }

    /// With a formula, the program must have no built-in failure.
    fn is_refuted(&self, fuel: u64) -> bool {
        match self.formula {
            Some(formula) => Property::new(self.subject, formula)
                .and_then(|mut property| property.fails_within(LOCATIONS, fuel))
                .is_ok_and(|failure| failure.is_some()),
            None => matches!(Safety::new(self.subject).unwrap().run(fuel), Ok(Finding::Failure(_))),
        }
    }
}

/// The formula `-` is none.
fn with_claim<T>(program: &Program, formula: &str, options: &Options, ask: impl FnOnce(Claim<'_>) -> T) -> T {
    let formula = (formula != "-").then(|| Formula::parse(formula).unwrap());
    let (view, budget) =
        (&View::new(program, formula.as_ref(), None, LOCATIONS).unwrap(), &Budget::new(options));
    let liveness = Liveness::of(&view.code, false, budget).unwrap();
    let subject = Subject {
        view,
        samples: samples(&view.code, &liveness, budget).unwrap(),
        liveness,
        options,
        locations: LOCATIONS,
        models: options.models,
        effort: FUEL,
        budget,
        obstacle: Cell::default(),
        unset_read: Cell::default(),
    };
    ask(Claim { subject: &subject, formula: formula.as_ref() })
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{FOLDER}/{name}")).unwrap()
}

/// The program and the formula of each row with this result.
fn rows(result: &str) -> Vec<(String, String)> {
    let row = |line: &str| match line.split('\t').collect::<Vec<_>>()[..] {
        [name, own, formula] => (own == result).then(|| (name.to_owned(), formula.to_owned())),
        _ => panic!("{line}"),
    };
    let rows: Vec<_> =
        fixture("expected.tsv").lines().filter(|line| !line.starts_with("//")).filter_map(row).collect();
    assert!(!rows.is_empty());
    rows
}

#[test]
fn a_formula_that_nearly_holds_is_not_proven() {
    for result in ["fails", "grows"] {
        for (name, formula) in rows(result) {
            with_claim(&Program::parse(&fixture(&name)).unwrap(), &formula, &Options::default(), |claim| {
                assert!(!claim.is_proven(FUEL), "{name}: {formula}");
                assert!(result == "grows" || claim.is_refuted(10 * FUEL), "{name}: {formula}");
            });
        }
    }
}

#[test]
fn a_failure_that_needs_a_large_heap_is_not_proven_away() {
    let list =
        "while (nondet()) { p = calloc(1, sizeof *p); p->next = h; if (h) h->prev = p; else t = p; h = p; }";
    let far = |field: &str| format!("{}->{field}", format!("p && (p = p->{field}) && ").repeat(45) + "p");
    for (body, right, wrong) in [
        (format!("{list} for (p = h; p; p = p->next) if (n < 300) n++; assert(n @ 300);"), "<=", "<"),
        (format!("{list} for (p = t; p; p = p->prev) if (n > -300) n--; assert(n @ -300);"), ">=", ">"),
        (format!("{list} for (p = h; p; p = p->next) n = (n + 1) % 211; assert(n != @);"), "211", "210"),
        (
            format!("{list} while ((p = h)) {{ h = p->next; if (n < 200) n++; else @; free(p); }}"),
            "t = p",
            "free(p)",
        ),
        (format!("{list} p = t; if ({}) assert(p @ h);", far("prev")), "!=", "=="),
        (format!("{list} p = h; if ({}) p->@ = NULL; t = NULL;", far("next")), "key", "next"),
        (
            "while (nondet()) { p = calloc(1, sizeof *p); p->key = n; if (n < 500) n++; p->next = h; h = p; }
            for (p = h; p; p = p->next) assert(p->key @ 500);"
                .to_owned(),
            "<=",
            "<",
        ),
        (
            "while (n++ < 400) { p = calloc(1, sizeof *p); p->next = h; h = p; if (n == 333) p->key = @; }
            for (p = h; p; p = p->next) assert(p->key == 0);"
                .to_owned(),
            "0",
            "1",
        ),
    ] {
        assert_is_told_apart(
            &format!("int main(void) {{ {VARIABLES} {body} }}"),
            [right, wrong],
            &Options::default(),
        );
    }
}

#[test]
fn a_failure_deep_in_a_recursion_is_not_proven_away() {
    let options = Options { allow_leaks: true, check_cleanup: true, ..Options::default() };
    // Each is the end of a function that has gone down a list, and what `main` does once that has returned.
    for (unwinding, after, right, wrong) in [
        ("free(p); if (n == @) free(p);", "", "202", "200"),
        ("if (n != @) free(p);", "", "202", "200"),
        ("free(p); if (n == @) exit(0);", "", "202", "200"),
        ("free(p); if (count < 200) count++;", "assert(count @ 200);", "<=", "<"),
        ("free(p); if (*counter < 200) ++*counter;", "assert(count @ 200);", "<=", "<"),
        ("free(p); if (n == 200) counter = @;", "*counter = 0;", "&count", "&n"),
    ] {
        let text = format!(
            "int count, *counter = &count;
            void down(Node *p, int n) {{ if (!p) return; down(p->next, n < 201 ? n + 1 : n); {unwinding} }}
            int main(void) {{ {VARIABLES}
            while (nondet()) {{ p = calloc(1, sizeof *p); p->next = h; h = p; }}
            down(h, 0); {after} }}"
        );
        assert_is_told_apart(&text, [right, wrong], &options);
    }
}

#[test]
fn a_number_that_is_not_known_may_be_the_address_of_an_object() {
    for (body, wrong) in [
        ("t = @; assert(t != p);", "__VERIFIER_nondet_pointer()"),
        ("unsigned long address = @; assert((unsigned long)p != address);", "__VERIFIER_nondet_ulong()"),
        ("long unset; assert((long)&n != @);", "unset"),
        ("free(p); h = malloc(8); t = @; assert(p != t);", "__VERIFIER_nondet_pointer()"),
    ] {
        let text = format!("int main(void) {{ {VARIABLES} p = malloc(8); {body} }}");
        assert_is_told_apart(&text, ["(long)(rand() % 100)", wrong], &Options::default());
    }
}

#[test]
fn folding_keeps_what_is_shared_and_what_leads_back() {
    let push = "p = calloc(1, sizeof *p); p->next = h; h = p;";
    // After a choice, the empty loop folds all that `h` and `t` do not name.
    for (before, after, right, wrong) in [
        (
            format!("t = calloc(1, sizeof *t); {push} p->prev = t; {push} p->prev = t; {push} t = NULL;"),
            "h->next->prev->key = 1; assert(h->next->next->prev->key == @);",
            "1",
            "0",
        ),
        (
            format!("{push} t = p; {push} {push} t->prev = p; {push} t->next = p; {push} t = NULL;"),
            "p = h->next; assert(p->next->next->next->next == @);",
            "p",
            "p->next",
        ),
        (
            format!("{push} t = p; {} t->prev->prev = @;", format!("{push} p->next->prev = p;").repeat(3)),
            "h = NULL; assert(t);",
            "h->next",
            "NULL",
        ),
    ] {
        let text = format!(
            "int main(void) {{ {VARIABLES} {before} p = NULL;
            if (nondet()) n = 1; for (int i = 0; i < 2; i++) {{}} {after} }}"
        );
        assert_is_told_apart(&text, [right, wrong], &Options::default());
    }
}

#[test]
fn a_caller_draws_no_false_conclusion_from_a_summary_of_a_call() {
    for (bottom, body, right, wrong) in [
        (
            "a = b = nondet();",
            "n = nondet(); int m = n; down(9); assert(n == @); assert(a || b || m || 1);",
            "m",
            "a",
        ),
        ("made = malloc(8);", "p = malloc(8); free(p); down(9); assert(p != @);", "NULL", "made"),
    ] {
        let text = format!(
            "int a, b; Node *made; void down(int depth) {{ if (depth > 0) down(depth - 1); else {{ {bottom} }} }}
            int main(void) {{ {VARIABLES} {body} }}"
        );
        assert_is_told_apart(&text, [right, wrong], &Options::default());
    }
}

#[test]
fn a_formula_sees_the_cells_that_hang_beside_a_folded_list() {
    let text = format!(
        "{NODE} int main(void) {{ {VARIABLES} h = calloc(1, sizeof *h); h->prev = calloc(1, sizeof *h);
        do {{ p = calloc(1, sizeof *p); p->next = h; h = p; }} while (nondet());
        while (nondet()) {{}} n = 1; mid: return 0; }}"
    );
    let program = Program::parse(&text).unwrap();
    for (formula, holds) in
        [("G (mid -> ls(h, 0) # true)", true), ("G (mid & !(exists v: h ~> v & v ~> 0) -> ls(h, 0))", false)]
    {
        assert_eq!(
            with_claim(&program, formula, &Options::default(), |claim| claim.is_proven(FUEL)),
            holds,
            "{formula}"
        );
    }
}

/// The program must be proven with the first text in the place of `@`, and goes wrong with the second.
fn assert_is_told_apart(program: &str, texts: [&str; 2], options: &Options) {
    for (text, holds) in texts.into_iter().zip([true, false]) {
        let text = format!("{NODE} {}", program.replace('@', text));
        let program = Program::parse(&text).unwrap();
        assert_eq!(with_claim(&program, "-", options, |claim| claim.is_proven(2 * FUEL)), holds, "{text}");
    }
}

/// A formula on `h`, `t`, `p` and the label `mid`. It mostly rules out something rare, so that it nearly holds.
fn random_formula(random: &mut Rng) -> String {
    const ATOMS: [&str; 24] = [
        "mid",
        "emp",
        "empty",
        "A = B",
        "alloc(A)",
        "A ~> B",
        "A |-> B",
        "ls(A, B)",
        "lseg(A, B) # true",
        "lseg(A, 0) # lseg(B, 0)",
        "lseg(A, B) # ls(B, C)",
        "exists v: A ~> v & v ~> B",
        "exists v: A ~> v & !alloc(v) & v != 0",
        "\"A->next->next\"",
        "\"A->prev == B\"",
        "\"A->key\"",
        "\"A->next\" = B",
        "next(A) = B",
        "A ~> next(B)",
        "emp becomes emp",
        "A |-> - becomes emp",
        "A |-> - becomes A |-> B",
        "emp becomes next(A) |-> -",
        "Y (A = B)",
    ];
    const FORMS: [&str; 8] = [
        "G (@ | @)",
        "G (@ | @ | @)",
        "G (@ & @ -> X @)",
        "G (mid -> @)",
        "G (mid -> F @)",
        "G F @ | finite",
        "G (mid & @ -> finite)",
        "G (mid -> (keep(@) ; @))",
    ];
    let mut formula = FORMS[random.usize(..FORMS.len())].to_owned();
    while formula.contains('@') {
        let mut atom = ATOMS[random.usize(..ATOMS.len())].to_owned();
        for name in ["A", "B", "C"] {
            atom = atom.replace(name, ["h", "t", "p"][random.usize(..3)]);
        }
        formula = formula.replacen('@', &format!("({}({atom}))", if random.bool() { "!" } else { "" }), 1);
    }
    formula
}

#[test]
fn no_random_formula_that_the_search_refutes_is_proven() {
    const BUILDS: [&str; 3] = [
        "p->next = h; h = p;",
        "p->next = h; if (h) h->prev = p; else t = p; h = p;",
        "p->prev = t; p->key = !t; if (t) t->next = p; else h = p; t = p;",
    ];
    const USES: [&str; 10] = [
        "while (h) { p = h; h = h->next; free(p); }",
        "t = NULL; while (h) { p = h->next; h->next = t; t = h; h = p; }",
        "for (p = h; p; p = nondet() ? p->next : p->prev) p->key = 1;",
        "for (p = t; p; p = p->prev) p->next = NULL;",
        "if (t) t->next = h; for (p = h; p && nondet(); p = p->next) {}",
        "for (p = h; p; p = p->next) if (p->next && nondet()) p->next = p->next->next;",
        "for (p = h; p; p = p->next) if (!p->next && nondet()) p = h;",
        "while (h) { p = h->next; free(h); h = p; if (nondet()) { p = calloc(1, sizeof *p); p->next = h; h = p; } }",
        "while (h && nondet()) h = realloc(h, sizeof *h);",
        "if (h && h->next) { p = h->next; h->next = p->prev; h->prev = p; } for (p = h; p && nondet(); p = p->prev) {}",
    ];
    let (options, mut proven) = (Options { allow_leaks: true, ..Options::default() }, 0);
    for seed in 0..FORMULAS {
        let mut random = Rng::with_seed(seed);
        let (build, used) = (BUILDS[random.usize(..BUILDS.len())], USES[random.usize(..USES.len())]);
        let text = format!(
            "{NODE} int main(void) {{ {VARIABLES} while (nondet()) {{ p = calloc(1, sizeof *p); {build} }} mid: {used} }}"
        );
        let formula = random_formula(&mut random);
        with_claim(&Program::parse(&text).unwrap(), &formula, &options, |claim| {
            if claim.is_proven(FUEL_FOR_A_MUTANT / 2) {
                assert!(!claim.is_refuted(FUEL_FOR_A_MUTANT), "seed {seed}: {formula}\n{text}");
                proven += 1;
            }
        });
    }
    assert!(proven >= FORMULAS / 8, "{proven}");
}

/// What a slip might make of a statement.
fn slips(line: &str) -> Vec<String> {
    const SWAPS: [&[&str]; 14] = [
        &["==", "!="],
        &["&&", "||"],
        &["while", "if"],
        &["1", "2", "3"],
        &["next", "prev"],
        &["left", "right", "parent"],
        &["front", "rear"],
        &["x", "y", "t", "NULL"],
        &["head", "tail", "p", "NULL"],
        &["ring", "p", "NULL"],
        &["root", "p", "t", "NULL"],
        &["row", "rows", "item", "NULL"],
        &["cell", "head", "NULL"],
        &["put", "take"],
    ];
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut slips = Vec::new();
    let mut replace = |old: &str, new: &str| {
        for (start, _) in line.match_indices(old) {
            let (before, after) = (&line[..start], &line[start + old.len()..]);
            let is_part = old.starts_with(is_word) && before.ends_with(is_word)
                || old.ends_with(is_word) && after.starts_with(is_word);
            slips.extend((!is_part && old != new).then(|| format!("{before}{new}{after}")));
        }
    };
    for words in SWAPS {
        words.iter().for_each(|old| words.iter().for_each(|new| replace(old, new)));
    }
    for field in ["->next", "->prev", "->parent", "->after"] {
        replace(field, "");
        replace(field, &field.repeat(2));
    }
    replace("if (", "if (nondet() && ");
    replace("while (", "while (nondet() && ");
    if line.ends_with(';') && !line.contains(':') {
        slips.extend([";".to_owned(), format!("{line} {line}"), format!("if (nondet()) {line}")]);
    }
    slips
}

/// The programs that differ from the text in one statement and still compile, each with its new line.
fn mutants(text: &str, random: &mut Rng) -> impl Iterator<Item = (String, Program)> + use<> {
    let (lines, mut changes) = (text.lines().map(str::to_owned).collect::<Vec<_>>(), Vec::new());
    // A declaration stays, since a formula may name its variables.
    for (place, line) in
        lines.iter().enumerate().filter(|line| line.1.starts_with(' ') && !line.1.contains("NULL,"))
    {
        changes.extend(slips(line).into_iter().map(|slip| (place, slip)));
    }
    changes.sort();
    changes.dedup();
    random.shuffle(&mut changes);
    changes.into_iter().filter_map(move |(place, slip)| {
        let text = [&lines[..place], std::slice::from_ref(&slip), &lines[place + 1..]].concat().join("\n");
        Some((format!("line {}: {slip}", place + 1), Program::parse(&text).ok()?))
    })
}

#[test]
fn no_mutant_that_the_search_refutes_is_proven() {
    let (rows, mut random) = (rows("proven"), Rng::with_seed(1));
    // The mutants that are refuted without a formula, the claims that are with one, and the mutants that are proven.
    let mut counts = [0; 3];
    for (name, _) in rows.iter().filter(|row| row.1 == "-") {
        for (change, program) in mutants(&fixture(name), &mut random).take(MUTANTS_OF_A_PROGRAM) {
            // Most slips lose a cell, which would hide what else they do.
            let options = Options { allow_leaks: random.bool(), ..Options::default() };
            let is_refuted = |formula: &str| {
                with_claim(&program, formula, &options, |claim| {
                    let is_refuted = claim.is_refuted(FUEL_FOR_A_MUTANT);
                    assert!(
                        !(is_refuted && claim.is_proven(FUEL_FOR_A_MUTANT)),
                        "{name}, {change}: {formula}"
                    );
                    is_refuted
                })
            };
            if is_refuted("-") {
                counts[0] += 1;
                continue;
            }
            let formulas = rows.iter().filter(|row| row.0 == *name && row.1 != "-");
            counts[1] += formulas.filter(|row| is_refuted(&row.1)).count();
            counts[2] +=
                usize::from(with_claim(&program, "-", &options, |claim| claim.is_proven(FUEL_FOR_A_MUTANT)));
        }
    }
    assert!(counts[0] >= 150 && counts[1] >= 100 && counts[2] >= 100, "{counts:?}");
}
