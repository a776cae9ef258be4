//! Small formulas never get as far as the SAT search, or as pieces too large to minimise. Here they are
//! made to. Each witness is confirmed by the trace checker on its way out.

use super::model::find_model_by;
use super::*;
use crate::base::budget::within_limits;
use crate::base::options::Optimize;

const FIXTURES: [&str; 3] = [
    include_str!("../../../fixtures/formulas/ltl.pptl"),
    include_str!("../../../fixtures/formulas/intervals.pptl"),
    include_str!("../../../fixtures/formulas/heaps.pptl"),
];

const BY_SOLVER: Search = |store, root, letters, theory, models| {
    let mut cx = Context::new(store, models, PATIENCE);
    Ok((Reachability::new(&mut cx, root, letters)?.run(&mut cx, theory)?, 0))
};

const UNMINIMISED: Search = |store, root, _, theory, models| {
    let mut cx = Context::new(store, models, 0);
    Ok((Explicit::new(&mut cx, root)?.run(&mut cx, theory)?, 0))
};

fn rows(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.starts_with("//"))
}

fn is_satisfiable(search: Search, text: &str, options: &Options) -> bool {
    let formula = Formula::parse(text).unwrap();
    let verdict = within_limits(options, |budget| find_model_by(search, &formula, options, budget));
    verdict.unwrap_or_else(|error| panic!("{text}: {error}")).answer.is_yes()
}

fn assert_searches_agree(text: &str, models: Models) {
    let options = Options { models, locations: Some(4), optimize: Optimize::None, ..Options::default() };
    let answers = [search, BY_SOLVER, UNMINIMISED].map(|search| is_satisfiable(search, text, &options));
    assert_eq!(answers, [answers[0]; 3], "{text} on {models:?}");
}

#[test]
fn every_search_agrees_on_the_known_verdicts() {
    for row in rows(include_str!("../../../fixtures/formulas/verdicts.tsv")) {
        let [verdict, models, locations, formula] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("not four columns: {row}")
        };
        let negation = format!("!({formula})");
        let (question, expected) = match verdict {
            "satisfiable" => (formula, true),
            "unsatisfiable" => (formula, false),
            "invalid" => (negation.as_str(), true),
            "valid" => (negation.as_str(), false),
            _ => panic!("unknown verdict: {row}"),
        };
        let models = match models {
            "all" => Models::All,
            "finite" => Models::Finite,
            "infinite" => Models::Infinite,
            _ => panic!("unknown models: {row}"),
        };
        let locations = if locations == "-" { None } else { Some(locations.parse().expect(row)) };
        let options = Options { models, locations, optimize: Optimize::None, ..Options::default() };
        let answers =
            [search, BY_SOLVER, UNMINIMISED].map(|search| is_satisfiable(search, question, &options));
        assert_eq!(answers, [expected; 3], "{row}");
        for models in [Models::Finite, Models::Infinite] {
            assert_searches_agree(formula, models);
            assert_searches_agree(&negation, models);
        }
    }
}

#[test]
fn every_search_agrees_on_combinations_of_fixtures() {
    let parts: Vec<&str> = FIXTURES.into_iter().flat_map(rows).collect();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..1000 {
        let [p, q] = [(); 2].map(|()| parts[rng.usize(..parts.len())]);
        let shapes = [
            format!("({p}) & !({q})"),
            format!("G ({p}) & G F ({q})"),
            format!("(({p}) ; ({q})) & !(({q}) ; ({p}))"),
            format!("({p}) & !(({q})*)"),
        ];
        let models = [Models::All, Models::Finite, Models::Infinite][rng.usize(..3)];
        assert_searches_agree(&shapes[rng.usize(..shapes.len())], models);
    }
}

#[test]
fn a_becomes_that_shapes_leave_open_is_tried_with_few_locations_first() {
    // The default N is 23, and each set of locations may be the frame.
    let text = "(emp becomes preds(a) >= 2) & b = c & d = e & f = g & h = i & j = k";
    assert!(is_satisfiable(search, text, &Options { max_memory: Some(64 << 20), ..Options::default() }));
}
