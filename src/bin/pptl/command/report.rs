//! What one piece of work prints, and the status that it calls for.

use super::arguments::{Common, View};
use super::graphviz;
use super::input::{Input, formula_lines};
use pptl::{Answer, Diagnostic, Error, ErrorKind, Formula, Models, Options, Statistics, Verdict};
use serde::Serialize;
use serde_json::{Map, Value};
use std::io::{self, IsTerminal};
use std::sync::LazyLock;
use std::time::Instant;

/// In a batch, the later one wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Yes,
    No,
    Limit,
    Bad,
}

impl Status {
    pub fn code(self) -> u8 {
        match self {
            Self::Yes => 0,
            Self::No => 1,
            Self::Bad => 2,
            Self::Limit => 3,
        }
    }
}

fn colour_is_allowed() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

static COLOURED_ERRORS: LazyLock<bool> = LazyLock::new(|| io::stderr().is_terminal() && colour_is_allowed());

/// Each field of the options has a flag of the same name.
fn with_flags(diagnostic: &Diagnostic) -> Diagnostic {
    diagnostic.naming_options(|field, value| match value {
        None | Some("true") => format!("--{}", field.replace('_', "-")),
        Some(value) => format!("--{} {value}", field.replace('_', "-")),
    })
}

/// Why there is no result.
#[derive(Clone)]
pub struct Problem {
    pub status: Status,
    /// In one line.
    message: String,
    /// For standard error.
    pub text: String,
    /// For the JSON, how far the check of a program got.
    held_up_to: Option<u64>,
    growing: Vec<String>,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Self {
        let message = message.into().replace(char::is_control, " ");
        let title = if *COLOURED_ERRORS { "\x1b[1;91merror\x1b[0m" } else { "error" };
        Self {
            status: Status::Bad,
            text: format!("{title}: {message}\n"),
            message,
            held_up_to: None,
            growing: Vec::new(),
        }
    }

    pub fn with_help(mut self, help: &str) -> Self {
        let help = help.replace(char::is_control, " ");
        self.text += &format!("  = help: {help}\n");
        self.message += &format!("; {help}");
        self
    }

    pub fn of(error: &Error, origin: &str, first_line: usize) -> Self {
        let diagnostic = with_flags(error.diagnostic());
        let in_one_line = |diagnostic: &Diagnostic| {
            let (origin, first_line) = diagnostic.file().map_or((origin, first_line), |file| (file, 1));
            let place = diagnostic
                .position()
                .map(|(line, column)| format!("{origin}:{}:{column}: ", line + first_line - 1));
            let help = diagnostic.help().map(|help| format!("; {help}"));
            place.unwrap_or_default() + diagnostic.message() + &help.unwrap_or_default()
        };
        Self {
            held_up_to: error.held_up_to(),
            growing: error.growing().to_vec(),
            status: if error.kind() == ErrorKind::Input { Status::Bad } else { Status::Limit },
            message: [&diagnostic]
                .into_iter()
                .chain(diagnostic.others())
                .map(in_one_line)
                .collect::<Vec<_>>()
                .join("; "),
            text: diagnostic.render(origin, first_line, *COLOURED_ERRORS) + "\n",
        }
    }

    /// For an error about a whole formula, which in a file of many needs its line.
    pub fn about(error: &Error, input: &Input) -> Self {
        match (error.diagnostic().position(), input.first_line) {
            (None, line @ 2..) => Self::of(error, &format!("{}:{line}", input.origin), line),
            (_, line) => Self::of(error, &input.origin, line),
        }
    }
}

pub struct Report<'a> {
    common: &'a Common,
    started: Instant,
    /// The JSON fields that say what the work was on.
    subject: Map<String, Value>,
    /// For the JSON.
    warnings: Vec<Diagnostic>,
    pub status: Status,
    pub result: String,
    /// For standard error.
    pub remarks: String,
}

#[derive(Serialize)]
struct Line<'a, T> {
    #[serde(flatten)]
    subject: &'a Map<String, Value>,
    #[serde(flatten)]
    body: T,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [Diagnostic],
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<&'a Statistics>,
}

#[derive(Serialize)]
struct Failed<'a> {
    result: &'a str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    held_up_to: Option<u64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    growing: &'a [String],
}

impl<'a> Report<'a> {
    pub fn new(common: &'a Common) -> Self {
        Self {
            common,
            started: Instant::now(),
            subject: Map::new(),
            warnings: Vec::new(),
            status: Status::Yes,
            result: String::new(),
            remarks: String::new(),
        }
    }

    pub fn name(&mut self, field: &str, value: impl Into<Value>) {
        if self.common.json {
            self.subject.insert(field.to_owned(), value.into());
        }
    }

    pub fn warn(&mut self, warnings: &[Diagnostic], origin: &str, first_line: usize) {
        for warning in warnings.iter().map(with_flags) {
            if !self.common.quiet {
                self.remarks += &(warning.render(origin, first_line, *COLOURED_ERRORS) + "\n");
            }
            self.warnings.push(warning);
        }
    }

    pub fn parse(&mut self, field: &str, input: &Input) -> Result<Formula, Problem> {
        self.name(field, input.text.trim());
        let parsed = match &input.block {
            Some(block) => {
                self.name(&field.replace("formula", "claim"), block.name.as_str());
                block.formula.clone()
            }
            None => Formula::parse_as(&input.text, self.common.syntax),
        };
        let formula = parsed.map_err(|error| {
            let (problem, lines) = (Problem::about(&error, input), || formula_lines(&input.text));
            let is_list = input.block.is_none()
                && lines().nth(1).is_some()
                && lines().all(|(_, line)| Formula::parse_as(line, self.common.syntax).is_ok());
            if is_list {
                problem.with_help("for a file with one formula on each line, use -F")
            } else {
                problem
            }
        })?;
        self.warn(formula.warnings(), &input.origin, input.first_line);
        self.warn(
            formula.warnings_on(self.common.models.unwrap_or_default()),
            &input.origin,
            input.first_line,
        );
        Ok(formula)
    }

    /// Advice on the command line, which unlike a warning is no part of the JSON.
    pub fn note(&mut self, text: &str) {
        if !self.common.quiet {
            self.remarks += &format!("note: {}\n", text.replace(char::is_control, " "));
        }
    }

    /// Says so if the verdict differs from an LTL tool's only because nobody chose which intervals count.
    pub fn compare_with_ltl(
        &mut self,
        verdict: &Verdict,
        formulas: &[&Formula],
        input: &Input,
        options: &Options,
    ) {
        let is_unchosen = self.common.models.is_none() && options.models == Models::All;
        if is_unchosen && !self.common.quiet && pptl::differs_on_infinite(verdict, formulas, options) {
            let other = match verdict.answer {
                Answer::Satisfiable => Answer::Unsatisfiable,
                Answer::Invalid => Answer::Valid,
                _ => Answer::Equivalent,
            };
            self.note(&format!(
                "{}:{}: only finite intervals show this; with --models infinite, as in LTL, the answer is `{other}`",
                input.origin, input.first_line
            ));
        }
    }

    fn json(&mut self, body: impl Serialize, stats: Option<&Statistics>) {
        let line = Line {
            subject: &self.subject,
            body,
            warnings: &self.warnings,
            stats: if self.common.stats { stats } else { None },
        };
        self.result = serde_json::to_string(&line).unwrap_or_default() + "\n";
    }

    /// `sizes` and `statistics` are for `--stats`.
    pub fn succeed(
        &mut self,
        text: String,
        json: impl FnOnce(String) -> Value,
        sizes: &[(&str, Option<u64>)],
        statistics: &Statistics,
    ) {
        if self.common.json {
            self.json(json(text), Some(statistics));
        } else {
            self.result = text;
        }
        self.measure(sizes, statistics);
    }

    fn measure(&mut self, sizes: &[(&str, Option<u64>)], statistics: &Statistics) {
        if self.common.stats {
            let work = [
                ("paper cell bound", statistics.paper_cell_bound),
                ("propositions", Some(statistics.propositions as u64)),
                ("explored", Some(statistics.explored as u64)),
            ];
            self.remarks.extend(
                sizes
                    .iter()
                    .chain(&work)
                    .filter_map(|(name, count)| Some(format!("{name}: {}, ", (*count)?))),
            );
            self.remarks += &format!("time: {:.3} s\n", self.started.elapsed().as_secs_f64());
        }
    }

    /// Its warnings must have gone through [`Self::warn`], which knows where they are from.
    pub fn verdict(&mut self, mut verdict: Verdict, view: View) -> Result<(), Problem> {
        verdict.warnings.clear();
        self.status = if verdict.answer.is_yes() { Status::Yes } else { Status::No };
        match view {
            _ if self.common.json => self.json(&verdict, Some(&verdict.statistics)),
            _ if self.common.quiet && self.common.output.is_none() => {}
            View::Text => self.result = verdict.to_string(),
            View::Dot => self.result = verdict.to_dot(),
            View::Svg => self.result = graphviz::svg(&verdict.to_dot(), self.common.options().timeout)?,
        }
        self.measure(&[("locations", verdict.locations)], &verdict.statistics);
        Ok(())
    }

    /// With `in_words`, the results are lines that start with a result word, and this one needs one too.
    pub fn fail(&mut self, problem: &Problem, in_words: bool) {
        let result = if problem.status == Status::Limit { "unknown" } else { "error" };
        if self.common.json {
            let Problem { message, held_up_to, growing, .. } = problem;
            self.json(Failed { result, message, held_up_to: *held_up_to, growing }, None);
        } else if in_words {
            self.result = format!("{result} - {}\n", problem.message.replace(char::is_control, " "));
        }
        self.status = problem.status;
        // A terminal shows both streams, so the line with the result word says it all.
        let is_shown = in_words && !self.common.json && !self.common.quiet && self.common.output.is_none();
        let is_repeat = is_shown
            && problem.status == Status::Limit
            && io::stdout().is_terminal()
            && io::stderr().is_terminal();
        if !is_repeat {
            self.remarks += &problem.text;
        }
    }
}
