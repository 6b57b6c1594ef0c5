//! Function pointers that hold an allocator, and the small functions around them.

use actions::{Function, FunctionId, Operand, Program, Type, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::deeds::CallSite;
use crate::summary::{Summaries, Summary, Use};
use crate::targets::Targets;

/// A function with more actions does more than wrap an allocator.
const LARGEST_WRAPPER: usize = 40;
/// Wrappers of wrappers are followed so far.
const MOST_LAYERS: usize = 3;

/// Leaves each hook with one allocator, so that a block is never freed by the partner of another.
/// Says whether there are any.
pub fn settle_hooks(
    program: &Program,
    summaries: &[Summary],
    all: &mut FxHashMap<CallSite, Targets>,
) -> bool {
    let settable = program.globals.iter().filter(|global| !global.fixed);
    let parts = settable.flat_map(|global| global.initial.iter().flatten());
    let defaults: FxHashSet<FunctionId> = parts
        .filter_map(|part| if let Operand::Function(id) = part.value { Some(id) } else { None })
        .collect();
    let allocates = |id: &FunctionId| is_allocator(program, program.function(*id), &summaries[id.index()]);
    let mut has_any = false;
    for targets in all.values_mut().filter(|targets| !targets.is_by_name) {
        let first: Vec<FunctionId> =
            targets.functions.iter().copied().filter(|id| defaults.contains(id)).collect();
        let candidates = if first.is_empty() { &targets.functions } else { &first };
        // One that always fails, or frees nothing, is a stand-in for a test.
        let is_idle = |id: &FunctionId| {
            let Summary { returns, parameters, .. } = &summaries[id.index()];
            !returns.other && !returns.new_block && parameters.iter().all(|done| *done == Use::default())
        };
        let plainest = candidates
            .iter()
            .copied()
            .filter(allocates)
            .min_by_key(|id| (summaries[id.index()].weight, &program.function(*id).name));
        let is_plain = plainest.is_some_and(|id| program.function(id).library);
        if let Some(id) = plainest
            && (is_plain || candidates.iter().all(|id| allocates(id) || is_idle(id)))
        {
            *targets = Targets { functions: vec![id], is_open: false, is_hook: true, is_by_name: false };
            has_any = true;
        }
    }
    has_any
}

/// The small allocators that call a hook or another such, and those that only a hook leads to.
pub fn wrappers(summaries: &Summaries<'_>) -> FxHashSet<FunctionId> {
    let program = summaries.program;
    let is_small = |id: FunctionId| {
        let function = program.function(id);
        let actions: usize = function.blocks.iter().map(|block| block.actions.len()).sum();
        let has_loops = function.blocks.iter().any(|block| !block.loops.is_empty());
        !function.library
            && !has_loops
            && actions <= LARGEST_WRAPPER
            && is_allocator(program, function, &summaries.all[id.index()])
    };
    let by_name = summaries.targets.iter().filter(|(_, targets)| targets.is_by_name);
    let named: Vec<(FunctionId, FunctionId)> =
        by_name.map(|((caller, ..), targets)| (*caller, targets.functions[0])).collect();
    let calls_a_pointer = |id: &FunctionId| {
        let is_indirect = |at: (u32, u32)| {
            summaries.targets.get(&(*id, at.0, at.1)).is_none_or(|targets| !targets.is_by_name)
        };
        summaries.deeds[id.index()].calls.iter().any(|call| is_indirect(call.at))
    };
    let mut found: FxHashSet<FunctionId> = (0..program.functions.len() as u32)
        .map(FunctionId)
        .filter(calls_a_pointer)
        .filter(|id| is_small(*id))
        .collect();
    for _ in 0..MOST_LAYERS {
        let outer = named.iter().filter(|(caller, callee)| found.contains(callee) && is_small(*caller));
        let outer: Vec<FunctionId> = outer.map(|(caller, _)| *caller).collect();
        found.extend(outer);
    }
    let called: FxHashSet<FunctionId> = named.iter().map(|(_, callee)| *callee).collect();
    let hooked =
        summaries.targets.values().filter(|targets| targets.is_hook).map(|targets| targets.functions[0]);
    found.extend(hooked.filter(|id| !called.contains(id) && is_small(*id)));
    found
}

/// Whether it gives or takes blocks of no particular type, as `malloc` and `free` do.
fn is_allocator(program: &Program, function: &Function, summary: &Summary) -> bool {
    let is_untyped = |ty: Option<TypeId>| {
        let pointee = ty.and_then(|ty| program.types.pointee(ty));
        pointee.is_none_or(|pointee| !matches!(program.types.get(pointee), Type::Record(_)))
    };
    let is_freed =
        |(done, var): (&Use, _)| done.frees && !done.takes_contents && is_untyped(function.variable(var).ty);
    summary.parameters.iter().zip(function.parameters.iter().copied()).any(is_freed)
        || summary.returns.new_block
            && is_untyped(function.signature.as_ref().and_then(|signature| signature.result))
}
