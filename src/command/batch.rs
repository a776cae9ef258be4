//! Does pieces of work on several cores, and prints their reports in order.

use super::arguments::Common;
use super::output::Output;
use super::problem::{Problem, Status};
use super::progress;
use super::report::Report;
use crate::{Options, Progress};
use indicatif::ProgressBar;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::thread;

pub struct Batch<'a> {
    common: &'a Common,
    pub options: Options,
    /// Whether each result starts with a result word.
    pub in_words: bool,
    output: Output,
}

struct Printer<'a> {
    output: Output,
    bar: Option<ProgressBar>,
    waiting: BTreeMap<usize, Report<'a>>,
    printed: usize,
    status: Status,
}

pub fn unwritable(error: io::Error) -> Problem {
    Problem::new(format!("cannot write the results: {error}"))
}

/// Standard error is the last resort, so a failure to write there goes unreported.
pub fn remark(text: &str) {
    io::stderr().write_all(text.as_bytes()).unwrap_or_default();
}

impl<'a> Batch<'a> {
    pub fn new(common: &'a Common) -> Result<Self, Problem> {
        Ok(Self { common, options: common.options(), in_words: false, output: Output::open(common)? })
    }

    pub fn run<T: Sync>(
        mut self,
        pieces: impl FnOnce(&Options) -> Vec<Result<T, Problem>>,
        work: impl Fn(&T, &Options, &mut Report<'_>) -> Result<(), Problem> + Sync,
    ) -> Result<Status, Problem> {
        let counter = Progress::default();
        let bar = if self.common.quiet { None } else { progress::start(&counter) };
        self.options.progress = bar.is_some().then_some(counter);
        let pieces = pieces(&self.options);
        let printer = Mutex::new(Printer {
            output: self.output,
            bar,
            waiting: BTreeMap::new(),
            printed: 0,
            status: Status::Yes,
        });
        let taken = AtomicUsize::new(0);
        let worker = || {
            loop {
                let index = taken.fetch_add(1, Ordering::Relaxed);
                let Some(piece) = pieces.get(index) else { return };
                let mut report = Report::new(self.common);
                if let Err(problem) = piece
                    .as_ref()
                    .map_err(Problem::clone)
                    .and_then(|piece| work(piece, &self.options, &mut report))
                {
                    report.fail(
                        &problem,
                        self.in_words && (pieces.len() > 1 || problem.status == Status::Limit),
                    );
                }
                printer.lock().unwrap_or_else(PoisonError::into_inner).add(index, report, pieces.len());
            }
        };
        let jobs = self.common.jobs.or_else(|| (pieces.len() > 1).then(thread::available_parallelism)?.ok());
        thread::scope(|scope| {
            // If the system has no more threads to give, those that there are do all the work.
            let helpers = 1..jobs.map_or(1, usize::from).min(pieces.len());
            helpers
                .into_iter()
                .try_for_each(|_| thread::Builder::new().spawn_scoped(scope, worker).map(drop))
                .unwrap_or_default();
            worker();
        });
        let Printer { output, bar, status, .. } =
            printer.into_inner().unwrap_or_else(PoisonError::into_inner);
        bar.iter().for_each(ProgressBar::finish_and_clear);
        if status <= Status::No {
            output.keep().map_err(unwritable)?;
        } else if let (Output::Pending { target, .. }, 2..) = (output, pieces.len()) {
            remark(&format!("`{}` was not written, since a result is missing\n", target.display()));
        }
        Ok(status)
    }
}

impl<'a> Printer<'a> {
    fn add(&mut self, index: usize, report: Report<'a>, total: usize) {
        self.waiting.insert(index, report);
        while let Some(report) = self.waiting.remove(&self.printed) {
            (self.printed, self.status) = (self.printed + 1, self.status.max(report.status));
            let mut print = || self.output.write(&report.result).map(|()| remark(&report.remarks));
            let printed = if let Some(bar) = &self.bar { bar.suspend(print) } else { print() };
            printed.unwrap_or_else(|error| self.abandon(error));
        }
        if let Some(bar) = &self.bar
            && total > 1
        {
            bar.set_prefix(format!("{} of {total} done, ", self.printed));
        }
    }

    /// Ends the process, since other threads may be deep in work that nobody will read.
    fn abandon(&self, error: io::Error) -> ! {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
        if error.kind() == io::ErrorKind::BrokenPipe {
            std::process::exit(self.status.code().into());
        }
        remark(&unwritable(error).text);
        std::process::exit(Status::Bad.code().into())
    }
}
