//! The machine's encoding, symmetry reduction, liveness and frames, on small programs and heaps.

use super::code::{Code, Home};
use super::encoding::{decode, encode, locations};
use super::instruction::Instruction;
use super::liveness::Liveness;
use super::memory::Configuration;
use super::renaming::{Renaming, Symmetry};
use super::word::{Region, WORD_BYTES, Word};
use super::{Execution, Halt, Machine, Pick, Rules};
use crate::base::budget::Budget;
use crate::base::options::Options;
use crate::model::verdict::{BoundedBy, Violation};
use crate::program::Program;

const NO_SYMMETRY: Symmetry = Symmetry { pinned: None, sees_garbage: true };

fn code(text: &str) -> Code {
    Program::parse(text).unwrap().code
}

fn cell(location: u32) -> Word {
    Word::pointer(Region::Cell, location, 0)
}

/// Builds a list through these locations, which one variable holds.
fn list(path: &[u32]) -> Configuration {
    let (mut configuration, mut next) = (Configuration::default(), Word::ZERO);
    for &location in path.iter().rev() {
        configuration.allocate(location, WORD_BYTES, next);
        next = cell(location);
    }
    configuration.variables.push(next);
    configuration
}

fn encoded(mut configuration: Configuration, symmetry: Symmetry) -> (Vec<u32>, Renaming) {
    let (mut numbers, mut renaming) = (Vec::new(), Renaming::default());
    encode(&mut configuration, &mut renaming, symmetry, &mut numbers);
    (numbers, renaming)
}

/// Runs a program whose only choices are allocations, up to the first halt that is no step.
fn last_halt(text: &str) -> Halt {
    let (code, budget) = (code(text), Budget::new(&Options::default()));
    let liveness = Liveness::of(&code, false, &budget).unwrap();
    let rules = Rules {
        locations: 4,
        allow_leaks: false,
        check_uninitialized: false,
        check_cleanup: false,
        malloc_may_fail: false,
    };
    let machine =
        Machine { code: &code, liveness: &liveness, samples: &[], rules, forgets: true, budget: &budget };
    let mut execution = Execution { configuration: Configuration::first(&code), ..Execution::default() };
    loop {
        match machine.run(&mut execution).unwrap() {
            Halt::Step | Halt::Prepare => execution.restart(),
            Halt::Choice => execution.picks.push(Pick::Cell(execution.configuration.cells.len() as u32 + 1)),
            halt => return halt,
        }
    }
}

#[test]
fn decoding_gives_back_every_kind_of_word() {
    let code = code("int main(void) { return 0; }");
    let mut configuration = Configuration::first(&code);
    configuration.push_frame(&code, code.main);
    configuration.variables.extend([0, 1, (1 << 30) - 1, 1 << 30, u64::MAX].map(Word::number));
    configuration.variables.extend([
        Word::UNSET,
        Word::FORGOTTEN,
        Word::UNSET_POINTER,
        Word::function(code.main),
    ]);
    configuration
        .variables
        .extend([Region::Variable, Region::Literal, Region::Ended].map(|region| Word::pointer(region, 2, 8)));
    configuration.variables.extend([cell(1), cell(2), cell(3).moved(4).unwrap()]);
    configuration.variables.push(Word { partly_set: 1, object: 0xf0, ..Word::ZERO });
    configuration.allocate(1, 9 * WORD_BYTES, Word::UNSET);
    configuration.allocate(3, 5, Word::number(7));
    for symmetry in [Symmetry::FULL, NO_SYMMETRY] {
        let (numbers, mut decoded) = (encoded(configuration.clone(), symmetry).0, list(&[1]));
        decode(&code, &numbers, &mut decoded);
        assert_eq!(decoded, configuration);
        assert_eq!(locations(&numbers), 3);
    }
}

#[test]
fn heaps_that_differ_by_a_renaming_become_one() {
    let (numbers, renaming) = encoded(list(&[3, 1, 2]), Symmetry::FULL);
    assert_eq!(renaming.origins, [3, 1, 2]);
    assert_eq!(numbers, encoded(list(&[1, 2, 3]), Symmetry::FULL).0);
    assert_ne!(numbers, encoded(list(&[1, 2]), Symmetry::FULL).0);
}

#[test]
fn pinned_locations_keep_their_numbers() {
    let first_pinned = Symmetry { pinned: Some(1), sees_garbage: false };
    assert_eq!(encoded(list(&[3, 1, 2]), first_pinned).1.origins, [1, 3, 2]);
    assert_eq!(encoded(list(&[3, 1, 2]), NO_SYMMETRY).1.origins, [1, 2, 3]);
}

#[test]
fn a_renaming_finds_the_cell_that_nothing_reaches() {
    for symmetry in [Symmetry::FULL, NO_SYMMETRY] {
        let mut configuration = list(&[1, 2]);
        assert!(!encoded(configuration.clone(), symmetry).1.leaks);
        configuration.variables[0] = cell(2);
        assert!(encoded(configuration, symmetry).1.leaks);
    }
}

#[test]
fn a_number_is_live_only_if_it_flows_into_a_condition() {
    let code = code(
        "int main(void) { unsigned tested = 0, source = 1, counted = 0;
            while (tested < 3) { tested += source; counted++; } return 0; }",
    );
    let liveness = Liveness::of(&code, false, &Budget::new(&Options::default())).unwrap();
    let main = code.function(code.main);
    let head = main.statements.position(|one| matches!(one.instruction, Instruction::Enter)).unwrap();
    for (name, is_live) in [("tested", true), ("source", true), ("counted", false)] {
        let variable = main.variables.iter().find(|variable| variable.name == name).unwrap();
        let Home::Register(register) = variable.home else { panic!("`{name}` is not in a register") };
        assert_eq!(liveness.register(&code, code.main, head, register), is_live, "{name}");
    }
}

#[test]
fn variables_end_with_their_block_or_call() {
    let dangles = Halt::Fault(Violation::InvalidAccess);
    for (text, halt) in [
        ("int f(int *p) { return *p + 1; } int main(void) { int x = 1; assert(f(&x) == 2); }", Halt::End),
        ("int main(void) { int *p; { int x = 1; p = &x; } *p = 2; }", dangles),
        ("int *g; void f(void) { int x; g = &x; } int main(void) { f(); *g = 2; }", dangles),
        ("void f(void) { int *p = malloc(4); } int main(void) { f(); }", Halt::Fault(Violation::Leak)),
        ("int *f(void) { int *p = malloc(4); return p; } int main(void) { free(f()); }", Halt::End),
        ("void f(void) { f(); } int main(void) { f(); }", Halt::Cut(BoundedBy::CallDepth)),
    ] {
        assert_eq!(last_halt(text), halt, "{text}");
    }
}
