//! The binary, as a shell sees it.

mod c;
mod c_dialects;
mod c_everyday;
mod c_front_end;
mod c_library;
mod c_machine;
mod c_meaning;
mod c_views;
mod claims;
mod comparisons;
mod compatibility;
mod cut_runs;
mod deterministic;
mod encodings;
mod input;
mod limits;
mod manual;
mod names;
mod neighbours;
mod output;
mod past;
mod pictures;
mod program_files;
mod programs;
mod proofs;
mod snapshots;
mod spin;
mod spot;
mod steps;
mod trace_formats;
mod traces;
mod verdicts;

use serde_json::Value;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// `assert(is_own_square(rand() % 2))` takes no step and never fails, but ranges cannot show that. So it stops a proof,
/// and leaves the verdict to the search.
const OWN_SQUARE: &str = "int is_own_square(int bit) { return bit * bit == bit; }";

struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Ran {
    fn json(&self) -> Vec<Value> {
        self.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn results(&self) -> Vec<String> {
        self.json().iter().map(|line| line["result"].as_str().unwrap().to_owned()).collect()
    }

    #[track_caller]
    fn refuses(&self, status: i32, cause: &str) {
        assert_eq!(self.status, status, "{}{}", self.out, self.err);
        assert!(self.err.contains(cause), "{}", self.err);
    }
}

fn command(arguments: &str) -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_pptl"));
    command.args(shlex::split(arguments).unwrap()).current_dir(ROOT);
    command
}

fn ran(output: std::process::Output) -> Ran {
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code().unwrap(), out, err }
}

fn piped(arguments: &str, input: impl Into<Vec<u8>>) -> Ran {
    ran(command(arguments).write_stdin(input).output().unwrap())
}

fn pptl(arguments: &str) -> Ran {
    piped(arguments, "")
}

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/{path}")).unwrap()
}

fn lines(path: &str) -> Vec<String> {
    read(path).lines().filter(|line| !line.starts_with("//")).map(String::from).collect()
}

fn formulas(name: &str) -> Vec<String> {
    lines(&format!("fixtures/formulas/{name}.pptl"))
}
