//! The conditions that a formula quotes.

use super::Environment;
use super::lowering::{Binding, Lowered, Lowering, Names, Refusal};
use super::parse::{Origins, with_tree};
use crate::base::collections::FxMap;
use crate::base::error::Error;
use crate::base::preprocess::Sources;
use crate::base::preprocess::{Origin, Token, tokens};
use crate::program::machine::builder::Builder;
use crate::program::machine::code::{ANY_SCOPE, Code, Function, Instruction, OUTERMOST};
use lang_c::ast::{Expression, ExternalDeclaration, Initializer};
use lang_c::span::Node;

/// Parses an expression as the initialiser of a variable, after the `type_names` have been declared.
fn with_expression<T>(
    expression: &[Token],
    type_names: &[&str],
    origin: Origin,
    sources: &Sources,
    work: impl FnOnce(&Node<Expression>, Origins) -> Result<T, Error>,
) -> Result<T, Error> {
    let around = |text: &str| {
        tokens(text, origin.file, sources)
            .map(|tokens| tokens.into_iter().map(move |token| Token { origin, ..token }))
    };
    let declarations: String = type_names.iter().map(|name| format!("typedef int {name};")).collect();
    let all: Vec<Token> = around(&(declarations + "int __value = ("))?
        .chain(expression.iter().cloned())
        .chain(around(");")?)
        .collect();
    with_tree(&all, sources, |unit, origins| {
        if let Some([Node { node: ExternalDeclaration::Declaration(declaration), .. }]) =
            unit.0.get(type_names.len()..)
            && let [only] = &declaration.node.declarators[..]
            && let Some(Node { node: Initializer::Expression(value), .. }) = &only.node.initializer
        {
            return work(value, origins);
        }
        Err(origin.point(sources, Error::input("expected one expression")))
    })
}

/// Adds the code of a quoted condition to `main`, and returns where it starts for each of its scopes. In a scope
/// where its names have types that it does not fit, there is none.
pub(crate) fn add_condition(
    code: &mut Code,
    environment: &Environment,
    text: &str,
) -> Result<Vec<Option<u32>>, Error> {
    let file = code.sources.add(Some("<condition>".to_owned()), text);
    let (sources, origin) =
        (code.sources.clone(), Origin { file, start: text.len() as u32, end: text.len() as u32 });
    let expression = environment.expand(tokens(text, file, &sources)?, &sources)?;
    let names: Vec<&str> =
        expression.iter().filter(|token| token.is_name()).map(|token| &*token.text).collect();
    let meaning_in = |scope: u32| {
        let visible = code.visible_in(scope);
        let local =
            |name: &&str| visible.get(name).filter(|visible| !visible.is_global).map(|local| local.variable);
        names.iter().filter_map(local).collect::<Vec<usize>>()
    };
    let meanings: Vec<Vec<usize>> =
        (0..code.function(code.main).scopes.len() as u32).map(meaning_in).collect();
    let variables = code.visible_in(OUTERMOST);
    let is_type = |name: &&str| {
        matches!(environment.names.ordinary.get(*name), Some(Binding::Typedef(_)))
            && !variables.contains_key(name)
    };
    let type_names: Vec<&str> = names.iter().copied().filter(is_type).collect();
    with_expression(&expression, &type_names, origin, &sources, |condition, origins| {
        let main = std::mem::take(&mut code.functions[code.main as usize]);
        let mut lowering = Lowering::new(std::mem::take(code), origins, environment.names.clone());
        lowering.body = Builder::resume(main);
        lowering.control.step = Some(Instruction::Step);
        let mut entries = FxMap::default();
        for meaning in &meanings {
            if !entries.contains_key(meaning) {
                let names = locals(&lowering.body.function, meaning);
                let entry = lowering.quoted(condition, names);
                entries.insert(meaning, lowering.report(entry));
            }
        }
        let errors = lowering.take_errors();
        *code = lowering.code;
        code.functions[code.main as usize] = lowering.body.finish();
        if entries.values().all(Option::is_none) {
            errors?;
        }
        Ok(meanings.iter().map(|meaning| entries[meaning]).collect())
    })
}

fn locals(main: &Function, meaning: &[usize]) -> Names {
    let variables = meaning.iter().map(|&variable| main.variables[variable].clone());
    let bound = variables.map(|variable| {
        (variable.name.clone(), Binding::Variable { variable, is_global: false, known: None })
    });
    Names { ordinary: bound.collect(), ..Names::default() }
}

impl Lowering {
    fn quoted(&mut self, condition: &Node<Expression>, locals: Names) -> Lowered<u32> {
        let (entry, variables) = (self.body.here(), self.body.function.variables.len());
        self.blocks.push(locals);
        let truth = self.condition(condition).and_then(|truth| {
            if self.acts_since(entry) || self.body.function.variables.len() > variables {
                return Err(Refusal::new("a quoted condition cannot assign, call or choose", condition.span));
            }
            Ok(truth)
        });
        self.blocks.pop();
        if truth.is_err() {
            self.body.function.statements.truncate(entry as usize);
        }
        self.body.emit(Instruction::Answer(truth?));
        self.body.function.statements[entry as usize..]
            .iter_mut()
            .for_each(|statement| statement.scope = ANY_SCOPE);
        self.code.conditions.push(entry);
        Ok(entry)
    }
}
