//! The conditions and the pointers that a formula quotes.

use super::environment::Environment;
use super::lowering::{Binding, Lowered, Lowering, Names, Refusal};
use super::parse::{Origins, with_tree};
use crate::base::collections::{FxIndexMap, FxIndexSet};
use crate::base::error::Error;
use crate::base::preprocess::Sources;
use crate::base::preprocess::{Origin, Token, tokens};
use crate::program::machine::builder::Builder;
use crate::program::machine::code::{Code, Home, Role, Variable, Watch};
use crate::program::machine::ids::{ENTRY, Register};
use crate::program::machine::instruction::Instruction;
use crate::program::machine::names::Namesakes;
use crate::program::machine::probe::{Kind, Probe, Variant};
use crate::program::machine::types::Class;
use crate::program::machine::word::Word;
use lang_c::ast::{Expression, ExternalDeclaration, Initializer};
use lang_c::span::Node;

/// An expression gets code for each mixture of the types that its names have, up to this many.
const MOST_VARIANTS: usize = 1024;

/// What a quoted expression is to a formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quote {
    Condition,
    Pointer,
}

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

/// Finds the variables in an expression. Each `function:name` becomes one token, with a name of its own.
fn with_variables(
    mut rest: &[Token],
    code: &Code,
    environment: &Environment,
) -> Result<(Vec<Token>, FxIndexMap<String, Namesakes>), Error> {
    let (mut expression, mut variables) = (Vec::<Token>::new(), FxIndexMap::default());
    while let [token, later @ ..] = rest {
        rest = later;
        let is_member = expression
            .last()
            .is_some_and(|last| [".", "->", "struct", "union", "enum"].contains(&&*last.text));
        let mut token = token.clone();
        let mut namesakes = Namesakes::default();
        if let [colon, name, later @ ..] = rest
            && colon.is(":")
            && !is_member
            && code.outer_namesakes(&token.text).0.is_empty()
        {
            namesakes = code.namesakes(&format!("{}:{}", token.text, name.text))?;
            if !namesakes.0.is_empty() {
                (token, rest) = (token.with_text(format!("__in_{}_{}", variables.len(), name.text)), later);
            }
        }
        if namesakes.0.is_empty() && token.is_name() && !is_member {
            // A name of the file, such as that of a type, comes before the variables of other functions.
            namesakes = match environment.names.ordinary.contains_key(&*token.text) {
                true => code.outer_namesakes(&token.text),
                false => code.namesakes(&token.text)?,
            };
        }
        if !namesakes.0.is_empty() {
            variables.insert(token.text.to_string(), namesakes);
        }
        if token.is("restrict") && (is_member || variables.contains_key("restrict")) {
            token = token.with_text(super::dialect::names::RESTRICT);
        }
        expression.push(token);
    }
    Ok((expression, variables))
}

/// Every way to give each name the kind of one of its variables.
fn mixtures<'a>(code: &Code, names: impl Iterator<Item = &'a Namesakes>) -> Result<Vec<Vec<Kind>>, Error> {
    let mut mixtures = vec![Vec::new()];
    for namesakes in names {
        let kinds: FxIndexSet<Kind> = namesakes.0.iter().map(|&id| Kind::of(code, id)).collect();
        if mixtures.len() * kinds.len() > MOST_VARIANTS {
            return Err(Error::limit("the names in this expression are declared in too many blocks"));
        }
        let longer = |mixture: &Vec<Kind>| {
            kinds.iter().map(|&kind| [&mixture[..], &[kind]].concat()).collect::<Vec<_>>()
        };
        mixtures = mixtures.iter().flat_map(longer).collect();
    }
    Ok(mixtures)
}

/// Adds functions that evaluate the expression to the code. It is an error if it fits none of its names' types.
pub(crate) fn add_probe(
    code: &mut Code,
    environment: &Environment,
    text: &str,
    quote: Quote,
) -> Result<Probe, Error> {
    let title = if quote == Quote::Condition { "<condition>" } else { "<pointer>" };
    let file = code.sources.add(Some(title.to_owned()), text);
    let (sources, origin) =
        (code.sources.clone(), Origin { file, start: text.len() as u32, end: text.len() as u32 });
    let expression = environment.expand(tokens(text, file, &sources)?, &sources)?;
    let (expression, variables) = with_variables(&expression, code, environment)?;
    let mixtures = mixtures(code, variables.values())?;
    let is_type = |name: &&str| {
        matches!(environment.names.ordinary.get(*name), Some(Binding::Typedef(_)))
            && !variables.contains_key(*name)
    };
    let type_names: Vec<&str> = expression.iter().map(|token| &*token.text).filter(is_type).collect();
    let variants = with_expression(&expression, &type_names, origin, &sources, |expression, origins| {
        let mut lowering = Lowering::new(std::mem::take(code), origins, environment.names.clone());
        let mut variants = Vec::new();
        for kinds in &mixtures {
            let variant = lowering.variant(expression, variables.keys().zip(kinds), quote);
            variants.extend(lowering.report(variant));
        }
        let errors = lowering.take_errors();
        *code = lowering.code;
        if variants.is_empty() { errors.map(|()| variants) } else { Ok(variants) }
    })?;
    let probe = Probe { variables: variables.into_values().collect(), variants };
    watch_registers(code, &probe);
    Ok(probe)
}

fn watch_registers(code: &mut Code, probe: &Probe) {
    for (parameter, namesakes) in (0..).zip(&probe.variables) {
        for &id in &namesakes.0 {
            if let Home::Register(register) = code.variable(id).home {
                let watch = |variant: &Variant| Watch {
                    function: id.function,
                    register,
                    probe: variant.function,
                    parameter: Register::new(parameter),
                };
                code.watches.extend(probe.variants.iter().map(watch));
            }
        }
    }
}

impl Lowering {
    fn variant<'a>(
        &mut self,
        expression: &Node<Expression>,
        variables: impl Iterator<Item = (&'a String, &'a Kind)>,
        quote: Quote,
    ) -> Lowered<Variant> {
        self.body = Builder::new("");
        self.control.step = Some(Instruction::Step);
        let (mut names, mut parameters) = (Names::default(), Vec::new());
        for (name, &kind) in variables {
            let (home, absent) = match kind.class {
                None => (Home::Register(self.body.register(self.role_of(kind.ty))), Word::ZERO),
                Some(_) => (
                    Home::Indirect(self.body.register(Role::Pointer)),
                    self.code.zeros(self.code.types.size(kind.ty)),
                ),
            };
            let variable =
                Variable { name: name.clone(), ty: kind.ty, home, class: kind.class.unwrap_or(Class::KEPT) };
            names
                .ordinary
                .insert(name.clone(), Binding::Variable { variable, is_global: false, known: None });
            parameters.push((kind, absent));
        }
        self.blocks.push(names);
        let answer = match quote {
            // The answer is 0 or 1, so a choice that is only tested here is not taken for a pointer.
            Quote::Condition => {
                self.value(expression).and_then(|value| Ok(self.truth(value, expression.span)?.operand))
            }
            Quote::Pointer => {
                self.value(expression).and_then(|value| match self.code.types.pointee(value.ty) {
                    Some(_) => Ok(value.operand),
                    None => Err(self.mismatch("a pointer", value.ty, expression.span)),
                })
            }
        };
        self.blocks.pop();
        self.body.emit(Instruction::Answer(answer?));
        if self.acts_since(ENTRY) || !self.body.function.variables.is_empty() {
            return Err(Refusal::new("a quoted expression cannot assign, call or choose", expression.span));
        }
        let mut function = std::mem::take(&mut self.body).finish();
        // To look at a cell is not to use it.
        for (place, statement) in function.statements.iter_mut_enumerated() {
            if matches!(statement.instruction, Instruction::Shape { .. }) {
                statement.instruction = Instruction::Jump(place + 1);
            }
        }
        Ok(Variant { function: self.code.functions.push(function), parameters })
    }
}
