//! A formula on an interval that is still going on.

use super::check::{columns, require_kind};
use crate::base::budget::{Budget, Failure};
use crate::base::error::{Diagnostic, Error};
use crate::base::options::Options;
use crate::decide::monitor::stream::Stream;
use crate::model::columns::Columns;
use crate::model::trace::State;
use crate::model::verdict::Verdict;
use crate::syntax::Formula;
use std::fmt;
use std::sync::Arc;

/// Takes one state at a time, and says when a formula's value is settled.
///
/// ```
/// use pptl::{Monitor, Options, State};
///
/// let mut monitor = Monitor::new(&"G !crash".parse()?, &Options::default())?;
/// let mut state = State::default();
/// assert_eq!(monitor.step(&state)?, None);
/// state.props.insert("crash".to_owned());
/// assert_eq!(monitor.step(&state)?, Some(false));
/// assert_eq!(monitor.finish()?.settled_at, Some(1));
/// # Ok::<(), pptl::Error>(())
/// ```
///
/// The time limit of the options applies to each call, and the memory limit to the monitor as a whole. A
/// state that is refused is left out. After any other error, each later call gives that error again.
pub struct Monitor {
    stream: Stream,
    columns: Columns,
    budget: Arc<Budget>,
    stopped: Option<Error>,
    about_the_past: Option<Diagnostic>,
}

impl Monitor {
    /// A monitor that has seen no state.
    pub fn new(formula: &Formula, options: &Options) -> Result<Self, Error> {
        require_kind(false, options.models)?;
        let budget = Budget::new(options);
        let stream = Stream::new(formula, &Options { stop_when_settled: true, ..options.clone() }, &budget)
            .map_err(|failure| budget.error(failure))?;
        Ok(Self {
            stream,
            columns: columns(formula),
            budget,
            stopped: None,
            about_the_past: formula.warning_about_the_past(),
        })
    }

    /// What is odd about the formula, and about the states so far. [`Self::finish`] gives these too.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        self.about_the_past.iter().cloned().chain(self.columns.warnings()).collect()
    }

    /// Adds a state. Returns the formula's value once no continuation can change it, and `None` until then.
    ///
    /// A value is always proven. The search for the proof has limited effort, so with a hard formula or a
    /// quantifier it may come later than it could, or only from [`Self::finish`].
    pub fn step(&mut self, state: &State) -> Result<Option<bool>, Error> {
        let state = self.columns.bind(state)?;
        self.call(|stream| stream.read(&state))
    }

    /// The verdict if the interval ends with the last state.
    pub fn finish(&mut self) -> Result<Verdict, Error> {
        if self.stream.is_empty() {
            return Err(Error::input("the monitor has seen no state, but an interval has at least one"));
        }
        Ok(Verdict { warnings: self.warnings(), ..self.call(Stream::finish)? })
    }

    fn call<T>(&mut self, work: impl FnOnce(&mut Stream) -> Result<T, Failure>) -> Result<T, Error> {
        if let Some(error) = &self.stopped {
            return Err(error.clone());
        }
        self.budget.begin_call();
        work(&mut self.stream).map_err(|failure| {
            let error = self.budget.error(failure);
            if error.kind() != crate::base::error::ErrorKind::Input {
                self.stopped = Some(error.clone());
            }
            error
        })
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").finish_non_exhaustive()
    }
}
