//! Which field a formula sees as the link of a cell.

use crate::program::machine::types::{TypeId, Types};
use std::collections::BTreeSet;

const USUAL_LINK: &str = "next";

/// The pointer fields of all structs, each with whether it points to its own struct.
pub(super) fn pointer_fields(types: &Types) -> impl Iterator<Item = (&str, bool)> {
    types.ids().filter_map(|id| Some((id, types.record(id)?))).flat_map(move |(id, record)| {
        // A field of an anonymous member belongs to the struct around it.
        let is_own = move |name: &str, target: TypeId| {
            target == id
                || types.field(target, name).is_some_and(|own| types.pointee(own.ty) == Some(target))
                    && is_member(types, id, target)
        };
        record.fields.iter().filter_map(move |field| {
            Some((field.name.as_str(), is_own(&field.name, types.pointee(field.ty)?)))
        })
    })
}

fn is_member(types: &Types, part: TypeId, whole: TypeId) -> bool {
    types
        .record(whole)
        .is_some_and(|whole| whole.fields.iter().any(|field| field.name.is_empty() && field.ty == part))
}

/// The only field that points to its own struct, or else `next`.
pub(super) fn default_link(types: &Types) -> &str {
    let recursive: BTreeSet<&str> =
        pointer_fields(types).filter(|field| field.1).map(|field| field.0).collect();
    match recursive.first() {
        Some(only) if recursive.len() == 1 => only,
        _ => USUAL_LINK,
    }
}

/// Gives each type the offset of its own field of that name, or else of the first in a struct that is part of it.
pub(super) fn link_offsets(types: &Types, name: &str) -> Vec<Option<u32>> {
    let own = |id: TypeId| {
        types.field(id, name).filter(|field| types.pointee(field.ty).is_some()).map(|field| field.offset)
    };
    let inner =
        |id: TypeId| types.record(id)?.fields.iter().find_map(|part| Some(part.offset + own(part.ty)?));
    types.ids().map(|id| own(id).or_else(|| inner(id))).collect()
}
