//! The types of a program and their layout, which is that of LP64.

use super::ids::{FunctionId, Register};
use super::word::{Integer, WORD_BYTES};
use crate::base::budget::deep;
use crate::base::collections::FxIndexMap;

/// No variable, type or cell may have more bytes.
pub(crate) const LARGEST_OBJECT: u32 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(pub(crate) u32);

/// The numbers that one field or one variable holds, in all its instances. Dead data is forgotten class by class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Class(pub(crate) u32);

impl Class {
    /// Pointers, and the members of unions. Always kept.
    pub(crate) const KEPT: Self = Self(0);
    /// Numbers that are reached through a plain pointer. The next three classes are those of 2, 4 and 8 bytes.
    pub(crate) const PLAIN: Self = Self(1);
    pub(crate) const FIRST_NAMED: u32 = 5;
}

/// Where the length of an array is kept while the program runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Length {
    pub(crate) function: FunctionId,
    pub(crate) register: Register,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Void,
    Bool,
    Integer(Integer),
    /// A floating type has its size in bytes.
    Float(u32),
    Pointer(TypeId),
    Array(TypeId, Option<u32>),
    /// A prototype does not compute the length.
    VariableArray(TypeId, Option<Length>),
    /// A struct or a union, by its place among the records.
    Record(usize),
    /// A declaration with `()` gives no parameters.
    Function {
        result: TypeId,
        parameters: Option<Vec<TypeId>>,
        is_variadic: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) size: u32,
    pub(crate) alignment: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    /// The name is empty for an anonymous struct or union.
    pub(crate) name: String,
    pub(crate) ty: TypeId,
    pub(crate) offset: u32,
    /// A bit-field starts at this bit of the byte at its offset, and is as wide as its type.
    pub(crate) shift: Option<u8>,
    pub(crate) class: Class,
}

#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) is_union: bool,
    pub(crate) fields: Vec<Field>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Types {
    /// Each type has its layout, once it is complete.
    all: FxIndexMap<Type, Option<Layout>>,
    records: Vec<Record>,
}

impl std::ops::Index<TypeId> for Types {
    type Output = Type;

    fn index(&self, id: TypeId) -> &Type {
        self.all.get_index(id.0 as usize).map_or(&Type::Void, |(ty, _)| ty)
    }
}

impl Types {
    /// An array that is too large stays incomplete.
    pub(crate) fn add(&mut self, ty: Type) -> TypeId {
        let scalar = |size: u32| Some(Layout { size, alignment: size });
        let layout = match ty {
            Type::Bool => scalar(1),
            Type::Integer(integer) => scalar(integer.bytes()),
            Type::Float(size) => scalar(size),
            Type::Pointer(_) => scalar(WORD_BYTES),
            Type::Array(element, Some(length)) => self.layout(element).and_then(|layout| {
                let size = layout.size.checked_mul(length).filter(|&size| size <= LARGEST_OBJECT)?;
                Some(Layout { size, ..layout })
            }),
            _ => None,
        };
        let entry = self.all.entry(ty);
        let id = TypeId(entry.index() as u32);
        entry.or_insert(layout);
        id
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = TypeId> + use<> {
        (0..self.all.len() as u32).map(TypeId)
    }

    pub(crate) fn layout(&self, id: TypeId) -> Option<Layout> {
        self.all[id.0 as usize]
    }

    /// 0 for an incomplete type.
    pub(crate) fn size(&self, id: TypeId) -> u32 {
        self.layout(id).map_or(0, |layout| layout.size)
    }

    pub(crate) fn integer(&self, id: TypeId) -> Option<Integer> {
        match self[id] {
            Type::Bool => Some(Integer::BOOL),
            Type::Integer(integer) => Some(integer),
            _ => None,
        }
    }

    pub(crate) fn pointee(&self, id: TypeId) -> Option<TypeId> {
        if let Type::Pointer(target) = self[id] { Some(target) } else { None }
    }

    pub(crate) fn record(&self, id: TypeId) -> Option<&Record> {
        if let Type::Record(record) = self[id] { Some(&self.records[record]) } else { None }
    }

    pub(crate) fn is_aggregate(&self, id: TypeId) -> bool {
        matches!(self[id], Type::Record(_) | Type::Array(..) | Type::VariableArray(..))
    }

    pub(crate) fn new_record(&mut self, is_union: bool) -> TypeId {
        self.records.push(Record { is_union, fields: Vec::new() });
        self.add(Type::Record(self.records.len() - 1))
    }

    pub(crate) fn complete(&mut self, id: TypeId, fields: Vec<Field>, layout: Layout) {
        if let Type::Record(record) = self[id] {
            self.records[record].fields = fields;
            self.all[id.0 as usize] = Some(layout);
        }
    }

    pub(crate) fn has_body(&self, id: TypeId, fields: &[Field], layout: Layout) -> bool {
        self.layout(id) == Some(layout) && self.record(id).is_some_and(|record| record.fields == fields)
    }

    /// Whether nothing follows the named field in the struct or union that declares it.
    pub(crate) fn is_last_field(&self, mut id: TypeId, name: &str) -> bool {
        let mut is_last = false;
        for place in self.path_to(id, name).unwrap_or_default() {
            let Some(record) = self.record(id) else { break };
            (is_last, id) = (record.is_union || place + 1 == record.fields.len(), record.fields[place].ty);
        }
        is_last
    }

    /// The places of the fields that lead to the named one, through anonymous members.
    pub(crate) fn path_to(&self, id: TypeId, name: &str) -> Option<Vec<usize>> {
        self.record(id)?.fields.iter().enumerate().find_map(|(place, field)| {
            let mut path = match field.name.as_str() {
                "" => deep(|| self.path_to(field.ty, name))?,
                own if own == name => Vec::new(),
                _ => return None,
            };
            path.insert(0, place);
            Some(path)
        })
    }

    /// The scalar that has the byte at this offset, with the way to it, such as `.link.next` or `[2].key`.
    pub(crate) fn part_at(&self, mut id: TypeId, mut offset: u32) -> Option<(String, TypeId)> {
        let mut way = String::new();
        loop {
            if let Some(record) = self.record(id) {
                let has_byte =
                    |field: &&Field| (field.offset..field.offset + self.size(field.ty)).contains(&offset);
                let field = record.fields.iter().find(has_byte)?;
                if !field.name.is_empty() {
                    way = format!("{way}.{}", field.name);
                }
                (id, offset) = (field.ty, offset - field.offset);
            } else if let Type::Array(element, _) = self[id] {
                way = format!("{way}[{}]", offset.checked_div(self.size(element))?);
                (id, offset) = (element, offset % self.size(element));
            } else {
                return (offset < self.size(id)).then_some((way, id));
            }
        }
    }

    /// Finds a field, with its offset from the start of the whole record.
    pub(crate) fn field(&self, id: TypeId, name: &str) -> Option<Field> {
        let whole = Field { name: String::new(), ty: id, offset: 0, shift: None, class: Class::KEPT };
        self.path_to(id, name)?.into_iter().try_fold(whole, |outer, place| {
            let inner = &self.record(outer.ty)?.fields[place];
            Some(Field { offset: outer.offset + inner.offset, ..inner.clone() })
        })
    }
}
