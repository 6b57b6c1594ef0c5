//! Which source files a reproducer includes, and what it can call their definitions.

use std::collections::{BTreeSet, HashMap, HashSet};

use verdict::recipe::{Datum, Recipe, Source};

use super::obstacle::Made;
use crate::artist::Artist;
use crate::places::file_name;
use actions::replay::CellRef;
use actions::{
    Action, Expr, Function, FunctionId, Global, GlobalId, Operand, Place, Program, Record, Type, TypeId,
};

pub struct Linking<'a> {
    program: &'a Program,
    /// The entry's first.
    units: Vec<u32>,
    /// By unit and name.
    renamed: HashMap<(u32, &'a str), String>,
    defined: HashSet<&'a str>,
    /// By its tag, the first struct that an included file uses.
    tags: HashMap<&'a str, TypeId>,
}

impl<'a> Linking<'a> {
    pub fn new(artist: &Artist<'a>, entry: &Function) -> Self {
        let (program, memory) = (artist.last.program, &artist.last.memory);
        let of_globals = artist.census.usage.keys().filter_map(|cell| match memory.cell(*cell).name {
            CellRef::Global(id) => Some(program.global(id)).filter(|it| it.initial.is_some() && it.exported),
            _ => None,
        });
        let of_globals = of_globals.filter(|global| !global.is_of_the_library()).map(|global| global.unit);
        let mut linking = Self {
            program,
            units: Vec::new(),
            renamed: HashMap::new(),
            defined: HashSet::new(),
            tags: HashMap::new(),
        };
        for unit in [entry.unit].into_iter().chain(artist.census.units.iter().copied()).chain(of_globals) {
            linking.include(unit);
        }
        linking
    }

    fn include(&mut self, unit: u32) {
        let program = self.program;
        let Some(source) = program.units.get(unit as usize).map(|it| it.source) else { return };
        if self.units.contains(&unit) {
            return;
        }
        self.units.push(unit);
        // Debug info may spell one file in two ways, so its number does not tell.
        let source = file_name(program, Place { file: source, ..Place::default() });
        let functions = program.functions_of(unit).filter(|it| it.is_the_users());
        let globals = program.globals_of(unit).filter(|it| it.initial.is_some());
        let globals = globals.filter(|it| is_identifier(&it.name) && !is_local(program, it));
        let globals = globals.filter(|it| !it.is_of_the_library());
        let names = functions.map(|it| (&*it.name, it.place)).chain(globals.map(|it| (&*it.name, it.place)));
        for (name, place) in names {
            // What a header defines is included once, and needs no second name.
            let clashes = !self.defined.insert(name) && file_name(program, place) == source;
            if clashes || name == "main" {
                self.renamed.insert((unit, name), format!("heapbmc_{name}_{}", self.units.len()));
            }
        }
        let functions = || program.functions_of(unit).filter(|it| it.is_the_users());
        let actions = functions().flat_map(|it| &it.blocks).flat_map(|block| &block.actions);
        let made =
            actions.filter_map(|(action, _)| if let Action::New { ty, .. } = action { *ty } else { None });
        let held = functions().flat_map(|it| &it.variables).filter_map(|it| it.ty);
        for ty in made.chain(held).map(|ty| program.types.pointee(ty).unwrap_or(ty)) {
            if let Type::Record(Record { name: tag, tagged: true, members, .. }) = program.types.get(ty)
                && !members.is_empty()
                && *self.tags.entry(tag).or_insert(ty) != ty
            {
                self.renamed.insert((unit, tag), format!("heapbmc_{tag}_{}", self.units.len()));
            }
        }
    }

    pub fn defines(&self, name: &str) -> bool {
        self.defined.contains(name)
    }

    /// The functions such as `__VERIFIER_nondet_int` that the included files call, which no library has.
    pub fn nondeterministic(&self) -> BTreeSet<&'a str> {
        let functions = self.units.iter().flat_map(|unit| self.program.functions_of(*unit));
        let actions = functions.flat_map(|it| &it.blocks).flat_map(|block| &block.actions);
        let sources = actions.filter_map(|(action, _)| match action {
            Action::Assign { value: Expr::Arbitrary { source, .. }, .. } => Some(&**source),
            _ => None,
        });
        sources.filter(|name| is_nondeterministic(name) && !self.defines(name)).collect()
    }

    pub fn function(&self, id: FunctionId) -> Made<String> {
        let function = self.program.function(id);
        self.name(function.unit, &function.name, function.is_the_users())
    }

    pub fn global(&self, id: GlobalId) -> Made<String> {
        let global = self.program.global(id);
        if is_local(self.program, global) {
            return Err(format!(
                "it needs a value in `{}`, a static that only its function can name",
                global.name
            ));
        }
        self.name(global.unit, &global.name, global.initial.is_some())
    }

    fn name(&self, unit: u32, name: &str, is_defined: bool) -> Made<String> {
        if !is_identifier(name) || is_defined && !self.units.contains(&unit) {
            return Err(format!("it needs the address of `{name}`, which the checked source cannot name"));
        }
        Ok(self.renamed.get(&(unit, name)).filter(|_| is_defined).cloned().unwrap_or_else(|| name.to_owned()))
    }

    pub fn finish(&self, recipe: &mut Recipe) {
        let program = self.program;
        for &unit in &self.units {
            let renamed = self.renamed.iter().filter(|((owner, _), _)| *owner == unit);
            let mut renamed: Vec<_> = renamed.map(|((_, old), new)| (old.to_string(), new.clone())).collect();
            renamed.sort();
            let place = Place { file: program.units[unit as usize].source, ..Place::default() };
            recipe.sources.push(Source { file: file_name(program, place), renamed });
        }

        let mut used = BTreeSet::new();
        let mut note = |operand: &Operand| match operand {
            Operand::Function(id) => _ = used.insert(symbol(&program.function(*id).name)),
            Operand::Global { id, .. } if program.global(*id).exported => {
                _ = used.insert(&program.global(*id).name)
            }
            _ => {}
        };
        for function in self.units.iter().flat_map(|unit| program.functions_of(*unit)) {
            actions::graph::each_operand(function, &mut note);
        }
        let globals = self.units.iter().flat_map(|unit| program.globals_of(*unit));
        globals.flat_map(|global| global.initial.iter().flatten()).for_each(|part| note(&part.value));
        let is_provided = |name: &str| {
            recipe.variables.iter().any(|(variable, _)| variable == name)
                || recipe
                    .stand_ins
                    .iter()
                    .any(|it| matches!(&it.callee, Datum::Symbol(other, _) if other == name))
        };
        used.retain(|name| {
            is_identifier(name) && !self.defines(name) && !is_provided(name) && *name != "errno"
        });
        recipe.undefined = used.into_iter().map(str::to_owned).collect();
    }
}

/// A function that only shares its name with one of the library's is listed as `name()`.
pub fn symbol(function: &str) -> &str {
    function.trim_end_matches("()")
}

pub fn is_nondeterministic(function: &str) -> bool {
    is_identifier(function) && function.contains("nondet")
}

pub fn is_identifier(name: &str) -> bool {
    !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || it == '_' || it == '$')
}

/// Whether it is declared inside a function.
fn is_local(program: &Program, global: &Global) -> bool {
    let Place { file, line, .. } = global.place;
    let encloses = |function: &Function| {
        let ends_later =
            |block: &actions::Block| block.exit_place.file == file && block.exit_place.line >= line;
        function.place.file == file
            && (1..=line).contains(&function.place.line)
            && function.blocks.iter().any(ends_later)
    };
    !global.exported && program.functions_of(global.unit).any(encloses)
}
