//! Whether a configuration lies in a state, by trying every way to read it so. This only looks at the state and its
//! grammars, and uses none of the operations on them.

use crate::base::collections::FxMap;
use crate::program::machine::memory::Configuration;
use crate::program::machine::word::{self, WORD_BYTES, Word};
use crate::program::machine::{Machine, bytes};
use crate::program::proof::object::{Edge, Kind, Node, Object, SummaryId, Target, Value};
use crate::program::proof::state::State;
use crate::program::proof::summary::Summaries;

/// The region that the cell at each location lies in. Cells and trees are numbered as they come in the state.
pub(super) type Regions = FxMap<u32, usize>;
/// An object of the configuration: a location, or the first word of a variable.
type Address = (word::Region, u32);

/// Where a value stands.
#[derive(Clone, Copy)]
struct Context {
    holder: Address,
    anchor: Option<Address>,
}

/// The cell must be the root of a tree of these rules.
#[derive(Clone)]
struct Subtree {
    cell: u32,
    summary: SummaryId,
    rules: Vec<usize>,
    anchor: Option<Address>,
    region: usize,
}

/// A reading that has met no contradiction yet.
#[derive(Clone, Default)]
struct Reading {
    objects: Vec<Option<Address>>,
    regions: Regions,
    /// The bits of each symbol, with the mask of those that are known.
    symbols: FxMap<u32, (u64, u64)>,
    /// The target, the slot and the holder of each marked edge: as the edges have them, and as the slots do.
    marks: Vec<(u32, u32, u32)>,
    backs: Vec<(u32, u32, u32)>,
    open_nodes: Vec<Node>,
    open_trees: Vec<Subtree>,
}

struct Question<'a> {
    configuration: &'a Configuration,
    state: &'a State,
    summaries: &'a Summaries<'a>,
}

fn require(holds: bool) -> Option<()> {
    holds.then_some(())
}

/// The regions of the cells, for each way in which the configuration lies in the state.
pub(super) fn embeddings(
    machine: Machine<'_>,
    configuration: &Configuration,
    state: &State,
    summaries: &Summaries<'_>,
) -> Vec<Regions> {
    let (question, mut found) = (Question { configuration, state, summaries }, Vec::new());
    if let Some(reading) = question.frames(machine) {
        question.complete(reading, &mut found);
    }
    found
}

impl Question<'_> {
    fn frames(&self, Machine { code, liveness, .. }: Machine<'_>) -> Option<Reading> {
        require(self.state.frames.len() == self.configuration.frames.len())?;
        let mut reading = Reading { objects: vec![None; self.state.nodes.len()], ..Reading::default() };
        for (frame, real) in self.state.frames.iter().zip(&self.configuration.frames) {
            require((frame.function, frame.place, frame.scope) == (real.function, real.place, real.scope))?;
            for &(word, node) in &frame.variables {
                self.bind(&mut reading, node, (word::Region::Variable, real.variables + word))?;
            }
            for (register, &value) in code.function(frame.function).registers.indices().zip(&frame.registers)
            {
                let word = self.configuration.registers[real.registers as usize + register.index()];
                let is_dead = !liveness.is_live(code, frame.function, frame.place, register);
                if !(is_dead && value == Value::Unset) {
                    let context = Context { holder: (word::Region::None, 0), anchor: None };
                    self.value(&mut reading, value, word, WORD_BYTES, context)?;
                }
            }
        }
        Some(reading)
    }

    /// The number of regions before this slot of the node, or before the node itself.
    fn region(&self, node: Node, place: Option<usize>) -> usize {
        let count = |object: &Object, slots: usize| {
            let trees = object.values().take(slots).filter(|value| matches!(value, Value::Tree(..)));
            usize::from(object.kind == Kind::Cell) + trees.count()
        };
        let before: usize = self.state.nodes[..node].iter().map(|object| count(object, usize::MAX)).sum();
        before + place.map_or(0, |place| count(&self.state.nodes[node], place))
    }

    fn bind(&self, reading: &mut Reading, node: Node, address: Address) -> Option<()> {
        if let Some(known) = reading.objects[node] {
            return require(known == address);
        }
        require(!reading.objects.contains(&Some(address)))?;
        reading.objects[node] = Some(address);
        match (self.state.nodes[node].kind, address.0) {
            (Kind::Freed, word::Region::Cell) => {
                return require(self.configuration.cell(address.1).is_none());
            }
            (Kind::Cell, word::Region::Cell) => {
                require(reading.regions.insert(address.1, self.region(node, None)).is_none())?
            }
            (Kind::Variable, word::Region::Variable) => {}
            _ => return None,
        }
        reading.open_nodes.push(node);
        Some(())
    }

    fn edge(&self, reading: &mut Reading, edge: Edge, word: Word, context: Context) -> Option<()> {
        reading.marks.extend(edge.back.map(|slot| (word.object, slot, context.holder.1)));
        require(word.offset() == i64::from(edge.offset))
    }

    /// Compares a value that is no part of a tree's skeleton.
    fn value(
        &self,
        reading: &mut Reading,
        value: Value,
        word: Word,
        size: u32,
        context: Context,
    ) -> Option<()> {
        let address = (word.region, word.object);
        match value {
            Value::Unset => require(word.region == word::Region::None && word.unset != 0),
            Value::UnsetPointer => require(word.region == word::Region::Unset),
            Value::Number(range, symbol) => {
                let mask = u64::MAX >> (u64::BITS - u8::BITS * size);
                let above_least = word.bits.wrapping_sub(range.least as u64) & mask;
                require(
                    word.region == word::Region::None && above_least <= range.most.abs_diff(range.least),
                )?;
                let Some(symbol) = symbol else { return Some(()) };
                let (bits, known) = *reading.symbols.entry(symbol).or_insert((word.bits, mask));
                require((bits ^ word.bits) & known & mask == 0)
            }
            Value::Fixed(fixed) => require(fixed == word),
            Value::Dangling => require(matches!(word.region, word::Region::Cell | word::Region::Ended)),
            Value::Pointer(edge, target) => {
                self.edge(reading, edge, word, context)?;
                match target {
                    Target::Node(node) => self.bind(reading, node, address),
                    Target::Own => require(address == context.holder),
                    Target::Anchor => require(Some(address) == context.anchor),
                }
            }
            Value::Back(_) | Value::Tree(..) | Value::Child { .. } => None,
        }
    }

    /// Compares the bytes of an object. `below` says what hangs at a slot with a tree or a child.
    fn object(
        &self,
        reading: &mut Reading,
        object: &Object,
        context: Context,
        mut below: impl FnMut(usize, u32) -> Option<Subtree>,
    ) -> Option<()> {
        let words = match context.holder {
            (word::Region::Cell, location) => {
                let cell = self.configuration.cell(location)?;
                let link = cell.link.map(|word| word * WORD_BYTES);
                require((cell.size, cell.shape, link) == (object.size, object.ty, object.link))?;
                &self.configuration.contents[cell.words()]
            }
            (_, first) => &self.configuration.variables[first as usize..],
        };
        let mut end = 0;
        let is_unset = |mut gap: std::ops::Range<u32>| gap.all(|byte| bytes::read(words, byte, 1).unset != 0);
        for (place, slot) in object.slots.iter().enumerate() {
            require(is_unset(std::mem::replace(&mut end, slot.offset + slot.size)..slot.offset))?;
            let word = bytes::read(words, slot.offset, slot.size);
            match slot.value {
                Value::Back(offset) => {
                    require(word.offset() == i64::from(offset))?;
                    reading.backs.push((context.holder.1, slot.offset, word.cell()?));
                }
                Value::Tree(edge, ..) | Value::Child { edge, .. } => {
                    self.edge(reading, edge, word, context)?;
                    reading.open_trees.push(below(place, word.cell()?)?);
                }
                value => self.value(reading, value, word, slot.size, context)?,
            }
        }
        require(is_unset(end..object.size))
    }

    fn node(&self, reading: &mut Reading, node: Node) -> Option<()> {
        let (object, holder) = (&self.state.nodes[node], reading.objects[node]?);
        self.object(reading, object, Context { holder, anchor: None }, |place, cell| {
            let Value::Tree(_, summary, _) = object.slots[place].value else { return None };
            let rules = self.summaries.get(summary).grammar.roots.clone();
            Some(Subtree { cell, summary, rules, anchor: None, region: self.region(node, Some(place)) })
        })
    }

    fn rule(&self, reading: &mut Reading, tree: &Subtree, rule: usize) -> Option<()> {
        let (summary, holder) = (self.summaries.get(tree.summary), (word::Region::Cell, tree.cell));
        let rule = &summary.grammar.rules[rule];
        let mut children = rule.children.iter();
        require(reading.regions.insert(tree.cell, tree.region).is_none())?;
        self.object(reading, &rule.cell, Context { holder, anchor: tree.anchor }, |place, cell| {
            let Value::Child { binds, .. } = rule.cell.slots[place].value else { return None };
            let anchor = if binds { Some(holder) } else { tree.anchor };
            Some(Subtree { cell, rules: children.next()?.clone(), anchor, ..*tree })
        })
    }

    fn complete(&self, mut reading: Reading, found: &mut Vec<Regions>) {
        while let Some(node) = reading.open_nodes.pop() {
            if self.node(&mut reading, node).is_none() {
                return;
            }
        }
        if let Some(tree) = reading.open_trees.pop() {
            for &rule in &tree.rules {
                let mut reading = reading.clone();
                if self.rule(&mut reading, &tree, rule).is_some() {
                    self.complete(reading, found);
                }
            }
        } else if let Some(node) = reading.objects.iter().position(Option::is_none) {
            // Only pointers back lead to this node.
            for (location, _) in self.configuration.allocated() {
                let mut reading = reading.clone();
                if self.bind(&mut reading, node, (word::Region::Cell, location)).is_some() {
                    self.complete(reading, found);
                }
            }
        } else {
            reading.marks.sort_unstable();
            reading.backs.sort_unstable();
            let has_all = reading.regions.len() == self.configuration.allocated().count();
            if reading.marks == reading.backs && (has_all || self.state.has_garbage) {
                found.push(reading.regions);
            }
        }
    }
}
