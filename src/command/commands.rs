//! What each command asks of the library.

use super::arguments::{Checks, Common, Compiler, Format, Formulas, Question, Shape, View};
use super::batch::Batch;
use super::graphviz;
use super::input::{self, Input};
use super::problem::{Problem, Status};
use super::report::Report;
use super::tee::Tee;
use crate::{Error, Formula, Options, Stage, Syntax, Verdict};
use clap::ArgMatches;
use serde_json::json;

use std::path::{Path, PathBuf};

type Finished = Result<Status, Problem>;

fn verdicts(common: &Common, view: View) -> Result<Batch<'_>, Problem> {
    if common.json && view != View::Text {
        return Err(Problem::new("--json writes no pictures").with_help("leave out --json or --format"));
    }
    let mut batch = Batch::new(common)?;
    batch.in_words = view == View::Text;
    Ok(batch)
}

fn each_formula(
    batch: Batch<'_>,
    formulas: &Formulas,
    matches: &ArgMatches,
    work: impl Fn(&Formula, &Input, &Options, &mut Report<'_>) -> Result<(), Problem> + Sync,
) -> Finished {
    formulas.check_standard_input(None)?;
    let inputs = formulas.read(matches);
    batch.run(
        |_| inputs,
        |input, options, report| work(&report.parse("formula", input)?, input, options, report),
    )
}

pub fn translate(formulas: &Formulas, shape: &Shape, common: &Common, matches: &ArgMatches) -> Finished {
    let mut batch = Batch::new(common)?;
    batch.options.buchi = shape.buchi || shape.format == Format::Never;
    batch.options.letters = shape.letters.unwrap_or_default();
    batch.options.may_free_letters = shape.letters.is_none();
    batch.options.deterministic = shape.deterministic;
    batch.options.acceptance = shape.acceptance;
    batch.options.limit_deterministic = shape.limit_deterministic;
    batch.options.state_based = shape.state_based;
    batch.options.complete = shape.complete;
    batch.options.alive.clone_from(&shape.alive);
    each_formula(batch, formulas, matches, |formula, input, options, report| {
        let negation = shape.negate.then(|| !formula.clone());
        let automaton = crate::translate(negation.as_ref().unwrap_or(formula), options)
            .map_err(|error| input.problem(&error))?;
        report.warn(automaton.warnings(), &input.origin, input.first_line);
        let text = match shape.format {
            Format::Hoa => automaton.to_string(),
            Format::Dot => automaton.to_dot(),
            Format::Svg => graphviz::svg(&automaton.to_dot(), options.timeout)?,
            Format::Never if common.syntax == Syntax::Spin => {
                if input.block.is_some() && !shape.negate {
                    report.note("this claim matches the runs that satisfy the block; to verify the block, add --negate");
                }
                let prefix = if shape.negate { "not_" } else { "" };
                let name = input.block.as_ref().map(|block| format!("{prefix}{}", block.name));
                automaton.to_promela_claim(name.as_deref()).unwrap_or_default()
            }
            Format::Never => automaton.to_never_claim().unwrap_or_default(),
        };
        let [states, edges, sets] = [automaton.states(), automaton.edges(), automaton.acceptance_sets()]
            .map(|count| Some(count as u64));
        let locations = automaton.locations();
        let json = |text: String| json!({"result": "translated", "locations": locations, "states": states, "edges": edges, "acceptance_sets": sets, "automaton": text});
        let sizes =
            [("states", states), ("edges", edges), ("acceptance sets", sets), ("locations", locations)];
        report.succeed(text, json, &sizes, automaton.statistics());
        Ok(())
    })
}

pub fn decide(
    question: &Question,
    matches: &ArgMatches,
    ask: fn(&Formula, &Options) -> Result<Verdict, Error>,
) -> Finished {
    let view = question.display.format;
    each_formula(
        verdicts(&question.common, view)?,
        &question.formulas,
        matches,
        |formula, input, options, report| {
            let verdict = ask(formula, options).map_err(|error| input.problem(&error))?;
            report.compare_with_ltl(&verdict, &[formula], input, options);
            report.verdict(verdict, view)
        },
    )
}

pub fn equiv(question: &Question, matches: &ArgMatches) -> Finished {
    let batch = verdicts(&question.common, question.display.format)?;
    question.formulas.check_standard_input(None)?;
    let pair =
        question.formulas.read(matches).into_iter().collect::<Result<Vec<_>, _>>().and_then(|inputs| {
            <[Input; 2]>::try_from(inputs).map_err(|inputs| {
                Problem::new(format!("equiv compares two formulas, not {}", inputs.len()))
                    .with_help("give -f twice, two files, or -F with two lines")
            })
        });
    batch.run(
        |_| vec![pair],
        |[input, second], options, report| {
            let (first, second) = (report.parse("formula", input)?, report.parse("second_formula", second)?);
            let verdict =
                crate::equiv(&first, &second, options).map_err(|error| Problem::of(&error, "", 1))?;
            report.compare_with_ltl(&verdict, &[&first, &second], input, options);
            report.verdict(verdict, question.display.format)
        },
    )
}

pub fn check(trace: &Path, formulas: &Formulas, common: &Common, matches: &ArgMatches) -> Finished {
    if formulas.is_empty() && input::is_standard(trace) {
        return Err(Problem::new("no formula was given")
            .with_help("give one with -f, since the trace takes standard input"));
    }
    formulas.check_standard_input(Some(trace))?;
    let (mut batch, inputs, origin) =
        (verdicts(common, View::Text)?, formulas.read(matches), input::origin(trace));
    // A trace says itself whether it ends, whatever the syntax.
    batch.options.models = common.models.unwrap_or_default();
    batch.options.stop_when_settled = input::is_live(trace);
    // Each formula reads the trace anew, which a pipe allows only once.
    let mut tee = None;
    if inputs.len() > 1 && (input::is_standard(trace) || input::is_live(trace)) {
        let uncopied = |error| Problem::new(format!("cannot keep a copy of `{origin}`: {error}"));
        tee = Some(Tee::new(input::open(trace)?).map_err(uncopied)?);
    }
    batch.run(
        |_| inputs,
        |input, options, report| {
            let formula = report.parse("formula", input)?;
            let verdict = match &tee {
                Some(tee) => crate::check_stream(&formula, tee.branch(), options),
                None => crate::check_stream(&formula, input::open(trace)?, options),
            };
            let verdict = verdict.map_err(|error| Problem::of(&error, &origin, 1))?;
            report.warn(&verdict.warnings, &origin, 1);
            report.verdict(verdict, View::Text)
        },
    )
}

pub fn emptiness(files: &[PathBuf], view: View, common: &Common) -> Finished {
    let batch = verdicts(common, view)?;
    let mut inputs: Vec<_> = files.iter().map(|path| input::read(path)).collect();
    inputs.extend(files.is_empty().then(|| input::implied("automaton", "name a HOA file, or pipe one in")));
    let decide = |options: &Options| {
        let in_file = |input: Result<Input, Problem>| match input {
            Ok(input) => crate::emptiness(&input.text, options)
                .into_iter()
                .map(|verdict| Ok((input.origin.clone(), verdict)))
                .collect(),
            Err(problem) => vec![Err(problem)],
        };
        inputs.into_iter().flat_map(in_file).collect()
    };
    batch.run(decide, |(origin, verdict), _, report| {
        report.name("file", origin.as_str());
        let verdict = verdict.clone().map_err(|error| Problem::of(&error, origin, 1))?;
        report.warn(&verdict.warnings, origin, 1);
        report.verdict(verdict, view)
    })
}

pub fn verify(
    path: &Path,
    compiler: &Compiler,
    checks: &Checks,
    question: &Question,
    matches: &ArgMatches,
) -> Finished {
    let Question { formulas, display, common } = question;
    let formulas = Formulas { follow_a_program: true, ..formulas.clone() };
    formulas.check_standard_input(Some(path))?;
    let mut batch = verdicts(common, display.format)?;
    // The runs that end count too, whatever the syntax.
    batch.options.models = common.models.unwrap_or_default();
    checks.apply_to(&mut batch.options);
    let origin = input::origin(path);
    let program = input::read_program(path, &formulas, compiler);
    let properties = match program {
        Ok(_) if !formulas.is_empty() => {
            formulas.read(matches).into_iter().map(|input| input.map(Some)).collect()
        }
        _ => vec![Ok(None)],
    };
    batch.run(
        |_| properties,
        |input, options, report| {
            report.name("program", origin.as_str());
            report.name("formula", None::<&str>);
            let program = program.as_ref().map_err(Problem::clone)?;
            let formula = input.as_ref().map(|input| report.parse("formula", input)).transpose();
            let formula = formula
                .map_err(|problem| input.as_ref().and_then(input::misplaced_source).unwrap_or(problem))?;
            let blame = |error: Error| {
                input.as_ref().map_or_else(|| Problem::of(&error, &origin, 1), |input| input.problem(&error))
            };
            let verdict = crate::verify(program, formula.as_ref(), options).map_err(blame)?;
            report.warn(&verdict.warnings, &origin, 1);
            report.verdict(verdict, display.format)
        },
    )
}

pub fn explain(stage: Stage, question: &Question, matches: &ArgMatches) -> Finished {
    let view = question.display.format;
    if view != View::Text && !matches!(stage, Stage::Lnfg | Stage::Shapes) {
        return Err(Problem::new("this stage is a formula, and has no picture")
            .with_help("use --stage lnfg or shapes, or leave out --format"));
    }
    each_formula(
        Batch::new(&question.common)?,
        &question.formulas,
        matches,
        |formula, input, options, report| {
            let explanation =
                crate::explain(formula, stage, options).map_err(|error| input.problem(&error))?;
            let text = match (view, explanation.to_dot()) {
                (View::Dot, Some(dot)) => dot,
                (View::Svg, Some(dot)) => graphviz::svg(&dot, options.timeout)?,
                _ => explanation.to_string(),
            };
            report.succeed(
                text,
                |text| json!({"result": "explained", "text": text}),
                &[],
                explanation.statistics(),
            );
            Ok(())
        },
    )
}
