//! A state-based Büchi automaton as a never claim.

use super::guards::{Notation, Words};
use crate::base::error::printable;
use pptl_hoa::Automaton;

/// Words that Promela would not read as a variable or a macro.
const RESERVED: &str = "_ _last _nr_pr _pid _priority active always assert atomic bit bool break byte c_code c_decl \
    c_expr c_state c_track chan D_proctype d_step defined do else empty enabled equivalent eval eventually false fi for \
    full get_priority goto hidden if implies in init inline int len local ltl mtype nempty never next nfull notrace np_ \
    od of pc_value pid print printf printm priority proctype provided release return run select set_priority short \
    show skip stronguntil timeout trace true typedef unless unsigned until weakuntil xr xs";

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && !RESERVED.split(' ').any(|word| word == name)
}

fn comment(text: &str) -> String {
    format!("/* {} */", printable(text).replace("*/", "* /").replace("/*", "/ *"))
}

/// Promela cannot negate these tests of a channel, so each has its opposite.
const PROBES: [(&str, &str); 4] =
    [("empty", "nempty"), ("nempty", "empty"), ("full", "nfull"), ("nfull", "full")];

/// What the names of the propositions are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Names {
    Any,
    Promela,
}

fn without_negated_probes(guard: &str) -> String {
    PROBES.iter().fold(guard.to_owned(), |guard, (probe, opposite)| {
        guard.replace(&format!("!({probe}("), &format!("({opposite}("))
    })
}

pub(crate) fn never_claim(hoa: &Automaton, names: Names, title: Option<&str>) -> String {
    // Our own names start with something that no proposition does.
    let mut prefix = String::from("pptl_");
    while hoa.propositions.iter().any(|name| name.contains(&prefix)) {
        prefix.push('_');
    }
    let mut claim = String::new();
    let mut propositions = Vec::new();
    for (number, name) in hoa.propositions.iter().enumerate() {
        let mut spelling = name.clone();
        if names == Names::Any && !is_identifier(name) {
            spelling = format!("{prefix}p{number}");
            claim += &format!("{}\n", comment(&format!("{spelling} stands for: {name}")));
        }
        // The model may define it as a macro, such as `x == 1`, which `!` would tear apart.
        propositions.push(format!("({spelling})"));
    }
    let aliases = hoa.aliases.iter().map(|(name, id)| (*id, format!("{prefix}{name}"))).collect();
    let notation = Notation {
        negations: Default::default(),
        hoa,
        propositions,
        aliases,
        words: Words { falsity: "0", truth: "1", and: " && ", or: " || " },
    };
    for (_, id) in &hoa.aliases {
        claim += &format!(
            "#define {} ({})\n",
            notation.guard(*id),
            without_negated_probes(&notation.definition(*id))
        );
    }
    let label = |number: u32| {
        let accepts = !hoa.states[number as usize].marks.is_empty();
        format!("{}_{prefix}{number}", if accepts { "accept" } else { "T0" })
    };
    let title = title.map(|title| format!("{title} ")).unwrap_or_default();
    claim += &format!("never {title}{{ {}\n", comment(hoa.name.as_deref().unwrap_or_default()));
    for state in &hoa.states {
        let options = state.edges.iter().map(|edge| {
            format!(
                "  :: ({}) -> goto {}\n",
                without_negated_probes(&notation.guard(edge.label)),
                label(edge.target)
            )
        });
        let body = if state.edges.is_empty() {
            "  false;\n".to_owned()
        } else {
            format!("  if\n{}  fi;\n", options.collect::<String>())
        };
        claim += &format!("{}:\n{body}", label(state.number));
    }
    claim += "}\n";
    // The next claim in the file has aliases of its own.
    if names == Names::Promela {
        for (_, id) in &hoa.aliases {
            claim += &format!("#undef {}\n", notation.guard(*id));
        }
    }
    claim
}
