//! What a formula sees of a step of a proof: the heap of one link as a shape, and how that changes.

use super::access::scalar;
use super::doubt::{Attempt, Cause, Trouble};
use super::interpreter::Interpreter;
use super::object::{Kind, Node, Object, SummaryId, Target, Value};
use super::run::{Halt, Run};
use super::state::{Frame, State};
use super::summary::{Rule, Summaries};
use crate::base::collections::FxIndexSet;
use crate::heap::shape::{Count, Link, NULL, Shape, Sighting};
use crate::model::verdict::Violation;
use crate::program::machine::code::{Code, Home};
use crate::program::machine::names::{Namesakes, VariableId};
use crate::program::machine::probe::Probe;
use crate::program::machine::word::WORD_BYTES;
use crate::program::view::Pointer;
use crate::syntax::Name;

/// What a formula speaks of.
pub(super) struct Vocabulary<'a> {
    /// What each slot of a shape's stack stands for, if the program has it.
    pub(super) pointers: Vec<Option<&'a Pointer>>,
    pub(super) labels: Vec<(Name, u32)>,
    pub(super) conditions: Vec<(Name, &'a Probe)>,
    pub(super) has_steps: bool,
    pub(super) has_quantifier: bool,
}

impl Object {
    /// What a formula sees as its link, or `None` if it sees no cell. [`Value::ANY`] is a link that is not known.
    pub(super) fn seen_link(&self) -> Option<Value> {
        self.link.map(|offset| self.seen_pointer(offset))
    }

    fn seen_pointer(&self, offset: u32) -> Value {
        match self.read(offset, WORD_BYTES) {
            Ok(slots) if slots.is_empty() => Value::ZERO,
            slots => slots.and_then(|slots| scalar(&slots, WORD_BYTES)).map_or(Value::ANY, |scalar| scalar.0),
        }
    }
}

impl State {
    fn find(&self, code: &Code, namesakes: &Namesakes) -> Option<(usize, VariableId)> {
        namesakes.find_in(code, self.frames.iter().map(|frame| (frame.function, frame.scope)))
    }

    /// The value of a name, as [`crate::program::view::View::variable`] has it.
    fn variable(&self, code: &Code, namesakes: &Namesakes) -> Value {
        let found = self.find(code, namesakes).map(|(depth, id)| (&self.frames[depth], code.variable(id)));
        match found.filter(|(_, variable)| code.types.pointee(variable.ty).is_some()) {
            Some((frame, variable)) => match variable.home {
                Home::Register(register) => frame.registers[register.index()],
                Home::Memory(word) => {
                    frame.variable(word).map_or(Value::ZERO, |node| self.nodes[node].seen_pointer(0))
                }
                Home::Indirect(_) => Value::ANY,
            },
            None => Value::ZERO,
        }
    }
}

impl Interpreter<'_> {
    /// Splits the runs as far as it takes to add the values of the pointers, and of the conditions too if asked, to
    /// what each has seen.
    pub(super) fn look(
        &mut self,
        run: Run,
        vocabulary: &Vocabulary<'_>,
        with_conditions: bool,
    ) -> Attempt<Vec<Run>> {
        let mut runs = vec![run];
        for pointer in &vocabulary.pointers {
            match pointer {
                Some(Pointer::Expression(probe)) => runs = self.probe(runs, probe)?,
                Some(Pointer::Variable(namesakes)) => {
                    runs.iter_mut().for_each(|run| run.seen.push(run.state.variable(self.code, namesakes)));
                }
                None => runs.iter_mut().for_each(|run| run.seen.push(Value::ANY)),
            }
        }
        if with_conditions {
            for (_, probe) in &vocabulary.conditions {
                runs = self.probe(runs, probe)?;
            }
        }
        Ok(runs)
    }

    fn probe(&mut self, runs: Vec<Run>, probe: &Probe) -> Attempt<Vec<Run>> {
        let (code, mut read) = (self.code, Vec::new());
        for mut run in runs {
            let found: Vec<_> = probe.variables.iter().map(|named| run.state.find(code, named)).collect();
            let Some(variant) = probe.variant(code, &found) else {
                run.seen.push(Value::ZERO);
                read.push(run);
                continue;
            };
            let (depth, mut frame) = (run.state.frames.len(), Frame::new(code, variant.function));
            for ((found, &(_, absent)), register) in
                found.iter().zip(&variant.parameters).zip(&mut frame.registers)
            {
                *register = match found.map(|(depth, id)| (depth, code.variable(id))) {
                    Some((depth, variable)) => match variable.home {
                        Home::Register(own) | Home::Indirect(own) => {
                            let value = run.with_symbol(run.state.frames[depth].registers[own.index()]);
                            run.state.frames[depth].registers[own.index()] = value;
                            value
                        }
                        Home::Memory(word) => {
                            Value::pointer(run.variable(depth, word, code.types.size(variable.ty))?, 0)
                        }
                    },
                    None => run.constant(absent)?,
                };
            }
            run.state.frames.push(frame);
            let outside = (self.rules, self.line, self.has_read_unset);
            self.rules.check_uninitialized = false;
            self.follow(run, |_, mut run, halt| {
                run.state.frames.truncate(depth);
                run.seen.push(match halt {
                    Halt::Answer(value) => value,
                    // Only these two alarms are sure to be real, and an expression that faults counts as 0.
                    Halt::Trouble(Trouble::Doubt(Cause::Alarm(
                        Violation::NullDereference | Violation::Uninitialized,
                    ))) => Value::ZERO,
                    Halt::Trouble(Trouble::Doubt(Cause::Alarm(_))) => Value::ANY,
                    _ => return Err(Cause::Formula.into()),
                });
                read.push(run);
                Ok(())
            })?;
            (self.rules, self.line, self.has_read_unset) = outside;
        }
        Ok(read)
    }
}

/// Where the links lead from the root of each tree of a summary.
struct Chain {
    /// The link of the last cell, if that is the same in all trees.
    end: Option<Value>,
    cells: Count,
    /// Whether a cell beside the chain has a link too.
    has_others: bool,
}

/// The child that the rule's link leads to, by its place among the children.
fn linked_child(rule: &Rule) -> Option<usize> {
    let place = rule.cell.place_of(rule.cell.link?)?;
    let is_child = |value: &Value| matches!(value, Value::Child { .. });
    is_child(&rule.cell.slots[place].value).then(|| rule.cell.values().take(place).filter(is_child).count())
}

impl Summaries<'_> {
    fn has_links(&self, id: SummaryId) -> bool {
        self.get(id).grammar.rules.iter().any(|rule| rule.cell.link.is_some())
    }

    fn chain(&self, id: SummaryId) -> Chain {
        let summary = self.get(id);
        let rules = &summary.grammar.rules;
        let (mut ends, mut lengths, mut beside) =
            (FxIndexSet::default(), Vec::new(), FxIndexSet::<usize>::default());
        // A chain with more cells than there are rules repeats one, and so can be as long as it likes.
        let mut layer: FxIndexSet<usize> = summary.grammar.roots.iter().copied().collect();
        for length in 1..=rules.len() as u32 {
            for rule in std::mem::take(&mut layer).into_iter().map(|rule| &rules[rule]) {
                let linked = linked_child(rule);
                for (child, below) in rule.children.iter().enumerate() {
                    if linked == Some(child) { layer.extend(below) } else { beside.extend(below) }
                }
                if linked.is_none() {
                    ends.insert(rule.cell.seen_link());
                    lengths.push(length);
                }
            }
        }
        let mut done = 0;
        while let Some(&rule) = beside.get_index(done) {
            beside.extend(rules[rule].children.iter().flatten());
            done += 1;
        }
        Chain {
            end: if ends.len() == 1 { ends.first().copied().flatten() } else { None },
            cells: Count {
                least: lengths.first().copied().unwrap_or(1),
                most: if layer.is_empty() { lengths.last().copied() } else { None },
            },
            has_others: beside.iter().any(|&rule| rules[rule].cell.link.is_some()),
        }
    }
}

/// Numbers the locations of a run that has halted. Node `n` has the location `n + 1`.
struct Locations<'a> {
    run: &'a Run,
    /// The nodes whose location may also be that of another.
    is_uncertain: Vec<bool>,
    /// The pointers to something other than a cell, whose locations follow.
    others: FxIndexSet<Value>,
}

impl Locations<'_> {
    fn of(&mut self, value: Value) -> Option<usize> {
        let nodes = &self.run.state.nodes;
        let other = match value {
            Value::UnsetPointer => return Some(NULL),
            Value::Pointer(_, Target::Node(node)) if self.is_uncertain[node] => return None,
            Value::Pointer(_, Target::Node(node)) if nodes[node].kind != Kind::Variable => {
                return Some(node + 1);
            }
            Value::Pointer(edge, Target::Node(node)) => Value::pointer(node, edge.offset),
            Value::Fixed(_) => value,
            _ => match value.constant()? {
                0 => return Some(NULL),
                bits => Value::exactly(bits),
            },
        };
        Some(nodes.len() + 1 + self.others.insert_full(other).0)
    }

    /// The link of a cell, and whether that leaves out cells of its tree that have links.
    fn link(&mut self, link: Option<Value>, summaries: &Summaries<'_>) -> (Link, bool) {
        let chain = match link {
            None => return (Link::Absent, false),
            Some(Value::Tree(_, id, _)) => summaries.chain(id),
            end => Chain { end, cells: Count::ZERO, has_others: false },
        };
        match chain.end.and_then(|end| self.of(end)) {
            Some(target) => (Link::Path { target, inner: chain.cells }, chain.has_others),
            None => (Link::Present, chain.cells != Count::ZERO),
        }
    }
}

impl Run {
    /// What the formula has seen of the state that the run began in, which had so many nodes, and of its step.
    pub(super) fn sighting(
        &self,
        began: Node,
        vocabulary: &Vocabulary<'_>,
        summaries: &Summaries<'_>,
    ) -> Attempt<Sighting> {
        let nodes = &self.state.nodes;
        let is_new = |node: Node| nodes[node].origins == Object::FROM_THE_POOL;
        let old_link = |node: Node| self.old_links.iter().find(|old| old.0 == node).map(|old| old.1);
        let was_freed_now =
            |node: Node| nodes[node].kind == Kind::Freed && old_link(node).is_some() && !is_new(node);
        // A new cell may be where a freed one was. Of the two, the one that is in the first heap keeps its location.
        let has_allocated = (0..nodes.len()).any(is_new);
        let may_reuse = has_allocated && (0..nodes.len()).any(was_freed_now);
        let is_uncertain = |node: Node| match nodes[node].kind {
            Kind::Freed => has_allocated && !was_freed_now(node),
            Kind::Cell => may_reuse && is_new(node),
            Kind::Variable => node >= began,
        };
        let is_uncertain = (0..nodes.len()).map(is_uncertain).collect();
        let mut locations = Locations { run: self, is_uncertain, others: FxIndexSet::default() };

        let (mut links, mut changes, mut has_rest) = (vec![Link::Absent], Vec::new(), self.state.has_garbage);
        for (node, object) in nodes.iter().enumerate() {
            let (after, leaves_out) = locations.link(object.seen_link(), summaries);
            let old = if is_new(node) { Some(None) } else { old_link(node) };
            let is_kept = old.is_none_or(|old| old == object.seen_link() && after != Link::Present);
            let before = if is_kept { after } else { locations.link(old.flatten(), summaries).0 };
            links.push(before);
            changes.extend((!is_kept).then_some((node + 1, after)));
            has_rest |= leaves_out
                || object.slots.iter().any(|slot| match slot.value {
                    Value::Tree(_, id, _) => {
                        !(is_kept && object.link == Some(slot.offset)) && summaries.has_links(id)
                    }
                    _ => false,
                });
        }

        let (now, others) = self.seen.split_at(vocabulary.pointers.len());
        let (conditions, later) = others.split_at(vocabulary.conditions.len());
        let truth = |value: Value| match value {
            Value::Number(range, _) if range.has(0) => range.constant().map(|_| false),
            _ => Some(value != Value::UnsetPointer),
        };
        let conditions = vocabulary.conditions.iter().zip(conditions);
        let conditions = conditions.filter_map(|(&(name, _), &value)| Some((name, truth(value)?)));
        let labels = vocabulary.labels.iter().map(|(name, label)| (*name, self.labels.contains(label)));
        let [stack, later] =
            [now, later].map(|values| values.iter().map(|&value| locations.of(value)).collect());
        if vocabulary.has_quantifier && !locations.others.is_empty() {
            return Err(Cause::Formula.into());
        }
        links.extend(locations.others.iter().map(|_| Link::Absent));
        Ok(Sighting {
            shape: Shape { links, stack, rest: if has_rest { Count::ANY } else { Count::ZERO } },
            propositions: labels.chain(conditions).collect(),
            later,
            changes: (!may_reuse).then_some(changes),
        })
    }
}
