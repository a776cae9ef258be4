//! Prints a tree in ASCII, with the parentheses that make it parse back to the same tree.

use super::lexer::{is_plain_name, spot_reading};
use super::lookahead::LETTER_OPERATORS;
use super::parser::{ARROW, CHOP, PREFIX, binary_level, junction_level};
use super::{Binary, Comparison, Extent, Junction, Node, NodeId, Quantifier, Relation, Term, Tree, Unary};
use crate::base::budget::deep;
use std::borrow::Cow;

/// A quantifier reaches as far right as it can, so it is wrapped wherever it is an operand.
const WHOLE: u8 = 0;
const POSTFIX: u8 = PREFIX + 1;

/// A proposition as a formula writes it.
pub(crate) fn print_name(text: &str) -> Cow<'_, str> {
    if is_plain_name(text)
        && LETTER_OPERATORS.iter().all(|(word, _)| *word != text)
        && spot_reading(text).is_none()
    {
        text.into()
    } else {
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"")).into()
    }
}

/// A variable as a formula writes it. Where a term stands, fewer words are operators.
fn print_variable(text: &str) -> Cow<'_, str> {
    if is_plain_name(text) { text.into() } else { print_name(text) }
}

impl Tree {
    pub(crate) fn print(&self, id: NodeId) -> String {
        let mut printer = Printer { tree: self, out: String::new() };
        printer.node(id, WHOLE);
        printer.out
    }

    /// How many symbols [`Self::print`] would write. Shared subformulas can make that astronomical.
    pub(crate) fn printed_size(&self, root: NodeId) -> usize {
        let mut sizes = vec![0usize; root.index() + 1];
        for id in self.subformulas(root) {
            sizes[id.index()] =
                self[id].operands().fold(1, |sum: usize, operand| sum.saturating_add(sizes[operand.index()]));
        }
        sizes[root.index()]
    }
}

struct Printer<'a> {
    tree: &'a Tree,
    out: String,
}

impl Printer<'_> {
    fn level(&self, id: NodeId) -> u8 {
        match self.tree[id] {
            Node::Quantified(..) | Node::HeapStep(_) => WHOLE,
            Node::Relation(Relation::Unequal, ..) | Node::Cell(_) => PREFIX,
            Node::Binary(operator, ..) => binary_level(operator),
            Node::Junction(junction, _) => junction_level(junction),
            // Not needed by the grammar, but `(x = 0)*` and `X (x = 0)` are easier to read.
            Node::Relation(Relation::Equal | Relation::PointsTo | Relation::Holds, ..) | Node::Preds(..) => {
                PREFIX
            }
            Node::Unary(Unary::Star | Unary::Plus | Unary::Fin | Unary::Keep | Unary::Halt, _) => POSTFIX,
            Node::Unary(..) | Node::Projection(..) => PREFIX,
            _ => POSTFIX,
        }
    }

    fn node(&mut self, id: NodeId, loosest: u8) {
        let wrapped = self.level(id) < loosest;
        self.out.push_str(if wrapped { "(" } else { "" });
        deep(|| self.bare(id));
        self.out.push_str(if wrapped { ")" } else { "" });
    }

    fn term(&mut self, before: &str, term: Term) {
        self.out.push_str(before);
        match term {
            Term::Variable(name) if name.is_next() => {
                self.out.push_str(&format!("next({})", print_variable(self.tree.text(name))))
            }
            Term::Variable(name) => self.out.push_str(&print_variable(self.tree.text(name))),
            Term::Number(number) => self.out.push_str(&number.to_string()),
        }
    }

    fn list(&mut self, operands: &[NodeId], separator: &str, loosest: u8) {
        for (position, &operand) in operands.iter().enumerate() {
            self.out.push_str(if position > 0 { separator } else { "" });
            self.node(operand, loosest);
        }
    }

    fn bare(&mut self, id: NodeId) {
        match &self.tree[id] {
            Node::Constant(value) => self.out.push_str(if *value { "true" } else { "false" }),
            Node::Proposition(name) => self.out.push_str(&print_name(self.tree.text(*name))),
            Node::Emp => self.out.push_str("emp"),
            Node::Relation(relation, left, right) => {
                let [before, between, after] = match relation {
                    Relation::Equal => ["", " = ", ""],
                    Relation::Unequal => ["", " != ", ""],
                    Relation::PointsTo => ["", " |-> ", ""],
                    Relation::Holds => ["", " ~> ", ""],
                    Relation::Ls => ["ls(", ", ", ")"],
                    Relation::Lseg => ["lseg(", ", ", ")"],
                };
                self.term(before, *left);
                self.term(between, *right);
                self.out.push_str(after);
            }
            Node::Alloc(term) => {
                self.term("alloc(", *term);
                self.out.push(')');
            }
            Node::Cell(term) => {
                self.term("", *term);
                self.out.push_str(" |-> -");
            }
            Node::HeapStep(step) => self.bare(*step),
            Node::Preds(term, comparison, count) => {
                self.term("preds(", *term);
                let between = match comparison {
                    Comparison::AtLeast => ") >= ",
                    Comparison::AtMost => ") <= ",
                    Comparison::Exactly => ") = ",
                };
                self.term(between, Term::Number(*count));
            }
            Node::Extent(extent) => self.out.push_str(&match extent {
                Extent::Empty => Cow::from("empty"),
                Extent::More => "more".into(),
                Extent::Skip => "skip".into(),
                Extent::Finite => "finite".into(),
                Extent::Infinite => "inf".into(),
                Extent::Length(length) => format!("len({length})").into(),
            }),
            Node::Unary(operator, operand) => self.unary(*operator, *operand),
            Node::Binary(operator, left, right) => self.binary(*operator, *left, *right),
            Node::Junction(junction, operands) => {
                let separator = match junction {
                    Junction::And => " & ",
                    Junction::Or => " | ",
                    Junction::Separate => " # ",
                };
                self.list(operands, separator, junction_level(*junction) + 1);
            }
            Node::Quantified(quantifier, name, body) => {
                self.term(
                    if *quantifier == Quantifier::Exists { "exists " } else { "forall " },
                    Term::Variable(*name),
                );
                self.out.push_str(": ");
                self.node(*body, WHOLE);
            }
            Node::Projection(parts, projected) => {
                self.out.push('(');
                self.list(parts, ", ", CHOP);
                self.out.push_str(") prj ");
                self.node(*projected, POSTFIX);
            }
        }
    }

    fn unary(&mut self, operator: Unary, operand: NodeId) {
        if let (Unary::Not, Node::Relation(Relation::Equal, left, right)) = (operator, &self.tree[operand])
            && !self.tree.has_step(operand)
        {
            self.term("", *left);
            return self.term(" != ", *right);
        }
        if operator == Unary::Keep
            && let Some(kept) = self.tree.as_stable(operand)
        {
            let shown = |name| print_variable(self.tree.text(name));
            let names: Vec<_> = kept.into_iter().map(|kept| kept.map_or("heap".into(), shown)).collect();
            return self.out.push_str(&format!("stable({})", names.join(", ")));
        }
        let prefixed = match self.tree[operand] {
            Node::Unary(Unary::Not, inner) => {
                !matches!(self.tree[inner], Node::Relation(Relation::Equal, ..))
            }
            Node::Unary(..) => true,
            _ => false,
        };
        let tight = if prefixed { PREFIX } else { POSTFIX };
        let (before, loosest, after): (Cow<'_, str>, _, _) = match operator {
            Unary::Not => ("!".into(), tight, ""),
            Unary::Next(1) => ("X ".into(), tight, ""),
            Unary::Next(count) => (format!("X[{count}] ").into(), tight, ""),
            Unary::WeakNext(1) => ("wX ".into(), tight, ""),
            Unary::WeakNext(count) => (format!("wX[{count}] ").into(), tight, ""),
            Unary::Sometimes => ("F ".into(), tight, ""),
            Unary::Always => ("G ".into(), tight, ""),
            Unary::SometimesWithin(first, last) => (format!("F[{first}:{last}] ").into(), tight, ""),
            Unary::AlwaysWithin(first, last) => (format!("G[{first}:{last}] ").into(), tight, ""),
            Unary::Yesterday => ("Y ".into(), tight, ""),
            Unary::WeakYesterday => ("Z ".into(), tight, ""),
            Unary::Once => ("O ".into(), tight, ""),
            Unary::Historically => ("H ".into(), tight, ""),
            Unary::OnceWithin(first, last) => (format!("O[{first}:{last}] ").into(), tight, ""),
            Unary::HistoricallyWithin(first, last) => (format!("H[{first}:{last}] ").into(), tight, ""),
            Unary::Star => ("".into(), POSTFIX, "*"),
            Unary::Plus => ("".into(), POSTFIX, "+"),
            Unary::Fin => ("fin(".into(), WHOLE, ")"),
            Unary::Keep => ("keep(".into(), WHOLE, ")"),
            Unary::Halt => ("halt(".into(), WHOLE, ")"),
        };
        self.out.push_str(&before);
        self.node(operand, loosest);
        self.out.push_str(after);
    }

    fn binary(&mut self, operator: Binary, left: NodeId, right: NodeId) {
        let level = binary_level(operator);
        let chained = matches!(self.tree[right], Node::Binary(Binary::Chop, ..));
        let bounded;
        let (spelling, left_level, right_level) = match operator {
            Binary::UntilWithin(first, last) => {
                bounded = format!(" U[{first}:{last}] ");
                (bounded.as_str(), level + 1, level)
            }
            Binary::SinceWithin(first, last) => {
                bounded = format!(" S[{first}:{last}] ");
                (bounded.as_str(), level + 1, level)
            }
            Binary::Becomes => (" becomes ", level + 1, level + 1),
            Binary::Since => (" S ", level + 1, level),
            Binary::Trigger => (" T ", level + 1, level),
            Binary::Until => (" U ", level + 1, level),
            Binary::Release => (" R ", level + 1, level),
            Binary::WeakUntil => (" W ", level + 1, level),
            Binary::StrongRelease => (" M ", level + 1, level),
            Binary::Xor => (" xor ", level, level + 1),
            Binary::Implies => (" -> ", level + 1, level),
            Binary::Iff => (" <-> ", level + 1, level),
            Binary::Chop => (" ; ", ARROW + 1, if chained { CHOP } else { ARROW + 1 }),
        };
        self.node(left, left_level);
        self.out.push_str(spelling);
        self.node(right, right_level);
    }
}
