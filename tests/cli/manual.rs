//! The commands that the manual and `--help` show. In a `console` block, `...` stands for any lines.
//! A shell runs them beside a copy of the fixtures, so `cat` holds a listing to its file.

use crate::{ROOT, Ran, pptl, ran, read};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

/// How the README runs the command before it is installed.
const CARGO_RUN: &str = "cargo run --profile quick --";

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path() {
            path if path.is_dir() => copy(&path, &to.join(entry.file_name())),
            path => _ = fs::copy(path, to.join(entry.file_name())).unwrap(),
        }
    }
}

/// `PPTL` may name another binary, such as an installed one.
fn shell(line: &str, folder: &Path) -> Ran {
    let binary = std::env::var("PPTL").unwrap_or(env!("CARGO_BIN_EXE_pptl").to_owned());
    let script = format!("pptl() {{ \"$PPTL\" \"$@\"; }}; exec 2>&1; {line}");
    let mut shell = Command::new("sh");
    ran(shell
        .args(["-c", &script])
        .env("PPTL", binary)
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .unwrap())
}

fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (1..=printed.len()).any(|skipped| matches(rest, &printed[skipped..])),
        [first, rest @ ..] => {
            printed.first().is_some_and(|line| line.trim_end() == *first) && matches(rest, &printed[1..])
        }
    }
}

#[test]
fn each_page_shows_what_its_commands_print() {
    let names = fs::read_dir(format!("{ROOT}/docs")).unwrap().map(|entry| entry.unwrap().file_name());
    let pages = names.map(|name| format!("docs/{}", name.display())).filter(|page| page.ends_with(".md"));
    let mut commands = 0;
    for page in pages.chain(["README.md".to_owned()]) {
        let (text, folder) = (read(&page), tempfile::tempdir().unwrap());
        copy(&Path::new(ROOT).join("fixtures"), &folder.path().join("fixtures"));
        for block in text.split("```console").skip(1).map(|rest| rest.split_once("\n```").unwrap().0) {
            for example in block.split("\n$ ").skip(1) {
                let lines: Vec<&str> = example.lines().collect();
                let printed = shell(&lines[0].replace(CARGO_RUN, "pptl"), folder.path()).out;
                assert!(
                    matches(&lines[1..], &printed.lines().collect::<Vec<_>>()),
                    "{page}: {}\n{printed}",
                    lines[0]
                );
                commands += 1;
            }
        }
    }
    assert!(commands > 20);
}

#[test]
fn the_examples_in_each_help_run() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("reverse.c"), read("fixtures/programs/reverse.c")).unwrap();
    fs::write(folder.path().join("automaton.hoa"), read("fixtures/automata/rabin.hoa")).unwrap();
    fs::write(folder.path().join("run.json"), r#"{"stack": {"x": 0}}"#).unwrap();
    for command in ["", "translate", "sat", "valid", "equiv", "check", "emptiness", "verify", "explain"] {
        let help = pptl(&format!("{command} --help")).out;
        let examples: Vec<&str> = help.lines().filter(|line| line.starts_with("  pptl ")).collect();
        assert!(examples.len() >= 2, "{help}");
        for example in examples {
            let ran = shell(example, folder.path());
            assert!(ran.status <= 1, "{example}\n{}", ran.out);
        }
    }
}
