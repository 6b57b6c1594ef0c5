//! The functions that each call may reach: those that the program stores where the call finds its callee.

use std::collections::BTreeSet;

use actions::{FunctionId, GlobalId, Operand, Program, Type};
use rustc_hash::FxHashMap;

use crate::deeds::{CallSite, Deeds};
use crate::origins::{Origins, Root};
use crate::slots::{Slot, in_global};

/// What one call may lead to.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Targets {
    /// Sorted, and never empty.
    pub functions: Vec<FunctionId>,
    /// The program also stores pointers there that its users give it.
    pub is_open: bool,
    /// The pointer is an allocator hook, and `functions` is the one allocator that stands for all.
    pub is_hook: bool,
    pub(crate) is_by_name: bool,
}

/// Stands for any function that a user of the program passes in.
const FOREIGN: FunctionId = FunctionId(u32::MAX);

/// Where a function pointer can rest.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Slot(Slot),
    /// A local that lives in memory and is no struct, such as an array of functions.
    Local(FunctionId, (u32, u32)),
    Parameter(FunctionId, usize),
    Result(FunctionId),
}

/// Each pass carries a pointer at least one holder further.
const MOST_PASSES: usize = 12;

struct Flow<'a> {
    program: &'a Program,
    deeds: &'a [Deeds],
    held: FxHashMap<Holder, BTreeSet<FunctionId>>,
    has_grown: bool,
}

/// For every call that has any.
pub fn targets(program: &Program, deeds: &[Deeds]) -> FxHashMap<CallSite, Targets> {
    let mut flow = Flow { program, deeds, held: FxHashMap::default(), has_grown: true };
    for (id, global) in (0..).map(GlobalId).zip(&program.globals) {
        for part in global.initial.iter().flatten() {
            if let (Operand::Function(function), Some(slot)) =
                (part.value, in_global(program, id, part.offset as i64).last())
            {
                flow.add(Holder::Slot(*slot), BTreeSet::from([function]));
            }
        }
    }
    let functions = || (0..).map(FunctionId).zip(deeds);
    for _ in 0..MOST_PASSES {
        if !std::mem::take(&mut flow.has_grown) {
            break;
        }
        functions().for_each(|(id, own)| flow.spread(id, own));
    }
    let calls = functions().flat_map(|(id, own)| own.calls.iter().map(move |call| (id, call)));
    let reached = calls.map(|(id, call)| {
        let is_direct = matches!(call.callee[..], [(Root::Function(_), _)]);
        let fits = |callee: &FunctionId| {
            let callee = program.function(*callee);
            is_direct || !callee.has_body() || callee.parameters.len() == call.arguments.len()
        };
        let mut all = flow.functions(id, &call.callee, true);
        let is_open = all.remove(&FOREIGN);
        let functions = all.into_iter().filter(fits).collect();
        ((id, call.at.0, call.at.1), Targets { functions, is_open, is_hook: false, is_by_name: is_direct })
    });
    reached.filter(|(_, targets)| !targets.functions.is_empty()).collect()
}

impl Flow<'_> {
    fn spread(&mut self, id: FunctionId, own: &Deeds) {
        for store in &own.stores {
            let functions = self.functions(id, &store.value, true);
            for holder in holders(id, &store.to.slots, &store.to.address) {
                self.add(holder, functions.clone());
            }
        }
        for call in &own.calls {
            for (position, argument) in call.arguments.iter().enumerate() {
                let passed = self.functions(id, &argument.address, true);
                for callee in
                    if passed.is_empty() { BTreeSet::new() } else { self.functions(id, &call.callee, true) }
                {
                    // A model of the library is shared by unrelated callers, whose callbacks must stay apart.
                    if callee != FOREIGN && !self.program.function(callee).library {
                        self.add(Holder::Parameter(callee, position), passed.clone());
                    }
                }
            }
        }
        self.add(Holder::Result(id), self.functions(id, &own.results, true));
    }

    /// `through_calls` follows the result of a call, which is not done again for its callee.
    fn functions(&self, id: FunctionId, origins: &Origins, through_calls: bool) -> BTreeSet<FunctionId> {
        let (own, mut found) = (&self.deeds[id.index()], BTreeSet::new());
        for (root, _) in origins.iter().filter(|(_, offset)| *offset == Some(0)) {
            let sources = match *root {
                Root::Function(function) => {
                    found.insert(function);
                    continue;
                }
                Root::Parameter(position) => {
                    let function = self.program.function(id);
                    let pointee =
                        function.parameter(position).1.and_then(|ty| self.program.types.pointee(ty));
                    let is_function =
                        pointee.is_some_and(|ty| matches!(self.program.types.get(ty), Type::Function));
                    found.extend((function.exported && is_function).then_some(FOREIGN));
                    vec![Holder::Parameter(id, position)]
                }
                Root::Loaded(at) => {
                    own.loads.get(&at).map(|from| holders(id, &from.slots, &from.address)).unwrap_or_default()
                }
                Root::Result(at) if let Some(call) = own.call_at(at).filter(|_| through_calls) => {
                    self.functions(id, &call.callee, false).into_iter().map(Holder::Result).collect()
                }
                _ => continue,
            };
            found.extend(sources.iter().filter_map(|holder| self.held.get(holder)).flatten());
        }
        found
    }

    fn add(&mut self, holder: Holder, functions: BTreeSet<FunctionId>) {
        for function in functions {
            self.has_grown |= self.held.entry(holder).or_default().insert(function);
        }
    }
}

fn holders(id: FunctionId, slots: &[Slot], address: &Origins) -> Vec<Holder> {
    let local =
        |(root, _): &(Root, _)| if let Root::Stack(at) = root { Some(Holder::Local(id, *at)) } else { None };
    slots.last().map_or_else(|| address.iter().filter_map(local).collect(), |slot| vec![Holder::Slot(*slot)])
}
