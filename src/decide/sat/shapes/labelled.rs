//! The labelled graph of a formula over its own atoms, and the cycles of a product with it that a run can keep to.

use crate::automaton::emptiness::explored::{Step, cyclic_components};
use crate::base::bdd::Guard;
use crate::base::budget::{Budget, Failure, Outcome};
use crate::base::collections::FxMap;
use crate::base::options::{Optimize, Options};
use crate::base::tuning::residuals::PATIENCE;
use crate::heap::shape::{Atoms, Flow, Transition, lasting};
use crate::isomorphism::past::justified;
use crate::isomorphism::{Lowering, Timing, Values};
use crate::lnfg::context::Context;
use crate::lnfg::graph::{Expansion, Lnfg};
use crate::lnfg::normal_form::{Family, Watch};
use crate::syntax::{NodeId, Tree};
use crate::temporal::{StateFormulas, Store, rewrite};
use std::rc::Rc;
use std::sync::Arc;

pub(crate) struct Labelled {
    pub(crate) cx: Context,
    lnfg: Lnfg,
    expansions: FxMap<u32, Rc<Expansion>>,
}

/// The formula must have no quantifier over time.
pub(crate) fn lowered<'a>(
    tree: &mut Tree,
    root: NodeId,
    options: &Options,
    budget: &'a Arc<Budget>,
) -> Result<(Atoms<'a>, Labelled), Failure> {
    let mut store = Store::new(budget, StateFormulas::Apart)?;
    let mut lowering = Lowering::new(tree, Values::Listed(Vec::new()), Timing::Ahead);
    let lowered = lowering.lower_whole(tree, root, &mut store)?;
    let mut lowered = justified(&mut store, lowered, &lowering.testers)?;
    let atoms = Atoms::new(tree, &lowering.atoms(), budget)?;
    if options.optimize != Optimize::None {
        lowered = rewrite(&mut store, lowered, options.models)?;
    }
    let mut cx = Context::new(store, options.models, PATIENCE);
    let lnfg = Lnfg::new(&mut cx, lowered, Guard::TRUE, Watch::All)?;
    Ok((atoms, Labelled { cx, lnfg, expansions: FxMap::default() }))
}

impl Labelled {
    pub(crate) fn expansion(&mut self, node: u32) -> Outcome<Rc<Expansion>> {
        if !self.expansions.contains_key(&node) {
            self.expansions.insert(node, Rc::new(self.lnfg.expand(&mut self.cx, node)?));
        }
        Ok(self.expansions[&node].clone())
    }

    /// The families that are pending on the step.
    pub(super) fn pending(&self, step: &Step) -> &[Family] {
        &self.lnfg.labels[step.label as usize]
    }

    pub(super) fn settles(&self, step: &Step, family: &Family) -> bool {
        self.pending(step).binary_search(family).is_err()
    }

    /// The accepting components that are left once the steps that cannot recur are taken out, again and again. The
    /// steps that recur in a model all lie in one of them.
    pub(crate) fn fair_components<'a>(
        &self,
        steps: &[Step],
        flows: impl Fn(&Step) -> &'a [Flow],
    ) -> Outcome<Vec<Vec<Step>>> {
        let budget = self.cx.budget();
        let (mut pending, mut fair) = (cyclic_components(steps, budget)?, Vec::new());
        while let Some(component) = pending.pop() {
            budget.spend(component.len())?;
            // A family that is pending on every step is pending on the first.
            let is_settled = |family| component.iter().any(|step| self.settles(step, family));
            if !self.pending(&component[0]).iter().all(is_settled) {
                continue;
            }
            let transition =
                |step: &Step| Transition { source: step.source, target: step.target, flows: flows(step) };
            let may_last = lasting(&component.iter().map(transition).collect::<Vec<_>>(), budget)?;
            let kept: Vec<Step> =
                component.iter().zip(may_last).filter(|step| step.1).map(|step| *step.0).collect();
            if kept.len() == component.len() {
                fair.push(component);
            } else {
                pending.extend(cyclic_components(&kept, budget)?);
            }
        }
        fair.sort_by_key(|component| component[0].source);
        Ok(fair)
    }
}
