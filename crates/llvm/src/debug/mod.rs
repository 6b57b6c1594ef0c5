//! Reads places, variables and C types from the debug info.

mod nodes;
mod types;
mod unify;

use actions::{Place, SourceFile, TypeId, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Module, Node, Value};
use crate::link::Linker;
use nodes::{list, operand, text};
use types::TypeReader;
pub use unify::unify_types;

/// The debug info of one module.
pub struct Debug<'m> {
    source: u32,
    has_debug_info: bool,
    files: FxHashMap<Node<'m>, u32>,
    types: TypeReader<'m>,
}

/// A C variable.
#[derive(Clone)]
pub struct Declaration {
    pub name: String,
    pub ty: TypeId,
    pub place: Place,
}

/// A function as C declares it.
pub struct Prototype {
    pub result: Option<TypeId>,
    pub parameters: Vec<(String, TypeId)>,
}

pub fn describe_unit(module: &Module, linker: &mut Linker) -> Unit {
    let units = module.compile_units();
    let file = units.first().and_then(|unit| unit.file()).map(source_file);
    let file =
        file.unwrap_or_else(|| SourceFile { name: module.source_name().into(), directory: String::new() });
    // Without debug info, the sign is a mark that only the optimiser gives to a C function.
    let optimised =
        units.iter().any(|unit| unit.printed_field("isOptimized").is_some_and(|flag| flag == "true"))
            || module.functions().any(Value::has_unnamed_address);
    let has_debug_info =
        units.iter().any(|unit| unit.printed_field("emissionKind").is_some_and(|kind| kind == "FullDebug"));
    Unit { source: linker.file(file), has_debug_info, optimised, headers: Vec::new() }
}

fn source_file(file: Node) -> SourceFile {
    SourceFile { name: text(file, operand::FILE_NAME), directory: text(file, operand::FILE_DIRECTORY) }
}

impl<'m> Debug<'m> {
    pub fn new(module: &'m Module, index: usize, linker: &mut Linker) -> Self {
        let Unit { source, has_debug_info, .. } = linker.program.units[index];
        let mut types = TypeReader::new(&mut linker.program);
        for unit in module.compile_units() {
            for ty in list(unit, operand::UNIT_ENUMS).chain(list(unit, operand::UNIT_TYPES)) {
                types.read(Some(ty), &mut linker.program.types);
            }
        }
        Self { source, has_debug_info, files: FxHashMap::default(), types }
    }

    /// The files of the types that have been read.
    pub fn headers(&self) -> Vec<SourceFile> {
        let files: FxHashSet<Node> = self.types.nodes().filter_map(Node::file).collect();
        let mut files: Vec<SourceFile> = files.into_iter().map(source_file).collect();
        files.sort_by(|a, b| a.name.cmp(&b.name));
        files
    }

    /// Only the unit's file is known.
    pub fn nowhere(&self) -> Place {
        Place { file: self.source, line: 0, column: 0 }
    }

    /// Of a location, a function or a variable. Code inlined from a system header belongs to its caller.
    pub fn place(&mut self, mut node: Node<'m>, linker: &mut Linker) -> Place {
        let mut file = self.file(node, linker);
        // Broken debug info may be inlined into itself.
        for _ in 0..16 {
            let name = &linker.program.files[file as usize].name;
            let Some(caller) = node.inlined_at().filter(|_| name.starts_with("/usr/include/")) else { break };
            (node, file) = (caller, self.file(caller, linker));
        }
        Place { file, line: node.line(), column: node.column() }
    }

    pub fn declaration(&mut self, variable: Node<'m>, linker: &mut Linker) -> Declaration {
        Declaration {
            name: text(variable, operand::VARIABLE_NAME),
            ty: self.types.read(variable.operand(operand::VARIABLE_TYPE), &mut linker.program.types),
            place: self.place(variable, linker),
        }
    }

    /// `None` for `void`.
    pub fn result_type(&mut self, function: Node<'m>, linker: &mut Linker) -> Option<TypeId> {
        let result = function.operand(operand::FUNCTION_TYPE)?.operand(operand::BASE_TYPE)?.operand(0);
        let ty = self.types.read(result, &mut linker.program.types);
        (*linker.program.types.get(ty) != actions::Type::Void).then_some(ty)
    }

    /// `variables` are those of the function's own that its body mentions.
    pub fn prototype(
        &mut self,
        function: Node<'m>,
        variables: &[Node<'m>],
        linker: &mut Linker,
    ) -> Option<Prototype> {
        let listed = function.operand(operand::FUNCTION_TYPE)?.operand(operand::BASE_TYPE)?.operands();
        // The C interface shows the list of `void f(void)` as empty, which is how line tables alone have every list.
        let parameters = listed.get(1..).or(self.has_debug_info.then_some(&[]))?;
        let mut read = |ty: &Node<'m>| self.types.read(Some(*ty), &mut linker.program.types);
        let mut parameters: Vec<_> =
            parameters.iter().flatten().map(|ty| (String::new(), read(ty))).collect();
        let mut unnamed = parameters.len();
        for variable in list(function, operand::FUNCTION_VARIABLES).chain(variables.iter().copied()) {
            if unnamed == 0 {
                break;
            }
            let position = variable.printed_field("arg").and_then(|position| position.parse::<usize>().ok());
            if let Some((name, _)) =
                position.and_then(|position| parameters.get_mut(position.checked_sub(1)?))
                && name.is_empty()
            {
                *name = text(variable, operand::VARIABLE_NAME);
                unnamed -= usize::from(!name.is_empty());
            }
        }
        Some(Prototype { result: self.result_type(function, linker), parameters })
    }

    fn file(&mut self, node: Node<'m>, linker: &mut Linker) -> u32 {
        let Some(file) = node.file() else { return self.source };
        *self.files.entry(file).or_insert_with(|| linker.file(source_file(file)))
    }
}
