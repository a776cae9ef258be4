//! The routes of a translation: its constructions, shortcuts, reductions and groups of laws.
//!
//! No route changes a language, so each optional one has a switch, by which tests force the others and
//! `bench/routes.py` measures what it buys. `PPTL_OFF=weak,simulation` turns two off. Only a build with debug
//! assertions reads that variable, or one that was compiled with `PPTL_SWITCHES` set.

use std::sync::LazyLock;

const HAS_SWITCHES: bool = cfg!(debug_assertions) || option_env!("PPTL_SWITCHES").is_some();

macro_rules! routes {
    ($($route:ident $name:literal,)*) => {
        /// `docs/routes.md` says what each does, and what it buys.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Route { $($route,)* }

        impl Route {
            const ALL: &[Self] = &[$(Self::$route,)*];

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$route => $name,)* }
            }
        }
    };
}

routes! {
    // These prepare the formula.
    Order "order",
    Laws "laws",
    ImplicationLaws "implication-laws",
    AbsorptionLaws "absorption-laws",
    MergingLaws "merging-laws",
    UntilLaws "until-laws",
    SometimesLaws "sometimes-laws",
    ChopLaws "chop-laws",
    GatheringLaws "gathering-laws",
    PostponingLaws "postponing-laws",
    // These construct an automaton. Switched off, `Graph`, `Residuals` and `Safra` still run if nothing else does.
    Graph "graph",
    Complement "complement",
    Composition "composition",
    SecondRewriting "second-rewriting",
    Residuals "residuals",
    Products "products",
    Determinism "determinism",
    Splitting "splitting",
    Safety "safety",
    Breakpoint "breakpoint",
    Safra "safra",
    // These help a construction.
    Suspension "suspension",
    Marks "marks",
    Recurrence "recurrence",
    MinimalOperands "minimal-operands",
    Pruning "pruning",
    JoinedChops "joined-chops",
    BoundedPieces "bounded-pieces",
    Cover "cover",
    Wide "wide",
    Screening "screening",
    Factors "factors",
    // These reduce an automaton.
    Bisimulation "bisimulation",
    Transient "transient",
    Simulation "simulation",
    BackwardSimulation "backward-simulation",
    Weak "weak",
    Equivalence "equivalence",
    Recolouring "recolouring",
}

/// A set of routes, with one bit for each.
#[derive(Clone, Copy, Default)]
pub(crate) struct Routes(pub(super) u64);

impl Routes {
    /// The routes that `PPTL_OFF` names, if this build has switches.
    #[inline]
    pub(super) fn switched_off() -> Self {
        static OFF: LazyLock<Routes> =
            LazyLock::new(|| Routes::named(&std::env::var("PPTL_OFF").unwrap_or_default()));
        if HAS_SWITCHES { *OFF } else { Self::default() }
    }

    fn named(list: &str) -> Self {
        let names = || list.split(',').map(str::trim).filter(|name| !name.is_empty());
        debug_assert!(
            names().all(|name| Route::ALL.iter().any(|route| route.name() == name)),
            "no route: {list}"
        );
        let is_named = |route: &&Route| names().any(|name| name == route.name());
        Route::ALL.iter().filter(is_named).fold(Self::default(), |routes, &route| routes.with(route))
    }

    #[inline]
    pub(super) fn with(self, route: Route) -> Self {
        Self(self.0 | 1 << route as u32)
    }

    #[inline]
    pub(crate) fn contains(self, route: Route) -> bool {
        self.0 >> route as u32 & 1 == 1
    }

    pub(crate) fn names(self) -> Vec<&'static str> {
        Route::ALL.iter().filter(|&&route| self.contains(route)).map(|route| route.name()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{Route, Routes};

    #[test]
    fn the_manual_has_a_row_for_each_route() {
        let manual = include_str!("../../docs/routes.md");
        for route in Route::ALL {
            assert!(manual.contains(&format!("\n| `{}` |", route.name())), "{route:?}");
        }
    }

    #[test]
    fn each_name_switches_one_route() {
        for route in Route::ALL {
            assert_eq!(Routes::named(route.name()).names(), [route.name()]);
        }
        assert_eq!(Routes::named("weak,laws").names(), ["laws", "weak"]);
    }
}
