//! One function for each command.

use crate::errors::{detached, input_error, raised};
use crate::formula::{Argument, ORIGIN};
use crate::options::{Settings, word};
use crate::results::{Automaton, Verdict};
use pptl::command::values::STAGES;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

const PROGRAM: &str = "<program>";
const NOTE_ON_MODELS: &str =
    "finite intervals count here, and decide this verdict; for LTL's verdict, give `models=\"infinite\"`";

#[pyfunction]
pub fn translate(
    py: Python<'_>,
    formula: Argument,
    negate: bool,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Automaton> {
    let settings = Settings::new("translate", keywords)?;
    detached(py, |warnings| {
        let mut formula = formula.read(&settings, warnings)?;
        if negate {
            formula = std::borrow::Cow::Owned(!formula.into_owned());
        }
        let automaton =
            pptl::translate(&formula, &settings.options).map_err(|error| raised(&error, ORIGIN))?;
        warnings.add(automaton.warnings(), ORIGIN);
        Ok(Automaton { automaton, syntax: settings.syntax })
    })
}

/// The `question` is `sat`, `valid` or `equiv`.
#[pyfunction]
pub fn decide(
    py: Python<'_>,
    question: &str,
    formulas: Vec<Argument>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Verdict> {
    let settings = Settings::new(question, keywords)?;
    detached(py, |warnings| {
        let formulas =
            formulas.iter().map(|formula| formula.read(&settings, warnings)).collect::<PyResult<Vec<_>>>()?;
        let (formulas, options): (Vec<&pptl::Formula>, _) =
            (formulas.iter().map(|formula| &**formula).collect(), &settings.options);
        let verdict = match (question, &formulas[..]) {
            ("sat", [formula]) => pptl::sat(formula, options),
            ("valid", [formula]) => pptl::valid(formula, options),
            ("equiv", [first, second]) => pptl::equiv(first, second, options),
            _ => return Err(input_error(format!("there is no question `{question}` on so many formulas"))),
        };
        let verdict = Verdict::new(verdict, ORIGIN, warnings)?;
        if settings.models.is_none()
            && options.models == pptl::Models::All
            && pptl::differs_on_infinite(&verdict.0, &formulas, options)
        {
            warnings.add_note(NOTE_ON_MODELS);
        }
        Ok(verdict)
    })
}

/// The bytes of an input, or the file that has them.
#[derive(FromPyObject)]
pub enum Source {
    Bytes(pyo3::pybacked::PyBackedBytes),
    File(PathBuf),
}

impl Source {
    /// Opens the source, and returns the name that messages give it.
    fn open(&self, unnamed: &str) -> PyResult<(Box<dyn std::io::Read + '_>, String)> {
        Ok(match self {
            Self::Bytes(bytes) => (Box::new(&**bytes), unnamed.to_owned()),
            Self::File(path) => {
                let file = std::fs::File::open(path)
                    .map_err(|error| input_error(format!("cannot read `{}`: {error}", path.display())))?;
                (Box::new(file), path.display().to_string())
            }
        })
    }

    fn text(&self, unnamed: &str) -> PyResult<(String, String)> {
        let (source, origin) = self.open(unnamed)?;
        Ok((pptl::read_text(source).map_err(|error| raised(&error, &origin))?, origin))
    }
}

#[pyfunction]
pub fn check(
    py: Python<'_>,
    formula: Argument,
    trace: Source,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Verdict> {
    let settings = Settings::new("check", keywords)?;
    detached(py, |warnings| {
        let (formula, (source, origin)) = (formula.read(&settings, warnings)?, trace.open("<trace>")?);
        Verdict::new(pptl::check_stream(&formula, source, &settings.options), &origin, warnings)
    })
}

#[pyfunction]
pub fn emptiness(py: Python<'_>, automata: Source, keywords: &Bound<'_, PyDict>) -> PyResult<Verdict> {
    let settings = Settings::new("emptiness", keywords)?;
    detached(py, |warnings| {
        let (text, origin) = automata.text("<automaton>")?;
        let verdicts = pptl::emptiness(&text, &settings.options)
            .into_iter()
            .map(|verdict| Verdict::new(verdict, &origin, warnings));
        let [verdict] = <[Verdict; 1]>::try_from(verdicts.collect::<PyResult<Vec<_>>>()?)
            .map_err(|all| input_error(format!("{origin}: expected one automaton, found {}", all.len())))?;
        Ok(verdict)
    })
}

/// Reads the program, and returns the name of its first file.
fn read_program(
    files: &[Source],
    definitions: &[String],
    folders: &[PathBuf],
) -> PyResult<(pptl::Program, String)> {
    let (mut reader, mut first) = (pptl::ProgramReader::new(), None);
    for definition in definitions {
        reader.define(definition);
    }
    for folder in folders {
        reader.include_folder(folder);
    }
    for (number, file) in (1..).zip(files) {
        let unnamed = if number == 1 { PROGRAM.to_owned() } else { format!("<program {number}>") };
        let (bytes, origin) = file.open(&unnamed)?;
        let path = if let Source::File(path) = file { path.as_path() } else { origin.as_ref() };
        reader.source(path, bytes).map_err(|error| raised(&error, &origin))?;
        first.get_or_insert(origin);
    }
    let origin = first.unwrap_or_else(|| PROGRAM.to_owned());
    Ok((reader.read().map_err(|error| raised(&error, &origin))?, origin))
}

#[pyfunction]
pub fn verify(
    py: Python<'_>,
    files: Vec<Source>,
    definitions: Vec<String>,
    folders: Vec<PathBuf>,
    formula: Option<Argument>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Verdict> {
    let settings = Settings::new("verify", keywords)?;
    detached(py, |warnings| {
        let (program, origin) = read_program(&files, &definitions, &folders)?;
        let formula = formula.as_ref().map(|formula| formula.read(&settings, warnings)).transpose()?;
        Verdict::new(pptl::verify(&program, formula.as_deref(), &settings.options), &origin, warnings)
    })
}

/// Returns the text, and a picture if the stage has one.
#[pyfunction]
pub fn explain(
    py: Python<'_>,
    formula: Argument,
    stage: &str,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<(String, Option<String>)> {
    let (settings, stage) = (Settings::new("explain", keywords)?, word("stage", stage, STAGES)?);
    detached(py, |warnings| {
        let explanation = pptl::explain(&*formula.read(&settings, warnings)?, stage, &settings.options);
        explanation
            .map(|explanation| (explanation.to_string(), explanation.to_dot()))
            .map_err(|error| raised(&error, ORIGIN))
    })
}
