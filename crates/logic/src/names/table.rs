//! What each name that a spec declares stands for.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Span;
use crate::error::{Checked, Mistake};
use crate::syntax::{Declarations, Define, Name, Struct};

#[derive(Debug, Default)]
pub struct Names {
    pub symbols: FxHashMap<Arc<str>, Symbol>,
    /// Constants have a namespace of their own, as do fields.
    pub constants: Vec<Name>,
    pub constant_names: FxHashSet<Arc<str>>,
    pub structs: Vec<Struct>,
    pub field_names: FxHashSet<Arc<str>>,
    pub defines: Vec<Define>,
    /// For each define, which of its parameters stand for values or formulas, not for fields or predicates.
    pub value_parameters: Vec<Vec<bool>>,
    /// For each program.
    pub predicates: Vec<Vec<String>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Symbol {
    Define(usize),
    Predicate { program: usize, predicate: usize },
    Label,
    Struct,
    Relation { many: bool },
}

impl Names {
    /// All but [`Names::value_parameters`].
    pub(super) fn declared(declarations: &mut Declarations) -> Checked<Names> {
        let mut names = Names {
            constants: std::mem::take(&mut declarations.constants),
            structs: std::mem::take(&mut declarations.structs),
            defines: std::mem::take(&mut declarations.defines),
            ..Names::default()
        };
        let mut symbols: Vec<(&Name, Symbol)> = Vec::new();
        symbols
            .extend(names.defines.iter().enumerate().map(|(at, define)| (&define.name, Symbol::Define(at))));
        symbols.extend(names.structs.iter().map(|structure| (&structure.name, Symbol::Struct)));
        symbols.extend(declarations.labels.iter().map(|name| (name, Symbol::Label)));
        symbols.extend(
            declarations.relations.iter().map(|(name, many)| (name, Symbol::Relation { many: *many })),
        );
        for (program, written) in declarations.programs.iter().enumerate() {
            let mut seen = FxHashSet::default();
            let heads = written.clauses.iter().map(|clause| &clause.predicate);
            let heads: Vec<&Name> = heads.filter(|head| seen.insert(&head.text)).collect();
            names.predicates.push(heads.iter().map(|head| head.text.to_string()).collect());
            let numbered = heads.into_iter().enumerate();
            symbols
                .extend(numbered.map(|(predicate, head)| (head, Symbol::Predicate { program, predicate })));
        }
        symbols.sort_by_key(|(name, _)| (name.span.file, name.span.start));
        for (name, symbol) in symbols {
            if let Some(earlier) = names.symbols.insert(name.text.clone(), symbol) {
                let mistake = already_declared(name, earlier);
                return Err(match (earlier, symbol) {
                    (Symbol::Predicate { .. }, Symbol::Predicate { .. }) => {
                        mistake.help("programs are disjoint (Definition 2): one program holds all of a predicate's clauses")
                    }
                    _ => mistake,
                });
            }
        }
        distinct("program", declarations.programs.iter().map(|program| spanned(&program.name)))?;
        distinct("instance", declarations.instances.iter().map(|instance| spanned(&instance.name)))?;
        let allocators = declarations.allocators.iter().map(|(allocator, span)| (&*allocator.name, *span));
        distinct("allocator", allocators.clone())?;
        distinct("function", allocators.chain(declarations.externs.iter().map(|it| (&*it.name, it.span))))?;
        names.collect_constants()?;
        names.collect_fields()?;
        Ok(names)
    }

    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        self.symbols.get(name).copied()
    }

    pub fn symbol_names(&self) -> impl Iterator<Item = &str> {
        self.symbols.keys().map(|name| &**name)
    }

    fn collect_constants(&mut self) -> Checked<()> {
        distinct("constant", self.constants.iter().map(spanned))?;
        for name in &self.constants {
            if let Some(define @ Symbol::Define(_)) = self.symbol(&name.text) {
                return Err(already_declared(name, define));
            }
            if &*name.text == "NULL" {
                return Err(Mistake::new(name.span, "`NULL` is built in and cannot be declared"));
            }
            self.constant_names.insert(name.text.clone());
        }
        Ok(())
    }

    fn collect_fields(&mut self) -> Checked<()> {
        for structure in &self.structs {
            distinct("field", structure.fields.iter().map(|(name, _)| spanned(name)))?;
            for (name, target) in &structure.fields {
                if let Some(relation @ Symbol::Relation { .. }) = self.symbol(&name.text) {
                    return Err(already_declared(name, relation));
                }
                if self.symbol(&target.text) != Some(Symbol::Struct) {
                    return Err(self.unknown_struct(target));
                }
                self.field_names.insert(name.text.clone());
            }
        }
        Ok(())
    }

    pub fn unknown_struct(&self, name: &Name) -> Mistake {
        Mistake::new(name.span, format!("no struct `{}` is declared", name.text))
            .suggesting(&name.text, self.structs.iter().map(|structure| &*structure.name.text))
    }
}

impl Symbol {
    pub fn describe(self) -> &'static str {
        match self {
            Symbol::Define(_) => "a define",
            Symbol::Predicate { .. } => "a predicate of a program",
            Symbol::Label => "a label",
            Symbol::Struct => "a struct",
            Symbol::Relation { .. } => "a relation",
        }
    }
}

fn spanned(name: &Name) -> (&str, Span) {
    (&name.text, name.span)
}

fn already_declared(name: &Name, earlier: Symbol) -> Mistake {
    Mistake::new(name.span, format!("`{}` is already declared as {}", name.text, earlier.describe()))
}

fn distinct<'a>(what: &str, mut names: impl Iterator<Item = (&'a str, Span)>) -> Checked<()> {
    let mut seen = FxHashSet::default();
    match names.find(|(name, _)| !seen.insert(*name)) {
        Some((name, span)) => Err(Mistake::new(span, format!("the {what} `{name}` is declared twice"))),
        None => Ok(()),
    }
}
