//! Builds a formula without text, looks inside it, and decides it.

use pptl::{Binary, Error, Formula, Options, Relation, Unary, View};

fn main() -> Result<(), Error> {
    let list = Formula::relation(Relation::Ls, "x", 0)?;
    let answered = Formula::proposition("req").binary(Binary::Implies, list.unary(Unary::Sometimes)?)?;
    let formula = (answered.unary(Unary::Always)? & !Formula::emp())?;
    assert_eq!(formula, Formula::parse("G (req -> F ls(x, 0)) & !emp")?);

    println!("{formula} reads {:?} and {:?}", formula.propositions(), formula.variables());
    if let View::Junction(_, conjuncts) = formula.view() {
        for conjunct in conjuncts {
            println!("{conjunct} is {}", pptl::sat(&conjunct.to_formula(), &Options::default())?.answer);
        }
    }
    Ok(())
}
