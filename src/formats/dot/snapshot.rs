//! One state of a program as a picture: a box for each variable and cell, and an arrow for every pointer.

use super::scene::Scene;
use super::{FAULT_COLOUR, dot_text};
use crate::base::collections::{FxIndexSet, FxMap, FxSet};
use crate::base::error::printable;
use crate::model::snapshot::{Content, Object};

const VARIABLE_COLOUR: &str = "#1a5c38";
const CHANGE_COLOUR: &str = "#ffe680";
const BACK_COLOUR: &str = "#7a4fb0";
const MOST_ROWS: usize = 10;
/// A field with one of these in its name is drawn from right to left. Only the layout depends on the guess.
const BACK_LINKS: [&str; 4] = ["prev", "pred", "parent", "back"];

type Part = (String, Content);

fn escaped(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('\\', "&#92;")
}

fn is_link_back(object: &Object, path: &str) -> bool {
    object.is_cell && BACK_LINKS.iter().any(|word| path.to_lowercase().contains(word))
}

/// The parts that have a row. In a large object, what has changed comes first, and then the pointers.
fn rows<'a>(scene: &Scene<'_>, object: &'a Object) -> Vec<&'a Part> {
    let mut parts: Vec<(usize, &Part)> = object.shown_parts().enumerate().collect();
    if parts.len() > MOST_ROWS + 1 {
        parts.sort_by_cached_key(|(_, part)| (!scene.has_changed(object, part), part.1.target().is_none()));
        parts.truncate(MOST_ROWS);
        parts.sort_by_key(|part| part.0);
    }
    parts.into_iter().map(|part| part.1).collect()
}

/// The row of a pointer is the port that its arrow leaves from.
fn table(scene: &Scene<'_>, object: &Object, parts: &[&Part]) -> String {
    let is_scalar = !object.is_cell && object.parts.iter().all(|(path, _)| path.is_empty());
    let mut rows = String::new();
    if scene.lost.contains(object.name.as_str()) {
        let text = format!("<font color=\"white\">{}: no variable<br/>leads here</font>", object.name);
        rows += &format!("<tr><td bgcolor=\"{FAULT_COLOUR}\">{text}</td></tr>");
    } else if !is_scalar {
        rows += &format!("<tr><td bgcolor=\"#eeeeee\">{}</td></tr>", escaped(&object.name));
    } else if parts.is_empty() {
        rows += &format!("<tr><td>{}</td></tr>", escaped(&object.name));
    }
    for (port, &part @ (path, content)) in parts.iter().enumerate() {
        let name = if is_scalar { &object.name } else { path.trim_start_matches('.') };
        let text = match content {
            Content::Pointer { path, .. } if path.is_empty() && !name.is_empty() => name.to_owned(),
            _ if name.is_empty() => content.to_string(),
            _ => format!("{name} = {content}"),
        };
        let mark = if scene.has_changed(object, part) {
            format!(" bgcolor=\"{CHANGE_COLOUR}\"")
        } else {
            String::new()
        };
        rows += &format!("<tr><td port=\"p{port}\" align=\"left\"{mark}>{}</td></tr>", escaped(&text));
    }
    let more = object.shown_parts().count() - parts.len();
    if more > 0 {
        rows += &format!("<tr><td port=\"more\">{more} more</td></tr>");
    }
    format!(
        "<<table border=\"0\" cellborder=\"{}\" cellspacing=\"0\" cellpadding=\"2\">{rows}</table>>",
        u8::from(!is_scalar)
    )
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Arrow<'a> {
    from: String,
    /// The port includes its colon, or is empty.
    port: String,
    /// The name of an object.
    target: &'a str,
    is_back: bool,
}

#[derive(Default)]
struct Drawing<'a> {
    /// The node of the state's title, whose name starts those of the others.
    title: String,
    dot: String,
    /// The nodes are found by the names of their objects.
    nodes: FxMap<&'a str, String>,
    variables: FxIndexSet<String>,
    cells: Vec<String>,
    /// The names of the objects that have been freed or have ended.
    gone: FxSet<&'a str>,
    arrows: FxIndexSet<Arrow<'a>>,
}

/// The nodes and edges of the state with this index, whose title is the node `s{index}`. `freed_in` gives the state
/// whose step has freed a cell.
pub(super) fn objects(index: usize, scene: &Scene<'_>, freed_in: impl Fn(&str) -> Option<usize>) -> String {
    let mut drawing = Drawing { title: format!("s{index}"), ..Drawing::default() };
    for (place, object) in scene.drawn.iter().enumerate() {
        drawing.add_object(scene, place, object);
    }
    drawing.add_pile("variables", &scene.hidden_variables);
    drawing.add_pile("cells", &scene.hidden_cells);
    for arrow in drawing.arrows.clone() {
        if !drawing.nodes.contains_key(arrow.target) {
            drawing.add_gone(arrow.target, freed_in(arrow.target));
        }
    }
    drawing.finish()
}

impl<'a> Drawing<'a> {
    fn add_node(&mut self, name: &str, look: &str, is_cell: bool) -> String {
        let node = format!("{}_{name}", self.title);
        self.dot += &format!("    {node} [{look}];\n");
        if is_cell {
            self.cells.push(node.clone());
        } else {
            self.variables.insert(node.clone());
        }
        node
    }

    /// Two blocks may give one name to a variable, so a node has its number from its place.
    fn add_object(&mut self, scene: &Scene<'_>, place: usize, object: &'a Object) {
        let (parts, colour) = (rows(scene, object), if object.is_cell { "black" } else { VARIABLE_COLOUR });
        let look = format!(
            "shape=plain, style=\"\", fontcolor=\"{colour}\", label={}",
            table(scene, object, &parts)
        );
        let node = self.add_node(&place.to_string(), &look, object.is_cell);
        for part @ (path, content) in &object.parts {
            let Some(target) = content.target() else { continue };
            let row = parts.iter().position(|&row| row == part);
            let port = row.map_or(":more".to_owned(), |row| format!(":p{row}"));
            let is_back = is_link_back(object, path) && target != object.name;
            self.arrows.insert(Arrow { from: node.clone(), port, target, is_back });
        }
        self.nodes.entry(&object.name).or_insert(node);
    }

    /// One node for all the objects that have no room, with their arrows to the nodes so far.
    fn add_pile(&mut self, kind: &str, objects: &[&'a Object]) {
        let Some(first) = objects.first() else { return };
        let look = format!("shape=box3d, fillcolor=\"#eeeeee\", label=\"{} more\\n{kind}\"", objects.len());
        let node = self.add_node(kind, &look, first.is_cell);
        for object in objects {
            for (path, content) in &object.parts {
                let Some(target) = content.target().filter(|target| self.nodes.contains_key(target)) else {
                    continue;
                };
                let is_back = is_link_back(object, path);
                self.arrows.insert(Arrow { from: node.clone(), port: String::new(), target, is_back });
            }
        }
        for object in objects {
            self.nodes.entry(&object.name).or_insert_with(|| node.clone());
        }
    }

    fn add_gone(&mut self, name: &'a str, freed_in: Option<usize>) {
        let fate = match freed_in {
            Some(state) => format!("freed in state {state}"),
            None if name.starts_with('#') => "freed".to_owned(),
            None => "ended".to_owned(),
        };
        let label = dot_text([name, &fate]);
        let look = format!(
            "shape=box, style=dashed, color=\"{FAULT_COLOUR}\", fontcolor=\"{FAULT_COLOUR}\", label={label}"
        );
        let node = self.add_node(&format!("gone{}", self.gone.len()), &look, true);
        self.nodes.insert(name, node);
        self.gone.insert(name);
    }

    fn colour(&self, arrow: &Arrow<'_>) -> &'static str {
        if self.gone.contains(arrow.target) {
            FAULT_COLOUR
        } else if self.variables.contains(&arrow.from) {
            VARIABLE_COLOUR
        } else if arrow.is_back {
            BACK_COLOUR
        } else {
            "black"
        }
    }

    fn finish(mut self) -> String {
        let (mut edges, mut heads) = (FxIndexSet::default(), FxSet::default());
        for arrow @ Arrow { from, port, target, is_back } in &self.arrows {
            let (to, colour) = (&self.nodes[target], self.colour(arrow));
            let side = |side| if port.is_empty() { "" } else { side };
            // Graphviz puts the head of an edge to the right, so a link back is written from its target.
            if *is_back {
                edges.insert(format!(
                    "    {to} -> {from}{port}{} [color=\"{colour}\", dir=back, weight=3];\n",
                    side(":w")
                ));
                heads.insert(from);
            } else {
                edges.insert(format!(
                    "    {from}{port}{} -> {to} [color=\"{colour}\", weight=2];\n",
                    side(":e")
                ));
                heads.extend((to != from).then_some(to));
            }
        }
        // Unseen edges keep everything to the right of the title.
        for node in &self.variables {
            self.dot += &format!("    {} -> {node} [style=invis];\n", self.title);
        }
        for node in self.cells.iter().filter(|node| !heads.contains(node)) {
            self.dot += &format!("    {} -> {node} [style=invis, minlen=2];\n", self.title);
        }
        self.dot.extend(edges);
        self.dot
    }
}
