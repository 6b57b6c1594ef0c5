//! Boolean circuits, hash-consed and folded, so that only undecided facts get a gate.

use std::ops::Not;
use std::time::Instant;

use rustc_hash::FxHashMap;

use crate::blast::Blasted;
use crate::sat::Sat;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Lit(u32);

/// A circuit with the facts required of it, and the solver that it is handed to on demand.
pub struct Circuit {
    pub(crate) gates: Vec<Gate>,
    pub(crate) required: Vec<Lit>,
    /// Likely to follow from the requirements, and worth proving before any arithmetic is encoded.
    pub(crate) lemmas: Vec<Lit>,
    pub(crate) blasted: Blasted,
    pub(crate) sat: Sat,
    /// Set when the circuit outgrew its limit or its time. Its gates then mean nothing, and solving fails.
    pub(crate) abandoned: bool,
    pub(crate) deadline: Option<Instant>,
    pub(crate) work: u64,
    /// What `require` has settled, by gate; later gates fold it.
    settled: Vec<Option<bool>>,
    shared: FxHashMap<Gate, Lit>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Gate {
    Input,
    And(Lit, Lit),
    All(Box<[Lit]>),
    Xor(Lit, Lit),
    Choice(Lit, Lit, Lit),
}

/// With the solver's own copy, a few hundred megabytes.
const MOST_GATES: usize = 1_500_000;
/// Each costs a call of the solver.
const MOST_LEMMAS: usize = 48;

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub fn from_bool(value: bool) -> Lit {
        if value { Lit::TRUE } else { Lit::FALSE }
    }

    pub(crate) fn code(self) -> u32 {
        self.0
    }

    pub(crate) fn gate(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    fn flipped(self, flip: bool) -> Lit {
        Lit(self.0 ^ u32::from(flip))
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        self.flipped(true)
    }
}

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
        Lit((self.gates.len() as u32 - 1) << 1)
    }
}
