//! The members and globals in which pointers are kept.

use std::collections::BTreeSet;

use actions::{Action, Expr, Function, GlobalId, Operand, Program, Type, TypeId, Types};

/// A member of every struct of one type, or a place in one global. The elements of an array are one slot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    Member(TypeId, u64),
    Global(GlobalId),
}

/// The type that a pointer points into, and how far.
pub type View = (TypeId, i64);

/// Of an array, or of arrays within arrays, only so many elements are listed.
const LISTED_ELEMENTS: u64 = 16;

/// The member at this offset, as each of the structs around it sees it, the innermost last.
pub fn members(types: &Types, view: View) -> Vec<Slot> {
    walk(types, view).0
}

/// Also gives the type of the scalar there, unless a union leaves that open.
fn walk(types: &Types, (mut ty, offset): View) -> (Vec<Slot>, Option<TypeId>) {
    let Some(mut offset) =
        types.size(ty).filter(|size| *size > 0).map(|size| offset.rem_euclid(size as i64) as u64)
    else {
        return (Vec::new(), None);
    };
    let mut slots = Vec::new();
    loop {
        match types.get(ty) {
            Type::Array { of, .. } => {
                (ty, offset) = (*of, offset.checked_rem(types.size(*of).unwrap_or(0)).unwrap_or(0))
            }
            Type::Record(record) => {
                let holds = |member: &&actions::Member| {
                    offset
                        .checked_sub(member.bit_offset / 8)
                        .is_some_and(|inside| types.size(member.ty).is_none_or(|size| inside < size))
                };
                let Some(member) = record.members.iter().find(holds) else { return (Vec::new(), None) };
                let is_array = matches!(types.get(member.ty), Type::Array { .. });
                slots.push(Slot::Member(ty, if is_array { member.bit_offset / 8 } else { offset }));
                if record.is_union {
                    return (slots, None);
                }
                (ty, offset) = (member.ty, offset - member.bit_offset / 8);
            }
            _ => return (slots, Some(ty)),
        }
    }
}

/// The offsets at which a value of this type has a scalar as wide as a pointer.
pub fn words_in(program: &Program, ty: TypeId) -> BTreeSet<u64> {
    let (types, mut words) = (&program.types, BTreeSet::new());
    let mut pending = vec![(ty, 0u64, LISTED_ELEMENTS)];
    while let Some((ty, offset, elements)) = pending.pop() {
        match types.get(ty) {
            Type::Array { of, count } => {
                let (count, stride) = (count.unwrap_or(1).min(elements), types.size(*of).unwrap_or(0));
                let element =
                    |index: u64| (*of, offset.saturating_add(index.saturating_mul(stride)), elements / count);
                pending.extend((0..count).map(element));
            }
            Type::Record(record) => pending.extend(
                record.members.iter().map(|it| (it.ty, offset.saturating_add(it.bit_offset / 8), elements)),
            ),
            _ => words.extend((types.size(ty) == Some(program.pointer_bytes().into())).then_some(offset)),
        }
    }
    words
}

pub fn in_global(program: &Program, id: GlobalId, offset: i64) -> Vec<Slot> {
    let members = program.global(id).ty.map(|ty| members(&program.types, (ty, offset))).unwrap_or_default();
    if members.is_empty() { vec![Slot::Global(id)] } else { members }
}

/// For each variable, from its C type.
pub fn declared_views(program: &Program, function: &Function) -> Vec<Option<View>> {
    function.variables.iter().map(|variable| declared_view(program, variable.ty)).collect()
}

/// A temporary has no type, and holds many values in turn. Each takes its view from where it comes from.
pub fn update_views(program: &Program, function: &Function, views: &mut [Option<View>], action: &Action) {
    let of = |base: &Operand, moved: i64| {
        view_of(program, views, *base).map(|(ty, offset)| (ty, offset.wrapping_add(moved)))
    };
    let view = match action {
        Action::New { ty, .. } => ty.map(|ty| (ty, 0)),
        Action::Assign { value: Expr::Copy(base), .. } => of(base, 0),
        Action::Assign { value: Expr::Offset(base, Operand::Number { value, .. }), .. } => {
            of(base, *value as i64)
        }
        Action::Assign { value: Expr::Offset(base, _), .. } => of(base, 0),
        Action::Load { from, .. } => {
            of(&from.base, from.offset).and_then(|view| declared_view(program, walk(&program.types, view).1))
        }
        Action::Call { callee: Operand::Function(id), .. } => {
            declared_view(program, program.function(*id).signature.as_ref().and_then(|it| it.result))
        }
        _ => None,
    };
    actions::graph::each_result(action, |to| {
        let variable = function.variable(*to);
        let declared = declared_view(program, variable.ty);
        views[to.index()] = if variable.name.is_some() { declared } else { view.or(declared) };
    });
}

fn declared_view(program: &Program, pointer: Option<TypeId>) -> Option<View> {
    Some((program.types.pointee(pointer?)?, 0))
}

pub fn view_of(program: &Program, views: &[Option<View>], pointer: Operand) -> Option<View> {
    match pointer {
        Operand::Var(var) => views[var.index()],
        Operand::Global { id, offset } => Some((program.global(id).ty?, offset)),
        Operand::Number { .. } | Operand::Function(_) => None,
    }
}
