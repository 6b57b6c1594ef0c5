//! Tells a finding's reproducer of the spec's allocators, whose calls have left no trace in the actions.

use actions::Program;
use logic::Spec;
use verdict::recipe::{Allocator, Recipe};

pub fn supply(recipe: &mut Recipe, program: &Program, specs: &[Spec]) {
    let is_included = |unit: u32| {
        let source =
            program.units.get(unit as usize).and_then(|unit| program.files.get(unit.source as usize));
        source.is_some_and(|source| recipe.sources.iter().any(|included| included.file == source.name))
    };
    let is_defined = |name: &str| {
        program.functions.iter().any(|it| it.name == name && it.is_the_users() && is_included(it.unit))
    };
    let mut allocators: Vec<Allocator> = Vec::new();
    for logic::Allocator { name, size, count, pointer, zeroed, .. } in specs.iter().flat_map(Spec::allocators)
    {
        if !is_defined(name) && allocators.iter().all(|other| other.name != *name) {
            let size = size.iter().chain(count).copied().collect();
            allocators.push(Allocator { name: name.clone(), pointer: *pointer, size, zeroed: *zeroed });
        }
    }
    recipe.allocators = allocators;
}
