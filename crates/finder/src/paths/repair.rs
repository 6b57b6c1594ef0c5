//! A local search for values that meet some conditions. Most questions about a path have an easy "yes",
//! which this finds in a fraction of the time that it takes to build their circuit.

use rustc_hash::FxHashMap;

use super::implied::contradict;
use super::node::Node;
use crate::gates::{Assignment, Form, Operator, Symbol, Term, mask};

/// The conditions, laid out so that one pass evaluates them all.
pub(crate) struct Repair<'a> {
    nodes: Vec<Node<'a>>,
    values: Vec<u128>,
    roots: Vec<usize>,
    random: u64,
    pub(crate) work: u64,
}

/// Bytes of an array, and their value.
type Change = (Symbol, u64, u32, u128);

const MOST_MOVES: usize = 24;

impl<'a> Repair<'a> {
    pub(crate) fn new(conditions: &[&'a Term]) -> Repair<'a> {
        let mut repair =
            Repair { nodes: Vec::new(), values: Vec::new(), roots: Vec::new(), random: 1, work: 0 };
        let mut positions = FxHashMap::default();
        repair.roots = conditions.iter().map(|condition| repair.place(condition, &mut positions)).collect();
        repair.values = vec![0; repair.nodes.len()];
        repair.work = repair.nodes.len() as u64 / 2;
        repair
    }

    /// The positions of the conditions that the values break.
    pub(crate) fn broken(&mut self, assignment: &Assignment) -> Vec<usize> {
        self.work += 1 + self.nodes.len() as u64 / 8;
        for (position, node) in self.nodes.iter().enumerate() {
            let [a, b, c] = node.operands;
            self.values[position] = match node.term.as_read() {
                Some((array, _)) => assignment.get(array, self.values[a] as u64, node.term.bits() / 8),
                None => node.compute(self.values[a], self.values[b], self.values[c]),
            };
        }
        (0..self.roots.len()).filter(|root| self.values[self.roots[*root]] == 0).collect()
    }

    /// Changes the values until all conditions hold, or says that they cannot. Failing both it restores the
    /// values, and gives the conditions that it fought with, which are the likeliest to contradict one another.
    pub(crate) fn run(&mut self, assignment: &mut Assignment) -> Result<bool, Vec<usize>> {
        let (mut undo, mut contested) = (Vec::new(), Vec::new());
        for moves in 0..MOST_MOVES {
            let broken = self.broken(assignment);
            if broken.is_empty() {
                return Ok(true);
            }
            if moves == 0 && contradict(&self.nodes, &self.roots, &mut self.work) {
                return Ok(false);
            }
            let chosen = broken[self.draw(broken.len() as u64) as usize];
            contested.push(chosen);
            if let Some((array, index, bytes, value)) = self.change_for(self.roots[chosen], 1) {
                undo.push((array, index, bytes, assignment.get(array, index, bytes)));
                assignment.set(array, index, bytes, value);
            }
        }
        for (array, index, bytes, value) in undo.into_iter().rev() {
            assignment.set(array, index, bytes, value);
        }
        Err(contested)
    }

    fn place(&mut self, term: &'a Term, positions: &mut FxHashMap<u128, usize>) -> usize {
        let Some(form) = term.form() else {
            self.nodes.push(Node { term, operands: [0; 3] });
            return self.nodes.len() - 1;
        };
        if let Some(position) = positions.get(&term.id()) {
            return *position;
        }
        let mut operands = [0; 3];
        for (position, operand) in operands.iter_mut().zip(form.operands().into_iter().flatten()) {
            *position = self.place(operand, positions);
        }
        positions.insert(term.id(), self.nodes.len());
        self.nodes.push(Node { term, operands });
        self.nodes.len() - 1
    }

    /// The same numbers on every run, so that the work counted is the same too.
    fn draw(&mut self, below: u64) -> u128 {
        self.random = self.random.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(0x1405_7b7e_f767_814f);
        ((self.random >> 33) % below).into()
    }

    /// Passes a wanted value down from a term to one read below it.
    fn change_for(&mut self, mut position: usize, mut wanted: u128) -> Option<Change> {
        loop {
            let Node { term, operands: [first, second, third] } = self.nodes[position];
            let (a, b, c) = (self.values[first], self.values[second], self.values[third]);
            wanted &= mask(term.bits());
            (position, wanted) = match term.form()? {
                Form::Read(array, _) => return Some((*array, a as u64, term.bits() / 8, wanted)),
                Form::Wire(_) => return None,
                Form::Not(_) => (first, !wanted),
                Form::SignExtend(_) => (first, wanted),
                Form::Extract(low, _) => (first, a & !(mask(term.bits()) << low) | wanted << low),
                Form::Choice(..) => {
                    let (taken, other) = if a != 0 { (second, c) } else { (third, b) };
                    let turns = !self.can_become(taken, wanted)
                        || self.draw(if other == wanted { 2 } else { 6 }) == 0;
                    if turns { (first, a ^ 1) } else { (taken, wanted) }
                }
                Form::Binary(operator, _, right) => {
                    let (left, right) = self.inverses(*operator, right.bits(), a, b, wanted);
                    let mut moves = [(first, left), (second, right)];
                    moves.rotate_left(self.draw(2) as usize);
                    let mut moves = moves.into_iter().filter_map(|(at, value)| Some((at, value?)));
                    moves.find(|(at, value)| self.can_become(*at, *value))?
                }
            };
        }
    }

    fn can_become(&self, position: usize, wanted: u128) -> bool {
        let term = self.nodes[position].term;
        let wanted = wanted & mask(term.bits());
        term.form().is_some() && wanted != self.values[position] && wanted <= term.largest()
    }

    /// For each operand, a value with which the result is `wanted`, or nearer to it, if the other stays.
    fn inverses(
        &mut self,
        operator: Operator,
        bits: u32,
        a: u128,
        b: u128,
        wanted: u128,
    ) -> (Option<u128>, Option<u128>) {
        let step = match self.draw(3) {
            0 => 0,
            1 => self.draw(8),
            _ => 8 * self.draw(16),
        };
        let both = |inverse: &dyn Fn(u128, u128) -> u128| (Some(inverse(a, b)), Some(inverse(b, a)));
        let shift = b.min(127) as u32;
        match operator {
            Operator::Add => both(&|_, other| wanted.wrapping_sub(other)),
            Operator::Sub => (Some(wanted.wrapping_add(b)), Some(a.wrapping_sub(wanted))),
            Operator::Mul => both(&|_, other| wanted.div_ceil(other.max(1))),
            Operator::UnsignedDiv => (Some(wanted.wrapping_mul(b)), Some((a / wanted.max(1)).max(1))),
            Operator::UnsignedRem => (Some(wanted), Some(wanted.wrapping_add(1 + step))),
            // What is wanted of a flag test is mostly "not zero".
            Operator::And if wanted & !b != 0 && a & b == 0 && b != 0 => {
                (Some(a | 1 << b.trailing_zeros()), None)
            }
            Operator::And => both(&|own, other| own & !other | wanted),
            Operator::Or => both(&|own, other| wanted & (own | !other)),
            Operator::Xor => both(&|_, other| wanted ^ other),
            Operator::ShiftLeft => (Some(wanted >> shift), Some(step % u128::from(bits))),
            Operator::ShiftRight | Operator::SignedShiftRight => {
                (Some(wanted << shift), Some(step % u128::from(bits)))
            }
            Operator::Concat => (Some(wanted >> bits), Some(wanted)),
            Operator::Equal if wanted == 1 => (Some(b), Some(a)),
            Operator::Equal => both(&|_, other| other.wrapping_add(1 + step)),
            Operator::UnsignedLess | Operator::SignedLess => {
                // Flipping the sign bit turns the signed order into the unsigned one.
                let flip = u128::from(operator == Operator::SignedLess) << (bits - 1);
                let (a, b, top) = (a ^ flip, b ^ flip, mask(bits));
                let up = |from: u128| from.saturating_add(step).min(top) ^ flip;
                let down = |from: u128| from.saturating_sub(step) ^ flip;
                match wanted {
                    1 => (b.checked_sub(1).map(down), (a < top).then(|| up(a + 1))),
                    _ => (Some(up(b)), Some(down(a))),
                }
            }
        }
    }
}
