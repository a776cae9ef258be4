//! Where results go.

use crate::{command, pptl, ran};
use std::fs;
use std::io::Read;
use std::process::{Command, Stdio};

#[test]
fn a_file_is_written_whole_or_not_at_all() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("out.hoa");
    let write = |formulas: &str| pptl(&format!("translate -o '{}' {formulas}", file.display())).status;
    let failures = || [write("-f a -f '('"), write("-f a -f 'len(100)' --max-states 10")];

    assert_eq!(failures(), [2, 3]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    assert_eq!(write("-f 'F a'"), 0);
    assert_eq!(failures(), [2, 3]);
    assert_eq!(fs::read_to_string(&file).unwrap(), pptl("translate -f 'F a'").out);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn the_number_of_jobs_changes_nothing() {
    let files =
        "-F fixtures/formulas/ltl.pptl -F fixtures/formulas/intervals.pptl -F fixtures/formulas/heaps.pptl";
    for command in ["translate", "sat", "valid --json"] {
        let [one, many] = [1, 7].map(|jobs| pptl(&format!("{command} {files} --jobs {jobs}")));
        assert!(one.out.len() > 1000);
        assert_eq!((one.out, one.err, one.status), (many.out, many.err, many.status));
    }
}

#[test]
fn quiet_leaves_only_the_status() {
    let ran = pptl("valid -q -f Grant");
    assert_eq!((ran.status, ran.out + &ran.err), (1, String::new()));
}

#[test]
fn statistics_go_to_standard_error() {
    let ran = pptl("translate --stats -f 'x |-> 0 # y |-> 0'");
    assert_eq!(ran.out, pptl("translate -f 'x |-> 0 # y |-> 0'").out);
    assert!(ran.err.contains("paper cell bound: 4"), "{}", ran.err);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pptl"));
    command.args(["translate", "-f", "len(50000)"]).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 7]).unwrap();
    let ran = ran(child.wait_with_output().unwrap());
    assert_eq!((ran.status, ran.err), (0, String::new()));
}

#[test]
fn a_pipe_gets_no_colour() {
    let ran = pptl("sat -f 'Grant' -f '('");
    assert!(ran.err.contains("error") && !ran.err.contains('\x1b'));
}

#[test]
fn svg_says_that_graphviz_is_missing() {
    ran(command("translate --format svg -f a").env("PATH", "").output().unwrap()).refuses(2, "Graphviz");
}

#[test]
fn completions_and_the_manual_page_know_the_commands() {
    for arguments in ["completions bash", "completions zsh", "completions fish", "man"] {
        let text = pptl(arguments).out;
        assert!(
            ["emptiness", "verify", "deterministic"].iter().all(|word| text.contains(word)),
            "{arguments}"
        );
    }
}
