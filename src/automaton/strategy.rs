//! Chooses how a formula becomes an automaton. The constructions themselves never call on a rival.
//!
//! | Wanted | Formula | Constructions |
//! |---|---|---|
//! | deterministic, on finite models | a Boolean combination of many parts | products and residuals take turns |
//! | | any other | residuals |
//! | deterministic, on infinite models | a Boolean combination | the product of its parts, each by the rows below |
//! | | safety, or a guarantee | residuals |
//! | | `G F` of a guarantee | one attempt at a time, or all at once |
//! | | `G` of a guarantee | residuals with breakpoints |
//! | | any other | the graph or that of the negation, if deterministic; else Safra's trees, on each in turn |
//! | deterministic, on all models | | the union of those two automata |
//! | nondeterministic | with a part such as `G F p`, on infinite models | the graph and composition; the smaller that fuel allows wins |
//! | | with a negated star | the graph and the complement take turns |
//! | | any other | the graph |
//! | | then, with a few states that are not weak | a deterministic automaton, if it is Büchi and smaller |
//!
//! `docs/routes.md` has the options that leave a rival out. Turns are measured in fuel, so the same construction wins on every run.

use super::acceptance::tidy;
use super::build::build;
use super::compose::{composed, needs_whole_product, recurring};
use super::deterministic::boolean::{self, Chooser, Settings};
use super::deterministic::finite::{Guards, LaterFactors, minimal_automaton};
use super::deterministic::side::Side;
use super::deterministic::{Deterministic, parts};
use super::emerson_lei::Accepting;
use super::graph::Graph;
use super::hidden::{determinize, hide};
use super::negation::complement_of_negation;
use super::reduce::{reduce, to_buchi};
use super::safra::Pruning;
use super::shape;
use super::weak::is_weak;
use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::{Failure, Outcome, Stop};
use crate::base::options::{Acceptance, Models, Optimize, Options};
use crate::base::route::Route;
use crate::base::tuning::complement::ROUNDS;
use crate::base::tuning::composition::{
    COMPOSING_FUEL, DIRECT_FUEL, FEWEST_STATES_TO_IMPROVE, FEWEST_STATES_TO_REWRITE_AGAIN, IMPROVING_FACTOR,
    IMPROVING_FUEL, MOST_DIRECT_FUEL,
};
use crate::base::tuning::determinization::{
    DETERMINISM_FUEL, FEWEST_STATES_TO_NEGATE, FEWEST_STATES_TO_SAMPLE, FIRST_TURN, RIVAL_FUEL,
    STATES_TO_IMPROVE, TURN_GROWTH,
};
use crate::base::tuning::products::{FIRST_SHARE, GROWTH, OPERAND_DIVISOR, WHOLE_DIVISOR};
use crate::base::tuning::residuals::{DETERMINISTIC_PATIENCE, PATIENCE};
use crate::lnfg::context::Context;
use crate::lnfg::finite::{Composition, Quotient};
use crate::temporal::{Id, Pptl, Store, rewrite, rewrite_with_suspendables_outside};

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
    pub(crate) accepting: Accepting,
    pub(crate) factors: Option<LaterFactors>,
    /// The nodes of the first construction that finished, which need not be the winner.
    pub(crate) nodes: usize,
    pub(crate) route: Route,
}

impl Built {
    fn by(route: Route, (graph, nodes): (Graph, usize)) -> Self {
        Self { graph, accepting: Accepting::GeneralizedBuchi, factors: None, nodes, route }
    }

    fn keep_smaller(&mut self, route: Route, other: Graph) {
        if other.size() < self.graph.size() {
            (self.graph, self.route) = (other, route);
        }
    }
}

/// The automaton of the kind that `options` ask for, and the diagrams of its guards.
pub(crate) fn automaton(store: Store, task: &Task, options: &Options) -> Result<(Built, Bdds), Failure> {
    let (mut built, mut cx) = match (options.determinizes(), options.models) {
        (false, _) => {
            let (mut built, mut cx) = nondeterministic(store, task, options)?;
            if options.buchi {
                built.graph = to_buchi(&built.graph, options.optimize, cx.bdds())?;
            }
            (built, cx)
        }
        (true, Models::Finite) => {
            let may_factor = options.acceptance.is_none() && !options.complete;
            minimal_deterministic(store, task, may_factor)?
        }
        (true, _) => {
            let (automaton, route, mut cx) = deterministic(store, task, options)?;
            let nodes = automaton.states();
            let (graph, accepting) = shape::of_deterministic(automaton, options, cx.bdds())?;
            return Ok((Built { accepting, ..Built::by(route, (graph, nodes)) }, cx.store.bdds));
        }
    };
    let bdds = cx.bdds();
    if options.acceptance.is_some() {
        let automaton =
            Deterministic::of_buchi(built.graph, Guard::TRUE, bdds)?.reduced(options.optimize, bdds)?;
        (built.graph, built.accepting) = shape::of_deterministic(automaton, options, bdds)?;
    } else {
        built.graph = shape::of_buchi(built.graph, options, bdds)?;
    }
    Ok((built, cx.store.bdds))
}

fn nondeterministic(mut store: Store, task: &Task, options: &Options) -> Outcome<(Built, Context)> {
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
    if cx.models == Models::Infinite && level == Optimize::Small && !task.hides() {
        improve_by_determinism(&mut cx, &mut built, written, real)?;
    }
    if task.hides() {
        built.graph = hide(built.graph, &task.numbering, cx.bdds())?;
        built.graph = reduce(built.graph, &mut cx, None, real, level)?;
    }
    Ok((built, cx))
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
            budget.optional(IMPROVING_FUEL + fuel_to_improve(), || {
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
    let graph = budget.optional(COMPOSING_FUEL, || {
        outside = rewrite_with_suspendables_outside(&mut cx.store, written)?;
        composed(cx, outside, real)
    })?;
    let Some(graph) = graph.flatten() else { return direct(cx, formula) };
    let mut best = Built::by(Route::Composition, (graph, 0));
    // A whole product does not see what its sides have in common, as the labelled graph does.
    if budget.allows(Route::Graph)
        && needs_whole_product(&cx.store, outside)?
        && let Some(other) =
            budget.optional(MOST_DIRECT_FUEL.min(fuel_to_improve()), || direct(cx, formula))?
    {
        best.keep_smaller(other.route, other.graph);
    }
    Ok(Built { nodes: best.graph.states.len(), ..best })
}

/// A deterministic automaton can merge all states with one language, so it is sometimes the smaller Büchi automaton.
/// The reductions have tried that already for a weak one.
fn improve_by_determinism(cx: &mut Context, best: &mut Built, formula: Id, real: Guard) -> Outcome<()> {
    let budget = cx.budget().clone();
    if !STATES_TO_IMPROVE.contains(&best.graph.states.len())
        || is_weak(&best.graph, &budget)?
        || best.graph.is_deterministic(cx.bdds())?
        || !budget.takes(Route::Determinism)
    {
        return Ok(());
    }
    // Safra's trees would use up the fuel, so a part that needs them ends the try at once.
    let part: Chooser =
        |cx, formula, letters, level| from_residuals(cx, formula, letters, level)?.ok_or(Stop::Fuel);
    let settings = Settings { level: Optimize::Small, part, is_generic: false };
    let found = budget.optional(DETERMINISM_FUEL, || {
        let automaton = boolean::composed(cx, formula, real, settings)?;
        automaton.coloured(false, Optimize::Small, cx.bdds())?.buchi(cx.bdds())
    });
    if let Some(graph) = found?.flatten().filter(|graph| graph.states.len() < best.graph.states.len()) {
        best.keep_smaller(Route::Determinism, tidy(graph, cx.bdds())?);
    }
    Ok(())
}

/// The reduced deterministic automaton of the infinite models, or of all, and the route that it came by.
fn deterministic(
    mut store: Store,
    task: &Task,
    options: &Options,
) -> Outcome<(Deterministic, Route, Context)> {
    let (budget, level) = (store.budget.clone(), options.optimize);
    if task.links.is_none() {
        let (mut cx, formula) = task.begin(store, task.formula, Models::Infinite, PATIENCE)?;
        let mut automaton = boolean::composed(&mut cx, formula, task.real, settings(options))?;
        let outermost = [Route::Splitting, Route::Safra, Route::Graph, Route::Breakpoint, Route::Recurrence];
        let route =
            outermost.into_iter().find(|&route| budget.taken().contains(route)).unwrap_or(Route::Safety);
        if options.models == Models::All {
            cx.models = Models::Finite;
            cx.forget_residuals(DETERMINISTIC_PATIENCE);
            let (finite, bdds) = (finite_models(&mut cx, formula, task.real, Guards::Whole)?, cx.bdds());
            let finite = Deterministic::of_buchi(finite.graph, Guard::TRUE, bdds)?.reduced(level, bdds)?;
            automaton = automaton.always_alive(bdds)?.reduced(level, bdds)?.or(finite, level, bdds)?;
        }
        if !task.hides() {
            return Ok((automaton, route, cx));
        }
        if let Some(hidden) = automaton.hiding(&task.numbering, cx.bdds())? {
            return Ok((hidden.reduced(level, cx.bdds())?, route, cx));
        }
        store = cx.store;
    }
    // The hidden propositions have to be guessed, so only the automaton without them can be made deterministic.
    let (Built { graph, route, .. }, mut cx) = nondeterministic(store, task, options)?;
    let mut sides = [Side::of_graph(graph)];
    let automaton = determinized(&mut cx, &mut sides, Guard::TRUE, level)?;
    Ok((automaton, if sides[0].is_deterministic { route } else { Route::Safra }, cx))
}

fn settings(options: &Options) -> Settings {
    let is_generic = options.acceptance == Some(Acceptance::Generic);
    Settings { level: options.optimize, part: deterministic_part, is_generic }
}

/// The reduced deterministic automaton of a formula that is not taken apart, on infinite words.
fn deterministic_part(
    cx: &mut Context,
    formula: Id,
    letters: Guard,
    level: Optimize,
) -> Outcome<Deterministic> {
    if let Some(automaton) = from_residuals(cx, formula, letters, level)? {
        return Ok(automaton);
    }
    // The shape of a chop or a projection does not show whether it is a guarantee, but its automaton does.
    let budget = cx.budget().clone();
    if let Pptl::Release(Id::FALSE, sometimes) = cx.store[formula]
        && recurring(&cx.store, formula).is_some_and(|goal| !cx.store.facts(goal).is_ltl)
        && budget.takes(Route::Recurrence)
    {
        match budget.optional(FIRST_TURN, || determinized_formula(cx, sometimes, letters, level))? {
            Some(goal) if goal.is_guarantee() => return parts::in_turn(vec![goal], cx.bdds()),
            _ => cx.start_afresh(),
        }
    }
    determinized_formula(cx, formula, letters, level)
}

fn determinized_formula(
    cx: &mut Context,
    formula: Id,
    letters: Guard,
    level: Optimize,
) -> Outcome<Deterministic> {
    let negation = cx.store.negate(formula)?;
    determinized(cx, &mut [Side::new(formula, false), Side::new(negation, true)], letters, level)
}

/// `None` if the formula has none of the forms that need no Büchi automaton.
fn from_residuals(
    cx: &mut Context,
    formula: Id,
    letters: Guard,
    level: Optimize,
) -> Outcome<Option<Deterministic>> {
    let budget = cx.budget().clone();
    if cx.store.facts(formula).is_safety && budget.takes(Route::Safety) {
        return parts::safety(cx, formula, letters).map(Some);
    }
    if let Some(goal) = recurring(&cx.store, formula)
        && cx.store.facts(goal).is_guarantee
        && budget.takes(Route::Recurrence)
    {
        return deterministic_recurring(cx, goal, letters).map(Some);
    }
    if let Pptl::Release(Id::FALSE, body) = cx.store[formula]
        && cx.store.facts(body).is_guarantee
        && budget.takes(Route::Breakpoint)
    {
        return parts::breakpoint(cx, body, letters)?.reduced(level, cx.bdds()).map(Some);
    }
    Ok(None)
}

/// `G F goal`, for a guarantee. If the goal is bounded, all attempts can be followed at once. The state then depends
/// on the last few letters alone, so in a product it keeps in step with others of its kind.
fn deterministic_recurring(cx: &mut Context, goal: Id, letters: Guard) -> Outcome<Deterministic> {
    let never = cx.store.negate(goal).and_then(|failure| cx.store.always(failure))?;
    let restarting = parts::in_turn(vec![parts::safety(cx, never, letters)?.complement()], cx.bdds())?;
    if restarting.states() == 1 || !cx.store.facts(goal).is_safety {
        return Ok(restarting);
    }
    let at_once = parts::all_at_once(cx, goal, letters, 2 * restarting.states() + 2)?;
    Ok(at_once.filter(|at_once| at_once.states() <= restarting.states()).unwrap_or(restarting))
}

/// Either a formula or its negation can have by far the smaller Büchi automaton, and either way of pruning can give
/// by far the fewer Safra trees. So they take turns with growing fuel, and once one has finished, the others get a little.
fn determinized(
    cx: &mut Context,
    sides: &mut [Side],
    letters: Guard,
    level: Optimize,
) -> Outcome<Deterministic> {
    let budget = cx.budget().clone();
    let (mut fuel, before) = (FIRST_TURN, budget.ticks());
    loop {
        // A rival that reaches a limit ends the work only if no other could go on with more fuel.
        let (mut best, mut limit, mut lacks_fuel) = (None::<Deterministic>, None, false);
        for (pruning, fewest) in
            [(Pruning::Simulation, FEWEST_STATES_TO_NEGATE), (Pruning::Samples, FEWEST_STATES_TO_SAMPLE)]
        {
            for side in sides.iter_mut() {
                if best.as_ref().is_some_and(|best| best.states() < fewest) {
                    break;
                }
                let found = match budget.attempt(fuel, || side.determinized(cx, letters, pruning, level)) {
                    Ok(Some(found)) => found,
                    failed @ (Ok(None) | Err(Stop::States | Stop::Crowded | Stop::Memory)) => {
                        (lacks_fuel, limit) = (lacks_fuel || failed.is_ok(), limit.or(failed.err()));
                        cx.start_afresh();
                        continue;
                    }
                    Err(stop) => return Err(stop),
                };
                if side.is_deterministic {
                    return Ok(best.filter(|best| best.states() < found.states()).unwrap_or(found));
                }
                if best.is_none() {
                    fuel = RIVAL_FUEL + (budget.ticks() - before);
                }
                best = best.into_iter().chain([found]).min_by_key(Deterministic::states);
            }
        }
        match (best, limit) {
            (Some(best), _) => return Ok(best),
            (None, Some(stop)) if !lacks_fuel => return Err(stop),
            (None, _) => fuel = fuel.saturating_mul(TURN_GROWTH),
        }
    }
}

fn minimal_deterministic(store: Store, task: &Task, may_factor: bool) -> Outcome<(Built, Context)> {
    let (mut cx, formula) = task.begin(store, task.formula, Models::Finite, DETERMINISTIC_PATIENCE)?;
    let guards = if may_factor && !task.hides() { Guards::MayBeFactored } else { Guards::Whole };
    let mut built = finite_models(&mut cx, formula, task.real, guards)?;
    if task.hides() {
        built.graph = determinize(&hide(built.graph, &task.numbering, cx.bdds())?, cx.bdds())?;
    }
    Ok((built, cx))
}

/// The minimal deterministic automaton of the finite models that have only `real` letters.
fn finite_models(cx: &mut Context, formula: Id, real: Guard, guards: Guards) -> Outcome<Built> {
    let store = &mut cx.store;
    let only_real = store.state(real).and_then(|real| store.always(real))?;
    let formula = store.and(&[formula, only_real])?;
    let (quotient, route) = products_or_residuals(cx, formula)?;
    let (graph, factors) = minimal_automaton(cx, &quotient, guards)?;
    let nodes = graph.states.len();
    Ok(Built { factors, ..Built::by(route, (graph, nodes)) })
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
