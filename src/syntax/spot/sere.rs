//! SEREs: regular expressions over states, in an arena where equal ones are one.

use super::lexer::Count;
use crate::base::collections::FxIndexSet;
use crate::syntax::NodeId;
use crate::syntax::primary::LONGEST_LENGTH;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct SereId(usize);

impl SereId {
    pub(super) const NOTHING: Self = Self(0);
    pub(super) const EMPTY_WORD: Self = Self(1);
    pub(super) const ANY_LETTER: Self = Self(2);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sere {
    /// `0`
    Nothing,
    /// `[*0]`
    EmptyWord,
    /// `1`
    AnyLetter,
    /// One state that satisfies a Boolean formula.
    Letter(NodeId),
    /// `r | s`
    Union(SereId, SereId),
    /// `r && s`
    Intersection(SereId, SereId),
    /// `r & s`: one matches the word, and the other a prefix of it.
    Longer(SereId, SereId),
    /// `r ; s`
    Concatenation(SereId, SereId),
    /// `r : s`: the two share a state.
    Fusion(SereId, SereId),
    /// `r[*m..n]`, with n above 0. If r matches the empty word, m is 0.
    Repeat(SereId, Count),
    /// `r[:*m..n]`, with m above 0.
    FusedRepeat(SereId, Count),
    /// `first_match(r)`, where r does not match the empty word.
    FirstMatch(SereId),
}

pub(super) struct Seres {
    seres: FxIndexSet<Sere>,
    nullable: Vec<bool>,
}

impl Default for Seres {
    fn default() -> Self {
        let seres = FxIndexSet::from_iter([Sere::Nothing, Sere::EmptyWord, Sere::AnyLetter]);
        Self { seres, nullable: vec![false, true, false] }
    }
}

impl std::ops::Index<SereId> for Seres {
    type Output = Sere;

    fn index(&self, id: SereId) -> &Sere {
        &self.seres[id.0]
    }
}

impl Seres {
    fn add(&mut self, sere: Sere, nullable: bool) -> SereId {
        let (index, fresh) = self.seres.insert_full(sere);
        if fresh {
            self.nullable.push(nullable);
        }
        SereId(index)
    }

    /// Whether it matches the empty word.
    pub(super) fn is_nullable(&self, id: SereId) -> bool {
        self.nullable[id.0]
    }

    fn are_nullable(&self, left: SereId, right: SereId) -> bool {
        self.is_nullable(left) && self.is_nullable(right)
    }

    pub(super) fn letter(&mut self, boolean: NodeId) -> SereId {
        self.add(Sere::Letter(boolean), false)
    }

    pub(super) fn union(&mut self, left: SereId, right: SereId) -> SereId {
        match (left, right) {
            (SereId::NOTHING, other) | (other, SereId::NOTHING) => other,
            (SereId::EMPTY_WORD, other) | (other, SereId::EMPTY_WORD) if self.is_nullable(other) => other,
            _ if left == right => left,
            _ => self.add(Sere::Union(left, right), self.is_nullable(left) || self.is_nullable(right)),
        }
    }

    pub(super) fn intersection(&mut self, left: SereId, right: SereId) -> SereId {
        match (left, right) {
            (SereId::EMPTY_WORD, other) | (other, SereId::EMPTY_WORD) if self.is_nullable(other) => {
                SereId::EMPTY_WORD
            }
            (SereId::NOTHING | SereId::EMPTY_WORD, _) | (_, SereId::NOTHING | SereId::EMPTY_WORD) => {
                SereId::NOTHING
            }
            _ if left == right => left,
            _ => self.add(Sere::Intersection(left, right), self.are_nullable(left, right)),
        }
    }

    pub(super) fn longer(&mut self, left: SereId, right: SereId) -> SereId {
        match (left, right) {
            (SereId::NOTHING, _) | (_, SereId::NOTHING) => SereId::NOTHING,
            (SereId::EMPTY_WORD, other) | (other, SereId::EMPTY_WORD) => other,
            _ if left == right => left,
            _ => self.add(Sere::Longer(left, right), self.are_nullable(left, right)),
        }
    }

    pub(super) fn concatenation(&mut self, left: SereId, right: SereId) -> SereId {
        match (left, right) {
            (SereId::NOTHING, _) | (_, SereId::NOTHING) => SereId::NOTHING,
            (SereId::EMPTY_WORD, other) | (other, SereId::EMPTY_WORD) => other,
            _ => self.add(Sere::Concatenation(left, right), self.are_nullable(left, right)),
        }
    }

    pub(super) fn fusion(&mut self, left: SereId, right: SereId) -> SereId {
        match (left, right) {
            (SereId::NOTHING | SereId::EMPTY_WORD, _) | (_, SereId::NOTHING | SereId::EMPTY_WORD) => {
                SereId::NOTHING
            }
            (SereId::ANY_LETTER, other) | (other, SereId::ANY_LETTER) if !self.is_nullable(other) => other,
            _ => self.add(Sere::Fusion(left, right), false),
        }
    }

    pub(super) fn repeat(&mut self, piece: SereId, mut count: Count) -> SereId {
        if self.is_nullable(piece) {
            count.least = 0;
        }
        match self[piece] {
            _ if count.most == Some(0) => SereId::EMPTY_WORD,
            Sere::Nothing if count.least == 0 => SereId::EMPTY_WORD,
            Sere::Nothing | Sere::EmptyWord => piece,
            _ if count.most == Some(1) && (count.least == 1 || self.is_nullable(piece)) => piece,
            Sere::Repeat(inner, Count { least: least @ (0 | 1), most })
                if most.is_none() || count.most.is_none() =>
            {
                self.add(
                    Sere::Repeat(inner, Count { least: least * count.least, most: None }),
                    count.least == 0,
                )
            }
            _ => self.add(Sere::Repeat(piece, count), count.least == 0),
        }
    }

    /// `b[*i..j][:*m..n]` as one run of b, if its lengths leave no gap. Nested deadlines would multiply states.
    fn fused_runs(&mut self, piece: SereId, count: Count) -> Option<SereId> {
        let Sere::Repeat(inner, run) = self[piece] else { return None };
        let Count { least: shortest, most: Some(longest @ 1..) } = run.less_one() else { return None };
        let length = |pieces: u32, steps: u32| {
            pieces
                .checked_mul(steps)
                .filter(|&steps| u64::from(steps) < LONGEST_LENGTH)
                .map(|steps| steps + 1)
        };
        let has_gap = count.most != Some(count.least)
            && length(count.least + 1, shortest)? > length(count.least, longest)? + 1;
        if has_gap || !matches!(self[inner], Sere::AnyLetter | Sere::Letter(_)) {
            return None;
        }
        let most = if let Some(most) = count.most { Some(length(most, longest)?) } else { None };
        Some(self.repeat(inner, Count { least: length(count.least, shortest)?, most }))
    }

    pub(super) fn fused_repeat(&mut self, piece: SereId, count: Count) -> SereId {
        match self[piece] {
            _ if count.most == Some(0) => SereId::ANY_LETTER,
            Sere::Nothing | Sere::EmptyWord | Sere::AnyLetter | Sere::Letter(_) if count.least == 0 => {
                SereId::ANY_LETTER
            }
            _ if count.least == 0 => {
                let some = self.fused_repeat(piece, Count { least: 1, ..count });
                self.union(SereId::ANY_LETTER, some)
            }
            Sere::Nothing | Sere::EmptyWord => SereId::NOTHING,
            Sere::AnyLetter | Sere::Letter(_) => piece,
            // Pieces of one state pad the count, and two runs that share a state are one.
            Sere::Repeat(inner, Count { least: 0 | 1, most: None })
                if matches!(self[inner], Sere::AnyLetter | Sere::Letter(_)) =>
            {
                self.repeat(inner, Count::SOME)
            }
            _ if count.most == Some(1) => self.fusion(piece, SereId::ANY_LETTER),
            _ => self
                .fused_runs(piece, count)
                .unwrap_or_else(|| self.add(Sere::FusedRepeat(piece, count), false)),
        }
    }

    pub(super) fn first_match(&mut self, inner: SereId) -> SereId {
        match self[inner] {
            _ if self.is_nullable(inner) => SereId::EMPTY_WORD,
            Sere::Nothing | Sere::AnyLetter | Sere::Letter(_) | Sere::FirstMatch(_) => inner,
            _ => self.add(Sere::FirstMatch(inner), false),
        }
    }

    /// `left ##[m..n] right`, with n above 0. With m at 0, which empty sides count is as Spot defines it.
    pub(super) fn delay(&mut self, left: SereId, count: Count, right: SereId) -> SereId {
        if count.least == 0 && !self.are_nullable(left, right) {
            let wait = self.repeat(SereId::ANY_LETTER, count);
            let (left, right) = if self.is_nullable(left) {
                (self.concatenation(left, wait), right)
            } else {
                (left, self.concatenation(wait, right))
            };
            return self.fusion(left, right);
        }
        let wait = self.repeat(SereId::ANY_LETTER, count.less_one());
        let waited = self.concatenation(left, wait);
        let apart = self.concatenation(waited, right);
        let fused = if count.least == 0 { self.fusion(left, right) } else { SereId::NOTHING };
        self.union(fused, apart)
    }
}
