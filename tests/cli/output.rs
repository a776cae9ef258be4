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

#[test]
fn a_misleading_extension_gets_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, name, help) in [
        ("translate", "a.SVG", "--format svg"),
        ("translate", "a.pml", "--format never"),
        ("translate --json", "a.hoa", "without --json"),
        ("sat", "a.gv", "--format dot"),
        ("sat", "a.png", "dot -Tpng"),
        ("sat", "a.json", "--json"),
        ("sat", "a.hoa", "another name"),
        ("translate", "a.hoa", ""),
        ("translate", "a.txt", ""),
        ("translate -q", "a.svg", ""),
        ("sat --json", "a.json", ""),
        ("sat --format dot", "a.gv", ""),
    ] {
        let ran = pptl(&format!("{arguments} -f a -o '{}'", folder.path().join(name).display()));
        assert_eq!((ran.status, ran.err.is_empty()), (0, help.is_empty()), "{arguments} {name}");
        assert!(ran.err.contains(help), "{}", ran.err);
    }
}

#[cfg(unix)]
mod like_the_shell {
    use super::*;
    use std::io::Write;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    use std::os::unix::process::CommandExt;
    use std::path::Path;

    fn write_to(path: &Path) -> crate::Ran {
        pptl(&format!("translate -f a -o '{}'", path.display()))
    }

    fn expected() -> String {
        pptl("translate -f a").out
    }

    fn set_mode(path: &Path, mode: u32) {
        fs::set_permissions(path, fs::Permissions::from_mode(mode)).unwrap();
    }

    #[test]
    fn dangling_links_are_followed() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        fs::create_dir(at("sub")).unwrap();
        symlink("sub/second", at("first")).unwrap();
        symlink("target", at("sub/second")).unwrap();
        symlink("loop", at("loop")).unwrap();
        assert_eq!(write_to(&at("first")).status, 0);
        assert_eq!(fs::read_to_string(at("sub/target")).unwrap(), expected());
        assert!(at("first").is_symlink() && at("sub/second").is_symlink());
        for name in ["loop", "sub", "missing/", "missing/file"] {
            write_to(&at(name)).refuses(2, "cannot write `");
        }
    }

    #[test]
    fn an_existing_file_stays_the_same_file() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        fs::write(&file, "").unwrap();
        fs::hard_link(&file, &link).unwrap();
        set_mode(&file, 0o640);
        for length in [0, 10, 10_000] {
            fs::write(&file, "x".repeat(length)).unwrap();
            assert_eq!(write_to(&file).status, 0);
            assert_eq!(fs::read_to_string(&link).unwrap(), expected());
            assert_eq!(file.metadata().unwrap().mode() & 0o777, 0o640);
        }
    }

    #[test]
    fn the_permissions_of_the_file_decide() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        // Copied by another process: a child of another test could inherit our descriptor, and keep it busy.
        assert!(
            Command::new("cp").arg(env!("CARGO_BIN_EXE_pptl")).arg(at("pptl")).status().unwrap().success()
        );
        set_mode(&at("pptl"), 0o755);
        set_mode(folder.path(), 0o777);
        fs::create_dir(at("closed")).unwrap();
        for (name, mode) in [("locked", 0o444), ("closed/open", 0o666)] {
            fs::write(at(name), "old").unwrap();
            set_mode(&at(name), mode);
        }
        set_mode(&at("closed"), 0o555);
        let owner = at("locked").metadata().unwrap().uid();
        let [locked, open, new] = ["locked", "closed/open", "closed/new"].map(|name| {
            let mut command = Command::new(at("pptl"));
            // Permissions do not bind root.
            if owner == 0 {
                command.uid(65534).gid(65534);
            }
            ran(command.args(["translate", "-f", "a", "-o"]).arg(at(name)).output().unwrap())
        });
        set_mode(&at("closed"), 0o755);
        locked.refuses(2, "permission denied");
        new.refuses(2, "permission denied");
        assert_eq!(fs::read_to_string(at("locked")).unwrap(), "old");
        assert_eq!(open.status, 0, "{}", open.err);
        assert_eq!(fs::read_to_string(at("closed/open")).unwrap(), expected());
        assert_eq!(at("closed/open").metadata().unwrap().uid(), owner);
    }

    #[test]
    fn our_own_descriptors_keep_their_position() {
        let folder = tempfile::tempdir().unwrap();
        let [log, link] = ["log", "link"].map(|name| folder.path().join(name));
        symlink("/dev/stdout", &link).unwrap();
        for name in ["/dev/stdout", "/dev/fd/1", "/dev/stderr", link.to_str().unwrap()] {
            let mut file = fs::File::create(&log).unwrap();
            file.write_all(b"before\n").unwrap();
            let mut command = Command::new(env!("CARGO_BIN_EXE_pptl"));
            if name == "/dev/stderr" {
                command.stderr(file.try_clone().unwrap());
            } else {
                command.stdout(file.try_clone().unwrap());
            }
            assert!(command.args(["translate", "-f", "a", "-o", name]).status().unwrap().success());
            file.write_all(b"after\n").unwrap();
            assert_eq!(fs::read_to_string(&log).unwrap(), format!("before\n{}after\n", expected()), "{name}");
        }
        assert_eq!(write_to(&link).out, expected());
    }
}
