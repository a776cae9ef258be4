//! Lets several readers each read a pipe from its start, and no further than they need.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

pub struct Tee {
    source: Mutex<Box<dyn Read + Send>>,
    /// What the source has given so far.
    copy: Mutex<File>,
}

pub struct Branch<'a> {
    tee: &'a Tee,
    offset: u64,
}

impl Tee {
    pub fn new(source: Box<dyn Read + Send>) -> io::Result<Self> {
        Ok(Self { source: Mutex::new(source), copy: Mutex::new(tempfile::tempfile()?) })
    }

    pub fn branch(&self) -> Branch<'_> {
        Branch { tee: self, offset: 0 }
    }

    fn read_copy(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let mut copy = self.copy.lock().unwrap_or_else(PoisonError::into_inner);
        copy.seek(SeekFrom::Start(offset))?;
        copy.read(buffer)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let length @ 1.. = self.read_copy(offset, buffer)? {
                return Ok(length);
            }
            // Whoever holds the source may wait on it for ever, after copying all that this reader needs.
            let Ok(mut source) = self.source.try_lock() else {
                std::thread::sleep(std::time::Duration::from_millis(1));
                continue;
            };
            if let length @ 1.. = self.read_copy(offset, buffer)? {
                return Ok(length);
            }
            let length = source.read(buffer)?;
            let mut copy = self.copy.lock().unwrap_or_else(PoisonError::into_inner);
            copy.seek(SeekFrom::End(0))?;
            return copy.write_all(&buffer[..length]).map(|()| length);
        }
    }
}

impl Read for Branch<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.tee.read_at(self.offset, buffer)?;
        self.offset += length as u64;
        Ok(length)
    }
}
