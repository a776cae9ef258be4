//! What the pass over a C program knows at each point. The other files here each lower one part of the language.

use super::choices::Choices;
use super::function_state::Control;
use super::links::Links;
use super::parse::Origins;
use crate::base::collections::{FxMap, FxSet};
use crate::base::error::Error;
use crate::base::preprocess::Line;
use crate::program::machine::builder::Builder;
use crate::program::machine::code::{Code, Variable};
use crate::program::machine::ids::ScopeId;
use crate::program::machine::instruction::Operand;
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::Integer;
use lang_c::span::Span;

/// After so many errors, more would not help.
const MOST_ERRORS: usize = 50;
/// Some expressions are lowered twice, first for their type. Nested, that could take exponential time.
const MOST_EXPRESSIONS: usize = 4_000_000;

/// What an expression comes to. For a struct, that is its address.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub(super) operand: Operand,
    pub(super) ty: TypeId,
    /// The choice that it is, if nothing else has seen it.
    pub(super) choice: Option<usize>,
}

impl Value {
    pub(super) fn new(operand: Operand, ty: TypeId) -> Self {
        Self { operand, ty, choice: None }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Binding {
    /// A variable that is a `const` number has its value here, which counts as a constant.
    Variable {
        variable: Variable,
        is_global: bool,
        known: Option<u64>,
    },
    Enumerator(i128),
    /// An enumerator that is no `int`.
    Wide(i128, TypeId),
    Typedef(TypeId),
    /// A function has the type that it is declared with.
    Function(TypeId),
    /// A variable that is declared `extern`, with the type that it has there.
    External(TypeId),
    /// The name's declaration is not supported, which matters only if the name is used.
    Refused(Refusal),
    /// The name's declaration has had an error, so its uses report no more.
    Broken,
}

/// What one block declares.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    pub(super) ordinary: FxMap<String, Binding>,
    pub(super) tags: FxMap<String, TypeId>,
    /// The scope of the machine that its variables belong to.
    pub(super) scope: ScopeId,
}

/// Why a construct is not lowered. Without a message, the cause has been reported already.
#[derive(Clone, Debug)]
pub(super) struct Refusal {
    message: String,
    help: Option<&'static str>,
    /// Whether a compiler would take it.
    pub(super) is_valid_c: bool,
    span: Span,
}

pub(super) type Lowered<T> = Result<T, Refusal>;

impl Refusal {
    pub(super) fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), help: None, is_valid_c: false, span }
    }

    pub(super) fn unsupported(what: &str, span: Span) -> Self {
        Self { is_valid_c: true, ..Self::new(format!("{what} is not supported"), span) }
    }

    pub(super) fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    pub(super) fn with_help(self, help: &'static str) -> Self {
        Self { help: Some(help), ..self }
    }
}

pub(super) struct Lowering {
    pub(super) code: Code,
    pub(super) body: Builder,
    /// While a function is lowered, the code that sets the global variables. Else an empty stand-in.
    pub(super) start: Builder,
    /// The open blocks are listed from the file's inwards.
    pub(super) blocks: Vec<Names>,
    pub(super) control: Control,
    pub(super) choices: Choices,
    pub(super) links: Links,
    /// The names in this function that stand under `&`. Other scalar variables need no address.
    pub(super) addressed: FxSet<String>,
    /// The classes of the global variables that have an initialiser.
    pub(super) initialized: FxSet<u32>,
    /// In a function that no run can call, what is not supported is no reason to refuse the program.
    pub(super) is_unreachable: bool,
    /// In a dry run, a name needs no definition.
    pub(super) is_unevaluated: bool,
    /// In a list of parameters, the names of the earlier ones.
    pub(super) prototype: Option<Vec<String>>,
    /// How many there have been, with those that are not listed.
    pub(super) refusals: usize,
    pub(super) origins: Origins,
    errors: Vec<Error>,
    expressions: usize,
}

impl Lowering {
    pub(super) fn new(code: Code, origins: Origins, names: Names) -> Self {
        Self {
            code,
            body: Builder::new(""),
            start: Builder::default(),
            blocks: vec![names],
            control: Control::default(),
            choices: Choices::default(),
            links: Links::default(),
            addressed: FxSet::default(),
            initialized: FxSet::default(),
            is_unreachable: false,
            is_unevaluated: false,
            prototype: None,
            refusals: 0,
            origins,
            errors: Vec::new(),
            expressions: 0,
        }
    }

    pub(super) fn error(&self, refusal: Refusal) -> Error {
        let error = refusal.help.into_iter().fold(Error::input(refusal.message), Error::with_help);
        self.origins.of(refusal.span).point(&self.code.sources, error)
    }

    /// Notes a refusal and lets the pass go on, so that all are listed at once.
    pub(super) fn report<T>(&mut self, result: Lowered<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(refusal) if refusal.is_valid_c && self.is_unreachable => {}
            Err(refusal) if refusal.message.is_empty() || self.errors.len() == MOST_ERRORS => {}
            Err(refusal) => {
                let error = self.error(refusal);
                if !self.errors.contains(&error) {
                    self.errors.push(error);
                }
            }
        }
        self.refusals += 1;
        None
    }

    pub(super) fn take_errors(&mut self) -> Result<(), Error> {
        Error::all(std::mem::take(&mut self.errors)).map_or(Ok(()), Err)
    }

    pub(super) fn count_work(&mut self, span: Span) -> Lowered<()> {
        self.expressions += 1;
        if self.expressions == MOST_EXPRESSIONS {
            self.report::<()>(Err(Refusal::new(
                "the program's expressions nest too deeply to be read",
                span,
            )));
        }
        if self.expressions >= MOST_EXPRESSIONS { Err(Refusal::new("", span)) } else { Ok(()) }
    }

    pub(super) fn line(&self, span: Span) -> Line {
        let origin = self.origins.at(span.start);
        self.code.sources.line_at(origin.file, origin.start)
    }

    pub(super) fn last_line(&self, span: Span) -> Line {
        let origin = self.origins.last(span);
        self.code.sources.line_at(origin.file, origin.start)
    }

    pub(super) fn lookup(&self, name: &str) -> Option<&Binding> {
        self.blocks.iter().rev().find_map(|block| block.ordinary.get(name))
    }

    pub(super) fn block(&mut self) -> &mut Names {
        let innermost = self.blocks.len() - 1;
        &mut self.blocks[innermost]
    }

    pub(super) fn bind(&mut self, name: &str, binding: Binding) {
        self.block().ordinary.insert(name.to_owned(), binding);
    }

    pub(super) fn is_in_a_function(&self) -> bool {
        self.blocks.len() > 1
    }

    pub(super) fn in_a_block<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.body.scope;
        self.body.open_scope(self.last_line(span));
        self.blocks.push(Names { scope: self.body.scope, ..Names::default() });
        let result = lower(self);
        self.blocks.pop();
        self.body.scope = outer;
        result
    }

    /// A part of a conditional or of a loop is a block, braced or not. Only a compound literal can be its variable.
    pub(super) fn in_an_implied_block(&mut self, span: Span, lower: impl FnOnce(&mut Self)) {
        if self.control.has_compound_literal {
            return self.in_a_block(span, lower);
        }
        let scope = self.block().scope;
        self.blocks.push(Names { scope, ..Names::default() });
        lower(self);
        self.blocks.pop();
    }

    /// Lowers an expression that is part of no other, and then lets go of its temporaries.
    pub(super) fn full<T>(&mut self, span: Span, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Option<T> {
        let (in_use, scope) = (self.body.in_use, self.body.scope);
        self.body.line = self.line(span);
        let result = lower(self);
        (self.body.in_use, self.body.scope) = (in_use, scope);
        self.report(result)
    }

    /// Lowers something that is not evaluated. Also says whether it needed any code.
    pub(super) fn dry_run<T>(&mut self, lower: impl FnOnce(&mut Self) -> Lowered<T>) -> Lowered<(T, bool)> {
        let (start, in_use, scope) = (self.body.here(), self.body.in_use, self.body.scope);
        let was_unevaluated = std::mem::replace(&mut self.is_unevaluated, true);
        let result = lower(self);
        self.is_unevaluated = was_unevaluated;
        let has_code = self.body.here() > start;
        self.body.function.statements.truncate(start.index());
        (self.body.in_use, self.body.scope) = (in_use, scope);
        Ok((result?, has_code))
    }

    pub(super) fn kind(&self, ty: TypeId) -> &Type {
        &self.code.types[ty]
    }

    pub(super) fn integer_type(&mut self, integer: Integer) -> TypeId {
        self.code.types.add(Type::Integer(integer))
    }

    pub(super) fn pointer_to(&mut self, target: TypeId) -> TypeId {
        self.code.types.add(Type::Pointer(target))
    }

    pub(super) fn number(&mut self, value: i128, integer: Integer) -> Value {
        Value::new(Operand::number(value), self.integer_type(integer))
    }

    pub(super) fn nothing(&mut self) -> Value {
        Value::new(Operand::number(0), self.code.types.add(Type::Void))
    }
}
