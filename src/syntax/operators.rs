//! The operators, as the tree holds them and as the public constructors take them.

/// An atom with two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// `x = y`.
    Equal,
    /// `x != y`. With a term `next(x)` it is false in the last state, as `x = y` is. Without one it is built as
    /// the negation of `x = y`.
    Unequal,
    /// `x |-> y`.
    PointsTo,
    /// `x ~> y`.
    Holds,
    /// `ls(x, y)`.
    Ls,
    /// `lseg(x, y)`.
    Lseg,
}

/// How `preds` is compared with a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Comparison {
    /// `>=`.
    AtLeast,
    /// `<=`.
    AtMost,
    /// `=`.
    Exactly,
}

impl Comparison {
    pub(crate) fn holds(self, count: u64, bound: u64) -> bool {
        match self {
            Self::AtLeast => count >= bound,
            Self::AtMost => count <= bound,
            Self::Exactly => count == bound,
        }
    }
}

/// What a formula without operands says of an interval's length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Extent {
    /// `empty`.
    Empty,
    /// `more`.
    More,
    /// `skip`.
    Skip,
    /// `finite`.
    Finite,
    /// `inf`.
    Infinite,
    /// `len(n)`.
    Length(u32),
}

/// An operator with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unary {
    /// `!P`.
    Not,
    /// `X[n] P`.
    Next(u32),
    /// `wX[n] P`.
    WeakNext(u32),
    /// `F P`.
    Sometimes,
    /// `G P`.
    Always,
    /// `P*`.
    Star,
    /// `P+`.
    Plus,
    /// `fin(P)`.
    Fin,
    /// `keep(P)`.
    Keep,
    /// `halt(P)`.
    Halt,
    /// `F[m:n] P`.
    SometimesWithin(u32, u32),
    /// `G[m:n] P`.
    AlwaysWithin(u32, u32),
    /// `Y P`.
    Yesterday,
    /// `Z P`.
    WeakYesterday,
    /// `O P`.
    Once,
    /// `H P`.
    Historically,
    /// `O[m:n] P`.
    OnceWithin(u32, u32),
    /// `H[m:n] P`.
    HistoricallyWithin(u32, u32),
}

/// An operator with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Binary {
    /// `P U Q`.
    Until,
    /// `P R Q`.
    Release,
    /// `P W Q`.
    WeakUntil,
    /// `P M Q`.
    StrongRelease,
    /// `P xor Q`.
    Xor,
    /// `P -> Q`.
    Implies,
    /// `P <-> Q`.
    Iff,
    /// `P ; Q`.
    Chop,
    /// `P U[m:n] Q`.
    UntilWithin(u32, u32),
    /// `P S Q`.
    Since,
    /// `P T Q`.
    Trigger,
    /// `P S[m:n] Q`.
    SinceWithin(u32, u32),
    /// `A becomes B`, of two state formulas.
    Becomes,
}

/// An associative operator, with any number of operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Junction {
    /// `P & Q`.
    And,
    /// `P | Q`.
    Or,
    /// `P # Q`.
    Separate,
}

/// A quantifier over values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quantifier {
    /// `exists`.
    Exists,
    /// `forall`.
    Forall,
}
