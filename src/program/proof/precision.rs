//! How much a proof tells apart. No choice made here can make a proof wrong: it only decides which states are joined.

use super::doubt::{Attempt, Trouble};
use super::object::{Object, Slot, Value};
use super::range::{Range, Thresholds};
use crate::base::collections::FxMap;
use crate::program::machine::code::Code;
use crate::program::machine::ids::{FunctionId, StatementId};
use crate::program::machine::instruction::Instruction;
use crate::program::machine::types::TypeId;
use std::hash::Hash;

#[derive(Clone, Copy, Debug)]
pub(super) struct Level {
    /// So many values of a variable are kept apart at one loop.
    values: usize,
    /// So many values of a field are.
    data: usize,
    /// Whether trees are kept apart by the data that occurs in them.
    pub(super) has_colours: bool,
    /// Trees are kept apart by their number of cells up to this one, and beyond it by that number modulo the period.
    cells: u32,
    period: u32,
}

/// A proof that has met an alarm goes on to the next of these.
pub(super) const LEVELS: [Level; 4] = [
    Level { values: 6, data: 0, has_colours: false, cells: 1, period: 1 },
    Level { values: 12, data: 16, has_colours: false, cells: 1, period: 1 },
    Level { values: 12, data: 16, has_colours: true, cells: 3, period: 2 },
    Level { values: 64, data: 64, has_colours: false, cells: 40, period: 1 },
];

impl Level {
    /// The number that stands for so many cells. That of a sum depends only on those of its parts.
    pub(super) fn counted(self, cells: u32) -> u32 {
        let first = self.cells + 1 - self.period;
        if cells < first { cells } else { first + (cells - first) % self.period }
    }
}

/// The values that each site has had. One that has had too many is *blurred*: its values no longer keep states apart.
struct Tally<Site> {
    values: FxMap<Site, Vec<Range>>,
    limit: usize,
}

impl<Site: Hash + Eq> Tally<Site> {
    fn is_blurred(&self, site: &Site) -> bool {
        self.limit == 0 || self.values.get(site).is_some_and(|values| values.len() > self.limit)
    }

    /// Returns whether the site is blurred now.
    fn note(&mut self, site: Site, range: Range) -> bool {
        let values = self.values.entry(site).or_default();
        if values.len() <= self.limit && !values.contains(&range) {
            values.push(range);
        }
        values.len() > self.limit
    }
}

/// A number of a frame, as one loop sees it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Local {
    pub(super) head: (FunctionId, StatementId),
    pub(super) function: FunctionId,
    /// The first word of its variable, if that is in memory.
    pub(super) word: Option<u32>,
    /// Its offset in that variable, or else its register.
    pub(super) place: u32,
}

type Field = (Option<TypeId>, u32);

pub(super) struct Precision {
    pub(super) level: Level,
    pub(super) thresholds: Thresholds,
    locals: Tally<Local>,
    fields: Tally<Field>,
}

impl Precision {
    pub(super) fn new(level: Level, code: &Code) -> Self {
        let own = code.functions.iter().filter(|function| !function.is_library);
        let tests = own.flat_map(|function| &function.statements).map(|statement| &statement.instruction);
        let tests = tests.filter(|instruction| match instruction {
            Instruction::Arithmetic { operator, .. } => operator.is_comparison(),
            other => matches!(other, Instruction::Within { .. }),
        });
        let constants = tests.flat_map(Instruction::operands).filter_map(|operand| operand.known());
        Self {
            level,
            thresholds: Thresholds::new(constants.map(|bits| bits as i64)),
            locals: Tally { values: FxMap::default(), limit: level.values },
            fields: Tally { values: FxMap::default(), limit: level.data },
        }
    }

    /// Notes the value, and takes from it what is not to keep states apart.
    pub(super) fn blur_local(&mut self, local: Local, value: &mut Value) {
        if let Value::Number(range, _) = *value {
            *value = Value::number(if self.locals.note(local, range) { Range::ANY } else { range });
        }
    }

    pub(super) fn note_fields(&mut self, cell: &Object) -> Attempt<()> {
        for &Slot { offset, value, .. } in &cell.slots {
            if let Value::Number(range, _) = value
                && !self.is_blurred(cell, offset)
                && self.fields.note((cell.ty, offset), range)
            {
                return Err(Trouble::Blurred);
            }
        }
        Ok(())
    }

    pub(super) fn is_blurred(&self, cell: &Object, offset: u32) -> bool {
        self.fields.is_blurred(&(cell.ty, offset))
    }

    /// The cell without what is not to keep cells apart.
    pub(super) fn label(&self, cell: &Object) -> Object {
        let mut label = cell.clone();
        for slot in &mut label.slots {
            if let Value::Number(range, _) = slot.value {
                slot.value =
                    if self.is_blurred(cell, slot.offset) { Value::ANY } else { Value::number(range) };
            }
        }
        label
    }
}
