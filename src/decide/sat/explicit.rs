//! The search for a model in the labelled graph. The theory is asked only about guards that it meets.

use super::Word;
use crate::automaton::emptiness::search::{Search, Space, Successors};
use crate::base::bdd::{Cube, Guard};
use crate::base::budget::{Outcome, entry_bytes};
use crate::base::collections::{FxIndexMap, FxIndexSet};
use crate::isomorphism::Theory;
use crate::lnfg::context::Context;
use crate::lnfg::graph::Lnfg;
use crate::lnfg::normal_form::{Family, Watch};
use crate::temporal::Id;

pub(super) struct Explicit {
    search: Search<u32>,
    graph: Graph,
}

struct Graph {
    lnfg: Lnfg,
    /// Leaves out the letters that are known not to exist.
    possible: Guard,
    /// Each guard maps to a cube in it that some state has. A step's letter is a place here.
    picked: FxIndexMap<Guard, Option<Cube>>,
}

struct View<'a> {
    graph: &'a mut Graph,
    cx: &'a mut Context,
    theory: &'a mut Theory,
}

impl Explicit {
    pub(super) fn new(cx: &mut Context, formula: Id) -> Outcome<Self> {
        let lnfg = Lnfg::new(cx, formula, Guard::TRUE, Watch::All)?;
        Ok(Self {
            search: Search::new(0, cx.models),
            graph: Graph { lnfg, possible: Guard::TRUE, picked: FxIndexMap::default() },
        })
    }

    pub(super) fn states(&self) -> usize {
        self.search.states()
    }

    pub(super) fn run(&mut self, cx: &mut Context, theory: &mut Theory) -> Outcome<Option<Word>> {
        let budget = cx.budget().clone();
        let run = self.search.run(&mut View { graph: &mut self.graph, cx, theory }, &budget)?;
        Ok(run.map(|run| Word {
            cubes: run
                .stem
                .iter()
                .chain(&run.cycle)
                .filter_map(|&letter| self.graph.picked[letter as usize].clone())
                .collect(),
            loop_start: (!run.cycle.is_empty()).then_some(run.stem.len()),
        }))
    }
}

impl View<'_> {
    fn letter(&mut self, guard: Guard) -> Outcome<Option<u32>> {
        if let Some((letter, _, cube)) = self.graph.picked.get_full(&guard) {
            return Ok(cube.is_some().then_some(letter as u32));
        }
        let bdds = self.cx.bdds();
        let cube = self.theory.pick(bdds, guard, &mut self.graph.possible)?;
        bdds.budget
            .reserve(entry_bytes::<(Guard, Option<Cube>)>() + cube.as_deref().map_or(0, size_of_val))?;
        self.graph.picked.insert(guard, cube);
        self.letter(guard)
    }
}

impl Space for View<'_> {
    type State = u32;

    fn successors(&mut self, node: u32) -> Outcome<Successors<u32>> {
        // The branches can be far harder to find than the letters that end the interval.
        let ends = self.graph.lnfg.ends(self.cx, node)?;
        let mut successors = Successors { ending: self.letter(ends)?, steps: Vec::new() };
        if successors.ending.is_none() {
            for edge in self.graph.lnfg.expand(self.cx, node)?.edges {
                successors
                    .steps
                    .extend(self.letter(edge.guard)?.map(|letter| (edge.target, edge.label, letter)));
            }
        }
        Ok(successors)
    }

    fn labels(&self) -> &FxIndexSet<Vec<Family>> {
        &self.graph.lnfg.labels
    }
}
