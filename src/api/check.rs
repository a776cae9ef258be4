//! A formula on one recorded interval. Heap atoms are evaluated on the heaps themselves.

use crate::base::budget::{Budget, Failure, within_limits};
use crate::base::error::Error;
use crate::base::options::{Models, Options};
use crate::decide::monitor::progression::Progression;
use crate::decide::monitor::stream::Stream;
use crate::decide::trace::evaluate::Evaluation;
use crate::decide::trace::{Recorded, second_look};
use crate::formats::trace::{Lines, Source};
use crate::isomorphism::steps::observable;
use crate::model::columns::Columns;
use crate::model::trace::{State, Trace};
use crate::model::verdict::Verdict;
use crate::syntax::{Formula, Node, Relation, Term};
use std::borrow::Cow;
use std::io::Read;
use std::sync::Arc;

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

pub(super) fn columns(formula: &Formula) -> Columns {
    let (tree, names) = (&formula.tree, formula.tree.vocabulary(formula.root));
    let [propositions, variables] = [names.propositions, names.variables]
        .map(|names| names.iter().map(|&name| tree.text(name).to_owned()).collect());
    let equated = tree.subformulas(formula.root).into_iter().filter_map(|id| match tree[id] {
        Node::Relation(Relation::Equal, Term::Variable(left), Term::Variable(right))
            if !tree.has_step(id) =>
        {
            Some([left, right].map(|name| tree.text(name).to_owned()))
        }
        _ => None,
    });
    Columns::new(propositions, variables, equated.collect(), tree.reads_heap(formula.root))
}

pub(super) fn require_kind(is_infinite: bool, models: Models) -> Result<(), Error> {
    let (kind, excluded) =
        if is_infinite { ("infinite", Models::Finite) } else { ("finite", Models::Infinite) };
    if models == excluded {
        return Err(Error::input(format!("the trace is {kind}, which `options.models` leaves out"))
            .with_help("leave out `options.models`"));
    }
    Ok(())
}

fn check_whole(
    formula: &Formula,
    trace: &Trace,
    options: &Options,
    budget: &Arc<Budget>,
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
    if trace.states.iter().any(|state| !state.fields.is_empty()) {
        columns.expect_fields();
    }
    let states: Vec<Cow<'_, State>> =
        trace.states.iter().map(|state| columns.bind(state)).collect::<Result<_, _>>()?;
    let (about_the_past, formula) = (formula.warning_about_the_past(), &observable(formula, budget)?);
    let Recorded { survey, observer, store, root, word, loop_start } =
        Recorded::new(formula, &states, trace.loop_start, options.locations.or(trace.locations), budget)?;
    let truth = Evaluation::new(store, &word, loop_start).holds(root, 0)?;
    let settle = || {
        let Some(mut refuter) = Progression::refuting(formula, &survey, options.models, budget)? else {
            return Ok(None);
        };
        // Twice round a loop, since a failure can lie in the step that closes it.
        for index in (0..length).chain(trace.loop_start.unwrap_or(length)..length) {
            if survey.names.quantifier_depth == 0 && !observer.has_steps && observer.testers.is_empty() {
                refuter.read_letter(&word[index])?;
            } else {
                refuter.read(&states[index], survey.locations())?;
            }
        }
        refuter.failed_at()
    };
    let settled = if truth { None } else { budget.attempt(second_look(length), settle)?.flatten() };
    Ok(Verdict {
        warnings: about_the_past.into_iter().chain(columns.warnings()).collect(),
        ..survey.verdict(formula, observer.letters.len() - 1, truth, settled)
    })
}

fn check_lines(
    formula: &Formula,
    mut lines: Lines<'_>,
    options: &Options,
    budget: &Arc<Budget>,
) -> Result<Verdict, Failure> {
    require_kind(false, options.models)?;
    let (mut stream, mut columns) = (Stream::new(formula, options, budget)?, columns(formula));
    if lines.is_table() {
        columns.trust_names();
    }
    while let Some(state) = lines.next_state()? {
        if lines.is_at_empty_object() {
            columns.expect_fields();
        }
        match columns.bind(&state).map_err(Failure::from).and_then(|state| stream.read(&state)) {
            Ok(None) => {}
            Ok(Some(_)) => break,
            Err(Failure::Refused(error)) => return Err(lines.blame(error).into()),
            Err(stopped) => return Err(stopped),
        }
    }
    let warnings = formula
        .warning_about_the_past()
        .into_iter()
        .chain(columns.warnings())
        .chain(lines.warnings())
        .collect();
    Ok(Verdict { warnings, ..stream.finish()? })
}
