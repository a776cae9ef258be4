//! Everything that the work on one formula shares.

use super::finite;
use super::normal_form::{self, Sets, Watch};
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::Budget;
use crate::base::options::Models;
use crate::base::tuning::residuals::PATIENCE;
use crate::temporal::Store;
use std::sync::Arc;

/// The formulas and diagrams, and what has been derived from them. Ids from one context mean nothing in
/// another. Its methods are in `finite` and `normal_form`, each beside its own tables.
pub(crate) struct Context {
    pub(crate) store: Store,
    pub(crate) sets: Sets,
    pub(crate) models: Models,
    /// The letters that can occur. What is derived may be wrong on any other, and is the smaller for it.
    pub(crate) care: Guard,
    pub(super) watch: Watch,
    pub(super) finite: finite::Tables,
    pub(super) forms: normal_form::Tables,
}

impl Context {
    /// `patience` is the fuel for minimising the left side of one chop.
    pub(crate) fn new(store: Store, models: Models, patience: u64) -> Self {
        Self { models, finite: finite::Tables::new(Some(patience)), ..Self::exact(store) }
    }

    /// A context that minimises nothing, so that its residuals are exact on infinite intervals too.
    pub(crate) fn exact(store: Store) -> Self {
        Self {
            sets: Sets::new(&store.budget),
            store,
            models: Models::All,
            care: Guard::TRUE,
            watch: Watch::All,
            finite: finite::Tables::new(None),
            forms: normal_form::Tables::default(),
        }
    }

    /// Forgets all that was derived, so that no derived formula keeps its meaning. An attempt that ran out of
    /// fuel can leave operands behind that would never be minimised.
    pub(crate) fn start_afresh(&mut self) {
        self.forget_residuals(PATIENCE);
        self.forms = normal_form::Tables::default();
    }

    /// Forgets what was derived on finite intervals, and sets the fuel for minimising one operand.
    pub(crate) fn forget_residuals(&mut self, patience: u64) {
        self.finite = finite::Tables::new(Some(patience));
    }

    /// Runs `work` with residuals that are exact on infinite intervals too. They mean nothing afterwards.
    pub(crate) fn exactly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let usual = std::mem::replace(&mut self.finite, finite::Tables::new(None));
        let result = work(self);
        self.finite = usual;
        result
    }

    pub(crate) fn bdds(&mut self) -> &mut Bdds {
        &mut self.store.bdds
    }

    pub(crate) fn budget(&self) -> &Arc<Budget> {
        &self.store.budget
    }
}
