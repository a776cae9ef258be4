//! One step of chop, star and projection, in terms of simpler formulas. Both the normal forms and the
//! SAT encoding are built from this.

use super::{Family, Item};
use crate::base::bdd::{Guard, Residual};
use crate::base::budget::{Outcome, Stop};
use crate::base::options::Models;
use crate::base::route::Route;
use crate::base::tuning::forms::COVER_FUEL;
use crate::lnfg::context::Context;
use crate::temporal::{Id, Pptl, rewrite};

/// `guard & X formula`.
#[derive(Clone, Debug)]
pub(crate) struct Later {
    pub(crate) guard: Guard,
    pub(crate) formula: Id,
    /// The formula is the same obligation put off, which must not go on for ever.
    pub(crate) postponing: bool,
}

/// `now | later_1 | ...`, or if `universal`, `now & (empty | later_1 | ...)`.
#[derive(Clone, Debug)]
pub(crate) struct Unfolding {
    pub(crate) now: Id,
    pub(crate) later: Vec<Later>,
    pub(crate) universal: bool,
}

impl Unfolding {
    fn only(now: Id) -> Self {
        Self { now, later: Vec::new(), universal: false }
    }
}

impl Context {
    pub(crate) fn unfold(&mut self, id: Id) -> Outcome<Unfolding> {
        match self.store[id].clone() {
            Pptl::Chop(left, right) => {
                if let Some(joined) = self.joined_chops(id)? {
                    return Ok(Unfolding::only(joined));
                }
                let ends = self.piece_ends(left)?;
                let now = self.store.and(&[ends, right])?;
                let mut later = self.going_on(left, right, Guard::TRUE)?;
                let family = self.family(id)?;
                for step in &mut later {
                    let in_cycle =
                        matches!(family, Some(Family::Chops(_))) && self.family(step.formula)? == family;
                    step.postponing = step.formula == id || in_cycle;
                }
                Ok(Unfolding { now, later, universal: false })
            }
            Pptl::AllCuts(left, right) => {
                let goes_on = self.piece_ends(left).and_then(|ends| self.store.negate(ends))?;
                let now = self.store.or(&[goes_on, right])?;
                Ok(Unfolding {
                    now,
                    later: self.going_on_everywhere(left, right, Guard::TRUE)?,
                    universal: true,
                })
            }
            Pptl::Star(piece) => {
                let may_be_endless = self.models != Models::Finite && !self.store.facts(piece).must_end;
                let endless_piece =
                    if may_be_endless { self.store.and(&[Id::MORE, piece])? } else { Id::FALSE };
                let endless_piece = self.for_the_rest(endless_piece)?;
                let now = self.store.or(&[Id::EMPTY, endless_piece])?;
                Ok(Unfolding { now, later: self.going_on(piece, id, Guard::TRUE)?, universal: false })
            }
            Pptl::NotStar(piece) => {
                let complement =
                    if self.models == Models::Finite { Id::TRUE } else { self.first_complement(piece)? };
                // If every piece is finite, it is enough that no row of them reaches the end.
                let no_piece =
                    if self.store.facts(piece).must_end { Id::MORE } else { self.store.negate(piece)? };
                let no_piece = self.for_the_rest(no_piece)?;
                let store = &mut self.store;
                let pieces = store.star(piece)?;
                let no_last_piece = store.all_cuts(pieces, no_piece)?;
                store.and(&[Id::MORE, no_last_piece, complement]).map(Unfolding::only)
            }
            Pptl::Prj(parts, projected) => self.unfold_projection(&parts, projected),
            Pptl::NotPrj(parts, projected) => self.unfold_all_projections(&parts, projected),
            Pptl::Complement(piece, state) => Ok(Unfolding {
                now: Id::TRUE,
                later: self.complement_successors(piece, state)?,
                universal: true,
            }),
            Pptl::Residual(combination) => self.store.spell_out(combination).map(Unfolding::only),
            _ => Err(Stop::Internal),
        }
    }

    /// For a formula that is read on all the rest of the interval. A piece was rewritten for intervals of either
    /// kind, and more laws apply where it is the last of an infinite one: `A* xor len(3)` becomes `A*`.
    fn for_the_rest(&mut self, id: Id) -> Outcome<Id> {
        if self.models != Models::Infinite || self.store.facts(id).derived {
            return Ok(id);
        }
        if let Some(&known) = self.forms.on_infinite.get(&id) {
            return Ok(known);
        }
        let rewritten = rewrite(&mut self.store, id, Models::Infinite)?;
        self.forms.on_infinite.insert(id, rewritten);
        Ok(rewritten)
    }

    fn piece_ends(&mut self, piece: Id) -> Outcome<Id> {
        let piece = self.piece(piece)?;
        let ends = self.ending_letters(piece)?;
        self.store.state(ends)
    }

    /// The ways for `left ; right` to go on inside `left`, on the letters of `within`.
    fn going_on(&mut self, left: Id, right: Id, within: Guard) -> Outcome<Vec<Later>> {
        let left = self.piece(left)?;
        let mut later = Vec::new();
        for &(next, letters) in self.successors(left)?.iter().filter(|(next, _)| *next != Residual::FALSE) {
            let guard = self.bdds().and(letters, within)?;
            for alternative in self.alternatives(next)? {
                let rest = self.store.residual(alternative)?;
                let chop = self.store.chop(rest, right)?;
                later.push(Later { guard, formula: self.canonical(chop)?, postponing: false });
            }
        }
        Ok(later)
    }

    /// Where the deterministic automaton was too large to minimise, guessing a disjunct avoids it.
    fn alternatives(&mut self, residual: Residual) -> Outcome<Vec<Residual>> {
        if residual.is_constant() || self.is_minimal(residual) {
            return Ok(vec![residual]);
        }
        if !self.budget().takes(Route::Cover) {
            return Ok(vec![residual]);
        }
        let bdds = self.bdds();
        match bdds.budget.clone().attempt(COVER_FUEL, || bdds.cover(residual))? {
            Some(cubes) => cubes.iter().map(|cube| bdds.cube(cube)).collect(),
            None => Ok(vec![residual]),
        }
    }

    /// Like [`Self::going_on`], for `!(left ; !right)`. Every letter of `within` has exactly one way.
    fn going_on_everywhere(&mut self, left: Id, right: Id, within: Guard) -> Outcome<Vec<Later>> {
        let left = self.piece(left)?;
        let mut later = Vec::new();
        for &(next, letters) in self.successors(left)?.iter() {
            let store = &mut self.store;
            let (guard, rest) = (store.bdds.and(letters, within)?, store.residual(next)?);
            later.push(Later { guard, formula: store.all_cuts(rest, right)?, postponing: false });
        }
        Ok(later)
    }

    /// The branches of the projected formula. It takes only as many steps as there are parts before it
    /// is read on the interval itself, so nothing can be postponed for ever here and flags are dropped.
    fn projected_branches(&mut self, projected: Id) -> Outcome<Vec<(Guard, Id)>> {
        // The projection of an infinite interval may be finite.
        let models = self.models;
        self.models = if models == Models::Infinite { Models::All } else { models };
        let branches = self.branches(Item::plain(projected));
        self.models = models;
        let mut steps = Vec::new();
        for branch in branches?.iter() {
            let formulas: Vec<Id> = self.sets.items(branch.next).iter().map(|item| item.formula()).collect();
            steps.push((branch.guard, self.store.and(&formulas)?));
        }
        Ok(steps)
    }

    /// Either the first part or the projected formula ends here, or both go on [DTZ08]. The projected formula
    /// has always read the cuts before this one and no other state. For example, `(len(2)) prj (p & X q)`
    /// goes on as `p & X (len(1) ; q)`.
    fn unfold_projection(&mut self, parts: &[Id], projected: Id) -> Outcome<Unfolding> {
        let Some((&first, rest)) = parts.split_first() else { return Err(Stop::Internal) };
        let (first_ends, projected_ends) = (self.piece_ends(first)?, self.ends(projected)?);
        let store = &mut self.store;
        let (others, whole, projected_ends) =
            (store.prj(rest, projected)?, store.chain(parts)?, store.state(projected_ends)?);
        let ways = [store.and(&[first_ends, others])?, store.and(&[projected_ends, whole])?];
        let now = store.or(&ways)?;
        let mut unfolding = Unfolding::only(self.for_the_rest(now)?);
        for (letters, next) in self.projected_branches(projected)? {
            let then = self.store.prj(rest, next)?;
            unfolding.later.extend(self.going_on(first, then, letters)?);
        }
        Ok(unfolding)
    }

    /// The dual of [`Self::unfold_projection`]. Each letter has exactly one way to go on.
    fn unfold_all_projections(&mut self, parts: &[Id], projected: Id) -> Outcome<Unfolding> {
        let Some((&first, rest)) = parts.split_first() else { return Err(Stop::Internal) };
        let (first_ends, projected_ends) = (self.piece_ends(first)?, self.ends(projected)?);
        let steps = self.projected_branches(projected)?;
        let store = &mut self.store;
        let (others, whole, projected_ends) =
            (store.not_prj(rest, projected)?, store.chain(parts)?, store.state(projected_ends)?);
        let (first_goes_on, no_whole) = (store.negate(first_ends)?, store.negate(whole)?);
        let demands = [store.or(&[first_goes_on, others])?, store.or(&[projected_ends, no_whole])?];
        let now = store.and(&demands)?;
        let mut unfolding = Unfolding { now: self.for_the_rest(now)?, later: Vec::new(), universal: true };
        let store = &mut self.store;
        // A different disjunct may serve each projection, so the choice cannot be made here.
        let mut complete = vec![(Guard::TRUE, Id::FALSE)];
        for (guard, next) in steps {
            for (letters, so_far) in std::mem::take(&mut complete) {
                let sides = [
                    (store.bdds.and(letters, guard)?, store.or(&[so_far, next])?),
                    (store.bdds.and(letters, !guard)?, so_far),
                ];
                complete.extend(sides.into_iter().filter(|(letters, _)| *letters != Guard::FALSE));
            }
        }
        for (letters, next) in complete {
            let then = self.store.not_prj(rest, next)?;
            unfolding.later.extend(self.going_on_everywhere(first, then, letters)?);
        }
        Ok(unfolding)
    }
}
