//! Boolean expressions in an arena, so that neither use nor drop recurses on their depth.

/// A place in one [`Expressions`] arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ExpressionId(u32);

impl ExpressionId {
    /// The position in [`Expressions::iter`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One operator of a Boolean expression over atoms of type `A`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expression<A> {
    /// `t` or `f`.
    Constant(bool),
    /// A proposition's number in a label, or an `Inf` or `Fin` in an acceptance condition.
    Atom(A),
    /// `!`, in labels only.
    Not(ExpressionId),
    /// `&`.
    And(Vec<ExpressionId>),
    /// `|`.
    Or(Vec<ExpressionId>),
}

/// Expressions that may share operands. An operand always comes before its users.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expressions<A>(Vec<Expression<A>>);

impl<A> Default for Expressions<A> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<A> Expressions<A> {
    /// Adds an expression whose operands came from this arena.
    pub fn add(&mut self, expression: Expression<A>) -> ExpressionId {
        self.0.push(expression);
        ExpressionId(self.0.len() as u32 - 1)
    }

    /// The conjunction, without a wrapper around a single operand.
    pub fn all(&mut self, operands: Vec<ExpressionId>) -> ExpressionId {
        match operands[..] {
            [] => self.add(Expression::Constant(true)),
            [only] => only,
            _ => self.add(Expression::And(operands)),
        }
    }

    /// The disjunction, without a wrapper around a single operand.
    pub fn any(&mut self, operands: Vec<ExpressionId>) -> ExpressionId {
        match operands[..] {
            [] => self.add(Expression::Constant(false)),
            [only] => only,
            _ => self.add(Expression::Or(operands)),
        }
    }

    /// Every expression, operands first.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Expression<A>> {
        self.0.iter()
    }

    /// The value of every expression, by [`ExpressionId::index`], given the values of the atoms.
    pub fn evaluate(&self, mut atom: impl FnMut(&A) -> bool) -> Vec<bool> {
        let mut values: Vec<bool> = Vec::with_capacity(self.0.len());
        for expression in &self.0 {
            values.push(match expression {
                Expression::Constant(value) => *value,
                Expression::Atom(a) => atom(a),
                Expression::Not(operand) => !values[operand.index()],
                Expression::And(operands) => operands.iter().all(|operand| values[operand.index()]),
                Expression::Or(operands) => operands.iter().any(|operand| values[operand.index()]),
            });
        }
        values
    }
}

impl<A> std::ops::Index<ExpressionId> for Expressions<A> {
    type Output = Expression<A>;

    fn index(&self, id: ExpressionId) -> &Expression<A> {
        &self.0[id.index()]
    }
}
