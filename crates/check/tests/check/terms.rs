//! Bit-vector terms against plain arithmetic, and the shortcuts for path conditions against the bare solver.

use finder::{Circuit, Conditions, Decider, Effort, Lit, Operator, Symbol, Term};
use proptest::{prop_assert, prop_assert_eq};

use crate::generate::{Generator, SMALL_WORLDS};
use crate::tapes::for_tapes;

#[test]
fn simplifying_and_blasting_keep_the_value_of_a_term() {
    for_tapes(1500, |tape| {
        let mut terms = Terms::new(tape, &[1, 3, 8, 8, 16, 16, 24, 32, 64, 128]);
        let bits = terms.width();
        let (term, value) = terms.term(bits, 4);
        prop_assert!(term.bits() == bits && value <= term.largest(), "{:?}", term);
        prop_assert!(value.trailing_zeros() >= term.trailing_zeros(), "{:?}", term);
        let mut circuit = Circuit::new(None);
        // Wide arithmetic is built only after its inputs are settled, and then folds.
        let early = (bits <= 16).then(|| circuit.condition(&term.equals(&Term::constant(bits, value))));
        for (index, byte) in (0..).zip(terms.memory) {
            let read = Term::read(ARRAY, &Term::constant(64, index), 1);
            let same = circuit.exact_condition(&read.equals(&Term::constant(8, byte.into())));
            circuit.require(same);
        }
        let right = early.unwrap_or_else(|| circuit.condition(&term.equals(&Term::constant(bits, value))));
        prop_assert_eq!(circuit.solve(!right, &mut Effort::default()), Ok(false), "{:?}", term);
        prop_assert_eq!(circuit.solve(Lit::TRUE, &mut Effort::default()), Ok(true));
        prop_assert_eq!(circuit.assignment().evaluator().value(&term), value, "{:?}", term);
        Ok(())
    });
}

#[test]
fn the_deciders_shortcuts_change_no_answer() {
    let refuted = for_tapes(200, |tape| {
        let mut terms = Terms::new(tape, &[1, 3, 8]);
        let (mut quick, mut bare, mut conditions) =
            (Decider::default(), Decider::default(), Conditions::default());
        bare.without_shortcuts = true;
        let mut refuted = false;
        for _ in 0..8 {
            let (question, _) = terms.term(1, 2);
            let mut allows = |question: &Term| {
                [&mut quick, &mut bare]
                    .map(|decider| decider.allows(&conditions, question, &mut Effort::default()))
            };
            let (yes, no) = (allows(&question), allows(&question.not()));
            prop_assert!(yes[0] == yes[1] && no[0] == no[1], "{:?} under {:?}", question, conditions);
            refuted |= question.value().is_none() && yes[0] != no[0];
            conditions.push(if yes[0] == Ok(true) { question } else { question.not() });
        }
        Ok(refuted)
    });
    assert!(refuted[&true] > 0);
}

const ARRAY: Symbol = Symbol(0);

/// Makes terms over one array, each with the value that it has when the array holds `memory`.
struct Terms<'a> {
    tape: Generator<'a>,
    widths: &'static [u32],
    memory: [u8; 24],
    /// Simplification looks for equal operands, so terms are often used again.
    earlier: Vec<(Term, u128)>,
}

impl<'a> Terms<'a> {
    fn new(tape: &'a [u8], widths: &'static [u32]) -> Self {
        let mut tape = Generator::new(tape, SMALL_WORLDS);
        let memory = std::array::from_fn(|_| [0, 0xff, 1, 0x80, tape.below(256) as u8][tape.below(8).min(4)]);
        Terms { tape, widths, memory, earlier: Vec::new() }
    }

    fn width(&mut self) -> u32 {
        self.widths[self.tape.below(self.widths.len())]
    }

    fn term(&mut self, bits: u32, depth: usize) -> (Term, u128) {
        let reusable: Vec<_> = self.earlier.iter().filter(|(term, _)| term.bits() == bits).collect();
        if !reusable.is_empty() && self.tape.below(4) == 3 {
            return reusable[reusable.len() - 1 - self.tape.below(reusable.len().min(3))].clone();
        }
        let (term, value) = match depth.checked_sub(1) {
            Some(depth) if self.tape.below(6) > 0 => self.compound(bits, depth),
            _ => self.leaf(bits),
        };
        self.earlier.push((term.clone(), cut(bits, value)));
        (term, cut(bits, value))
    }

    fn leaf(&mut self, bits: u32) -> (Term, u128) {
        let (small, power) = (self.tape.below(9) as u128, 1 << self.tape.below(bits as usize));
        let value = match self.tape.below(9) {
            0 | 1 => small,
            2 => small.wrapping_neg(),
            3 => power - small % 2,
            choice => {
                let (offset, low) = (Term::read(ARRAY, &Term::constant(64, 0), 1), self.memory[0] & 3);
                let (index, at) = match choice {
                    4 => (
                        offset.extract(0, 2).resize(64).plus_constant(small as i64 / 2),
                        low + small as u8 / 2,
                    ),
                    _ => (Term::constant(64, small), small as u8),
                };
                let value =
                    u128::from_le_bytes(std::array::from_fn(|byte| self.memory[usize::from(at) + byte]));
                return (Term::read(ARRAY, &index, bits.div_ceil(8)).extract(0, bits), value);
            }
        };
        (Term::constant(bits, value), value)
    }

    fn compound(&mut self, bits: u32, depth: usize) -> (Term, u128) {
        let (other, choice) = (self.width(), self.tape.below(12));
        if bits == 1 && choice < 8 {
            let ((a, x), (b, y)) = (self.term(other, depth), self.term(other, depth));
            return match choice % 3 {
                0 => (a.equals(&b), (x == y).into()),
                1 => (a.below(&b), (x < y).into()),
                _ => (a.apply(Operator::SignedLess, &b), (signed(other, x) < signed(other, y)).into()),
            };
        }
        match choice {
            0 => Some(self.term(other, depth)).map(|(a, x)| (a.resize(bits), x)),
            1 => Some(self.term(other, depth)).map(|(a, x)| (a.sign_extend(bits), signed(other, x) as u128)),
            2 if other > bits => {
                let ((a, x), low) = (self.term(other, depth), self.tape.below((other - bits + 1) as usize));
                Some((a.extract(low as u32, bits), x >> low))
            }
            2 if other < bits => {
                let ((high, x), (low, y)) = (self.term(bits - other, depth), self.term(other, depth));
                Some((high.concat(&low), x << other | y))
            }
            3 | 11 if self.tape.below(2) == 0 => Some(self.term(bits, depth)).map(|(a, x)| (a.not(), !x)),
            3 => {
                let ((test, holds), (a, x), (b, y)) =
                    (self.term(1, depth), self.term(bits, depth), self.term(bits, depth));
                Some((test.choose(&a, &b), if holds == 1 { x } else { y }))
            }
            _ => None,
        }
        .unwrap_or_else(|| self.arithmetic(bits, depth))
    }

    fn arithmetic(&mut self, bits: u32, depth: usize) -> (Term, u128) {
        let ((a, x), (b, y)) = (self.term(bits, depth), self.term(bits, depth));
        let distance = u32::try_from(y).unwrap_or(u32::MAX);
        let (operator, value) = match self.tape.below(if bits > 32 { 10 } else { 13 }) {
            0 | 1 => (Operator::Add, x.wrapping_add(y)),
            2 | 3 => (Operator::Sub, x.wrapping_sub(y)),
            4 => (Operator::And, x & y),
            5 => (Operator::Or, x | y),
            6 => (Operator::Xor, x ^ y),
            7 => (Operator::ShiftLeft, x.unbounded_shl(distance)),
            8 => (Operator::ShiftRight, x.unbounded_shr(distance)),
            9 => (Operator::SignedShiftRight, signed(bits, x).unbounded_shr(distance) as u128),
            10 => (Operator::Mul, x.wrapping_mul(y)),
            11 => (Operator::UnsignedDiv, x.checked_div(y).unwrap_or(u128::MAX)),
            _ => (Operator::UnsignedRem, x.checked_rem(y).unwrap_or(x)),
        };
        (a.apply(operator, &b), value)
    }
}

fn cut(bits: u32, value: u128) -> u128 {
    value << (128 - bits) >> (128 - bits)
}

fn signed(bits: u32, value: u128) -> i128 {
    (value << (128 - bits)) as i128 >> (128 - bits)
}
