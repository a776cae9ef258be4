//! What one piece of work prints, and the status that it calls for.

use super::arguments::{Common, View};
use super::graphviz;
use super::input::{Input, formula_lines};
use super::problem::{COLOURED_ERRORS, Problem, Status, with_flags};
use crate::{Answer, Diagnostic, Formula, Models, Options, Statistics, Verdict};
use serde::Serialize;
use serde_json::{Map, Value};
use std::io::{self, IsTerminal};
use std::time::Instant;

pub struct Report<'a> {
    common: &'a Common,
    started: Instant,
    /// The JSON fields that say what the work was on.
    subject: Map<String, Value>,
    /// These warnings go into the JSON.
    warnings: Vec<Diagnostic>,
    pub status: Status,
    pub result: String,
    /// The remarks go to standard error.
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
            let (problem, lines) = (input.problem(&error), || formula_lines(&input.text));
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
        if is_unchosen && !self.common.quiet && crate::differs_on_infinite(verdict, formulas, options) {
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
            if let Some(won) = statistics.won {
                self.remarks += &format!("ran: {}, won: {won}, ", statistics.ran.join(" "));
            }
            self.remarks += &format!("time: {:.3} s\n", self.started.elapsed().as_secs_f64());
        }
    }

    /// The verdict's warnings must have gone through [`Self::warn`], which knows where they are from.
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
