//! What is printed parses back, and means the same.

use crate::random::{self, LOCATIONS};
use crate::reference::satisfies;
use crate::{for_all, options, parse};
use pptl::{Models, Options, Stage};

#[test]
fn printing_and_parsing_change_nothing() {
    for_all(2000, |mut tape| {
        let formula = random::formula(&mut tape);
        let printed = parse(&formula).to_string();
        assert_eq!(parse(&printed).to_string(), printed);
        for trace in random::traces(&mut tape, 2) {
            let verdict = pptl::check(&parse(&printed), &trace, &Options::default()).unwrap();
            assert_eq!(
                verdict.answer.is_yes(),
                satisfies(&trace, &formula),
                "{formula} printed as {printed}"
            );
        }
    });
}

#[test]
fn the_normal_form_is_equivalent_to_its_formula() {
    for_all(300, |mut tape| {
        let (formula, options) = (random::formula(&mut tape), options(Models::All, Some(LOCATIONS)));
        let normal = pptl::explain(&parse(&formula), Stage::NormalForm, &options).unwrap();
        for trace in random::traces(&mut tape, 6) {
            let verdict = pptl::check(&parse(&normal), &trace, &options).unwrap();
            assert_eq!(verdict.answer.is_yes(), satisfies(&trace, &formula), "{formula}\n{normal}{trace}");
        }
    });
}

#[test]
fn the_restricted_formula_is_as_satisfiable_as_its_formula() {
    for_all(150, |mut tape| {
        let formula = parse(random::evolution(&mut tape, &random::TERMS));
        let options = options(Models::All, Some(LOCATIONS));
        let restricted = parse(pptl::explain(&formula, Stage::Restricted, &options).unwrap());
        let [own, theirs] =
            [&formula, &restricted].map(|formula| pptl::sat(formula, &options).unwrap().answer);
        assert_eq!(own, theirs, "{formula}");
        parse(pptl::explain(&formula, Stage::Isomorphic, &options).unwrap());
    });
}
