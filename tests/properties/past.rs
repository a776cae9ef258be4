//! Formulas made mostly of past and bounded operators, read in later states than the first.

use crate::automata::assert_languages;
use crate::random::{self, LOCATIONS, pick};
use crate::reference::{Formula, satisfies};
use crate::tape::Tape;
use crate::words::read;
use crate::{ALL_MODELS, for_all, options, parse};
use pptl::{Models, Monitor};

fn dense(tape: &mut Tape, size: usize) -> Formula {
    match size {
        1 => random::proposition(tape),
        _ if tape.u8(..4) == 0 => random::temporal(tape, size, &random::proposition),
        _ => random::past_or_bounded(tape, size, dense),
    }
}

pub fn formula(tape: &mut Tape) -> Formula {
    let [p, q] = [3, 5].map(|most| {
        let size = tape.usize(1..=most);
        dense(tape, size)
    });
    p.join(pick(tape, &["->", "&", "<->", ";", "U"]), q).under(pick(tape, &["G", "G", "F", "X[2]", "fin"]))
}

fn over_states(tape: &mut Tape, depth: usize) -> Formula {
    match tape.u8(..3) {
        _ if depth == 0 => random::proposition(tape),
        0 => over_states(tape, depth - 1).under(pick(tape, &["!", "Y", "Z", "O", "H", "O[0:2]", "H[1:2]"])),
        _ => over_states(tape, depth - 1)
            .join(pick(tape, &["S", "T", "S[0:2]", "&", "|"]), over_states(tape, depth - 1)),
    }
}

#[test]
fn automata_accept_the_models() {
    for_all(300, |mut tape| {
        let (formula, mut deterministic) = (formula(&mut tape), options(Models::Finite, None));
        deterministic.deterministic = true;
        let variants = [options(pick(&mut tape, &ALL_MODELS), None), deterministic];
        assert_languages(&mut tape, &formula, &variants);
    });
}

#[test]
fn the_past_of_states_keeps_an_automaton_deterministic() {
    for_all(200, |mut tape| {
        let formula = over_states(&mut tape, 3).under(pick(&mut tape, &["G", "F"]));
        let automaton = pptl::translate(&parse(&formula), &options(Models::Infinite, None));
        assert!(
            read(&automaton.unwrap()).properties.iter().any(|claim| claim == "deterministic"),
            "{formula}"
        );
    });
}

#[test]
fn a_monitor_settles_only_what_every_continuation_keeps() {
    let mut settled = 0;
    for_all(600, |mut tape| {
        let (formula, mut trace) = (formula(&mut tape), random::trace(&mut tape));
        trace.loop_start = None;
        trace.states.extend((0..4).map(|_| random::state(&mut tape, LOCATIONS)));
        let mut monitor = Monitor::new(&parse(&formula), &options(Models::All, None)).unwrap();
        let first = (trace.states.iter().enumerate())
            .find_map(|(point, state)| Some((point + 1, monitor.step(state).unwrap()?)));
        assert_eq!(
            monitor.finish().unwrap().answer.is_yes(),
            satisfies(&trace, &formula),
            "{formula}\n{trace}"
        );
        let Some((length, value)) = first else { return };
        for mut other in random::traces(&mut tape, 3) {
            other.states.splice(0..0, trace.states[..length].iter().cloned());
            other.loop_start = other.loop_start.map(|start| start + length);
            assert_eq!(satisfies(&other, &formula), value, "{formula} after {length} states\n{other}");
        }
        settled += 1;
    });
    assert!(settled > 100);
}

/// A monitor spells out short windows and counts for long ones.
#[test]
fn long_windows_have_their_value_on_streams_and_lassos() {
    for_all(200, |mut tape| {
        let rare = Formula::Word("a").join("&", Formula::Word("b")).join("&", Formula::Word("c"));
        let window = match tape.u8(..3) {
            0 => rare.under(pick(&mut tape, &["O[0:9]", "O[9:9]", "O[2:12]", "O[10:20]"])),
            1 => rare.under("!").under(pick(&mut tape, &["H[0:10]", "H[9:11]"])),
            _ => {
                rare.under("!").join(pick(&mut tape, &["S[0:9]", "S[9:10]", "S[10:19]"]), Formula::Word("a"))
            }
        };
        let formula = window.join(pick(&mut tape, &["&", "|", "xor"]), random::proposition(&mut tape));
        let formula = formula.under(pick(&mut tape, &["fin", "F[12:14]", "G[20:22]", "F", "G"]));
        let (parsed, options) = (parse(&formula), options(Models::All, None));
        let mut trace = random::trace(&mut tape);
        trace.states.splice(0..0, (0..tape.usize(..30)).map(|_| random::state(&mut tape, LOCATIONS)));
        trace.loop_start = trace.loop_start.map(|back| trace.states.len() - 1 - back);
        let expected = satisfies(&trace, &formula);
        let verdict = pptl::check(&parsed, &trace, &options).unwrap();
        assert_eq!(verdict.answer.is_yes(), expected, "{formula}\n{trace}");
        let mut monitor = Monitor::new(&parsed, &options).unwrap();
        for state in &trace.states {
            assert_ne!(monitor.step(state).unwrap(), Some(!expected), "{formula}\n{trace}");
        }
        trace.loop_start = None;
        assert_eq!(
            monitor.finish().unwrap().answer.is_yes(),
            satisfies(&trace, &formula),
            "{formula}\n{trace}"
        );
    });
}
