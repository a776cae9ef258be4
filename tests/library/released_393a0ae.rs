//! Uses all that the release of commit 393a0ae added to the items in `released.rs`. It must keep compiling unchanged.

use pptl::{
    Answer, Automaton, Binary, BoundedBy, Cancel, Comparison, Diagnostic, Edge, Error, ErrorKind, Extent,
    Field, Formula, Guard, Junction, LaterFailure, Letters, LtlBlock, Models, Monitor, Options, Program,
    Quantifier, Relation, State, Subformula, Syntax, Term, Trace, Unary, Verdict, View, Violation,
};
use serde::Serialize;
use std::fmt::{Debug, Display};
use std::hash::Hash;

macro_rules! implement {
    ($bounds:tt: $($type:ty),+) => { $(implement!(@one $bounds $type);)+ };
    (@one [$($bounds:tt)+] $type:ty) => {
        const _: fn() = || {
            fn has<T: Debug + Send + Unpin + $($bounds)+>() {}
            has::<$type>();
        };
    };
}

implement!([Sync + Copy + Eq + Hash]: Binary, Comparison, Extent, Junction, Quantifier, Relation, Unary);
implement!([Sync + Eq + Hash]: Formula);
implement!([Sync + Copy + Eq]: Term<'static>, BoundedBy, LaterFailure);
implement!([Sync + Copy + Eq + Default]: Letters, Syntax);
implement!([Sync + Copy + Display]: Guard<'static>, Subformula<'static>);
implement!([Sync + Copy]: Edge<'static>);
implement!([Sync + Clone]: View<'static>, LtlBlock);
implement!([Sync + Clone + Default]: Cancel);
implement!([Sync + Clone + Eq + Display]: Field);
implement!([Serialize]: Diagnostic, BoundedBy, LaterFailure, Field);
implement!([Sized]: Monitor);

#[test]
fn formulas_are_built() -> Result<(), Error> {
    use {Binary::*, Unary::*};
    let (p, q) = (|| Formula::proposition("p"), || Formula::proposition("q"));
    let mut built = vec![
        Formula::constant(true),
        Formula::emp(),
        Formula::alloc("x")?,
        Formula::cell(1u64)?,
        Formula::stable(["x"])?,
        Formula::relation(Relation::Equal, Term::Next("x"), Term::Number(0))?,
        Formula::projection([p()], q())?,
        !p(),
        (p() & q())?,
        (p() | q())?,
        (p() ^ q())?,
    ];
    for relation in [Relation::Unequal, Relation::PointsTo, Relation::Holds, Relation::Ls, Relation::Lseg] {
        built.push(Formula::relation(relation, Term::Variable("x"), Term::from("y"))?);
    }
    for comparison in [Comparison::AtLeast, Comparison::AtMost, Comparison::Exactly] {
        built.push(Formula::preds("x", comparison, 1u64)?);
    }
    for extent in
        [Extent::Empty, Extent::More, Extent::Skip, Extent::Finite, Extent::Infinite, Extent::Length(2u32)]
    {
        built.push(Formula::extent(extent)?);
    }
    let future = [Not, Next(2u32), WeakNext(2u32), Sometimes, Always, Star, Plus, Fin, Keep, Halt];
    let others =
        [SometimesWithin(1u32, 2u32), AlwaysWithin(1u32, 2u32), Yesterday, WeakYesterday, Once, Historically];
    for operator in future.into_iter().chain(others) {
        built.push(p().unary(operator)?);
    }
    for operator in [
        Until,
        Release,
        WeakUntil,
        StrongRelease,
        Xor,
        Implies,
        Iff,
        Chop,
        UntilWithin(1u32, 2u32),
        Since,
        Trigger,
    ] {
        built.push(p().binary(operator, q())?);
    }
    for junction in [Junction::And, Junction::Or, Junction::Separate] {
        built.push(Formula::junction(junction, [Formula::emp(), Formula::alloc("x")?])?);
    }
    for quantifier in [Quantifier::Exists, Quantifier::Forall] {
        built.push(Formula::quantified(quantifier, "v", Formula::alloc("v")?)?);
    }
    for formula in built {
        assert_eq!(Formula::parse(&formula.to_string())?, formula);
        let whole: Subformula<'_> = formula.as_subformula();
        assert_eq!(whole.operands().count(), arity(whole.view()), "{formula}");
        assert_eq!(whole.to_formula(), formula);
    }
    Ok(())
}

fn arity(view: View<'_>) -> usize {
    match view {
        View::Constant(true | false) | View::Proposition("p") | View::Emp | View::Extent(_) => 0,
        View::Relation(_, _, _) | View::Alloc(_) | View::Cell(_) | View::Preds(_, _, 1u64) => 0,
        View::Unary(_, _) | View::Quantified(_, "v", _) => 1,
        View::Binary(_, _, _) => 2,
        View::Junction(_, operands) => operands.len(),
        View::Projection(parts, _) => parts.len() + 1,
        other => panic!("{other:?} was not built"),
    }
}

#[test]
fn dialects_are_read() -> Result<(), Error> {
    let formula = Formula::parse_as("p U x = 0", Syntax::Pptl)?;
    assert_eq!((formula.propositions(), formula.variables()), (vec!["p"], vec!["x"]));
    assert!(matches!(formula.view(), View::Binary(Binary::Until, ..)));
    assert!(formula.warnings_on(Syntax::Spot.models()).is_empty());
    let LtlBlock { name, text, formula, .. } = LtlBlock::read_all("ltl safe { [] p }")?.remove(0);
    assert_eq!((name, formula?), ("safe".to_owned(), Formula::parse_as(&text, Syntax::Spin)?));
    Ok(())
}

#[test]
fn automata_are_walked() -> Result<(), Error> {
    let mut options = Options::default();
    assert!(options.letters == Letters::Exact && !options.watch_process_memory && options.cancel.is_none());
    (options.models, options.letters, options.buchi) = (Models::Infinite, Letters::Free, true);
    let formula = Formula::parse("G p")?;
    let automaton: Automaton = pptl::translate(&formula, &options)?;
    assert!(automaton.propositions() == ["p"] && automaton.warnings().is_empty());
    assert_eq!(automaton.edges_from(0).len(), 1);
    let edge: Edge<'_> = automaton.edges_from(automaton.initial_state()).next().unwrap();
    assert!(edge.target() == 0usize && edge.marks().all(|mark: usize| mark == 0));
    assert!(edge.guard().holds(|proposition: usize| proposition == 0));
    let graph: pptl::petgraph::graph::DiGraph<(), Edge<'_>> = automaton.to_petgraph();
    let model: pptl::pptl_hoa::Automaton = automaton.to_hoa_model();
    assert_eq!((graph.node_count(), model.states.len()), (1, 1));
    assert!(automaton.to_promela_claim(Some("safe")).unwrap().contains("never safe"));
    assert_eq!(pptl::emptiness_of(&model, &options)?.answer, Answer::Nonempty);
    let valid = Formula::parse("p | !p")?;
    assert!(!pptl::differs_on_infinite(&pptl::valid(&valid, &options)?, &[&valid], &options));

    let cancel = Cancel::when(|| false);
    assert!(!cancel.is_cancelled());
    cancel.cancel();
    options.cancel = Some(cancel);
    assert_eq!(pptl::sat(&formula, &options).unwrap_err().kind(), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn fields_are_monitored() -> Result<(), Error> {
    let mut options = Options::default();
    options.stop_when_settled = false;
    let mut monitor = Monitor::new(&Formula::parse("G p")?, &options)?;
    let mut state = State::default();
    let fields = [Field::Truth(true), Field::Number(1u64), Field::Null, Field::Text("word".to_owned())];
    state.fields = ["p", "x", "y", "z"].map(str::to_owned).into_iter().zip(fields).collect();
    assert_eq!(monitor.step(&state)?, None::<bool>);
    assert_eq!(monitor.finish()?.answer, Answer::Holds);
    Ok(())
}

#[test]
fn runs_and_errors_give_their_details() -> Result<(), Error> {
    let mut options = Options::default();
    (options.check_uninitialized, options.check_cleanup, options.malloc_may_fail) = (true, true, true);
    options.link = None::<String>;
    let program = Program::parse_in("int main() { int n = 0; return 1 / n; }", ".")?;
    let Verdict { violation, then, bounded_by, witness, .. } = pptl::verify(&program, None, &options)?;
    assert_eq!(violation, Some(Violation::DivisionByZero));
    assert!(![Violation::InvalidAccess, Violation::Uninitialized].contains(&violation.unwrap()));
    assert_eq!(
        then.map(|LaterFailure { violation, line, .. }| (violation, line)),
        None::<(Violation, usize)>
    );
    use BoundedBy::{CallDepth, CellSize, Cells, Choices, Locations};
    assert!([Locations, Cells, CallDepth, CellSize, Choices].iter().all(|bound| !bounded_by.contains(bound)));
    let Trace { mut states, .. } = witness.unwrap();
    let State { file, function, changes, .. } = states.remove(0);
    let _: (Option<String>, Option<String>, Vec<String>) = (file, function, changes);

    let error = Formula::parse("a $ b").unwrap_err();
    let _: &[String] = error.growing();
    assert_eq!(error.held_up_to(), None::<u64>);
    assert_ne!(error.kind(), ErrorKind::Internal);
    let diagnostic = error.diagnostic().naming_options(|field: &str, _: Option<&str>| field.to_owned());
    assert_eq!((diagnostic.others().len(), diagnostic.file()), (0, None::<&str>));
    Ok(())
}
