//! All the facts about one program.

use actions::{BlockId, FunctionId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::callers::{Audience, callers, sites_of_statics};
use crate::deeds::{CallSite, Deeds};
use crate::duties::{Duty, duties};
use crate::hooks::{settle_hooks, wrappers};
use crate::ownership::members;
use crate::summary::{Summaries, Summary, Use};
use crate::targets::{Targets, targets};

pub struct Facts {
    summaries: Vec<Summary>,
    targets: FxHashMap<CallSite, Targets>,
    /// By caller.
    calls: Vec<Vec<(BlockId, FunctionId)>>,
    /// By callee.
    callers: Vec<(Audience, Vec<FunctionId>)>,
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
        let callers = callers(program, &deeds, &sites);
        let summaries = summaries.all;
        wrappers.into_iter().for_each(|id| program.functions[id.index()].wraps_a_hook = true);
        targets.retain(|_, targets| !targets.is_by_name);
        Facts { summaries, targets, calls, callers, duties }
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

    /// The other functions that call it by name.
    pub fn callers(&self, id: FunctionId) -> &[FunctionId] {
        &self.callers[id.index()].1
    }

    pub fn called_by_pointer(&self) -> FxHashSet<FunctionId> {
        self.targets
            .values()
            .filter(|targets| !targets.is_hook)
            .flat_map(|targets| &targets.functions)
            .copied()
            .collect()
    }

    pub fn audience(&self, id: FunctionId) -> Audience {
        self.callers[id.index()].0
    }

    pub fn duties(&self, id: FunctionId) -> &[Duty] {
        &self.duties[id.index()]
    }
}
