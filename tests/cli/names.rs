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
