//! A spec: the declarations of some `.heap` files, checked as far as they can be without C.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use annotate_snippets::Level;

use crate::error::{Checked, Mistake};
use crate::expand::{self, Expander, Form, Node, Part};
use crate::externs::Extern;
use crate::load::Loader;
use crate::names::{self, Names, STANDARD};
use crate::source::Sources;
use crate::syntax::{Action, Allocator, Declarations, Embed};
use crate::{Contract, Error, Instance, Location, Span, Vocabulary, resolve};

#[derive(Debug, Default)]
pub struct Spec {
    sources: Sources,
    names: Names,
    programs: Vec<expand::Program>,
    contracts: Vec<expand::Contract>,
    /// Positions in `contracts`.
    contracts_by_function: BTreeMap<String, Vec<usize>>,
    instances: Vec<expand::Instance>,
    embeds: Vec<Embed>,
    allocators: Vec<Allocator>,
    externs: Vec<Extern>,
}

impl Spec {
    /// Reads the files, and those they include, as one spec.
    pub fn read(paths: &[PathBuf]) -> Result<Spec, Error> {
        Self::read_with_c(paths, &[])
    }

    /// The same, with the contracts in the comments of these C files, each given by its path and its text.
    pub fn read_with_c(paths: &[PathBuf], c_files: &[(&Path, &str)]) -> Result<Spec, Error> {
        let mut loader = Loader::default();
        paths.iter().try_for_each(|path| loader.file(path, None))?;
        c_files.iter().try_for_each(|(path, text)| loader.c_file(path, text))?;
        Self::from_loaded(loader)
    }

    /// Reads a text as if it were the file `name`.
    pub fn parse(name: &str, text: &str) -> Result<Spec, Error> {
        let mut loader = Loader::default();
        loader.text(Path::new(name), text)?;
        Self::from_loaded(loader)
    }

    /// Each function that has a contract, once, with the place of its first.
    pub fn contracts(&self) -> impl Iterator<Item = (&str, Span)> {
        let mut seen = BTreeSet::new();
        let functions =
            self.contracts.iter().map(|contract| (&*contract.function.text, contract.function.span));
        functions.filter(move |(function, _)| seen.insert(*function))
    }

    pub fn has_contract(&self, function: &str) -> bool {
        self.contracts_by_function.contains_key(function)
    }

    /// Each embedded member, once.
    pub fn embeds(&self) -> &[Embed] {
        &self.embeds
    }

    pub fn allocators(&self) -> &[Allocator] {
        &self.allocators
    }

    pub fn externs(&self) -> &[Extern] {
        &self.externs
    }

    /// Every identifier that the function's contracts may take from C, through defines and programs too.
    pub fn mentions(&self, function: &str) -> BTreeSet<String> {
        let mut pending: Vec<&Node> = Vec::new();
        pending.extend(
            self.contracts_of(function)
                .flat_map(|contract| contract.requires.iter().chain(&contract.ensures)),
        );
        let mut paths = Vec::new();
        let mut programs = BTreeSet::new();
        let mut names = BTreeSet::new();
        while let Some(root) = pending.pop() {
            for node in root.descendants() {
                paths.extend(node.paths());
                match &node.form {
                    Form::Free { name, .. } => drop(names.insert(name.to_string())),
                    Form::Derived { program, .. } if programs.insert(*program) => {
                        for clause in &self.programs[*program].clauses {
                            pending.extend(&clause.guard);
                            for (path, _) in &clause.steps {
                                paths.push(path);
                                pending.extend(path.indices());
                            }
                        }
                    }
                    _ => {}
                }
            }
        }
        names.extend(paths.iter().flat_map(|path| &path.parts).filter_map(|part| match part {
            Part::Name(name) => Some(name.to_string()),
            _ => None,
        }));
        names
    }

    /// The path and the decoded text of every spec file that was read.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &str)> {
        self.sources
            .iter()
            .filter(|source| !source.is_c)
            .map(|source| (source.path.as_path(), source.text.as_str()))
    }

    /// All the text that it depends on, by file. Of a C file, that is only a part.
    pub fn essence(&self) -> impl Iterator<Item = (&Path, String)> {
        self.sources.iter().map(|source| (source.path.as_path(), source.essence()))
    }

    pub fn is_in_a_comment(&self, span: Span) -> bool {
        self.sources.get(span.file as usize).is_some_and(|source| source.is_c)
    }

    /// The conjunction of the function's contracts; empty if it has none. The vocabulary comes from C, and
    /// gains the relations, labels and constants that the contracts use.
    pub fn contract(
        &self,
        function: &str,
        vocabulary: Vocabulary,
        parameter_count: usize,
    ) -> Result<Contract, Error> {
        resolve::contract(
            &self.names,
            &self.programs,
            self.contracts_of(function),
            vocabulary,
            parameter_count,
        )
        .map_err(|mistake| mistake.within(&self.sources))
    }

    pub fn instances(&self) -> Result<Vec<Instance>, Error> {
        let mut size = 0;
        let resolve = |instance| resolve::instance(&self.names, &self.programs, instance, &mut size);
        self.instances
            .iter()
            .map(resolve)
            .collect::<Checked<_>>()
            .map_err(|mistake| mistake.within(&self.sources))
    }

    pub fn error(&self, span: Span, message: impl Into<String>, help: Option<String>) -> Error {
        Mistake { span, message: message.into(), help }.within(&self.sources)
    }

    /// Like [`Self::error`], rendered as a warning without colour.
    pub fn warning(&self, span: Span, message: impl Into<String>, help: Option<String>) -> String {
        self.error(span, message, help).render_as(Level::WARNING, false)
    }

    pub fn locate(&self, span: Span) -> Location {
        self.sources.get(span.file as usize).map(|source| source.locate(span)).unwrap_or_default()
    }

    fn contracts_of(&self, function: &str) -> impl Iterator<Item = &expand::Contract> {
        self.contracts_by_function
            .get(function)
            .into_iter()
            .flatten()
            .map(|&position| &self.contracts[position])
    }

    fn from_loaded(Loader { sources, declarations, .. }: Loader) -> Result<Spec, Error> {
        let mut spec = Self::expand(declarations).map_err(|mistake| mistake.within(&sources))?;
        spec.sources = sources;
        spec.instances()?;
        spec.check_successors().map_err(|mistake| mistake.within(&spec.sources))?;
        Ok(spec)
    }

    fn expand(mut written: Declarations) -> Checked<Spec> {
        let names = names::collect(&mut written, &STANDARD)?;
        let mut spec = Spec::default();
        let mut expander = Expander::new(&names);
        (0..names.defines.len()).try_for_each(|index| expander.check_define(index))?;
        for (index, program) in written.programs.iter().enumerate() {
            spec.programs.push(expander.program(index, program)?);
        }
        for contract in &written.contracts {
            for (function, parameters) in &contract.functions {
                spec.contracts_by_function
                    .entry(function.text.to_string())
                    .or_default()
                    .push(spec.contracts.len());
                spec.contracts.push(expander.contract(contract, function, parameters)?);
            }
        }
        for instance in written.instances {
            spec.instances.push(expander.instance(instance)?);
        }
        let mut seen = BTreeSet::new();
        written.embeds.retain(|embed| seen.insert((embed.container.clone(), embed.member.clone())));
        let allocators = written.allocators.into_iter().map(|(allocator, _)| allocator).collect();
        Ok(Spec { names, embeds: written.embeds, allocators, externs: written.externs, ..spec })
    }

    /// In `p(u) :- next(u, v).`, only a contract could make `v` a constant. With none, it lacks its `q(v)`.
    fn check_successors(&self) -> Checked<()> {
        if !self.contracts.is_empty() {
            return Ok(());
        }
        let actions = self.instances.iter().flat_map(|instance| &instance.actions);
        let variables = actions.filter_map(Action::assigned).chain(&self.names.constants);
        let known: BTreeSet<&str> = variables.map(|name| &*name.text).collect();
        let clauses = self.programs.iter().flat_map(|program| &program.clauses);
        match clauses.flat_map(expand::Clause::edge_targets).find(|(name, _)| !known.contains(name)) {
            Some((name, span)) => Err(expand::Clause::unknown_name(name, span)),
            None => Ok(()),
        }
    }
}
