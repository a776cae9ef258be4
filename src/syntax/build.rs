//! Builds formulas without text, under the parser's rules for names, numbers and `#`.
//!
//! An operator takes over the tree of its first operand and copies the others into it, so a chain that
//! grows on the left takes linear time.

use super::Formula;
use super::lexer::is_plain_name;
use super::primary::LONGEST_LENGTH;
use super::resolve::{DEEPEST_QUANTIFIERS, LARGEST_EXPANSION, Role};
use super::{
    Binary, Comparison, Extent, Junction, Name, Node, NodeId, Quantifier, Relation, Tree, Unary, node,
};
use crate::base::collections::FxIndexMap;
use crate::base::error::Error;
use crate::base::text::canonical_name;
use std::ops::{BitAnd, BitOr, BitXor, Not};

/// What a heap atom speaks of. A `&str` converts to a variable, and a `u64` to a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Term<'a> {
    /// A variable, by its name.
    Variable(&'a str),
    /// `next(x)`: the variable's value in the next state.
    Next(&'a str),
    /// A location, or 0 for null.
    Number(u64),
}

impl<'a> From<&'a str> for Term<'a> {
    fn from(name: &'a str) -> Self {
        Self::Variable(name)
    }
}

impl From<u64> for Term<'_> {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

/// What the checks need to know of a formula. It is kept so that no operator walks its first operand.
#[derive(Clone, Debug)]
pub(super) struct Summary {
    roles: FxIndexMap<Name, Role>,
    /// The symbols of a shared subformula count at each use.
    symbols: usize,
    quantifier_depth: usize,
}

impl Summary {
    fn of(tree: &Tree, root: NodeId) -> Self {
        let mut roles = FxIndexMap::default();
        let names = tree.vocabulary(root);
        roles.extend(names.variables.iter().map(|&name| (name, Role::Variable)));
        let mut stable_heaps = Vec::new();
        for id in tree.subformulas(root).into_iter().rev() {
            match tree[id] {
                // `stable(heap)` does not show the names that it binds.
                Node::Quantified(_, _, inner) if tree.is_same_heap(id) => stable_heaps.push(inner),
                Node::Quantified(_, name, _) if !stable_heaps.contains(&id) => {
                    roles.extend([(name, Role::Variable)])
                }
                _ => {}
            }
        }
        roles.extend(names.propositions.iter().map(|&name| (name, Role::Proposition)));
        Self { roles, symbols: tree.printed_size(root), quantifier_depth: names.quantifier_depth }
    }
}

/// A formula that waits for its top operator.
struct Draft {
    tree: Tree,
    summary: Summary,
}

impl Draft {
    fn new() -> Self {
        let summary = Summary { roles: FxIndexMap::default(), symbols: 0, quantifier_depth: 0 };
        Self { tree: Tree::default(), summary }
    }

    fn over(first: Formula) -> (Self, NodeId) {
        let summary = first.summary.unwrap_or_else(|| Summary::of(&first.tree, first.root));
        (Self { tree: first.tree, summary }, first.root)
    }

    fn operand(&mut self, operand: Formula) -> Result<NodeId, Error> {
        let (other, root) = Self::over(operand);
        for (&name, &role) in &other.summary.roles {
            self.name(other.tree.text(name), role)?;
        }
        self.summary.symbols = self.summary.symbols.saturating_add(other.summary.symbols);
        if self.summary.symbols > LARGEST_EXPANSION {
            return Err(Error::limit(format!(
                "the formula is over the limit of {LARGEST_EXPANSION} symbols"
            )));
        }
        self.summary.quantifier_depth = self.summary.quantifier_depth.max(other.summary.quantifier_depth);
        Ok(self.tree.import(&other.tree, root))
    }

    fn name(&mut self, text: &str, role: Role) -> Result<Name, Error> {
        let name = self.tree.name(text);
        if *self.summary.roles.entry(name).or_insert(role) != role {
            return Err(Error::input(format!("`{text}` is used both as a variable and as a proposition"))
                .with_help("rename one of them"));
        }
        Ok(name)
    }

    fn variable(&mut self, text: &str) -> Result<Name, Error> {
        let text = canonical_name(text);
        if !is_plain_name(&text) {
            return Err(Error::input(format!("`{text}` cannot be the name of a variable"))
                .with_help("use a word that is no keyword or operator, such as `x` or `head`"));
        }
        self.name(&text, Role::Variable)
    }

    fn term(&mut self, term: Term<'_>) -> Result<node::Term, Error> {
        Ok(match term {
            Term::Variable(text) => node::Term::Variable(self.variable(text)?),
            Term::Next(text) => node::Term::Variable(self.variable(text)?.next()),
            Term::Number(number) => node::Term::Number(checked_number(number)?),
        })
    }

    fn finish(mut self, node: Node) -> Formula {
        let root = self.tree.add(node);
        self.summary.symbols = self.summary.symbols.saturating_add(1);
        Formula { summary: Some(self.summary), ..Formula::new(self.tree, root) }
    }
}

fn checked_number(number: u64) -> Result<u64, Error> {
    if i64::try_from(number).is_err() {
        return Err(Error::input("a number must be less than 2^63"));
    }
    Ok(number)
}

fn check_length(length: u32) -> Result<(), Error> {
    if u64::from(length) > LONGEST_LENGTH {
        return Err(Error::limit(format!("this length is over the limit of {LONGEST_LENGTH}")));
    }
    Ok(())
}

fn check_bounds(first: u32, last: u32) -> Result<(), Error> {
    if last < first {
        return Err(Error::input("the first bound is above the second"));
    }
    check_length(last)
}

fn check_state_formula(operator: &str, operand: &Formula) -> Result<(), Error> {
    match operand.tree.beyond_one_heap(operand.root) {
        Some(fault) => {
            Err(Error::input(format!("an operand {fault}, but `{operator}` joins state formulas only")))
        }
        None => Ok(()),
    }
}

/// Constructors. They refuse a name that is both a variable and a proposition, a variable or a number that
/// text could not spell, and an operand of `#` or `becomes` that is no state formula.
/// The operators `&`, `|` and `^` return a `Result`
/// for that reason, and `!` cannot fail.
impl Formula {
    /// `true` or `false`.
    pub fn constant(value: bool) -> Self {
        Draft::new().finish(Node::Constant(value))
    }

    /// A proposition, whose name may be any text.
    pub fn proposition(name: &str) -> Self {
        let mut tree = Tree::default();
        let name = tree.name(&canonical_name(name));
        let root = tree.add(Node::Proposition(name));
        Self::new(tree, root)
    }

    /// `emp`.
    pub fn emp() -> Self {
        Draft::new().finish(Node::Emp)
    }

    /// An atom with two terms, such as `x = y` or `ls(x, 0)`.
    pub fn relation<'a>(
        relation: Relation,
        left: impl Into<Term<'a>>,
        right: impl Into<Term<'a>>,
    ) -> Result<Self, Error> {
        let mut draft = Draft::new();
        let (left, right) = (draft.term(left.into())?, draft.term(right.into())?);
        let node = draft.tree.relation(relation, left, right);
        Ok(draft.finish(node))
    }

    /// `alloc(term)`.
    pub fn alloc<'a>(term: impl Into<Term<'a>>) -> Result<Self, Error> {
        let mut draft = Draft::new();
        let node = Node::Alloc(draft.term(term.into())?);
        Ok(draft.finish(node))
    }

    /// `term |-> -`.
    pub fn cell<'a>(term: impl Into<Term<'a>>) -> Result<Self, Error> {
        let mut draft = Draft::new();
        let node = Node::Cell(draft.term(term.into())?);
        Ok(draft.finish(node))
    }

    /// `stable(x, y)`. The name `heap` stands for the heap.
    pub fn stable<'a>(names: impl IntoIterator<Item = &'a str>) -> Result<Self, Error> {
        let (mut draft, mut kept) = (Draft::new(), Vec::new());
        for name in names {
            kept.push(if name == "heap" { None } else { Some(draft.variable(name)?) });
        }
        let root = draft.tree.stable(&kept);
        Ok(Self::new(draft.tree, root))
    }

    /// `preds(term) >= count`, or another comparison.
    pub fn preds<'a>(term: impl Into<Term<'a>>, comparison: Comparison, count: u64) -> Result<Self, Error> {
        let mut draft = Draft::new();
        let node = Node::Preds(draft.term(term.into())?, comparison, checked_number(count)?);
        Ok(draft.finish(node))
    }

    /// A statement about the interval's length, such as `skip` or `len(3)`.
    pub fn extent(extent: Extent) -> Result<Self, Error> {
        if let Extent::Length(length) = extent {
            check_length(length)?;
        }
        Ok(Draft::new().finish(Node::Extent(extent)))
    }

    /// The operator applied to this formula.
    pub fn unary(self, operator: Unary) -> Result<Self, Error> {
        match operator {
            Unary::Next(count) | Unary::WeakNext(count) => check_length(count)?,
            Unary::SometimesWithin(first, last)
            | Unary::AlwaysWithin(first, last)
            | Unary::OnceWithin(first, last)
            | Unary::HistoricallyWithin(first, last) => check_bounds(first, last)?,
            _ => {}
        }
        let (draft, operand) = Draft::over(self);
        Ok(draft.finish(Node::Unary(operator, operand)))
    }

    /// The operator between this formula and `right`. It takes time in the size of `right`.
    pub fn binary(self, operator: Binary, right: Self) -> Result<Self, Error> {
        if let Binary::UntilWithin(first, last) | Binary::SinceWithin(first, last) = operator {
            check_bounds(first, last)?;
        }
        if operator == Binary::Becomes {
            check_state_formula("becomes", &self)?;
            check_state_formula("becomes", &right)?;
        }
        let (mut draft, left) = Draft::over(self);
        let right = draft.operand(right)?;
        Ok(draft.finish(Node::Binary(operator, left, right)))
    }

    /// `P & Q & ...`, or the same with `|` or `#`. Without operands it is `true`, `false` or `emp`.
    pub fn junction(junction: Junction, operands: impl IntoIterator<Item = Self>) -> Result<Self, Error> {
        let mut operands = operands.into_iter().peekable();
        let Some(first) = operands.next() else {
            return Ok(match junction {
                Junction::And => Self::constant(true),
                Junction::Or => Self::constant(false),
                Junction::Separate => Self::emp(),
            });
        };
        let check = |operand: &Self| {
            if junction == Junction::Separate { check_state_formula("#", operand) } else { Ok(()) }
        };
        check(&first)?;
        if operands.peek().is_none() {
            return Ok(first);
        }
        let (mut draft, first) = Draft::over(first);
        let mut ids = vec![first];
        for operand in operands {
            check(&operand)?;
            ids.push(draft.operand(operand)?);
        }
        Ok(draft.finish(Node::Junction(junction, ids.into())))
    }

    /// `exists variable: body` or `forall variable: body`.
    pub fn quantified(quantifier: Quantifier, variable: &str, body: Self) -> Result<Self, Error> {
        let (mut draft, body) = Draft::over(body);
        draft.summary.quantifier_depth += 1;
        if draft.summary.quantifier_depth > DEEPEST_QUANTIFIERS {
            return Err(Error::limit(format!(
                "quantifiers nest deeper than the limit of {DEEPEST_QUANTIFIERS}"
            )));
        }
        let name = draft.variable(variable)?;
        if draft.tree.has_step(body) && draft.tree.vocabulary(body).stepped.contains(&name) {
            return Err(Error::input(format!(
                "`next` takes a free variable, but `{variable}` is quantified"
            )));
        }
        Ok(draft.finish(Node::Quantified(quantifier, name, body)))
    }

    /// `(parts) prj projected`, with at least one part.
    pub fn projection(parts: impl IntoIterator<Item = Self>, projected: Self) -> Result<Self, Error> {
        let mut parts = parts.into_iter();
        let first = parts.next().ok_or_else(|| Error::input("`prj` needs at least one part"))?;
        let (mut draft, first) = Draft::over(first);
        let mut ids = vec![first];
        for part in parts {
            ids.push(draft.operand(part)?);
        }
        let projected = draft.operand(projected)?;
        Ok(draft.finish(Node::Projection(ids.into(), projected)))
    }
}

impl Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        let (draft, operand) = Draft::over(self);
        draft.finish(Node::Unary(Unary::Not, operand))
    }
}

impl BitAnd for Formula {
    type Output = Result<Self, Error>;

    fn bitand(self, right: Self) -> Self::Output {
        Self::junction(Junction::And, [self, right])
    }
}

impl BitOr for Formula {
    type Output = Result<Self, Error>;

    fn bitor(self, right: Self) -> Self::Output {
        Self::junction(Junction::Or, [self, right])
    }
}

impl BitXor for Formula {
    type Output = Result<Self, Error>;

    fn bitxor(self, right: Self) -> Self::Output {
        self.binary(Binary::Xor, right)
    }
}
