//! The weak closure `{r}`: some prefix matches r, or each prefix can be extended to a match.
//!
//! Whether a prefix can be extended is not a matter of the SERE's shape: `a[*] && {a[*];!a}` matches nothing.
//! So the derivatives of r [Brzozowski64] make a deterministic automaton, which stops at the first match. Removing
//! its states one by one leaves a SERE for the prefixes after which no match can come, and `{r}` says that
//! there is no such prefix.

use super::lexer::Count;
use super::sere::{Sere, SereId, Seres};
use super::writer::Writer;
use crate::base::bdd::{Bdds, Guard, Variable};
use crate::base::budget::{Budget, Outcome, Stop, deep};
use crate::base::collections::{FxIndexMap, FxIndexSet, FxMap};
use crate::base::error::Error;
use crate::base::options::Options;
use crate::syntax::{Binary, Junction, Node, NodeId, Unary};
use std::sync::Arc;

/// All the closures of one formula share this fuel.
const FUEL: u64 = 2_000_000;

/// What is left of a SERE after one state, and for which states. The guards are disjoint and cover everything.
type Derivative = FxIndexMap<SereId, Guard>;

impl Writer {
    pub(super) fn weak_closure(&mut self, sere: SereId) -> Result<NodeId, Error> {
        if let Some(boolean) = self.boolean(sere) {
            return Ok(boolean);
        }
        let (budget, fuel) = (Budget::new(&Options::default()), FUEL.saturating_sub(self.fuel_spent));
        let mut closure = Closure {
            writer: self,
            bdds: Bdds::new(&budget),
            budget: budget.clone(),
            propositions: FxIndexSet::default(),
            derivatives: FxMap::default(),
        };
        let Ok(Some(hopeless)) = budget.attempt(fuel, || closure.hopeless_prefixes(sere)) else {
            return Err(Error::limit(
                "the automaton of this weak closure is too large to write as a formula",
            )
            .with_help("the strong closure `{r}!`, which asks for a match, needs no automaton"));
        };
        self.fuel_spent += budget.ticks();
        self.strong_closure(hopeless).map(|fails| self.not(fails))
    }
}

struct Closure<'a> {
    writer: &'a mut Writer,
    bdds: Bdds,
    budget: Arc<Budget>,
    /// The propositions are listed by their variables.
    propositions: FxIndexSet<NodeId>,
    derivatives: FxMap<SereId, Derivative>,
}

/// The states from which one of `goals` can be reached.
fn reaching(predecessors: &[Vec<usize>], mut goals: Vec<usize>) -> Vec<bool> {
    let mut reaches = vec![false; predecessors.len()];
    while let Some(state) = goals.pop() {
        if !std::mem::replace(&mut reaches[state], true) {
            goals.extend(&predecessors[state]);
        }
    }
    reaches
}

impl Closure<'_> {
    /// The shortest prefixes that have no match in them, and that no match extends.
    fn hopeless_prefixes(&mut self, sere: SereId) -> Outcome<SereId> {
        // The start is a state even if it matches the empty word, since that match does not count.
        let mut states = FxIndexSet::from_iter([sere]);
        let (mut edges, mut predecessors, mut matching) = (Vec::new(), vec![Vec::new()], Vec::new());
        while let Some(&state) = states.get_index(edges.len()) {
            let (source, mut leaving) = (edges.len(), Vec::new());
            for (rest, guard) in self.derivative(state)? {
                if self.writer.seres.is_nullable(rest) {
                    matching.push(source);
                } else {
                    let target = states.insert_full(rest).0;
                    predecessors.resize(states.len(), Vec::new());
                    predecessors[target].push(source);
                    leaving.push((target, guard));
                }
            }
            edges.push(leaving);
        }
        let is_live = reaching(&predecessors, matching);
        if !is_live[0] {
            return Ok(SereId::ANY_LETTER);
        }
        let dead = states.len();
        let may_die = reaching(&predecessors, (0..dead).filter(|&state| !is_live[state]).collect());
        let mut paths = vec![FxIndexMap::default(); dead];
        for source in (0..dead).filter(|&state| is_live[state]) {
            let mut guards = FxIndexMap::default();
            for &(target, guard) in edges[source].iter().filter(|(target, _)| may_die[*target]) {
                let merged =
                    guards.entry(if is_live[target] { target } else { dead }).or_insert(Guard::FALSE);
                *merged = self.bdds.or(*merged, guard)?;
            }
            for (target, guard) in guards {
                paths[source].insert(target, self.letter(guard)?);
            }
        }
        self.eliminate(paths)
    }

    /// The words that lead from state 0 to the state after the last, given those between any two states.
    fn eliminate(&mut self, mut paths: Vec<FxIndexMap<usize, SereId>>) -> Outcome<SereId> {
        let (goal, seres) = (paths.len(), &mut self.writer.seres);
        while let Some(mut leaving) = paths.pop() {
            let state = paths.len();
            let stay = seres.repeat(leaving.swap_remove(&state).unwrap_or(SereId::NOTHING), Count::ANY);
            leaving.values_mut().for_each(|path| *path = seres.concatenation(stay, *path));
            if state == 0 {
                return Ok(leaving.swap_remove(&goal).unwrap_or(SereId::NOTHING));
            }
            if leaving.is_empty() {
                continue;
            }
            self.budget.spend(state)?;
            for from_source in &mut paths {
                let Some(entering) = from_source.swap_remove(&state) else { continue };
                self.budget.spend(leaving.len())?;
                for (&target, &onward) in &leaving {
                    let through = seres.concatenation(entering, onward);
                    let known = from_source.entry(target).or_insert(SereId::NOTHING);
                    *known = seres.union(*known, through);
                }
            }
        }
        Err(Stop::Internal)
    }

    fn derivative(&mut self, sere: SereId) -> Outcome<Derivative> {
        if !self.derivatives.contains_key(&sere) {
            let derivative = deep(|| self.derive(sere))?;
            self.derivatives.insert(sere, derivative);
        }
        self.budget.spend(self.derivatives[&sere].len())?;
        Ok(self.derivatives[&sere].clone())
    }

    fn derive(&mut self, sere: SereId) -> Outcome<Derivative> {
        let node = self.writer.seres[sere];
        let (left, right) = match node {
            Sere::Nothing | Sere::EmptyWord => {
                return Ok(Derivative::from_iter([(SereId::NOTHING, Guard::TRUE)]));
            }
            Sere::AnyLetter => return Ok(Derivative::from_iter([(SereId::EMPTY_WORD, Guard::TRUE)])),
            Sere::Letter(boolean) => {
                let guard = self.guard(boolean)?;
                let cases = [(SereId::EMPTY_WORD, guard), (SereId::NOTHING, !guard)];
                return Ok(cases.into_iter().filter(|case| case.1 != Guard::FALSE).collect());
            }
            Sere::Concatenation(left, _) if !self.writer.seres.is_nullable(left) => (left, SereId::NOTHING),
            Sere::Repeat(inner, _) | Sere::FusedRepeat(inner, _) | Sere::FirstMatch(inner) => {
                (inner, SereId::NOTHING)
            }
            Sere::Union(left, right)
            | Sere::Intersection(left, right)
            | Sere::Longer(left, right)
            | Sere::Concatenation(left, right)
            | Sere::Fusion(left, right) => (left, right),
        };
        let (lefts, rights, mut derivative) =
            (self.derivative(left)?, self.derivative(right)?, Derivative::default());
        for (&left, &left_guard) in &lefts {
            self.budget.spend(rights.len())?;
            for (&right, &right_guard) in &rights {
                let guard = self.bdds.and(left_guard, right_guard)?;
                if guard != Guard::FALSE {
                    let alternatives = rests(&mut self.writer.seres, node, left, right);
                    let merged = derivative.entry(self.union(alternatives.into())?).or_insert(Guard::FALSE);
                    *merged = self.bdds.or(*merged, guard)?;
                }
            }
        }
        Ok(derivative)
    }

    /// A union has its alternatives sorted and each once, or there would be no end of derivatives.
    fn union(&mut self, mut pending: Vec<SereId>) -> Outcome<SereId> {
        let (seres, mut flat) = (&mut self.writer.seres, Vec::new());
        while let Some(sere) = pending.pop() {
            self.budget.tick()?;
            match seres[sere] {
                Sere::Union(left, right) => pending.extend([left, right]),
                _ => flat.push(sere),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        Ok(flat.into_iter().fold(SereId::NOTHING, |all, sere| seres.union(all, sere)))
    }

    fn guard(&mut self, boolean: NodeId) -> Outcome<Guard> {
        self.budget.tick()?;
        let node = self.writer.tree[boolean].clone();
        let guards =
            node.operands().map(|operand| deep(|| self.guard(operand))).collect::<Outcome<Vec<_>>>()?;
        match (node, &guards[..]) {
            (Node::Constant(value), _) => Ok(Guard::constant(value)),
            (Node::Proposition(_), _) => {
                self.bdds.literal((Variable(self.propositions.insert_full(boolean).0 as u32), true))
            }
            (Node::Unary(Unary::Not, _), &[operand]) => Ok(!operand),
            (Node::Junction(Junction::And, _), _) => self.bdds.all(guards),
            (Node::Junction(Junction::Or, _), _) => self.bdds.any(guards),
            (Node::Binary(Binary::Implies, ..), &[left, right]) => self.bdds.or(!left, right),
            (Node::Binary(Binary::Iff, ..), &[left, right]) => self.bdds.ite(left, right, !right),
            (Node::Binary(Binary::Xor, ..), &[left, right]) => self.bdds.ite(left, !right, right),
            _ => Err(Stop::Internal),
        }
    }

    fn letter(&mut self, guard: Guard) -> Outcome<SereId> {
        let mut any = self.writer.constant(false);
        for cube in self.bdds.cover(guard)? {
            self.budget.spend(cube.len())?;
            let mut all = self.writer.constant(true);
            for (variable, value) in cube {
                let proposition = self.propositions[variable.index()];
                let literal = if value { proposition } else { self.writer.not(proposition) };
                all = self.writer.and(all, literal);
            }
            any = self.writer.or(any, all);
        }
        Ok(self.writer.letter(any))
    }
}

/// The alternatives that are left of `sere` after a state that leaves `left` and `right` of its operands.
fn rests(seres: &mut Seres, sere: Sere, left: SereId, right: SereId) -> [SereId; 3] {
    let only_if = |condition: bool, rest: SereId| if condition { rest } else { SereId::NOTHING };
    let (none, left_is_done) = (SereId::NOTHING, seres.is_nullable(left));
    match sere {
        Sere::Union(..) => [left, right, none],
        Sere::Intersection(..) => [seres.intersection(left, right), none, none],
        Sere::Longer(first, second) => [
            seres.longer(left, right),
            only_if(seres.is_nullable(first), right),
            only_if(seres.is_nullable(second), left),
        ],
        Sere::Concatenation(first, second) => {
            [seres.concatenation(left, second), only_if(seres.is_nullable(first), right), none]
        }
        Sere::Fusion(_, second) => [seres.fusion(left, second), only_if(left_is_done, right), none],
        Sere::Repeat(piece, count) => {
            let others = seres.repeat(piece, count.less_one());
            [seres.concatenation(left, others), none, none]
        }
        Sere::FusedRepeat(piece, count) => {
            // A piece that this state matches alone can be repeated here as often as the count needs.
            let count = if left_is_done { Count { least: 0, ..count } } else { count };
            let others = seres.fused_repeat(piece, count.less_one());
            [seres.fusion(left, others), only_if(left_is_done, SereId::EMPTY_WORD), none]
        }
        Sere::FirstMatch(_) => [seres.first_match(left), none, none],
        Sere::Nothing | Sere::EmptyWord | Sere::AnyLetter | Sere::Letter(_) => [none; 3],
    }
}
