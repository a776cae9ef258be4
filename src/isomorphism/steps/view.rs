//! A formula as `&` or `|` of others, however it is spelt.

use crate::syntax::{Binary, Junction, Node, NodeId, Tree, Unary};

pub(super) fn negation(tree: &mut Tree, id: NodeId) -> NodeId {
    match tree[id] {
        Node::Unary(Unary::Not, operand) => operand,
        Node::Constant(value) => tree.add(Node::Constant(!value)),
        _ => tree.not(id),
    }
}

/// One level of negation normal form. `None` for an atom, a temporal operator or the negation of either.
pub(super) fn as_junction(tree: &mut Tree, id: NodeId) -> Option<(Junction, Vec<NodeId>)> {
    let (mut inner, mut is_negated) = (id, false);
    while let Node::Unary(Unary::Not, operand) = tree[inner] {
        (inner, is_negated) = (operand, !is_negated);
    }
    let (junction, operands) = match tree[inner].clone() {
        Node::Junction(junction @ (Junction::And | Junction::Or), operands) => (junction, operands.into()),
        Node::Binary(Binary::Implies, premise, conclusion) => {
            (Junction::Or, vec![negation(tree, premise), conclusion])
        }
        Node::Binary(operator @ (Binary::Iff | Binary::Xor), a, b) => {
            // Always as two cases, which is the form that `exists` goes through.
            let b = if (operator == Binary::Xor) == is_negated { b } else { negation(tree, b) };
            let neither = vec![negation(tree, a), negation(tree, b)];
            return Some((
                Junction::Or,
                vec![tree.join(Junction::And, vec![a, b]), tree.join(Junction::And, neither)],
            ));
        }
        _ if inner != id && !is_negated => (Junction::And, vec![inner]),
        _ => return None,
    };
    if !is_negated {
        return Some((junction, operands));
    }
    let dual = if junction == Junction::And { Junction::Or } else { Junction::And };
    Some((dual, operands.into_iter().map(|operand| negation(tree, operand)).collect()))
}

pub(super) fn conjuncts(tree: &mut Tree, id: NodeId) -> Vec<NodeId> {
    let (mut found, mut pending) = (Vec::new(), vec![id]);
    while let Some(id) = pending.pop() {
        match as_junction(tree, id) {
            Some((Junction::And, operands)) => pending.extend(operands.into_iter().rev()),
            _ => found.push(id),
        }
    }
    found
}

/// Adds a node, or a simpler one if constants among its operands allow that.
pub(super) fn folded(tree: &mut Tree, node: Node) -> NodeId {
    let value = |id: NodeId| if let Node::Constant(value) = tree[id] { Some(value) } else { None };
    match node {
        Node::Unary(Unary::Not, operand) => negation(tree, operand),
        Node::Quantified(_, _, body) if value(body).is_some() => body,
        Node::Junction(Junction::Separate, ref parts)
            if parts.iter().any(|&part| value(part) == Some(false)) =>
        {
            tree.add(Node::Constant(false))
        }
        Node::Junction(junction @ (Junction::And | Junction::Or), operands) => {
            let decisive = junction == Junction::Or;
            if operands.iter().any(|&operand| value(operand) == Some(decisive)) {
                return tree.add(Node::Constant(decisive));
            }
            let others = operands.iter().copied().filter(|&operand| value(operand).is_none()).collect();
            tree.join(junction, others)
        }
        Node::Binary(Binary::Implies, a, b) if value(a) == Some(false) || value(b) == Some(true) => {
            tree.add(Node::Constant(true))
        }
        node => tree.add(node),
    }
}
