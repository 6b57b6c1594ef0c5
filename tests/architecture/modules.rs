//! Reads source files into modules: what each defines, what it brings into scope, and the paths that it uses.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Item, UseTree, Visibility};

/// The segments of a Rust path. The path of a module starts with the name of its crate.
pub type Path = Vec<String>;

#[derive(Default)]
pub struct Module {
    /// From `crates/`, as in `finder/src/lib.rs`.
    pub file: String,
    pub items: BTreeSet<String>,
    /// What `use` brings into scope, by name. A module and a function may share one.
    pub aliases: Vec<(String, Path)>,
    pub globs: Vec<Path>,
    /// The paths in its code and in its private `use` lines.
    pub uses: BTreeSet<Path>,
    /// The type of each `impl` that is not of a trait.
    pub impls: Vec<Path>,
}

/// `sources` has the text of each file by its path from `crates/`. Unit tests are left out.
pub fn read(sources: &BTreeMap<String, String>) -> BTreeMap<Path, Module> {
    let mut modules = BTreeMap::new();
    for (file, text) in sources {
        let syntax = syn::parse_file(text).unwrap_or_else(|error| panic!("{file}: {error}"));
        let mut path: Path = file.trim_end_matches(".rs").split('/').map(str::to_owned).collect();
        path.remove(1);
        path.pop_if(|last| ["lib", "main", "mod"].contains(&last.as_str()));
        add(&mut modules, file, path, &syntax.items);
    }
    modules
}

fn add(modules: &mut BTreeMap<Path, Module>, file: &str, path: Path, items: &[Item]) {
    let mut module = Module { file: file.to_owned(), ..Module::default() };
    for item in items {
        let Item::Mod(inner) = item else {
            module.items.extend(name_of(item).map(ToString::to_string));
            module.visit_item(item);
            continue;
        };
        let is_test = inner.attrs.iter().any(|attribute| {
            attribute.path().is_ident("cfg")
                && attribute.parse_args::<syn::Ident>().is_ok_and(|it| it == "test")
        });
        if let Some((_, items)) = inner.content.as_ref().filter(|_| !is_test) {
            add(modules, file, [&path[..], &[inner.ident.to_string()]].concat(), items);
        }
    }
    modules.insert(path, module);
}

fn name_of(item: &Item) -> Option<&syn::Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Macro(item) => item.ident.as_ref(),
        Item::Static(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        Item::Union(item) => Some(&item.ident),
        _ => None,
    }
}

fn segments(path: &syn::Path) -> Path {
    path.segments.iter().map(|segment| segment.ident.to_string()).collect()
}

impl Module {
    fn add_use(&mut self, mut path: Path, tree: &UseTree, is_private: bool) {
        let (last, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree, is_private);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree, is_private));
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        self.uses.extend(is_private.then(|| path.clone()));
        self.aliases.push((name.unwrap_or_else(|| path[path.len() - 1].clone()), path));
    }

    /// The arguments of a macro are not parsed, so each run of names joined by `::` counts as a path.
    fn add_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons, mut is_member) = (Path::new(), 0, false);
        for token in tokens {
            match token {
                TokenTree::Punct(mark) if mark.as_char() == ':' => colons += 1,
                TokenTree::Ident(name) if !is_member => {
                    if std::mem::take(&mut colons) != 2 {
                        self.uses.insert(std::mem::take(&mut path));
                    }
                    path.push(name.to_string());
                }
                other => {
                    is_member = matches!(&other, TokenTree::Punct(mark) if mark.as_char() == '.');
                    colons = 0;
                    if let TokenTree::Group(group) = other {
                        self.add_tokens(group.stream());
                    }
                }
            }
        }
        self.uses.insert(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Path::new(), &item.tree, matches!(item.vis, Visibility::Inherited));
    }

    fn visit_item_impl(&mut self, item: &syn::ItemImpl) {
        if let (syn::Type::Path(of), None) = (&*item.self_ty, &item.trait_) {
            self.impls.push(segments(&of.path));
        }
        visit::visit_item_impl(self, item);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.uses.insert(segments(path));
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.add_tokens(call.tokens.clone());
        visit::visit_macro(self, call);
    }
}
