//! Combinations of many small rules over many propositions. Only these get their variables reordered, their
//! deterministic automata composed, and their labels factored.

use crate::random::{self, pick};
use crate::reference::{Formula, satisfies};
use crate::tape::Tape;
use crate::words::{accepts, read};
use crate::{for_all, is_among, options, parse};
use pptl::{Models, Optimize};

const NAMES: [&str; 10] = ["a", "b", "c", "p3", "p4", "p5", "p6", "p7", "p8", "p9"];

fn rule(tape: &mut Tape) -> Formula {
    let [a, b] = [(); 2].map(|()| Formula::Word(pick(tape, &NAMES)));
    let b = match pick(tape, &["wX", "wX", "wX", "X", "F", "!", "Y", "U"]) {
        "U" => Formula::Word(pick(tape, &NAMES)).join("U", b),
        operator => b.under(operator),
    };
    a.join("->", b)
}

fn rules(tape: &mut Tape, count: usize) -> Formula {
    let all = (1..count).fold(rule(tape), |all, _| all.join("&", rule(tape))).under("G");
    match pick(tape, &["", "", "X", "wX", "!"]) {
        "" => all,
        operator => all.under(operator),
    }
}

/// Its automaton stores six propositions, so each of 64 states has many edges.
fn dense(tape: &mut Tape) -> Formula {
    let rules = (0..6).map(|place| {
        let later = Formula::Word(NAMES[4 + place]).under("wX");
        Formula::Word(NAMES[place]).join("->", later)
    });
    rules.fold(Formula::Word("true"), |all, rule| all.join("&", rule)).under("G").join("&", rule(tape))
}

#[test]
fn automata_accept_the_models_and_name_the_propositions_as_written() {
    let (mut models, mut factored) = (0, 0);
    for_all(30, |mut tape| {
        let named =
            NAMES.map(Formula::Word).into_iter().fold(Formula::Word("true"), |all, name| all.join("|", name));
        let parts = rules(&mut tape, 2).join(pick(&mut tape, &["&", "|", "->", "<->"]), rules(&mut tape, 3));
        let formula = named.join("&", if tape.u8(..3) == 2 { dense(&mut tape) } else { parts });
        for (kind, deterministic) in [(Models::Finite, true), (Models::All, false)] {
            let mut options = options(kind, None);
            (options.deterministic, options.optimize) = (deterministic, Optimize::Fast);
            let automaton = pptl::translate(&parse(&formula), &options).unwrap();
            assert_eq!(automaton.propositions()[1..], NAMES, "{formula}");
            factored += usize::from(automaton.to_string().contains("\n[@g"));
            let hoa = read(&automaton);
            for mut trace in random::traces(&mut tape, 10) {
                for state in &mut trace.states {
                    state.props = NAMES.into_iter().filter(|_| tape.bool()).map(String::from).collect();
                }
                let expected = satisfies(&trace, &formula) && is_among(&trace, kind);
                assert_eq!(accepts(&hoa, &trace), expected, "{formula}\n{options:?}\n{trace}");
                models += usize::from(expected);
            }
        }
    });
    assert!(models > 0 && factored > 0, "{models} models, {factored} automata with factored labels");
}
