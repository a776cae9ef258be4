//! Heap steps: quantified formulas that look exactly one state ahead.

use crate::base::budget::{Budget, Outcome, deep, entry_bytes};
use crate::base::collections::FxMap;
use crate::syntax::{
    Binary, Extent, Formula, Junction, Name, Node, NodeId, Quantifier, Relation, Term, Tree, Unary,
};
use std::convert::Infallible;

/// Whether the formula depends on nothing but the present state and the next one's stack and heap.
pub(super) fn looks_one_ahead(tree: &Tree, root: NodeId) -> bool {
    tree.subformulas(root).into_iter().all(|id| match tree[id] {
        _ if !tree.is_temporal(id) => true,
        Node::Unary(Unary::Next(1) | Unary::WeakNext(1), later) => {
            !tree.is_temporal(later)
                && !tree.has_step(later)
                && tree.vocabulary(later).propositions.is_empty()
        }
        Node::Extent(Extent::More | Extent::Empty) | Node::Quantified(..) => true,
        ref node => node.is_boolean(),
    })
}

/// Makes an atom of each largest heap step, except on projections.
pub(in crate::isomorphism) fn with_atoms(mut formula: Formula, budget: &Budget) -> Outcome<Formula> {
    formula.root = wrap(&mut formula.tree, formula.root, budget, &mut FxMap::default())?;
    Ok(formula)
}

fn wrap(tree: &mut Tree, id: NodeId, budget: &Budget, known: &mut FxMap<NodeId, NodeId>) -> Outcome<NodeId> {
    if !tree.quantifies_over_time(id) {
        return Ok(id);
    }
    if let Some(&known) = known.get(&id) {
        return Ok(known);
    }
    budget.charge(entry_bytes::<Node>())?;
    let node = deep(|| match tree[id].clone() {
        Node::Quantified(..) if looks_one_ahead(tree, id) => Ok(Node::HeapStep(id)),
        Node::Projection(parts, projected) => {
            let parts = parts.iter().map(|&part| wrap(tree, part, budget, known)).collect::<Outcome<_>>()?;
            Ok(Node::Projection(parts, projected))
        }
        node => node.map_operands(|operand| wrap(tree, operand, budget, known)),
    })?;
    Ok(*known.entry(id).or_insert(tree.add(node)))
}

/// Adds to a formula with heap steps as atoms what follows where they keep the heap as it is: an atom `A(x)`
/// holds in the next state exactly if `A(next(x))` holds in this one. The result has the same models. If it has
/// none even with the heap steps as free propositions, that refutes it without a look at any one heap.
///
/// So `stable(h, heap) & ls(h, 0) & F !ls(h, 0)` is refuted for every N, by `ls(next(h), 0) <-> X ls(h, 0)`.
pub(crate) fn with_frame_lemmas(formula: &Formula, budget: &Budget) -> Outcome<Formula> {
    let mut tree = formula.tree.clone();
    let (mut keep_old, mut add_none, mut lemmas) = (Vec::new(), Vec::new(), Vec::new());
    let (atoms, mut instances) = (tree.atoms(formula.root), Vec::new());
    for &atom in &atoms {
        if let Node::HeapStep(step) = tree[atom] {
            if !tree.is_same_heap(step) {
                instances.extend(instance_lemmas(&mut tree, atom, step, &atoms, budget)?);
            }
            for (links, now, later) in [(&mut keep_old, true, false), (&mut add_none, false, true)] {
                if let Some(truth) = forbids_link(&tree, step, now, later) {
                    links.push(if truth { atom } else { tree.not(atom) });
                }
            }
            continue;
        }
        let names = tree.vocabulary(atom);
        if tree.has_step(atom) || !tree.reads_heap(atom) || !names.propositions.is_empty() {
            continue;
        }
        let mut ahead = atom;
        for variable in names.variables {
            ahead = tree.replace(ahead, variable, Term::Variable(variable.next()), budget)?;
        }
        let later = tree.add(Node::Unary(Unary::Next(1), atom));
        lemmas.push(tree.add(Node::Binary(Binary::Iff, ahead, later)));
    }
    let is_same = vec![tree.join(Junction::Or, keep_old), tree.join(Junction::Or, add_none)];
    let (is_same, lemmas) = (tree.join(Junction::And, is_same), tree.join(Junction::And, lemmas));
    instances.insert(0, tree.add(Node::Binary(Binary::Implies, is_same, lemmas)));
    let frame = tree.join(Junction::And, instances);
    let frame = tree.add(Node::Unary(Unary::Keep, frame));
    let root = tree.join(Junction::And, vec![formula.root, frame]);
    Ok(with_opaque_becomes(Formula::new(tree, root)))
}

/// What a heap step says of the terms in the formula's own atoms. It speaks of fixed values, so the terms must stay.
///
/// With the atom `alloc(x)`, the step `forall v: alloc(v) -> wX alloc(v)` and `next(x) = x` give
/// `alloc(x) -> wX alloc(x)`.
fn instance_lemmas(
    tree: &mut Tree,
    letter: NodeId,
    step: NodeId,
    atoms: &[NodeId],
    budget: &Budget,
) -> Outcome<Vec<NodeId>> {
    let Node::Quantified(quantifier, ..) = tree[step] else { return Ok(Vec::new()) };
    let (mut body, mut bound) = (step, Vec::new());
    while let Node::Quantified(same, name, inner) = tree[body]
        && same == quantifier
    {
        // The atoms may have free variables of the same names.
        let fresh = tree.fresh_name("v");
        bound.push(fresh);
        body = tree.replace(inner, name, Term::Variable(fresh), budget)?;
    }
    let (parts, mut lemmas) = (tree.subformulas(body), Vec::new());
    // An inner quantifier might capture a term.
    if parts.iter().any(|&part| matches!(tree[part], Node::Quantified(..))) {
        return Ok(lemmas);
    }
    for &part in &parts {
        for &atom in atoms {
            budget.tick()?;
            let value = |&name: &Name| {
                let mut pairs = tree[part].terms().zip(tree[atom].terms());
                pairs.find(|pair| pair.0 == Term::Variable(name)).map(|pair| (name, pair.1))
            };
            let Some(values) = bound.iter().map(value).collect::<Option<Vec<_>>>() else { continue };
            let put = |tree: &mut Tree, id: NodeId| {
                values.iter().try_fold(id, |id, &(name, value)| tree.replace(id, name, value, budget))
            };
            if tree.has_step(atom) || !tree.reads_heap(atom) || put(tree, part)? != atom {
                continue;
            }
            let instance = put(tree, body)?;
            let (premise, conclusion) =
                if quantifier == Quantifier::Forall { (letter, instance) } else { (instance, letter) };
            let mut premises = vec![premise];
            for (_, value) in values {
                if let Term::Variable(name) = value {
                    premises.push(tree.add(Node::Relation(
                        Relation::Equal,
                        Term::Variable(name.next()),
                        value,
                    )));
                }
            }
            let premises = tree.join(Junction::And, premises);
            lemmas.push(tree.add(Node::Binary(Binary::Implies, premises, conclusion)));
        }
    }
    Ok(lemmas)
}

/// Makes a heap step of each atom that has a `becomes`, so that a theory leaves its letter free. The atom is wrapped
/// whole, with any quantifier around the `becomes`, and a heap step is left as it is.
pub(in crate::isomorphism) fn with_opaque_becomes(Formula { mut tree, root, .. }: Formula) -> Formula {
    let mut copies = FxMap::default();
    for id in tree.subformulas(root) {
        if !tree.has_becomes(id) {
            continue;
        }
        let Ok(copy) = tree[id]
            .map_operands(|operand| Ok::<_, Infallible>(copies.get(&operand).copied().unwrap_or(operand)));
        let is_atom = !tree.is_temporal(id) && !tree[id].is_boolean();
        copies.insert(id, tree.add(if is_atom { Node::HeapStep(id) } else { copy }));
    }
    let root = copies.get(&root).copied().unwrap_or(root);
    Formula::new(tree, root)
}

/// The value of the heap step, if any, that rules out a link `a ~> b` with these values now and later.
fn forbids_link(tree: &Tree, step: NodeId, now: bool, later: bool) -> Option<bool> {
    let Node::Quantified(quantifier, a, inner) = tree[step] else { return None };
    let Node::Quantified(same, b, body) = tree[inner] else { return None };
    let truth = quantifier == Quantifier::Forall;
    let is_forbidden = [(a, b), (b, a)].into_iter().any(|(address, content)| {
        let link = Node::Relation(Relation::Holds, Term::Variable(address), Term::Variable(content));
        value(tree, body, &link, now, later) == Some(!truth)
    });
    (same == quantifier && a != b && is_forbidden).then_some(truth)
}

/// The value of a formula in a state that has a next one, if the values of the link decide it.
fn value(tree: &Tree, root: NodeId, link: &Node, now: bool, later: bool) -> Option<bool> {
    let mut values: FxMap<NodeId, [Option<bool>; 2]> = FxMap::default();
    for id in tree.subformulas(root) {
        let at = |time: usize| {
            let of = |operand: NodeId| values[&operand][time];
            match tree[id] {
                ref node if node == link => Some([now, later][time]),
                Node::Extent(extent) => Some(extent == Extent::More),
                Node::Unary(Unary::Next(_) | Unary::WeakNext(_), operand) => values[&operand][1],
                Node::Unary(Unary::Not, operand) => of(operand).map(|value| !value),
                Node::Binary(Binary::Becomes, ..) => None,
                Node::Binary(Binary::Implies, a, b) => Some(!of(a)? || of(b)?),
                Node::Binary(operator, a, b) => Some((of(a)? == of(b)?) == (operator == Binary::Iff)),
                Node::Junction(junction @ (Junction::And | Junction::Or), ref operands) => {
                    let decisive = junction == Junction::Or;
                    if operands.iter().any(|&operand| of(operand) == Some(decisive)) {
                        return Some(decisive);
                    }
                    operands.iter().all(|&operand| of(operand).is_some()).then_some(!decisive)
                }
                _ => None,
            }
        };
        values.insert(id, [at(0), at(1)]);
    }
    values[&root][0]
}
