//! Hands a circuit to CaDiCaL, and only the gates that a question depends on.

use std::time::{Duration, Instant};

use super::gate::{Gate, Lit};

/// The limits on solving, and what it has cost.
#[derive(Debug, Clone, Default)]
pub struct Effort {
    pub deadline: Option<Instant>,
    /// For one call of the solver. A conflict takes longer in a large problem, and counts for more there.
    pub conflict_limit: Option<u32>,
    pub calls: u64,
    pub conflicts: u64,
    /// Gates and formula nodes visited, which like conflicts do not depend on the machine.
    pub work: u64,
    pub solving: Duration,
}

/// A limit was reached before the answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum GaveUp {
    Time,
    Conflicts,
    Size,
}

#[derive(Default)]
pub(super) struct Sat {
    pub(super) contradicted: bool,
    solver: Option<cadical::Solver<Watch>>,
    /// The solver's literal for each gate; 0 for one that it has not seen.
    variables: Vec<i32>,
    variable_count: i32,
    required_sent: usize,
    /// The last model, by gate.
    model: Vec<bool>,
}

/// In variables.
const SMALL_PROBLEM: u64 = 3600;

struct Watch {
    deadline: Option<Instant>,
    conflicts: u64,
}

impl cadical::Callbacks for Watch {
    fn terminate(&mut self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    fn max_length(&self) -> i32 {
        i32::MAX
    }

    /// The crate reports no statistics, but each conflict learns one clause.
    fn learn(&mut self, _: &[i32]) {
        self.conflicts += 1;
    }
}

impl Effort {
    pub fn add(&mut self, other: &Effort) {
        self.calls += other.calls;
        self.conflicts += other.conflicts;
        self.work += other.work;
        self.solving += other.solving;
    }
}

impl Sat {
    /// Whether some model makes `goal` and all of `required` true. Both lists only grow from call to call.
    pub(super) fn solve(
        &mut self,
        gates: &[Gate],
        required: &[Lit],
        goal: Lit,
        effort: &mut Effort,
    ) -> Result<bool, GaveUp> {
        if self.contradicted || goal == Lit::FALSE {
            return Ok(false);
        }
        if required.is_empty() && goal == Lit::TRUE {
            self.model.clear();
            self.read_model(gates, None);
            return Ok(true);
        }
        let (started, sent_before) = (Instant::now(), self.variable_count as u64);
        let mut solver = self.solver.take().unwrap_or_default();
        while let Some(&lit) = required.get(self.required_sent) {
            self.required_sent += 1;
            self.send_required(gates, &mut solver, lit);
        }
        let goal = self.send(gates, &mut solver, goal);
        solver.set_callbacks(Some(Watch { deadline: effort.deadline, conflicts: 0 }));
        // A limit holds for one call only.
        let size = self.variable_count as u64;
        let scaled = |limit: u32| u64::from(limit) * SMALL_PROBLEM / (SMALL_PROBLEM + size) + 1;
        let limit = effort.conflict_limit.map_or(-1, |limit| scaled(limit).min(i32::MAX as u64) as i32);
        solver.set_limit("conflicts", limit).map_err(|_| GaveUp::Conflicts)?;
        let answer = solver.solve_with([goal]);
        if answer == Some(true) {
            self.read_model(gates, Some(&solver));
        }
        effort.calls += 1;
        let conflicts = solver.get_callbacks().map_or(0, |watch| watch.conflicts);
        effort.conflicts += conflicts;
        effort.work += 4 * (size - sent_before) + size / 4 + conflicts * size / 24;
        effort.solving += started.elapsed();
        self.solver = Some(solver);
        let late = || effort.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        answer.ok_or_else(|| if late() { GaveUp::Time } else { GaveUp::Conflicts })
    }

    pub(super) fn value(&self, lit: Lit) -> bool {
        self.model.get(lit.gate()).is_some_and(|value| *value) != lit.is_negated()
    }

    pub(super) fn is_sent(&self, lit: Lit) -> bool {
        self.variables.get(lit.gate()).is_some_and(|variable| *variable != 0)
    }

    /// Inputs that the solver never saw are false, and the gates over them follow.
    fn read_model(&mut self, gates: &[Gate], solver: Option<&cadical::Solver<Watch>>) {
        self.model.clear();
        self.model.push(true);
        for (index, gate) in gates.iter().enumerate().skip(1) {
            let value = match gate {
                Gate::Input => match (self.variables.get(index), solver) {
                    (Some(&variable), Some(solver)) if variable != 0 => solver.value(variable) == Some(true),
                    _ => false,
                },
                Gate::And(a, b) => self.value(*a) && self.value(*b),
                Gate::All(all) => all.iter().all(|lit| self.value(*lit)),
                Gate::Xor(a, b) => self.value(*a) != self.value(*b),
                Gate::Choice(condition, a, b) => self.value(if self.value(*condition) { *a } else { *b }),
            };
            self.model.push(value);
        }
    }

    /// A required disjunction is one clause, and a conjunction's parts are required by themselves.
    fn send_required(&mut self, gates: &[Gate], solver: &mut cadical::Solver<Watch>, lit: Lit) {
        let clause = match &gates[lit.gate()] {
            _ if self.is_sent(lit) => vec![lit],
            Gate::And(..) | Gate::All(_) if !lit.is_negated() => return,
            Gate::And(a, b) => vec![!*a, !*b],
            Gate::All(all) => all.iter().map(|lit| !*lit).collect(),
            _ => vec![lit],
        };
        let clause: Vec<i32> = clause.into_iter().map(|lit| self.send(gates, solver, lit)).collect();
        solver.add_clause(clause);
    }

    /// Defines the gates under `lit` that the solver lacks, and gives its name there.
    fn send(&mut self, gates: &[Gate], solver: &mut cadical::Solver<Watch>, lit: Lit) -> i32 {
        self.variables.resize(gates.len(), 0);
        let mut pending = Vec::new();
        let mut name = |lit: Lit, pending: &mut Vec<(usize, i32)>| {
            let variable = &mut self.variables[lit.gate()];
            if *variable == 0 {
                self.variable_count += 1;
                // The solver tries true first, and zeros make the plainer witnesses.
                let is_input = gates[lit.gate()] == Gate::Input;
                *variable = if is_input { -self.variable_count } else { self.variable_count };
                pending.push((lit.gate(), *variable));
            }
            if lit.is_negated() { -*variable } else { *variable }
        };
        let named = name(lit, &mut pending);
        while let Some((gate, out)) = pending.pop() {
            let mut name = |lit: &Lit| name(*lit, &mut pending);
            match &gates[gate] {
                Gate::Input if gate == 0 => solver.add_clause([out]),
                Gate::Input => {}
                Gate::And(a, b) => {
                    let (a, b) = (name(a), name(b));
                    solver.add_clause([-out, a]);
                    solver.add_clause([-out, b]);
                    solver.add_clause([out, -a, -b]);
                }
                Gate::All(all) => {
                    let all: Vec<i32> = all.iter().map(name).collect();
                    all.iter().for_each(|lit| solver.add_clause([-out, *lit]));
                    solver.add_clause(all.iter().map(|lit| -lit).chain([out]));
                }
                Gate::Xor(a, b) => {
                    let (a, b) = (name(a), name(b));
                    for clause in [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]] {
                        solver.add_clause(clause);
                    }
                }
                Gate::Choice(condition, a, b) => {
                    let (c, a, b) = (name(condition), name(a), name(b));
                    for clause in [[-out, -c, a], [-out, c, b], [out, -c, -a], [out, c, -b]] {
                        solver.add_clause(clause);
                    }
                }
            }
        }
        named
    }
}
