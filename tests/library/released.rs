//! Uses all that version 0.1.0 made public. It must keep compiling unchanged.

use pptl::{
    Alphabet, Answer, Automaton, Diagnostic, Error, ErrorKind, Explanation, Formula, Models, Optimize,
    Options, Program, Progress, Stage, State, Statistics, Trace, Verdict, Violation,
};
use pptl_hoa as hoa;
use serde::Serialize;
use std::fmt::{Debug, Display};
use std::hash::Hash;

macro_rules! implement {
    ($bounds:tt: $($type:ty),+) => { $(implement!(@one $bounds $type);)+ };
    (@one [$($bounds:tt)+] $type:ty) => {
        const _: fn() = || {
            fn has<T: Debug + Send + Sync + Unpin + $($bounds)+>() {}
            has::<$type>();
        };
    };
}

implement!([Clone + Display]: Automaton, Explanation, Formula, Verdict, Trace);
implement!([Clone + std::str::FromStr<Err = Error>]: Formula, Program);
implement!([Clone + Default]: Options, Progress);
implement!([Clone + Default + Eq + Serialize]: State, Trace, Statistics);
implement!([Serialize]: Verdict);
implement!([Copy + Eq + Hash + Display + Serialize]: Answer, Violation);
implement!([Copy + Eq]: Stage, ErrorKind);
implement!([Copy + Eq + Default]: Models, Alphabet, Optimize);
implement!([Copy + Eq + Hash]: Models, hoa::Recurrence, hoa::ExpressionId);
implement!([Ord]: hoa::ExpressionId);
implement!([Clone + Eq + std::error::Error]: Error, hoa::Error);
implement!([Clone + Eq + Display]: Diagnostic, hoa::Automaton, hoa::Value);
implement!([Clone + Eq]: hoa::State, hoa::Edge, hoa::Expression<u32>, hoa::Expressions<u32>);
implement!([Default]: hoa::Automaton, hoa::Writer, hoa::Expressions<u32>);
implement!([Iterator<Item = Result<hoa::Automaton, hoa::Error>>]: hoa::Reader<'static>);

#[test]
fn formulas_are_decided_and_translated() -> Result<(), Error> {
    let (mut options, progress) = (Options::default(), Progress::default());
    assert_eq!(
        (options.models, options.alphabet, options.optimize),
        (Models::All, Alphabet::Atoms, Optimize::Small)
    );
    assert!(
        ![Models::Finite, Models::Infinite].contains(&options.models)
            && options.alphabet != Alphabet::Equations
    );
    assert!(![Optimize::None, Optimize::Fast].contains(&options.optimize));
    assert!(!options.deterministic && !options.allow_leaks && options.alive == "alive");
    (options.locations, options.cells, options.buchi) = (None::<u64>, None::<u64>, true);
    (options.timeout, options.max_states, options.max_memory) =
        (None::<std::time::Duration>, Some(1000usize), None::<usize>);
    assert_eq!(progress.states(), 0u64);
    options.progress = Some(progress);
    let (formula, never) = (Formula::parse("a U b")?, Formula::parse("false")?);
    assert!(formula.warnings().is_empty());
    assert_eq!(pptl::sat(&never, &options)?.answer, Answer::Unsatisfiable);
    assert_eq!(pptl::valid(&formula, &options)?.answer, Answer::Invalid);
    assert_eq!(pptl::valid(&"true".parse()?, &options)?.answer, Answer::Valid);
    assert_eq!(pptl::equiv(&formula, &formula, &options)?.answer, Answer::Equivalent);
    let different = pptl::equiv(&formula, &never, &options)?;
    assert_eq!((different.answer, different.satisfies), (Answer::Different, Some(1u8)));
    let verdict = pptl::sat(&formula, &options)?;
    assert!(verdict.answer == Answer::Satisfiable && verdict.answer.is_yes() && !verdict.bounded);
    assert!(verdict.locations.is_none() && verdict.warnings.is_empty());
    assert!(verdict.to_dot().contains("digraph") && verdict.summary().contains("satisfiable"));
    let Statistics { explored, propositions, paper_cell_bound, .. } = verdict.statistics;
    let _: (usize, usize, Option<u64>) = (explored, propositions, paper_cell_bound);
    assert_eq!(pptl::check(&formula, &verdict.witness.unwrap(), &options)?.answer, Answer::Holds);
    let failed = pptl::check_stream(&formula, &b"{\"props\": []}\n{\"props\": []}\n"[..], &options)?;
    assert_eq!((failed.answer, failed.settled_at), (Answer::Fails, Some(0usize)));

    let automaton = pptl::translate(&formula, &options)?;
    assert!(
        automaton.states() > 1usize && automaton.edges() > 1usize && automaton.acceptance_sets() == 1usize
    );
    assert!(automaton.locations().is_none() && automaton.statistics().explored > 0);
    assert!(automaton.to_dot().contains("digraph") && automaton.to_never_claim().unwrap().contains("never"));
    let both = format!("{automaton}{}", pptl::translate(&never, &options)?);
    let answers: Vec<Answer> =
        pptl::emptiness(&both, &options).into_iter().map(|verdict| verdict.unwrap().answer).collect();
    assert_eq!(answers, [Answer::Nonempty, Answer::Empty]);
    for stage in [Stage::Parsed, Stage::Restricted, Stage::Isomorphic, Stage::NormalForm, Stage::Lnfg] {
        let explanation = pptl::explain(&formula, stage, &options)?;
        let _: &Statistics = explanation.statistics();
        assert_eq!(explanation.to_dot().is_some(), stage == Stage::Lnfg);
    }
    Ok(())
}

#[test]
fn traces_programs_and_errors_are_read() -> Result<(), Error> {
    let trace = Trace::parse(&pptl::read_text(
        &br#"{"locations": 2, "loop": 0, "states": [{"props": ["p"], "stack": {"x": 1}, "heap": {"1": 0}}]}"#
            [..],
    )?)?;
    let State { props, stack, heap, line, ints, .. } = &trace.states[0];
    assert_eq!((trace.locations, trace.loop_start, *line), (Some(2u64), Some(0usize), None::<usize>));
    assert_eq!(
        (props.contains("p"), stack["x"], heap[&1u64], ints.get("n")),
        (true, 1u64, 0u64, None::<&i32>)
    );
    assert!(trace.to_dot().contains("digraph"));
    let program = Program::parse(
        "struct Node { struct Node *next; }; int main() { struct Node *x; x = NULL; x->next = NULL; }",
    )?;
    let violation = pptl::verify(&program, None::<&Formula>, &Options::default())?.violation.unwrap();
    assert_eq!(violation, Violation::NullDereference);
    use Violation::{Assertion, DoubleFree, Leak, Overflow, Property, UseAfterFree};
    assert!(![UseAfterFree, DoubleFree, Assertion, Overflow, Leak, Property].contains(&violation));
    assert_eq!(Formula::parse("len(2000000000)").unwrap_err().kind(), ErrorKind::Limit);
    let error = Formula::parse("a $ b").unwrap_err();
    let diagnostic = error.diagnostic();
    assert_eq!(
        (error.kind(), diagnostic.help(), diagnostic.position()),
        (ErrorKind::Input, None, Some((1, 3)))
    );
    assert!(diagnostic.render("formula", 1, false).contains(diagnostic.message()));
    Ok(())
}

#[test]
fn hoa_is_built_written_and_read() {
    use hoa::{Expression, Value};
    let mut built = hoa::Automaton::default();
    (built.name, built.tool) = (Some("one".into()), Some(("tool".into(), None)));
    (built.declared_states, built.start, built.sets) = (Some(1), vec![vec![0]], 1);
    (built.propositions, built.acceptance_name) = (vec!["a".into()], vec!["Buchi".into()]);
    built.headers =
        vec![("note".into(), vec![Value::Integer(1), Value::Text("t".into()), Value::Word("w".into())])];
    built.acceptance = built.conditions.add(Expression::Atom(hoa::Recurrence {
        infinitely_often: true,
        set: 0,
        complemented: false,
    }));
    let a = built.labels.add(Expression::Atom(0));
    let not = built.labels.add(Expression::Not(a));
    let (all, any) = (built.labels.all(vec![a, not]), built.labels.any(vec![a, not]));
    assert_eq!(
        (&built.labels[all], &built.labels[any]),
        (&Expression::And(vec![a, not]), &Expression::Or(vec![a, not]))
    );
    built.labels.add(Expression::Constant(true));
    assert!(built.labels.iter().len() == 5 && built.labels.evaluate(|_| true)[any.index()]);
    assert!(built.aliases.is_empty() && built.properties.is_empty() && !built.branches_universally());
    let mut writer = hoa::Writer::default();
    writer.state(0, Some("start"), [0]);
    writer.edge(&built, a, [0], []);
    writer.cube_edge(&[(0, false)], 0, []);
    assert!(writer.bytes() > 0);
    let read = hoa::read(&writer.finish(&built)).next().unwrap().unwrap();
    assert_eq!(read.headers, built.headers);
    let hoa::State { number, name, marks, edges, .. } = &read.states[0];
    assert_eq!(
        (*number, name.as_deref(), &marks[..], edges.len()),
        (hoa::State::new(0).number, Some("start"), &[0][..], 2)
    );
    let hoa::Edge { label, target, further_targets, marks, .. } = hoa::Edge::new(a, 3, vec![0]);
    assert_eq!((label, target, further_targets, marks), (a, 3, vec![], vec![0]));
    let hoa::Error { message, span, .. } = hoa::read("HOA: v1 States: x").next().unwrap().unwrap_err();
    assert!(!message.is_empty() && span == (16..17));
}
