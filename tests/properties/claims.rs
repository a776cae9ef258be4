//! Attacks on each word beside a verdict: `bounded: false` gets more locations, and `settled_at` another future.

use crate::random::{self, TERMS};
use crate::reference::{Formula, Term, satisfies};
use crate::tape::Tape;
use crate::{decided, for_all, modest_options, options, parse};
use pptl::{Alphabet, Error, Models, Options, Program, State, Trace, Verdict};

/// Quantifiers at any depth, over time and in one state, and propositions beside them.
fn formula(tape: &mut Tape, terms: &[Term], depth: usize) -> Formula {
    let size = tape.usize(1..=4);
    random::temporal(tape, size, &|tape| match tape.u8(..8) {
        0 => random::proposition(tape),
        1..4 if depth > 0 => random::quantified(tape, terms, |tape, terms| formula(tape, terms, depth - 1)),
        4 | 5 => random::relation(tape, &["=", "!="], terms),
        6 if depth > 0 => random::step(tape, terms),
        _ => {
            let size = tape.usize(1..=3);
            random::assertion(tape, size, terms, depth > 0)
        }
    })
}

/// Counts the comparisons, so that none is skipped unnoticed.
#[derive(Debug, Default)]
struct Tally {
    compared: usize,
    /// How often a limit was reached instead.
    skipped: usize,
}

impl Tally {
    fn decided(&mut self, subject: &str, result: Result<Verdict, Error>) -> Option<Verdict> {
        let verdict = decided(subject, result);
        self.skipped += usize::from(verdict.is_none());
        verdict
    }

    /// If the verdict claims to stand with more locations, checks that it does.
    fn stands(&mut self, subject: &str, options: &Options, ask: impl Fn(&Options) -> Result<Verdict, Error>) {
        let Some(verdict) = self.decided(subject, ask(options)) else { return };
        let (Some(locations), false) = (verdict.locations, verdict.bounded) else { return };
        for more in [1, 2] {
            let larger = ask(&modest_options(options.models, Some(locations + more)));
            let Some(larger) = self.decided(subject, larger) else { return };
            assert_eq!(larger.answer, verdict.answer, "{subject} with {locations} + {more}");
        }
        self.compared += 1;
    }

    #[track_caller]
    fn assert_more_than(&self, fewest: usize) {
        assert!(self.compared > fewest && self.skipped * 50 <= self.compared, "{self:?}");
    }
}

#[test]
fn sat_valid_and_equiv_stand_with_more_locations_and_cells() {
    let [mut sat, mut valid, mut equiv]: [Tally; 3] = Default::default();
    for_all(300, |mut tape| {
        let depth = tape.usize(..2);
        let [p, q] = [(); 2].map(|()| formula(&mut tape, &TERMS[1..], depth));
        let mut options = options(Models::All, Some(tape.u64(..=3)));
        if tape.bool() {
            (options.alphabet, options.cells) = (Alphabet::Equations, Some(tape.u64(..=2)));
        }
        sat.stands(&p.to_string(), &options, |options| pptl::sat(&parse(&p), options));
        valid.stands(&p.to_string(), &options, |options| pptl::valid(&parse(&p), options));
        equiv.stands(&format!("{p} and {q}"), &options, |options| {
            pptl::equiv(&parse(&p), &parse(&q), options)
        });
    });
    for tally in [sat, valid, equiv] {
        tally.assert_more_than(100);
    }
}

#[test]
fn an_automaton_without_a_warning_is_as_empty_with_more_locations() {
    let mut claims = 0;
    for_all(300, |mut tape| {
        let (formula, locations) = (formula(&mut tape, &TERMS[1..], 1), tape.u64(..=3));
        let translate =
            |locations| pptl::translate(&parse(&formula), &options(Models::All, Some(locations))).unwrap();
        let automaton = translate(locations);
        if automaton.warnings().is_empty() {
            assert_eq!(automaton.edges() > 0, translate(locations + 2).edges() > 0, "{formula}");
            claims += 1;
        }
    });
    assert!(claims > 50, "{claims}");
}

fn states(tape: &mut Tape, most: usize, locations: u64) -> Vec<State> {
    (0..tape.usize(1..=most)).map(|_| random::state(tape, locations)).collect()
}

/// Holds the formula to the value `truth` on continuations of the prefix, some with more locations.
fn assert_settled(tape: &mut Tape, formula: &Formula, prefix: &[State], locations: u64, truth: bool) {
    for _ in 0..12 {
        let (mut other, locations) = (Trace::default(), locations + tape.u64(..3));
        other.states = [prefix, &states(tape, 3, locations)[1..]].concat();
        other.locations = Some(locations);
        other.loop_start = (tape.u8(..4) == 0).then(|| tape.usize(..other.states.len()));
        assert_eq!(satisfies(&other, formula), truth, "{formula} after {} states\n{other}", prefix.len());
    }
}

#[test]
fn a_check_stands_with_more_locations_and_any_future() {
    let (mut settled, mut early) = (0, 0);
    let [mut wholes, mut streams, mut lives]: [Tally; 3] = Default::default();
    for_all(3000, |mut tape| {
        let (formula, largest) = (formula(&mut tape, &TERMS, 2), tape.u64(..=2));
        let mut trace = Trace::default();
        trace.states = states(&mut tape, 3, largest);
        let lines: Vec<String> =
            trace.states.iter().map(|state| serde_json::to_string(state).unwrap()).collect();
        let mut options = modest_options(Models::All, tape.bool().then(|| largest + tape.u64(..3)));
        let whole = |options: &Options| pptl::check(&parse(&formula), &trace, options);
        let stream =
            |options: &Options| pptl::check_stream(&parse(&formula), lines.join("\n").as_bytes(), options);
        wholes.stands(&format!("{formula}\n{trace}"), &options, whole);
        streams.stands(&format!("{formula}\n{trace}"), &options, stream);
        let verdicts =
            [whole(&options), stream(&options)].map(|verdict| lives.decided(&formula.to_string(), verdict));
        let [Some(at_once), Some(streamed)] = verdicts else { return };
        let verdicts = [at_once, streamed];
        for verdict in &verdicts {
            if let Some(state) = verdict.settled_at {
                let locations = verdict.locations.unwrap_or(largest);
                assert_settled(&mut tape, &formula, &trace.states[..=state], locations, false);
                settled += 1;
            }
        }
        options.stop_when_settled = true;
        let Some(live) = lives.decided(&formula.to_string(), stream(&options)) else { return };
        assert_eq!(live.answer, verdicts[0].answer, "{formula}\n{trace}");
        lives.compared += 1;
        if live.statistics.explored < trace.states.len() {
            let (prefix, locations) =
                (&trace.states[..live.statistics.explored], live.locations.unwrap_or(largest));
            assert_settled(&mut tape, &formula, prefix, locations, live.answer.is_yes());
            early += 1;
        }
    });
    assert!(settled > 1000 && early > 500, "{settled} {early}");
    wholes.assert_more_than(1000);
    streams.assert_more_than(1000);
    lives.assert_more_than(2900);
}

#[test]
fn verify_stands_with_more_locations() {
    let bodies = [
        "while (1) { x = new(Node); a: free(x); }",
        "x = new(Node); a: free(x); y = new(Node); b: free(y);",
        "while (nondet()) { y = new(Node); a: free(x); x = y; }",
        "x = new(Node); while (1) { a: y = x; x = NULL; b: x = y; }",
    ];
    // So many marked states in a row, each with a value of x that never comes back.
    let fresh = |count: usize| {
        let marks: String = (0..count).map(|state| format!(" & X[{}] a", 2 * state + 1)).collect();
        format!("!((len({}) & G (a -> exists v: x = v & wX G (a -> x != v)){marks}) ; true)", 2 * count - 1)
    };
    let mut tally = Tally::default();
    for_all(400, |mut tape| {
        let body = random::pick(&mut tape, &bodies);
        let program: Program =
            format!("struct Node {{ struct Node *next; }}; function f() {{ Node *x, *y; {body} b: ; }}")
                .parse()
                .unwrap();
        let text = if tape.u8(..8) == 0 {
            fresh(tape.usize(2..=4))
        } else {
            formula(&mut tape, &TERMS, 1).to_string()
        };
        let options = options(Models::All, Some(tape.u64(1..=3)));
        let verify = |options: &Options| pptl::verify(&program, Some(&parse(&text)), options);
        tally.stands(&format!("{body} {text}"), &options, verify);
    });
    tally.assert_more_than(100);
}
