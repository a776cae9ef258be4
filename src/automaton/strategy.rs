//! Chooses how a formula becomes an automaton. The constructions themselves never call on a rival.
//!
//! | Wanted | Formula | Constructions |
//! |---|---|---|
//! | deterministic, on finite models | a Boolean combination of many parts | products and residuals take turns |
//! | | any other | residuals |
//! | nondeterministic | with a part such as `G F p`, on infinite models | the graph and composition; the smaller that fuel allows wins |
//! | | with a negated star | the graph and the complement take turns |
//! | | any other | the graph |
//!
//! `docs/routes.md` has the options that leave a rival out. Turns are measured in fuel, so the same construction wins on every run.

use super::build::build;
use super::compose::{composed, needs_whole_product};
use super::deterministic::{Guards, LaterFactors, minimal_automaton};
use super::graph::Graph;
use super::hidden::{determinize, hide};
use super::negation::complement_of_negation;
use super::reduce::{reduce, to_buchi};
use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::{Outcome, Stop};
use crate::base::options::{Models, Optimize, Options};
use crate::base::route::Route;
use crate::base::tuning::complement::ROUNDS;
use crate::base::tuning::composition::{
    COMPOSING_FUEL, DIRECT_FUEL, FEWEST_STATES_TO_IMPROVE, FEWEST_STATES_TO_REWRITE_AGAIN, IMPROVING_FACTOR,
    IMPROVING_FUEL, MOST_DIRECT_FUEL,
};
use crate::base::tuning::products::{FIRST_SHARE, GROWTH, OPERAND_DIVISOR, WHOLE_DIVISOR};
use crate::base::tuning::residuals::{DETERMINISTIC_PATIENCE, PATIENCE};
use crate::lnfg::context::Context;
use crate::lnfg::finite::{Composition, Quotient};
use crate::temporal::{Id, Store, rewrite, rewrite_with_suspendables_outside};

/// A formula over propositions, and the words on which its automaton is wanted.
pub(crate) struct Task {
    pub(crate) formula: Id,
    /// The automaton reads only these letters.
    pub(crate) real: Guard,
    /// The words must also satisfy this formula, which ties each step to the next by hidden propositions.
    pub(crate) links: Option<Id>,
    /// The propositions from this one on are not the formula's own.
    pub(crate) first_hidden: Variable,
    /// The number that each proposition has in the result, unless it is hidden.
    pub(crate) numbering: Vec<Option<Variable>>,
}

impl Task {
    fn hides(&self) -> bool {
        self.links.is_some() || self.numbering.contains(&None)
    }

    /// The context of the work, and `formula` with the links.
    fn begin(&self, mut store: Store, formula: Id, models: Models, patience: u64) -> Outcome<(Context, Id)> {
        let formula = self.links.map_or(Ok(formula), |links| store.and(&[formula, links]))?;
        let care = store.bdds.exists_from(self.real, self.first_hidden, &mut Default::default())?;
        let mut cx = Context::new(store, models, patience);
        cx.care = care;
        Ok((cx, formula))
    }
}

/// An automaton, and where it came from.
pub(crate) struct Built {
    pub(crate) graph: Graph,
    pub(crate) factors: Option<LaterFactors>,
    /// The nodes of the first construction that finished, which need not be the winner.
    pub(crate) nodes: usize,
    pub(crate) route: Route,
}

impl Built {
    fn by(route: Route, (graph, nodes): (Graph, usize)) -> Self {
        Self { graph, factors: None, nodes, route }
    }

    fn keep_smaller(&mut self, route: Route, other: Graph) {
        if other.size() < self.graph.size() {
            (self.graph, self.route) = (other, route);
        }
    }
}

/// The automaton of the kind that `options` ask for, and the diagrams of its guards.
pub(crate) fn automaton(store: Store, task: &Task, options: &Options) -> Outcome<(Built, Bdds)> {
    match (options.deterministic, options.models) {
        (false, _) => nondeterministic(store, task, options),
        (true, Models::Finite) => minimal_deterministic(store, task),
        // No construction is deterministic on infinite words, so `translate` refuses these options.
        (true, _) => Err(Stop::Internal),
    }
}

fn nondeterministic(mut store: Store, task: &Task, options: &Options) -> Outcome<(Built, Bdds)> {
    let (written, real, level) = (task.formula, task.real, options.optimize);
    let formula =
        if level == Optimize::None { written } else { rewrite(&mut store, written, options.models)? };
    let (mut cx, formula) = task.begin(store, formula, options.models, PATIENCE)?;
    let mut built = if task.links.is_some() {
        // The letters that link steps are many, and reducing gains nothing while they show.
        whole(&mut cx, formula, real, level)?
    } else if cx.models == Models::Infinite
        && level == Optimize::Small
        && cx.store.mentions_suspendable(written)?
    {
        whole_or_composed(&mut cx, written, formula, real)?
    } else {
        whole_reduced(&mut cx, formula, real, level)?
    };
    if task.hides() {
        built.graph = hide(built.graph, &task.numbering, cx.bdds())?;
        built.graph = reduce(built.graph, &mut cx, None, real, level)?;
    }
    let mut bdds = cx.store.bdds;
    if options.buchi {
        built.graph = to_buchi(&built.graph, level, &mut bdds)?;
    }
    Ok((built, bdds))
}

/// The unreduced automaton of the whole formula. With a negated star, either the labelled graph or the
/// complement of the negation can be exponentially the better, so they take turns with growing fuel.
fn whole(cx: &mut Context, formula: Id, real: Guard, level: Optimize) -> Outcome<Built> {
    let budget = cx.budget().clone();
    let labelled_graph = |cx: &mut Context| {
        budget.note(Route::Graph);
        Ok(Built::by(Route::Graph, build(cx, formula, real)?))
    };
    let has_rival =
        level != Optimize::None && cx.models != Models::Finite && cx.store.facts(formula).has_negated_star;
    if !has_rival || !budget.allows(Route::Complement) {
        return labelled_graph(cx);
    }
    for (graph_fuel, complement_fuel) in ROUNDS {
        if budget.allows(Route::Graph)
            && let Some(built) = budget.attempt(graph_fuel, || labelled_graph(cx))?
        {
            return Ok(built);
        }
        budget.note(Route::Complement);
        cx.start_afresh();
        let complement = budget.attempt(complement_fuel, || complement_of_negation(cx, formula, real));
        cx.start_afresh();
        match complement {
            Ok(Some(Some(built))) => return Ok(Built::by(Route::Complement, built)),
            Ok(None) => {}
            // More fuel would not help, and the labelled graph may still keep within the limits.
            Ok(Some(None)) | Err(Stop::Crowded | Stop::States | Stop::Memory) => break,
            Err(stop) => return Err(stop),
        }
    }
    labelled_graph(cx)
}

fn whole_reduced(cx: &mut Context, formula: Id, real: Guard, level: Optimize) -> Outcome<Built> {
    let built = whole(cx, formula, real, level)?;
    Ok(Built { graph: reduce(built.graph, cx, Some(formula), real, level)?, ..built })
}

/// Neither the whole nor the composition is always the smaller, so both are tried where both are cheap.
/// `written` is `formula` before it was rewritten.
fn whole_or_composed(cx: &mut Context, written: Id, formula: Id, real: Guard) -> Outcome<Built> {
    let budget = cx.budget().clone();
    let direct = |cx: &mut Context, formula: Id| whole_reduced(cx, formula, real, Optimize::Small);
    if !budget.allows(Route::Composition) {
        return direct(cx, formula);
    }
    let before = budget.ticks();
    let fuel_to_improve = || IMPROVING_FACTOR * (budget.ticks() - before);

    // Where the whole is soon built, the others get a little fuel to improve on it.
    if budget.allows(Route::Graph)
        && let Some(mut best) = budget.attempt(DIRECT_FUEL, || direct(cx, formula))?
    {
        if best.graph.states.len() >= FEWEST_STATES_TO_IMPROVE {
            optional(cx, IMPROVING_FUEL + fuel_to_improve(), |cx| {
                let outside = rewrite_with_suspendables_outside(&mut cx.store, written)?;
                if let Some(graph) = composed(cx, outside, real)? {
                    best.keep_smaller(Route::Composition, graph);
                }
                // With its suspendable parts outside, the formula may have met laws that it missed before.
                if best.graph.states.len() >= FEWEST_STATES_TO_REWRITE_AGAIN
                    && budget.allows(Route::SecondRewriting)
                {
                    let again = rewrite(&mut cx.store, outside, Models::Infinite)?;
                    if again != formula {
                        budget.note(Route::SecondRewriting);
                        best.keep_smaller(Route::SecondRewriting, direct(cx, again)?.graph);
                    }
                }
                Ok(())
            })?;
        }
        return Ok(best);
    }

    // Otherwise composition goes first.
    let mut outside = written;
    let graph = optional(cx, COMPOSING_FUEL, |cx| {
        outside = rewrite_with_suspendables_outside(&mut cx.store, written)?;
        composed(cx, outside, real)
    })?;
    let Some(graph) = graph.flatten() else { return direct(cx, formula) };
    let mut best = Built::by(Route::Composition, (graph, 0));
    // A whole product does not see what its sides have in common, as the labelled graph does.
    if budget.allows(Route::Graph)
        && needs_whole_product(&cx.store, outside)?
        && let Some(other) = optional(cx, MOST_DIRECT_FUEL.min(fuel_to_improve()), |cx| direct(cx, formula))?
    {
        best.keep_smaller(other.route, other.graph);
    }
    Ok(Built { nodes: best.graph.states.len(), ..best })
}

/// Runs work that can be given up, when it runs out of fuel, of states or of acceptance sets.
fn optional<T>(
    cx: &mut Context,
    fuel: u64,
    work: impl FnOnce(&mut Context) -> Outcome<T>,
) -> Outcome<Option<T>> {
    match cx.budget().clone().attempt(fuel, || work(cx)) {
        Err(Stop::Crowded | Stop::States) => Ok(None),
        outcome => outcome,
    }
}

fn minimal_deterministic(store: Store, task: &Task) -> Outcome<(Built, Bdds)> {
    let (mut cx, formula) = task.begin(store, task.formula, Models::Finite, DETERMINISTIC_PATIENCE)?;
    let store = &mut cx.store;
    let only_real = store.state(task.real).and_then(|real| store.always(real))?;
    let formula = store.and(&[formula, only_real])?;
    let (quotient, route) = products_or_residuals(&mut cx, formula)?;
    let guards = if task.hides() { Guards::Whole } else { Guards::MayBeFactored };
    let (mut graph, factors) = minimal_automaton(&mut cx, &quotient, guards)?;
    let (nodes, mut bdds) = (graph.states.len(), cx.store.bdds);
    if task.hides() {
        graph = determinize(&hide(graph, &task.numbering, &mut bdds)?, &mut bdds)?;
    }
    Ok((Built { graph, factors, nodes, route }, bdds))
}

/// The residuals of a whole specification can be many more than its states. But a part can also be far larger
/// than the whole, as in `G (p -> X[30] q) & G !p`. So the two take turns, with growing shares of fuel.
fn products_or_residuals(cx: &mut Context, formula: Id) -> Outcome<(Quotient, Route)> {
    let budget = cx.budget().clone();
    let residuals = |cx: &mut Context| {
        budget.note(Route::Residuals);
        Ok((cx.quotient_of_whole(formula)?, Route::Residuals))
    };
    if !cx.has_many_parts(formula)? || !budget.takes(Route::Products) {
        return residuals(cx);
    }
    let (mut composition, mut share) = (Composition::default(), FIRST_SHARE);
    loop {
        let composed = budget.attempt(share, || cx.compose(formula, &mut composition));
        // A turn that is cut short leaves operands marked as not worth minimising.
        cx.forget_residuals(DETERMINISTIC_PATIENCE);
        match composed {
            Ok(Some(whole)) => return Ok((cx.quotient_of_component(&whole)?, Route::Products)),
            Ok(None) => {}
            Err(Stop::States | Stop::Memory) => {
                drop(composition);
                return residuals(cx);
            }
            Err(stop) => return Err(stop),
        }
        if budget.allows(Route::Residuals) {
            // Minimising the part that the products are stuck on must not take all of this turn too.
            let fuel = share / WHOLE_DIVISOR;
            cx.forget_residuals(DETERMINISTIC_PATIENCE.min(fuel / OPERAND_DIVISOR));
            match budget.attempt(fuel, || residuals(cx)) {
                Ok(Some(found)) => return Ok(found),
                Ok(None) | Err(Stop::States) => cx.forget_residuals(DETERMINISTIC_PATIENCE),
                Err(stop) => return Err(stop),
            }
        }
        share = share.saturating_mul(GROWTH);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;
    use crate::temporal::StateFormulas;

    #[test]
    fn a_part_that_is_far_larger_than_the_whole_is_not_built() {
        let mut store = Store::new(&Budget::new(&Options::default()), StateFormulas::Merged).unwrap();
        let [p, q, r] = [1, 2, 3].map(|index| store.proposition(Variable(index)).unwrap());
        let (not_p, later) = (store.negate(p).unwrap(), store.next(40, q).unwrap());
        let response = store.or(&[not_p, later]).unwrap();
        let parts = [store.always(response), store.always(not_p), store.sometimes(r)].map(Result::unwrap);
        let formula = store.and(&parts).unwrap();
        let mut cx = Context::new(store, Models::Finite, DETERMINISTIC_PATIENCE);
        let (quotient, route) = products_or_residuals(&mut cx, formula).unwrap();
        assert_eq!((quotient.derivatives.len(), route), (3, Route::Residuals));
    }
}
