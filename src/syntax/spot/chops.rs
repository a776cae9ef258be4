//! Writes SEREs as chops and stars.
//!
//! An interval has a state, so no formula can stand for the empty word. A SERE is therefore never written
//! alone, but with the formula that follows it, in one of two ways:
//!
//! - `ending_in(r, P)`: r matches a non-empty prefix, and P holds from the last state of that prefix.
//! - `followed_by(r, P)`: r matches a prefix, perhaps the empty one, and P holds from the state after it.
//!
//! Both are exact on finite and infinite intervals, and with `empty` for P both give the piece of a chop.
//! Where LTL can say the same it is used, since it has more laws: `{a[*];b}<>-> P` is `a U (b & P)`.

use super::lexer::Count;
use super::sere::{Sere, SereId};
use super::writer::Writer;
use crate::base::budget::deep;
use crate::base::error::Error;
use crate::syntax::{Binary, Extent, Node, NodeId, Unary};

/// A formula with more symbols is not copied into each alternative, but put after one chop.
const LARGEST_COPY: usize = 40;

type Written = Result<NodeId, Error>;

impl Writer {
    /// `{r}!`
    pub(super) fn strong_closure(&mut self, sere: SereId) -> Written {
        let anything = self.constant(true);
        self.ending_in(sere, anything)
    }

    /// `{r}[]-> P`, `{r}<>-> P`, or their forms with `=>`.
    pub(super) fn suffix(
        &mut self,
        sere: SereId,
        universal: bool,
        overlapping: bool,
        suffix: NodeId,
    ) -> Written {
        let then = if universal { self.not(suffix) } else { suffix };
        let some = if overlapping { self.ending_in(sere, then)? } else { self.followed_by(sere, then)? };
        Ok(if universal { self.not(some) } else { some })
    }

    fn ending_in(&mut self, sere: SereId, then: NodeId) -> Written {
        self.step()?;
        deep(|| match self.seres[sere] {
            Sere::Nothing | Sere::EmptyWord => Ok(self.constant(false)),
            Sere::AnyLetter => Ok(then),
            Sere::Letter(boolean) => Ok(self.and(boolean, then)),
            Sere::Union(left, right) => self.copying(then, |writer, then| {
                let (left, right) = (writer.ending_in(left, then)?, writer.ending_in(right, then)?);
                Ok(writer.or(left, right))
            }),
            Sere::Concatenation(left, right) if self.seres.is_nullable(right) => {
                self.copying(then, |writer, then| {
                    let rest = writer.ending_in(right, then)?;
                    let (early, late) = (writer.ending_in(left, then)?, writer.followed_by(left, rest)?);
                    Ok(writer.or(early, late))
                })
            }
            Sere::Concatenation(left, right) => {
                self.ending_in(right, then).and_then(|rest| self.followed_by(left, rest))
            }
            Sere::Fusion(left, right) => {
                self.ending_in(right, then).and_then(|rest| self.ending_in(left, rest))
            }
            Sere::Repeat(piece, count) => {
                if let (Sere::Letter(boolean), 0 | 1, None) = (self.seres[piece], count.least, count.most) {
                    return Ok(self.add(Node::Binary(Binary::StrongRelease, then, boolean)));
                }
                let (last, others) =
                    (self.ending_in(piece, then)?, self.seres.repeat(piece, count.less_one()));
                self.followed_by(others, last)
            }
            Sere::FusedRepeat(piece, count) => self.repeated(piece, count, then, Self::ending_in),
            Sere::Intersection(left, right) => {
                let (left, right) = (self.whole(left)?, self.whole(right)?);
                let both = self.and(left, right);
                Ok(self.chop(both, then))
            }
            Sere::Longer(left, right) => {
                let (left_whole, right_whole) = (self.whole(left)?, self.whole(right)?);
                let mut both = self.or(left_whole, right_whole);
                for side in [left, right] {
                    if !self.seres.is_nullable(side) {
                        let prefix = self.strong_closure(side)?;
                        both = self.and(both, prefix);
                    }
                }
                Ok(self.chop(both, then))
            }
            Sere::FirstMatch(inner) if self.tree[then] == Node::Constant(true) => self.ending_in(inner, then),
            Sere::FirstMatch(inner) => {
                let more = self.add(Node::Extent(Extent::More));
                let (whole, earlier) = (self.whole(inner)?, self.ending_in(inner, more)?);
                let none_earlier = self.not(earlier);
                let first = self.and(whole, none_earlier);
                Ok(self.chop(first, then))
            }
        })
    }

    fn followed_by(&mut self, sere: SereId, then: NodeId) -> Written {
        self.step()?;
        deep(|| match self.seres[sere] {
            Sere::EmptyWord => Ok(then),
            Sere::Union(left, right) => self.copying(then, |writer, then| {
                let (left, right) = (writer.followed_by(left, then)?, writer.followed_by(right, then)?);
                Ok(writer.or(left, right))
            }),
            Sere::Concatenation(left, right) => {
                self.followed_by(right, then).and_then(|rest| self.followed_by(left, rest))
            }
            Sere::Repeat(piece, count) => match self.boolean(piece) {
                Some(boolean) => Ok(self.until(boolean, count, then)),
                None => self.repeated(piece, count, then, Self::followed_by),
            },
            _ if self.seres.is_nullable(sere) => self.copying(then, |writer, then| {
                let later = writer.next(1, true, then);
                writer.ending_in(sere, later).map(|later| writer.or(then, later))
            }),
            _ => {
                let later = self.next(1, true, then);
                self.ending_in(sere, later)
            }
        })
    }

    /// The intervals whose states, all together, match.
    fn whole(&mut self, sere: SereId) -> Written {
        let empty = self.empty();
        self.ending_in(sere, empty)
    }

    /// Runs `write`, which uses `then` more than once, so that the result does not double at each level.
    fn copying(&mut self, then: NodeId, write: impl FnOnce(&mut Self, NodeId) -> Written) -> Written {
        if self.size(then) <= LARGEST_COPY {
            return write(self, then);
        }
        let empty = self.empty();
        write(self, empty).map(|prefix| self.chop(prefix, then))
    }

    /// `count` states that satisfy `boolean`, and then `then`. The count stays a number.
    fn until(&mut self, boolean: NodeId, count: Count, then: NodeId) -> NodeId {
        let (last, goal) = match count.most {
            Some(most) => (most, then),
            None => (count.least, self.add(Node::Binary(Binary::Until, boolean, then))),
        };
        if last == 0 {
            goal
        } else {
            self.add(Node::Binary(Binary::UntilWithin(count.least, last), boolean, goal))
        }
    }

    /// `count` pieces and then `then`, each put before what follows it by `link`.
    fn repeated(
        &mut self,
        piece: SereId,
        count: Count,
        then: NodeId,
        link: fn(&mut Self, SereId, NodeId) -> Written,
    ) -> Written {
        let optional = match count.most {
            Some(most) if most == count.least => then,
            Some(most) => self.copying(then, |writer, then| {
                (count.least..most)
                    .try_fold(then, |rest, _| link(writer, piece, rest).map(|more| writer.or(then, more)))
            })?,
            None => {
                let empty = self.empty();
                let once = link(self, piece, empty)?;
                let star = self.add(Node::Unary(Unary::Star, once));
                self.chop(star, then)
            }
        };
        (0..count.least).try_fold(optional, |rest, _| link(self, piece, rest))
    }
}
