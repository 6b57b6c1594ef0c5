//! Guesses the C types of temporary pointers and of new cells. Only reports depend on the first; a
//! contract sees a new cell as the type that it is first stored as.

use actions::{Action, Operand, Type, TypeId, Types, Var};
use rustc_hash::FxHashMap;

use super::body::Body;

/// The type of a pointer that lies at this offset.
fn pointer_at(types: &Types, ty: TypeId, offset: u64) -> Option<TypeId> {
    match types.get(ty) {
        Type::Pointer { .. } => (offset == 0).then_some(ty),
        Type::Array { of, .. } => pointer_at(types, *of, offset.checked_rem(types.size(*of)?)?),
        Type::Record(record) => record.members.iter().find_map(|member| {
            let inside = offset.checked_sub(member.bit_offset / 8)?;
            types
                .size(member.ty)
                .is_none_or(|size| inside < size)
                .then(|| pointer_at(types, member.ty, inside))?
        }),
        _ => None,
    }
}

fn view(body: &Body, pointer: Operand) -> Option<(TypeId, i64)> {
    let program = &body.unit.linker.program;
    match pointer {
        Operand::Global { id, offset } => Some((program.global(id).ty?, offset)),
        Operand::Var(var) => match body.code.function.variable(var).ty {
            Some(ty) => Some((program.types.pointee(ty)?, 0)),
            None => body.typing.views.get(&var).copied(),
        },
        _ => None,
    }
}

/// The type of the pointer that is stored at this address.
pub(super) fn stored_type(body: &Body, address: Operand, distance: u64) -> Option<TypeId> {
    let (ty, offset) = view(body, address)?;
    pointer_at(&body.unit.linker.program.types, ty, distance.checked_add_signed(offset)?)
}

pub(super) fn note_offset(body: &mut Body, moved: Operand, base: Operand, distance: i64) {
    if let (Operand::Var(var), Some((ty, offset))) = (moved, view(body, base)) {
        body.typing.views.entry(var).or_insert((ty, offset.wrapping_add(distance)));
    }
}

pub(super) fn note_type(body: &mut Body, value: Operand, ty: Option<TypeId>) {
    if let Operand::Var(var) = value
        && body.code.is_pointer(value)
    {
        body.code.function.variables[var.index()].ty = ty;
    }
}

/// The value is stored as a pointer of this type.
pub(super) fn note_use(body: &mut Body, value: Operand, ty: Option<TypeId>) {
    let types = &body.unit.linker.program.types;
    let pointee = ty.and_then(|ty| types.pointee(ty)).filter(|ty| types.size(*ty).is_some());
    if let (Operand::Var(var), Some(pointee)) = (value, pointee) {
        body.typing.uses.entry(var).or_insert(pointee);
    }
}

pub(super) fn note_returned(body: &mut Body, results: &[Operand]) {
    if let ([only], Some(signature)) = (results, &body.code.function.signature) {
        note_use(body, *only, signature.result);
    }
}

pub(super) fn type_allocations(body: &mut Body) {
    let types = &body.unit.linker.program.types;
    let actions::Function { blocks, variables, .. } = &mut body.code.function;
    let mut copies = FxHashMap::default();
    for (action, _) in blocks.iter().flat_map(|block| &block.actions) {
        if let Action::Assign { to, value: actions::Expr::Copy(Operand::Var(from)) } = action {
            copies.entry(*from).or_insert(*to);
        }
    }
    let used_as = |var: Var| {
        let declared = variables[var.index()].ty.and_then(|ty| types.pointee(ty));
        declared.filter(|ty| types.size(*ty).is_some()).or(body.typing.uses.get(&var).copied())
    };
    for (action, _) in blocks.iter_mut().flat_map(|block| &mut block.actions) {
        if let Action::New { to, ty: ty @ None, region: actions::Region::Heap { .. }, .. } = action {
            *ty = std::iter::successors(Some(*to), |var| copies.get(var).copied()).take(8).find_map(used_as);
        }
    }
}
