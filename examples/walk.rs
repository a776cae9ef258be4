//! Walks an automaton, runs it on a letter, and hands it to petgraph and to the emptiness check.

use pptl::petgraph::algo::kosaraju_scc;
use pptl::{Error, Formula, Models, Options};

fn main() -> Result<(), Error> {
    let mut options = Options::default();
    options.models = Models::Infinite;
    let automaton = pptl::translate(&Formula::parse("G (request -> F grant)")?, &options)?;

    for state in 0..automaton.states() {
        for edge in automaton.edges_from(state) {
            let marks: Vec<usize> = edge.marks().collect();
            println!("{state} -> {} on {}, in the sets {marks:?}", edge.target(), edge.guard());
        }
    }

    let only_request = |proposition: usize| automaton.propositions()[proposition] == "request";
    for edge in automaton.edges_from(automaton.initial_state()) {
        if edge.guard().holds(only_request) {
            println!("a request without a grant leads to state {}", edge.target());
        }
    }

    println!("strongly connected components: {}", kosaraju_scc(&automaton.to_petgraph()).len());
    println!("language: {:?}", pptl::emptiness_of(&automaton.to_hoa_model(), &options)?.answer);
    Ok(())
}
