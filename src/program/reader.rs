//! Gathers the files of a program, and what a compiler would be told about them.

use super::parsed::Program;
use crate::base::error::Error;
use crate::base::preprocess::SourceFile;
use crate::base::text::read_source;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Reads a program of one or more files, in any code page. Each is compiled by itself, and then they are linked.
///
/// A [`Diagnostic`](crate::Diagnostic) or a [`State`](crate::State) names its file unless that is the first.
///
/// ```
/// let mut reader = pptl::ProgramReader::new();
/// reader.define("PARTS=0");
/// reader.source("main.c", "int share(int); int main(void) { return share(PARTS); }".as_bytes())?;
/// reader.source("share.c", "int share(int parts) { return 12 / parts; }".as_bytes())?;
/// let verdict = pptl::verify(&reader.read()?, None, &pptl::Options::default())?;
/// assert!(verdict.summary().starts_with("fails - division-by-zero on line 1 of share.c"));
/// # Ok::<(), pptl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ProgramReader {
    files: Vec<SourceFile>,
    definitions: Vec<String>,
    folders: Vec<PathBuf>,
}

impl ProgramReader {
    /// A reader without files.
    pub fn new() -> Self {
        Self::default()
    }

    /// Defines a macro in every file, as a compiler's `-D` does: `NAME`, which is then 1, `NAME=TEXT` or `NAME(x)=TEXT`.
    pub fn define(&mut self, definition: impl Into<String>) -> &mut Self {
        self.definitions.push(definition.into());
        self
    }

    /// Looks for headers in this folder too, after those given before, as a compiler's `-I` does.
    pub fn include_folder(&mut self, folder: impl AsRef<Path>) -> &mut Self {
        self.folders.push(folder.as_ref().to_owned());
        self
    }

    /// Adds a file.
    pub fn file(&mut self, path: impl AsRef<Path>) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        let file = File::open(path)
            .map_err(|error| Error::input(format!("cannot read `{}`: {error}", path.display())))?;
        self.source(path, file)
    }

    /// Adds the bytes as if they were the file at `path`, beside which its headers in quotes are looked for.
    pub fn source(&mut self, path: impl AsRef<Path>, bytes: impl Read) -> Result<&mut Self, Error> {
        let path = path.as_ref();
        let name = if self.files.is_empty() { None } else { Some(path.display().to_string()) };
        let text = read_source(bytes).map_err(|error| error.in_file(name.clone()))?;
        let folder = path.parent().unwrap_or(Path::new(".")).to_owned();
        self.files.push(SourceFile {
            name,
            path: Some(path.display().to_string()),
            text,
            folder: Some(folder),
        });
        Ok(self)
    }

    /// Parses and links the files.
    pub fn read(&self) -> Result<Program, Error> {
        if self.files.is_empty() {
            return Err(Error::input("the program has no file"));
        }
        Program::read_files(&self.files, &self.definitions, &self.folders)
    }
}
