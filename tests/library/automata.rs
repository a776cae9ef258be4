//! Walking and converting an automaton.

use pptl::pptl_hoa::{self, Expression};
use pptl::{Answer, Automaton, Formula, Models, Options};

fn translate(formula: &str, models: Models, buchi: bool) -> Automaton {
    let mut options = Options::default();
    (options.models, options.buchi) = (models, buchi);
    pptl::translate(&Formula::parse(formula).unwrap(), &options).unwrap()
}

fn samples() -> Vec<Automaton> {
    // The parity of nine propositions has too many cubes, so it is written by aliases.
    let parity = "G (a <-> (b <-> (c <-> (d <-> (e <-> (f1 <-> (g <-> (h <-> i))))))))";
    let mut samples = Vec::new();
    for formula in ["false", "G F p & G F (q | r)", "p ; G !q", "F ls(x, 0)", parity] {
        for (models, buchi) in [(Models::Infinite, false), (Models::Infinite, true), (Models::Finite, false)]
        {
            samples.push(translate(formula, models, buchi));
        }
    }
    assert!(samples.iter().any(|automaton| automaton.to_string().contains("Alias:")));
    samples
}

#[test]
fn limits_add_few_states() {
    for (formula, states) in [
        ("G F (a <-> X[9] a)", 19),
        ("G F (a <-> X X a)", 4),
        ("F (b & F c) & G F (a & X (d & X (e & X a)))", 6),
        ("F G a & G F (a & X X b)", 2),
        ("G F a | F G b", 2),
    ] {
        let found = translate(formula, Models::Infinite, false).to_string();
        assert!(found.contains(&format!("States: {states}\n")), "{found}");
    }
}

#[test]
fn an_automaton_can_be_shared() {
    fn shareable<T: Clone + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(_: T) {}
    shareable(translate("p", Models::Infinite, false));
}

#[test]
fn the_walk_and_the_conversions_agree_with_the_text() {
    for automaton in samples() {
        let text = automaton.to_string();
        assert_eq!(automaton.to_hoa_model().to_string(), text);
        let read = pptl_hoa::read(&text).next().unwrap().unwrap();
        assert_eq!(automaton.propositions(), read.propositions);
        assert_eq!(automaton.edges_from(automaton.states()).len(), 0);
        let graph = automaton.to_petgraph();
        assert_eq!((graph.node_count(), graph.edge_count()), (automaton.states(), automaton.edges()));
        for letter in 0..1_usize << read.propositions.len() {
            let values = read.labels.evaluate(|&proposition| letter >> proposition & 1 == 1);
            for (number, state) in read.states.iter().enumerate() {
                assert_eq!(automaton.edges_from(number).len(), state.edges.len());
                for (edge, written) in automaton.edges_from(number).zip(&state.edges) {
                    assert_eq!(edge.target(), written.target as usize);
                    assert!(
                        edge.marks().eq(state.marks.iter().chain(&written.marks).map(|&set| set as usize))
                    );
                    let holds = edge.guard().holds(|proposition| letter >> proposition & 1 == 1);
                    assert_eq!(holds, values[written.label.index()]);
                }
            }
        }
    }
}

#[test]
fn a_guard_prints_as_a_formula() {
    for guard in ["p & !q", "p | q"] {
        let automaton = translate(&format!("G ({guard})"), Models::Infinite, false);
        assert_eq!(automaton.edges_from(0).next().unwrap().guard().to_string(), guard);
    }
}

#[test]
fn emptiness_takes_the_model() {
    for (formula, answer) in [("G F p", Answer::Nonempty), ("G F p & F G !p", Answer::Empty)] {
        let model = translate(formula, Models::Infinite, false).to_hoa_model();
        assert_eq!(pptl::emptiness_of(&model, &Options::default()).unwrap().answer, answer);
    }
}

#[test]
fn a_malformed_model_is_refused() {
    let faults: [fn(&mut pptl_hoa::Automaton); 4] = [
        |model| model.labels = Default::default(),
        |model| model.propositions.clear(),
        |model| model.acceptance = model.conditions.add(Expression::Not(model.acceptance)),
        |model| model.states.push(pptl_hoa::State::new(0)),
    ];
    for fault in faults {
        let mut model = translate("G F p", Models::Infinite, false).to_hoa_model();
        fault(&mut model);
        let error = pptl::emptiness_of(&model, &Options::default()).unwrap_err();
        assert!(error.to_string().contains("the automaton "), "{error}");
    }
}

#[test]
fn the_order_in_which_propositions_are_named_does_not_matter() {
    let each = |part: &str, operator: &str| {
        Vec::from_iter((0..40).map(|number| part.replace('#', &number.to_string()))).join(operator)
    };
    // With every `a` before every `b`, a diagram of the pairs has 2^40 nodes.
    let mut options = Options::default();
    (options.models, options.deterministic, options.max_memory) = (Models::Finite, true, Some(64 << 20));
    for pairs in ["a# & b#", "wX a# & wX b#"] {
        let formula = format!("({}) & G ({})", each("a#", " | "), each(pairs, " | "));
        let automaton = pptl::translate(&Formula::parse(&formula).unwrap(), &options).unwrap();
        assert_eq!(automaton.states(), 3, "{pairs}");
        assert_eq!(automaton.propositions()[1..].join(" "), each("a#", " ") + " " + &each("b#", " "));
    }
}

#[test]
fn a_walker_reads_the_acceptance_condition() {
    let mut options = Options::default();
    (options.models, options.deterministic) = (Models::Infinite, true);
    options.state_based = true;
    let automaton = pptl::translate(&Formula::parse("G F p & F G q").unwrap(), &options).unwrap();
    assert_eq!(automaton.acceptance(), "Fin(0) & Inf(1)");
    assert_eq!(automaton.acceptance_name().as_deref(), Some("parity min odd 2"));
    assert!(
        automaton.accepts(|set| set == 1) && !automaton.accepts(|_| true) && !automaton.accepts(|_| false)
    );
    assert_eq!(automaton.to_never_claim(), None, "a claim can only have Büchi acceptance");
}
