//! What a verdict claims once the effort is spent. A small effort keeps these quick.

mod proofs;

use super::check_with_effort;
use crate::base::options::Options;
use crate::model::verdict::{Answer, BoundedBy, Verdict, Violation};
use crate::program::parsed::Program;
use crate::syntax::Formula;

const SMALL_EFFORT: u64 = 450_000;

fn verdict(body: &str, formula: Option<&str>, locations: Option<u64>) -> Verdict {
    let text =
        format!("typedef struct node {{ int key; struct node *next; }} Node; int main(void) {{ {body} }}");
    let (program, formula) =
        (Program::parse(&text).unwrap(), formula.map(|text| Formula::parse(text).unwrap()));
    check_with_effort(&program, formula.as_ref(), &Options { locations, ..Options::default() }, SMALL_EFFORT)
        .unwrap()
}

/// The program builds any list of keys, and counts those that are in one place of four in `hits`.
fn lists(rest: &str) -> String {
    format!(
        "Node *h = NULL, *p = NULL; int n = 0, hits = 0;
        while (nondet()) {{ p = malloc(sizeof *p); p->key = rand() % 4; p->next = h; h = p; }}
        for (p = h; p; p = p->next) if (p->key == ++n % 4) hits++;
        {rest}"
    )
}

#[test]
fn the_locations_that_are_claimed_were_finished() {
    let found = verdict(&lists("assert(hits < 200);"), None, None);
    assert_eq!(
        (found.answer, &found.bounded_by[..], found.steps),
        (Answer::Holds, &[BoundedBy::Locations][..], None)
    );
    assert!(matches!(found.locations, Some(2..8)), "{found}");
    for needed in 1..8 {
        let faulty = verdict(&lists(&format!("assert(hits < {needed});")), None, None);
        assert!(faulty.answer == Answer::Fails || faulty.locations < Some(needed), "{faulty}");
        let broken = verdict(&lists(""), Some(&format!("G \"hits < {needed}\"")), None);
        assert!(broken.answer == Answer::Fails || broken.locations < Some(needed), "{broken}");
    }
}

#[test]
fn a_costly_formula_gets_fewer_locations() {
    let body = "Node *h = NULL, *p = NULL; while (nondet()) { p = malloc(sizeof *p); p->next = h; h = p; }";
    assert_eq!(verdict(body, None, None).locations, Some(128));
    let found = verdict(body, Some("G (exists v, w: h = v & p = w & F (h = v & p = w))"), None);
    assert!(
        found.answer == Answer::Holds && found.bounded && matches!(found.locations, Some(1..128)),
        "{found}"
    );
}

#[test]
fn the_steps_that_are_claimed_were_finished() {
    let body = |rest: &str| format!("int n = 0; while (nondet()) {{ n++; {rest} }}");
    let found = verdict(&body(""), None, None);
    assert_eq!((found.answer, &found.bounded_by[..]), (Answer::Holds, &[BoundedBy::Steps][..]));
    let steps = found.steps.unwrap();
    assert!(found.summary().contains(&format!("first {steps} steps")), "{found}");
    let with_formula = verdict(&body(""), Some("G \"n >= 0\""), None).steps.unwrap();
    assert!((1..=steps).contains(&with_formula));
    // The counter has each value first after that many steps.
    for needed in [with_formula / 2, with_formula, steps, 2 * steps] {
        let faulty = verdict(&body(&format!("assert(n < {needed});")), None, None);
        assert!(faulty.answer == Answer::Fails || faulty.steps.is_some_and(|steps| steps < needed));
        let broken = verdict(&body(""), Some(&format!("G \"n < {needed}\"")), None);
        assert!(broken.answer == Answer::Fails || broken.steps.is_some_and(|steps| steps < needed));
    }
}

#[test]
fn a_run_that_is_cut_for_its_steps_is_judged() {
    let body = "int n = 0; if (nondet()) while (1) n++;";
    let found = verdict(body, Some("G \"n < 50\""), None);
    assert_eq!(
        (found.violation, found.settled_at, found.bounded),
        (Some(Violation::Property), Some(50), false)
    );
    let found = verdict(body, Some("F \"n <= 0\" & G F \"n >= 0\""), None);
    assert!(found.answer == Answer::Holds && found.steps.is_some(), "{found}");
}

#[test]
fn a_run_that_is_too_costly_to_keep_is_followed_for_its_first_steps() {
    let fill = "static int a[9000]; for (int i = 0; i < 9000; i++) a[i] = i; assert(a[7] == 7);";
    let found = verdict(fill, None, None);
    assert_eq!((found.answer, &found.bounded_by[..]), (Answer::Holds, &[BoundedBy::Steps][..]));
}

#[test]
fn a_walk_gives_up_a_move_without_an_end() {
    // The square stops a proof, and leaves the verdict to the search.
    let text = "struct node { struct node *next; };
        int slow(struct node *p) { return !p || slow(p->next) & slow(p->next); }
        int main(void) {
          struct node *h = NULL, *p = NULL;
          while (nondet()) { p = malloc(sizeof *p); p->next = h; h = p; }
          int bit = rand() % 2;
          assert(bit * bit == bit && slow(h));
        }";
    let (program, options) = (Program::parse(text).unwrap(), Options::default());
    assert_eq!(check_with_effort(&program, None, &options, SMALL_EFFORT).unwrap().answer, Answer::Holds);
}

#[test]
fn the_effort_stops_no_check_without_a_whole_run_or_with_chosen_locations() {
    let count = "for (int i = 0; i < 15000; i++) {}";
    let optional = format!("if (nondet()) return 0; {count}");
    assert_eq!(verdict(&optional, None, None).bounded_by, [BoundedBy::Steps]);
    for found in [verdict(count, None, None), verdict(&optional, None, Some(1))] {
        assert!(found.answer == Answer::Holds && !found.bounded, "{found}");
    }
}
