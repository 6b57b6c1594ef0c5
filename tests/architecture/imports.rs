//! Follows each path through `use` lines and re-exports, to the file that defines what it names.
//!
//! A method call names no path, so it is not seen. That is one reason to keep a type's methods together.

use std::collections::{BTreeMap, BTreeSet};

use crate::modules::{self, Module, Path};

/// Something that a file defines.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Item {
    pub file: String,
    pub name: String,
}

#[derive(Default)]
pub struct Imports {
    /// What each file uses of other files, in its own crate or another.
    pub by_file: BTreeMap<String, BTreeSet<Item>>,
    /// The files that give each type methods of its own. Those of a trait may stand with the trait.
    pub methods: BTreeMap<Item, BTreeSet<String>>,
}

enum Meaning {
    Module(Path),
    Item(Item),
}

/// Glob imports may lead in a circle, so a search ends after so many `use` lines.
const MOST_STEPS: usize = 8;

impl Imports {
    pub fn of(sources: &BTreeMap<String, String>) -> Imports {
        let (modules, mut imports) = (modules::read(sources), Imports::default());
        for (at, module) in &modules {
            let items = |path: &Path| {
                resolve(&modules, at, path, MOST_STEPS).into_iter().filter_map(|meaning| match meaning {
                    Meaning::Item(item) => Some(item),
                    Meaning::Module(_) => None,
                })
            };
            let used = module.uses.iter().flat_map(items).filter(|item| item.file != module.file);
            imports.by_file.entry(module.file.clone()).or_default().extend(used);
            for of in module.impls.iter().flat_map(items) {
                imports.methods.entry(of).or_default().insert(module.file.clone());
            }
        }
        imports
    }
}

pub fn crate_of(file: &str) -> &str {
    file.split('/').next().unwrap_or(file)
}

/// All that the path may mean in the module `at`. What lies outside the workspace means nothing.
fn resolve(modules: &BTreeMap<Path, Module>, at: &[String], path: &[String], steps: usize) -> Vec<Meaning> {
    let Some((first, rest)) = path.split_first() else { return Vec::new() };
    let mut meanings = member(modules, at, first, steps);
    let is_crate = modules.contains_key(&path[..1]);
    if is_crate && !meanings.iter().any(|meaning| matches!(meaning, Meaning::Module(_))) {
        meanings.push(Meaning::Module(vec![first.clone()]));
    }
    for (index, name) in rest.iter().enumerate() {
        // Before `::`, a name in lower case is a module and not a function of the same name.
        let is_type = path[index].starts_with(char::is_uppercase);
        let inside = |meaning| match meaning {
            Meaning::Module(module) => member(modules, &module, name, steps),
            item => Vec::from_iter(is_type.then_some(item)),
        };
        meanings = meanings.into_iter().flat_map(inside).collect();
    }
    meanings
}

fn member(modules: &BTreeMap<Path, Module>, at: &[String], name: &str, steps: usize) -> Vec<Meaning> {
    match name {
        "crate" => return vec![Meaning::Module(at[..1].to_vec())],
        "self" => return vec![Meaning::Module(at.to_vec())],
        "super" => return vec![Meaning::Module(at[..at.len() - 1].to_vec())],
        _ => {}
    }
    let Some(module) = modules.get(at).filter(|_| steps > 0) else { return Vec::new() };
    let (mut meanings, child) = (Vec::new(), [at, &[name.to_owned()]].concat());
    meanings.extend(modules.contains_key(&child).then_some(Meaning::Module(child)));
    if module.items.contains(name) {
        meanings.push(Meaning::Item(Item { file: module.file.clone(), name: name.to_owned() }));
    }
    for (_, path) in module.aliases.iter().filter(|(alias, _)| alias == name) {
        meanings.extend(resolve(modules, at, path, steps - 1));
    }
    if meanings.is_empty() {
        for glob in module.globs.iter().filter(|glob| glob[0] != name) {
            meanings.extend(resolve(modules, at, &[glob, &[name.to_owned()][..]].concat(), steps - 1));
        }
    }
    meanings
}
