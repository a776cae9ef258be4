//! `next(x)`, `stable`, `becomes` and `x |-> -`.

use crate::{lines, piped, pptl};

#[test]
fn evolutions_have_their_known_verdicts_and_translate() {
    for row in lines("fixtures/formulas/evolution.tsv") {
        let [verdict, models, locations, letters, formula] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let command = if verdict.ends_with("valid") { "valid" } else { "sat" };
        let locations = if locations == "-" { String::new() } else { format!("--locations {locations}") };
        let flags = format!("--models {models} {locations}");
        assert_eq!(piped(&format!("{command} --json {flags}"), formula).results(), [verdict], "{row}");
        if letters != "-" {
            let ran = piped(&format!("translate --letters {letters} {flags}"), formula);
            assert_eq!(ran.status, 0, "{row}\n{}", ran.err);
        }
    }
}

#[test]
fn the_term_next_takes_only_a_free_variable() {
    piped("sat", "exists v: next(v) = x").refuses(2, "`next` takes a free variable");
    piped("sat", "next(1) = x").refuses(2, "expected a variable");
    piped("sat", "x = next(next(x))").refuses(2, "expected a variable");
}

#[test]
fn next_before_a_formula_is_the_operator() {
    assert_eq!(pptl("equiv --json -f 'next (p)' -f 'X p'").results(), ["equivalent"]);
}

#[test]
fn an_abbreviation_may_be_named_stable() {
    let ran = pptl("equiv --json -f 'let stable(p) = G p in stable(a)' -f 'G a'");
    assert_eq!(ran.results(), ["equivalent"]);
}

#[test]
fn a_limit_names_the_costly_construct_and_what_to_try() {
    let ran = piped("valid --locations 12 --max-states 20", "(forall v: F (x = v)) -> inf");
    ran.refuses(3, "a quantifier over time");
    ran.refuses(3, "lower --locations");
}

#[test]
fn becomes_joins_two_state_formulas() {
    piped("sat", "emp becomes emp becomes emp").refuses(2, "does not chain");
    piped("sat", "G emp becomes emp").refuses(2, "this is temporal, but `becomes`");
    piped("sat", "(emp becomes emp) # emp").refuses(2, "this has a `becomes`, but `#`");
    piped("sat", "emp becomes (emp ⇝ emp)").refuses(2, "this has a `becomes`, but `becomes`");
    piped("sat", "let becomes = p in emp becomes emp").refuses(2, "made `becomes` a name");
    assert_eq!(piped("sat --json", "becomes U Y becomes").results(), ["satisfiable"]);
}

#[test]
fn a_trace_reads_both_sides_of_becomes_with_the_present_stack() {
    let trace = r#"[{"props": ["p"], "stack": {"x": 1, "y": 0}, "heap": {"1": 2, "2": 0, "3": 3}},
        {"props": [], "stack": {"x": 2, "y": 1}, "heap": {"1": 0, "2": 0, "3": 3}}]"#;
    for (formula, result) in [
        ("x |-> next(x) becomes (p & x |-> y)", "holds"),
        ("ls(x, 0) becomes x |-> 0 # next(x) |-> 0", "holds"),
        ("true becomes x |-> 0", "holds"),
        ("x ~> 2 becomes 2 ~> 0", "holds"),
        ("(!emp & !alloc(3)) becomes (alloc(2) & !alloc(3))", "holds"),
        ("!alloc(x) becomes true", "fails"),
        ("emp becomes emp", "fails"),
        ("X (true becomes true)", "fails"),
        ("(skip) prj (x |-> - becomes x |-> y)", "holds"),
        ("(skip) prj (!emp becomes (p & !alloc(next(x)) & !emp))", "holds"),
        ("(skip) prj (!alloc(x) becomes true)", "fails"),
        ("(skip) prj (true becomes !alloc(next(x)))", "holds"),
        ("(skip) prj (!(!emp # !emp) becomes true)", "holds"),
    ] {
        assert_eq!(
            piped(&format!("check --json --trace - -f '{formula}'"), trace).results(),
            [result],
            "{formula}"
        );
    }
}

#[test]
fn becomes_is_exact_for_one_number_of_locations() {
    for claim in [
        "keep(emp becomes emp) <-> stable(heap)",
        "(true becomes true) <-> more",
        "(x |-> - becomes emp) <-> ((exists v: x |-> v) becomes !!emp)",
        "(ls(x, 0) becomes x ~> 0) <-> (!!ls(x, 0) becomes !!(x ~> 0))",
        "(emp becomes (p & ls(next(x), x))) <-> (emp becomes !(p -> !ls(next(x), x)))",
        "emp & (skip ; (emp becomes x |-> 0)) & X emp -> (len(2)) prj (emp becomes !emp)",
    ] {
        for alphabet in ["atoms", "equations"] {
            let ran = piped(&format!("valid --json --locations 2 --alphabet {alphabet}"), claim);
            assert_eq!(ran.results(), ["valid"], "{claim}");
        }
    }
}

#[test]
fn becomes_is_one_free_letter() {
    let ran = piped("translate --letters free", "keep(x |-> - # emp ⇝ x |-> y)");
    assert!(ran.out.contains(r#"AP: 2 "alive" "x |-> - # emp becomes x |-> y""#), "{}", ran.out);
}

#[test]
fn without_flags_a_step_of_the_heap_is_one_proposition() {
    let small = piped("translate", "emp & (emp becomes emp) & X !emp");
    assert!(
        small.out.contains(r#""emp becomes emp""#) && !small.out.contains("pptl-letters"),
        "{}",
        small.out
    );
    assert_eq!(piped("emptiness --json -", small.out).results(), ["empty"]);
    let large = pptl("translate fixtures/formulas/queue.pptl");
    assert!(large.out.contains("pptl-letters: free") && !large.out.contains("1 ~>"), "{}", large.out);
    assert!(large.err.contains("has free letters"), "{}", large.err);
}

#[test]
fn without_flags_a_walk_or_a_projected_frame_has_an_automaton() {
    for formula in [
        "stable(h, heap) & c = h & keep(c ~> next(c)) & ls(h, 0) -> finite",
        "stable(heap) & s = f & ls(s, 0) & keep(s ~> next(s) & f ~> m & m ~> next(f)) -> wX G (s != f)",
        "(alloc(0)) prj stable(heap)",
    ] {
        let ran = piped("translate --timeout 20", formula);
        assert!(ran.out.contains("pptl-letters: free"), "{formula}\n{}", ran.err);
    }
}

#[test]
fn a_picture_reads_no_step_in_the_last_state() {
    let ran = piped("translate --models finite --format dot", "stable(h) & fin(p)");
    assert!(ran.out.contains(r#"-> end [style=dashed, label="p"]"#), "{}", ran.out);
    assert!(!ran.out.contains("next(h) != h"), "{}", ran.out);
}

#[test]
fn a_picture_writes_atoms_as_people_do() {
    let draw = |formula| piped("translate --models infinite --letters free --format dot", formula).out;
    for (formula, label) in [
        ("G (next(top) != top & x = 0)", r#"0 -> 0 [label="next(top) != top\n" + "& x = 0"]"#),
        ("G (p | !(x |-> 0))", r#"0 -> 0 [label="p | !(x |-> 0)"]"#),
        ("G (x = 0 | y != 0)", r#"0 -> 0 [label="x = 0 | y != 0"]"#),
        ("G (ready & lseg(top, 0))", r#"0 -> 0 [label="ready & lseg(top, 0)"]"#),
        ("G (x |-> - becomes emp)", r"p1 is x |-> - becomes emp"),
    ] {
        let dot = draw(formula);
        assert!(dot.contains(label), "{dot}");
    }
}

#[test]
fn shapes_say_which_variables_are_not_the_formulas() {
    let explain = |formula| piped("explain --stage shapes", formula).out;
    let text = explain("stable(heap) -> forall a: alloc(a) -> G alloc(a)");
    let (name, _) = text.lines().nth(1).and_then(|line| line.split_once(": fixed values")).expect(&text);
    assert!(text.contains(&format!("{name} -> ")), "{text}");
    let text = explain("stable(heap, a) & alloc(a) -> G alloc(a)");
    assert!(text.starts_with("valid for every number of locations\nshape 0"), "{text}");
}

#[test]
fn a_path_that_two_steps_divide_differently_is_not_one_frame() {
    for formula in [
        "(emp becomes ls(x,0)) & !(emp becomes x |-> -)",
        "(emp becomes emp) & ls(x,0) & !(x |-> 0) & !(ls(x,0) becomes x |-> -)",
        "(emp becomes x |-> -) & !(emp becomes ls(x,0)) & next(x)=x & X ls(x,0)",
        "(emp becomes emp) & !(x |-> - becomes ls(x,0)) & next(x)=x & X ls(x,0)",
    ] {
        assert_eq!(piped("sat --json", formula).results(), ["satisfiable"], "{formula}");
    }
}

#[test]
fn a_stage_keeps_a_step_of_the_heap_whole_unless_the_locations_are_given() {
    for stage in ["isomorphic", "normal-form", "lnfg"] {
        let ran = pptl(&format!("explain --stage {stage} fixtures/formulas/turn.pptl"));
        assert!(ran.out.contains("x |-> next(x) becomes x |-> y"), "{}{}", ran.out, ran.err);
        assert!(!ran.out.contains("1 ~>"), "{}", ran.out);
        let spelt = piped(&format!("explain --stage {stage} --locations 1"), "emp becomes emp");
        assert!(spelt.out.contains("1 ~> 0") && !spelt.out.contains("becomes"), "{}", spelt.out);
    }
}

#[test]
fn where_shapes_show_no_proof_they_say_why() {
    let explain = |formula| piped("explain --stage shapes", formula);
    explain("x |-> 0 becomes emp").refuses(2, "there is no proof to show");
    explain("G emp -> emp").refuses(2, "they need `becomes` or `stable(heap)`");
    explain("stable(x, heap) & preds(x) = 1 -> G (preds(x) = 1)")
        .refuses(2, "know nothing of even or equal lengths");
}

#[test]
fn shapes_are_drawn_with_a_path_as_one_arrow() {
    let ran = pptl("explain --stage shapes --format dot fixtures/formulas/queue.pptl");
    assert!(ran.out.contains(r#"[penwidth=2.5, label="2+ links"]"#), "{}", ran.out);
    assert!(ran.out.contains(r#"label="h = t""#), "{}", ran.out);
    assert!(ran.out.contains(r#"label="valid for every number of locations"#), "{}", ran.out);
}

/// The result, and whether it is bounded.
fn verdict(command: &str, formula: &str) -> (String, bool) {
    let found = &piped(&format!("{command} --json"), formula).json()[0];
    (found["result"].as_str().unwrap().to_owned(), found["bounded"] == true)
}

#[test]
fn shapes_follow_an_exists_around_or_in_a_becomes() {
    let steps = "let walk = skip & c ~> next(c) & (emp becomes emp) in
        let delete = skip & next(c) = c & (exists m, n: (c |-> m # m |-> n becomes c |-> n)) in
        let insert = skip & next(c) = c & (exists n: (c |-> n becomes exists m: c |-> m # m |-> n)) in
        let start = stable(h) & ls(h, 0) & c = h in";
    for (claim, result) in [
        ("start & (walk | delete)* -> G ls(h, 0) & finite", "valid"),
        ("start & (walk | insert)* -> G ls(h, 0)", "valid"),
        ("start & delete* -> !len(20)", "invalid"),
        ("start & insert* -> !len(20)", "invalid"),
        ("ls(c, 0) & keep(exists n: (c |-> n becomes emp) & next(c) = n) -> finite", "valid"),
        ("keep((exists a: a |-> -) becomes emp) -> finite", "valid"),
        ("keep((exists n, m: c |-> m # m |-> n) becomes c |-> 0) -> finite", "valid"),
        // Each state and each quantifier has a value of its own.
        ("(exists a: (a |-> 0 becomes a |-> 0)) & (exists a: (a |-> a becomes a |-> a)) -> false", "invalid"),
        ("keep(exists a: (a |-> - becomes emp)) -> !len(3)", "invalid"),
    ] {
        assert_eq!(verdict("valid", &format!("{steps} {claim}")), (result.to_owned(), false), "{claim}");
    }
    for formula in [
        "!(exists a: (a |-> - becomes emp)) & (c |-> - becomes emp)",
        "!((exists a: a |-> -) becomes emp) & (c |-> - becomes emp)",
    ] {
        assert_eq!(verdict("sat --locations 2", formula).0, "unsatisfiable", "{formula}");
    }
}

#[test]
fn a_state_that_ends_one_piece_and_starts_another_has_two_values_for_an_exists() {
    let formula = "let p = exists a: (a = c & !(next(c) = next(c))) | (a != c & (a |-> 0 becomes emp)) in
        (empty & p) ; (p & (d |-> 0 becomes emp))";
    assert_eq!(verdict("sat", formula).0, "satisfiable");
}

#[test]
fn a_formula_that_is_false_without_its_quantifiers_over_time_is_false_for_every_size() {
    for formula in [
        "(alloc(0)) prj stable(heap)",
        "(x |-> 0 # x |-> 0) prj (emp becomes emp)",
        "(forall v: F (x = v)) & stable(y) & y = 0 & F (y != 0)",
    ] {
        assert_eq!(verdict("sat", formula), ("unsatisfiable".to_owned(), false), "{formula}");
    }
    for wrapped in
        ["!q", "q -> false", "q <-> false", "q xor true", "halt(q) & more", "!(q ; true)", "X Y !q"]
    {
        let formula = format!("let q = forall v: F (x = v) in {wrapped}");
        assert_eq!(verdict("sat --locations 1", &formula).0, "satisfiable", "{formula}");
    }
}

#[test]
fn the_fixed_effort_ends_where_a_projection_has_a_case_for_each_letter() {
    let ran = piped("sat --json --timeout 600", "(forall v: alloc(v)) prj stable(heap)");
    assert_eq!(ran.results(), ["unsatisfiable"]);
}

#[test]
fn a_quantified_frame_holds_of_the_variables_that_stay() {
    let frame = "keep(forall a, b: a != x -> (a ~> b <-> X (a ~> b)))";
    for (claim, result) in [
        ("stable(x, y, z) & x != y & y ~> z -> G (y ~> z)", "valid"),
        ("stable(x, a, b) & x != b & b ~> a -> G (b ~> a)", "valid"),
        ("stable(x, y, z) & y ~> z -> G (y ~> z)", "invalid"),
        ("stable(x, y) & x != y & y ~> z -> G (y ~> z)", "invalid"),
        ("stable(x, z) & G (x != y) & y ~> z -> G (y ~> z)", "invalid"),
    ] {
        let (found, is_bounded) = verdict("valid", &format!("{frame} & {claim}"));
        assert!(found == result && (result == "invalid" || !is_bounded), "{claim}");
    }
    let gone = "stable(x) & alloc(x) & X !alloc(x) -> exists v: alloc(v) & X !alloc(v)";
    assert_eq!(verdict("valid", &format!("G ({gone})")), ("valid".to_owned(), false));
}
