//! Boolean circuits, hash-consed and folded, so that only undecided facts get a gate.

use std::rc::Rc;
use std::time::Instant;

use rustc_hash::FxHashMap;

use super::gate::{Gate, Lit};
use super::sat::{Effort, GaveUp, Sat};
use super::term::{Symbol, Term};

/// A circuit with the facts required of it, and the solver that it is handed to on demand.
pub struct Circuit {
    gates: Vec<Gate>,
    required: Vec<Lit>,
    /// Likely to follow from the requirements, and worth proving before any arithmetic is encoded.
    pub(crate) lemmas: Vec<Lit>,
    pub(super) blasted: Blasted,
    pub(super) sat: Sat,
    /// Set when the circuit outgrew its limit or its time. Its gates then mean nothing, and solving fails.
    abandoned: bool,
    deadline: Option<Instant>,
    work: u64,
    /// What `require` has settled, by gate; later gates fold it.
    settled: Vec<Option<bool>>,
    shared: FxHashMap<Gate, Lit>,
}

/// Lowest bit first.
pub(super) type Word = Rc<[Lit]>;

/// The gates that terms have been turned into so far.
#[derive(Default)]
pub(super) struct Blasted {
    pub(super) terms: FxHashMap<u128, Word>,
    pub(super) comparisons: FxHashMap<u128, Lit>,
    /// Comparisons that are still free literals.
    pub(super) undefined: Vec<(Term, Lit)>,
    pub(super) arrays: FxHashMap<Symbol, Vec<Byte>>,
}

#[derive(Clone)]
pub(super) struct Byte {
    pub(super) index: Term,
    pub(super) index_bits: Word,
    pub(super) value: Word,
}

/// With the solver's own copy, a few hundred megabytes.
const MOST_GATES: usize = 1_500_000;
/// Each costs a call of the solver.
const MOST_LEMMAS: usize = 48;

impl Circuit {
    pub fn new(deadline: Option<Instant>) -> Circuit {
        Circuit {
            gates: vec![Gate::Input],
            required: Vec::new(),
            lemmas: Vec::new(),
            blasted: Blasted::default(),
            sat: Sat::default(),
            abandoned: false,
            deadline,
            work: 0,
            settled: vec![Some(true)],
            shared: FxHashMap::default(),
        }
    }

    pub fn input(&mut self) -> Lit {
        self.push(Gate::Input)
    }

    /// Every model must make `lit` true.
    pub fn require(&mut self, lit: Lit) {
        let mut pending = vec![lit];
        while let Some(lit) = pending.pop() {
            let lit = self.fold(lit);
            if lit == Lit::TRUE {
                continue;
            }
            self.required.push(lit);
            if lit == Lit::FALSE {
                self.sat.contradicted = true;
                return;
            }
            self.settled[lit.gate()] = Some(!lit.is_negated());
            match &self.gates[lit.gate()] {
                Gate::And(a, b) if !lit.is_negated() => pending.extend([a, b]),
                Gate::All(all) if !lit.is_negated() => pending.extend(all),
                _ => {}
            }
        }
    }

    pub fn require_implication(&mut self, premise: Lit, conclusion: Lit) {
        let holds = self.or(!premise, conclusion);
        self.require(holds);
    }

    /// Requires one of the cases. Those that need no arithmetic are refuted before any is encoded.
    pub fn require_some(&mut self, cases: Vec<Lit>) {
        let any = self.any(cases);
        self.require(any);
        let mut pending = vec![!any];
        while let Some(lit) = pending.pop().filter(|_| self.lemmas.len() < MOST_LEMMAS) {
            match &self.gates[lit.gate()] {
                Gate::And(a, b) if !lit.is_negated() => pending.extend([a, b]),
                Gate::All(all) if !lit.is_negated() => pending.extend(all),
                _ => self.lemmas.push(lit),
            }
        }
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (self.fold(a), self.fold(b));
        match (a.min(b), a.max(b)) {
            (Lit::TRUE, other) => other,
            (Lit::FALSE, _) => Lit::FALSE,
            (a, b) if a == b => a,
            (a, b) if a == !b => Lit::FALSE,
            (a, b) => self.share(Gate::And(a, b)),
        }
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn all(&mut self, mut lits: Vec<Lit>) -> Lit {
        lits.retain_mut(|lit| {
            *lit = self.fold(*lit);
            *lit != Lit::TRUE
        });
        lits.sort_unstable();
        lits.dedup();
        match lits[..] {
            [] => Lit::TRUE,
            [only] => only,
            [Lit::FALSE, ..] => Lit::FALSE,
            [a, b] => self.and(a, b),
            _ if lits.windows(2).any(|pair| pair[0] == !pair[1]) => Lit::FALSE,
            _ => self.share(Gate::All(lits.into())),
        }
    }

    pub fn any(&mut self, mut lits: Vec<Lit>) -> Lit {
        lits.iter_mut().for_each(|lit| *lit = !*lit);
        !self.all(lits)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (self.fold(a), self.fold(b));
        let flip = a.is_negated() != b.is_negated();
        let (a, b) = (a.flipped(a.is_negated()), b.flipped(b.is_negated()));
        let plain = match (a.min(b), a.max(b)) {
            (a, b) if a == b => Lit::FALSE,
            (Lit::TRUE, other) => !other,
            (a, b) => self.share(Gate::Xor(a, b)),
        };
        plain.flipped(flip)
    }

    pub fn choose(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (self.fold(condition), self.fold(then), self.fold(otherwise)) {
            (Lit::TRUE, a, _) | (Lit::FALSE, _, a) => a,
            (_, a, b) if a == b => a,
            (c, Lit::TRUE, b) => self.or(c, b),
            (c, Lit::FALSE, b) => self.and(!c, b),
            (c, a, Lit::TRUE) => self.or(!c, a),
            (c, a, Lit::FALSE) => self.and(c, a),
            (c, a, b) if c.is_negated() => self.share(Gate::Choice(!c, b, a)),
            (c, a, b) => self.share(Gate::Choice(c, a, b)),
        }
    }

    /// A sequential counter: its size is the number of undecided literals times `count`.
    pub fn at_least(&mut self, count: usize, mut lits: Vec<Lit>) -> Lit {
        lits.iter_mut().for_each(|lit| *lit = self.fold(*lit));
        let count = count.saturating_sub(lits.iter().filter(|lit| **lit == Lit::TRUE).count());
        lits.retain(|lit| lit.gate() != 0);
        match count {
            0 => Lit::TRUE,
            1 => self.any(lits),
            _ if count > lits.len() => Lit::FALSE,
            _ => {
                let mut reached = vec![Lit::FALSE; count + 1];
                reached[0] = Lit::TRUE;
                for lit in lits {
                    for level in (1..=count).rev() {
                        let step = self.and(reached[level - 1], lit);
                        reached[level] = self.or(reached[level], step);
                    }
                }
                reached[count]
            }
        }
    }

    pub fn at_most_one(&mut self, mut lits: Vec<Lit>) -> Lit {
        lits.retain(|lit| self.fold(*lit) != Lit::FALSE);
        let mut seen = Lit::FALSE;
        let mut fine = Vec::with_capacity(lits.len());
        for (index, &lit) in lits.iter().enumerate() {
            fine.push(!self.and(seen, lit));
            if index + 1 < lits.len() {
                seen = self.or(seen, lit);
            }
        }
        self.all(fine)
    }

    /// Literals of which exactly one is true.
    pub fn one_of(&mut self, count: usize) -> Vec<Lit> {
        if count == 2 {
            let first = self.input();
            return vec![first, !first];
        }
        let lits: Vec<Lit> = (0..count).map(|_| if count == 1 { Lit::TRUE } else { self.input() }).collect();
        let (some, single) = (self.any(lits.clone()), self.at_most_one(lits.clone()));
        self.require(some);
        self.require(single);
        lits
    }

    /// Joins the cases that have one target, and drops the impossible ones.
    pub fn pointer<T: Copy + Ord>(&mut self, mut cases: Vec<(T, Lit)>) -> Rc<[(T, Lit)]> {
        cases.retain(|(_, lit)| self.fold(*lit) != Lit::FALSE);
        cases.sort_unstable();
        let join = |same: &[(T, Lit)]| match same {
            [only] => *only,
            _ => (same[0].0, self.any(same.iter().map(|(_, lit)| *lit).collect())),
        };
        cases.chunk_by(|a, b| a.0 == b.0).map(join).collect()
    }

    /// The cases of `pointer`, each also under `guard`.
    pub fn guarded<T: Copy>(&mut self, guard: Lit, pointer: &[(T, Lit)], cases: &mut Vec<(T, Lit)>) {
        if guard != Lit::FALSE {
            cases.extend(pointer.iter().map(|(target, lit)| (*target, self.and(guard, *lit))));
        }
    }

    /// As [`Circuit::solve`], but a "yes" may rest on comparisons that no numbers satisfy.
    pub fn solve_loosely(&mut self, goal: Lit, effort: &mut Effort) -> Result<bool, GaveUp> {
        effort.work += std::mem::take(&mut self.work);
        if effort.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(GaveUp::Time);
        }
        if self.abandoned {
            return Err(GaveUp::Size);
        }
        let goal = self.fold(goal);
        self.sat.solve(&self.gates, &self.required, goal, effort)
    }

    /// The value in the last model, of a literal that existed then.
    pub fn value(&self, lit: Lit) -> bool {
        self.sat.value(lit)
    }

    pub(crate) fn fold(&self, lit: Lit) -> Lit {
        self.settled[lit.gate()].map_or(lit, |value| Lit::from_bool(value != lit.is_negated()))
    }

    /// Counts a unit of work, and says whether to go on.
    pub(crate) fn tick(&mut self) -> bool {
        self.work += 1;
        if self.work.is_multiple_of(1 << 14) {
            let late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
            self.abandoned |= late || self.gates.len() > MOST_GATES;
        }
        !self.abandoned
    }

    fn share(&mut self, gate: Gate) -> Lit {
        if let Some(lit) = self.shared.get(&gate) {
            return self.fold(*lit);
        }
        let lit = self.push(gate.clone());
        if !self.abandoned {
            self.shared.insert(gate, lit);
        }
        lit
    }

    fn push(&mut self, gate: Gate) -> Lit {
        if !self.tick() {
            return Lit::FALSE;
        }
        self.gates.push(gate);
        self.settled.push(None);
        Lit::of_gate(self.gates.len() - 1)
    }
}
