//! Guesses the C types of temporary pointers and of new cells. Only reports depend on the first; a
//! contract sees a new cell as the type that it is first stored as.

use actions::{Action, Operand, Type, TypeId, Types, Var};
use rustc_hash::FxHashMap;

use super::body::Body;

#[derive(Default)]
pub(super) struct Typing {
    /// The type that a temporary points into, and how far.
    views: FxHashMap<Var, (TypeId, i64)>,
    /// The type that a temporary is first used as a pointer to.
    uses: FxHashMap<Var, TypeId>,
}

impl Typing {
    pub(super) fn points_to(&mut self, var: Var, ty: Option<TypeId>) {
        self.views.extend(ty.map(|ty| (var, (ty, 0))));
    }
}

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

impl Body<'_, '_, '_> {
    fn view(&self, pointer: Operand) -> Option<(TypeId, i64)> {
        let program = &self.unit.linker.program;
        match pointer {
            Operand::Global { id, offset } => Some((program.global(id).ty?, offset)),
            Operand::Var(var) => match self.code.function.variable(var).ty {
                Some(ty) => Some((program.types.pointee(ty)?, 0)),
                None => self.typing.views.get(&var).copied(),
            },
            _ => None,
        }
    }

    /// The type of the pointer that is stored at this address.
    pub(super) fn stored_type(&self, address: Operand, distance: u64) -> Option<TypeId> {
        let (ty, offset) = self.view(address)?;
        pointer_at(&self.unit.linker.program.types, ty, distance.checked_add_signed(offset)?)
    }

    pub(super) fn note_offset(&mut self, moved: Operand, base: Operand, distance: i64) {
        if let (Operand::Var(var), Some((ty, offset))) = (moved, self.view(base)) {
            self.typing.views.entry(var).or_insert((ty, offset.wrapping_add(distance)));
        }
    }

    pub(super) fn note_type(&mut self, value: Operand, ty: Option<TypeId>) {
        if let Operand::Var(var) = value
            && self.code.is_pointer(value)
        {
            self.code.function.variables[var.index()].ty = ty;
        }
    }

    /// The value is stored as a pointer of this type.
    pub(super) fn note_use(&mut self, value: Operand, ty: Option<TypeId>) {
        let types = &self.unit.linker.program.types;
        let pointee = ty.and_then(|ty| types.pointee(ty)).filter(|ty| types.size(*ty).is_some());
        if let (Operand::Var(var), Some(pointee)) = (value, pointee) {
            self.typing.uses.entry(var).or_insert(pointee);
        }
    }

    pub(super) fn note_returned(&mut self, results: &[Operand]) {
        if let ([only], Some(signature)) = (results, &self.code.function.signature) {
            self.note_use(*only, signature.result);
        }
    }

    pub(super) fn type_allocations(&mut self) {
        let types = &self.unit.linker.program.types;
        let actions::Function { blocks, variables, .. } = &mut self.code.function;
        let mut copies = FxHashMap::default();
        for (action, _) in blocks.iter().flat_map(|block| &block.actions) {
            if let Action::Assign { to, value: actions::Expr::Copy(Operand::Var(from)) } = action {
                copies.entry(*from).or_insert(*to);
            }
        }
        let used_as = |var: Var| {
            let declared = variables[var.index()].ty.and_then(|ty| types.pointee(ty));
            declared.filter(|ty| types.size(*ty).is_some()).or(self.typing.uses.get(&var).copied())
        };
        for (action, _) in blocks.iter_mut().flat_map(|block| &mut block.actions) {
            if let Action::New { to, ty: ty @ None, region: actions::Region::Heap { .. }, .. } = action {
                *ty = std::iter::successors(Some(*to), |var| copies.get(var).copied())
                    .take(8)
                    .find_map(used_as);
            }
        }
    }
}
