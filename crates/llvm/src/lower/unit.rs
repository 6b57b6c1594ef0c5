//! The module that is being lowered: its types, and what its symbols stand for.

use actions::{Global, Operand};
use library::{Argument, Model};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::debug::Debug;
use crate::ir::{BasicBlock, Layout, Shape, Type, Value};
use crate::link::Linker;

/// The error names a construct that cannot be modelled.
pub(super) type Lowered<T = ()> = Result<T, String>;

pub(super) struct Unit<'a, 'm> {
    pub linker: &'a mut Linker,
    pub index: u32,
    pub layout: Layout<'m>,
    pub triple: String,
    pub optimised: bool,
    pub debug: Debug<'m>,
    /// The definition of each function and variable that has one, here or in another unit.
    pub defined: FxHashMap<Value<'m>, Operand>,
    /// The number that stands for each label whose address is taken.
    pub labels: FxHashMap<BasicBlock<'m>, u128>,
    /// Variables whose initial value cannot be modelled.
    pub unmodelled: FxHashSet<Value<'m>>,
}

/// A value with more scalars than this is not split.
pub(super) const MOST_PARTS: u64 = 4096;

/// One scalar of a type.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub offset: u64,
    pub bits: u32,
    pub is_pointer: bool,
}

impl<'m> Unit<'_, 'm> {
    /// What takes the place of a function, if anything does.
    pub(super) fn model(&self, function: Value<'m>) -> Option<Model> {
        let name = function.name();
        Model::overriding(&name, &self.linker.outside).or_else(|| {
            (!self.defined.contains_key(&function)).then(|| Model::of_library(&name, &self.linker.outside))?
        })
    }

    /// Of a function or a global variable.
    pub(super) fn address(&mut self, value: Value<'m>) -> Lowered<Operand> {
        let name = value.name();
        if let Some(model) = value.is_function().then(|| self.model(value)).flatten() {
            let ty = value.held_type();
            let results = ty.and_then(|ty| self.shapes(ty.result()?).ok()).unwrap_or_default();
            let declared =
                value.parameters().map(|parameter| self.argument(parameter)).collect::<Option<Vec<_>>>();
            let declared = declared.filter(|_| ty.is_some_and(|ty| !ty.is_variadic()));
            let Linker { program, outside, .. } = &mut *self.linker;
            if let Some(address) = model.stand_in(declared.as_deref(), &results, program, outside) {
                return Ok(address);
            }
        }
        if self.unmodelled.contains(&value) {
            return Err(format!("the initial value of `{name}`"));
        }
        if let Some(address) = self.defined.get(&value) {
            return Ok(*address);
        }
        if value.is_function() {
            return Ok(self.linker.external(&name));
        }
        let ty = value.held_type().filter(|ty| !matches!(ty.shape(), Shape::Array(_, 0)));
        let global = Global {
            name: name.to_string(),
            unit: self.index,
            place: self.debug.nowhere(),
            size: ty.and_then(|ty| self.layout.size(ty)).filter(|size| *size > 0),
            alignment: value.alignment().max(1),
            exported: true,
            ..Global::default()
        };
        Ok(self.linker.outside.variable(&mut self.linker.program, &name, |_| global))
    }

    pub(super) fn label(&mut self, block: BasicBlock<'m>) -> u128 {
        let next = self.labels.len() as u128 + 1;
        *self.labels.entry(block).or_insert(next)
    }

    pub(super) fn parts(&self, ty: Type<'m>) -> Lowered<Vec<Part>> {
        let scalar = |bits, is_pointer| Ok(vec![Part { offset: 0, bits, is_pointer }]);
        let pointer_bits = self.linker.program.pointer_bits;
        let count = match ty.shape() {
            Shape::Void => 0,
            Shape::Integer(bits @ ..=128) | Shape::Float { bits, standard: true } => {
                return scalar(bits, false);
            }
            Shape::Integer(bits) => return Err(format!("an integer of {bits} bits")),
            Shape::Pointer if self.layout.size(ty) == Some(u64::from(pointer_bits / 8)) => {
                return scalar(pointer_bits, true);
            }
            Shape::Struct { fields } => fields.into(),
            Shape::Array(_, count) | Shape::Vector(_, count) => count,
            _ => return Err(format!("a value of type `{ty}`")),
        };
        let mut parts = Vec::new();
        for index in 0..count {
            let (element, offset) =
                self.layout.element(ty, index).ok_or_else(|| format!("a value of type `{ty}`"))?;
            parts.extend(
                self.parts(element)?
                    .into_iter()
                    .map(|part| Part { offset: part.offset.wrapping_add(offset), ..part }),
            );
            if count.max(parts.len() as u64) > MOST_PARTS {
                return Err(format!("a value of more than {MOST_PARTS} scalars"));
            }
        }
        Ok(parts)
    }

    /// The width of each scalar of a type, and whether it is a pointer.
    pub(super) fn shapes(&self, ty: Type<'m>) -> Lowered<Vec<(u32, bool)>> {
        Ok(self.parts(ty)?.iter().map(|part| (part.bits, part.is_pointer)).collect())
    }

    /// A scalar as a model sees it, without lowering it.
    pub(super) fn argument(&self, value: Value<'m>) -> Option<Argument> {
        let [(bits, is_pointer)] = self.shapes(value.ty()).ok()?[..] else { return None };
        Some(Argument {
            bits,
            is_pointer,
            constant: value.number().map(|value| Operand::Number { bits, value }),
        })
    }

    /// As [`Unit::parts`], for a value that is loaded or stored.
    pub(super) fn parts_in_memory(&self, ty: Type<'m>) -> Lowered<Vec<Part>> {
        let parts = self.parts(ty)?;
        let is_packed = matches!(ty.shape(), Shape::Vector(..))
            && parts.iter().any(|part| part.bits < 8 || !part.bits.is_power_of_two());
        if is_packed { Err(format!("a `{ty}` in memory")) } else { Ok(parts) }
    }

    pub(super) fn size(&self, ty: Option<Type<'m>>) -> Lowered<u64> {
        ty.and_then(|ty| self.layout.size(ty)).ok_or_else(|| "a type without a fixed size".into())
    }
}
