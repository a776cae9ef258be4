//! Gives a finished automaton the acceptance, the place of marks and the completeness that were asked for.

use super::deterministic::Deterministic;
use super::emerson_lei::Accepting;
use super::graph::Graph;
use super::marks::Marks;
use super::state_based::{with_marks_on_states, with_priorities_on_states};
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::{Failure, Outcome, Stop};
use crate::base::error::Error;
use crate::base::options::{Acceptance, Options};
use crate::base::tuning::determinization::{PARITY_FUEL, PARITY_FUEL_FOR_EACH_EDGE};

/// `automaton` must be reduced.
pub(super) fn of_deterministic(
    automaton: Deterministic,
    options: &Options,
    bdds: &mut Bdds,
) -> Result<(Graph, Accepting), Failure> {
    let is_complete = options.complete && !options.limit_deterministic;
    let generic = match options.acceptance {
        Some(Acceptance::Generic) => automaton.clone().generic(is_complete, bdds)?,
        _ => None,
    };
    let budget = bdds.budget.clone();
    let coloured = match &generic {
        // Parity can take exponentially more states, but where it takes no more, it is the plainer condition.
        Some((graph, _)) => {
            let fuel = PARITY_FUEL + PARITY_FUEL_FOR_EACH_EDGE * graph.edge_count() as u64;
            let rival = || {
                if graph.states.len() == 1 && automaton.has_branching_tree(bdds)? {
                    return Ok(None);
                }
                automaton.coloured(is_complete, options.optimize, bdds).map(Some)
            };
            budget.optional(fuel, rival)?.flatten()
        }
        None => Some(automaton.coloured(is_complete, options.optimize, bdds)?),
    };
    let (graph, accepting) = match (coloured, generic) {
        (Some(coloured), Some(generic)) if generic.0.states.len() < coloured.states() => generic,
        (None, generic) => generic.ok_or(Stop::Internal)?,
        (Some(coloured), _) if options.limit_deterministic => {
            return Ok((
                of_buchi(coloured.limit_deterministic(bdds)?, options, bdds)?,
                Accepting::GeneralizedBuchi,
            ));
        }
        (Some(coloured), _) if options.buchi => {
            (coloured.buchi(bdds)?.ok_or_else(no_deterministic_buchi)?, Accepting::GeneralizedBuchi)
        }
        (Some(coloured), _) if options.acceptance == Some(Acceptance::Rabin) => coloured.rabin(bdds)?,
        (Some(coloured), _) => coloured.parity(bdds)?,
    };
    Ok((with_marks_placed(graph, &accepting, options, bdds)?, accepting))
}

fn no_deterministic_buchi() -> Error {
    Error::input("the language of this formula has no deterministic Büchi automaton")
        .with_help("`options.buchi = true` and a never claim both need one; do without them for a parity automaton, or give `options.limit_deterministic = true` in place of `options.deterministic = true`")
}

/// For a generalized Büchi automaton.
pub(super) fn of_buchi(mut graph: Graph, options: &Options, bdds: &mut Bdds) -> Outcome<Graph> {
    if options.complete
        && let Some(sink) = graph.complete(Guard::TRUE, bdds)?
        && graph.sets == 0
    {
        graph.keep_a_set();
        graph
            .states
            .iter_mut()
            .flatten()
            .filter(|edge| edge.target == sink)
            .for_each(|edge| edge.marks = Marks::NONE);
    }
    with_marks_placed(graph, &Accepting::GeneralizedBuchi, options, bdds)
}

fn with_marks_placed(
    graph: Graph,
    accepting: &Accepting,
    options: &Options,
    bdds: &mut Bdds,
) -> Outcome<Graph> {
    let is_state_based = || graph.edges().all(|(source, edge)| edge.marks == graph.states[source][0].marks);
    match accepting {
        _ if !(options.state_based || options.buchi) || is_state_based() => Ok(graph),
        Accepting::Parity { .. } => with_priorities_on_states(graph, bdds),
        _ => with_marks_on_states(&graph, bdds),
    }
}
