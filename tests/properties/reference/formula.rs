//! A tree in which operators are named by their spelling.

use std::fmt;

#[derive(Clone, Copy, Debug)]
pub enum Term {
    Number(u64),
    Variable(&'static str),
    Next(&'static str),
}

#[derive(Clone, Debug)]
pub enum Formula {
    /// A proposition, or a word such as `emp` or `skip`.
    Word(&'static str),
    Len(usize),
    Relation(&'static str, Term, Term),
    /// `a |-> -` or `a ~> -`.
    Wildcard(&'static str, Term),
    /// Of variables, and of the word `heap`.
    Stable(Vec<&'static str>),
    Alloc(Term),
    Preds(Term, &'static str, usize),
    Unary(&'static str, Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
    Prj(Vec<Formula>, Box<Formula>),
    Quantified(&'static str, &'static str, Box<Formula>),
}

impl Formula {
    pub fn under(self, operator: &'static str) -> Self {
        Self::Unary(operator, self.into())
    }

    pub fn join(self, operator: &'static str, other: Self) -> Self {
        Self::Binary(operator, self.into(), other.into())
    }

    /// How deeply past operators nest. A bounded one counts as often as it can step back.
    pub fn past_depth(&self) -> usize {
        let own = |operator: &str| match operator.split_once('[') {
            Some(("O" | "H" | "S", _)) => *super::interval::bounds(operator).end(),
            _ => usize::from(["Y", "Z", "O", "H", "S", "T"].contains(&operator)),
        };
        match self {
            Self::Unary(operator, p) => own(operator) + p.past_depth(),
            Self::Binary(operator, p, q) => own(operator) + p.past_depth().max(q.past_depth()),
            Self::Prj(parts, q) => parts.iter().map(Self::past_depth).fold(q.past_depth(), usize::max),
            Self::Quantified(_, _, body) => body.past_depth(),
            _ => 0,
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Variable(name) => name.fmt(f),
            Self::Next(name) => write!(f, "next({name})"),
        }
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => f.write_str(word),
            Self::Len(steps) => write!(f, "len({steps})"),
            Self::Relation(name @ ("ls" | "lseg"), a, b) => write!(f, "{name}({a}, {b})"),
            Self::Relation(sign, a, b) => write!(f, "({a} {sign} {b})"),
            Self::Wildcard(sign, a) => write!(f, "({a} {sign} -)"),
            Self::Stable(names) => write!(f, "stable({})", names.join(", ")),
            Self::Alloc(a) => write!(f, "alloc({a})"),
            Self::Preds(a, sign, count) => write!(f, "(preds({a}) {sign} {count})"),
            Self::Unary(sign @ ("*" | "+"), p) => write!(f, "({p}{sign})"),
            Self::Unary(operator, p) => write!(f, "({operator}({p}))"),
            Self::Binary(operator, p, q) => write!(f, "({p} {operator} {q})"),
            Self::Prj(parts, q) => {
                write!(f, "(({}) prj {q})", parts.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Quantified(quantifier, name, body) => write!(f, "({quantifier} {name}: {body})"),
        }
    }
}
