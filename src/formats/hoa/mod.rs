//! The finished graph as a HOA model, within the rules of both Spot's and Owl's readers.

pub(crate) mod frozen;
pub(crate) mod labels;

use crate::automaton::emerson_lei::{Accepting, Term};
use crate::automaton::graph::{Edge, Graph};
use crate::base::bdd::{Bdds, Guard};
use crate::base::budget::Outcome;
use crate::base::collections::FxSet;
use crate::base::error::Error;
use crate::base::options::{Alphabet, Letters, Models, Options};
use crate::isomorphism::{ALIVE, Isomorphism};
use crate::syntax::Node;
use pptl_hoa::{Automaton, Expression, ExpressionId, Expressions, Recurrence, Value};

/// The number of the proposition that is true until a finite model has ended.
pub(crate) const ALIVE_ITEM: &str = "pptl-alive";
/// The number of locations.
pub(crate) const LOCATIONS_ITEM: &str = "pptl-locations";
/// The numbers of the propositions whose names are heap assertions.
pub(crate) const ATOMS_ITEM: &str = "pptl-atoms";

/// The word `free`, if the automaton may accept words that no interval has.
pub(crate) const LETTERS_ITEM: &str = "pptl-letters";

/// An automaton without states.
pub(crate) fn header(isomorphism: &Isomorphism, options: &Options) -> Result<Automaton, Error> {
    let mut hoa = Automaton::default();
    hoa.tool = Some(("pptl".to_owned(), None));
    hoa.propositions = isomorphism.names();
    let mut distinct = FxSet::default();
    if let Some(name) = hoa.propositions.iter().find(|name| !distinct.insert(*name)) {
        return Err(Error::input(format!(
            "the proposition \"{name}\" has the name of a heap atom of the formula"
        ))
        .with_help("rename the proposition"));
    }
    if options.models != Models::Infinite {
        if distinct.contains(&options.alive) {
            return Err(Error::input(format!(
                "the proposition `{}` clashes with the one that marks the end of a finite model",
                options.alive
            ))
            .with_help("rename that one with `options.alive = NAME`, or use `options.models = infinite`"));
        }
        hoa.propositions.insert(0, options.alive.clone());
        hoa.headers.push((ALIVE_ITEM.to_owned(), vec![Value::Integer(0)]));
    }
    if options.letters == Letters::Free {
        hoa.headers.push((LETTERS_ITEM.to_owned(), vec![Value::Word("free".to_owned())]));
    }
    if let Some(scope) = isomorphism.scope {
        // Spot reads no integer past 31 bits.
        let count = i32::try_from(scope.locations)
            .map_or_else(|_| Value::Text(scope.locations.to_string()), |count| Value::Integer(count as u32));
        hoa.headers.push((LOCATIONS_ITEM.to_owned(), vec![count]));
        let numbered = (u32::from(options.models != Models::Infinite)..).zip(isomorphism.shown());
        let atoms = numbered.filter(|(_, letter)| !matches!(isomorphism.tree[*letter], Node::Proposition(_)));
        let atoms: Vec<Value> = atoms.map(|(number, _)| Value::Integer(number)).collect();
        if options.alphabet == Alphabet::Atoms && !atoms.is_empty() {
            hoa.headers.push((ATOMS_ITEM.to_owned(), atoms));
        }
    }
    Ok(hoa)
}

/// Reduction joins edges that differ only in `alive`, which each edge has to fix.
pub(crate) fn split_on_alive(graph: &mut Graph, bdds: &mut Bdds) -> Outcome<()> {
    for edges in &mut graph.states {
        for index in 0..edges.len() {
            let (ended, alive) = bdds.cofactors(edges[index].guard, ALIVE);
            if ended != Guard::FALSE && alive != Guard::FALSE {
                edges[index].guard = bdds.node(ALIVE, Guard::FALSE, alive)?;
                edges.push(Edge { guard: bdds.node(ALIVE, ended, Guard::FALSE)?, ..edges[index] });
            }
        }
    }
    Ok(())
}

/// Adds the header items that depend on the graph.
fn describe(
    hoa: &mut Automaton,
    graph: &Graph,
    accepting: &Accepting,
    options: &Options,
    bdds: &mut Bdds,
) -> Outcome<()> {
    hoa.declared_states = Some(graph.states.len() as u32);
    hoa.start = vec![vec![0]];
    hoa.sets = graph.sets;
    hoa.acceptance = expression(&accepting.term(graph.sets), &mut hoa.conditions);
    hoa.acceptance_name = accepting.name(graph.sets);
    let marks = if options.buchi || options.state_based { "state-acc" } else { "trans-acc" };
    hoa.properties = ["trans-labels", "explicit-labels", marks].map(String::from).into();
    if options.deterministic || graph.is_deterministic(bdds)? {
        hoa.properties.push("deterministic".to_owned());
    }
    if options.complete {
        hoa.properties.push("complete".to_owned());
    }
    Ok(())
}

fn expression(term: &Term, arena: &mut Expressions<Recurrence>) -> ExpressionId {
    match *term {
        Term::Inf(set) | Term::Fin(set) => {
            let infinitely_often = matches!(term, Term::Inf(_));
            arena.add(Expression::Atom(Recurrence { infinitely_often, set, complemented: false }))
        }
        Term::And(ref operands) | Term::Or(ref operands) => {
            let operands = operands.iter().map(|operand| expression(operand, arena)).collect();
            if matches!(term, Term::And(_)) { arena.all(operands) } else { arena.any(operands) }
        }
    }
}
