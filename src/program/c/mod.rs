//! The front end for C: a preprocessor, the `lang-c` parser, and one pass that checks types and writes code.

mod attributes;
mod branches;
mod builtins;
mod calls;
mod choices;
mod choosing;
mod control;
mod conversions;
mod declarations;
mod declarators;
mod dialect;
mod environment;
mod expressions;
mod floats;
mod format_lexer;
mod function_state;
mod functions;
mod generic;
mod headers;
mod initializers;
mod keywords;
mod layout;
mod library;
mod library_names;
mod linking;
mod links;
mod literals;
mod lowering;
mod mathematics;
mod operators;
mod order;
mod outline;
mod paper;
mod parse;
mod placement;
mod places;
mod printing;
pub(super) mod quoted;
mod records;
mod scan_formats;
mod scanning;
mod sizes;
mod statements;
mod strings;
mod type_names;
mod undeclared;
mod unknown_headers;
mod variadic;

use super::machine::code::Code;
use crate::base::error::{Diagnostic, Error, ErrorKind};
use crate::base::preprocess::{Macros, Settings, SourceFile, Sources, preprocess};
pub(super) use environment::Environment;
use links::{Sharing, Undeclared};
use lowering::{Lowering, Names};
use outline::Outline;
use parse::{Origins, Tree};
use std::path::PathBuf;

/// The error is about a program that gcc compiles, so that no second reading may mend it.
type Linked = Result<(Code, Environment), Error>;

/// The translation units of a program, before they are linked.
#[derive(Default)]
struct Units {
    sources: Sources,
    trees: Vec<Tree>,
    macros: Vec<Macros>,
    undeclared: Vec<Undeclared>,
    unknown_headers: Vec<String>,
    starts_zeroed: bool,
    implies_headers: bool,
    warnings: Vec<Diagnostic>,
}

/// Each file is a translation unit. The `definitions` are those of `-D`, and the `folders` those of `-I`.
pub(super) fn read(
    files: &[SourceFile],
    definitions: &[String],
    folders: &[PathBuf],
) -> Result<(Code, Environment), Error> {
    let parsed =
        |implies_headers| Units::of(files, &headers::settings(definitions, folders, implies_headers));
    // Only what gcc would not compile gets the names of headers that it has not included.
    let (error, has_parsed) = match parsed(false).map(Units::link) {
        Ok(Ok(linked)) => return linked,
        Ok(Err(error)) => (error, true),
        Err(error) => (error, false),
    };
    if error.kind() != ErrorKind::Input {
        return Err(error);
    }
    parsed(true).map_err(|second| if has_parsed { error } else { second })?.link()?
}

impl Units {
    fn of(files: &[SourceFile], settings: &Settings) -> Result<Self, Error> {
        let mut units = Self { implies_headers: settings.implies_headers, ..Self::default() };
        files.iter().try_for_each(|file| units.add(file, settings))?;
        let text =
            parse::with_stack_for(&units.trees, || library::source(&linking::undefined(&units.outlines())));
        let library = SourceFile { name: Some("<library>".to_owned()), text, ..SourceFile::default() };
        units.add(&library, &headers::settings(&[], &[], false))?;
        Ok(units)
    }

    fn add(&mut self, file: &SourceFile, settings: &Settings) -> Result<(), Error> {
        let number = self.sources.count();
        let unit = preprocess(&mut self.sources, file, settings)?;
        self.warnings.extend(unknown_headers::warning(&unit, &file.text, number, &self.sources));
        for (header, _) in &unit.unknown_headers {
            if !self.unknown_headers.contains(header) {
                self.unknown_headers.push(header.clone());
            }
        }
        self.undeclared.push(undeclared::of(&unit));
        let tokens = dialect::names::restore_system_names(unit.tokens, &self.sources);
        let (tokens, is_spelt_as_in_the_paper) = paper::rewrite(tokens, &self.sources);
        self.starts_zeroed |= is_spelt_as_in_the_paper;
        let tokens = dialect::rewrite(tokens, &self.sources)?;
        let tree = parse::tree(&tokens, &self.sources);
        self.trees.push(tree.map_err(|error| unknown_headers::explained(error, &self.unknown_headers))?);
        self.macros.push(unit.macros);
        Ok(())
    }

    fn outlines(&self) -> Vec<Outline<'_>> {
        self.trees.iter().map(|tree| Outline::of(&tree.unit)).collect()
    }

    fn link(self) -> Result<Linked, Error> {
        parse::with_stack_for(&self.trees, || {
            let origins: Vec<Origins> = self.trees.iter().map(|tree| tree.origins.clone()).collect();
            let (outlines, mut sharing) = (self.outlines(), Sharing::default());
            // That one tag stands for different structs shows only after they have been taken for one.
            loop {
                let code = Code {
                    sources: self.sources.clone(),
                    starts_zeroed: self.starts_zeroed,
                    ..Code::default()
                };
                let mut lowering = Lowering::new(code, Origins::default(), Names::default());
                (lowering.links.sharing, lowering.links.is_forgiving) =
                    (sharing.clone(), self.implies_headers);
                if !self.implies_headers && !self.starts_zeroed {
                    lowering.links.undeclared.clone_from(&self.undeclared);
                }
                let names = lowering.link(&outlines, &origins);
                let Lowering { mut code, links, .. } = lowering;
                if links.sharing.differing.len() == sharing.differing.len() {
                    let names =
                        names.map_err(|error| unknown_headers::explained(error, &self.unknown_headers))?;
                    dialect::labels::restore(&mut code);
                    let macros = self.macros[links.signatures[&code.main].unit].clone();
                    let environment = Environment::new(macros, names, self.warnings.clone());
                    return Ok(links.lost_result.map_or(Ok((code, environment)), Err));
                }
                sharing = Sharing { is_off: !sharing.differing.is_empty(), ..links.sharing };
            }
        })
    }
}
