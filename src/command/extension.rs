//! Notices when the name given to `-o` promises another format than the one written.

use super::arguments::{Command, Common, Format, View};
use crate::Stage;

const PICTURES: &[&str] = &["dot", "svg"];

/// A command's common flags, its `--format`, and the other values that it could take.
fn formats(command: &Command) -> Option<(&Common, &'static str, &'static [&'static str])> {
    let name = |view| match view {
        View::Text => "text",
        View::Dot => "dot",
        View::Svg => "svg",
    };
    Some(match command {
        Command::Translate { shape, common, .. } => {
            let format = match shape.format {
                Format::Hoa => "hoa",
                Format::Dot => "dot",
                Format::Svg => "svg",
                Format::Never => "never",
            };
            (common, format, &["hoa", "dot", "svg", "never"])
        }
        Command::Sat(question)
        | Command::Valid(question)
        | Command::Equiv(question)
        | Command::Verify { question, .. }
        | Command::Explain { stage: Stage::Lnfg | Stage::Shapes, question } => {
            (&question.common, name(question.display.format), PICTURES)
        }
        Command::Emptiness { display, common, .. } => (common, name(display.format), PICTURES),
        Command::Explain { question, .. } => (&question.common, "text", &[]),
        Command::Check { common, .. } => (common, "text", &[]),
        Command::Completions { .. } | Command::Man => return None,
    })
}

pub fn warning(command: &Command) -> Option<String> {
    let (common, format, offered) = formats(command)?;
    let extension = common.output.as_ref()?.extension()?.to_str()?.to_ascii_lowercase();
    let suggested = match extension.as_str() {
        "gv" => "dot",
        "pml" => "never",
        same @ ("svg" | "dot" | "png" | "pdf" | "never" | "hoa" | "json") => same,
        _ => return None,
    };
    let written = if common.json { "json" } else { format };
    if common.quiet || suggested == written {
        return None;
    }
    let without = if common.json { " without --json" } else { "" };
    let help = match suggested {
        "json" => "use --json".to_owned(),
        "png" | "pdf" if offered.contains(&"dot") => {
            format!("use --format svg{without}, or pipe --format dot into `dot -T{suggested}`")
        }
        _ if offered.contains(&suggested) => format!("use --format {suggested}{without}"),
        _ => "this command cannot write that here, so choose another name".to_owned(),
    };
    Some(format!(
        "warning: the file's name ends in .{extension}, but the format is {written}\n  = help: {help}\n"
    ))
}
