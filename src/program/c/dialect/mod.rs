//! Forms of C23, GNU C and old C that gcc reads and the parser does not. Each is rewritten into one that means the
//! same, or is refused by name.

mod declarations;
pub(super) mod draft;
mod expressions;
pub(super) mod labels;
pub(super) mod names;
mod words;

use crate::base::error::Error;
use crate::base::preprocess::Sources;
use crate::base::preprocess::Token;
use draft::Draft;

/// A form that repeats its operand is rewritten from the outside in, a level in each round.
const MOST_ROUNDS: usize = 64;
const MOST_ADDED_TOKENS: usize = 1 << 20;

type Pass = fn(&mut Draft<'_>) -> Result<(), Error>;

const PASSES: [Pass; 7] = [
    words::respell,
    declarations::drop_unused_wide_types,
    declarations::write_prototypes,
    labels::rename_local,
    labels::rename_repeated,
    declarations::complete,
    labels::add_statements,
];

pub(super) fn rewrite(mut tokens: Vec<Token>, sources: &Sources) -> Result<Vec<Token>, Error> {
    for pass in PASSES {
        let mut draft = Draft::new(&tokens, sources);
        // The parser says best where a bracket is missing.
        if !draft.is_balanced {
            let mut draft = Draft::new(&tokens, sources);
            words::respell(&mut draft)?;
            return Ok(draft.finish().unwrap_or(tokens));
        }
        pass(&mut draft)?;
        tokens = draft.finish().unwrap_or(tokens);
    }
    let most = tokens.len() + MOST_ADDED_TOKENS;
    for _ in 0..MOST_ROUNDS {
        let mut draft = Draft::new(&tokens, sources);
        expressions::expand(&mut draft)?;
        match draft.finish() {
            None => return Ok(tokens),
            Some(edited) if edited.len() > most => break,
            Some(edited) => tokens = edited,
        }
    }
    Err(Error::limit("`?:`, `auto` and their kin nest too deeply to be read"))
}
