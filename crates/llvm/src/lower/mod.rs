//! Lowers one module into the program.

mod arithmetic;
mod body;
mod calls;
mod function;
mod globals;
mod integers;
mod intrinsics;
mod locals;
mod memory;
mod scopes;
mod signature;
mod signs;
mod typing;
mod unit;
mod values;
mod varargs;

use actions::Operand;
use library::Model;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::debug::Debug;
use crate::ir::{Linkage, Module};
use crate::link::{Linker, definitions};
use unit::Unit;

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
        } else if linkage == Linkage::Copied && Model::of_library(&name, &linker.outside).is_none() {
            let address = linker.define(value, index as u32);
            defined.insert(value, address);
            own.push((value, address));
        }
    }
    linker.outside.enter_unit(&linker.program, module.triple());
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
            function::lower_function(&mut unit, *value, *id);
        }
    }
    unit.linker.program.units[index].headers = unit.debug.headers();
}
