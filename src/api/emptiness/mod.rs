//! The emptiness of automata in a HOA file, whichever tool wrote it.

mod well_formed;
mod word;

use crate::automaton::emptiness::condition::Conditions;
use crate::automaton::emptiness::explored::Explored;
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Budget, Failure, within_limits};
use crate::base::collections::{FxIndexSet, FxMap};
use crate::base::error::Error;
use crate::base::options::Options;
use crate::base::text::straighten_hoa;
use crate::formats::guards::diagrams;
use crate::model::claim::Evidence;
use crate::model::verdict::{Answer, Verdict};
use pptl_hoa::Automaton;
use std::sync::Arc;

/// Decides for each automaton in a HOA stream whether it accepts a word. Limits apply to each on its own.
pub fn emptiness(hoa: &str, options: &Options) -> Vec<Result<Verdict, Error>> {
    let text = straighten_hoa(hoa);
    let decide = |automaton: Result<Automaton, pptl_hoa::Error>| {
        let automaton = automaton.map_err(|error| unreadable(&error).at(&text, error.span))?;
        within_limits(options, |budget| decide(&automaton, budget))
    };
    let verdicts: Vec<_> = pptl_hoa::read(&text).map(decide).collect();
    if verdicts.is_empty() {
        vec![Err(Error::input("there is no automaton here").with_help("a HOA file starts with `HOA: v1`"))]
    } else {
        verdicts
    }
}

/// Decides whether an automaton accepts a word. It may come from [`pptl_hoa::read`], from
/// [`Automaton::to_hoa_model`](crate::Automaton::to_hoa_model), or be built by hand.
pub fn emptiness_of(automaton: &Automaton, options: &Options) -> Result<Verdict, Error> {
    well_formed::check(automaton)?;
    within_limits(options, |budget| decide(automaton, budget))
}

fn unreadable(error: &pptl_hoa::Error) -> Error {
    Error::input(error.message.clone())
}

fn decide(hoa: &Automaton, budget: &Arc<Budget>) -> Result<Verdict, Failure> {
    if hoa.branches_universally() {
        return Err(Error::input("the automaton has universal branching, which is not supported")
            .with_help("remove it first, as `autfilt --tgba` does for very weak automata")
            .into());
    }
    if let Some((name, _)) =
        hoa.headers.iter().find(|(name, _)| name.starts_with(|c: char| c.is_ascii_uppercase()))
    {
        return Err(Error::input(format!(
            "the header item `{name}:` is unknown, and its capital says that it affects the language"
        ))
        .into());
    }
    let mut bdds = Bdds::new(budget);
    let guards = diagrams(hoa, 0, &mut bdds)?;
    let listed: FxMap<u32, &pptl_hoa::State> = hoa.states.iter().map(|state| (state.number, state)).collect();
    let mut explored = Explored::new(hoa.start.iter().flatten().copied());
    let mut marks = FxIndexSet::default();
    while let Some(number) = explored.frontier() {
        let mut steps = Vec::new();
        if let Some(state) = listed.get(number) {
            for edge in state.edges.iter().filter(|edge| guards[edge.label.index()] != Guard::FALSE) {
                let mut sets = [&state.marks[..], &edge.marks].concat();
                sets.sort_unstable();
                sets.dedup();
                budget.charge(size_of_val(&sets[..]))?;
                steps.push((edge.target, marks.insert_full(sets).0 as u32, edge.label.index() as u32));
            }
        }
        explored.expand(steps, budget)?;
    }
    let mut conditions = Conditions { arena: hoa.conditions.clone(), marks: &marks, budget };
    let mut verdict = Evidence::Propositional.verdict(Answer::Empty);
    verdict.statistics.explored = explored.states.len();
    verdict.statistics.propositions = hoa.propositions.len();
    if let Some((component, needs)) = conditions.search(&explored.steps, hoa.acceptance)? {
        let run = explored.lasso(&component, needs, |step, atom| conditions.concerns(step, atom), budget)?;
        let cubes =
            run.stem.iter().chain(&run.cycle).map(|&label| bdds.pick(guards[label as usize])).collect();
        verdict.witness = Some(word::as_trace(hoa, cubes, run.stem.len(), budget)?);
        verdict.answer = Answer::Nonempty;
        if word::has_free_letters(hoa) {
            verdict.warnings.push(
                Error::input(
                    "the automaton has free letters, so that it is nonempty is no verdict on its formula",
                )
                .into_warning(),
            );
        }
    }
    Ok(verdict)
}
