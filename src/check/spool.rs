//! Keeps the states of a stream, to be read again. Past a megabyte they go to a temporary file.

use crate::budget::Failure;
use crate::trace::read_state;
use crate::{Error, State};
use std::io::{self, BufRead, BufReader, BufWriter, Seek, Write};
use tempfile::SpooledTempFile;

const BYTES_IN_MEMORY: usize = 1 << 20;

pub(super) struct Spool(BufWriter<SpooledTempFile>);

fn unusable(error: io::Error) -> Error {
    Error::limit(format!("cannot keep the trace in a temporary file: {error}"))
}

impl Spool {
    pub(super) fn new() -> Self {
        Self(BufWriter::new(SpooledTempFile::new(BYTES_IN_MEMORY)))
    }

    pub(super) fn push(&mut self, state: &State) -> Result<(), Error> {
        serde_json::to_writer(&mut self.0, state)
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
            .try_for_each(|line| read(&read_state(&line.map_err(unusable)?)?));
        self.0.seek(io::SeekFrom::End(0)).map_err(unusable)?;
        replayed
    }
}
