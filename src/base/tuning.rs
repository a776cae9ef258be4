//! The constants that trade the time of a translation for the size of its automaton. None changes a language.
//!
//! Fuel is counted in the ticks of a [`Budget`](super::budget::Budget). What a step costs in ticks or in bytes
//! is not tuned, and stands beside that step.

/// The order of variables.
pub(crate) mod order {
    /// With fewer propositions, diagrams are small in every order.
    pub(crate) const FEWEST_REORDERED: usize = 9;
    /// With the stored letters last, the state formulas may take so much, and a multiple of what they take apart.
    pub(crate) const TRIAL_FUEL: u64 = 50_000;
    pub(crate) const TRIAL_FUEL_FOR_EACH_TICK: u64 = 16;
    /// A subformula with more letters says little about any two of them.
    pub(crate) const LARGEST_GROUP: usize = 32;
    /// The written order stays unless one of its distances is so many times as long. It often holds what its
    /// author knew.
    pub(crate) const TOLERANCE: f64 = 1.25;
}

/// The rewriting of formulas.
pub(crate) mod laws {
    /// Some laws make a formula longer, so only fuel ensures that they come to an end.
    pub(crate) const LEAST_FUEL: u64 = 500_000;
    pub(crate) const FUEL_FOR_EACH_PART: u64 = 1000;
    /// Comparing the operands of `|` is quadratic, so longer lists are only grouped.
    pub(crate) const MOST_COMPARED: usize = 24;
    /// The test for implication is quadratic, so pairs with a larger product of sizes are not tried.
    pub(crate) const LARGEST_PAIR: u64 = 4000;
}

/// Composition, and its rivalry with the labelled graph.
pub(crate) mod composition {
    /// The labelled graph of a formula that can also be composed gets so much on its first try.
    pub(crate) const DIRECT_FUEL: u64 = 100_000;
    /// Its second try gets at most so much.
    pub(crate) const MOST_DIRECT_FUEL: u64 = 16_000_000;
    /// Composing gets so much, once the first try has failed.
    pub(crate) const COMPOSING_FUEL: u64 = 200_000_000;
    /// Improving on a known automaton gets so much, and so many times what that has cost.
    pub(crate) const IMPROVING_FUEL: u64 = 20_000;
    pub(crate) const IMPROVING_FACTOR: u64 = 4;
    /// An automaton with fewer states is not worth a second construction.
    pub(crate) const FEWEST_STATES_TO_IMPROVE: usize = 3;
    /// With fewer states, a third construction seldom gains.
    pub(crate) const FEWEST_STATES_TO_REWRITE_AGAIN: usize = 6;
    /// The parts are reduced already, so simulation on a larger whole seldom pays.
    pub(crate) const MOST_EDGES_TO_SIMULATE: usize = 10_000;
}

/// The complement of the negation, and its rivalry with the labelled graph.
pub(crate) mod complement {
    /// Each round has fuel for the labelled graph and then for the complement.
    pub(crate) const ROUNDS: [(u64, u64); 3] =
        [(30_000, 1_000_000), (1_000_000, 30_000_000), (100_000_000, 100_000_000)];
    /// A negation that takes more fuel, or has more states, is too large to be made deterministic.
    pub(crate) const NEGATION_FUEL: u64 = 8_000_000;
    pub(crate) const LARGEST_NEGATION: usize = 1500;
}

/// Products of minimal automata, and their rivalry with the residuals of the whole formula.
pub(crate) mod products {
    /// The first turn of the products gets so much.
    pub(crate) const FIRST_SHARE: u64 = 1 << 17;
    /// Each turn gets so many times the fuel of the last.
    pub(crate) const GROWTH: u64 = 4;
    /// Exploring the whole gets this fraction of a share. Its steps are slower, and it wins less often.
    pub(crate) const WHOLE_DIVISOR: u64 = 8;
    /// One operand gets at most this fraction of such a turn.
    pub(crate) const OPERAND_DIVISOR: u64 = 4;
    /// Automata with fewer nodes are joined to each other first, which saves passes over a large one.
    pub(crate) const SMALL_NODES: usize = 256;
}

/// Residuals, and the minimal automata of operands.
pub(crate) mod residuals {
    /// Minimising the left side of one chop gets so much.
    pub(crate) const PATIENCE: u64 = 1_000_000;
    /// It gets more where only a deterministic automaton will do.
    pub(crate) const DETERMINISTIC_PATIENCE: u64 = 20_000_000;
    /// A failure to minimise divides the patience by the first number, down to the second.
    pub(crate) const PATIENCE_DIVISOR: u64 = 4;
    pub(crate) const LEAST_PATIENCE: u64 = 2000;
    /// A larger `&` or `|` gets a variable of its own, as its diagram could be huge.
    pub(crate) const LARGEST_COMBINATION: u32 = 400;
    /// An automaton with fewer states is cheaper to minimise than to prune.
    pub(crate) const FEWEST_PRUNED: usize = 24;
    /// So much may go into tests of implication that find nothing.
    pub(crate) const FIRST_CREDIT: u64 = 100_000;
    /// An implication earns so much credit, and a multiple of what it cost.
    pub(crate) const REWARD: u64 = 2000;
    pub(crate) const REWARD_FOR_EACH_TICK: u64 = 4;
    /// Making a residual simpler earns so much credit.
    pub(crate) const REWARD_FOR_PRUNING: u64 = 16;
}

/// The guards of a dense deterministic automaton.
pub(crate) mod factors {
    /// So many states stand for all.
    pub(crate) const SAMPLES: usize = 6;
    /// An automaton is dense if its states have so many nodes on average, and so many together.
    pub(crate) const DENSE_NODES_OF_A_STATE: usize = 24;
    pub(crate) const DENSE_NODES: usize = 2000;
    /// Finding and writing a factor costs about so many uses of one.
    pub(crate) const FACTOR_COST: f64 = 6.0;
}

/// The normal forms of the labelled graph.
pub(crate) mod forms {
    /// Each suffix of a row of chops is tried, so a longer row would take too long.
    pub(crate) const LARGEST_ROW: u32 = 100;
    /// Minimising the prefix of such a row gets so much.
    pub(crate) const JOINING_FUEL: u64 = 30_000;
    /// Finding that the pieces of a star have a bounded length gets so much.
    pub(crate) const BOUND_FUEL: u64 = 500_000;
    /// Writing a residual as a disjunction gets so much.
    pub(crate) const COVER_FUEL: u64 = 2000;
    /// Comparing branches is quadratic, so a longer list is only merged.
    pub(crate) const MOST_COMPARED: usize = 2000;
    /// From so many branches on, it pays to find what their guards force.
    pub(crate) const FEWEST_TO_SCREEN: usize = 48;
    /// A formula is wide if its normal form costs more.
    pub(crate) const NARROW_FUEL: u64 = 10_000;
    /// A formula with fewer operators is never wide.
    pub(crate) const SMALLEST_WIDE: u32 = 16;
}

/// The reductions of an automaton.
pub(crate) mod reductions {
    /// Simulation gets so much, and so much more for each edge.
    pub(crate) const SIMULATION_FUEL: u64 = 2_000_000;
    pub(crate) const SIMULATION_FUEL_FOR_EACH_EDGE: u64 = 20;

    /// How hard to look for a weak deterministic automaton. Where that gains at all, it does so soon.
    pub(crate) struct Effort {
        pub(crate) subsets: usize,
        pub(crate) subsets_for_each_state: usize,
        pub(crate) fuel_for_each_edge: u64,
    }

    pub(crate) const WEAK_FUEL: u64 = 4000;
    pub(crate) const EFFORT_IF_WEAK: Effort =
        Effort { subsets: 4, subsets_for_each_state: 3, fuel_for_each_edge: 100 };
    pub(crate) const EFFORT_OTHERWISE: Effort =
        Effort { subsets: 2, subsets_for_each_state: 2, fuel_for_each_edge: 20 };
    /// Large guards make every step dearer, so a weak graph also gets a multiple of the ticks so far, up to this cap.
    pub(crate) const WEAK_FUEL_FOR_EACH_TICK: u64 = 4;
    pub(crate) const MOST_WEAK_FUEL_FOR_TICKS: u64 = 150_000;
}

/// Deterministic automata on infinite words.
pub(crate) mod determinization {
    /// A Büchi automaton of such a size has a deterministic rival, which gets so much. With fewer states there is
    /// little to gain, and with more the rival would not finish.
    pub(crate) const STATES_TO_IMPROVE: std::ops::RangeInclusive<usize> = 4..=16;
    pub(crate) const DETERMINISM_FUEL: u64 = 2000;
    /// The safety parts of a conjunction get so much together, before they are built one by one.
    pub(crate) const SAFETY_FUEL: u64 = 20_000_000;
    /// A wider `|` is not tested for being half of an equivalence.
    pub(crate) const WIDEST_EQUIVALENCE: usize = 16;
    /// A formula and its negation each get so much in their first turn, and so many times that in the next.
    pub(crate) const FIRST_TURN: u64 = 100_000;
    pub(crate) const TURN_GROWTH: u64 = 8;
    /// Once one of them has an automaton, each rival gets what that has cost, and so much more.
    pub(crate) const RIVAL_FUEL: u64 = 5000;
    /// An automaton with fewer states is not worth a try of the negation, or one with samples.
    pub(crate) const FEWEST_STATES_TO_NEGATE: usize = 12;
    pub(crate) const FEWEST_STATES_TO_SAMPLE: usize = 32;
    /// One state for n formulas such as `G F p` has 2^n edges. So a conjunction awaits at most so many at once, and
    /// all conjunctions together the second number. The third is for a generic condition, where the one state can stay.
    pub(crate) const MOST_RECURRENCES: usize = 8;
    pub(crate) const MOST_RECURRENCES_IN_ALL: usize = 12;
    pub(crate) const MOST_GENERIC_RECURRENCES: usize = 16;
    /// With a generic condition, so many of them may have goals that take several steps.
    pub(crate) const MOST_GENERIC_ATTEMPTS: usize = 2;
    /// The search for equivalent states gets so much, and so much more for each edge.
    pub(crate) const EQUIVALENCE_FUEL: u64 = 200_000;
    pub(crate) const EQUIVALENCE_FUEL_FOR_EACH_EDGE: u64 = 100;
    /// Where any condition will do, the search for a parity automaton gets so much, and so much more for each edge.
    pub(crate) const PARITY_FUEL: u64 = 200_000;
    pub(crate) const PARITY_FUEL_FOR_EACH_EDGE: u64 = 500;
    /// Dropping states of one component gets so much, and so much more for each edge.
    pub(crate) const RECOLOURING_FUEL: u64 = 10_000;
    pub(crate) const RECOLOURING_FUEL_FOR_EACH_EDGE: u64 = 50;
}

/// The automaton of a formula whose heap changes, where the caller has left the kind of letters open.
pub(crate) mod heap_steps {
    /// Exact letters get so much, which lasts for a few hundredths of a second.
    pub(crate) const EXACT_FUEL: u64 = 3_000_000;
    /// Free letters get so much for each number of locations, if they depend on it.
    pub(crate) const FREE_FUEL: u64 = 20_000_000;
}
