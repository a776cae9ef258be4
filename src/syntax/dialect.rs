//! The syntaxes that formulas are read in.

use super::Formula;
use crate::base::error::Error;
use crate::base::options::Models;

/// Whose grammar and meaning a text has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// Our own.
    #[default]
    Pptl,
    /// Spot's infix LTL and PSL.
    Spot,
    /// The body of an `ltl` block of Spin.
    Spin,
    /// LTL in the prefix form of LBT, which Storm and PRISM hand to a translator.
    Lbt,
}

impl Syntax {
    /// The intervals that the tool reads its formulas on.
    pub fn models(self) -> Models {
        if self == Self::Pptl { Models::All } else { Models::Infinite }
    }
}

impl Formula {
    /// Like [`Self::parse`], in any syntax. `Display` then prints the formula in ours.
    pub fn parse_as(text: &str, syntax: Syntax) -> Result<Self, Error> {
        match syntax {
            Syntax::Pptl => Self::parse(text),
            Syntax::Lbt => super::lbt::parse(text),
            Syntax::Spin => super::spin::parse(text),
            Syntax::Spot => super::spot::parse(text),
        }
    }
}
