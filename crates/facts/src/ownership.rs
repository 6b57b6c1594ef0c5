//! Which members own the block that they point to.
//!
//! A member does if all that the program ever stores in it is NULL, or a new block that nothing else keeps.

use std::collections::{BTreeMap, BTreeSet};

use actions::{FunctionId, Place, Type, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::deeds::{Call, Location};
use crate::origins::{At, Origins, Root};
use crate::slots::{Slot, words_in};
use crate::summary::Summaries;

/// A member in which the program stores a new block.
pub struct Member {
    pub offset: u64,
    /// One such store.
    pub evidence: Place,
    /// It holds nothing else, and no function seems to be a step that callers take to empty it.
    pub is_owned: bool,
    /// The functions that fill it, or free what it points to.
    pub handlers: BTreeSet<FunctionId>,
}

/// The calls of each function that only the program can call.
pub type Sites = FxHashMap<FunctionId, Vec<(FunctionId, At)>>;

#[derive(Default)]
struct Record {
    evidence: Option<Place>,
    borrows: bool,
    handlers: BTreeSet<FunctionId>,
    /// Some function frees its block, but neither refills it nor frees the struct.
    has_closer: bool,
}

/// What is stored, from least to most telling against ownership.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stored {
    Nothing,
    NewBlock,
    Borrowed,
    /// It may be a new block or a borrowed one.
    Untraced,
}

struct Inquiry<'a> {
    summaries: &'a Summaries<'a>,
    callers: &'a Sites,
    records: BTreeMap<Slot, Record>,
}

/// A value is followed through so many locals and parameters.
const DEEPEST: u32 = 3;

pub fn members(summaries: &Summaries<'_>, callers: &Sites) -> FxHashMap<TypeId, Vec<Member>> {
    let mut inquiry = Inquiry { summaries, callers, records: BTreeMap::new() };
    let functions = || (0..summaries.deeds.len() as u32).map(FunctionId);
    functions().for_each(|id| inquiry.note_stores(id));
    let shared: Vec<Slot> =
        functions().flat_map(|id| [inquiry.shared(id), inquiry.lent_out(id)].concat()).collect();
    shared.into_iter().for_each(|slot| inquiry.records.entry(slot).or_default().borrows = true);
    functions().for_each(|id| inquiry.note_releases(id));
    let types = (0..summaries.program.types.all.len() as u32).map(TypeId);
    types.map(|ty| (ty, inquiry.members_of(ty))).filter(|(_, members)| !members.is_empty()).collect()
}

impl Inquiry<'_> {
    /// A struct has the members of the structs and arrays that it embeds, though they may be filled through a pointer
    /// to the inner one.
    fn members_of(&self, ty: TypeId) -> Vec<Member> {
        let types = &self.summaries.program.types;
        let is_union = |slot: &Slot| matches!(slot, Slot::Member(ty, _) if matches!(types.get(*ty), Type::Record(record) if record.is_union));
        let member = |offset: u64| {
            let slots = crate::slots::members(types, (ty, offset as i64));
            let innermost = self.records.get(slots.last()?)?.evidence?;
            let evidence =
                self.records.get(&Slot::Member(ty, offset)).and_then(|it| it.evidence).unwrap_or(innermost);
            let records = || slots.iter().filter_map(|slot| self.records.get(slot));
            let is_owned =
                !slots.iter().any(is_union) && !records().any(|record| record.borrows || record.has_closer);
            let handlers = records().flat_map(|record| &record.handlers).copied().collect();
            Some(Member { offset, evidence, is_owned, handlers })
        };
        let words = if types.is_record(ty) { words_in(self.summaries.program, ty) } else { BTreeSet::new() };
        words.into_iter().filter_map(member).collect()
    }

    fn note_stores(&mut self, id: FunctionId) {
        let own = &self.summaries.deeds[id.index()];
        for store in &own.stores {
            let stored = self.judge(id, &store.value, store.to.slots.last(), 0);
            self.note(id, &store.to.slots, stored, store.place);
        }
        for call in &own.calls {
            let is_member = |position: &usize| is_an_out_parameter(self.summaries, id, call, *position);
            for position in (0..call.arguments.len()).filter(is_member) {
                self.note(
                    id,
                    &call.arguments[position].slots,
                    given(self.summaries, id, call, position),
                    call.place,
                );
            }
        }
    }

    fn note(&mut self, id: FunctionId, slots: &[Slot], stored: Stored, place: Place) {
        for slot in slots.iter().filter(|_| stored != Stored::Nothing) {
            let is_outermost = Some(slot) == slots.first();
            let record = self.records.entry(*slot).or_default();
            record.handlers.extend(is_outermost.then_some(id));
            record.borrows |= stored >= Stored::Borrowed;
            record.evidence = record.evidence.or((stored != Stored::Borrowed).then_some(place));
        }
    }

    fn judge(&self, id: FunctionId, value: &Origins, slot: Option<&Slot>, depth: u32) -> Stored {
        let (summaries, own) = (self.summaries, &self.summaries.deeds[id.index()]);
        let each = summaries.traced(id, value, 0).into_iter().map(|(root, offset)| match root {
            Root::Number(_) => Stored::Nothing,
            _ if depth > DEEPEST => Stored::Untraced,
            _ if offset != Some(0) || self.is_kept_twice(id, root) => Stored::Borrowed,
            Root::Heap(_) => Stored::NewBlock,
            Root::Result(at) => {
                let returns =
                    summaries.callees(id, at).iter().map(|callee| &summaries.all[callee.index()].returns);
                let each = returns.map(|it| {
                    if it.other {
                        Stored::Borrowed
                    } else if it.new_block {
                        Stored::NewBlock
                    } else {
                        Stored::Nothing
                    }
                });
                each.max().unwrap_or(Stored::Borrowed)
            }
            Root::Parameter(position) if let Some(sites) = self.callers.get(&id) => {
                let passed = sites.iter().filter_map(|(caller, at)| {
                    Some((*caller, summaries.deeds[caller.index()].call_at(*at)?.arguments.get(position)?))
                });
                passed
                    .map(|(caller, argument)| self.judge(caller, &argument.address, slot, depth + 1))
                    .max()
                    .unwrap_or(Stored::Borrowed)
            }
            Root::Loaded(at) => match own.loads.get(&at) {
                // The block moves from one struct to another.
                Some(from) if slot.is_some() && from.slots.last() == slot => Stored::Nothing,
                Some(from) if let [local @ (Root::Stack(_), Some(_))] = from.address[..] => {
                    let stores = own.stores.iter().filter(|store| store.to.address.contains(&local));
                    let stored = stores.map(|store| self.judge(id, &store.value, slot, depth + 1));
                    let passed = own.calls.iter().flat_map(|call| {
                        let positions = (0..call.arguments.len())
                            .filter(|position| call.arguments[*position].address.contains(&local));
                        positions.map(|position| given(summaries, id, call, position))
                    });
                    stored.chain(passed).max().unwrap_or(Stored::Borrowed)
                }
                _ => Stored::Borrowed,
            },
            _ => Stored::Borrowed,
        });
        each.max().unwrap_or(Stored::Nothing)
    }

    /// The members whose struct the function hands to a callee that keeps it, as when it is put in a list.
    fn lent_out(&self, id: FunctionId) -> Vec<Slot> {
        let own = &self.summaries.deeds[id.index()];
        let calls = own.calls.iter().filter(|call| !self.summaries.callees(id, call.at).is_empty());
        let kept = calls.flat_map(|call| {
            let keeps = |(position, _): &(usize, _)| self.summaries.use_of(id, call, *position).keeps;
            call.arguments
                .iter()
                .enumerate()
                .filter(keeps)
                .flat_map(|(_, argument)| &argument.address)
                .collect::<Vec<_>>()
        });
        let loads =
            kept.filter_map(
                |origin| if let (Root::Loaded(at), Some(0)) = origin { own.loads.get(at) } else { None },
            );
        loads
            .flat_map(|from| from.slots.last())
            .copied()
            .filter(|slot| is_link(self.summaries, *slot))
            .collect()
    }

    /// Whether the function hands the block to a callee that keeps it, and also to another such or to a member.
    fn is_kept_twice(&self, id: FunctionId, root: Root) -> bool {
        let own = &self.summaries.deeds[id.index()];
        // Each load of a local is taken to give the same block.
        let block = |root: Root| match root {
            Root::Loaded(at)
                if let Some([(local @ Root::Stack(_), Some(0))]) =
                    own.loads.get(&at).map(|from| &from.address[..]) =>
            {
                *local
            }
            _ => root,
        };
        let is_it = |origins: &Origins| {
            origins.iter().any(|(other, _)| block(*other) == block(root) && !matches!(other, Root::Stack(_)))
        };
        let keeps = |call: &&Call| {
            (0..call.arguments.len()).any(|at| {
                is_it(&call.arguments[at].address)
                    && !self.summaries.callees(id, call.at).is_empty()
                    && self.summaries.use_of(id, call, at).keeps
            })
        };
        let keepers: BTreeSet<&Origins> = own.calls.iter().filter(keeps).map(|call| &call.callee).collect();
        let is_stored = || own.stores.iter().any(|store| is_it(&store.value) && !store.to.slots.is_empty());
        keepers.len() > 1 || keepers.len() == 1 && is_stored()
    }

    /// The slots that get one block between them, where each would otherwise pass for its owner.
    fn shared(&self, id: FunctionId) -> Vec<Slot> {
        let mut by_block: BTreeMap<Root, BTreeSet<Option<Slot>>> = BTreeMap::new();
        for store in &self.summaries.deeds[id.index()].stores {
            let slot = store.to.slots.last().copied();
            let is_local = store.to.address.iter().all(|(root, _)| matches!(root, Root::Stack(_)));
            let is_cursor = slot.is_some_and(|slot| {
                self.records.get(&slot).is_some_and(|record| record.borrows && !is_link(self.summaries, slot))
            });
            for (root, offset) in store.value.iter().filter(|_| !is_local && !is_cursor) {
                if matches!(root, Root::Heap(_) | Root::Result(_)) && *offset == Some(0) {
                    by_block.entry(*root).or_default().insert(slot);
                }
            }
        }
        by_block.into_values().filter(|slots| slots.len() > 1).flatten().flatten().collect()
    }

    fn note_releases(&mut self, id: FunctionId) {
        let (summaries, own) = (self.summaries, &self.summaries.deeds[id.index()]);
        let freed = summaries.freed_by(id);
        let holders: FxHashSet<TypeId> = freed.iter().filter_map(|(_, ty)| *ty).collect();
        // A member that is passed on and then cleared is released too, though it may not show how.
        let is_cleared = |from: &Location| {
            own.stores.iter().any(|store| {
                store.to.slots == from.slots && matches!(store.value[..], [(Root::Number(0), _)])
            })
        };
        let is_released = |pointer: &&Origins| matches!(pointer[..], [(Root::Loaded(at), Some(0))] if own.loads.get(&at).is_some_and(is_cleared));
        let passed = own.calls.iter().flat_map(|call| &call.arguments).map(|argument| &argument.address);
        let released = freed.iter().map(|(pointer, _)| *pointer).chain(passed.filter(is_released));
        for (root, _) in released.flat_map(|pointer| summaries.traced(id, pointer, 0)) {
            let Some(from) = (if let Root::Loaded(at) = root { own.loads.get(&at) } else { None }) else {
                continue;
            };
            let refills = own.stores.iter().any(|store| {
                store.to.slots.last() == from.slots.last()
                    && store.value.iter().any(|(root, _)| !matches!(root, Root::Number(_)))
            });
            let frees_the_struct =
                from.slots.iter().any(|slot| matches!(slot, Slot::Member(ty, _) if holders.contains(ty)));
            if let Some(outermost) = from.slots.first() {
                let record = self.records.entry(*outermost).or_default();
                record.handlers.insert(id);
                record.has_closer |= !refills && !frees_the_struct;
            }
        }
    }
}

/// Whether the argument points to a member that is a pointer. What a callee does to a whole struct is seen at its own stores.
fn is_an_out_parameter(summaries: &Summaries<'_>, id: FunctionId, call: &Call, position: usize) -> bool {
    let (program, slots) = (summaries.program, &call.arguments[position].slots);
    let Some(Slot::Member(ty, offset)) = slots.last() else { return false };
    let types = &program.types;
    let is_a_pointer =
        |member: &actions::Member| member.bit_offset == offset * 8 && types.pointee(member.ty).is_some();
    // The first member has the address of its struct, so only the callee's type tells the two apart.
    let takes_a_pointer = |callee: &FunctionId| {
        let callee = program.function(*callee);
        let ty = if position < callee.parameters.len() { callee.parameter(position).1 } else { None };
        ty.and_then(|ty| types.pointee(types.pointee(ty)?)).is_some()
    };
    matches!(types.get(*ty), Type::Record(record) if record.members.iter().any(is_a_pointer))
        && (*offset > 0 || summaries.callees(id, call.at).iter().any(takes_a_pointer))
}

/// What a call stores through one of its arguments.
fn given(summaries: &Summaries<'_>, id: FunctionId, call: &Call, position: usize) -> Stored {
    let done = summaries.use_of(id, call, position);
    if done.lends {
        Stored::Borrowed
    } else if done.gives {
        Stored::NewBlock
    } else {
        Stored::Nothing
    }
}

/// Whether the member points to a struct. A cursor into a buffer keeps nothing, but a link in a list may.
fn is_link(summaries: &Summaries<'_>, slot: Slot) -> bool {
    let types = &summaries.program.types;
    let Slot::Member(ty, offset) = slot else { return true };
    let Type::Record(record) = types.get(ty) else { return true };
    let mut targets = record
        .members
        .iter()
        .filter(|member| member.bit_offset == offset * 8)
        .filter_map(|member| types.pointee(member.ty));
    targets.any(|target| matches!(types.get(target), Type::Record(_)))
}
