//! All the variables and cells of a program in one state, with every field.

use crate::base::collections::FxMap;
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Unset,
    Null,
    Number(i128),
    /// To the object of that name, or to a part of it. A cell that is not in the snapshot has been freed.
    Pointer {
        object: String,
        path: String,
    },
    Text(String),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Object {
    /// `#3` for a cell, `head` for a variable of `main` or a global one, and `push:p` for one of another function.
    pub(crate) name: String,
    pub(crate) is_cell: bool,
    /// Each with its path, such as `.next` or `[2].key`. That of a scalar variable is empty.
    pub(crate) parts: Vec<(String, Content)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Snapshot {
    /// The variables from the outermost call inwards, and then the cells.
    pub(crate) objects: Vec<Arc<Object>>,
}

impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unset => f.write_str("?"),
            Self::Null => f.write_str("NULL"),
            Self::Number(number) => write!(f, "{number}"),
            Self::Pointer { object, path } if object.starts_with('#') && path.is_empty() => {
                f.write_str(object)
            }
            Self::Pointer { object, path } => write!(f, "&{object}{path}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl Object {
    /// A field without a value is worth seeing. A variable or an element without one is most often just not in use.
    pub(crate) fn shown_parts(&self) -> impl Iterator<Item = &(String, Content)> {
        self.parts
            .iter()
            .filter(|(path, content)| *content != Content::Unset || (self.is_cell && !path.contains('[')))
    }

    /// Its name as the code of that function writes it, unless one of the `others` has that name.
    fn name_in(&self, function: &str, others: &[Arc<Self>]) -> &str {
        let own = self.name.split_once(':').filter(|(call, _)| call.split('/').next() == Some(function));
        own.map(|(_, name)| name)
            .filter(|name| others.iter().all(|other| other.name != *name))
            .unwrap_or(&self.name)
    }
}

impl Snapshot {
    /// What a step in this function has changed, as `new #2`, `p=#2`, `#2.next=NULL` and `freed #1`.
    pub(crate) fn changes_to(&self, later: &Self, function: &str) -> Vec<String> {
        let same =
            self.objects.iter().zip(&later.objects).take_while(|(old, new)| Arc::ptr_eq(old, new)).count();
        let mut old: FxMap<&str, &Arc<Object>> =
            self.objects[same..].iter().map(|object| (object.name.as_str(), object)).collect();
        let (mut new_cells, mut changes) = (Vec::new(), Vec::new());
        for object in &later.objects[same..] {
            let before = old.remove(object.name.as_str());
            if before.is_some_and(|before| Arc::ptr_eq(before, object)) {
                continue;
            }
            new_cells.extend((before.is_none() && object.is_cell).then(|| format!("new {}", object.name)));
            for (place, part @ (path, content)) in object.parts.iter().enumerate() {
                if *content != Content::Unset
                    && before.is_none_or(|before| before.parts.get(place) != Some(part))
                {
                    changes.push(format!("{}{path}={content}", object.name_in(function, &later.objects)));
                }
            }
        }
        let freed = self.objects[same..]
            .iter()
            .filter(|object| object.is_cell && old.contains_key(object.name.as_str()));
        new_cells.into_iter().chain(changes).chain(freed.map(|cell| format!("freed {}", cell.name))).collect()
    }
}
