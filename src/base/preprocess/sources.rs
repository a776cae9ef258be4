//! The files of a program, so that messages and runs can point into them.

use crate::base::error::Error;
use crate::base::text::shown;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Line {
    /// The program itself is file 0.
    pub(crate) file: u32,
    /// Lines are numbered from 1.
    pub(crate) number: u32,
}

#[derive(Debug)]
struct File {
    /// The name is the one that an `#include` gave. The program's own is known only to the caller.
    name: Option<String>,
    text: String,
    line_starts: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Vec<Arc<File>>);

impl Sources {
    pub(crate) fn add(&mut self, name: Option<String>, text: &str) -> u32 {
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect();
        self.0.push(Arc::new(File { name, text: text.to_owned(), line_starts }));
        self.0.len() as u32 - 1
    }

    pub(crate) fn count(&self) -> u32 {
        self.0.len() as u32
    }

    pub(crate) fn name(&self, file: u32) -> Option<&str> {
        self.0[file as usize].name.as_deref()
    }

    pub(crate) fn line_at(&self, file: u32, offset: u32) -> Line {
        Line {
            file,
            number: self.0[file as usize].line_starts.partition_point(|&start| start <= offset) as u32,
        }
    }

    /// Returns the bytes of the line, without the blanks at its ends.
    fn span(&self, line: Line) -> Range<usize> {
        let file = &self.0[line.file as usize];
        let start =
            |number: u32| file.line_starts.get(number as usize).map_or(file.text.len(), |&at| at as usize);
        let whole = start(line.number.saturating_sub(1))..start(line.number);
        let first = whole.end - file.text[whole].trim_start().len();
        first..first + file.text[first..start(line.number)].trim_end().len()
    }

    pub(crate) fn text(&self, line: Line) -> Cow<'_, str> {
        shown(&self.0[line.file as usize].text[self.span(line)])
    }

    pub(crate) fn written(&self, origin: super::Origin) -> &str {
        let file = self.0.get(origin.file as usize);
        file.and_then(|file| file.text.get(origin.start as usize..origin.end as usize)).unwrap_or("")
    }

    pub(crate) fn point(&self, error: Error, file: u32, span: Range<usize>) -> Error {
        let file = &self.0[file as usize];
        let moved = |offset: usize| file.text.get(..offset).map_or(offset, |before| shown(before).len());
        error.at(&shown(&file.text), moved(span.start)..moved(span.end)).in_file(file.name.clone())
    }

    pub(crate) fn point_at_line(&self, error: Error, line: Line) -> Error {
        self.point(error, line.file, self.span(line))
    }
}
