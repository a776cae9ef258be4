//! Which of a program's variables a name in a formula stands for.

use super::code::{Code, Home, Variable};
use super::ids::{FunctionId, START, ScopeId};
use super::memory::Configuration;
use super::word::{Region, Word};
use crate::base::collections::FxIndexSet;
use crate::base::error::Error;

/// A variable, by its function and its place among that function's variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct VariableId {
    pub(crate) function: FunctionId,
    pub(crate) place: usize,
}

/// The variables that share a name: those of one function's blocks, and at most one that is global or static.
#[derive(Clone, Debug, Default)]
pub(crate) struct Namesakes(pub(crate) Vec<VariableId>);

impl Code {
    pub(crate) fn variable(&self, id: VariableId) -> &Variable {
        &self.function(id.function).variables[id.place]
    }

    pub(crate) fn variables(&self, function: FunctionId) -> impl Iterator<Item = (VariableId, &Variable)> {
        self.function(function)
            .variables
            .iter()
            .enumerate()
            .map(move |(place, one)| (VariableId { function, place }, one))
    }

    /// Whether a formula can name the function's variables.
    pub(crate) fn is_own(&self, function: FunctionId) -> bool {
        function != START && !self.function(function).is_library
    }

    fn named(&self, function: FunctionId, name: &str) -> impl Iterator<Item = VariableId> {
        self.variables(function).filter(move |(_, one)| one.name == name).map(|(id, _)| id)
    }

    /// The variables of `main` and the global ones.
    pub(crate) fn outer_namesakes(&self, name: &str) -> Namesakes {
        Namesakes(self.named(self.main, name).chain(self.named(START, name).take(1)).collect())
    }

    /// A static variable is kept as a global one, with its function's name before its own.
    fn inner_namesakes(&self, function: FunctionId, name: &str) -> Namesakes {
        let of_static = format!("{}:{name}", self.function(function).name);
        Namesakes(self.named(function, name).chain(self.named(START, &of_static).take(1)).collect())
    }

    /// What `name` or `function:name` stands for. That is nothing if the program has no such variable, and an error
    /// if it could be that of several functions.
    pub(crate) fn namesakes(&self, written: &str) -> Result<Namesakes, Error> {
        let (owner, name) =
            written.split_once(':').map_or((None, written), |(owner, name)| (Some(owner), name));
        let outer = self.outer_namesakes(name);
        if name.is_empty() {
            return Ok(Namesakes::default());
        }
        if owner.is_none() && !outer.0.is_empty() {
            return Ok(outer);
        }
        let functions = self.functions.indices().filter(|&function| {
            self.is_own(function) && owner.is_none_or(|owner| self.function(function).name == owner)
        });
        let mut found: Vec<(FunctionId, Namesakes)> =
            functions.map(|function| (function, self.inner_namesakes(function, name))).collect();
        found.retain(|(_, namesakes)| !namesakes.0.is_empty());
        if found.len() < 2 {
            return Ok(found.pop().map(|only| only.1).unwrap_or_default());
        }
        let spellings: FxIndexSet<String> = found
            .iter()
            .map(|(function, _)| format!("\"{}:{name}\"", self.function(*function).name))
            .collect();
        let help = match spellings.into_iter().collect::<Vec<_>>() {
            one if one.len() == 1 => "those functions have one name too, so rename one of them".to_owned(),
            several => format!("write {}", several.join(" or ")),
        };
        Err(Error::input(format!("several functions have a variable `{name}`")).with_help(help))
    }
}

impl Namesakes {
    /// The variable of the innermost open block of the innermost call, or else the global one, with the number of
    /// its frame.
    pub(crate) fn find(&self, code: &Code, configuration: &Configuration) -> Option<(usize, VariableId)> {
        self.find_in(code, configuration.frames.iter().map(|frame| (frame.function, frame.scope)))
    }

    /// Acts as [`Self::find`], given the function and the scope of each frame.
    pub(crate) fn find_in(
        &self,
        code: &Code,
        frames: impl DoubleEndedIterator<Item = (FunctionId, ScopeId)> + ExactSizeIterator,
    ) -> Option<(usize, VariableId)> {
        let first = *self.0.first()?;
        let local = frames.enumerate().rfind(|(_, frame)| frame.0 == first.function).and_then(
            |(depth, (_, scope))| {
                let function = code.function(first.function);
                let open = function.scopes_around(scope);
                let places = open.flat_map(|scope| &function.scopes[scope].variables);
                let mut ids = places.map(|&place| VariableId { place, ..first });
                Some((depth, ids.find(|id| self.0.contains(id))?))
            },
        );
        local.or_else(|| self.0.last().filter(|last| last.function == START).map(|&global| (0, global)))
    }
}

impl Configuration {
    /// The first word of a variable of that frame.
    pub(crate) fn value_of(&self, code: &Code, depth: usize, id: VariableId) -> Word {
        self.words_of(code, &self.frames[depth], code.variable(id)).first().copied().unwrap_or_default()
    }

    /// The value of a variable that lives in a register, and the address of any other.
    pub(crate) fn handle_of(&self, code: &Code, depth: usize, id: VariableId) -> Word {
        let (frame, variable) = (&self.frames[depth], code.variable(id));
        match variable.home {
            Home::Register(register) | Home::Indirect(register) => {
                self.registers[(frame.registers + register.raw()) as usize]
            }
            Home::Memory(word) => {
                Word::pointer(Region::Variable, frame.variables + word, code.types.size(variable.ty))
            }
        }
    }
}
