//! The functions whose result a change can affect.

use std::collections::{BTreeSet, HashSet};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use actions::{Function, FunctionId, GlobalId, Operand, Place};
use facts::Audience;

use crate::files;
use crate::inputs::changes::Changes;
use crate::inputs::program::Loaded;
use crate::inputs::unit::Unit;
use crate::kept::digest::Digests;

pub fn affected(
    loaded: &Loaded,
    units: &[Unit],
    changes: &Changes,
    digests: &Digests,
) -> HashSet<FunctionId> {
    let (program, facts, defined) = (&loaded.program, &loaded.facts, loaded.defined());
    let lines_of = |path: &Path| changes.lines_of(path);
    let is_new_spec = |id: &FunctionId| {
        loaded.specs[loaded.spec_of(*id)]
            .essence()
            .any(|(path, _)| !files::has_extension(path, &["c"]) && lines_of(path).is_some())
    };
    // A declaration changes the code of all its callers, whichever spec they have.
    let declares = |spec: &&logic::Spec| !spec.externs().is_empty() || !spec.allocators().is_empty();
    if changes.general.is_some()
        || loaded
            .specs
            .iter()
            .filter(declares)
            .flat_map(logic::Spec::files)
            .any(|(path, _)| lines_of(path).is_some())
    {
        return defined.into_iter().collect();
    }

    let (mut edited, mut globals) = (BTreeSet::new(), Vec::new());
    for (index, own) in defined
        .chunk_by(|a, b| program.function(*a).unit == program.function(*b).unit)
        .map(|own| (program.function(own[0]).unit, own))
    {
        let paths = loaded.c_files.by_unit[index as usize]
            .iter()
            .map(PathBuf::as_path)
            .chain([units[index as usize].origin()]);
        for (path, lines) in paths.filter_map(|path| Some((path, lines_of(path)?))) {
            let holder = |lines: &RangeInclusive<u32>| {
                own.iter().copied().find(|id| {
                    holds(program.function(*id), lines)
                        && files::absolute(loaded.file_of(*id).as_ref()) == files::absolute(path)
                })
            };
            edited.extend(
                lines.and_then(|all| all.iter().map(holder).collect()).unwrap_or_else(|| own.to_vec()),
            );
        }
    }
    // The globals of a unit count as changed if all its functions do.
    let is_touched = |unit: u32| {
        loaded.c_files.by_unit[unit as usize].iter().any(|path| lines_of(path).is_some())
            || lines_of(units[unit as usize].origin()).is_some()
    };
    let mut whole: Vec<bool> = (0..units.len() as u32).map(is_touched).collect();
    defined
        .iter()
        .filter(|id| !edited.contains(id))
        .for_each(|id| whole[program.function(*id).unit as usize] = false);
    for (id, global) in (0..).map(GlobalId).zip(&program.globals) {
        let is_defined = global.initial.is_some() && !global.is_of_the_library();
        globals.extend((is_defined && whole[global.unit as usize]).then_some(id));
    }

    // What the changed code stores in a function pointer may now be called from elsewhere, and a static that it
    // names may no longer keep its first value.
    let (mut seeds, mut statics) = (edited.clone(), Vec::new());
    let called_by_pointer = facts.called_by_pointer();
    let mut note = |operand: &Operand| match *operand {
        Operand::Function(id) if called_by_pointer.contains(&id) => _ = seeds.insert(id),
        Operand::Global { id, .. }
            if !program.global(id).exported
                && !program.global(id).fixed
                && !program.global(id).is_of_the_library() =>
        {
            statics.push(id)
        }
        _ => {}
    };
    edited.iter().for_each(|id| actions::graph::each_operand(program.function(*id), &mut note));
    globals
        .iter()
        .flat_map(|id| program.global(*id).initial.iter().flatten())
        .for_each(|part| note(&part.value));
    // A second definition that comes or goes changes where calls of that name lead.
    let named = (0..)
        .map(FunctionId)
        .zip(&program.functions)
        .filter(|(_, it)| !it.library && (it.exported || !it.has_body()));
    seeds.extend(named.filter(|(_, it)| changes.defined.contains(&it.name)).map(|(id, _)| id));
    let mut all = digests.reaching(&seeds, &[globals, statics].concat());

    // The callers of a function decide which of its faults are reported, and a store decides what a member owns.
    let mut level = edited.clone();
    for _ in 0..check::MOST_CALLER_LEVELS {
        level = level
            .iter()
            .flat_map(|id| facts.calls(*id))
            .map(|(_, callee)| *callee)
            .filter(|id| facts.audience(*id) != Audience::Anyone)
            .collect();
        all.extend(&level);
    }
    let is_edited = |Place { file, line, .. }: Place| {
        edited
            .iter()
            .map(|id| program.function(*id))
            .any(|it| it.place.file == file && holds(it, &(line..=line)))
    };
    all.extend(
        defined
            .iter()
            .filter(|id| is_new_spec(id) || facts.duties(**id).iter().any(|duty| is_edited(duty.evidence))),
    );
    all
}

/// Whether the lines lie between the function's name and its last statement.
fn holds(function: &Function, lines: &RangeInclusive<u32>) -> bool {
    let ends = function
        .blocks
        .iter()
        .map(|block| block.exit_place)
        .filter(|place| place.file == function.place.file);
    function.place.line <= *lines.start()
        && ends.map(|place| place.line).max().is_some_and(|last| *lines.end() <= last)
}
