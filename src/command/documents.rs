//! Shell completions and the manual page, both made from the definition of the command line.

use super::arguments::Arguments;
use super::batch::unwritable;
use super::problem::{Problem, Status};
use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use std::io::{self, Write};

fn print(text: &[u8]) -> Result<Status, Problem> {
    match io::stdout().write_all(text) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(unwritable(error)),
        _ => Ok(Status::Yes),
    }
}

pub fn completions(shell: Shell) -> Result<Status, Problem> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "pptl", &mut script);
    print(&script)
}

pub fn manual() -> Result<Status, Problem> {
    print(&page().map_err(unwritable)?)
}

/// One page, with a section for each command.
fn page() -> io::Result<Vec<u8>> {
    let mut root = Arguments::command().disable_help_subcommand(true);
    root.build();
    let (whole, mut page) = (Man::new(root.clone()), Vec::new());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    section("DESCRIPTION", &mut page, |text| {
        whole.render_description_section(text).and_then(|()| whole.render_extra_section(text))
    })?;
    for command in root.get_subcommands() {
        let part = Man::new(command.clone());
        section(&command.get_name().to_uppercase(), &mut page, |text| {
            part.render_synopsis_section(text)?;
            part.render_description_section(text)?;
            part.render_options_section(text)?;
            part.render_extra_section(text)
        })?;
    }
    Ok(page)
}

/// Joins sections under one title.
fn section(
    title: &str,
    page: &mut Vec<u8>,
    render: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
) -> io::Result<()> {
    let mut text = Vec::new();
    render(&mut text)?;
    writeln!(page, ".SH {title}")?;
    String::from_utf8_lossy(&text)
        .lines()
        .try_for_each(|line| writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line }))
}
