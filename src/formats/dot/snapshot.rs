//! One state of a program as a picture: a box for each variable and cell, and an arrow for every pointer.

use crate::base::collections::{FxIndexSet, FxSet};
use crate::base::error::printable;
use crate::model::snapshot::{Content, Object, Snapshot};

const VARIABLE_COLOUR: &str = "#a03020";

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\\', "&#92;")
}

/// A row for each part. That of a pointer is the port that its arrow leaves from.
fn table(object: &Object) -> String {
    let row = |(port, (path, content)): (usize, &(String, Content))| {
        let name =
            if path.is_empty() && !object.is_cell { &object.name } else { path.trim_start_matches('.') };
        let text = match content {
            Content::Pointer { path, .. } if path.is_empty() && !name.is_empty() => name.to_owned(),
            _ if name.is_empty() => content.to_string(),
            _ => format!("{name} = {content}"),
        };
        format!("<tr><td port=\"p{port}\" align=\"left\">{}</td></tr>", escaped(&text))
    };
    let is_scalar = !object.is_cell && object.parts.iter().all(|(path, _)| path.is_empty());
    let head = if is_scalar {
        String::new()
    } else {
        format!("<tr><td port=\"head\" bgcolor=\"#eeeeee\">{}</td></tr>", escaped(&object.name))
    };
    let rows: String = object.shown_parts().enumerate().map(row).collect();
    let rows = if rows.is_empty() && is_scalar {
        format!("<tr><td>{}</td></tr>", escaped(&object.name))
    } else {
        rows
    };
    format!(
        "<<table border=\"0\" cellborder=\"{}\" cellspacing=\"0\" cellpadding=\"2\">{head}{rows}</table>>",
        u8::from(!is_scalar)
    )
}

/// The nodes and edges of the state with this index, whose title is the node `s{index}`.
pub(super) fn objects(index: usize, snapshot: &Snapshot) -> String {
    let targets =
        snapshot.objects.iter().flat_map(|object| &object.parts).filter_map(|(_, content)| match content {
            Content::Pointer { object, .. } => Some(object.as_str()),
            _ => None,
        });
    let held: FxSet<&str> = targets.collect();
    let is_shown = |object: &&Object| {
        object.is_cell || object.shown_parts().next().is_some() || held.contains(object.name.as_str())
    };
    let shown: Vec<&Object> = snapshot.objects.iter().map(|object| &**object).filter(is_shown).collect();
    let (mut names, mut dot): (FxIndexSet<&str>, _) = (FxIndexSet::default(), String::new());
    // Two blocks may give one name to a variable, so a node has its number from its place.
    let mut places = Vec::new();
    for (place, object) in shown.iter().enumerate() {
        places.extend(names.insert(&object.name).then_some(place));
        let colour = if object.is_cell { "black" } else { VARIABLE_COLOUR };
        dot += &format!(
            "    s{index}_{place} [shape=plain, style=\"\", fontcolor=\"{colour}\", label={}];\n",
            table(object)
        );
        if !object.is_cell || !held.contains(object.name.as_str()) {
            dot += &format!(
                "    s{index} -> s{index}_{place} [style=invis, minlen={}];\n",
                1 + u8::from(object.is_cell)
            );
        }
    }
    for (place, object) in shown.iter().enumerate() {
        for (port, (_, content)) in object.shown_parts().enumerate() {
            let Content::Pointer { object: target, .. } = content else { continue };
            let (number, is_freed) = names.insert_full(target);
            if is_freed {
                places.push(shown.len() + number);
                dot += &format!(
                    "    s{index}_{} [shape=box, style=dashed, width=0.4, height=0.3, label=\"{target}\"];\n",
                    places[number]
                );
            }
            let colour = if object.is_cell { "black" } else { VARIABLE_COLOUR };
            dot += &format!(
                "    s{index}_{place}:p{port} -> s{index}_{} [color=\"{colour}\"];\n",
                places[number]
            );
        }
    }
    dot
}
