//! Keeps the states of a stream, to be read again. Past a megabyte they go to a temporary file.

use crate::base::budget::Failure;

use crate::base::error::Error;
use crate::model::trace::State;
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use tempfile::SpooledTempFile;

const BYTES_IN_MEMORY: usize = 1 << 20;

pub(super) struct Spool(BufWriter<SpooledTempFile>);

fn unusable(error: io::Error) -> Error {
    Error::limit(format!("cannot keep the trace in a temporary file: {error}"))
}

fn decoded(line: &[u8]) -> io::Result<State> {
    let (props, stack, heap) = serde_json::from_slice(line)?;
    Ok(State { props, stack, heap, ..State::default() })
}

impl Spool {
    pub(super) fn new() -> Self {
        Self(BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY)))
    }

    pub(super) fn push(&mut self, state: &State) -> Result<(), Error> {
        serde_json::to_writer(&mut self.0, &(&state.props, &state.stack, &state.heap))
            .map_err(io::Error::from)
            .and_then(|()| writeln!(self.0))
            .map_err(unusable)
    }

    pub(super) fn replay(
        &mut self,
        mut read: impl FnMut(&State) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.0.rewind().map_err(unusable)?;
        let replayed = BufReader::new(self.0.get_mut())
            .split(b'\n')
            .try_for_each(|line| read(&line.and_then(|line| decoded(&line)).map_err(unusable)?));
        self.0.seek(io::SeekFrom::End(0)).map_err(unusable)?;
        replayed
    }
}
