//! A formula on one recorded interval. Heap atoms are evaluated on the heaps themselves.

mod evaluate;
mod monitor;
mod observer;
mod survey;

pub(crate) use observer::Observer;

use crate::budget::{Budget, Failure, Stop, within_limits};
use crate::finite::Letter;
use crate::heap::{Bound, paper_cell_bound};
use crate::temporal::{Id, Store};
use crate::text::unreadable;
use crate::trace::{Columns, Lines, Source};
use crate::{Answer, Error, Formula, Models, Options, Trace, Verdict};
use evaluate::Evaluation;
use monitor::Monitor;
use std::io::{self, BufWriter, Read, Seek, Write};
use std::rc::Rc;
use survey::Survey;

/// The fuel for evaluating a witness once more, and for finding where a failure was settled.
fn second_look(states: usize) -> u64 {
    5_000_000 + 1000 * states as u64
}

/// Decides whether the trace is a model. [`Options::locations`] wins over the trace's own number.
pub fn check(formula: &Formula, trace: &Trace, options: &Options) -> Result<Verdict, Error> {
    within_limits(options, |budget| check_whole(formula, trace, options, budget))
}

/// Like [`check`], for the text of a trace. JSON Lines are read one by one and not kept.
pub fn check_stream(formula: &Formula, source: impl Read, options: &Options) -> Result<Verdict, Error> {
    within_limits(options, |budget| match Source::open(source, Some(&columns(formula)))? {
        Source::Whole(mut trace, warning) => {
            let mut columns = columns(formula);
            for state in &mut trace.states {
                *state = columns.bind(state)?.into_owned();
            }
            budget.charge(trace.states.iter().map(|state| state.bytes()).sum())?;
            Ok(Verdict {
                warnings: Vec::from_iter(warning),
                ..check_whole(formula, &trace, options, budget)?
            })
        }
        Source::Lines(lines) => check_lines(formula, lines, options, budget),
    })
}

pub(crate) fn holds(formula: &Formula, trace: &Trace, budget: &Rc<Budget>) -> Result<bool, Failure> {
    Recorded::new(formula, trace, trace.locations, budget)?.holds(trace.loop_start)
}

/// Refuses a witness that is no model, unless it takes too long to tell.
pub(crate) fn confirm(formula: &Formula, witness: &Trace, budget: &Rc<Budget>) -> Result<(), Failure> {
    let evaluate = || {
        holds(formula, witness, budget)
            .map_err(|failure| if let Failure::Stopped(stop) = failure { stop } else { Stop::Internal })
    };
    if budget.attempt(second_look(witness.states.len()), evaluate)? == Some(false) {
        Err(Stop::Internal.into())
    } else {
        Ok(())
    }
}

/// A trace as the letters of a formula.
struct Recorded {
    survey: Survey,
    observer: Observer,
    store: Store,
    root: Id,
    word: Vec<Letter>,
}

impl Recorded {
    fn new(
        formula: &Formula,
        trace: &Trace,
        locations: Option<u64>,
        budget: &Rc<Budget>,
    ) -> Result<Self, Failure> {
        let length = trace.states.len();
        if length == 0 {
            return Err(Error::input("the trace has no states, but an interval has at least one").into());
        }
        if let Some(start) = trace.loop_start.filter(|&start| start >= length) {
            return Err(Error::input(format!(
                "`loop` is {start}, but the states are numbered 0 to {}",
                length - 1
            ))
            .into());
        }
        let mut survey = Survey::new(formula, locations)?;
        trace.states.iter().try_for_each(|state| survey.add(state, budget))?;
        let mut store = Store::new(budget, false)?;
        let (observer, root) = Observer::new(formula, survey.values(), &mut store)?;
        let mut word = Vec::with_capacity(length);
        for state in &trace.states {
            word.push(observer.letter_of_state(state, survey.locations())?);
            budget.charge(48 + observer.letters.len() / 8)?;
        }
        Ok(Self { survey, observer, store, root, word })
    }

    fn holds(self, loop_start: Option<usize>) -> Result<bool, Failure> {
        Ok(Evaluation::new(self.store, &self.word, loop_start).holds(self.root, 0)?)
    }
}

fn require_kind(is_infinite: bool, models: Models) -> Result<(), Error> {
    let (kind, excluded) =
        if is_infinite { ("infinite", Models::Finite) } else { ("finite", Models::Infinite) };
    if models == excluded {
        return Err(Error::input(format!("the trace is {kind}, which --models leaves out"))
            .with_help("leave out --models"));
    }
    Ok(())
}

fn check_whole(
    formula: &Formula,
    trace: &Trace,
    options: &Options,
    budget: &Rc<Budget>,
) -> Result<Verdict, Failure> {
    require_kind(trace.loop_start.is_some(), options.models)?;
    let Recorded { survey, observer, store, root, word } =
        Recorded::new(formula, trace, options.locations.or(trace.locations), budget)?;
    let mut evaluation = Evaluation::new(store, &word, trace.loop_start);
    let mut verdict = verdict(formula, &survey, &observer, evaluation.holds(root, 0)?);
    if verdict.answer == Answer::Fails {
        // Twice round a loop, since a failure can lie in the step that closes it.
        let again = trace.loop_start.map_or(&[][..], |start| &word[start..]);
        let settle = || {
            let mut monitor =
                Monitor::new(evaluation.into_store(), root, &observer, &survey, options.models)?;
            word.iter().chain(again).try_for_each(|letter| monitor.read(letter))?;
            monitor.settled_at()
        };
        verdict.settled_at = budget.attempt(second_look(word.len()), settle)?.flatten();
    }
    Ok(verdict)
}

fn check_lines(
    formula: &Formula,
    mut lines: Lines<'_>,
    options: &Options,
    budget: &Rc<Budget>,
) -> Result<Verdict, Failure> {
    require_kind(false, options.models)?;
    let mut survey = Survey::new(formula, options.locations)?;
    let mut columns = columns(formula);
    let (mut warning, needs_survey) = (None, survey.is_needed_first());
    if needs_survey {
        let spool = spooled(&mut lines, &mut survey, budget)?;
        warning = lines.warning();
        let Source::Lines(again) = Source::open(spool, None)? else { return Err(Stop::Internal.into()) };
        lines = again;
    }
    let mut store = Store::new(budget, false)?;
    let (observer, root) = Observer::new(formula, survey.values(), &mut store)?;
    let mut monitor = Monitor::new(store, root, &observer, &survey, options.models)?;
    while let Some(state) = lines.next_state()? {
        let state = columns.bind(&state).map_err(|error| lines.blame(error))?;
        if !needs_survey {
            survey.add(&state, budget).map_err(|failure| blamed(failure, &lines))?;
        }
        if !monitor.is_decided() {
            monitor.read(&observer.letter_of_state(&state, survey.locations())?)?;
        }
    }
    let mut verdict = verdict(formula, &survey, &observer, monitor.may_end());
    verdict.settled_at = monitor.settled_at()?;
    verdict.warnings.extend(warning.or(lines.warning()));
    verdict.warnings.extend(columns.warnings());
    Ok(verdict)
}

/// Surveys a stream, and copies it to a temporary file to be read again.
fn spooled(lines: &mut Lines<'_>, survey: &mut Survey, budget: &Budget) -> Result<std::fs::File, Failure> {
    let unwritable =
        |error: io::Error| Error::limit(format!("cannot keep the trace in a temporary file: {error}"));
    let mut spool = BufWriter::new(tempfile::tempfile().map_err(unwritable)?);
    while let Some(state) = lines.next_state()? {
        survey.add(&state, budget).map_err(|failure| blamed(failure, lines))?;
        serde_json::to_writer(&mut spool, &state)
            .map_err(io::Error::from)
            .and_then(|()| writeln!(spool))
            .map_err(unwritable)?;
    }
    let mut file = spool.into_inner().map_err(|error| unwritable(error.into_error()))?;
    file.rewind().map_err(unreadable)?;
    Ok(file)
}

fn blamed(failure: Failure, lines: &Lines<'_>) -> Failure {
    if let Failure::Refused(error) = failure { lines.blame(error).into() } else { failure }
}

fn verdict(formula: &Formula, survey: &Survey, observer: &Observer, holds: bool) -> Verdict {
    let mut verdict = Verdict::new(if holds { Answer::Holds } else { Answer::Fails });
    let true_one = if holds { formula } else { &formula.negated() };
    verdict.locations = survey.names.has_memory.then(|| survey.locations());
    verdict.bounded = !survey.has_spare_locations() && !Bound::keeps_models(&true_one.tree, true_one.root);
    verdict.statistics.explored = survey.states;
    verdict.statistics.propositions = observer.letters.len() - 1;
    verdict.statistics.paper_cell_bound =
        verdict.locations.map(|_| paper_cell_bound(&formula.tree, formula.root));
    verdict
}

fn columns(formula: &Formula) -> Columns {
    let names = formula.tree.vocabulary(formula.root);
    let propositions = names.propositions.iter().map(|&name| formula.tree.text(name).to_owned()).collect();
    let variables = names.variables.iter().map(|&name| formula.tree.text(name).to_owned()).collect();
    Columns::new(propositions, variables, names.has_memory)
}
