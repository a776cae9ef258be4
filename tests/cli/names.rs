//! A name stays text in every format.

use crate::piped;

const NAME: &str = r#"<b>"*/ \N &lt;"#;
const FORMULA: &str = r#"G "<b>\"*/ \\N &lt;""#;

#[test]
fn in_hoa() {
    let text = piped("translate --models infinite", FORMULA).out;
    assert_eq!(pptl_hoa::read(&text).next().unwrap().unwrap().propositions, [NAME]);
}

#[test]
fn in_json() {
    assert_eq!(piped("sat --json", FORMULA).json()[0]["witness"]["states"][0]["props"][0], NAME);
}

#[test]
fn in_dot() {
    for command in ["translate", "sat", "explain --stage lnfg"] {
        let dot = piped(&format!("{command} --format dot"), FORMULA).out;
        assert!(dot.contains(r#"\"<b>\\\"*/ \\\\N &amp;lt;\""#), "{dot}");
    }
}

#[test]
fn in_a_never_claim() {
    let claim = piped("translate --models infinite --format never", FORMULA).out;
    let code: String = claim.split("/*").filter_map(|part| Some(part.split_once("*/")?.1)).collect();
    assert!(code.contains("(pptl_p0)") && !code.contains(['"', '\\', '<']), "{claim}");
}

#[test]
fn alive_can_be_renamed() {
    piped("translate", "F alive").refuses(2, "--alive");
    assert!(piped("translate --alive running", "F alive").out.contains(r#"AP: 2 "running" "alive""#));
}

#[test]
fn a_variable_may_be_quoted_and_is_printed_so() {
    let formula = r#"stable("q.front") & ls("q.front", 0) & "q->back" |-> - # true & next("a b") = "x""#;
    let printed = crate::pptl(&format!("explain --stage parsed -f '{formula}'")).out;
    assert!(printed.contains(r#"stable("q.front")"#) && printed.contains(r#"next("a b") = x"#), "{printed}");
    assert_eq!(crate::piped(&format!("equiv --locations 2 -f '{formula}' -"), printed).status, 0);
    crate::pptl(r#"sat -f '"a b" & "a b" = 0'"#).refuses(2, "a b");
}
