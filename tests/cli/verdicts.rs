//! Known verdicts, and the exit status.

use crate::{formulas, lines, piped, pptl};

#[test]
fn formulas_have_their_known_verdicts() {
    for row in lines("fixtures/formulas/verdicts.tsv") {
        let [verdict, models, locations, formula] = row.split('\t').collect::<Vec<_>>()[..] else { panic!() };
        let command = if verdict.ends_with("valid") { "valid" } else { "sat" };
        let locations = if locations == "-" { String::new() } else { format!("--locations {locations}") };
        let ran = piped(&format!("{command} --models {models} {locations}"), formula);
        assert_eq!(ran.out.split_whitespace().next(), Some(verdict), "{row}");
        assert_eq!(ran.status, i32::from(matches!(verdict, "unsatisfiable" | "invalid")), "{row}");
    }
}

#[test]
fn programs_have_their_known_verdicts() {
    for row in lines("fixtures/programs/expected.tsv") {
        let [program, result, violation, locations, formula] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let property = if formula == "-" { String::new() } else { format!("-f '{formula}'") };
        let ran =
            pptl(&format!("verify fixtures/programs/{program} --json --locations {locations} {property}"));
        let verdict = &ran.json()[0];
        assert_eq!(verdict["result"], result, "{row}");
        assert_eq!(verdict["violation"].as_str().unwrap_or("-"), violation, "{row}");
        if violation == "property" {
            assert_eq!(piped(&format!("check --trace - {property}"), ran.out).status, 1, "{row}");
        }
    }
}

#[test]
fn a_run_that_needs_more_locations_makes_the_verdict_bounded() {
    let bounded =
        |flags| pptl(&format!("verify --json fixtures/programs/{flags}")).json()[0]["bounded"].clone();
    // No proof follows a quantifier over time.
    let kept = "-f 'G (forall v: v != 0 & x = v -> F x != v)'";
    let flags = [format!("dispose.c --models finite --locations 3 {kept}"), format!("reverse.c {kept}")];
    assert_eq!(flags.map(bounded), [true, false]);
}

#[test]
fn too_few_locations_make_the_verdict_bounded() {
    let verdict = &pptl("sat --json --locations 1 -f 'x |-> 0 # y |-> 0'").json()[0];
    assert_eq!((&verdict["result"], &verdict["bounded"]), (&"unsatisfiable".into(), &true.into()));
}

#[test]
fn the_worst_result_of_a_batch_sets_the_status() {
    let hard = "-f 'len(1000)' --max-states 10";
    for (formulas, status, results) in [
        ("-f a -f b".to_owned(), 0, "satisfiable satisfiable"),
        ("-f false -f b".to_owned(), 1, "unsatisfiable satisfiable"),
        (format!("{hard} -f false"), 3, "unknown unsatisfiable"),
        (format!("-f '(' {hard} -f a"), 2, "error unknown satisfiable"),
    ] {
        let ran = pptl(&format!("sat --json {formulas}"));
        assert_eq!((ran.status, ran.results().join(" ")), (status, results.to_owned()));
    }
}

#[test]
fn an_empty_automaton_is_a_success() {
    let translated = pptl("translate -f false");
    assert_eq!(translated.status, 0);
    assert_eq!(piped("emptiness", translated.out).out, "empty\n");
}

#[test]
fn a_word_of_our_own_automaton_is_a_model() {
    for formula in ["intervals", "heaps"].into_iter().flat_map(formulas) {
        let word = piped("emptiness --json", piped("translate", formula.as_str()).out);
        assert_eq!(word.status, piped("sat", formula.as_str()).status, "{formula}");
        if word.status == 0 {
            assert_eq!(piped(&format!("check --trace - -f '{formula}'"), word.out).status, 0, "{formula}");
        }
    }
}

#[test]
fn automata_of_every_style_are_decided() {
    let ran = pptl("emptiness --json fixtures/automata/rabin.hoa");
    assert_eq!(ran.results(), ["nonempty"]);
    assert_eq!(pptl("emptiness --json fixtures/automata/streett_empty.hoa").results(), ["empty"]);
    assert_eq!(
        pptl("emptiness --json fixtures/automata/stream.hoa").results(),
        ["nonempty", "nonempty", "empty"]
    );
}
