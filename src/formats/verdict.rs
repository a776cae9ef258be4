//! A verdict for people to read.

use crate::formats::dot::{invariants_dot, trace_dot};
use crate::model::trace::Trace;
use crate::model::verdict::{BoundedBy, Unproven, Verdict, Violation};
use std::fmt;

impl Verdict {
    /// A picture of the witness, or else of the invariants, under the [`Self::summary`], in the language of Graphviz.
    pub fn to_dot(&self) -> String {
        if !self.invariants.is_empty() {
            return invariants_dot(&self.invariants, &self.summary());
        }
        trace_dot(self.witness.as_ref().unwrap_or(&Trace::default()), &self.summary(), self.violation)
    }

    /// The first line of the text.
    pub fn summary(&self) -> String {
        let detail = self.detail().map_or(String::new(), |detail| format!(" - {detail}"));
        let reach = self.reach().map_or(String::new(), |reach| format!(" ({reach})"));
        format!("{}{detail}{reach}", self.answer)
    }

    /// How far the verdict is known to stand.
    fn reach(&self) -> Option<String> {
        let count = self.locations?;
        let mut checked = format!("checked with {count} location{}", if count == 1 { "" } else { "s" });
        if let Some(steps) = self.steps {
            checked +=
                &format!(", for the first {steps} step{} of each run", if steps == 1 { "" } else { "s" });
        }
        let name = |cause: &BoundedBy| match cause {
            BoundedBy::Locations => "more locations",
            BoundedBy::Cells => "more cells",
            BoundedBy::CallDepth => "deeper calls",
            BoundedBy::CellSize => "larger cells",
            BoundedBy::Choices => "other values for its choices",
            BoundedBy::Unset => "other values for what was never set",
            BoundedBy::Steps => "longer runs",
        };
        let causes: Vec<&str> = self.bounded_by.iter().map(name).collect();
        Some(if causes.is_empty() {
            format!("{checked}; more would not change this")
        } else {
            format!("bounded: {checked}; {} might change this", causes.join(" or "))
        })
    }

    fn detail(&self) -> Option<String> {
        let last = self.witness.as_ref().and_then(|run| run.states.last());
        let last_line = last.and_then(|state| state.line);
        Some(match (self.satisfies, self.settled_at, self.violation.zip(last_line)) {
            (Some(1), ..) => "this interval satisfies the first formula only".to_owned(),
            (Some(_), ..) => "this interval satisfies the second formula only".to_owned(),
            (_, Some(state), _) => format!("settled at state {state}, whatever follows"),
            (.., Some((Violation::Property, _))) => "this run breaks the property".to_owned(),
            (.., Some((violation, at))) => {
                let file = last
                    .and_then(|state| state.file.as_ref())
                    .map_or(String::new(), |file| format!(" of {file}"));
                let then = self.then.map_or(String::new(), |then| {
                    let file = match &self.then_file {
                        Some(other) => format!(" of {other}"),
                        None if file.is_empty() => String::new(),
                        None => " of the first file".to_owned(),
                    };
                    format!(", and the run can go on to {} on line {}{file}", then.violation, then.line)
                });
                format!("{violation} on line {at}{file}{then}")
            }
            _ => return None,
        })
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.summary())?;
        if let Some(Unproven { reason, line, file }) = &self.unproven {
            let file = file.as_ref().map_or(String::new(), |file| format!(" of {file}"));
            writeln!(f, "  the proof for every size stopped on line {line}{file}, because {reason}")?;
        }
        self.invariants.iter().try_for_each(|invariant| invariant.fmt(f))?;
        self.witness.iter().try_for_each(|witness| witness.fmt(f))?;
        self.input.iter().try_for_each(|input| writeln!(f, "  input: {}", quoted_for_printf(input)))
    }
}

/// The word of a shell for which `printf` writes the text.
fn quoted_for_printf(text: &str) -> String {
    let mut quoted = String::from('"');
    for (place, byte) in text.bytes().enumerate() {
        // A dash at the start would be an option.
        let is_special = b"\"\\$`!".contains(&byte) || (byte == b'-' && place == 0);
        match byte {
            b'\n' => quoted += "\\n",
            b'%' => quoted += "%%",
            b' '..=b'~' if !is_special => quoted.push(byte.into()),
            _ => quoted += &format!("\\{byte:03o}"),
        }
    }
    quoted + "\""
}

#[cfg(test)]
mod tests {
    use super::quoted_for_printf;

    #[test]
    fn input_is_quoted_for_a_shell_and_for_printf() {
        assert_eq!(quoted_for_printf("2\n"), r#""2\n""#);
        assert_eq!(quoted_for_printf("-1 -2 5%\t$\\\"é"), r#""\0551 -2 5%%\011\044\134\042\303\251""#);
    }
}
