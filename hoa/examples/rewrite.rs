//! Reads a stream of automata from standard input, and writes each with explicit labels on its edges.

use std::io::{self, Write};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = io::read_to_string(io::stdin())?;
    for automaton in pptl_hoa::read(&text) {
        write!(io::stdout(), "{}", automaton?)?;
    }
    Ok(())
}
