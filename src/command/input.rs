//! Finds the texts that the command line names.

use super::arguments::{Compiler, Formulas};
use super::problem::Problem;
use crate::{Error, LtlBlock, Program, ProgramReader, Syntax};
use clap::ArgMatches;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;

/// A text, and where it came from.
pub struct Input {
    pub origin: String,
    pub first_line: usize,
    pub text: String,
    /// A text has a block if it is part of a Promela file, whose macros it needs.
    pub block: Option<LtlBlock>,
}

impl Input {
    /// Places an error about the whole formula, which in a file of many needs its line.
    pub fn problem(&self, error: &Error) -> Problem {
        match (error.diagnostic().position(), self.first_line) {
            (None, line @ 2..) => Problem::of(error, &format!("{}:{line}", self.origin), line),
            (_, line) => Problem::of(error, &self.origin, line),
        }
    }
}

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn origin(path: &Path) -> String {
    if is_standard(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// Whether it is a pipe, a terminal or the like, which can be read once and may never end.
pub fn is_live(path: &Path) -> bool {
    if is_standard(path) {
        return !Path::new("/dev/stdin").is_file();
    }
    path.metadata().is_ok_and(|metadata| !metadata.is_file())
}

pub fn open(path: &Path) -> Result<Box<dyn Read + Send>, Problem> {
    if is_standard(path) {
        return Ok(Box::new(io::stdin()));
    }
    match File::open(path) {
        Ok(file) => Ok(Box::new(file)),
        Err(error) => Err(Problem::new(format!("cannot read `{}`: {error}", path.display()))),
    }
}

pub fn read(path: &Path) -> Result<Input, Problem> {
    let origin = origin(path);
    let text = crate::read_text(open(path)?).map_err(|error| Problem::of(&error, &origin, 1))?;
    Ok(Input { origin, first_line: 1, text, block: None })
}

/// The program that starts with the `first` file, and goes on with the files of C among the `others`.
pub fn read_program(first: &Path, others: &Formulas, compiler: &Compiler) -> Result<Program, Problem> {
    let mut reader = ProgramReader::new();
    for definition in &compiler.definitions {
        reader.define(definition);
    }
    for folder in &compiler.include_folders {
        reader.include_folder(folder);
    }
    let more = others.file.iter().map(|path| path.as_path()).filter(|path| others.is_program(path));
    for path in std::iter::once(first).chain(more) {
        reader.source(path, open(path)?).map_err(|error| Problem::of(&error, &origin(path), 1))?;
    }
    reader.read().map_err(|error| Problem::of(&error, &origin(first), 1))
}

/// Says what to do about a file of C or C++ that was taken for a formula, and is none.
pub fn misplaced_source(input: &Input) -> Option<Problem> {
    let help = match Path::new(&input.origin).extension()?.to_str()? {
        "h" | "hpp" => {
            "leave out headers, which `#include` finds; if one is in another folder, name that with -I"
        }
        "C" | "cc" | "cpp" | "cxx" => "if it is C, give it a name that ends in .c",
        _ => return None,
    };
    let cause = "is no formula, and only a name that ends in .c or .i is more of the program";
    Some(Problem::new(format!("`{}` {cause}", input.origin)).with_help(help))
}

/// Standard input, for a command that was given nothing else.
pub fn implied(what: &str, how: &str) -> Result<Input, Problem> {
    if io::stdin().is_terminal() {
        Err(Problem::new(format!("no {what} was given")).with_help(how))
    } else {
        read(Path::new("-"))
    }
}

impl Formulas {
    pub fn is_empty(&self) -> bool {
        self.formula.is_empty()
            && self.formulas.is_empty()
            && self.file.iter().all(|path| self.is_program(path))
    }

    fn is_program(&self, path: &Path) -> bool {
        self.follow_a_program
            && path.extension().is_some_and(|extension| extension == "c" || extension == "i")
    }

    /// Standard input can be read once. `other` is a further file that the command reads.
    pub fn check_standard_input(&self, other: Option<&Path>) -> Result<(), Problem> {
        let paths = self.formulas.iter().chain(&self.file).map(|path| path.as_path()).chain(other);
        if paths.filter(|path| is_standard(path)).count() > 1 {
            return Err(Problem::new("standard input is needed twice")
                .with_help("put one of the inputs in a file, or use -f"));
        }
        Ok(())
    }

    /// Reads the formulas in the order of the command line.
    pub fn read(&self, matches: &ArgMatches) -> Vec<Result<Input, Problem>> {
        let is_spin = matches.get_one("syntax") == Some(&Syntax::Spin);
        let mut inputs = Vec::new();
        for (input, is_list) in self.texts(matches) {
            match input.and_then(|input| split(input, is_list, is_spin)) {
                Ok(parts) => inputs.extend(parts.into_iter().map(Ok)),
                Err(problem) => inputs.push(Err(problem)),
            }
        }
        match &self.claim {
            Some(name) => only_block(inputs, name),
            None => inputs,
        }
    }

    /// Each with whether it has a formula on each line.
    fn texts(&self, matches: &ArgMatches) -> Vec<(Result<Input, Problem>, bool)> {
        if self.is_empty() {
            return vec![(implied("formula", "give one with -f, or name a file"), false)];
        }
        let places = |flag: &str| matches.indices_of(flag).into_iter().flatten();
        let mut inputs = Vec::new();
        for (number, (place, text)) in (1..).zip(places("formula").zip(&self.formula)) {
            let origin =
                if self.formula.len() == 1 { "<formula>".to_owned() } else { format!("<formula {number}>") };
            inputs
                .push((place, (Ok(Input { origin, first_line: 1, text: text.clone(), block: None }), false)));
        }
        inputs.extend(places("formulas").zip(self.formulas.iter().map(|path| (read_formulas(path), true))));
        let files = places("file").zip(&self.file).filter(|(_, path)| !self.is_program(path));
        inputs.extend(files.map(|(place, path)| (place, (read_formulas(path), false))));
        inputs.sort_by_key(|input| input.0);
        inputs.into_iter().map(|input| input.1).collect()
    }
}

/// The formulas in a text: its `ltl` blocks, its lines, or all of it.
fn split(input: Input, is_list: bool, is_spin: bool) -> Result<Vec<Input>, Problem> {
    let blocks = if is_spin { LtlBlock::read_all(&input.text) } else { Ok(Vec::new()) };
    match blocks {
        Ok(blocks) if !blocks.is_empty() => {
            let part = |block: LtlBlock| Input {
                origin: input.origin.clone(),
                first_line: 1,
                text: block.text.clone(),
                block: Some(block),
            };
            Ok(blocks.into_iter().map(part).collect())
        }
        Err(error) if !is_list => Err(input.problem(&error)),
        _ if is_list => lines(input),
        _ => Ok(vec![input]),
    }
}

fn only_block(mut inputs: Vec<Result<Input, Problem>>, name: &str) -> Vec<Result<Input, Problem>> {
    let blocks = inputs.iter().flatten().filter_map(|input| input.block.as_ref());
    let names: Vec<String> = blocks.map(|block| format!("`{}`", block.name)).collect();
    let is_chosen = |input: &Input| input.block.as_ref().is_some_and(|block| block.name == name);
    inputs.retain(|input| input.as_ref().map_or(true, is_chosen));
    if inputs.is_empty() {
        let help = match names[..] {
            [] => "--claim needs --syntax spin and a Promela file".to_owned(),
            _ => format!("choose among {}", names.join(", ")),
        };
        inputs.push(Err(Problem::new(format!("no ltl block is named `{name}`")).with_help(&help)));
    }
    inputs
}

fn read_formulas(path: &Path) -> Result<Input, Problem> {
    read(path).map_err(|problem| match path.to_str() {
        Some(text) if !is_standard(path) && !path.exists() => {
            problem.with_help(&format!("if that is a formula, write -f '{}'", text.replace('\'', r"'\''")))
        }
        _ => problem,
    })
}

/// The lines that hold a formula, each with its number.
pub fn formula_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| {
        let line = line
            .trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}'));
        let is_remark =
            line.strip_prefix('#').is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace));
        !line.is_empty() && !line.starts_with("//") && !is_remark
    })
}

fn lines(file: Input) -> Result<Vec<Input>, Problem> {
    let each = formula_lines(&file.text).map(|(first_line, line)| Input {
        origin: file.origin.clone(),
        first_line,
        text: line.to_owned(),
        block: None,
    });
    let lines: Vec<Input> = each.collect();
    if lines.is_empty() {
        Err(Problem::new(format!("`{}` holds no formula", file.origin)))
    } else {
        Ok(lines)
    }
}
