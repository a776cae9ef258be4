//! Reads all variables and cells of a configuration by their types, for people to see.

use crate::base::budget::deep;
use crate::base::collections::FxMap;
use crate::model::snapshot::{Content, Object, Snapshot};
use crate::program::machine::bytes::read;
use crate::program::machine::code::{Code, Home};
use crate::program::machine::ids::FunctionId;
use crate::program::machine::memory::{Configuration, Frame};
use crate::program::machine::types::{Type, TypeId};
use crate::program::machine::word::{Integer, Region, WORD_BYTES, Word};
use std::sync::Arc;

/// So many parts of one object are looked at, and so many characters of a string are shown.
const MOST_PARTS: usize = 1024;
const LONGEST_STRING: u32 = 24;

/// What an object last held. One that has not changed is shared, which keeps a long run small.
type Last = Option<(Vec<Word>, Arc<Object>)>;

fn shared(last: &mut Last, words: &[Word], make: impl FnOnce() -> Object) -> Arc<Object> {
    match last {
        Some((known, object)) if known == words => object.clone(),
        _ => last.insert((words.to_vec(), Arc::new(make()))).1.clone(),
    }
}

/// How many of the frames `before` a move are still the same calls `after` it.
///
/// A call is open for as long as its caller has not run. A caller that has run is at another place, or has come back
/// to it through the head of a loop or a label, which it notes in `idle_since`.
pub(super) fn lasting_calls(before: &[Frame], after: &[Frame]) -> usize {
    let has_waited = |(old, new): &(&Frame, &Frame)| Frame { idle_since: Frame::NOT_IDLE, ..**old } == **new;
    before.iter().zip(after).take_while(has_waited).count() + 1
}

/// A scalar or a string inside an object.
struct Part {
    path: String,
    /// Only a bit-field has a shift.
    shift: Option<u8>,
    ty: TypeId,
    offset: u32,
}

pub(super) struct Snapshots<'a> {
    code: &'a Code,
    /// A variable is found by its frame, function and place.
    variables: FxMap<(usize, FunctionId, usize), Last>,
    /// A cell is found by its location, and has its shape and size.
    cells: Vec<((Option<TypeId>, u32), Last)>,
}

impl<'a> Snapshots<'a> {
    pub(super) fn new(code: &'a Code) -> Self {
        Self { code, variables: FxMap::default(), cells: Vec::new() }
    }

    pub(super) fn of(&mut self, configuration: &Configuration) -> Snapshot {
        let (code, mut objects) =
            (self.code, Vec::with_capacity(configuration.registers.len() + configuration.cells.len()));
        let (mut variables, mut cells) =
            (std::mem::take(&mut self.variables), std::mem::take(&mut self.cells));
        cells.resize(cells.len().max(configuration.cells.len() + 1), Default::default());
        for (depth, frame) in configuration.frames.iter().enumerate() {
            let function = code.function(frame.function);
            // How the library is written is no part of the program.
            if function.is_library {
                continue;
            }
            let mut places: Vec<usize> = function
                .scopes_around(frame.scope)
                .flat_map(|scope| &function.scopes[scope].variables)
                .copied()
                .collect();
            places.sort_unstable();
            for (place, variable) in places
                .into_iter()
                .map(|place| (place, &function.variables[place]))
                .filter(|named| !named.1.name.is_empty())
            {
                let words = configuration.words_of(code, frame, variable);
                objects.push(shared(
                    variables.entry((depth, frame.function, place)).or_default(),
                    words,
                    || Object {
                        name: self.variable_name(configuration, depth, &variable.name),
                        is_cell: false,
                        depth,
                        parts: self.contents(configuration, words, self.parts(variable.ty, 1)),
                    },
                ));
            }
        }
        for (location, cell) in configuration.allocated() {
            let words = &configuration.contents[cell.words()];
            let (kind, last) = &mut cells[location as usize];
            if std::mem::replace(kind, (cell.shape, cell.size)) != *kind {
                *last = None;
            }
            objects.push(shared(last, words, || {
                let parts = cell.shape.map_or(Vec::new(), |shape| {
                    self.parts(shape, (cell.size / code.types.size(shape)).max(1))
                });
                let fitting = parts
                    .into_iter()
                    .filter(|part| part.offset + code.types.size(part.ty) <= cell.size)
                    .collect();
                Object {
                    name: format!("#{location}"),
                    is_cell: true,
                    depth: 0,
                    parts: self.contents(configuration, words, fitting),
                }
            }));
        }
        (self.variables, self.cells) = (variables, cells);
        Snapshot { objects }
    }

    /// `p` in `main` and outside functions, `push:p` in `push`, and `push/2:p` in its second open call.
    fn variable_name(&self, configuration: &Configuration, depth: usize, name: &str) -> String {
        let function = configuration.frames[depth].function;
        match configuration.frames[..depth].iter().filter(|frame| frame.function == function).count() {
            _ if depth <= 1 => name.to_owned(),
            0 => format!("{}:{name}", self.code.function(function).name),
            outer => format!("{}/{}:{name}", self.code.function(function).name, outer + 1),
        }
    }

    /// Of one object of the type, or of an array of them.
    fn parts(&self, ty: TypeId, count: u32) -> Vec<Part> {
        let (mut parts, mut fuel) = (Vec::new(), MOST_PARTS);
        for index in 0..count.min(MOST_PARTS as u32) {
            let path = if count > 1 { format!("[{index}]") } else { String::new() };
            self.add_parts(
                Part { path, ty, shift: None, offset: index * self.code.types.size(ty) },
                &mut parts,
                &mut fuel,
            );
        }
        parts
    }

    fn add_parts(&self, whole: Part, parts: &mut Vec<Part>, fuel: &mut usize) {
        let (types, Some(left)) = (&self.code.types, fuel.checked_sub(1)) else { return };
        *fuel = left;
        let mut add = |step: &str, ty: TypeId, offset: u32, shift: Option<u8>| {
            deep(|| {
                self.add_parts(
                    Part { path: whole.path.clone() + step, ty, shift, offset: whole.offset + offset },
                    parts,
                    fuel,
                )
            });
        };
        match (&types[whole.ty], types.record(whole.ty)) {
            (&Type::Array(element, length), _) if types.integer(element) != Some(Integer::CHAR) => {
                (0..length.unwrap_or(0).min(left as u32))
                    .for_each(|index| add(&format!("[{index}]"), element, index * types.size(element), None));
            }
            (_, Some(record)) => {
                for field in &record.fields {
                    add(
                        &if field.name.is_empty() { String::new() } else { format!(".{}", field.name) },
                        field.ty,
                        field.offset,
                        field.shift,
                    );
                }
            }
            _ if types.size(whole.ty) > 0 => parts.push(whole),
            _ => {}
        }
    }

    fn contents(
        &self,
        configuration: &Configuration,
        words: &[Word],
        parts: Vec<Part>,
    ) -> Vec<(String, Content)> {
        let content = |Part { path, ty, shift, offset }: Part| {
            let (types, size) = (&self.code.types, self.code.types.size(ty));
            let bytes = match shift.zip(types.integer(ty)) {
                Some((shift, integer)) => u32::from(shift + integer.bits).div_ceil(u8::BITS),
                None if types.is_aggregate(ty) => 1,
                None => size,
            };
            let word = read(words, offset, bytes.min(WORD_BYTES));
            let content = match types.integer(ty) {
                _ if word.unset != 0 => Content::Unset,
                _ if types.is_aggregate(ty) => Content::Text(string(words, offset, size)),
                Some(integer) if word.forgotten == 0 => {
                    Content::Number(integer.value(integer.wrap(word.bits >> shift.unwrap_or(0))))
                }
                None if types.pointee(ty).is_some() => self.pointer(configuration, word),
                _ => Content::Text("...".to_owned()),
            };
            (path, content)
        };
        parts.into_iter().map(content).collect()
    }

    fn pointer(&self, configuration: &Configuration, pointer: Word) -> Content {
        let (object, ty) = match pointer.region {
            Region::None if pointer.bits == 0 => return Content::Null,
            Region::None => return Content::Text(format!("{:#x}", pointer.bits)),
            Region::Unset => return Content::Unset,
            Region::Ended => return Content::Text("(ended)".to_owned()),
            Region::Function => return Content::Text(self.code.function(pointer.callee()).name.clone()),
            Region::Literal => {
                let offset = pointer.offset().clamp(0, pointer.extent().into()) as u32;
                return Content::Text(string(
                    &self.code.literals[pointer.object as usize..],
                    offset,
                    pointer.extent() - offset,
                ));
            }
            Region::Cell => (
                format!("#{}", pointer.object),
                configuration.cell(pointer.object).and_then(|cell| cell.shape),
            ),
            Region::Variable => {
                let depth = configuration
                    .frames
                    .iter()
                    .rposition(|frame| frame.variables <= pointer.object)
                    .unwrap_or(0);
                let (frame, home) = (
                    configuration.frames[depth],
                    Home::Memory(pointer.object - configuration.frames[depth].variables),
                );
                match self
                    .code
                    .function(frame.function)
                    .variables
                    .iter()
                    .find(|variable| variable.home == home && !variable.name.is_empty())
                {
                    Some(_) if self.code.function(frame.function).is_library => {
                        return Content::Text("(in the library)".to_owned());
                    }
                    Some(variable) => {
                        (self.variable_name(configuration, depth, &variable.name), Some(variable.ty))
                    }
                    None => return Content::Text("(temporary)".to_owned()),
                }
            }
        };
        let part = |ty: TypeId| {
            self.parts(ty, 1).into_iter().find(|part| i64::from(part.offset) == pointer.offset())
        };
        let path = match pointer.offset() {
            0 => String::new(),
            offset => ty.and_then(part).map_or(format!("{offset:+}"), |part| part.path),
        };
        Content::Pointer { object, path }
    }
}

/// The characters up to the first 0.
fn string(words: &[Word], offset: u32, size: u32) -> String {
    let bytes =
        (offset..offset + size.min(LONGEST_STRING)).filter(|at| ((at / WORD_BYTES) as usize) < words.len());
    let bytes: Vec<u8> =
        bytes.map(|at| read(words, at, 1).bits as u8).take_while(|&byte| byte != 0).collect();
    format!("{:?}", String::from_utf8_lossy(&bytes))
}
