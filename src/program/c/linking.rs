//! Joins the translation units, of which the library is the last (C11 6.2.2).
//!
//! A first pass over each unit declares what stands outside functions. A second one, which then knows every
//! definition, lowers the initialisers and the bodies.

use super::declarators::Declared;
use super::links::Signature;
use super::lowering::{Binding, Lowering, Names, Refusal};
use super::outline::{Definition, Outline};
use super::parse::Origins;
use crate::base::collections::{FxMap, FxSet};
use crate::base::error::Error;
use crate::program::machine::code::{Function, Variable};
use crate::program::machine::ids::{ENTRY, FunctionId, OUTERMOST, START};
use crate::program::machine::instruction::{Instruction, Operand};
use crate::program::machine::word::Word;
use lang_c::ast::*;
use lang_c::span::Node;
use std::collections::BTreeSet;

/// The library's functions that give `main` its arguments.
pub(super) const ARGUMENT_COUNT: &str = "__argument_count";
pub(super) const ARGUMENTS: &str = "__arguments";

/// The names that the user's units leave for the library. Some are those of local variables.
pub(super) fn undefined<'a>(units: &[Outline<'a>]) -> BTreeSet<&'a str> {
    let exported = |unit: &Outline<'a>| -> Vec<&'a str> {
        unit.defined().filter(|name| !unit.statics.contains(name)).collect()
    };
    let external: FxSet<&str> = units.iter().flat_map(exported).collect();
    let mut names = BTreeSet::new();
    for unit in units {
        let open = unit.mentioned().filter(|name| !unit.statics.contains(name) && !external.contains(name));
        names.extend(super::library::needed_by(unit.items, &open.collect()));
        for main in unit.functions.iter().filter(|function| function.name.node.name == "main") {
            names.extend((0..2).any(|place| main.uses_parameter(place)).then_some(ARGUMENT_COUNT));
            names.extend((1..3).any(|place| main.uses_parameter(place)).then_some(ARGUMENTS));
        }
    }
    names
}

/// What the first pass leaves for the second.
#[derive(Default)]
struct Pending<'a> {
    names: Names,
    initializers: Vec<(Variable, &'a Node<Initializer>)>,
    heads: Vec<Option<Declared<'a>>>,
}

impl Lowering {
    /// Returns the names outside functions that a formula may use.
    pub(super) fn link(&mut self, units: &[Outline<'_>], origins: &[Origins]) -> Result<Names, Error> {
        self.links.library = Some(units.len() - 1);
        let definitions = self.number_functions(units, origins);
        self.code.main = self.entry(&definitions)?;
        let reachable = self.reachable(units, &definitions);
        let mut all = Vec::new();
        for (unit, outline) in units.iter().enumerate() {
            self.enter(unit, origins, Names::default());
            all.push(self.first_pass(outline, &reachable));
        }
        for (unit, (outline, pending)) in units.iter().zip(&mut all).enumerate() {
            self.enter(unit, origins, std::mem::take(&mut pending.names));
            for (variable, initializer) in &pending.initializers {
                self.full(initializer.span, |this| this.initialize_global(variable, initializer));
            }
            self.start = std::mem::take(&mut self.body);
            for (definition, head) in outline.functions.iter().zip(&pending.heads) {
                let number = self.links.functions[unit][&definition.name.node.name];
                self.is_unreachable = !reachable.contains(&number);
                self.function(number, head.as_ref(), definition);
            }
            (self.body, self.is_unreachable) = (std::mem::take(&mut self.start), false);
            pending.names = self.blocks.swap_remove(0);
        }
        self.take_errors()?;

        let callee = Operand::Constant(Word::function(self.code.main));
        self.body.scope = OUTERMOST;
        self.body.line = self.code.function(self.code.main).statements[ENTRY].line;
        self.body.compute(|to| Instruction::Call { to, callee, arguments: Box::default() });
        self.body.emit(Instruction::End);
        self.code.functions[START] = std::mem::take(&mut self.body).finish();
        std::mem::take(&mut self.choices).finish(&mut self.code);
        all.pop();
        Ok(self.names_for_formulas(all))
    }

    fn enter(&mut self, unit: usize, origins: &[Origins], names: Names) {
        (self.links.unit, self.origins, self.blocks) = (unit, origins[unit].clone(), vec![names]);
        self.control = Default::default();
    }

    /// Returns the unit and the definition of each function after the first.
    fn number_functions<'a>(
        &mut self,
        units: &'a [Outline<'a>],
        origins: &[Origins],
    ) -> Vec<(usize, &'a Definition<'a>)> {
        let (mut definitions, mut inline) = (Vec::new(), Vec::new());
        for (unit, outline) in units.iter().enumerate() {
            self.enter(unit, origins, Names::default());
            let (mut own, is_users) = (FxMap::default(), !self.links.is_in_the_library());
            for definition in &outline.functions {
                let Node { node: Identifier { name }, span } = definition.name;
                let number = START + 1 + definitions.len();
                definitions.push((unit, definition));
                self.links.signatures.insert(number, Signature { unit, ty: None });
                let mut is_repeated = *own.entry(name.clone()).or_insert(number) != number;
                match (is_users && !outline.statics.contains(name.as_str()), definition.is_inline) {
                    (true, true) => inline.push((name, unit)),
                    (true, false) => is_repeated |= self.links.external.insert(name.clone(), unit).is_some(),
                    (false, _) => {}
                }
                if is_repeated {
                    self.report::<()>(Err(Refusal::new(format!("`{name}` is defined already"), *span)));
                }
            }
            self.links.functions.push(own);
            for &name in if is_users { outline.variables.as_slice() } else { Default::default() } {
                *self.links.globals.entry(name.to_owned()).or_default() += 1;
                if !outline.statics.contains(name) {
                    self.links.external.entry(name.to_owned()).or_insert(unit);
                }
            }
        }
        // Each unit may have its own copy of an inline function.
        for (name, unit) in inline {
            self.links.external.entry(name.clone()).or_insert(unit);
        }
        self.code.functions = index_vec::index_vec![Function::default(); 1 + definitions.len()];
        definitions
    }

    /// `main`, or else the only function.
    fn entry(&self, definitions: &[(usize, &Definition<'_>)]) -> Result<FunctionId, Error> {
        let own = &definitions[..definitions.partition_point(|one| Some(one.0) != self.links.library)];
        let main = own.iter().position(|one| one.1.name.node.name == "main");
        let place = main.or((own.len() == 1).then_some(0)).ok_or_else(|| {
            Error::input("the program has no `main`")
                .with_help("add `int main(void) { ... }`, which builds some input and calls the functions")
        })?;
        Ok(START + 1 + place)
    }

    /// The functions that `main` or an initialiser mentions, directly or through others.
    fn reachable(
        &self,
        units: &[Outline<'_>],
        definitions: &[(usize, &Definition<'_>)],
    ) -> FxSet<FunctionId> {
        let mentioned = |unit: usize, names: &FxSet<&str>| -> Vec<FunctionId> {
            names.iter().filter_map(|name| self.links.function_for(unit, name)).collect()
        };
        let mut open = vec![self.code.main];
        open.extend(units.iter().enumerate().flat_map(|(unit, one)| mentioned(unit, &one.uses.mentioned)));
        // A built-in function can call the library without mentioning it.
        open.extend(self.links.signatures.keys().filter(|&&number| self.links.is_library(number)));
        let mut reached = FxSet::default();
        while let Some(number) = open.pop() {
            if reached.insert(number) {
                let (unit, definition) = definitions[(number - START - 1).index()];
                open.extend(mentioned(unit, &definition.uses.mentioned));
            }
        }
        reached
    }

    fn first_pass<'a>(&mut self, outline: &Outline<'a>, reachable: &FxSet<FunctionId>) -> Pending<'a> {
        let (mut pending, mut definitions) = (Pending::default(), outline.functions.iter().peekable());
        for item in outline.items {
            match &item.node {
                ExternalDeclaration::Declaration(declaration) => {
                    pending.initializers.extend(self.outer_declaration(declaration, &outline.statics));
                }
                ExternalDeclaration::StaticAssert(assertion) => self.static_assertion(assertion),
                ExternalDeclaration::FunctionDefinition(function) => {
                    let Some(Definition { name, .. }) =
                        definitions.next_if(|next| std::ptr::eq(next.function, &function.node))
                    else {
                        self.report::<()>(Err(Refusal::new("this function has no name", function.span)));
                        continue;
                    };
                    let (unit, name) = (self.links.unit, &name.node.name);
                    let number = self.links.functions[unit][name];
                    self.is_unreachable = !reachable.contains(&number);
                    let head = self.full(function.span, |this| this.head(name, &function.node));
                    self.is_unreachable = false;
                    self.links
                        .signatures
                        .insert(number, Signature { unit, ty: head.as_ref().map(|head| head.ty) });
                    pending.heads.push(head);
                }
            }
        }
        Pending { names: self.blocks.swap_remove(0), ..pending }
    }

    /// Gathers the names of the unit of `main`, and then those that only other units have.
    fn names_for_formulas(&self, mut units: Vec<Pending<'_>>) -> Names {
        let mut names = units.remove(self.links.signatures[&self.code.main].unit).names;
        for other in units.into_iter().map(|unit| unit.names) {
            for (name, binding) in other.ordinary {
                if matches!(names.ordinary.get(&name), None | Some(Binding::External(_))) {
                    names.ordinary.insert(name, binding);
                }
            }
            for (tag, ty) in other.tags {
                names.tags.entry(tag).or_insert(ty);
            }
        }
        names
    }
}
