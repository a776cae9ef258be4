//! Which construct a limit is put down to, and what a user can do about it.

/// Where several are present, the later one is the likelier cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cost {
    Obligations,
    Counts,
    NegatedStar,
    HeapAtoms,
    ExactSteps,
    ExactLetters,
    HeapSteps,
    QuantifiersOverTime,
    ExactQuantifiers,
}

impl Cost {
    /// The construct, and what to try.
    pub(super) fn advice(self) -> (&'static str, &'static str) {
        const FREE: &str = "use `options.letters = free`, which needs no heap solver";
        match self {
            Self::Obligations => (
                "the number of temporal operators that are open at once",
                "split the formula at its outermost `&` or `|`",
            ),
            Self::Counts => ("a long count of steps, which needs a state for each", "lower the count"),
            Self::NegatedStar => (
                "a negated `*` or `+` on infinite intervals",
                "bound the length of its pieces, or use `options.models = finite`",
            ),
            Self::HeapAtoms => (
                "solving heap atoms",
                "lower `options.locations`, or avoid negating `#` of `!emp` or of quantifiers",
            ),
            Self::ExactSteps => ("tracking which variables with a `next` are equal", FREE),
            Self::ExactLetters => ("finding the letters that dependent heap atoms can have", FREE),
            Self::HeapSteps => (
                "a step of the heap, such as `stable(heap)`, which is followed cell by cell",
                "lower `options.locations`",
            ),
            Self::QuantifiersOverTime => (
                "a quantifier over time, which is copied for each location",
                "lower `options.locations`, or say it with `next` or `stable`",
            ),
            Self::ExactQuantifiers => (
                "`stable(heap)` or a quantifier over time, which is copied for each location",
                "use `options.letters = free`, or lower `options.locations`",
            ),
        }
    }
}
