//! The tables that say which definition a name has in each translation unit.

use crate::base::collections::{FxMap, FxSet};
use crate::base::error::Error;
use crate::program::machine::code::Variable;
use crate::program::machine::ids::FunctionId;
use crate::program::machine::types::{Class, TypeId};
use crate::program::machine::word::Word;

/// Each function that no header of a unit declares, with the help for that.
pub(super) type Undeclared = FxMap<&'static str, &'static str>;

#[derive(Clone, Copy)]
pub(super) struct Signature {
    pub(super) unit: usize,
    /// Known after the first pass, unless it is refused.
    pub(super) ty: Option<TypeId>,
}

/// A struct with one tag in several units is one type, unless their definitions differ.
#[derive(Clone, Default)]
pub(super) struct Sharing {
    pub(super) differing: FxSet<String>,
    pub(super) is_off: bool,
}

#[derive(Default)]
pub(super) struct Links {
    /// The one that is being lowered.
    pub(super) unit: usize,
    pub(super) library: Option<usize>,
    /// Each unit has a table of the functions that it defines.
    pub(super) functions: Vec<FxMap<String, FunctionId>>,
    pub(super) variables: FxMap<(usize, String), Variable>,
    /// The unit that defines each name of the user's that is not static.
    pub(super) external: FxMap<String, usize>,
    /// The variables of the user's that are defined outside functions, with how many units do so.
    pub(super) globals: FxMap<String, usize>,
    pub(super) signatures: FxMap<FunctionId, Signature>,
    pub(super) sharing: Sharing,
    /// A record is found by whether it is a union, and by its tag.
    pub(super) tags: FxMap<(bool, String), TypeId>,
    /// Where each unit first declares a tag outside functions.
    pub(super) tag_starts: FxMap<(usize, String), usize>,
    /// Whether a function may use a tag that is declared only after it, which gcc does not allow.
    pub(super) is_forgiving: bool,
    /// Where each unit first gives the parameters of a function, outside functions.
    pub(super) prototypes: FxMap<(usize, String), usize>,
    /// Each unit has here the library's functions that its headers do not declare.
    pub(super) undeclared: Vec<Undeclared>,
    /// The first use of a result that gcc would spoil for that reason.
    pub(super) lost_result: Option<Error>,
    /// A unit has each string once.
    pub(super) strings: FxMap<(usize, Vec<u8>), Word>,
    /// The last unit that has defined each struct.
    pub(super) records: FxMap<TypeId, usize>,
    /// A field's class is found by its name and offset.
    pub(super) classes: FxMap<(String, u32), Class>,
}

impl Links {
    pub(super) fn is_in_the_library(&self) -> bool {
        self.library == Some(self.unit)
    }

    pub(super) fn is_library(&self, function: FunctionId) -> bool {
        self.signatures.get(&function).is_some_and(|signature| Some(signature.unit) == self.library)
    }

    /// Lists the units that may define a name that this unit uses, in the order of precedence.
    fn units_for(&self, unit: usize, name: &str) -> impl Iterator<Item = usize> + use<> {
        let external = self.external.get(name).copied();
        [Some(unit), if Some(unit) == self.library { None } else { external.or(self.library) }]
            .into_iter()
            .flatten()
    }

    pub(super) fn function_for(&self, unit: usize, name: &str) -> Option<FunctionId> {
        self.units_for(unit, name).find_map(|unit| self.functions.get(unit)?.get(name).copied())
    }

    pub(super) fn function(&self, name: &str) -> Option<FunctionId> {
        self.function_for(self.unit, name)
    }

    pub(super) fn library_function(&self, name: &str) -> Option<FunctionId> {
        self.function_for(self.library?, name)
    }

    /// Returns the variable, and whether it is the library's.
    pub(super) fn variable(&self, name: &str) -> Option<(&Variable, bool)> {
        self.units_for(self.unit, name).find_map(|unit| {
            Some((self.variables.get(&(unit, name.to_owned()))?, Some(unit) == self.library))
        })
    }

    pub(super) fn own_variable(&self, name: &str) -> Option<&Variable> {
        self.variables.get(&(self.unit, name.to_owned()))
    }

    /// Returns whether another unit has the definition that the name links to.
    pub(super) fn define_variable(&mut self, name: &str, variable: &Variable) -> bool {
        self.variables.insert((self.unit, name.to_owned()), variable.clone());
        !self.is_in_the_library() && self.external.get(name).is_some_and(|&unit| unit != self.unit)
    }
}
