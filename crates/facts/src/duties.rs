//! What a function must not forget when it frees a struct.

use std::collections::BTreeSet;

use actions::{FunctionId, Place, TypeId, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::origins::At;
use crate::ownership::Member;
use crate::summary::Summaries;

/// A member that may hold the only pointer to a block.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Duty {
    pub ty: TypeId,
    pub offset: u64,
    /// A store of a new block to it.
    pub evidence: Place,
    /// The member owns its block, and nothing suggests that this function or its callers see to it in some other case.
    pub is_certain: bool,
    /// Where no variable has the struct's type: the action at which a temporary points to one, and that temporary.
    pub temporary: Option<(At, Var)>,
}

/// A helper that sees to a member is looked for so many calls deep.
const DEEPEST: usize = 3;

/// By function.
pub fn duties(summaries: &Summaries<'_>, members: &FxHashMap<TypeId, Vec<Member>>) -> Vec<Vec<Duty>> {
    let program = summaries.program;
    let of = |id: FunctionId| {
        let function = program.function(id);
        let types = function.variables.iter().filter_map(|variable| program.types.pointee(variable.ty?));
        let handed =
            summaries.deeds[id.index()].handed.iter().filter(|(at, ..)| may_free(summaries, id, *at));
        let structs = types.map(|ty| (ty, None)).chain(handed.map(|(at, var, ty)| (*ty, Some((*at, *var)))));
        let structs: BTreeSet<_> = structs.filter(|(ty, _)| members.contains_key(ty)).collect();
        if structs.is_empty() || summaries.freed_by(id).is_empty() {
            return Vec::new();
        }
        let near = near(summaries, id);
        let duty = |(ty, temporary), member: &Member| {
            let is_certain = member.is_owned && !member.handlers.iter().any(|handler| near.contains(handler));
            Duty { ty, offset: member.offset, evidence: member.evidence, is_certain, temporary }
        };
        let each = structs.into_iter().flat_map(|it| members[&it.0].iter().map(move |member| (it, member)));
        each.map(|(structure, member)| duty(structure, member)).collect()
    };
    (0..program.functions.len() as u32).map(FunctionId).map(of).collect()
}

/// Whether the action is a plain `free`. A destructor answers for the members itself.
fn may_free(summaries: &Summaries<'_>, id: FunctionId, at: At) -> bool {
    let only_frees =
        |callee: &FunctionId| summaries.all[callee.index()].only_frees(summaries.program, *callee);
    summaries.deeds[id.index()].call_at(at).is_none() || summaries.callees(id, at).iter().any(only_frees)
}

/// The function, and what it calls.
fn near(summaries: &Summaries<'_>, id: FunctionId) -> FxHashSet<FunctionId> {
    let (mut all, mut last) = (FxHashSet::from_iter([id]), vec![id]);
    for _ in 0..DEEPEST {
        let callees = last.iter().flat_map(|id| {
            summaries.deeds[id.index()].calls.iter().flat_map(|call| summaries.callees(*id, call.at))
        });
        last = callees.copied().filter(|callee| all.insert(*callee)).collect();
    }
    all
}
