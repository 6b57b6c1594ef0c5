//! What a function may free, keep, write and return, worked up the call graph.

use std::collections::BTreeSet;

use actions::{FunctionId, Program, TypeId};
use rustc_hash::FxHashMap;

use crate::deeds::{Call, CallSite, Deeds};
use crate::origins::{At, Origins, Root};
use crate::targets::Targets;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Summary {
    /// Roughly how many steps it takes to explore, with all that it calls.
    pub weight: u32,
    pub parameters: Vec<Use>,
    pub returns: Returns,
    pub can_return: bool,
}

/// What a function may do with one argument.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Use {
    pub frees: bool,
    pub keeps: bool,
    /// It frees or keeps pointers that it finds behind the argument.
    pub takes_contents: bool,
    /// It stores a new block where the argument points.
    pub gives: bool,
    /// It stores any other pointer there.
    pub lends: bool,
    /// By offset and length.
    pub writes: BTreeSet<(i64, i64)>,
    pub writes_anywhere: bool,
    pub is_returned: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Returns {
    pub numbers: BTreeSet<u64>,
    /// A block that it allocated, and that nothing else keeps.
    pub new_block: bool,
    pub other: bool,
}

/// The weight of a function that is recursive, or too heavy to count.
const HEAVIEST: u32 = 1 << 20;
const MOST_WRITES: usize = 24;
/// Recursion needs more than one pass; no effect travels round more cycles than this.
const MOST_PASSES: usize = 4;
/// A pointer is followed through so many loads and calls.
const DEEPEST: u32 = 6;

impl Summary {
    /// Whether the function is a `free` of the program's own: it takes one untyped pointer, and does nothing else with it.
    pub fn only_frees(&self, program: &Program, id: FunctionId) -> bool {
        let is_untyped = || {
            program
                .function(id)
                .parameter(0)
                .1
                .and_then(|ty| program.types.pointee(ty))
                .is_some_and(|ty| matches!(program.types.get(ty), actions::Type::Void))
        };
        matches!(&self.parameters[..], [only] if *only == Use { frees: true, ..Use::default() })
            && is_untyped()
    }
}

impl Returns {
    pub fn absorb(&mut self, more: &Returns) {
        self.numbers.extend(&more.numbers);
        self.new_block |= more.new_block;
        self.other |= more.other;
    }
}

impl Use {
    /// That of code without a body.
    pub fn unknown() -> Use {
        Use { keeps: true, takes_contents: true, lends: true, writes_anywhere: true, ..Use::default() }
    }

    /// Takes in what happens to a pointer at this offset from the argument.
    pub fn absorb(&mut self, other: &Use, offset: Option<i64>) {
        self.frees |= other.frees;
        self.keeps |= other.keeps;
        self.takes_contents |= other.takes_contents;
        self.gives |= other.gives && offset == Some(0);
        self.lends |= other.lends && offset == Some(0);
        self.writes_anywhere |= other.writes_anywhere || offset.is_none() && !other.writes.is_empty();
        self.writes.extend(
            other.writes.iter().filter_map(|(start, length)| Some((start.checked_add(offset?)?, *length))),
        );
        if self.writes_anywhere || self.writes.len() > MOST_WRITES {
            (self.writes_anywhere, self.writes) = (true, BTreeSet::new());
        }
    }
}

/// The program, and the summaries so far.
pub struct Summaries<'a> {
    pub program: &'a Program,
    pub deeds: &'a [Deeds],
    pub targets: &'a FxHashMap<CallSite, Targets>,
    pub all: Vec<Summary>,
}

impl<'a> Summaries<'a> {
    pub fn new(program: &'a Program, deeds: &'a [Deeds], targets: &'a FxHashMap<CallSite, Targets>) -> Self {
        let unseen = Summary { weight: HEAVIEST, ..Summary::default() };
        let mut summaries = Summaries { program, deeds, targets, all: vec![unseen; deeds.len()] };
        let order = summaries.callees_first();
        for _ in 0..MOST_PASSES {
            let mut has_changed = false;
            for id in &order {
                let summary = summaries.summarise(*id);
                has_changed |=
                    std::mem::replace(&mut summaries.all[id.index()], summary) != summaries.all[id.index()];
            }
            if !has_changed {
                break;
            }
        }
        summaries
    }

    pub fn callees(&self, id: FunctionId, at: At) -> &'a [FunctionId] {
        self.targets.get(&(id, at.0, at.1)).map_or(&[], |targets| &targets.functions)
    }

    /// What any of a call's callees may do with one argument.
    pub fn use_of(&self, id: FunctionId, call: &Call, position: usize) -> Use {
        let callees = self.callees(id, call.at);
        let is_open = self.targets.get(&(id, call.at.0, call.at.1)).is_none_or(|targets| targets.is_open);
        let mut all = if is_open { Use::unknown() } else { Use::default() };
        for callee in callees {
            match self.all[callee.index()].parameters.get(position) {
                Some(own) => {
                    all.absorb(own, Some(0));
                    all.is_returned |= own.is_returned;
                }
                None if !self.program.function(*callee).has_body() => all.absorb(&Use::unknown(), Some(0)),
                None => {}
            }
        }
        all
    }

    /// The pointers that the function frees or passes to be freed, each with the type that it points to.
    pub fn freed_by(&self, id: FunctionId) -> Vec<(&'a Origins, Option<TypeId>)> {
        let own = &self.deeds[id.index()];
        let mut freed: Vec<_> = own.frees.iter().map(|(pointer, ty)| (pointer, *ty)).collect();
        for call in &own.calls {
            let frees = (0..call.arguments.len()).filter(|position| self.use_of(id, call, *position).frees);
            freed.extend(frees.map(|position| (&call.arguments[position].address, call.types[position])));
        }
        freed
    }

    /// The origins, with each result of a call replaced by the arguments that it may be, where there are any.
    pub fn traced(&self, id: FunctionId, origins: &Origins, depth: u32) -> Origins {
        let mut all = origins.clone();
        for (root, offset) in origins.iter().filter(|_| depth < DEEPEST) {
            let Some(call) =
                (if let Root::Result(at) = root { self.deeds[id.index()].call_at(*at) } else { None })
            else {
                continue;
            };
            let returns = |position: &usize| {
                self.callees(id, call.at)
                    .iter()
                    .any(|it| self.all[it.index()].parameters.get(*position).is_some_and(|it| it.is_returned))
            };
            for position in (0..call.arguments.len()).filter(returns) {
                let passed = self.traced(id, &call.arguments[position].address, depth + 2);
                all.extend(
                    passed.into_iter().map(|(root, start)| (root, start.filter(|_| *offset == Some(0)))),
                );
            }
        }
        all
    }

    /// What the origins may be, as a function's result would be described.
    pub fn classify(&self, id: FunctionId, origins: &Origins) -> Returns {
        let mut returns = Returns::default();
        for (root, offset) in self.traced(id, origins, 0) {
            match root {
                Root::Number(number) => _ = returns.numbers.insert(number),
                Root::Heap(_) => {
                    *(if offset == Some(0) { &mut returns.new_block } else { &mut returns.other }) = true
                }
                Root::Result(at) if offset == Some(0) && !self.callees(id, at).is_empty() => {
                    self.callees(id, at)
                        .iter()
                        .for_each(|callee| returns.absorb(&self.all[callee.index()].returns));
                }
                _ => returns.other = true,
            }
        }
        returns
    }

    fn summarise(&self, id: FunctionId) -> Summary {
        let (function, own) = (self.program.function(id), &self.deeds[id.index()]);
        if !function.has_body() {
            return Summary {
                weight: 1,
                returns: Returns { other: true, ..Returns::default() },
                can_return: true,
                ..Summary::default()
            };
        }
        let mut parameters = vec![Use::default(); function.parameters.len()];
        let mut kept = BTreeSet::new();
        let mut note = |origins: &Origins, done: Use| {
            for (root, offset) in self.traced(id, origins, 0) {
                kept.extend(done.keeps.then_some(root));
                match root {
                    Root::Parameter(position) => parameters[position].absorb(&done, offset),
                    _ if done.frees || done.keeps || done.takes_contents => {
                        self.holders(id, root, 0, &mut |position| parameters[position].takes_contents = true)
                    }
                    _ => {}
                }
            }
        };
        own.frees.iter().for_each(|(pointer, _)| note(pointer, Use { frees: true, ..Use::default() }));
        own.keeps.iter().for_each(|pointer| note(pointer, Use { keeps: true, ..Use::default() }));
        for (address, length) in &own.writes {
            note(
                address,
                Use {
                    writes: length.map(|length| (0, length)).into_iter().collect(),
                    writes_anywhere: length.is_none(),
                    ..Use::default()
                },
            );
        }
        for store in &own.stores {
            let stored = self.classify(id, &store.value);
            note(&store.to.address, Use { gives: stored.new_block, lends: stored.other, ..Use::default() });
            // A pointer into the very cell that holds it keeps nothing alive.
            let is_lasting = |(root, _): &(Root, _)| {
                !matches!(root, Root::Stack(_)) && store.value.iter().all(|(value, _)| value != root)
            };
            note(&store.value, Use { keeps: store.to.address.iter().any(is_lasting), ..Use::default() });
        }
        for call in &own.calls {
            for (position, argument) in call.arguments.iter().enumerate() {
                note(&argument.address, self.use_of(id, call, position));
            }
        }
        let mut results = self.traced(id, &own.results, 0);
        for (root, _) in results.extract_if(.., |(root, _)| matches!(root, Root::Parameter(_))) {
            if let Root::Parameter(position) = root {
                parameters[position].is_returned = true;
            }
        }
        results
            .iter_mut()
            .filter(|(root, _)| matches!(root, Root::Heap(_) | Root::Result(_)) && kept.contains(root))
            .for_each(|origin| *origin = (Root::Unknown, None));
        let mut returns = Returns::default();
        for origin in results {
            // The arguments that a callee hands back have been traced already.
            let callees = if let (Root::Result(at), Some(0)) = origin { self.callees(id, at) } else { &[] };
            let parts = if callees.is_empty() {
                vec![self.classify(id, &vec![origin])]
            } else {
                callees.iter().map(|it| self.all[it.index()].returns.clone()).collect()
            };
            parts.iter().for_each(|part| returns.absorb(part));
        }
        Summary { weight: self.weigh(id), parameters, returns, can_return: own.can_return }
    }

    /// Visits the parameters through which the value was loaded.
    fn holders(&self, id: FunctionId, root: Root, depth: u32, visit: &mut impl FnMut(usize)) {
        match root {
            Root::Parameter(position) => visit(position),
            Root::Loaded(at) if depth < DEEPEST => {
                let from = self.deeds[id.index()].loads.get(&at).into_iter().flat_map(|from| &from.address);
                from.filter(|(holder, _)| *holder != root)
                    .take(3)
                    .for_each(|(holder, _)| self.holders(id, *holder, depth + 2, visit));
            }
            _ => {}
        }
    }

    /// A step in a loop counts three times for each level.
    fn weigh(&self, id: FunctionId) -> u32 {
        let times = |loops: usize| 3u64.pow(loops.min(4) as u32);
        let blocks = self.program.function(id).blocks.iter();
        let own: u64 = blocks.map(|block| times(block.loops.len()) * (2 + block.actions.len() as u64)).sum();
        let calls = self.deeds[id.index()].calls.iter().map(|call| {
            times(call.loops)
                * self
                    .callees(id, call.at)
                    .iter()
                    .map(|callee| u64::from(self.all[callee.index()].weight))
                    .sum::<u64>()
        });
        (own + calls.sum::<u64>()).min(HEAVIEST.into()) as u32
    }

    fn callees_first(&self) -> Vec<FunctionId> {
        let (mut order, mut seen) = (Vec::new(), vec![false; self.deeds.len()]);
        let mut pending: Vec<(FunctionId, bool)> =
            (0..self.deeds.len() as u32).rev().map(|id| (FunctionId(id), false)).collect();
        while let Some((id, is_done)) = pending.pop() {
            if is_done {
                order.push(id);
            } else if !std::mem::replace(&mut seen[id.index()], true) {
                pending.push((id, true));
                pending.extend(
                    self.deeds[id.index()]
                        .calls
                        .iter()
                        .flat_map(|call| self.callees(id, call.at))
                        .map(|callee| (*callee, false)),
                );
            }
        }
        order
    }
}
