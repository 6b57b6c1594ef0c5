//! Joins paths that stand at one position into one, whose values depend on which it was.

use std::collections::BTreeMap;
use std::sync::Arc;

use finder::Term;

use crate::callers::context::Context;
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::Contents;
use crate::machine::memory::read::Reader;
use crate::machine::names::CellId;
use crate::machine::path::audit::is_covered;
use crate::machine::path::condition::PathCondition;
use crate::machine::state::frame::Frame;
use crate::machine::state::history::History;
use crate::machine::state::whole::{Deaths, Input, Loans, Outside, State};
use crate::machine::value::{Base, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Joining {
    /// Only paths that agree on the pointers to cells that can leak or die, and on which cells live.
    Strict,
    /// Any two. Each later use of a pointer that they disagree on splits them again.
    Loose,
}

/// A state looks for a partner among so many of its neighbours.
const MOST_PARTNERS: usize = 12;

/// Joins the paths that parted last first, so that their conditions cancel.
pub fn join_all(
    context: &Context<'_>,
    mut states: Vec<State>,
    joining: Joining,
    work: &mut u64,
) -> Vec<State> {
    let mut apart = Vec::new();
    states.sort_by_key(|state| state.conditions.length());
    while let Some(state) = states.pop() {
        let same_start =
            |other: &State| Arc::ptr_eq(&state.known, &other.known) || state.known == other.known;
        let near =
            states.iter().enumerate().rev().take(4 * MOST_PARTNERS).filter(|(_, other)| same_start(other));
        let mut partners: Vec<(usize, usize)> = near
            .filter(|(_, other)| joining == Joining::Loose || agree_at_a_glance(&state, other))
            .take(MOST_PARTNERS)
            .map(|(index, other)| (state.conditions.shared_length(&other.conditions), index))
            .collect();
        *work += 1 + (states.len().min(4 * MOST_PARTNERS) * (1 + state.cells.len() / 8)) as u64;
        partners.sort_unstable();
        let joined = partners.into_iter().rev().find_map(|(_, index)| {
            let parting = states[index].conditions.parting(&state.conditions);
            *work += parting.length() as u64;
            let mut join = Join { context, condition: parting.tell_apart()?, joining, work };
            let joined = join.states(&states[index], &state)?;
            *work += 4 * parting.length() as u64;
            let conditions = parting.either();
            debug_assert!(
                [&states[index], &state].iter().all(|side| is_covered(&side.conditions, [&*conditions])),
                "a join loses runs"
            );
            Some((index, State { conditions, ..joined }))
        });
        match joined {
            Some((index, joined)) => {
                states.remove(index);
                let length = joined.conditions.length();
                states.insert(states.partition_point(|state| state.conditions.length() <= length), joined);
            }
            None => apart.push(state),
        }
    }
    apart.reverse();
    apart
}

fn agree_at_a_glance(a: &State, b: &State) -> bool {
    let tracked = |state| State::frames(state).next_back().into_iter().flat_map(tracked_bases);
    tracked(a).eq(tracked(b))
        && (Arc::ptr_eq(&a.cells, &b.cells)
            || a.heap_cells().map(|(id, _)| id).eq(b.heap_cells().map(|(id, _)| id)))
}

fn tracked_bases(frame: &Frame) -> impl Iterator<Item = &Base> {
    frame.variables.iter().filter_map(|(_, value)| match value {
        Value::Pointer(base, _) if base.is_tracked() => Some(base),
        _ => None,
    })
}

struct Join<'a> {
    context: &'a Context<'a>,
    /// True on the first path.
    condition: Term,
    joining: Joining,
    work: &'a mut u64,
}

impl Join<'_> {
    /// The conditions are left to the caller.
    fn states(&mut self, a: &State, b: &State) -> Option<State> {
        if a.leaps != b.leaps
            || a.kept_links != b.kept_links
            || a.functions != b.functions
            || a.loans.lent != b.loans.lent
        {
            return None;
        }
        let frame = self.frames(&a.frame, &b.frame)?;
        let callers =
            a.callers.iter().zip(&b.callers).map(|(ours, theirs)| match Arc::ptr_eq(ours, theirs) {
                true => Some(ours.clone()),
                false => self.frames(ours, theirs).map(Arc::new),
            });
        let callers = callers.collect::<Option<_>>()?;
        let outside = match (&*a.outside, &*b.outside) {
            _ if Arc::ptr_eq(&a.outside, &b.outside) => a.outside.clone(),
            (Outside::Call(ours), Outside::Call(theirs)) if ours == theirs => a.outside.clone(),
            _ => Arc::new(Outside::Either(self.condition.clone(), a.outside.clone(), b.outside.clone())),
        };
        Some(State {
            frame,
            callers,
            cells: self.memories(a, b)?,
            conditions: PathCondition::default(),
            known: a.known.clone(),
            inputs: self.inputs(a, b),
            outside,
            kept_links: a.kept_links.clone(),
            history: History::join(&self.condition, &a.history, &b.history),
            loans: self.loans(&a.loans, &b.loans),
            functions: a.functions.clone(),
            freed: self.deaths(&a.freed, &b.freed),
            orphans: match a.orphans == b.orphans {
                true => a.orphans.clone(),
                false => Arc::new(
                    a.orphans
                        .iter()
                        .chain(b.orphans.iter().filter(|it| !a.orphans.contains(it)))
                        .cloned()
                        .collect(),
                ),
            },
            starved: a.starved && b.starved,
            last_failure: a.last_failure,
            has_stepped_over: a.has_stepped_over || b.has_stepped_over,
            leaps: a.leaps,
            tick: a.tick,
            decided: Vec::new(),
            // The lesser count lets both paths go at least as far as they would have alone.
            forked_scopes: a.forked_scopes.min(b.forked_scopes),
            forks: a.forks.min(b.forks),
            external_calls: a.external_calls.max(b.external_calls),
            allocations: a.allocations.max(b.allocations),
        })
    }

    fn frames(&mut self, a: &Frame, b: &Frame) -> Option<Frame> {
        *self.work += 1 + a.variables.len() as u64 / 2;
        let lands_alike = a.landings.len() == b.landings.len()
            && a.landings.iter().zip(&b.landings).all(|(a, b)| Arc::ptr_eq(&a.1, &b.1));
        if a.context != b.context || !lands_alike {
            return None;
        }
        let mut frame = Frame { is_guessed: a.is_guessed || b.is_guessed, ..a.clone() };
        for (var, value) in
            a.variables.iter().chain(b.variables.iter().filter(|(var, _)| a.get(*var).is_none()))
        {
            frame.set(*var, self.values(&a.value(*var, value.bits()), &b.value(*var, value.bits()))?);
        }
        for (ours, theirs) in frame.loops.iter_mut().zip(&b.loops) {
            if theirs.counted < ours.counted {
                *ours = theirs.clone();
            }
            ours.overdue &= theirs.overdue;
        }
        frame.stack_cells.extend(b.stack_cells.iter().filter(|cell| !a.stack_cells.contains(cell)));
        frame.level = a.level.min(b.level);
        frame.external_calls_before = a.external_calls_before.min(b.external_calls_before);
        Some(frame)
    }

    fn values(&self, a: &Value, b: &Value) -> Option<Value> {
        let same_buffer = match (a, b) {
            (Value::Pointer(ours, _), Value::Pointer(theirs, _)) => {
                ours == theirs && matches!(ours, Base::Cell(CellId::Heap(_) | CellId::Stack(_)))
            }
            _ => false,
        };
        let allowed =
            self.joining == Joining::Loose || same_buffer || !a.is_tracked() && !b.is_tracked() || a == b;
        allowed.then(|| Value::either(&self.condition, a, b))
    }

    fn flags(&self, id: CellId, a: &Term, b: &Term) -> Option<Term> {
        let matters = matches!(id, CellId::Heap(_) | CellId::Start(_)) && self.joining == Joining::Strict;
        (a == b || !matters).then(|| self.condition.choose(a, b))
    }

    fn memories(&mut self, a: &State, b: &State) -> Option<Arc<BTreeMap<CellId, Arc<Cell>>>> {
        if Arc::ptr_eq(&a.cells, &b.cells) {
            return Some(a.cells.clone());
        }
        *self.work += 1 + (a.cells.len() + b.cells.len()) as u64;
        let only_theirs = b.cells.keys().filter(|id| !a.cells.contains_key(id));
        let joined = a.cells.keys().chain(only_theirs).map(|&id| {
            let cell = match (self.context.cell(a, id), self.context.cell(b, id)) {
                (Some(ours), Some(theirs)) if Arc::ptr_eq(&ours, &theirs) => ours,
                (Some(ours), Some(theirs)) => Arc::new(self.cells(id, &ours, &theirs)?),
                (ours, theirs) => {
                    let live = |cell: &Option<Arc<Cell>>| {
                        cell.as_ref().map_or(Term::truth(false), |cell| cell.live.clone())
                    };
                    let live = self.flags(id, &live(&ours), &live(&theirs))?;
                    Arc::new(Cell { live, ..Cell::clone(&*ours.or(theirs)?) })
                }
            };
            Some((id, cell))
        });
        joined.collect::<Option<_>>().map(Arc::new)
    }

    fn cells(&mut self, id: CellId, a: &Cell, b: &Cell) -> Option<Cell> {
        Some(Cell {
            size: a
                .size
                .as_ref()
                .zip(b.size.as_ref())
                .map(|(ours, theirs)| self.condition.choose(ours, theirs)),
            live: self.flags(id, &a.live, &b.live)?,
            kept: self.flags(id, &a.kept, &b.kept)?,
            is_in_use: a.is_in_use || b.is_in_use,
            hidden: a.hidden || b.hidden,
            edited: a.edited || b.edited,
            was_given_to_a_guess: a.was_given_to_a_guess || b.was_given_to_a_guess,
            is_excused: a.is_excused || b.is_excused,

            lowest: a.lowest.min(b.lowest),
            born: a.born.max(b.born),
            contents: self.contents(&a.contents, &b.contents)?,
            ..a.clone()
        })
    }

    fn contents(&mut self, a: &Arc<Contents>, b: &Arc<Contents>) -> Option<Arc<Contents>> {
        if Arc::ptr_eq(a, b) {
            return Some(a.clone());
        }
        *self.work += 1 + a.slot_count() as u64 / 4;
        if !a.shares_layers_with(b) {
            let allowed = self.joining == Joining::Loose || !a.tracks() && !b.tracks();
            return allowed.then(|| Arc::new(Contents::either(&self.condition, a.clone(), b.clone())));
        }
        let (mut reader, mut changes) = (Reader::default(), Vec::new());
        for (at, slot) in a.slots_not_in(b).chain(b.slots_not_in(a)) {
            let (ours, theirs) = (reader.read_at(a, at, slot.bytes()), reader.read_at(b, at, slot.bytes()));
            changes.push((at, self.values(&ours, &theirs)?));
        }
        *self.work += reader.work + changes.len() as u64;
        let mut joined = a.clone();
        changes.into_iter().for_each(|(at, value)| Arc::make_mut(&mut joined).write_slot(at, value));
        (!reader.gave_up()).then_some(joined)
    }

    fn loans(&mut self, a: &Arc<Loans>, b: &Arc<Loans>) -> Arc<Loans> {
        let mut loans = a.clone();
        for (unknown, theirs) in b.answers.iter().filter(|_| !Arc::ptr_eq(a, b)) {
            *self.work += 1;
            let ours = a.answers.get(unknown).map_or(&[][..], |ours| ours);
            if ours != &theirs[..] || ours.is_empty() {
                let both = ours.iter().chain(theirs.iter().filter(|pointer| !ours.contains(pointer)));
                Arc::make_mut(&mut loans).answers.insert(*unknown, both.cloned().collect());
            }
        }
        loans
    }

    /// The earlier of two deaths lets more cells take the address.
    fn deaths(&mut self, a: &Arc<Deaths>, b: &Arc<Deaths>) -> Arc<Deaths> {
        let mut deaths = a.clone();
        for (id, death) in b.iter().filter(|_| !Arc::ptr_eq(a, b)) {
            *self.work += 1;
            if a.get(id).is_none_or(|ours| death < ours) {
                Arc::make_mut(&mut deaths).insert(*id, *death);
            }
        }
        deaths
    }

    fn inputs(&mut self, a: &State, b: &State) -> Arc<BTreeMap<u128, Input>> {
        if Arc::ptr_eq(&a.inputs, &b.inputs) {
            return a.inputs.clone();
        }
        *self.work += (a.inputs.len() + b.inputs.len()) as u64 / 2;
        let unseen = Input::default();
        let joined = a.inputs.keys().chain(b.inputs.keys()).map(|id| {
            let (ours, theirs) = (a.inputs.get(id).unwrap_or(&unseen), b.inputs.get(id).unwrap_or(&unseen));
            // An alias is never a number, so one can stand for the paths on which there is none.
            let alias = ours.alias.as_ref().or(theirs.alias.as_ref()).map(|some| {
                let none = Value::constant(some.bits(), 0);
                let side = |input: &Input| input.alias.clone().unwrap_or_else(|| none.clone());
                Value::either(&self.condition, &side(ours), &side(theirs))
            });
            let input = Input {
                term: ours.term.clone().or_else(|| theirs.term.clone()),
                valid: ours.valid && theirs.valid,
                used: ours.used || theirs.used,
                is_partly_used: ours.used != theirs.used || ours.is_partly_used || theirs.is_partly_used,
                tested: ours.tested.as_ref().or(theirs.tested.as_ref()).map(|_| {
                    let side = |input: &Input| input.tested.clone().unwrap_or(Term::truth(false));
                    self.condition.choose(&side(ours), &side(theirs))
                }),
                guesses: ours
                    .guesses
                    .iter()
                    .chain(theirs.guesses.iter().filter(|guess| !ours.guesses.contains(guess)))
                    .cloned()
                    .collect(),
                borrowed: ours.borrowed || theirs.borrowed,
                is_doubted: ours.is_doubted || theirs.is_doubted,
                is_reread: ours.is_reread || theirs.is_reread,
                returned_by: ours.returned_by.max(theirs.returned_by),
                alias,
            };
            (*id, input)
        });
        Arc::new(joined.collect())
    }
}
