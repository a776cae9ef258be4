//! The search for a model in the labelled graph. The theory is asked only about guards that it meets.

use super::Word;
use crate::bdd::{Bdd, Cube};
use crate::budget::Outcome;
use crate::emptiness::{Search, Space, Successors};
use crate::isomorphism::Theory;
use crate::lnfg::Lnfg;
use crate::normal_form::{Family, NormalForms, Watch};
use crate::temporal::Id;
use crate::{FxIndexMap, FxIndexSet};

pub(super) struct Explicit {
    search: Search<u32>,
    graph: Graph,
}

struct Graph {
    lnfg: Lnfg,
    /// Leaves out the letters that are known not to exist.
    possible: Bdd,
    /// For each guard, a cube in it that some state has. A step's letter is a place here.
    picked: FxIndexMap<Bdd, Option<Cube>>,
}

struct View<'a> {
    graph: &'a mut Graph,
    forms: &'a mut NormalForms,
    theory: &'a mut Theory,
}

impl Explicit {
    pub(super) fn new(forms: &mut NormalForms, formula: Id) -> Outcome<Self> {
        let lnfg = Lnfg::new(forms, formula, Bdd::TRUE, Watch::All)?;
        Ok(Self {
            search: Search::new(0, forms.models),
            graph: Graph { lnfg, possible: Bdd::TRUE, picked: FxIndexMap::default() },
        })
    }

    pub(super) fn states(&self) -> usize {
        self.search.states()
    }

    pub(super) fn run(&mut self, forms: &mut NormalForms, theory: &mut Theory) -> Outcome<Option<Word>> {
        let budget = forms.store().budget.clone();
        let run = self.search.run(&mut View { graph: &mut self.graph, forms, theory }, &budget)?;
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
    fn letter(&mut self, guard: Bdd) -> Outcome<Option<u32>> {
        if let Some((letter, _, cube)) = self.graph.picked.get_full(&guard) {
            return Ok(cube.is_some().then_some(letter as u32));
        }
        let bdds = &mut self.forms.store().bdds;
        let cube = self.theory.pick(bdds, guard, &mut self.graph.possible)?;
        bdds.budget.reserve(64 + 8 * cube.as_ref().map_or(0, Vec::len))?;
        self.graph.picked.insert(guard, cube);
        self.letter(guard)
    }
}

impl Space for View<'_> {
    type State = u32;

    fn successors(&mut self, node: u32) -> Outcome<Successors<u32>> {
        // The branches can be far harder to find than the letters that end the interval.
        let ends = self.graph.lnfg.ends(self.forms, node)?;
        let mut successors = Successors { ending: self.letter(ends)?, steps: Vec::new() };
        if successors.ending.is_none() {
            for edge in self.graph.lnfg.expand(self.forms, node)?.edges {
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
