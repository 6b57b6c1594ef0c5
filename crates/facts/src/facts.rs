//! All the facts about one program.

use std::collections::BTreeSet;

use actions::{Action, BlockId, FunctionId, Operand, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::deeds::{CallSite, Deeds};
use crate::duties::{Duty, duties};
use crate::hooks::{settle_hooks, wrappers};
use crate::origins::Root;
use crate::ownership::{Sites, members};
use crate::summary::{Summaries, Summary, Use};
use crate::targets::{Targets, targets};

pub struct Facts {
    summaries: Vec<Summary>,
    targets: FxHashMap<CallSite, Targets>,
    /// By caller.
    calls: Vec<Vec<(BlockId, FunctionId)>>,
    known_callers: FxHashMap<FunctionId, Vec<FunctionId>>,
    duties: Vec<Vec<Duty>>,
}

impl Facts {
    /// It also sets [`actions::Function::wraps_a_hook`].
    pub fn of(program: &mut Program) -> Facts {
        let deeds: Vec<Deeds> =
            program.functions.iter().map(|function| Deeds::of(program, function)).collect();
        let mut targets = targets(program, &deeds);
        let mut all = Summaries::new(program, &deeds, &targets).all;
        if settle_hooks(program, &all, &mut targets) {
            all = Summaries::new(program, &deeds, &targets).all;
        }
        let summaries = Summaries { program, deeds: &deeds, targets: &targets, all };
        let (sites, wrappers) = (sites_of_statics(program, &deeds), wrappers(&summaries));
        let duties = duties(&summaries, &members(&summaries, &sites));
        let calls = (0..).map(FunctionId).zip(&deeds).map(|(id, own)| {
            let each = own.calls.iter().flat_map(|call| {
                summaries.callees(id, call.at).iter().map(|callee| (BlockId(call.at.0), *callee))
            });
            each.collect()
        });
        let calls = calls.collect();
        let known_callers = sites.into_iter().map(|(callee, sites)| {
            let callers: BTreeSet<FunctionId> =
                sites.into_iter().map(|(caller, _)| caller).filter(|caller| *caller != callee).collect();
            (callee, callers.into_iter().collect())
        });
        let summaries = summaries.all;
        wrappers.into_iter().for_each(|id| program.functions[id.index()].wraps_a_hook = true);
        targets.retain(|_, targets| !targets.is_by_name);
        Facts { summaries, targets, calls, known_callers: known_callers.collect(), duties }
    }

    pub fn summary(&self, id: FunctionId) -> &Summary {
        &self.summaries[id.index()]
    }

    /// What a call of any one of these may do.
    pub fn summary_of_any(&self, ids: &[FunctionId]) -> Summary {
        let mut all = Summary::default();
        for one in ids.iter().map(|id| self.summary(*id)) {
            all.parameters.resize(all.parameters.len().max(one.parameters.len()), Use::default());
            for (all, one) in all.parameters.iter_mut().zip(&one.parameters) {
                all.absorb(one, Some(0));
                all.is_returned |= one.is_returned;
            }
            all.returns.absorb(&one.returns);
            all.can_return |= one.can_return;
            all.weight = all.weight.saturating_add(one.weight);
        }
        all
    }

    /// For a call through a pointer, if the program stores any function there.
    pub fn targets(&self, site: CallSite) -> Option<&Targets> {
        self.targets.get(&site)
    }

    /// All that the function may call, by name or through a pointer, each with the block of the call.
    pub fn calls(&self, id: FunctionId) -> &[(BlockId, FunctionId)] {
        &self.calls[id.index()]
    }

    /// All the callers of a static function that is called, and only by name. It is empty for any other.
    pub fn known_callers(&self, id: FunctionId) -> &[FunctionId] {
        self.known_callers.get(&id).map_or(&[], |callers| callers)
    }

    pub fn duties(&self, id: FunctionId) -> &[Duty] {
        &self.duties[id.index()]
    }
}

/// A function in a header is left out, since any other program may include it.
fn sites_of_statics(program: &Program, deeds: &[Deeds]) -> Sites {
    let taken = addresses_taken(program);
    let is_closed = |id: FunctionId| {
        let function = program.function(id);
        let is_in_a_header =
            program.files.get(function.place.file as usize).is_some_and(|file| file.name.ends_with(".h"));
        !function.exported && !function.library && !is_in_a_header && !taken.contains(&id)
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
