//! An automaton accepts exactly the models, however it is made.

use crate::random::{self, LOCATIONS, TERMS};
use crate::reference::{Formula, satisfies};
use crate::tape::Tape;
use crate::words::{accepts, read, reads, useful_states};
use crate::{ALL_MODELS, for_all, is_among, options, parse};
use pptl::{Alphabet, Models, Optimize, Options, Statistics};
use pptl_hoa::Automaton;
use std::collections::{BTreeMap, BTreeSet};

fn translate(formula: &Formula, options: &Options) -> pptl::Automaton {
    pptl::translate(&parse(formula), options).unwrap_or_else(|error| panic!("{formula}: {error}"))
}

/// Returns how each variant was translated.
pub fn assert_languages(tape: &mut Tape, formula: &Formula, variants: &[Options]) -> Vec<Statistics> {
    let translations: Vec<_> = variants.iter().map(|options| translate(formula, options)).collect();
    let automata: Vec<Automaton> = translations.iter().map(read).collect();
    // Random intervals alone would miss most formulas with few models, or with few others.
    let witnesses = [pptl::sat, pptl::valid].map(|ask| ask(&parse(formula), &variants[0]).unwrap().witness);
    let witnesses = witnesses.into_iter().flatten().filter(|_| variants[0].alphabet == Alphabet::Atoms);
    for trace in random::traces(tape, 10).into_iter().chain(witnesses) {
        let is_model = satisfies(&trace, formula);
        for (automaton, options) in automata.iter().zip(variants) {
            if trace.loop_start.is_some() || options.models != Models::Infinite {
                let expected = is_model && is_among(&trace, options.models);
                assert_eq!(accepts(automaton, &trace), expected, "{formula}\n{options:?}\n{trace}");
            }
        }
    }
    let statistics = Vec::from_iter(translations.iter().map(|translation| translation.statistics().clone()));
    assert!(statistics.iter().all(|each| each.won.is_some_and(|won| each.ran.contains(&won))), "{formula}");
    statistics
}

/// Checks `count` formulas on each of the `models`, and that the `route` runs on a fifth of them or more.
fn assert_route(route: &str, count: u32, models: &[Models], formula: impl Fn(&mut Tape) -> Formula) {
    let variants: Vec<Options> = models.iter().map(|&models| options(models, None)).collect();
    let mut ran = 0;
    for_all(count, |mut tape| {
        let formula = formula(&mut tape);
        let statistics = assert_languages(&mut tape, &formula, &variants);
        ran += u32::from(statistics.iter().any(|statistics| statistics.ran.contains(&route)));
    });
    assert!(ran >= count / 5, "{route} ran on only {ran} of {count}");
}

#[test]
fn every_level_of_optimization_accepts_the_models() {
    for_all(1000, |mut tape| {
        let mut variants = Vec::new();
        for models in ALL_MODELS {
            for level in [Optimize::None, Optimize::Fast, Optimize::Small] {
                let mut options = options(models, Some(LOCATIONS));
                (options.optimize, options.buchi) = (level, tape.u8(..3) == 0);
                variants.push(options);
            }
        }
        let formula = random::formula(&mut tape);
        assert_languages(&mut tape, &formula, &variants);
    });
}

/// Joins `G F` and `F G` of random formulas, and others, by Boolean and temporal operators.
pub fn with_suspendables(tape: &mut Tape, parts: usize) -> Formula {
    if parts == 1 {
        let size = tape.usize(1..=5);
        let part = random::linear(tape, size);
        return match tape.u8(..4) {
            0 => part,
            1 => part.under("G").under("F"),
            2 => part.under("F").under("G"),
            _ => random::linear(tape, 2).join("&", part.under("X")).under("F").under("G"),
        };
    }
    let left = tape.usize(1..parts);
    let operator = random::pick(tape, &["&", "&", "|", "|", "<->"]);
    let whole = with_suspendables(tape, left).join(operator, with_suspendables(tape, parts - left));
    match random::pick(tape, &["", "", "", "F", "G"]) {
        "" => whole,
        operator => whole.under(operator),
    }
}

#[test]
fn a_composed_automaton_accepts_the_models() {
    assert_route("composition", 500, &[Models::Infinite], |tape| {
        let parts = tape.usize(1..=4);
        with_suspendables(tape, parts)
    });
}

pub fn repeated_operand(tape: &mut Tape) -> Formula {
    let [a, b, c] = [3, 3, 3].map(|size| random::linear(tape, size));
    a.clone().join("|", b.join("&", a.join("|", c)))
}

#[test]
fn a_choice_that_repeats_an_operand_accepts_the_models() {
    assert_route("absorption-laws", 200, &ALL_MODELS, repeated_operand);
}

pub fn wide_relation(tape: &mut Tape) -> Formula {
    const IDLE: [&str; 12] = ["d", "e", "p", "g", "h", "i", "j", "k", "l", "m", "n", "o"];
    // The random traces leave these false. Their rules have thousands of branches, of which a node allows one.
    let idle = IDLE.map(Formula::Word);
    let keeps = |all: Formula, bit: &Formula| all.join("&", bit.clone().join("<->", bit.clone().under("X")));
    let [rule, escape, other] = [4, 2, 4].map(|size| random::linear(tape, size));
    let relation = idle.iter().fold(rule, keeps);
    let relation = Formula::Word("empty").join("|", relation.join("|", escape.join("&", idle[0].clone())));
    let start = idle.into_iter().fold(other, |all, bit| all.join("&", bit.under("!")));
    start.join("&", relation.under("G"))
}

#[test]
fn a_wide_relation_accepts_the_models() {
    assert_route("wide", 40, &ALL_MODELS, wide_relation);
}

#[test]
fn a_negated_star_accepts_the_models() {
    for_all(400, |mut tape| {
        let [piece, other] = [5, 1].map(|size| random::temporal(&mut tape, size, &random::proposition));
        let formula = match random::pick(&mut tape, &["", "->", ";", "U"]) {
            "" => piece.under("*").under("!"),
            "->" => other.join("->", piece.under("*").under("!")).under("G"),
            operator => other.join(operator, piece.under("*")).under("!"),
        };
        assert_languages(&mut tape, &formula, &[options(Models::Infinite, None)]);
    });
}

pub fn nested_negated_star(tape: &mut Tape) -> Formula {
    let [piece, other] = [4, 2].map(|size| random::temporal(tape, size, &random::proposition));
    let inner = piece.join(";", random::proposition(tape)).under("*");
    let star = inner.join("xor", Formula::Len(tape.usize(2..=3))).under("*");
    match tape.bool() {
        true => other.join("->", star.under("!")).under("G"),
        false => Formula::Prj(vec![other], star.under("F").into()).under("!"),
    }
}

#[test]
fn nested_negated_stars_accept_the_models() {
    assert_route("graph", 150, &[Models::Infinite, Models::All], nested_negated_star);
}

pub fn row_of_chops(tape: &mut Tape) -> Formula {
    let [a, b, c, goal] = [2, 2, 1, 2].map(|size| random::temporal(tape, size, &random::proposition));
    let last = c.under("*").join(";", goal.clone());
    let last = if tape.bool() { goal.join("|", last) } else { random::proposition(tape).join("&", last) };
    let row = a.under("*").join(";", b.under("*").join(";", last.under("X")).under("X"));
    row.under(random::pick(tape, &["G", "F", "X"]))
}

#[test]
fn rows_of_chops_accept_the_models() {
    assert_route("joined-chops", 200, &ALL_MODELS, row_of_chops);
}

#[test]
fn overlapping_eventualities_accept_the_models() {
    for_all(200, |mut tape| {
        let [piece, goal] = [3, 2].map(|size| random::temporal(&mut tape, size, &random::proposition));
        let formula = piece.under("*").join(";", goal).under("G");
        assert_languages(&mut tape, &formula, &[options(Models::Infinite, None)]);
    });
}

#[test]
fn the_equations_alphabet_accepts_the_models() {
    for_all(150, |mut tape| {
        let mut options = options(Models::All, Some(LOCATIONS));
        options.alphabet = Alphabet::Equations;
        let formula = random::evolution(&mut tape, &TERMS);
        assert_languages(&mut tape, &formula, &[options]);
    });
}

fn assert_no_state_is_useless(formula: &str, options: &Options) {
    let hoa = read(&pptl::translate(&parse(formula), options).unwrap());
    if pptl::sat(&parse(formula), options).unwrap().answer.is_yes() {
        assert_eq!(useful_states(&hoa), hoa.states.len(), "{formula}\n{options:?}");
    } else {
        let edges: Vec<usize> = hoa.states.iter().map(|state| state.edges.len()).collect();
        assert_eq!(edges, [0], "{formula}\n{options:?}");
    }
}

#[test]
fn no_state_is_useless() {
    for models in ALL_MODELS {
        assert_no_state_is_useless("G (a & X !a)", &options(models, None));
    }
    for_all(2000, |mut tape| {
        let mut options = options(random::pick(&mut tape, &ALL_MODELS), None);
        options.optimize = random::pick(&mut tape, &[Optimize::None, Optimize::Fast, Optimize::Small]);
        options.buchi = tape.bool();
        let [now, next] = [2, 2].map(|size| random::linear(&mut tape, size));
        let other = random::temporal(&mut tape, 7, &random::proposition);
        // An invariant that binds the next state can contradict itself a step later.
        let formula = match random::pick(&mut tape, &["", "|", "&", ";", "U"]) {
            "" => other,
            operator => other.join(operator, now.join("&", next.under("X")).under("G")),
        };
        assert_no_state_is_useless(&formula.to_string(), &options);
    });
}

/// For each letter, the labels that read it.
pub fn alphabet(hoa: &Automaton) -> Vec<(Vec<bool>, Vec<bool>)> {
    let count = hoa.propositions.len();
    let letters = (0..1 << count).map(|bits| (0..count).map(|bit| bits >> bit & 1 == 1).collect::<Vec<_>>());
    letters.map(|letter| (reads(hoa, &letter), letter)).collect()
}

#[test]
fn the_deterministic_automaton_accepts_the_models_and_is_minimal() {
    for_all(300, |mut tape| {
        let mut options = options(Models::Finite, None);
        options.deterministic = true;
        let formula = random::temporal(&mut tape, 8, &random::proposition);
        let hoa = read(&translate(&formula, &options));
        assert_languages(&mut tape, &formula, &[options]);

        let (alphabet, mut blocks) = (alphabet(&hoa), vec![0; hoa.states.len()]);
        for _ in &hoa.states {
            let mut numbers = BTreeMap::new();
            let block = |state: &pptl_hoa::State| {
                let target = |(readable, _): &(Vec<bool>, _)| {
                    let mut edges = state.edges.iter().filter(|edge| readable[edge.label.index()]);
                    let target = edges.next().map(|edge| blocks[edge.target as usize]);
                    assert!(edges.next().is_none(), "{formula} is not deterministic");
                    target
                };
                let fresh = numbers.len();
                *numbers.entry(alphabet.iter().map(target).collect::<Vec<_>>()).or_insert(fresh)
            };
            blocks = hoa.states.iter().map(block).collect();
        }
        assert_eq!(BTreeSet::from_iter(blocks).len(), hoa.states.len(), "{formula} is not minimal");
    });
}

#[test]
fn edges_keep_the_rules_of_the_format() {
    for_all(500, |mut tape| {
        let mut options = options(random::pick(&mut tape, &ALL_MODELS[..2]), None);
        options.buchi = tape.bool();
        let formula = random::temporal(&mut tape, 8, &random::proposition);
        let hoa = read(&translate(&formula, &options));
        let (alphabet, claims) =
            (alphabet(&hoa), |word: &str| hoa.properties.iter().any(|claim| claim == word));
        assert_eq!((claims("state-acc"), claims("trans-acc")), (options.buchi, !options.buchi));
        for state in &hoa.states {
            assert!(options.buchi || state.marks.is_empty());
            for edge in &state.edges {
                assert!(!options.buchi || edge.marks.is_empty());
                let read = alphabet.iter().filter(|(readable, _)| readable[edge.label.index()]);
                let alive: BTreeSet<bool> = read.map(|(_, letter)| letter[0]).collect();
                assert_eq!(alive.len(), 1, "an edge of {formula} leaves `alive` open");
            }
            for (readable, _) in alphabet.iter().filter(|_| claims("deterministic")) {
                assert!(state.edges.iter().filter(|edge| readable[edge.label.index()]).count() <= 1);
            }
        }
    });
}

#[test]
fn no_edge_reads_a_letter_that_no_memory_has() {
    for_all(100, |mut tape| {
        let [p, q, r] = [1, 3, 2].map(|size| random::assertion(&mut tape, size, &TERMS, true));
        let (formula, options) = (p.join("U", q.join("R", r)), options(Models::Infinite, Some(LOCATIONS)));
        let hoa = read(&translate(&formula, &options));
        for (readable, letter) in alphabet(&hoa) {
            if hoa.states.iter().flat_map(|state| &state.edges).any(|edge| readable[edge.label.index()]) {
                let literals = hoa
                    .propositions
                    .iter()
                    .zip(letter)
                    .map(|(name, value)| format!(" & (({name}) <-> {value})"));
                let cube = format!("true{}", literals.collect::<String>());
                assert!(
                    pptl::sat(&parse(&cube), &options).unwrap().answer.is_yes(),
                    "{formula} reads {cube}"
                );
            }
        }
    });
}
