//! Who calls each function.

use std::collections::BTreeSet;

use actions::{Action, FunctionId, Operand, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::deeds::Deeds;
use crate::origins::Root;
use crate::ownership::Sites;

/// How much the program's calls of a function say about its arguments.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Audience {
    /// It is static and is only called by name, so there are no other calls.
    ItsFile,
    /// Other files call it, so their calls show how it is meant to be used.
    TheProgram,
    Anyone,
}

/// By callee.
pub fn callers(program: &Program, deeds: &[Deeds], statics: &Sites) -> Vec<(Audience, Vec<FunctionId>)> {
    let mut all = vec![BTreeSet::new(); deeds.len()];
    for (id, own) in (0..).map(FunctionId).zip(deeds) {
        for call in &own.calls {
            if let [(Root::Function(callee), _)] = call.callee[..]
                && callee != id
            {
                all[callee.index()].insert(id);
            }
        }
    }
    let describe = |(id, callers): (FunctionId, BTreeSet<FunctionId>)| {
        let is_elsewhere = |caller: &FunctionId| program.function(*caller).unit != program.function(id).unit;
        let audience = if statics.contains_key(&id) && !callers.is_empty() {
            Audience::ItsFile
        } else if callers.iter().any(is_elsewhere) {
            Audience::TheProgram
        } else {
            Audience::Anyone
        };
        (audience, callers.into_iter().collect())
    };
    (0..).map(FunctionId).zip(all).map(describe).collect()
}

/// A function in a header is left out, since any other program may include it.
pub fn sites_of_statics(program: &Program, deeds: &[Deeds]) -> Sites {
    let taken = addresses_taken(program);
    let is_closed = |id: FunctionId| {
        let function = program.function(id);
        !function.exported && !function.library && !program.is_in_a_header(id) && !taken.contains(&id)
    };
    let mut sites = Sites::default();
    for (id, own) in (0..).map(FunctionId).zip(deeds) {
        for call in &own.calls {
            if let [(Root::Function(callee), _)] = call.callee[..]
                && is_closed(callee)
            {
                sites.entry(callee).or_default().push((id, call.at));
            }
        }
    }
    sites
}

fn addresses_taken(program: &Program) -> FxHashSet<FunctionId> {
    let mut uses: FxHashMap<FunctionId, i64> = FxHashMap::default();
    let mut count = |operand: &Operand, amount: i64| {
        if let Operand::Function(id) = operand {
            *uses.entry(*id).or_default() += amount;
        }
    };
    program
        .globals
        .iter()
        .flat_map(|global| global.initial.iter().flatten())
        .for_each(|part| count(&part.value, 1));
    for function in &program.functions {
        actions::graph::each_operand(function, |operand| count(operand, 1));
        for (action, _) in function.blocks.iter().flat_map(|block| &block.actions) {
            if let Action::Call { callee, .. } = action {
                count(callee, -1);
            }
        }
    }
    uses.into_iter().filter(|(_, uses)| *uses > 0).map(|(id, _)| id).collect()
}
