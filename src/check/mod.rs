//! A formula on one recorded interval. Heap atoms are evaluated on the heaps themselves.

mod evaluate;
mod observer;
mod progression;
mod spool;
mod stream;
mod survey;

pub(crate) use observer::Observer;

use crate::budget::{Budget, Failure, Stop, within_limits};
use crate::finite::Letter;
use crate::temporal::{Id, Store};
use crate::trace::{Columns, Lines, Source};
use crate::{Error, Formula, Models, Options, State, Trace, Verdict};
use evaluate::Evaluation;
use progression::Progression;
use std::borrow::Cow;
use std::io::Read;
use std::rc::Rc;
use stream::Stream;
use survey::Survey;

/// The fuel for evaluating a witness once more, and for finding where a failure was settled.
fn second_look(states: usize) -> u64 {
    5_000_000 + 1000 * states as u64
}

/// Decides whether the trace is a model. [`Options::locations`] wins over the trace's own number.
pub fn check(formula: &Formula, trace: &Trace, options: &Options) -> Result<Verdict, Error> {
    within_limits(options, |budget| check_whole(formula, trace, options, budget))
}

/// Like [`check`], for the text of a trace. JSON Lines, CSV and TSV are read row by row and not kept.
pub fn check_stream(formula: &Formula, source: impl Read, options: &Options) -> Result<Verdict, Error> {
    within_limits(options, |budget| match Source::open(source, Some(&columns(formula)))? {
        Source::Whole(trace, warning) => {
            budget.charge(trace.states.iter().map(|state| state.bytes()).sum())?;
            let mut verdict = check_whole(formula, &trace, options, budget)?;
            verdict.warnings.extend(warning);
            Ok(verdict)
        }
        Source::Lines(lines) => check_lines(formula, lines, options, budget),
    })
}

fn columns(formula: &Formula) -> Columns {
    let (tree, names) = (&formula.tree, formula.tree.vocabulary(formula.root));
    let [propositions, variables] = [names.propositions, names.variables]
        .map(|names| names.iter().map(|&name| tree.text(name).to_owned()).collect());
    Columns::new(propositions, variables, tree.reads_heap(formula.root))
}

/// [`Budget::attempt`], for work that may also refuse its input.
fn attempt<T>(
    budget: &Budget,
    fuel: u64,
    work: impl FnOnce() -> Result<T, Failure>,
) -> Result<Option<T>, Failure> {
    let attempted = budget.attempt(fuel, || match work() {
        Err(Failure::Stopped(stop)) => Err(stop),
        finished => Ok(finished),
    });
    attempted?.transpose()
}

pub(crate) fn holds(formula: &Formula, trace: &Trace, budget: &Rc<Budget>) -> Result<bool, Failure> {
    Recorded::new(formula, &trace.states, trace.locations, budget)?.holds(trace.loop_start)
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
        states: &[impl std::borrow::Borrow<State>],
        locations: Option<u64>,
        budget: &Rc<Budget>,
    ) -> Result<Self, Failure> {
        let mut survey = Survey::new(formula, locations)?;
        states.iter().try_for_each(|state| survey.add(state.borrow(), budget))?;
        let mut store = Store::new(budget, false)?;
        let (observer, root) = Observer::new(formula, survey.values(), &mut store)?;
        let mut word = Vec::with_capacity(states.len());
        for state in states {
            word.push(observer.letter(&observer.memory(state.borrow()), survey.locations())?);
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
    let mut columns = columns(formula);
    let states: Vec<Cow<'_, State>> =
        trace.states.iter().map(|state| columns.bind(state)).collect::<Result<_, _>>()?;
    let Recorded { survey, observer, store, root, word } =
        Recorded::new(formula, &states, options.locations.or(trace.locations), budget)?;
    let truth = Evaluation::new(store, &word, trace.loop_start).holds(root, 0)?;
    let settle = || {
        let Some(mut refuter) = Progression::refuting(formula, &survey, options.models, budget)? else {
            return Ok(None);
        };
        // Twice round a loop, since a failure can lie in the step that closes it.
        for index in (0..length).chain(trace.loop_start.unwrap_or(length)..length) {
            if survey.names.quantifier_depth == 0 {
                refuter.read_letter(&word[index])?;
            } else {
                refuter.read(&states[index], survey.locations())?;
            }
        }
        refuter.failed_at()
    };
    let settled = if truth { None } else { budget.attempt(second_look(length), settle)?.flatten() };
    Ok(Verdict {
        warnings: columns.warnings(),
        ..survey.verdict(formula, observer.letters.len() - 1, truth, settled)
    })
}

fn check_lines(
    formula: &Formula,
    mut lines: Lines<'_>,
    options: &Options,
    budget: &Rc<Budget>,
) -> Result<Verdict, Failure> {
    require_kind(false, options.models)?;
    let (mut stream, mut columns) = (Stream::new(formula, options, budget)?, columns(formula));
    while let Some(state) = lines.next_state()? {
        match columns.bind(&state).map_err(Failure::from).and_then(|state| stream.read(&state)) {
            Ok(None) => {}
            Ok(Some(_)) => break,
            Err(Failure::Refused(error)) => return Err(lines.blame(error).into()),
            Err(stopped) => return Err(stopped),
        }
    }
    let warnings = columns.warnings().into_iter().chain(lines.warning()).collect();
    Ok(Verdict { warnings, ..stream.finish()? })
}
