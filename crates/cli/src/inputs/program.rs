//! Loads units as one program, together with its specs.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};

use actions::{FunctionId, Program};
use facts::Facts;
use logic::{Span, Spec};

use super::headers::CFiles;
use super::{externs, flags, specs};
use crate::error::{Blame, Error, Result, did_you_mean, listed};
use crate::inputs::unit::Unit;
use crate::settings::Settings;
use crate::{console, files};

pub struct Loaded {
    pub program: Program,
    pub facts: Facts,
    /// The functions that the program uses, no input defines and nothing describes.
    pub undescribed: BTreeSet<String>,
    /// Ready to print.
    pub warnings: Vec<String>,
    /// The named specs as one, which may be empty, and then each other spec that a unit has.
    pub specs: Vec<Spec>,
    /// Where a spec was looked for in vain.
    pub absent_specs: BTreeSet<PathBuf>,
    pub c_files: CFiles,
    /// For each unit, a position in `specs`.
    spec_of_unit: Vec<usize>,
    /// Contracts for functions of units other than the spec's own, as positions in `specs`.
    foreign_contracts: HashMap<String, usize>,
}

impl Loaded {
    pub fn new(units: &[Unit], settings: &Settings) -> Result<Self> {
        let mut specs = vec![settings.read_specs()?];
        let mut linked = load(units, &specs, settings)?;
        let program = &linked.program;
        let mut c_files = CFiles::of(units, program, &flags::include_directories(&settings.clang_args));
        let sources: Vec<&str> =
            program.units.iter().map(|unit| program.files[unit.source as usize].name.as_str()).collect();
        let (spec_of_unit, absent_specs) = specs::assign(units, &c_files, &sources, settings, &mut specs)?;
        // Only the program can say where its sources are, but allocators and declarations change how it is lowered.
        let declarations = |spec: &Spec| spec.allocators().len() + spec.externs().len();
        if specs.iter().any(|spec| declarations(spec) > declarations(&specs[0])) {
            linked = load(units, &specs, settings)?;
        }
        let mut warnings = externs::review(&specs, &linked)?;
        warnings.append(&mut c_files.warnings);
        warnings.extend(rivals(&linked.program));
        let llvm::Linked { mut program, undescribed, .. } = linked;
        let mut loaded = Self {
            facts: Facts::of(&mut program),
            program,
            undescribed,
            warnings,
            specs,
            absent_specs,
            c_files,
            spec_of_unit,
            foreign_contracts: HashMap::new(),
        };
        loaded.foreign_contracts = loaded.find_foreign_contracts();
        Ok(loaded)
    }

    /// The functions that have a body in the user's code, by unit and then in source order.
    pub fn defined(&self) -> Vec<FunctionId> {
        let all = (0..self.program.functions.len() as u32).map(FunctionId);
        let mut defined: Vec<_> = all.filter(|id| self.program.function(*id).is_the_users()).collect();
        defined.sort_by_key(|id| {
            let function = self.program.function(*id);
            (function.unit, self.file_of(*id), function.place.line)
        });
        defined
    }

    /// Each function with one of these names. A name that no input defines is an error.
    pub fn named(&self, names: &[String]) -> Result<Vec<FunctionId>> {
        let mut defined = self.defined();
        let known: BTreeSet<&str> = defined.iter().map(|id| self.name_of(*id)).collect();
        if let Some(name) = names.iter().find(|name| !known.contains(name.as_str())) {
            let hint = did_you_mean(name, known);
            return Err(Error::new(format!("--function {name}: no input defines `{name}`{hint}")));
        }
        defined.retain(|id| names.iter().any(|name| name == self.name_of(*id)));
        Ok(defined)
    }

    pub fn name_of(&self, id: FunctionId) -> &str {
        &self.program.function(id).name
    }

    pub fn file_of(&self, id: FunctionId) -> &str {
        let file = self.program.function(id).place.file;
        self.program.files.get(file as usize).map_or("", |file| &file.name)
    }

    /// Whether it comes from a header of the compiler's or the system's.
    pub fn is_of_the_system(&self, id: FunctionId) -> bool {
        let (path, function) = (files::absolute(self.file_of(id).as_ref()), self.program.function(id));
        let is_included = self
            .program
            .units
            .get(function.unit as usize)
            .is_some_and(|unit| unit.source != function.place.file);
        is_included && files::is_of_the_system(&path)
    }

    /// File, line and name: the order of a sweep's report.
    pub fn position_of(&self, id: FunctionId) -> (&str, u32, &str) {
        (self.file_of(id), self.program.function(id).place.line, self.name_of(id))
    }

    /// The position in `specs` of the one that speaks for the function.
    pub fn spec_of(&self, id: FunctionId) -> usize {
        let own = self.spec_of_unit[self.program.function(id).unit as usize];
        let name = self.name_of(id);
        match self.foreign_contracts.get(name) {
            Some(other) if !self.specs[own].has_contract(name) => *other,
            _ => own,
        }
    }

    pub fn has_contract(&self, id: FunctionId) -> bool {
        self.specs[self.spec_of(id)].has_contract(self.name_of(id))
    }

    /// The contracts for functions that no input defines, each with a message.
    pub fn stray_contracts(&self) -> Vec<(&Spec, Span, String)> {
        let known: BTreeSet<&str> = self.defined().into_iter().map(|id| self.name_of(id)).collect();
        let mut stray = Vec::new();
        for spec in &self.specs {
            // A header declares many functions that other files define.
            let is_stray = |(name, span): &(&str, Span)| {
                let is_in_a_header = spec.is_in_a_comment(*span) && spec.locate(*span).file.ends_with(".h");
                !known.contains(name) && !is_in_a_header
            };
            for (name, span) in spec.contracts().filter(is_stray) {
                let hint = did_you_mean(name, known.iter().copied().filter(|name| !spec.has_contract(name)));
                stray.push((spec, span, format!("no input defines `{name}`, which has a contract{hint}")));
            }
        }
        stray
    }

    /// How many functions have a contract.
    pub fn contracts(&self) -> usize {
        self.defined()
            .into_iter()
            .filter(|id| self.has_contract(*id))
            .map(|id| self.position_of(id))
            .collect::<HashSet<_>>()
            .len()
    }

    fn find_foreign_contracts(&self) -> HashMap<String, usize> {
        let own = |id| (self.spec_of_unit[self.program.function(id).unit as usize], self.name_of(id));
        let at_home: HashSet<(usize, &str)> = self.defined().into_iter().map(own).collect();
        let mut foreign = HashMap::new();
        for (position, spec) in self.specs.iter().enumerate() {
            for (name, _) in spec.contracts().filter(|(name, _)| !at_home.contains(&(position, name))) {
                foreign.entry(name.to_owned()).or_insert(position);
            }
        }
        foreign
    }
}

pub fn load(units: &[Unit], specs: &[Spec], settings: &Settings) -> Result<llvm::Linked> {
    let blame = |unit: Option<usize>, error| Error { blame: unit.map_or(Blame::Crash, Blame::Unit), ..error };
    let mut inputs = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        let bytes = files::read(unit.ir.as_ref()).map_err(|error| blame(Some(index), error))?;
        inputs.push(llvm::Input { name: unit.origin().display().to_string(), bytes });
    }
    let options = llvm::Options {
        allocators: specs.iter().flat_map(Spec::allocators).cloned().collect(),
        alloc_never_fails: settings.alloc_never_fails,
        externs: externs::collect(specs)?,
    };
    let mut linked = llvm::link(&inputs, &options).map_err(|error| {
        blame(inputs.iter().position(|input| input.name == error.file), Error::new(error.to_string()))
    })?;
    rename_sources(&mut linked.program, units);
    Ok(linked)
}

/// A warning for each name that is called, and that several files define.
fn rivals(program: &Program) -> Vec<String> {
    let mut homes: HashMap<&str, Vec<String>> = HashMap::new();
    for function in program.functions.iter().filter(|it| it.exported && it.is_the_users()) {
        homes
            .entry(&function.name)
            .or_default()
            .extend(program.files.get(function.place.file as usize).map(|file| file.name.clone()));
    }
    let unresolved = program.functions.iter().filter(|it| !it.has_body());
    let warning = |(name, files): (&String, &Vec<String>)| {
        console::warning(&format!(
            "`{name}` is defined in {}, so calls from other files follow neither; exclude all but one",
            listed(files)
        ))
    };
    unresolved
        .filter_map(|it| Some((&it.name, homes.get(it.name.as_str()).filter(|files| files.len() > 1)?)))
        .map(warning)
        .collect()
}

/// Names each source so that it opens from the working directory, wherever it was compiled.
fn rename_sources(program: &mut Program, units: &[Unit]) {
    let mut origins = HashMap::new();
    for (unit, named) in program.units.iter().zip(units) {
        origins.entry(unit.source as usize).or_insert(named.origin());
    }
    for (index, file) in program.files.iter_mut().enumerate() {
        let name = PathBuf::from(&file.name);
        let recorded = Path::new(&file.directory).join(&name);
        // IR may have been moved together with its source since it was compiled.
        let moved =
            origins.get(&index).zip(name.file_name()).map(|(origin, name)| origin.with_file_name(name));
        if let Some(path) =
            [Some(recorded), Some(name), moved].into_iter().flatten().find(|path| path.is_file())
        {
            file.name = files::shown(&path);
            file.directory = String::new();
        }
    }
}
