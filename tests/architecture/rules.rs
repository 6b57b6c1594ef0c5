//! The rules. Each gives one sentence for each place that breaks it.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;

use crate::imports::{Imports, crate_of};

/// A crate or folder, and the crates, folders or files that it must not know, all as paths from `crates/`.
/// A room always knows itself.
pub type Room<'a> = (&'a str, &'a [&'a str]);

const MOST_FILES_OF_A_TYPE: usize = 2;

pub fn circles(imports: &Imports) -> Vec<String> {
    let mut graph = DiGraph::<&str, &str>::new();
    let nodes: BTreeMap<_, _> = imports.by_file.keys().map(|file| (file, graph.add_node(file))).collect();
    for (file, items) in &imports.by_file {
        items.iter().for_each(|item| _ = graph.update_edge(nodes[file], nodes[&item.file], &item.name));
    }
    let describe = |circle: Vec<_>| {
        let edges = graph.raw_edges().iter();
        let inside = edges.filter(|edge| circle.contains(&edge.source()) && circle.contains(&edge.target()));
        let steps = inside.map(|edge| {
            format!("\n  {} uses {} of {}", graph[edge.source()], edge.weight, graph[edge.target()])
        });
        format!("these files import each other in a circle:{}", steps.collect::<String>())
    };
    tarjan_scc(&graph).into_iter().filter(|circle| circle.len() > 1).map(describe).collect()
}

/// `exempt` has pairs of a crate and a type.
pub fn scattered_types(imports: &Imports, exempt: &[(&str, &str)]) -> Vec<String> {
    let scattered = imports.methods.iter().filter(|(_, files)| files.len() > MOST_FILES_OF_A_TYPE);
    let scattered = scattered.filter(|(of, _)| !exempt.contains(&(crate_of(&of.file), &of.name)));
    scattered.map(|(of, files)| format!("{} has methods in {files:?}", of.name)).collect()
}

pub fn forbidden_imports(imports: &Imports, rooms: &[Room<'_>]) -> Vec<String> {
    let is_in = |file: &str, place: &str| std::path::Path::new(file).starts_with(place);
    let mut broken = Vec::new();
    for &(room, forbidden) in rooms {
        // A rule about a folder that has been renamed would hold for ever.
        let places = forbidden.iter().chain([&room]);
        let gone = places.filter(|place| !imports.by_file.keys().any(|file| is_in(file, place)));
        broken.extend(gone.map(|place| format!("a rule names {place}, which does not exist")));
        for (file, items) in imports.by_file.iter().filter(|(file, _)| is_in(file, room)) {
            let outside = items.iter().filter(|item| !is_in(&item.file, room));
            let known = outside.filter(|item| forbidden.iter().any(|place| is_in(&item.file, place)));
            broken.extend(known.map(|item| format!("{file} must not know {} of {}", item.name, item.file)));
        }
    }
    broken
}

/// `manifests` has the text of each crate's `Cargo.toml`. A dependency's own dependencies count too.
pub fn forbidden_dependencies(manifests: &BTreeMap<String, String>, crates: &[Room<'_>]) -> Vec<String> {
    let direct = |name: &str| -> Vec<String> {
        let manifest = manifests.get(name).map(|text| text.parse::<toml::Table>().expect(name));
        let table = manifest.as_ref().and_then(|manifest| manifest.get("dependencies")?.as_table());
        table.into_iter().flat_map(|table| table.keys().cloned()).collect()
    };
    let existing: BTreeSet<String> = manifests.keys().flat_map(|name| direct(name)).collect();
    let mut broken = Vec::new();
    for &(name, forbidden) in crates {
        let places = forbidden.iter().chain([&name]);
        let gone = places.filter(|place| !manifests.contains_key(**place) && !existing.contains(**place));
        broken.extend(gone.map(|place| format!("a rule names {place}, which does not exist")));
        let (mut reached, mut pending) = (BTreeSet::new(), direct(name));
        while let Some(next) = pending.pop() {
            if reached.insert(next.clone()) {
                pending.extend(direct(&next));
            }
        }
        let known = forbidden.iter().filter(|other| reached.contains(**other));
        broken.extend(known.map(|other| format!("{name} must not depend on {other}")));
    }
    broken
}
