//! The program under construction, and what each symbol stands for in it.

use std::collections::BTreeSet;

use actions::{Function, FunctionId, Global, Operand, Program, SourceFile, Unit};
use library::{Options, Outside, add_function, add_global};
use rustc_hash::FxHashMap;

use crate::ir::{Linkage, Module, Value};

pub struct Linker {
    pub program: Program,
    pub outside: Outside,
    /// For each unit, its [`definitions`] in order.
    pub defined: Vec<Vec<Operand>>,
    /// How many parameters each variadic definition names.
    pub variadic: FxHashMap<FunctionId, usize>,
    /// The priority, unit and id of each function that runs before `main`.
    pub constructors: Vec<(u128, u32, FunctionId)>,
    pub undescribed: BTreeSet<String>,
    exports: FxHashMap<String, Vec<Export>>,
    files: FxHashMap<SourceFile, u32>,
}

struct Export {
    address: Operand,
    source: u32,
    is_weak: bool,
}

/// The functions and variables that a module defines.
pub fn definitions<'m>(module: &'m Module) -> impl Iterator<Item = Value<'m>> {
    module.functions().chain(module.globals()).filter(|value| {
        !matches!(value.linkage(), Linkage::Declared | Linkage::Copied) && !value.name().starts_with("llvm.")
    })
}

impl Linker {
    pub fn new(options: Options) -> Self {
        Self {
            program: Program { pointer_bits: 64, ..Program::default() },
            outside: Outside::new(options),
            defined: Vec::new(),
            variadic: FxHashMap::default(),
            constructors: Vec::new(),
            undescribed: BTreeSet::new(),
            exports: FxHashMap::default(),
            files: FxHashMap::default(),
        }
    }

    /// Adds a unit, and gives an id to each of its definitions. All units are surveyed before any is lowered.
    pub fn survey(&mut self, module: &Module, described: Unit) -> Result<(), String> {
        let (unit, bits) = (self.program.units.len() as u32, module.layout().pointer_bits());
        if unit > 0 && bits != self.program.pointer_bits {
            let earlier = self.program.pointer_bits;
            return Err(format!(
                "its pointers have {bits} bits, but those of the first input have {earlier}"
            ));
        }
        if ![16, 32, 64].contains(&bits) {
            return Err(format!("its pointers have {bits} bits; only 16, 32 and 64 are supported"));
        }
        self.program.pointer_bits = bits;
        let source = described.source;
        self.program.units.push(described);

        let mut own = FxHashMap::default();
        let mut defined = Vec::new();
        for value in definitions(module) {
            let address = self.define(value, unit);
            own.insert(value, address);
            defined.push(address);
            self.export(value, address, source);
        }
        self.defined.push(defined);
        for alias in module.aliases() {
            if let Some(address) = alias.operand(0).and_then(|target| own.get(&target.without_casts())) {
                self.export(alias, *address, source);
            }
        }
        let list = module.globals().find(|global| global.name() == "llvm.global_ctors");
        for entry in list.and_then(Value::initializer).into_iter().flat_map(Value::operands) {
            let priority = entry.operand(0).and_then(Value::number).unwrap_or(0);
            if let Some(Operand::Function(id)) =
                entry.operand(1).and_then(|run| own.get(&run.without_casts()))
            {
                self.constructors.push((priority, unit, *id));
            }
        }
        module.functions().for_each(|function| self.outside.notice(&function.name()));
        Ok(())
    }

    /// Makes room for a definition.
    pub fn define(&mut self, value: Value, unit: u32) -> Operand {
        let name = value.name().into_owned();
        let exported = matches!(value.linkage(), Linkage::Strong | Linkage::Weak);
        if !value.is_function() {
            return add_global(&mut self.program, Global { name, unit, exported, ..Global::default() });
        }
        let id = add_function(&mut self.program, Function { name, unit, exported, ..Function::default() });
        if let Some(ty) = value.held_type().filter(|ty| ty.is_variadic()) {
            self.variadic.insert(id, ty.parameter_count());
        }
        Operand::Function(id)
    }

    /// The definition that a linker would choose. Where different files each have a strong one, they belong
    /// to different programs, and nothing says which is meant.
    pub fn resolve(&self, name: &str) -> Option<Operand> {
        let all = self.exports.get(name)?;
        let mut strong = all.iter().filter(|export| !export.is_weak);
        match strong.next() {
            Some(first) => {
                let names_a_file =
                    !matches!(&*self.program.files[first.source as usize].name, "" | "-" | "<stdin>");
                strong.all(|other| names_a_file && other.source == first.source).then_some(first.address)
            }
            None => all.first().map(|export| export.address),
        }
    }

    /// Code without a body.
    pub fn external(&mut self, name: &str) -> Operand {
        if !name.starts_with("asm(") && !self.exports.contains_key(name) && !self.undescribed.contains(name) {
            self.undescribed.insert(name.to_owned());
        }
        self.outside.function(&mut self.program, name)
    }

    pub fn file(&mut self, file: SourceFile) -> u32 {
        *self.files.entry(file).or_insert_with_key(|file| {
            self.program.files.push(file.clone());
            self.program.files.len() as u32 - 1
        })
    }

    fn export(&mut self, value: Value, address: Operand, source: u32) {
        if value.linkage() != Linkage::Local {
            let export = Export { address, source, is_weak: value.linkage() == Linkage::Weak };
            self.exports.entry(value.name().into_owned()).or_default().push(export);
        }
    }
}
