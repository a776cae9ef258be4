//! Has Graphviz lay a picture out.

use super::problem::{Problem, Status};
use std::io::{self, Read, Seek, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub fn svg(dot: &str, timeout: Option<Duration>) -> Result<String, Problem> {
    let failed = |error: io::Error| Problem::new(format!("cannot run Graphviz: {error}"));
    // Files, unlike pipes, cannot fill up while we wait.
    let (mut input, mut output) =
        (tempfile::tempfile().map_err(failed)?, tempfile::tempfile().map_err(failed)?);
    input.write_all(dot.as_bytes()).and_then(|()| input.rewind()).map_err(failed)?;
    let mut command = Command::new("dot");
    command.arg("-Tsvg").stdin(input).stdout(output.try_clone().map_err(failed)?).stderr(Stdio::null());
    let mut child = command.spawn().map_err(|error| match error.kind() {
        io::ErrorKind::NotFound => {
            Problem::new("--format svg needs the program `dot` of Graphviz, which is not on the PATH")
                .with_help("install Graphviz, or use --format dot")
        }
        _ => failed(error),
    })?;
    let started = Instant::now();
    let status = loop {
        if let Some(status) = child.try_wait().map_err(failed)? {
            break status;
        }
        if timeout.is_some_and(|timeout| started.elapsed() > timeout) {
            child.kill().and_then(|()| child.wait()).map_err(failed)?;
            let mut problem = Problem::new("Graphviz reached the time limit")
                .with_help("raise --timeout, or use --format dot");
            problem.status = Status::Limit;
            return Err(problem);
        }
        std::thread::sleep(Duration::from_millis(5));
    };
    if !status.success() {
        return Err(Problem::new(format!("Graphviz could not draw the picture ({status})"))
            .with_help("use --format dot"));
    }
    let mut svg = String::new();
    output.rewind().and_then(|()| output.read_to_string(&mut svg)).map_err(failed)?;
    Ok(svg)
}
