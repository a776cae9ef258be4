//! What a proof has found at each loop and label, in the notation of formulas.
//!
//! Each case is implied by a state of the proof. It says less, so that a few cases cover many states.

use super::doubt::{Attempt, Trouble};
use super::graph::Graph;
use super::interpreter::Interpreter;
use super::object::{Kind, Node, SummaryId, Target, Value};
use super::range::Range;
use super::run::Run;
use super::state::State;
use super::summary::{Rule, Summaries};
use crate::base::collections::{FxIndexMap, FxIndexSet};
use crate::model::invariant::{Case, Invariant, Part};
use crate::program::machine::code::{Code, Home};
use crate::program::machine::ids::START;
use crate::program::machine::instruction::Instruction;
use crate::program::machine::types::TypeId;
use std::collections::{BTreeMap, BTreeSet};

/// The type and the range of the integer variables, by their names.
type Numbers = FxIndexMap<String, (TypeId, Range)>;
/// The fields through which a cell of the type leads on to another.
type Recursive = BTreeSet<(Option<u32>, u32)>;

fn type_of(rule: &Rule) -> Option<u32> {
    rule.cell.ty.map(|ty| ty.0)
}

/// Each slot of a rule, with the rules that may stand there.
fn slots(rule: &Rule) -> impl Iterator<Item = (u32, Value, &[usize])> {
    let mut children = rule.children.iter();
    rule.cell.slots.iter().map(move |slot| {
        let below = matches!(slot.value, Value::Child { .. }).then(|| children.next()).flatten();
        (slot.offset, slot.value, below.map_or(&[][..], Vec::as_slice))
    })
}

fn quoted(name: &str) -> String {
    if name.chars().all(|c| c == '_' || c.is_alphanumeric()) {
        name.to_owned()
    } else {
        format!("\"{name}\"")
    }
}

struct Writer<'a> {
    code: &'a Code,
    summaries: &'a Summaries<'a>,
    recursive: &'a Recursive,
    /// The name of each node.
    names: Vec<String>,
}

impl Writer<'_> {
    /// The range of an integer, unless that is all of its type.
    fn bounds(&self, ty: TypeId, range: Range) -> Option<Range> {
        let integer = self.code.types.integer(ty)?;
        let (mut range, all) = (range.wrapped(integer), Range::of(integer));
        // A comparison with an unknown number takes only the last value from a range, which would double the cases.
        if range.constant().is_none() && range.most == all.most - 1 {
            range.most = all.most;
        }
        if range.constant().is_none() && integer.signed && range.least == all.least + 1 {
            range.least = all.least;
        }
        Some(range).filter(|&range| range != all && (integer.signed || range.least >= 0))
    }

    /// Describes the trees of these rules, whose root has the name.
    fn part(&self, rules: &[Rule], roots: &[usize], name: &str, outer: &[Option<u32>]) -> Part {
        let ty = type_of(&rules[roots[0]]);
        let (mut group, mut done) = (roots.iter().copied().collect::<FxIndexSet<_>>(), 0);
        let (mut fields, mut numbers) =
            (BTreeMap::<u32, BTreeSet<String>>::new(), BTreeMap::<u32, Range>::new());
        let (mut ends, mut targets, mut counts) =
            (BTreeSet::new(), BTreeSet::new(), BTreeMap::<u32, usize>::new());
        let types = &self.code.types;
        let field = |offset: u32| ty.and_then(|ty| types.part_at(TypeId(ty), offset));
        while let Some(&rule) = group.get_index(done) {
            done += 1;
            if type_of(&rules[rule]) != ty || outer.contains(&ty) {
                let text = format!("(alloc({name}) # true)");
                return Part { root: name.to_owned(), text, arrows: Vec::new(), is_summary: true };
            }
            for (offset, value, below) in slots(&rules[rule]) {
                let is_recursive = self.recursive.contains(&(ty, offset));
                let is_pointer = field(offset).is_some_and(|field| types.pointee(field.1).is_some());
                *counts.entry(offset).or_default() += 1;
                let text = match value {
                    Value::Child { .. } if is_recursive => {
                        group.extend(below);
                        continue;
                    }
                    Value::Child { .. } => {
                        let inner = self.part(rules, below, "-", &[outer, &[ty]].concat());
                        targets.extend(
                            inner
                                .arrows
                                .into_iter()
                                .map(|arrow| (offset, arrow.1))
                                .filter(|arrow| arrow.1 != "0"),
                        );
                        inner.text
                    }
                    Value::Number(range, _) if !is_pointer && !is_recursive => {
                        numbers.entry(offset).and_modify(|old| *old = old.hull(range)).or_insert(range);
                        continue;
                    }
                    Value::Pointer(_, Target::Node(node)) => self.names[node].clone(),
                    Value::Pointer(_, Target::Own) => {
                        if roots == [rule] && name != "-" { name } else { "self" }.to_owned()
                    }
                    Value::Pointer(_, Target::Anchor) => "owner".to_owned(),
                    Value::Back(_) => "back".to_owned(),
                    _ if value.constant() == Some(0) => "0".to_owned(),
                    _ => "?".to_owned(),
                };
                targets.extend(
                    (value.node().is_some() || is_recursive && text == "0").then(|| (offset, text.clone())),
                );
                if is_recursive {
                    ends.insert(text)
                } else {
                    fields.entry(offset).or_default().insert(text)
                };
            }
        }
        let links: Vec<u32> =
            self.recursive.iter().filter(|field| field.0 == ty).map(|field| field.1).collect();
        if links.iter().any(|link| counts.get(link) != Some(&group.len())) {
            ends.insert("?".to_owned());
        }
        for (offset, range) in numbers {
            let bounds = field(offset).and_then(|field| self.bounds(field.1, range));
            let text = bounds.map(
                |Range { least, most }| {
                    if least == most { least.to_string() } else { format!("{least}..{most}") }
                },
            );
            if text.is_some() || fields.contains_key(&offset) {
                fields.entry(offset).or_default().insert(text.unwrap_or("?".to_owned()));
            }
        }
        // A field that some cell has not set is left out.
        fields.retain(|offset, _| counts[offset] == group.len());
        let label = |offset: u32| {
            let name = field(offset).map(|field| field.0.trim_start_matches('.').to_owned());
            name.filter(|name| !name.is_empty()).unwrap_or(format!("+{offset}"))
        };
        let either = |texts: &BTreeSet<String>| texts.iter().cloned().collect::<Vec<_>>().join(" | ");
        let fields: Vec<String> =
            fields.iter().map(|(&offset, texts)| format!("{}: {}", label(offset), either(texts))).collect();
        let fields = if fields.is_empty() { String::new() } else { format!(" {{{}}}", fields.join(", ")) };
        let is_alone = group.len() == 1 && rules[roots[0]].children.is_empty();
        let text = match links.len() {
            0 if fields.is_empty() => format!("{name} |-> -"),
            0 => format!("{name} |->{fields}"),
            1 if is_alone && either(&ends) == "?" => format!("{name} |-> -{fields}"),
            1 => format!(
                "ls({name}, {}){fields}",
                either(&ends).replace("owner", if name == "-" { "owner" } else { name })
            ),
            _ => {
                let leaves: String =
                    ends.iter().filter(|end| *end != "0").map(|end| format!(", {end}")).collect();
                format!("tree({name}{leaves}){fields}")
            }
        };
        let is_shown = |arrow: &(u32, String)| links.len() < 2 || arrow.1 != "0";
        let arrow =
            |(offset, target)| (if links.contains(&offset) { String::new() } else { label(offset) }, target);
        let arrows: FxIndexSet<_> = targets.into_iter().filter(is_shown).map(arrow).collect();
        Part {
            root: name.to_owned(),
            text,
            arrows: arrows.into_iter().collect(),
            is_summary: !links.is_empty(),
        }
    }

    fn tree(&self, id: SummaryId, name: &str) -> Part {
        let summary = self.summaries.get(id);
        self.part(&summary.grammar.rules, &summary.grammar.roots, name, &[])
    }

    /// Describes a state, given the trees that each cell makes up with its own.
    fn case(&mut self, state: &State, trees: &[(Node, Option<SummaryId>)]) -> (Case, Numbers) {
        let (mut case, mut numbers) = (Case::default(), Numbers::default());
        let scalars = self.scalars(state);
        self.names = vec![String::new(); state.nodes.len()];
        let mut is_whole = !state.has_garbage && state.entry.is_none();
        for (name, ty, value) in &scalars {
            let same = match (*value, value.node()) {
                (Value::Number(range, _), _) if self.code.types.pointee(*ty).is_none() => {
                    numbers.extend(self.bounds(*ty, range).map(|range| (name.clone(), (*ty, range))));
                    continue;
                }
                (_, Some(node)) if state.nodes[node].kind == Kind::Variable => continue,
                (_, Some(node)) if self.names[node].is_empty() => {
                    self.names[node] = quoted(name);
                    case.freed.extend((state.nodes[node].kind == Kind::Freed).then(|| quoted(name)));
                    continue;
                }
                (_, Some(node)) => self.names[node].clone(),
                _ if value.constant() == Some(0) => "0".to_owned(),
                _ => continue,
            };
            case.equal.push((quoted(name), same));
        }
        for (node, name) in self.names.iter_mut().enumerate().filter(|name| name.1.is_empty()) {
            *name = "?".to_owned();
            if state.nodes[node].kind == Kind::Cell {
                *name = format!("_{}", case.unnamed.len() + 1);
                case.unnamed.push(name.clone());
            }
        }
        let mut described = 0;
        for (name, _, value) in &scalars {
            if let Value::Tree(_, id, _) = *value {
                case.parts.push(self.tree(id, &quoted(name)));
                described += 1;
            }
        }
        let variables = state.nodes.iter().filter(|node| node.kind == Kind::Variable);
        is_whole &=
            variables.flat_map(|node| node.values()).filter(|value| value.is_folded()).count() == described;
        for &(node, tree) in trees {
            case.parts.extend(tree.map(|id| self.tree(id, &self.names[node])));
            is_whole &= tree.is_some();
        }
        (Case { is_whole, ..case }, numbers)
    }

    /// The scalars of the variables whose blocks are open, each with its name and type.
    fn scalars(&self, state: &State) -> Vec<(String, TypeId, Value)> {
        let (mut scalars, mut taken) = (Vec::new(), FxIndexSet::default());
        for (depth, frame) in state.frames.iter().enumerate().rev() {
            let function = self.code.function(frame.function);
            let variables =
                function.scopes_around(frame.scope).flat_map(|scope| function.variables_of(scope));
            let mut own = Vec::new();
            for variable in
                variables.filter(|variable| !variable.name.is_empty() && !variable.name.starts_with("__"))
            {
                let is_plain = frame.function == START
                    || depth + 1 == state.frames.len()
                    || frame.function == self.code.main;
                let full = format!("{}:{}", function.name, variable.name);
                let names = is_plain.then(|| variable.name.clone()).into_iter().chain([full]);
                let Some(name) = names.into_iter().find(|name| taken.insert(name.clone())) else { continue };
                match variable.home {
                    Home::Register(register) => {
                        own.push((name, variable.ty, frame.registers[register.index()]))
                    }
                    Home::Memory(word) => {
                        for slot in frame.variable(word).iter().flat_map(|&node| &state.nodes[node].slots) {
                            let part = self.code.types.part_at(variable.ty, slot.offset);
                            let part = part.filter(|part| self.code.types.size(part.1) == slot.size);
                            own.extend(part.map(|(way, ty)| (format!("{name}{way}"), ty, slot.value)));
                        }
                    }
                    Home::Indirect(_) => {}
                }
            }
            scalars.splice(0..0, own);
        }
        scalars
    }
}

impl Interpreter<'_> {
    /// The graph must be whole.
    pub(super) fn invariants(&mut self, graph: &Graph) -> Attempt<Vec<Invariant>> {
        // Each place has its own links, since a doubly linked list looks like a tree while it is being reversed.
        let mut found = BTreeMap::<_, (FxIndexSet<_>, Recursive)>::new();
        for state in graph.reachable() {
            self.visits = Some(Vec::new());
            self.follow(Run::new(graph.states[state].0.clone()), |_, _, _| Ok(()))?;
            for (place, Run { mut state, .. }) in self.visits.take().unwrap_or_default() {
                let statement = &self.code.function(place.0).statements[place.1];
                if self.code.function(place.0).is_library {
                    continue;
                }
                self.forget(&mut state);
                if graph.forgets_pointers {
                    self.forget_pointers(&mut state)?;
                }
                state.collect(true, &mut self.summaries)?;
                // A state with too much sharing is still right, only long.
                if let Err(stop @ Trouble::Stopped(_)) = state.fold(&self.code.types, &mut self.summaries) {
                    return Err(stop);
                }
                state.collect(true, &mut self.summaries)?;
                state.mark(&self.code.types);
                let trees = state.cells().map(|(node, cell)| Ok((node, self.summaries.tree_of(node, cell)?)));
                let trees = trees.collect::<Attempt<Vec<_>>>()?;
                let (states, recursive) =
                    found.entry((statement.line.file, statement.line.number, place)).or_default();
                for summary in trees.iter().filter_map(|tree| tree.1).map(|id| self.summaries.get(id)) {
                    for rule in &summary.grammar.rules {
                        let is_alike = |below: &[usize]| {
                            below.iter().any(|&child| type_of(&summary.grammar.rules[child]) == type_of(rule))
                        };
                        let links = slots(rule).filter(|slot| is_alike(slot.2)).map(|slot| slot.0);
                        recursive.extend(links.chain(rule.cell.link).map(|offset| (type_of(rule), offset)));
                    }
                }
                states.insert((state, trees));
            }
        }
        let mut invariants = Vec::new();
        for ((file, line, (function, place)), (states, recursive)) in found {
            let mut writer = Writer {
                code: self.code,
                summaries: &self.summaries,
                recursive: &recursive,
                names: Vec::new(),
            };
            let mut cases = FxIndexMap::<Case, Numbers>::default();
            for (state, trees) in &states {
                self.summaries.budget.spend(16 * state.size())?;
                let (case, numbers) = writer.case(state, trees);
                let known = cases.entry(case).or_insert_with(|| numbers.clone());
                known.retain(|name, (ty, range)| {
                    let both = numbers.get(name).and_then(|new| writer.bounds(*ty, range.hull(new.1)));
                    both.map(|both| *range = both).is_some()
                });
            }
            let bounded = |(case, numbers): (Case, Numbers)| Case {
                numbers: numbers
                    .into_iter()
                    .map(|(name, (_, range))| (name, range.least, range.most))
                    .collect(),
                ..case
            };
            let label = match self.code.function(function).statements[place].instruction {
                Instruction::Label(label) => self.code.labels.get_index(label as usize).cloned(),
                _ => None,
            };
            let file = self.code.sources.name(file).map(str::to_owned);
            invariants.push(Invariant::new(
                line as usize,
                file,
                label,
                cases.into_iter().map(bounded).collect(),
            ));
        }
        Ok(invariants)
    }
}
