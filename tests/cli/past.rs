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

#[test]
fn a_window_needs_a_state_for_each_age() {
    let ran = pptl("translate --models infinite -f 'G (ack -> O[0:20] req)'");
    assert!(ran.out.contains("States: 21\n"), "{}", ran.out);
}

#[test]
fn windows_mean_their_steps_back() {
    for formula in [
        "G (O[1,2] a <-> Y a | Y Y a)",
        "G (H[2:2] a <-> Z Z a)",
        "G (O S[0,1] H <-> H | O & Y H)",
        "G (O[0:20] a -> O[0:30] a)",
        "F[0,2] a <-> true U[0,2] a",
        "X ((empty & O[0:0] X a) ; true) <-> X X a",
        "X ((empty & X a S[1:1] true) ; true) <-> X X a",
        "X ((empty & O[0:1] X a) ; true) <-> X (a | X a)",
    ] {
        assert_eq!(piped("valid --json", formula).results(), ["valid"], "{formula}");
    }
}

#[test]
fn a_long_window_opens_and_closes_on_time() {
    let trace = "{\"props\": [\"p\"]}\n".to_owned() + &"{\"props\": []}\n".repeat(10_005);
    let ran = piped("check --json --trace - -f 'G O[0:10000] p' -f 'G H[5000:10000] !p'", trace);
    assert_eq!(ran.results(), ["fails", "fails"]);
    assert!(ran.json()[0]["settled_at"] == 10_001 && ran.json()[1]["settled_at"] == 5000, "{}", ran.out);
}
