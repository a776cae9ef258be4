//! A program that has been read and lowered.

use super::c;
use super::machine::code::Code;
use crate::base::error::Error;
use crate::base::preprocess::SourceFile;
use std::path::{Path, PathBuf};

const LARGEST_PROGRAM: usize = 16 << 20;

/// A parsed program.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) code: Code,
    pub(super) environment: c::Environment,
}

impl Program {
    /// Parses a program, in C or in the paper's spelling. It can include only standard headers.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::read(text, None)
    }

    /// Like [`Self::parse`], and reads the headers that the program names in quotes from the `folder`.
    pub fn parse_in(text: &str, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(text, Some(folder.as_ref()))
    }

    fn read(text: &str, folder: Option<&Path>) -> Result<Self, Error> {
        let file =
            SourceFile { text: text.to_owned(), folder: folder.map(Path::to_owned), ..SourceFile::default() };
        Self::read_files(&[file], &[], &[])
    }

    /// Each file is a translation unit. The `definitions` are those of `-D`, and the `folders` those of `-I`.
    pub(crate) fn read_files(
        files: &[SourceFile],
        definitions: &[String],
        folders: &[PathBuf],
    ) -> Result<Self, Error> {
        if files.iter().map(|file| file.text.len()).sum::<usize>() > LARGEST_PROGRAM {
            return Err(Error::limit("the program is longer than the limit of 16 MiB"));
        }
        let (code, environment) = c::read(files, definitions, folders)?;
        Ok(Self { code, environment })
    }
}

impl std::str::FromStr for Program {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Self::parse(text)
    }
}
