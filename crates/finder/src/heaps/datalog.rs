//! Datalog programs: least fixed points, bounded sharing and bounded intersection.

use std::rc::Rc;

use logic::{Formula, Program};
use rustc_hash::FxHashMap;

use super::atoms::{Context, Ground, Heaps};
use super::closure::arrivals;
use super::state::{PRE, Pointer, StateId, Target};
use crate::gates::Lit;

pub(crate) struct Datalog<'p, 'a> {
    pub(crate) heaps: Heaps<'p, 'a>,
    pub(crate) fixed_points: &'p mut FixedPoints,
    pub(crate) ground: &'p mut Ground<'p, 'a, FixedPoints>,
}

#[derive(Default)]
pub(crate) struct FixedPoints {
    /// By program and state; then by element and predicate.
    named: FxHashMap<(usize, StateId), Rc<Table>>,
    /// By program, state, unnamed element and predicate.
    derivations: FxHashMap<(usize, StateId, usize, usize), Rc<Derivation>>,
    unchanged: FxHashMap<(usize, StateId), bool>,
}

type Table = Vec<Vec<Lit>>;

/// The part of a shortest derivation, in one state, that lies in the remainder.
struct Derivation {
    exists: Lit,
    /// The named elements and predicates that it rests on.
    premises: Vec<(usize, usize, Lit)>,
}

impl<'a> Datalog<'_, 'a> {
    pub(crate) fn derived(&mut self, state: StateId, program: usize, predicate: usize, of: &Pointer) -> Lit {
        let table = self.fixed_point(program, state);
        self.holds_of(program, state, predicate, of, &table)
    }

    /// Requires bounded sharing and bounded intersection of all elements but the exempt ones.
    pub(crate) fn restrict(&mut self, index: usize, state: StateId, exempt: Vec<(Target, Lit)>) {
        let theory = self.heaps.cells.setting.theory;
        let program = &theory.programs[index];
        let (exempt, fields) = (self.heaps.circuit.pointer(exempt), program.fields());
        self.heaps.remainder.note_walk_along(&fields);
        let mut steps = Vec::new();
        for element in &self.heaps.states[state].elements {
            element
                .edges_along(&fields)
                .for_each(|pointer| self.heaps.circuit.guarded(element.live, pointer, &mut steps));
        }
        let table = (program.predicates.len() > 1).then(|| self.fixed_point(index, state));
        // Two ways into one element through the remainder would have to join there, which is sharing too,
        // unless they join at an auxiliary element.
        let mut parts = self.heaps.cells.setting.layout.kinds.iter().flat_map(|kind| &kind.parts);
        if parts.any(|part| part.auxiliary && part.fields.iter().any(|(field, _)| fields.contains(field))) {
            steps.retain(|(target, _)| matches!(target, Target::Named(_)));
        }
        for (element, arrivals) in arrivals(&mut self.heaps, state, steps, &fields).into_iter().enumerate() {
            let constant = exempt.iter().find(|(target, _)| *target == Target::Named(element));
            let unshared = self.heaps.circuit.at_most_one(arrivals);
            let apart = table
                .as_ref()
                .map_or(Lit::TRUE, |table| self.heaps.circuit.at_most_one(table[element].clone()));
            let fine = self.heaps.circuit.and(unshared, apart);
            if !self.heaps.states[state].elements[element].auxiliary {
                self.heaps.circuit.require_implication(!constant.map_or(Lit::FALSE, |found| found.1), fine);
            }
        }
    }

    /// Applies the clauses round by round. A round that derives nothing new ends it, and each other derives
    /// at least one fact, so the undecided facts bound the rounds.
    fn fixed_point(&mut self, index: usize, state: StateId) -> Rc<Table> {
        if let Some(table) = self.fixed_points.named.get(&(index, state)) {
            return table.clone();
        }
        let program: &'a Program = &self.heaps.cells.setting.theory.programs[index];
        self.heaps.remainder.note_walk_along(&program.fields());
        let size = self.heaps.states[state].elements.len();
        let mut rules = Vec::new();
        for element in 0..size {
            for clause in &program.clauses {
                let guard = self.guard(&clause.guard, state, Target::Named(element));
                let guard = self.heaps.circuit.and(guard, self.heaps.states[state].elements[element].present);
                let steps = clause
                    .steps
                    .iter()
                    .map(|(fields, next)| (self.heaps.read(state, Target::Named(element), fields), *next));
                let steps: Vec<(Pointer, usize)> = steps.collect();
                if guard != Lit::FALSE {
                    rules.push((element, clause.head, guard, steps));
                }
            }
        }
        let mut table: Table = vec![vec![Lit::FALSE; program.predicates.len()]; size];
        let mut facts: Vec<(usize, usize)> = rules.iter().map(|rule| (rule.0, rule.1)).collect();
        facts.sort_unstable();
        facts.dedup();
        for _ in 0..facts.len() {
            let mut changed = false;
            for (element, head, guard, steps) in rules.iter().rev() {
                let body =
                    steps.iter().map(|(pointer, next)| self.holds_of(index, state, *next, pointer, &table));
                let body = body.chain([*guard]).collect();
                let (fires, before) = (self.heaps.circuit.all(body), table[*element][*head]);
                table[*element][*head] = self.heaps.circuit.or(before, fires);
                changed |= table[*element][*head] != before;
            }
            if !changed || !self.heaps.circuit.tick() {
                break;
            }
        }
        // Implied, but hard for the solver to see across the rounds: the result is closed and supported.
        let mut support = vec![vec![Vec::new(); program.predicates.len()]; size];
        for (element, head, guard, steps) in &rules {
            let body =
                steps.iter().map(|(pointer, next)| self.holds_of(index, state, *next, pointer, &table));
            let body = body.chain([*guard]).collect();
            support[*element][*head].push(self.heaps.circuit.all(body));
        }
        for (element, head) in facts {
            let supported = self.heaps.circuit.any(std::mem::take(&mut support[element][head]));
            let differs = self.heaps.circuit.xor(supported, table[element][head]);
            self.heaps.circuit.require(!differs);
        }
        let table = Rc::new(table);
        self.fixed_points.named.insert((index, state), table.clone());
        table
    }

    fn guard(&mut self, guard: &'a Formula, state: StateId, element: Target) -> Lit {
        let mut context = Context::new(state);
        context.bind(logic::Variable(0), element);
        (self.ground)(self.heaps.reborrow(), self.fixed_points, guard, &mut context)
    }

    fn holds_of(
        &mut self,
        program: usize,
        state: StateId,
        predicate: usize,
        of: &Pointer,
        table: &Table,
    ) -> Lit {
        let mut ways = Vec::new();
        for &(target, lit) in of.iter() {
            let holds = match target {
                Target::Named(element) => table.get(element).map_or(Lit::FALSE, |row| row[predicate]),
                Target::Unnamed(unnamed) => {
                    let own = self.derivation_applies(program, state, unnamed, predicate, table);
                    let inherits = state != PRE && self.guards_unchanged(program, state);
                    let old = if inherits {
                        self.derivation_applies(program, PRE, unnamed, predicate, table)
                    } else {
                        Lit::FALSE
                    };
                    self.heaps.circuit.or(own, old)
                }
            };
            ways.push(self.heaps.circuit.and(lit, holds));
        }
        self.heaps.circuit.any(ways)
    }

    fn derivation_applies(
        &mut self,
        program: usize,
        state: StateId,
        unnamed: usize,
        predicate: usize,
        table: &Table,
    ) -> Lit {
        let derivation = self.derivation(program, state, unnamed, predicate);
        let met = derivation
            .premises
            .iter()
            .map(|&(element, needed, lit)| self.heaps.circuit.or(!lit, table[element][needed]));
        let met = met.chain([derivation.exists]).collect();
        self.heaps.circuit.all(met)
    }

    fn derivation(
        &mut self,
        index: usize,
        state: StateId,
        unnamed: usize,
        predicate: usize,
    ) -> Rc<Derivation> {
        let key = (index, state, unnamed, predicate);
        if let Some(derivation) = self.fixed_points.derivations.get(&key) {
            return derivation.clone();
        }
        let program: &'a Program = &self.heaps.cells.setting.theory.programs[index];
        let fields = program.fields();
        let (mut ends_inside, mut follows_every_field) = (false, true);
        if let Some(anyone) = self.heaps.remainder.any_unnamed_part() {
            for clause in &program.clauses {
                if self.guard(&clause.guard, state, anyone) != Lit::FALSE {
                    ends_inside |= clause.steps.is_empty();
                    follows_every_field &=
                        fields.iter().all(|field| clause.steps.iter().any(|step| step.0.contains(field)));
                }
            }
        }
        let (exists, mut premises) = (self.heaps.circuit.input(), Vec::new());
        for &(exit, leaves) in &self.heaps.remainder.region(self.heaps.circuit, unnamed, &fields).exits {
            let needs: Vec<Lit> = program.predicates.iter().map(|_| self.heaps.circuit.input()).collect();
            premises.extend(needs.iter().enumerate().map(|(needed, lit)| (exit, needed, *lit)));
            let needed = self.heaps.circuit.any(needs);
            self.heaps.circuit.require_implication(needed, leaves);
            if follows_every_field {
                let passes = self.heaps.circuit.and(exists, leaves);
                self.heaps.circuit.require_implication(passes, needed);
            }
        }
        if !ends_inside {
            let rests = self.heaps.circuit.any(premises.iter().map(|premise| premise.2).collect());
            self.heaps.circuit.require_implication(exists, rests);
        }
        let derivation = Rc::new(Derivation { exists, premises });
        self.fixed_points.derivations.insert(key, derivation.clone());
        // Under the same guards, a later derivation would have served the pre-state as well.
        if let Some(table) = self.fixed_points.named.get(&(index, PRE)).cloned()
            && state != PRE
            && self.guards_unchanged(index, state)
        {
            let serves = self.derivation_applies(index, state, unnamed, predicate, &table);
            let held = self.derivation_applies(index, PRE, unnamed, predicate, &table);
            self.heaps.circuit.require_implication(serves, held);
        }
        derivation
    }

    /// Whether every guard is the same circuit, for an arbitrary unnamed element, as in the pre-state.
    fn guards_unchanged(&mut self, index: usize, state: StateId) -> bool {
        if let Some(unchanged) = self.fixed_points.unchanged.get(&(index, state)) {
            return *unchanged;
        }
        let program: &'a Program = &self.heaps.cells.setting.theory.programs[index];
        let unchanged = self.heaps.remainder.any_unnamed_part().is_some_and(|anyone| {
            program.clauses.iter().all(|clause| {
                self.guard(&clause.guard, PRE, anyone) == self.guard(&clause.guard, state, anyone)
            })
        });
        self.fixed_points.unchanged.insert((index, state), unchanged);
        unchanged
    }
}
