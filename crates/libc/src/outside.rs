//! What no input defines, and its place in the program under construction.

use std::collections::BTreeMap;
use std::sync::Arc;

use actions::{Function, FunctionId, Global, GlobalId, Operand, Program};
use logic::Allocator;
use logic::externs::Meaning;
use rustc_hash::FxHashMap;

use crate::lists::ArgumentList;

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub allocators: Vec<Allocator>,
    pub alloc_never_fails: bool,
    /// The user's `extern` declarations, by name.
    pub externs: BTreeMap<String, Meaning>,
}

/// The functions and variables outside the inputs. Each is added to the program on first use.
pub struct Outside {
    /// Each at most once.
    pub misfits: Vec<Misfit>,
    pub(crate) options: Arc<Options>,
    /// Only then do the models set it.
    pub(crate) uses_errno: bool,
    pub(crate) sets_environment: bool,
    pub(crate) target: Target,
    /// The layout of a `va_list` on the target, if that is known.
    pub argument_list: Option<ArgumentList>,
    made: FxHashMap<(String, Kind), Operand>,
}

/// How one of the user's declarations disagrees with the program.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Misfit {
    pub function: String,
    pub message: String,
    /// Otherwise the declaration is used as far as it can be.
    pub is_fatal: bool,
}

/// The unit that is being lowered.
#[derive(Default)]
pub(crate) struct Target {
    pub triple: String,
    /// Where its own types start among the program's.
    pub first_type: usize,
    pub first_alias: usize,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Function,
    Model,
    /// By the unit's first type, and the width of each argument and of the result and whether it is a pointer.
    Declared(usize, Vec<(u32, bool)>),
    Variable,
}

impl Outside {
    pub fn new(options: impl Into<Arc<Options>>) -> Self {
        Self {
            misfits: Vec::new(),
            options: options.into(),
            uses_errno: false,
            sets_environment: false,
            target: Target::default(),
            argument_list: None,
            made: FxHashMap::default(),
        }
    }

    /// Must be called before a unit's types are read.
    pub fn enter_unit(&mut self, program: &Program, triple: String) {
        let (first_type, first_alias) = (program.types.all.len(), program.types.aliases.len());
        self.argument_list = ArgumentList::of(&triple, program.pointer_bits);
        self.target = Target { triple, first_type, first_alias };
    }

    pub(crate) fn complain(&mut self, function: &str, message: String, is_fatal: bool) {
        let misfit = Misfit { function: function.to_owned(), message, is_fatal };
        if !self.misfits.contains(&misfit) {
            self.misfits.push(misfit);
        }
    }

    pub(crate) fn forget(&mut self, name: &str, kind: Kind) {
        self.made.remove(&(name.to_owned(), kind));
    }

    /// Must be told of every function that an input names, before any call is lowered.
    pub fn notice(&mut self, function: &str) {
        self.sets_environment |= matches!(function, "setenv" | "putenv" | "unsetenv" | "clearenv");
        self.uses_errno |= is_errno(function);
    }

    /// Code without a body.
    pub fn function(&mut self, program: &mut Program, name: &str) -> Operand {
        self.once(name, Kind::Function, |_| {
            let function = Function { name: name.into(), exported: true, ..Function::default() };
            Operand::Function(add_function(program, function))
        })
    }

    /// The one variable of this name.
    pub fn variable(
        &mut self,
        program: &mut Program,
        name: &str,
        make: impl FnOnce(&mut Program) -> Global,
    ) -> Operand {
        self.once(name, Kind::Variable, |_| {
            let global = make(program);
            add_global(program, global)
        })
    }

    pub(crate) fn once(
        &mut self,
        name: &str,
        kind: Kind,
        make: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        let key = (name.to_owned(), kind);
        if let Some(known) = self.made.get(&key) {
            return *known;
        }
        let made = make(self);
        self.made.insert(key, made);
        made
    }
}

pub fn add_function(program: &mut Program, function: Function) -> FunctionId {
    program.functions.push(function);
    FunctionId(program.functions.len() as u32 - 1)
}

pub fn add_global(program: &mut Program, global: Global) -> Operand {
    program.globals.push(global);
    Operand::Global { id: GlobalId(program.globals.len() as u32 - 1), offset: 0 }
}

pub(crate) fn is_errno(name: &str) -> bool {
    matches!(name, "__errno_location" | "__error" | "__errno" | "_errno")
}

/// The constant string that an operand points to, without its terminator.
pub(crate) fn text(program: &Program, pointer: Operand) -> Option<Vec<u8>> {
    let mut bytes = constant_bytes(program, pointer)?;
    bytes.truncate(bytes.iter().position(|byte| *byte == 0)?);
    Some(bytes)
}

/// From where an operand points to the end of its constant.
pub(crate) fn constant_bytes(program: &Program, pointer: Operand) -> Option<Vec<u8>> {
    const LONGEST: u64 = 1 << 16;
    let Operand::Global { id, offset } = pointer else { return None };
    let global = program.global(id);
    let mut bytes = vec![0; global.size.filter(|size| global.fixed && *size <= LONGEST)? as usize];
    for part in global.initial.as_ref()? {
        let Operand::Number { value, .. } = part.value else { return None };
        let room = bytes.get_mut(part.offset as usize..)?.get_mut(..part.bytes as usize)?;
        room.copy_from_slice(&value.to_le_bytes()[..room.len()]);
    }
    bytes.get(usize::try_from(offset).ok()?..).map(<[u8]>::to_vec)
}
