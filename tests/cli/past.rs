//! The past and the bounded operators.

use crate::{piped, pptl};

#[test]
fn an_atom_that_the_first_state_never_reads_is_still_a_proposition() {
    let ran = pptl("translate --models infinite -f 'Y a | (b S c)'");
    assert!(ran.out.contains(r#"AP: 3 "a" "b" "c""#), "{}", ran.out);
}

#[test]
fn the_letters_of_the_past_stay_hidden() {
    let ran = pptl("explain --stage isomorphic -f 'G (a -> O emp)'");
    assert_eq!(ran.out, "G (a -> O p1)\n// p1 is emp\n");
}

#[test]
fn far_deadlines_are_compared_as_numbers() {
    for formula in
        ["F[1000000:2000000] p -> F p", "G p -> G[5:2000000] p", "p U[0:1000000] q -> F[0:2000000] q"]
    {
        assert_eq!(piped("valid --json --max-states 100", formula).results(), ["valid"], "{formula}");
    }
}

#[test]
fn a_stream_keeps_only_the_nearest_deadline() {
    let trace = "{\"props\": [\"p\"]}\n".repeat(5000);
    let ran =
        piped("check --json --trace - -f 'G (p -> F[0:4000] q) | G !p' -f 'G (p -> G[0:1000000] !q)'", trace);
    assert_eq!(ran.results(), ["fails", "holds"]);
    assert_eq!(ran.json()[0]["settled_at"], 4000);
}
