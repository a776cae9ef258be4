//! Errors and warnings, each with the place in the text that it speaks of.

use annotate_snippets::{Level, Renderer, Snippet};
use std::fmt;
use std::ops::Range;

/// How much of a long line is shown on either side of the place.
const CONTEXT_CHARACTERS: usize = 50;

/// The ways to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input or the options are wrong.
    Input,
    /// A limit was reached, so the answer is unknown.
    Limit,
    /// One of the library's own cross-checks failed, so the answer is unknown. This is a fault in `pptl`.
    Internal,
    /// The call was cancelled, so the answer is unknown.
    Cancelled,
}

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    diagnostic: Box<Diagnostic>,
    extent: Option<Box<Extent>>,
}

/// How far a search got before a limit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Extent {
    held_up_to: Option<u64>,
    growing: Vec<String>,
}

/// The text of an error or a warning.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    warning: bool,
    message: String,
    help: Option<String>,
    place: Option<Place>,
    others: Vec<Diagnostic>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Place {
    file: Option<String>,
    line: usize,
    column: usize,
    excerpt: String,
    underlined: Range<usize>,
}

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        let diagnostic = Diagnostic { warning: false, message, help: None, place: None, others: Vec::new() };
        Self { kind, diagnostic: Box::new(diagnostic), extent: None }
    }

    /// The first of the errors, with the others after it.
    pub(crate) fn all(errors: Vec<Self>) -> Option<Self> {
        let mut errors = errors.into_iter();
        let mut first = errors.next()?;
        first.diagnostic.others.extend(errors.map(|error| *error.diagnostic));
        Some(first)
    }

    pub(crate) fn continued(mut self, more: &str) -> Self {
        self.diagnostic.message += more;
        self
    }

    pub(crate) fn having_held(mut self, locations: u64) -> Self {
        self.extent.get_or_insert_default().held_up_to = Some(locations);
        self
    }

    pub(crate) fn with_growing(mut self, names: Vec<String>) -> Self {
        self.extent.get_or_insert_default().growing = names;
        self
    }

    pub(crate) fn in_file(mut self, file: Option<String>) -> Self {
        self.diagnostic.place.iter_mut().for_each(|place| place.file.clone_from(&file));
        self
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into())
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message.into())
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the call was cancelled".to_owned())
    }

    pub(crate) fn internal() -> Self {
        Self::new(ErrorKind::Internal, "an internal cross-check failed, so no answer is given".to_owned())
            .with_help("this is a fault in pptl; please report it with the input")
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Self {
        self.diagnostic.help = Some(help.into());
        self
    }

    pub(crate) fn at(mut self, text: &str, span: Range<usize>) -> Self {
        self.diagnostic.place = Some(Place::new(text, span));
        self
    }

    /// Shifts a place that was found in a text which starts at `line` of its file.
    pub(crate) fn starting_on_line(mut self, line: usize) -> Self {
        if let Some(place) = &mut self.diagnostic.place {
            place.line += line - 1;
        }
        self
    }

    pub(crate) fn into_warning(self) -> Diagnostic {
        Diagnostic { warning: true, ..*self.diagnostic }
    }

    /// Whether the input is at fault, a limit was reached, or the library is at fault.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// If a limit was reached, the most locations with which the program would hold, or the formula would have no
    /// witness. That verdict would be bounded.
    pub fn held_up_to(&self) -> Option<u64> {
        self.extent.as_ref()?.held_up_to
    }

    /// If the check of a program reached a limit, what kept growing: variables, fields, `heap` or `calls`.
    pub fn growing(&self) -> &[String] {
        self.extent.as_ref().map_or(&[], |extent| &extent.growing)
    }

    /// The message and its place.
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }
}

impl Diagnostic {
    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// Returns the same text with another spelling for the settings. A message names a field of
    /// [`Options`](crate::Options) as `options.timeout` or `options.models = finite`, and `spell` is given
    /// that field and any value. A program with flags of its own can so name those.
    pub fn naming_options(&self, spell: impl Fn(&str, Option<&str>) -> String) -> Self {
        let respell = |text: &str| {
            let (mut spelt, mut rest) = (String::new(), text);
            while let Some((before, after)) = rest.split_once("`options.")
                && let Some((setting, after)) = after.split_once('`')
            {
                spelt += before;
                spelt += &match setting.split_once(" = ") {
                    Some((field, value)) => spell(field, Some(value)),
                    None => spell(setting, None),
                };
                rest = after;
            }
            spelt + rest
        };
        Self { message: respell(&self.message), help: self.help.as_deref().map(respell), ..self.clone() }
    }

    /// Further errors in the same input. [`Self::render`] and `Display` show them too.
    pub fn others(&self) -> &[Diagnostic] {
        &self.others
    }

    /// The file that the position is in, if that is not the text that was given, such as a program's header.
    pub fn file(&self) -> Option<&str> {
        self.place.as_ref()?.file.as_deref()
    }

    /// The line and the column, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.place.as_ref().map(|place| (place.line, place.column))
    }

    /// The whole report with the place underlined, for a text that starts at `first_line` of `origin`.
    pub fn render(&self, origin: &str, first_line: usize, colour: bool) -> String {
        let others: String = self
            .others
            .iter()
            .map(|other| format!("\n{}", other.render(origin, first_line, colour)))
            .collect();
        let (origin, first_line) = self.file().map_or((origin, first_line), |file| (file, 1));
        let level = if self.warning { Level::Warning } else { Level::Error };
        let line = self.place.as_ref().map_or(1, |place| place.line) + first_line.saturating_sub(1);
        let title = match &self.place {
            Some(place) => format!("{origin}:{line}:{}: {}", place.column, self.message),
            None if origin.is_empty() => self.message.clone(),
            None => format!("{origin}: {}", self.message),
        };
        let title = printable(&title);
        let mut report = level.title(&title);
        if let Some(place) = &self.place {
            let underline = level.span(place.underlined.clone());
            report = report.snippet(Snippet::source(&place.excerpt).line_start(line).annotation(underline));
        }
        if let Some(help) = &self.help {
            report = report.footer(Level::Help.title(help));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.term_width(1000).render(report).to_string() + &others
    }
}

impl Place {
    fn new(text: &str, span: Range<usize>) -> Self {
        let boundary =
            |offset: usize| (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let start = boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = text[start..].find(['\n', '\r']).map_or(text.len(), |at| start + at);
        let end = boundary(span.end).clamp(start, line_end);
        let column = text[line_start..start].chars().count();
        let mut excerpt = String::from(if column > CONTEXT_CHARACTERS { "..." } else { "" });
        excerpt.extend(text[line_start..start].chars().skip(column.saturating_sub(CONTEXT_CHARACTERS)));
        excerpt = printable(&excerpt);
        let underline_start = excerpt.len();
        let mut rest = text[start..line_end].chars();
        let width = text[start..end].chars().count().clamp(1, CONTEXT_CHARACTERS);
        excerpt += &printable(&format!("{:1}", rest.by_ref().take(width).collect::<String>()));
        let underlined = underline_start..excerpt.len();
        excerpt += &printable(&rest.by_ref().take(CONTEXT_CHARACTERS).collect::<String>());
        excerpt += if rest.next().is_some() { "..." } else { "" };
        Self {
            file: None,
            line: text[..start].matches('\n').count() + 1,
            column: column + 1,
            excerpt,
            underlined,
        }
    }
}

/// Keeps control characters in the input from reaching a terminal.
pub(crate) fn printable(text: &str) -> String {
    let replace = |c: char| if c.is_whitespace() { ' ' } else { char::REPLACEMENT_CHARACTER };
    text.chars().map(|c| if c.is_control() { replace(c) } else { c }).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file().iter().try_for_each(|file| write!(f, "{file}:"))?;
        if let Some((line, column)) = self.position() {
            write!(f, "{line}:{column}: ")?;
        }
        f.write_str(&self.message)?;
        self.help.iter().try_for_each(|help| write!(f, "; {help}"))?;
        self.others.iter().try_for_each(|other| write!(f, "; {other}"))
    }
}

/// A diagnostic is serialised as the one line that `Display` writes.
impl serde::Serialize for Diagnostic {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diagnostic.fmt(f)
    }
}

impl std::error::Error for Error {}
