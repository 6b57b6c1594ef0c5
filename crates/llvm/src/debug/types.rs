//! Turns one module's debug types into C types. Equal ones are merged later, across all modules.

use actions::{Member, Program, Record, Type, TypeId, Types};
use rustc_hash::{FxHashMap, FxHashSet};

use super::nodes::{list, operand, text};
use crate::ir::{Node, NodeKind};

/// DWARF's tags.
mod tag {
    pub const ARRAY: u16 = 0x01;
    pub const CLASS: u16 = 0x02;
    pub const ENUM: u16 = 0x04;
    pub const MEMBER: u16 = 0x0d;
    pub const POINTER: u16 = 0x0f;
    pub const REFERENCE: u16 = 0x10;
    pub const STRUCT: u16 = 0x13;
    pub const FUNCTION: u16 = 0x15;
    pub const TYPEDEF: u16 = 0x16;
    pub const UNION: u16 = 0x17;
    pub const BASE: u16 = 0x24;
}

/// Real types are far shallower, and broken debug info may be cyclic.
const DEEPEST: usize = 100;

pub(super) struct TypeReader<'m> {
    known: FxHashMap<Node<'m>, TypeId>,
    /// Records whose members are not read yet. Putting them off keeps the recursion shallow.
    pending: Vec<(Node<'m>, TypeId)>,
    void: TypeId,
    pointer_bytes: u64,
}

fn add(types: &mut Types, ty: Type) -> TypeId {
    types.all.push(ty);
    TypeId(types.all.len() as u32 - 1)
}

impl<'m> TypeReader<'m> {
    pub(super) fn new(program: &mut Program) -> Self {
        let (void, pointer_bytes) = (add(&mut program.types, Type::Void), program.pointer_bytes().into());
        Self { known: FxHashMap::default(), pending: Vec::new(), void, pointer_bytes }
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = Node<'m>> {
        self.known.keys().copied()
    }

    pub(super) fn read(&mut self, node: Option<Node<'m>>, types: &mut Types) -> TypeId {
        let id = self.convert(node, types, 0);
        while let Some((record, id)) = self.pending.pop() {
            let mut members = Vec::new();
            for member in list(record, operand::ELEMENTS).filter(|member| member.tag() == tag::MEMBER) {
                let ty = self.convert(member.operand(operand::BASE_TYPE), types, 0);
                members.push(Member {
                    name: member.type_name().into(),
                    ty: if contains(types, ty, id) { self.void } else { ty },
                    bit_offset: member.offset_in_bits(),
                    bit_field: member.is_bit_field().then(|| member.size_in_bits().clamp(1, 128) as u32),
                });
            }
            if let Type::Record(record) = &mut types.all[id.0 as usize] {
                record.members = members;
            }
        }
        id
    }

    fn convert(&mut self, node: Option<Node<'m>>, types: &mut Types, depth: usize) -> TypeId {
        let Some(node) = node.filter(|node| node.tag() != 0 && depth < DEEPEST) else { return self.void };
        if let Some(known) = self.known.get(&node) {
            return *known;
        }
        let (name, bytes) = (node.type_name().into_owned(), node.size_in_bits().div_ceil(8));
        let id = match node.tag() {
            tag::BASE => add(types, base_type(node, name, bytes)),
            tag::FUNCTION => add(types, Type::Function),
            tag::STRUCT | tag::CLASS | tag::UNION => {
                let (tagged, is_union) = (!name.is_empty(), node.tag() == tag::UNION);
                let bytes = (!node.is_declaration()).then_some(bytes);
                let id =
                    add(types, Type::Record(Record { name, tagged, is_union, bytes, members: Vec::new() }));
                self.pending.push((node, id));
                id
            }
            _ => {
                let base = self.convert(node.operand(operand::BASE_TYPE), types, depth + 1);
                self.derive(node, name, base, types)
            }
        };
        self.known.insert(node, id);
        id
    }

    fn derive(&self, node: Node<'m>, name: String, base: TypeId, types: &mut Types) -> TypeId {
        match node.tag() {
            tag::POINTER | tag::REFERENCE => {
                add(types, Type::Pointer { to: base, bytes: self.pointer_bytes })
            }
            tag::ARRAY => {
                let ranges: Vec<_> = list(node, operand::ELEMENTS).take(DEEPEST).collect();
                ranges.iter().rfold(base, |of, range| {
                    let count =
                        range.number(operand::SUBRANGE_COUNT).and_then(|count| i64::try_from(count).ok());
                    add(types, Type::Array { of, count: count.map(|count| count as u64) })
                })
            }
            tag::ENUM => {
                for enumerator in list(node, operand::ELEMENTS) {
                    let value = enumerator.printed_field("value").and_then(|value| value.parse().ok());
                    types
                        .enumerators
                        .extend(value.map(|value| (text(enumerator, operand::ENUMERATOR_NAME), value)));
                }
                match types.get(base) {
                    Type::Integer { name: plain, bytes, signed } => {
                        let name = if name.is_empty() { plain.clone() } else { format!("enum {name}") };
                        add(types, Type::Integer { name, bytes: *bytes, signed: *signed })
                    }
                    _ => base,
                }
            }
            tag::TYPEDEF => {
                if let Type::Record(record) = &mut types.all[base.0 as usize]
                    && record.name.is_empty()
                {
                    record.name.clone_from(&name);
                }
                types.aliases.push((name, base));
                base
            }
            _ => base,
        }
    }
}

fn base_type(node: Node, name: String, bytes: u64) -> Type {
    if bytes == 0 || !matches!(node.kind(), NodeKind::LLVMDIBasicTypeMetadataKind) {
        return Type::Void;
    }
    match node.printed_field("encoding").unwrap_or_default() {
        encoding if encoding.ends_with("float") => Type::Float { name, bytes },
        encoding => Type::Integer { name, bytes, signed: encoding.starts_with("DW_ATE_signed") },
    }
}

/// Whether `outer` holds `inner` by value. No record may hold itself.
fn contains(types: &Types, outer: TypeId, inner: TypeId) -> bool {
    let (mut pending, mut seen) = (vec![outer], FxHashSet::default());
    while let Some(ty) = pending.pop() {
        match types.get(ty) {
            _ if ty == inner => return true,
            Type::Array { of, .. } => pending.push(*of),
            Type::Record(record) if seen.insert(ty) => {
                pending.extend(record.members.iter().map(|member| member.ty))
            }
            _ => {}
        }
    }
    false
}
