//! Lowers one module into the program.

mod arithmetic;
mod body;
mod calls;
mod globals;
mod integers;
mod intrinsics;
mod locals;
mod memory;
mod scopes;
mod signature;
mod typing;
mod values;
mod varargs;

use actions::{Global, Operand};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::debug::Debug;
use crate::ir::{BasicBlock, Layout, Linkage, Module, Shape, Value};
use crate::library::{self, Model};
use crate::link::{Linker, Outside, definitions};

/// The error names a construct that cannot be modelled.
type Lowered<T = ()> = Result<T, String>;

struct Unit<'a, 'm> {
    linker: &'a mut Linker,
    index: u32,
    layout: Layout<'m>,
    triple: String,
    optimised: bool,
    debug: Debug<'m>,
    /// The definition of each function and variable that has one, here or in another unit.
    defined: FxHashMap<Value<'m>, Operand>,
    /// The number that stands for each label whose address is taken.
    labels: FxHashMap<BasicBlock<'m>, u128>,
    /// Variables whose initial value cannot be modelled.
    unmodelled: FxHashSet<Value<'m>>,
}

pub fn lower_unit(module: &Module, index: usize, linker: &mut Linker) {
    let optimised = linker.program.units[index].optimised;
    let mut own: Vec<_> = definitions(module).zip(std::mem::take(&mut linker.defined[index])).collect();
    let mut defined: FxHashMap<_, _> = own.iter().copied().collect();
    for value in module.functions().chain(module.globals()) {
        let (name, linkage) = (value.name(), value.linkage());
        // A test's or a platform's own `malloc` would hide every fault of the units that call it.
        if matches!(linkage, Linkage::Local | Linkage::Strong) || library::is_core_allocator(&name) {
            continue;
        }
        let is_same_kind = |address: &Operand| matches!(address, Operand::Function(_)) == value.is_function();
        if let Some(address) = linker.resolve(&name).filter(is_same_kind) {
            defined.insert(value, address);
        } else if linkage == Linkage::Copied && Model::of_library(&name).is_none() {
            let address = linker.define(value, index as u32);
            defined.insert(value, address);
            own.push((value, address));
        }
    }
    let mut unit = Unit {
        debug: Debug::new(module, index, linker),
        linker,
        index: index as u32,
        layout: module.layout(),
        triple: module.triple(),
        optimised,
        defined,
        labels: FxHashMap::default(),
        unmodelled: FxHashSet::default(),
    };
    // Variables come first, since a call of `printf` reads its format.
    for (value, address) in &own {
        if let Operand::Global { id, .. } = address {
            globals::lower_global(&mut unit, *value, *id);
        }
    }
    for (value, address) in &own {
        if let Operand::Function(id) = address {
            body::lower_function(&mut unit, *value, *id);
        }
    }
}

impl<'m> Unit<'_, 'm> {
    /// What takes the place of a function, if anything does.
    fn model(&self, function: Value<'m>) -> Option<Model> {
        let name = function.name();
        Model::overriding(&name, &self.linker.options)
            .or_else(|| (!self.defined.contains_key(&function)).then(|| Model::of_library(&name))?)
    }

    /// Of a function or a global variable.
    fn address(&mut self, value: Value<'m>) -> Lowered<Operand> {
        let name = value.name();
        if let Some(model) = value.is_function().then(|| self.model(value)).flatten() {
            let result = value.held_type().and_then(|ty| self.parts(ty.result()?).ok()?.first().copied());
            return Ok(model.stand_in(&name, result.map(|part| (part.bits, part.is_pointer)), self.linker));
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
        Ok(self.linker.outside(&name, Outside::Variable, |linker| linker.add_global(global)))
    }

    fn label(&mut self, block: BasicBlock<'m>) -> u128 {
        let next = self.labels.len() as u128 + 1;
        *self.labels.entry(block).or_insert(next)
    }
}
