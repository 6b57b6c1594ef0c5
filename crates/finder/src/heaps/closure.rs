//! Reachability, as a circuit that is exact in both polarities.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use logic::FieldId;
use rustc_hash::FxHashMap;

use super::atoms::Heaps;
use super::remainder::Fact;
use super::state::{Pointer, StateId, Target};
use crate::gates::{Circuit, Lit};

pub(crate) struct Walker<'p, 'a> {
    pub(crate) heaps: Heaps<'p, 'a>,
    pub(crate) closures: &'p mut Closures,
}

#[derive(Default)]
pub(crate) struct Closures(FxHashMap<(StateId, Pointer), Vec<Rc<Closure>>>);

/// Where a walk from some pointer arrives.
pub(crate) struct Closure {
    fields: Vec<FieldId>,
    with_holds: bool,
    /// By element.
    arrived: Vec<Lit>,
    /// Each step into the remainder, once per edge that takes it.
    entries: Vec<(usize, Lit)>,
}

type Elements = std::ops::Range<usize>;
type Edges = Vec<(usize, Lit)>;

impl Walker<'_, '_> {
    pub(crate) fn loses_a_cell(
        &mut self,
        before: &Pointer,
        after: &Pointer,
        post: StateId,
        exempt: &[usize],
    ) -> Lit {
        let fields = (0..).map(FieldId).zip(&self.heaps.cells.setting.theory.vocabulary.fields);
        let fields: Vec<FieldId> =
            fields.filter(|(_, field)| field.owner.is_some()).map(|(id, _)| id).collect();
        let held = self.closure(post, after, &fields, true);
        let mut lost = Vec::new();
        for element in (1..held.arrived.len()).filter(|element| !exempt.contains(element)) {
            let astray = self
                .heaps
                .circuit
                .and(self.heaps.states[post].elements[element].live, !held.arrived[element]);
            if astray != Lit::FALSE {
                let owed =
                    self.closure(0, before, &fields, true).arrived.get(element).copied().unwrap_or(Lit::TRUE);
                lost.push(self.heaps.circuit.and(astray, owed));
            }
        }
        self.heaps.circuit.any(lost)
    }

    pub(crate) fn leads(&mut self, state: StateId, from: &Pointer, to: &Pointer, fields: &[FieldId]) -> Lit {
        let closure = self.closure(state, from, fields, false);
        let mut ways = Vec::new();
        for &(target, lit) in to.iter() {
            match target {
                Target::Named(element) => {
                    // A cell that a later state made has no edges here, and leads only to itself.
                    let starts_there = || from.iter().find(|case| case.0 == target).map(|case| case.1);
                    let arrived =
                        closure.arrived.get(element).copied().or_else(starts_there).unwrap_or(Lit::FALSE);
                    if to.len() == 1 {
                        return self.heaps.circuit.and(lit, arrived);
                    }
                    ways.push(self.heaps.circuit.and(lit, arrived));
                }
                Target::Unnamed(member) => {
                    for &(top, entered) in &closure.entries {
                        let below = self.heaps.remainder.lies_below(self.heaps.circuit, top, fields, member);
                        ways.push(self.heaps.circuit.all(vec![lit, entered, below]));
                    }
                }
            }
        }
        self.heaps.circuit.any(ways)
    }

    pub(crate) fn unshared(&mut self, state: StateId, from: &Pointer, fields: &[FieldId]) -> Lit {
        let closure = self.closure(state, from, fields, false);
        let mut steps = from.to_vec();
        for (element, arrived) in self.heaps.states[state].elements.iter().zip(&closure.arrived) {
            let leaves = self.heaps.circuit.and(*arrived, element.live);
            element
                .edges_along(fields)
                .for_each(|pointer| self.heaps.circuit.guarded(leaves, pointer, &mut steps));
        }
        let has_value = self.heaps.circuit.any(from.iter().map(|(_, lit)| *lit).collect());
        let mut fine = vec![has_value];
        for arrivals in arrivals(&mut self.heaps, state, steps, fields).into_iter().skip(1) {
            fine.push(self.heaps.circuit.at_most_one(arrivals));
        }
        let region = |walker: &mut Self, top: usize| {
            (top, walker.heaps.remainder.region(walker.heaps.circuit, top, fields).digest())
        };
        let entries: Vec<_> = closure.entries.iter().map(|&(top, lit)| (region(self, top), lit)).collect();
        for (index, &(ours, entered)) in entries.iter().enumerate() {
            let shares = self.heaps.remainder.fact(self.heaps.circuit, Fact::Shares(ours.0, ours.1));
            fine.push(!self.heaps.circuit.and(entered, shares));
            for &(theirs, also) in &entries[..index] {
                let both = self.heaps.circuit.and(entered, also);
                let overlap = if ours == theirs {
                    Lit::TRUE
                } else {
                    self.heaps
                        .remainder
                        .fact(self.heaps.circuit, Fact::Overlap(ours.min(theirs), ours.max(theirs)))
                };
                fine.push(!self.heaps.circuit.and(both, overlap));
            }
        }
        self.heaps.circuit.all(fine)
    }

    fn closure(
        &mut self,
        state: StateId,
        from: &Pointer,
        fields: &[FieldId],
        with_holds: bool,
    ) -> Rc<Closure> {
        let key = (state, from.clone());
        let fits = |closure: &&Rc<Closure>| closure.fields == fields && closure.with_holds == with_holds;
        if let Some(closure) = self.closures.0.get(&key).and_then(|closures| closures.iter().find(fits)) {
            return closure.clone();
        }
        self.heaps.remainder.note_walk_along(fields);
        let size = self.heaps.states[state].elements.len();
        let mut sources = landings(&mut self.heaps, from.to_vec(), fields);
        sources.retain(|(element, _)| *element < size);
        let mut edges: Vec<Option<Edges>> = vec![None; size];
        let mut steps_inward = Vec::new();
        let mut pending: Vec<usize> = sources.iter().map(|(element, _)| *element).collect();
        while let Some(index) = pending.pop() {
            if edges[index].is_some() {
                continue;
            }
            let (element, mut steps) = (&self.heaps.states[state].elements[index], Vec::new());
            for pointer in element.edges_along(fields).chain(element.holds.iter().filter(|_| with_holds)) {
                self.heaps.circuit.guarded(element.live, pointer, &mut steps);
            }
            steps_inward.extend(
                steps.iter().filter_map(|&(target, lit)| unnamed(target).map(|top| (index, top, lit))),
            );
            let landings = landings(&mut self.heaps, steps, fields);
            pending.extend(landings.iter().map(|(element, _)| *element));
            edges[index] = Some(landings);
        }
        let untouched = self.heaps.cells.untouched();
        let arrived = reachable(self.heaps.circuit, &sources, &edges, untouched);
        let mut entries: Edges =
            from.iter().filter_map(|&(target, lit)| Some((unnamed(target)?, lit))).collect();
        entries.extend(
            steps_inward
                .into_iter()
                .map(|(index, top, lit)| (top, self.heaps.circuit.and(arrived[index], lit))),
        );
        entries.retain(|(_, lit)| *lit != Lit::FALSE);
        let closure = Rc::new(Closure { fields: fields.to_vec(), with_holds, arrived, entries });
        self.closures.0.entry(key).or_default().push(closure.clone());
        closure
    }
}

/// For each element, the steps that end there, at once or after a passage through the remainder.
pub(crate) fn arrivals(
    heaps: &mut Heaps<'_, '_>,
    state: StateId,
    steps: Vec<(Target, Lit)>,
    fields: &[FieldId],
) -> Vec<Vec<Lit>> {
    let mut arrivals = vec![Vec::new(); heaps.states[state].elements.len()];
    for (element, lit) in landings(heaps, steps, fields) {
        if let Some(list) = arrivals.get_mut(element) {
            list.push(lit);
        }
    }
    arrivals
}

fn landings(heaps: &mut Heaps<'_, '_>, steps: Vec<(Target, Lit)>, fields: &[FieldId]) -> Edges {
    let mut landings = Vec::with_capacity(steps.len());
    for (target, lit) in steps {
        match target {
            _ if lit == Lit::FALSE => {}
            Target::Named(element) => landings.push((element, lit)),
            Target::Unnamed(top) => {
                let region = heaps.remainder.region(heaps.circuit, top, fields);
                landings.extend(
                    region.exits.iter().map(|&(exit, leaves)| (exit, heaps.circuit.and(lit, leaves))),
                );
            }
        }
    }
    landings.retain(|(_, lit)| *lit != Lit::FALSE);
    landings
}

fn unnamed(target: Target) -> Option<usize> {
    match target {
        Target::Unnamed(unnamed) => Some(unnamed),
        Target::Named(_) => None,
    }
}

/// Follows the certain edges first, then eliminates the other vertices one at a time, least connected first.
/// A chain costs a gate a vertex, where iterating to the fixed point would cost a round a vertex.
///
/// The untouched vertices go first, in an order that depends on them alone. The ways through them are then
/// the same gates in every state, and the solver need not prove that they agree.
fn reachable(
    circuit: &mut Circuit,
    sources: &Edges,
    edges: &[Option<Edges>],
    untouched: Elements,
) -> Vec<Lit> {
    let leaving = |vertex: usize| edges[vertex].iter().flatten().copied();
    let mut arrived = vec![Lit::FALSE; edges.len()];
    let mut direct = vec![Vec::new(); edges.len()];
    let mut pending = sources.clone();
    while let Some((vertex, lit)) = pending.pop() {
        if lit != Lit::TRUE {
            direct[vertex].push(lit);
        } else if arrived[vertex] != Lit::TRUE {
            arrived[vertex] = Lit::TRUE;
            pending.extend(leaving(vertex));
        }
    }
    let mut remaining: Vec<usize> =
        (0..edges.len()).filter(|vertex| edges[*vertex].is_some() && arrived[*vertex] != Lit::TRUE).collect();
    let mut into: Vec<BTreeMap<usize, Lit>> = vec![BTreeMap::new(); edges.len()];
    let mut out: Vec<BTreeSet<usize>> = vec![BTreeSet::new(); edges.len()];
    for &from in &remaining {
        for (to, lit) in leaving(from).filter(|(to, _)| *to != from && arrived[*to] != Lit::TRUE) {
            let edge = into[to].entry(from).or_insert(Lit::FALSE);
            *edge = circuit.or(*edge, lit);
            out[from].insert(to);
        }
    }
    for &vertex in &remaining {
        arrived[vertex] = circuit.any(std::mem::take(&mut direct[vertex]));
    }
    let original = into.clone();
    let mut order = Vec::new();
    loop {
        let cost = |vertex: usize| match untouched.contains(&vertex) {
            true => (
                0,
                into[vertex].range(untouched.clone()).count() * out[vertex].range(untouched.clone()).count(),
            ),
            false => (1, into[vertex].len() * out[vertex].len()),
        };
        let Some(least) = (0..remaining.len()).min_by_key(|at| cost(remaining[*at])) else { break };
        let vertex = remaining.remove(least);
        let predecessors = std::mem::take(&mut into[vertex]);
        for to in std::mem::take(&mut out[vertex]) {
            let Some(onward) = into[to].remove(&vertex) else { continue };
            let through = circuit.and(arrived[vertex], onward);
            arrived[to] = circuit.or(arrived[to], through);
            for (&from, &inward) in predecessors.iter().filter(|(from, _)| **from != to) {
                let (through, edge) =
                    (circuit.and(inward, onward), into[to].entry(from).or_insert(Lit::FALSE));
                *edge = circuit.or(*edge, through);
                out[from].insert(to);
            }
        }
        predecessors.keys().for_each(|from| _ = out[*from].remove(&vertex));
        order.push((vertex, predecessors));
    }
    for (vertex, predecessors) in order.into_iter().rev() {
        let ways = predecessors.into_iter().map(|(from, edge)| circuit.and(arrived[from], edge));
        let ways = ways.chain([arrived[vertex]]).collect();
        arrived[vertex] = circuit.any(ways);
    }
    // Implied, but the solver would have to rediscover it through the elimination.
    for (to, edges) in original.into_iter().enumerate() {
        for (from, edge) in edges {
            let step = circuit.all(vec![arrived[from], edge, !arrived[to]]);
            circuit.require(!step);
        }
    }
    arrived
}
