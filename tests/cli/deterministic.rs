//! Deterministic automata on infinite intervals, their acceptance, and LBT's syntax.

use crate::pptl;

fn header(flags: &str, formula: &str) -> (usize, String) {
    let ran = pptl(&format!("translate --models infinite {flags} -f '{formula}'"));
    assert_eq!(ran.status, 0, "{}", ran.err);
    let item = |name: &str| ran.out.lines().find_map(|line| line.strip_prefix(name)).unwrap_or("").to_owned();
    (item("States: ").parse().unwrap(), item("acc-name: "))
}

#[test]
fn a_parity_automaton_has_as_few_priorities_as_its_language_needs() {
    for (formula, states, name) in [
        ("false", 1, "parity min even 0"),
        ("G a", 1, "parity min even 0"),
        ("F a", 2, "parity min even 1"),
        ("G F a", 1, "parity min even 1"),
        ("F G a", 1, "parity min odd 1"),
        ("G F a & G F b", 2, "parity min even 1"),
        ("G F a -> G F b", 1, "parity min even 2"),
        ("G F a & F G b", 1, "parity min odd 2"),
        ("G F a & G F (a & b)", 1, "parity min even 1"),
        ("G (a -> F b) & G F b", 1, "parity min even 1"),
        ("G F (a <-> X X b)", 4, "parity min even 1"),
        ("(a & len(2))*", 2, "parity min even 0"),
    ] {
        assert_eq!(header("--deterministic", formula), (states, name.to_owned()), "{formula}");
    }
}

#[test]
fn a_generic_condition_saves_states_and_keeps_a_name_that_it_has() {
    for (formula, name) in [
        ("G F a & G F b & G F c", "generalized-Buchi 3"),
        ("F G a | F G b", "generalized-co-Buchi 2"),
        ("(G F a -> G F b) & (G F c -> G F d)", "Streett 2"),
        ("G F a <-> G F b", ""),
    ] {
        assert_eq!(
            header("--deterministic --acceptance generic", formula),
            (1, name.to_owned()),
            "{formula}"
        );
    }
}

#[test]
fn many_recurrences_are_awaited_in_turn() {
    let formula = Vec::from_iter((0..40).map(|number| format!("G F p{number}"))).join(" & ");
    assert_eq!(header("--deterministic", &formula), (40, "parity min even 1".to_owned()));
}

#[test]
fn a_deterministic_buchi_automaton_is_made_or_said_not_to_exist() {
    assert_eq!(header("--deterministic --buchi", "G (a -> F b)"), (2, "Buchi".to_owned()));
    assert_eq!(header("--deterministic --buchi", "F G (a | F b) | G F b | G F !a"), (1, "Buchi".to_owned()));
    for flags in ["--buchi", "--format never"] {
        let ran = pptl(&format!("translate --models infinite --deterministic {flags} -f 'F G a'"));
        ran.refuses(2, "no deterministic Büchi automaton");
    }
    assert_eq!(header("--limit-deterministic", "F G a"), (2, "Buchi".to_owned()));
}

#[test]
fn a_deterministic_automaton_is_a_candidate_for_the_smallest_buchi_one() {
    assert_eq!(header("", "F G (G a | F !b | G F (a & X b))"), (1, "Buchi".to_owned()));
}

#[test]
fn flags_for_two_kinds_of_automaton_are_refused() {
    for (flags, cause) in [
        ("--acceptance rabin", "add --deterministic"),
        ("--deterministic --limit-deterministic", "give one of them"),
        ("--limit-deterministic --acceptance parity", "leave out --acceptance"),
        ("--deterministic --acceptance rabin --buchi", "--state-based"),
    ] {
        pptl(&format!("translate {flags} -f a")).refuses(2, cause);
    }
}

#[test]
fn a_picture_says_which_runs_accept() {
    let picture = |flags: &str| {
        pptl(&format!("translate --models infinite --deterministic {flags} --format dot -f 'G F a -> G F b'"))
            .out
    };
    assert!(picture("").contains("must be even"));
    assert!(picture("--acceptance rabin").contains("(Fin(0) & Inf(1)) |"));
    let on_states = picture("--state-based");
    assert!(on_states.contains("\\n{1}") && !on_states.contains("doublecircle"), "{on_states}");
}

#[test]
fn the_sink_of_a_complete_automaton_is_not_drawn_as_an_end() {
    let ends =
        |flags: &str| pptl(&format!("translate {flags} --format dot -f 'X a'")).out.matches("-> end").count();
    assert_eq!([ends("--deterministic"), ends("--deterministic --complete")], [1, 1]);
}

#[test]
fn lbt_has_its_operators_before_their_operands() {
    for (prefix, infix) in [
        ("i G F p0 U \"p1\" ! p2", "G F p0 -> (p1 U !p2)"),
        ("& | t f e p0 ^ p1 p2", "(true | false) & (p0 <-> (p1 xor p2))"),
        ("V p0 R p1 W p2 M p3 X p10", "p0 R (p1 R (p2 W (p3 M X p10)))"),
        ("GF\"x > 1\"", "G F \"x > 1\""),
    ] {
        let name = |syntax: &str, text: &str| {
            let ran = pptl(&format!("translate --models infinite --syntax {syntax} -f '{text}'"));
            ran.out.lines().nth(1).expect(&ran.err).to_owned()
        };
        assert_eq!(name("lbt", prefix), name("pptl", infix));
    }
}

#[test]
fn what_is_not_lbt_is_refused_with_the_cause() {
    for (text, cause) in [
        ("U p0", "the formula ends here"),
        ("p0 U p1", "left over"),
        ("G true", "`true` is no operator or name"),
        ("F p", "`p` is no operator or name"),
        ("F \"a", "never closed"),
    ] {
        pptl(&format!("sat --syntax lbt -f '{text}'")).refuses(2, cause);
    }
}

#[test]
fn the_limit_on_states_holds_for_safras_trees() {
    let formula = "(a & len(17) | b & len(19))*";
    let ran = pptl(&format!("translate --models infinite --deterministic --max-states 200 -f '{formula}'"));
    assert!(ran.err.contains("the limit of 200 states"), "{}", ran.err);
}

#[test]
fn the_recurrences_of_all_conjunctions_share_one_allowance() {
    let reactivity = |count: usize| {
        let all = |name: &str| Vec::from_iter((0..count).map(|number| format!("G F {name}{number}")));
        format!("({}) -> ({})", all("a").join(" & "), all("b").join(" & "))
    };
    let generic = "--deterministic --acceptance generic";
    assert_eq!(header("--deterministic --max-memory 50M", &reactivity(8)).0, 64);
    assert_eq!(header(generic, &reactivity(5)).0, 1);
    assert_eq!(header(generic, &reactivity(9)).0, 9);
}

#[test]
fn a_picture_has_no_arrow_for_impossible_letters_alone() {
    for flags in ["", "--deterministic", "--deterministic --acceptance rabin --state-based"] {
        let formula = "G F ls(x, 0) -> G F emp";
        let ran =
            pptl(&format!("translate --models infinite --complete {flags} --format dot -f '{formula}'"));
        assert!(ran.out.contains("->") && !ran.out.contains("false"), "{}", ran.out);
    }
}

#[test]
fn a_deadline_costs_as_little_in_spots_syntax() {
    for formula in [
        "G (r -> F[0:25] g)",
        "F (r & G[0:25!] g)",
        "G F e -> G (r -> F[0:9] g) & G (s -> F[0:9] h) & G !(g & h)",
    ] {
        let own = header("--deterministic", &formula.replace("!]", "]"));
        assert_eq!(header("--syntax spot --deterministic --max-states 1000", formula), own, "{formula}");
    }
}

#[test]
fn goals_of_several_steps_add_their_states_up() {
    let falls =
        |names: &str| Vec::from_iter(names.chars().map(|p| format!("G F ({p} & X !{p})"))).join(" & ");
    assert_eq!(header("--deterministic", &falls("abcde")).0, 10);
    assert!(header("--deterministic", &format!("{} -> {}", falls("abcd"), falls("pqr"))).0 <= 48);
    assert!(header("--deterministic", "F G !((a & len(2), F b) prj (c U d))").0 <= 28);
}

#[test]
fn every_kind_of_automaton_gets_the_letters_of_the_usual_one() {
    let letters = |flags: &str| {
        let ran = pptl(&format!("translate --models infinite {flags} -f 'forall v: G (x = v -> F y = v)'"));
        Vec::from_iter(
            ran.out
                .lines()
                .filter(|line| line.starts_with("AP:") || line.starts_with("pptl-"))
                .map(String::from),
        )
    };
    assert!(letters("").len() > 1);
    assert_eq!([letters("--deterministic"), letters("--limit-deterministic")], [letters(""), letters("")]);
}
