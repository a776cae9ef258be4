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
    // Each program is proven with the first text in the place of `@`, and goes wrong with the second.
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
        for (text, holds) in [(right, true), (wrong, false)] {
            let text = format!(
                "typedef struct Node {{ long key; struct Node *next, *prev; }} Node;
                int main(void) {{ Node *h = NULL, *t = NULL, *p = NULL; int n = 0; {} }}",
                body.replace('@', text)
            );
            let program = Program::parse(&text).unwrap();
            let is_proven = with_claim(&program, "-", &Options::default(), |claim| claim.is_proven(2 * FUEL));
            assert_eq!(is_proven, holds, "{text}");
        }
    }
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
fn mutants(text: &str, random: &mut Rng) -> impl Iterator<Item = (String, Program)> {
    let (lines, mut changes) = (text.lines().collect::<Vec<_>>(), Vec::new());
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
        let text = [&lines[..place], &[&slip[..]], &lines[place + 1..]].concat().join("\n");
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
    eprintln!("COUNTS {counts:?}");
    assert!(counts[0] >= 150 && counts[1] >= 100 && counts[2] >= 100, "{counts:?}");
}
