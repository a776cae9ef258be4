//! Small formulas never get as far as the SAT search, or as pieces too large to minimise. Here they are
//! made to. Each witness is confirmed by the trace checker on its way out.

use super::*;

const FIXTURES: [&str; 3] = [
    include_str!("../../fixtures/formulas/ltl.pptl"),
    include_str!("../../fixtures/formulas/intervals.pptl"),
    include_str!("../../fixtures/formulas/heaps.pptl"),
];

const BY_SOLVER: Search = |store, root, letters, theory, models| {
    let mut forms = NormalForms::new(store, models, PATIENCE);
    Ok((Reachability::new(&mut forms, root, letters)?.run(&mut forms, theory)?, 0))
};

const UNMINIMISED: Search = |store, root, _, theory, models| {
    let mut forms = NormalForms::new(store, models, 0);
    Ok((Explicit::new(&mut forms, root)?.run(&mut forms, theory)?, 0))
};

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
    for row in include_str!("../../fixtures/formulas/verdicts.tsv").lines() {
        let Some(formula) = row.split('\t').nth(3) else { continue };
        for models in [Models::Finite, Models::Infinite] {
            assert_searches_agree(formula, models);
            assert_searches_agree(&format!("!({formula})"), models);
        }
    }
}

#[test]
fn every_search_agrees_on_combinations_of_fixtures() {
    let parts: Vec<&str> = FIXTURES.iter().flat_map(|text| text.lines().skip(1)).collect();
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
