//! All the variables and cells of a program in one state, with every field.

use crate::base::collections::FxSet;
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Unset,
    Null,
    Number(i128),
    /// A pointer leads to the object of that name, or to a part of it. A cell that is not in the snapshot has been
    /// freed.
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
    /// The depth of a variable's call. It is 0 for a global variable and for a cell.
    pub(crate) depth: usize,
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

impl Content {
    /// The name of the object that it points into.
    pub(crate) fn target(&self) -> Option<&str> {
        if let Self::Pointer { object, .. } = self { Some(object) } else { None }
    }
}

impl Object {
    pub(crate) fn targets(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|(_, content)| content.target())
    }

    /// A field without a value is worth seeing. A variable or an element without one is most often just not in use.
    pub(crate) fn shown_parts(&self) -> impl Iterator<Item = &(String, Content)> {
        self.parts
            .iter()
            .filter(|(path, content)| *content != Content::Unset || (self.is_cell && !path.contains('[')))
    }

    /// Returns the name as the code of that function writes it, unless one of the `others` has that name.
    fn name_in(&self, function: &str, others: &[Arc<Self>]) -> &str {
        let own = self.name.split_once(':').filter(|(call, _)| call.split('/').next() == Some(function));
        own.map(|(_, name)| name)
            .filter(|name| others.iter().all(|other| other.name != *name))
            .unwrap_or(&self.name)
    }
}

impl Snapshot {
    /// Drops the variables of the calls at this depth and deeper.
    pub(crate) fn outside(mut self, depth: usize) -> Self {
        self.objects.retain(|object| object.depth < depth);
        self
    }

    /// The names of what is pointed to and is gone.
    pub(crate) fn dangling(&self) -> FxSet<&str> {
        let mut targets: FxSet<&str> = self.objects.iter().flat_map(|object| object.targets()).collect();
        for object in &self.objects {
            targets.remove(object.name.as_str());
        }
        targets
    }

    /// What a step in this function has changed, as `new #2`, `p=#2`, `#2.next=NULL` and `freed #1`.
    pub(crate) fn changes_to(&self, later: &Self, function: &str) -> Vec<String> {
        let (mut old, new) = self.differing(later);
        let (mut new_cells, mut changes) = (Vec::new(), Vec::new());
        for object in new {
            let before = old.iter().position(|old| old.name == object.name).map(|place| old.remove(place));
            new_cells.extend((before.is_none() && object.is_cell).then(|| format!("new {}", object.name)));
            for (place, part @ (path, content)) in object.parts.iter().enumerate() {
                if *content != Content::Unset
                    && before.is_none_or(|before| before.parts.get(place) != Some(part))
                {
                    changes.push(format!("{}{path}={content}", object.name_in(function, &later.objects)));
                }
            }
        }
        let freed = old.iter().filter(|object| object.is_cell).map(|cell| format!("freed {}", cell.name));
        new_cells.into_iter().chain(changes).chain(freed).collect()
    }

    /// The objects of each that the other does not share.
    fn differing<'a>(&'a self, other: &'a Self) -> (Vec<&'a Object>, Vec<&'a Object>) {
        let first_cell = |snapshot: &Self| snapshot.objects.partition_point(|object| !object.is_cell);
        let (own, theirs) =
            (self.objects.split_at(first_cell(self)), other.objects.split_at(first_cell(other)));
        let (mut old, mut new) = (Vec::new(), Vec::new());
        // Most objects keep their place among the variables or the cells.
        for (own, theirs) in [(own.0, theirs.0), (own.1, theirs.1)] {
            for place in 0..own.len().max(theirs.len()) {
                if own.get(place).map(Arc::as_ptr) != theirs.get(place).map(Arc::as_ptr) {
                    old.extend(own.get(place).map(|object| &**object));
                    new.extend(theirs.get(place).map(|object| &**object));
                }
            }
        }
        let addresses = |objects: &[&Object]| {
            objects.iter().map(|&object| std::ptr::from_ref(object)).collect::<FxSet<_>>()
        };
        let (in_old, in_new) = (addresses(&old), addresses(&new));
        old.retain(|&object| !in_new.contains(&std::ptr::from_ref(object)));
        new.retain(|&object| !in_old.contains(&std::ptr::from_ref(object)));
        (old, new)
    }
}
