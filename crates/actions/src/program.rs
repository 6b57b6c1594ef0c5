//! A whole program: functions as graphs of actions, and globals.

use crate::{Action, BlockId, Exit, FunctionId, GlobalId, Grounds, Operand, TypeId, Types, Var};

/// Every input file, linked. Memory is little-endian.
#[derive(Debug, Default)]
pub struct Program {
    pub functions: Vec<Function>,
    pub globals: Vec<Global>,
    pub types: Types,
    pub files: Vec<SourceFile>,
    pub units: Vec<Unit>,
    pub pointer_bits: u32,
    /// The positions of each unit's functions and globals, listed on first use. The program must be complete by then.
    pub by_unit: std::sync::OnceLock<Vec<(Vec<usize>, Vec<usize>)>>,
}

/// One input file.
#[derive(Debug, Clone, Default)]
pub struct Unit {
    /// Its C source, as an index into [`Program::files`].
    pub source: u32,
    pub has_debug_info: bool,
    pub optimised: bool,
    /// The files that declare its types, as far as the debug info tells.
    pub headers: Vec<SourceFile>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct SourceFile {
    /// As the compiler was given it.
    pub name: String,
    /// The compiler's working directory, against which `name` is resolved.
    pub directory: String,
}

/// A place in the source. Line 0 means that only the file is known.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Place {
    pub file: u32,
    pub line: u32,
    pub column: u32,
}

#[derive(Debug, Clone, Default, Hash)]
pub struct Function {
    pub name: String,
    /// An index into [`Program::units`].
    pub unit: u32,
    pub place: Place,
    /// Visible outside its file.
    pub exported: bool,
    /// Stands for a function of a library. Its faults belong to the caller's line.
    pub library: bool,
    /// It does little more than call an allocator hook, so its faults belong to the caller's line too.
    pub wraps_a_hook: bool,
    /// One per scalar. A variadic function ends with a pointer to its packed extra arguments.
    pub parameters: Vec<Var>,
    /// The C signature, where there is debug info.
    pub signature: Option<Signature>,
    pub variables: Vec<Variable>,
    /// Empty for code without a body. Block 0 is the entry. The blocks of a loop are consecutive, its
    /// head first, and an edge leads backwards only from inside a loop to its head.
    pub blocks: Vec<Block>,
}

#[derive(Debug, Clone, Default, Hash)]
pub struct Signature {
    pub parameters: Vec<Parameter>,
    /// `None` for `void`.
    pub result: Option<TypeId>,
    /// The position in [`Function::parameters`] of the pointer through which a struct is returned.
    pub result_through: Option<usize>,
}

/// A parameter as C declares it.
#[derive(Debug, Clone, Hash)]
pub struct Parameter {
    pub name: String,
    pub ty: TypeId,
    pub passing: Passing,
}

/// How a C parameter arrives, by positions in [`Function::parameters`].
#[derive(Debug, Clone, Hash)]
pub enum Passing {
    Scalar(usize),
    /// A struct, through a pointer to memory that the function copies.
    InMemory(usize),
    /// A struct in pieces: the position of each, and its byte offset in the struct.
    Pieces(Vec<(usize, u64)>),
}

#[derive(Debug, Clone, Default, Hash)]
pub struct Variable {
    /// The C name; `None` for a temporary.
    pub name: Option<String>,
    pub ty: Option<TypeId>,
    /// From 1 to 128.
    pub bits: u32,
    pub is_pointer: bool,
}

#[derive(Debug, Clone, Hash)]
pub struct Block {
    pub actions: Vec<(Action, Place)>,
    pub exit: Exit,
    pub exit_place: Place,
    /// The heads of the loops that hold this block, outermost first. A head lists itself.
    pub loops: Vec<BlockId>,
    /// Variables that may hold a value on the way in, but are never read again before a write.
    /// Clearing them on every entry leaves only live variables set.
    pub dead: Vec<Var>,
}

#[derive(Debug, Clone, Default, Hash)]
pub struct Global {
    pub name: String,
    pub unit: u32,
    pub place: Place,
    pub ty: Option<TypeId>,
    /// `None` where only a declaration of incomplete type is seen.
    pub size: Option<u64>,
    pub alignment: u64,
    /// The non-zero parts of its initial value; `None` where no input defines it.
    pub initial: Option<Vec<Initial>>,
    /// Constant, or a static that nothing can write: it always has its initial value.
    pub fixed: bool,
    /// Writing it is a fault.
    pub constant: bool,
    /// A pointer in it keeps nothing from leaking, as the position of `strtok` does not.
    pub borrows: bool,
    /// Its address is stored or passed on somewhere, so code without a body may have it.
    pub escapes: bool,
    /// Code without a body can name it.
    pub exported: bool,
}

/// A constant of at most 16 bytes at an offset of a global.
#[derive(Debug, Clone, Hash)]
pub struct Initial {
    pub offset: u64,
    pub bytes: u32,
    pub value: Operand,
}

impl Program {
    pub fn is_in_a_header(&self, id: FunctionId) -> bool {
        self.files.get(self.function(id).place.file as usize).is_some_and(|file| file.name.ends_with(".h"))
    }

    /// The size of a declaration's `new handle`. A program does not look inside one, so any size will do that holds
    /// glibc's `FILE` or a `struct dirent`.
    pub const HANDLE_BYTES: u64 = 4096;

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn global(&self, id: GlobalId) -> &Global {
        &self.globals[id.index()]
    }

    pub fn functions_of(&self, unit: u32) -> impl Iterator<Item = &Function> {
        self.members_of(unit).0.iter().map(|position| &self.functions[*position])
    }

    pub fn globals_of(&self, unit: u32) -> impl Iterator<Item = &Global> {
        self.members_of(unit).1.iter().map(|position| &self.globals[*position])
    }

    fn members_of(&self, unit: u32) -> &(Vec<usize>, Vec<usize>) {
        let list = || {
            let mut members = vec![(Vec::new(), Vec::new()); self.units.len().max(1)];
            self.functions
                .iter()
                .enumerate()
                .for_each(|(position, it)| members[it.unit as usize].0.push(position));
            self.globals
                .iter()
                .enumerate()
                .for_each(|(position, it)| members[it.unit as usize].1.push(position));
            members
        };
        &self.by_unit.get_or_init(list)[unit as usize]
    }

    pub fn pointer_bytes(&self) -> u32 {
        self.pointer_bits / 8
    }

    /// No cell is this large, and a request for so much always fails.
    pub fn size_limit(&self) -> u64 {
        1 << (self.pointer_bits - 1).min(47)
    }
}

impl Function {
    /// Whether it has a body in the user's code, and is no model of the library.
    pub fn is_the_users(&self) -> bool {
        self.has_body() && !self.library
    }

    pub fn has_body(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// Whether a report speaks of a call of it, and not of its inside.
    pub fn is_transparent(&self) -> bool {
        self.library || self.wraps_a_hook
    }

    /// The block of an action that stands at this place.
    pub fn block_at(&self, place: Place) -> Option<&Block> {
        self.blocks.iter().find(|block| block.actions.iter().any(|(_, other)| *other == place))
    }

    /// What a function rests on that an `extern` declaration describes.
    pub fn grounds(&self) -> Option<&Grounds> {
        match self.blocks.first().filter(|_| self.library)?.actions.first()? {
            (Action::Rely(grounds @ (Grounds::Guaranteed | Grounds::Declared(_))), _) => Some(grounds),
            _ => None,
        }
    }

    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }

    pub fn variable(&self, var: Var) -> &Variable {
        &self.variables[var.index()]
    }

    /// The C name and type of one of [`Function::parameters`].
    pub fn parameter(&self, position: usize) -> (String, Option<TypeId>) {
        let variable = self.variable(self.parameters[position]);
        let declared = self.declared(position);
        let ty = declared.filter(|it| matches!(it.passing, Passing::Scalar(_))).map(|it| it.ty);
        match (&variable.name, declared) {
            (Some(name), _) => (name.clone(), variable.ty),
            (None, Some(it)) if !it.name.is_empty() && !matches!(it.passing, Passing::Pieces(_)) => {
                (it.name.clone(), ty)
            }
            (None, _) => (format!("arg{}", position + 1), ty),
        }
    }

    /// The C parameter that one of [`Function::parameters`] passes, whole or in part.
    pub fn declared(&self, position: usize) -> Option<&Parameter> {
        self.signature.as_ref()?.parameters.iter().find(|it| match &it.passing {
            Passing::Scalar(at) | Passing::InMemory(at) => *at == position,
            Passing::Pieces(pieces) => pieces.iter().any(|(at, _)| *at == position),
        })
    }
}

impl Global {
    /// The C library sets these, and no finding depends on what they start with.
    pub fn is_of_the_library(&self) -> bool {
        let is_known = ["errno", "stdin", "stdout", "stderr", "environ"].contains(&&*self.name);
        // A model names its own memory as in "localtime's struct tm".
        (is_known || self.name.starts_with("__ctype_") || self.name.contains("'s ")) && self.place.line == 0
    }

    /// The start of its text, if it is a string literal.
    pub fn literal(&self) -> Option<String> {
        const READ: usize = 64;
        let made_up =
            self.name.is_empty() || self.name.starts_with(".str") || self.name.starts_with("__func__");
        let mut bytes = [0; READ];
        for part in self.initial.as_ref().filter(|_| made_up && self.fixed)? {
            let Operand::Number { value, .. } = part.value else { return None };
            let places = bytes.iter_mut().skip(part.offset as usize).take(part.bytes as usize);
            places.zip(value.to_le_bytes()).for_each(|(place, byte)| *place = byte);
        }
        Some(String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next()?).into_owned())
    }
}
