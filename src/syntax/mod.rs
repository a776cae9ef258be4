//! Text to a tree that is faithful to it, and back.

pub(crate) mod build;
pub(crate) mod dialect;
mod lbt;
mod lexer;
mod lookahead;
mod node;
mod operators;
mod parser;
mod polarity;
mod primary;
mod printer;
mod refusals;
mod resolve;
pub(crate) mod spin;
mod spot;
mod stable;
mod substitution;
mod tree;
pub(crate) mod view;
mod vocabulary;
mod warnings;

pub(crate) use node::{NULL, Name, Node, NodeId, Term};
pub use operators::{Binary, Comparison, Extent, Junction, Quantifier, Relation, Unary};
pub(crate) use printer::print_name;
pub(crate) use tree::Tree;
pub(crate) use vocabulary::Vocabulary;

use crate::base::error::{Diagnostic, Error};
use std::fmt;

const LARGEST_FORMULA: usize = 16 << 20;
const DEEPEST_NESTING: usize = 100_000;

fn check_length(formula: &str) -> Result<(), Error> {
    if formula.len() > LARGEST_FORMULA {
        return Err(Error::limit("the formula is longer than the limit of 16 MiB"));
    }
    Ok(())
}

/// A formula, parsed or built, with its `let` abbreviations expanded. `Display` prints text that parses back.
#[derive(Clone, Debug)]
pub struct Formula {
    pub(crate) tree: Tree,
    pub(crate) root: NodeId,
    warnings: Vec<Diagnostic>,
    warnings_if_infinite: Vec<Diagnostic>,
    /// The summary is known once a constructor has needed it.
    summary: Option<build::Summary>,
}

impl Formula {
    /// Parses one formula, which may run over several lines.
    pub fn parse(text: &str) -> Result<Self, Error> {
        check_length(text)?;
        resolve::resolve(text, &parser::parse(text)?)
    }

    /// What is legal in the text but likely to surprise.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    pub(crate) fn new(tree: Tree, root: NodeId) -> Self {
        Self { tree, root, warnings: Vec::new(), warnings_if_infinite: Vec::new(), summary: None }
    }

    pub(crate) fn negated(&self) -> Self {
        let mut tree = self.tree.clone();
        let root = tree.not(self.root);
        Self::new(tree, root)
    }

    /// The formula that holds where exactly one of the two does.
    pub(crate) fn differing_from(&self, other: &Self) -> Result<Self, Error> {
        let mut tree = self.tree.clone();
        let theirs = tree.import(&other.tree, other.root);
        let root = tree.add(Node::Binary(Binary::Xor, self.root, theirs));
        let names = tree.vocabulary(root);
        match names.variables.iter().find(|name| names.propositions.contains(*name)) {
            Some(&name) => Err(Error::input(format!(
                "`{}` is a variable in one formula and a proposition in the other",
                tree.text(name)
            ))),
            None => Ok(Self::new(tree, root)),
        }
    }
}

impl std::str::FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.tree.print(self.root))
    }
}

fn too_deep() -> Error {
    Error::limit(format!("the formula nests deeper than the limit of {DEEPEST_NESTING} levels"))
}
