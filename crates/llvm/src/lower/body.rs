//! A function's body under construction.

use actions::graph::Builder;
use actions::{BlockId, Function, Operand, TypeId, Var};
use rustc_hash::FxHashMap;

use super::unit::{Lowered, Unit};
use crate::debug::Declaration;
use crate::ir::{BasicBlock, Type, Value};

type Compute<'m> = fn(&mut Body<'_, '_, 'm>, Value<'m>) -> Lowered<Vec<Operand>>;

pub(super) struct Body<'u, 'a, 'm> {
    pub unit: &'u mut Unit<'a, 'm>,
    pub code: Builder,
    /// Blocks are lowered after their dominators, so an operand is here before it is used.
    pub values: FxHashMap<Value<'m>, Vec<Operand>>,
    /// The variable that each promoted `alloca` has become.
    pub slots: FxHashMap<Value<'m>, Var>,
    /// The C variable that lives at an address.
    pub homes: FxHashMap<Value<'m>, Declaration>,
    /// In optimised code, the C variable that a value is.
    pub names: FxHashMap<Value<'m>, Declaration>,
    /// Points to the packed arguments for a `...`.
    pub extra_arguments: Option<Var>,
    pub typing: Typing,
    /// Lowers a constant expression. That is done like an instruction, by code that itself needs operands.
    pub expression: Compute<'m>,
    pub blocks: FxHashMap<BasicBlock<'m>, BlockId>,
}

/// What is known about the C types of temporaries.
#[derive(Default)]
pub(super) struct Typing {
    /// The type that a temporary points into, and how far.
    pub views: FxHashMap<Var, (TypeId, i64)>,
    /// The type that a temporary is first used as a pointer to.
    pub uses: FxHashMap<Var, TypeId>,
}

impl Typing {
    pub(super) fn points_to(&mut self, var: Var, ty: Option<TypeId>) {
        self.views.extend(ty.map(|ty| (var, (ty, 0))));
    }
}

impl<'u, 'a, 'm> Body<'u, 'a, 'm> {
    pub(super) fn new(unit: &'u mut Unit<'a, 'm>, function: Function, expression: Compute<'m>) -> Self {
        Self {
            code: Builder::new(function, unit.linker.program.pointer_bits),
            unit,
            expression,
            values: FxHashMap::default(),
            slots: FxHashMap::default(),
            homes: FxHashMap::default(),
            names: FxHashMap::default(),
            extra_arguments: None,
            typing: Typing::default(),
            blocks: FxHashMap::default(),
        }
    }

    pub(super) fn slot(&self, pointer: Value<'m>) -> Option<Var> {
        self.slots.get(&pointer.without_casts()).copied()
    }

    pub(super) fn temporaries(&mut self, ty: Type<'m>) -> Lowered<Vec<Var>> {
        Ok(self.unit.parts(ty)?.iter().map(|part| self.code.temporary(part.bits, part.is_pointer)).collect())
    }
}
