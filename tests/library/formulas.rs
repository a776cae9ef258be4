//! Formulas that are built, inspected and compared without text.

use pptl::{Binary, Error, Formula, Junction, Quantifier, Subformula, Unary, View};
use std::collections::HashSet;

fn rebuilt(part: Subformula<'_>) -> Result<Formula, Error> {
    let all = |parts: Vec<Subformula<'_>>| parts.into_iter().map(rebuilt).collect::<Result<Vec<_>, _>>();
    match part.view() {
        View::Constant(value) => Ok(Formula::constant(value)),
        View::Proposition(name) => Ok(Formula::proposition(name)),
        View::Emp => Ok(Formula::emp()),
        View::Relation(relation, left, right) => Formula::relation(relation, left, right),
        View::Alloc(term) => Formula::alloc(term),
        View::Preds(term, comparison, count) => Formula::preds(term, comparison, count),
        View::Extent(extent) => Formula::extent(extent),
        View::Unary(operator, operand) => rebuilt(operand)?.unary(operator),
        View::Binary(operator, left, right) => rebuilt(left)?.binary(operator, rebuilt(right)?),
        View::Junction(junction, operands) => Formula::junction(junction, all(operands)?),
        View::Quantified(quantifier, name, body) => Formula::quantified(quantifier, name, rebuilt(body)?),
        View::Projection(parts, projected) => Formula::projection(all(parts)?, rebuilt(projected)?),
        other => panic!("{other:?} has no constructor here"),
    }
}

#[test]
fn every_form_is_rebuilt_from_its_view() -> Result<(), Error> {
    let mut distinct = HashSet::new();
    let texts = [
        "a U b",
        "b U a",
        "Y Z a S (O b T H a)",
        "F[1:2] a U[0:3] G[2:2] b",
        "F[1:3] a U[0:3] G[2:2] b",
        "(len(2), \"G\"*) prj X[3] true",
        "forall v: emp # v |-> 1 # alloc(x)",
        "preds(x) <= 2",
    ];
    for text in texts {
        let parsed = Formula::parse(text)?;
        let built = rebuilt(parsed.as_subformula())?;
        assert_eq!(built.to_string(), parsed.to_string());
        assert!(distinct.insert(parsed));
        assert!(!distinct.insert(built));
    }
    assert_ne!(Formula::parse("a U b")?, Formula::parse("b U a")?);
    Ok(())
}

#[test]
fn what_the_parser_refuses_cannot_be_built() -> Result<(), Error> {
    let x = || Formula::proposition("x");
    assert!((x() & Formula::alloc("x")?).is_err());
    assert!(Formula::parse("exists x: emp")?.binary(Binary::Chop, x()).is_err());
    assert!(Formula::quantified(Quantifier::Exists, "x", x()).is_err());
    assert!(Formula::junction(Junction::Separate, [x(), x().unary(Unary::Always)?]).is_err());
    assert!(Formula::projection([], x()).is_err());
    assert!(x().unary(Unary::SometimesWithin(2, 1)).is_err());
    assert!(x().binary(Binary::UntilWithin(0, u32::MAX), x()).is_err());
    assert!(Formula::alloc(u64::MAX).is_err());
    for name in ["", "nil", "Fa", "two words", "3"] {
        assert!(Formula::alloc(name).is_err(), "{name}");
    }
    Ok(())
}

#[test]
fn a_long_chain_lists_its_names() -> Result<(), Error> {
    let mut chain = Formula::parse("exists v: x = v")?;
    for index in 0..50_000 {
        chain = (chain | Formula::proposition(&format!("p{index}")))?;
    }
    assert_eq!((chain.propositions().len(), chain.variables()), (50_000, vec!["x"]));
    Ok(())
}
