//! Chooses the fields by which a cell is drawn.

use crate::census::Census;
use crate::text::{Want, element_at, part_at};
use actions::replay::{CellId, CellRef, Machine};
use actions::{Leaf, TypeId, Types};

/// A struct of more scalars shows only those that matter to the run.
const ALL_SHOWN: usize = 6;
const MOST_SLOTS: usize = 14;

pub struct Outline {
    pub title: Option<String>,
    /// Its type or its elements', and the offset at which that starts.
    pub ty: Option<(TypeId, i64)>,
    pub slots: Vec<Slot>,
}

pub struct Slot {
    pub name: String,
    pub offset: i64,
    /// Where a bit-field starts in its first byte.
    pub shift: u32,
    pub bits: u32,
    pub ty: Option<TypeId>,
    pub content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Pointer,
    Number,
    /// Characters up to a terminator, but at most so many.
    Text(u64),
}

impl Outline {
    /// `last` is the machine at the end of the run.
    pub fn new(census: &Census, last: &Machine, cell: CellId) -> Self {
        let (types, size) = (&last.program.types, last.memory.cell(cell).size);
        let ty = census.type_of(&last.memory, cell);
        let title = match (ty, size) {
            (Some((ty, _)), Some(size)) => Some(match types.size(ty) {
                Some(each @ 1..) if size > each && size % each == 0 && !is_flexible(types, ty) => {
                    format!("{}[{}]", types.name(ty), size / each)
                }
                Some(each) if each != size => format!("{}, {size} bytes", types.name(ty)),
                _ => types.name(ty),
            }),
            (Some((ty, _)), None) => Some(types.name(ty)),
            (None, size) => size.map(|size| format!("{size} byte{}", if size == 1 { "" } else { "s" })),
        };
        let mut outline = Self { title, ty, slots: Vec::new() };
        let used = used_scalars(census, last, cell);
        if let Some((ty, start)) = ty {
            outline.declare(types, (ty, start), size, &used);
        }
        for &(offset, bytes, is_pointer) in &used {
            outline.add_used(types, offset, bytes, is_pointer, size);
        }
        let inside =
            |slot: &Slot| size.is_none_or(|size| (0..size as i64 + 1 - slot.bytes()).contains(&slot.offset));
        outline.slots.retain(inside);
        outline.slots.sort_by_key(|slot| slot.content != Content::Pointer);
        outline.slots.truncate(MOST_SLOTS);
        outline.slots.sort_by_key(|slot| (slot.offset, slot.shift));
        outline
    }

    /// The member at an offset, as [`verdict::Value::Pointer`] spells it.
    pub fn member(&self, types: &Types, offset: i64, want: Want) -> Option<(String, TypeId)> {
        let (ty, start) = self.ty?;
        let offset = offset.wrapping_sub(start);
        let part =
            part_at(types, ty, offset, &[], want).or_else(|| element_at(types, ty, offset, &[], want))?;
        Some((part.path.trim_start_matches('.').to_owned(), part.ty))
    }

    fn declare(
        &mut self,
        types: &Types,
        (ty, start): (TypeId, i64),
        size: Option<u64>,
        used: &[(i64, u32, bool)],
    ) {
        let element = match types.get(ty) {
            actions::Type::Array { of, .. } => *of,
            _ => ty,
        };
        if types.is_character(element) && used.iter().all(|(_, bytes, _)| *bytes == 1) {
            let content = Content::Text(size.unwrap_or(u64::MAX));
            return self.slots.push(Slot {
                name: "*".into(),
                offset: start,
                shift: 0,
                bits: 8,
                ty: None,
                content,
            });
        }
        if is_array(types, ty, size) {
            return;
        }
        let mut slots: Vec<(Slot, bool)> = Vec::new();
        for leaf in types.leaves(ty) {
            match slots.last_mut() {
                Some((Slot { content: Content::Text(length), name, .. }, _))
                    if leaf.path.rsplit_once('[').is_some_and(|(array, _)| array == name) =>
                {
                    *length += 1;
                }
                _ => slots.push((Slot::of(types, &leaf, start), leaf.in_union)),
            }
        }
        let small = slots.len() <= ALL_SHOWN;
        let matters = |slot: &Slot| used.iter().any(|(offset, bytes, _)| slot.overlaps(*offset, *bytes));
        // Of a union's members, `add_used` picks the one that the run uses.
        let shown = slots.into_iter().filter(|(slot, in_union)| !in_union && (small || matters(slot)));
        self.slots.extend(shown.map(|(slot, _)| slot));
    }

    fn add_used(&mut self, types: &Types, offset: i64, bytes: u32, is_pointer: bool, size: Option<u64>) {
        if self.slots.iter().any(|slot| slot.overlaps(offset, bytes)) {
            return;
        }
        let want = Want::Scalar { bytes: bytes.into(), pointer: Some(is_pointer) };
        let member = match self.ty {
            Some((ty, start)) if is_array(types, ty, size) => {
                element_at(types, ty, offset.wrapping_sub(start), &[], want).map(|part| (part.path, part.ty))
            }
            _ => self.member(types, offset, want),
        };
        let ty = member.as_ref().map(|(_, ty)| *ty);
        let name = match member {
            Some((name, _)) if !name.is_empty() => name,
            _ if offset == 0 && size == Some(bytes.into()) => "*".into(),
            _ => format!("{:+}", offset.wrapping_sub(self.ty.map_or(0, |(_, start)| start))),
        };
        let is_pointer = is_pointer || ty.is_some_and(|ty| types.pointee(ty).is_some());
        let content = if is_pointer { Content::Pointer } else { Content::Number };
        self.slots.push(Slot { name, offset, shift: 0, bits: bytes * 8, ty, content });
    }
}

impl Slot {
    fn of(types: &Types, leaf: &Leaf, start: i64) -> Self {
        let (name, content) = match leaf.path.strip_suffix("[0]") {
            Some(array) if types.is_character(leaf.ty) => (array, Content::Text(1)),
            _ if types.pointee(leaf.ty).is_some() => (&*leaf.path, Content::Pointer),
            _ => (&*leaf.path, Content::Number),
        };
        Self {
            name: if name.is_empty() { "*" } else { name }.into(),
            offset: start.wrapping_add((leaf.bit_offset / 8) as i64),
            shift: (leaf.bit_offset % 8) as u32,
            bits: leaf.bits,
            ty: Some(leaf.ty),
            content,
        }
    }

    /// How many bytes hold its value, or its first character.
    pub fn bytes(&self) -> i64 {
        (self.shift + self.bits).div_ceil(8).min(16).into()
    }

    fn overlaps(&self, offset: i64, bytes: u32) -> bool {
        let length = match self.content {
            Content::Text(length) => i64::try_from(length).unwrap_or(i64::MAX),
            _ => self.bytes(),
        };
        offset < self.offset.saturating_add(length) && self.offset < offset.saturating_add(bytes.into())
    }
}

/// The offset and size of each scalar that the run or its witness speaks of, and whether it is a pointer.
fn used_scalars(census: &Census, last: &Machine, cell: CellId) -> Vec<(i64, u32, bool)> {
    let word = last.program.pointer_bytes();
    let mut used = Vec::new();
    for memory in [&census.before, &last.memory].into_iter().filter(|memory| memory.has(cell)) {
        let starts = memory.cell(cell).contents.pointer_bytes(i64::MIN..i64::MAX);
        used.extend(
            starts.filter(|start| start % i64::from(word) == 0).take(MOST_SLOTS).map(|at| (at, word, true)),
        );
    }
    let accessed = census.usage.get(&cell).into_iter().flat_map(|usage| &usage.scalars);
    used.extend(accessed.map(|(offset, (bytes, is_pointer))| (*offset, *bytes, *is_pointer)));
    // A witness gives a string in patches of any size.
    let is_text =
        census.type_of(&last.memory, cell).is_some_and(|(ty, _)| last.program.types.is_character(ty));
    if let (CellRef::Start(index), false) = (last.memory.cell(cell).name, is_text) {
        let given = last.witness.cells[index].image.iter().filter(|it| it.datum != actions::Datum::Number(0));
        used.extend(given.take(MOST_SLOTS).map(|patch| (patch.offset, patch.bytes, false)));
    }
    used
}

fn is_array(types: &Types, ty: TypeId, size: Option<u64>) -> bool {
    let holds_several = size.zip(types.size(ty)).is_some_and(|(size, each)| each > 0 && size / each > 1);
    holds_several && !is_flexible(types, ty)
}

fn is_flexible(types: &Types, ty: TypeId) -> bool {
    let actions::Type::Record(record) = types.get(ty) else { return false };
    let last = record.members.last().map(|member| types.get(member.ty));
    matches!(last, Some(actions::Type::Array { count: None | Some(0 | 1), .. }))
}
