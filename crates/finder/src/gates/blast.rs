//! Turns bit-vector terms into gates.

use super::assignment::Assignment;
use super::circuit::{Byte, Circuit, Word};
use super::gate::Lit;
use super::sat::{Effort, GaveUp};
use super::term::{Form, Operator, Symbol, Term};

impl Circuit {
    /// The literal of a one-bit term, whose comparisons get their arithmetic only when a model needs it.
    pub fn condition(&mut self, term: &Term) -> Lit {
        if let Some(lit) = self.blasted.comparisons.get(&term.id()) {
            return self.fold(*lit);
        }
        let lit = match term.form() {
            Some(Form::Not(inner)) => !self.condition(inner),
            Some(Form::Binary(operator @ (Operator::And | Operator::Or), a, b)) => {
                let (a, b) = (self.condition(a), self.condition(b));
                if *operator == Operator::And { self.and(a, b) } else { self.or(a, b) }
            }
            Some(Form::Binary(operator, a, b)) => {
                let lit = self.input();
                self.blasted.undefined.push((term.clone(), lit));
                // The one law of order that sorted structures keep needing.
                if matches!(operator, Operator::SignedLess | Operator::UnsignedLess)
                    && let Some(&converse) = self.blasted.comparisons.get(&b.apply(*operator, a).id())
                {
                    self.require_implication(lit, !converse);
                }
                lit
            }
            _ => self.exact_condition(term),
        };
        self.blasted.comparisons.insert(term.id(), lit);
        lit
    }

    /// The literal of a one-bit term, with all its arithmetic.
    pub fn exact_condition(&mut self, term: &Term) -> Lit {
        self.blast(term)[0]
    }

    pub fn require_exactly(&mut self, term: &Term) {
        let holds = self.exact_condition(term);
        self.require(holds);
    }

    /// Whether some model makes `goal` true.
    ///
    /// Comparisons of numbers start as free literals, and get their arithmetic only if a model remains:
    /// most refutations need none of it.
    pub fn solve(&mut self, goal: Lit, effort: &mut Effort) -> Result<bool, GaveUp> {
        while self.solve_loosely(goal, effort)? {
            if !self.has_free_comparisons() {
                return Ok(true);
            }
            for lemma in std::mem::take(&mut self.lemmas) {
                if !self.solve_loosely(!lemma, effort)? {
                    self.require(lemma);
                }
            }
            self.define_comparisons();
        }
        Ok(false)
    }

    /// The unknown arrays in the last model.
    pub fn assignment(&self) -> Assignment {
        let number =
            |bits: &Word| bits.iter().rev().fold(0, |sum, bit| sum << 1 | u64::from(self.value(*bit)));
        let mut assignment = Assignment::default();
        for (array, bytes) in &self.blasted.arrays {
            for byte in bytes {
                assignment.set(*array, number(&byte.index_bits), 1, number(&byte.value).into());
            }
        }
        assignment
    }

    /// Whether the solver has seen a comparison that has no arithmetic yet.
    fn has_free_comparisons(&self) -> bool {
        self.blasted.undefined.iter().any(|(_, lit)| self.sat.is_sent(*lit))
    }

    /// Gives those their arithmetic.
    fn define_comparisons(&mut self) {
        let undefined = std::mem::take(&mut self.blasted.undefined);
        let (seen, unseen): (Vec<_>, Vec<_>) =
            undefined.into_iter().partition(|(_, lit)| self.sat.is_sent(*lit));
        self.blasted.undefined = unseen;
        for (term, lit) in &seen {
            let exact = self.exact_condition(term);
            let differs = self.xor(*lit, exact);
            self.require(!differs);
        }
    }

    fn blast(&mut self, term: &Term) -> Word {
        let width = term.bits() as usize;
        let Some(form) = term.form() else {
            return (0..width).map(|bit| Lit::from_bool(term.largest() >> bit & 1 == 1)).collect();
        };
        if let Some(bits) = self.blasted.terms.get(&term.id()) {
            return bits.clone();
        }
        let bits: Vec<Lit> = match form {
            Form::Read(array, index) => (0..width / 8)
                .flat_map(|byte| self.byte(*array, index.plus_constant(byte as i64)).to_vec())
                .collect(),
            Form::Wire(lit) => vec![*lit],
            Form::Not(a) => self.blast(a).iter().map(|bit| !*bit).collect(),
            Form::Binary(operator, a, b) => {
                let (a, b) = (self.blast(a), self.blast(b));
                self.binary(*operator, &a, &b)
            }
            Form::Choice(condition, a, b) => {
                let (condition, a, b) = (self.exact_condition(condition), self.blast(a), self.blast(b));
                self.select(condition, &a, &b)
            }
            Form::Extract(low, a) => self.blast(a)[*low as usize..][..width].to_vec(),
            Form::SignExtend(a) => {
                let a = self.blast(a);
                (0..width).map(|bit| a[bit.min(a.len() - 1)]).collect()
            }
        };
        let bits: Word = bits.into();
        self.blasted.terms.insert(term.id(), bits.clone());
        bits
    }

    /// One byte of an array. It is that of an earlier read wherever their indices turn out equal.
    fn byte(&mut self, array: Symbol, index: Term) -> Word {
        let earlier = self.blasted.arrays.get(&array).map_or(&[][..], |bytes| bytes);
        if let Some(byte) = earlier.iter().find(|byte| byte.index == index) {
            return byte.value.clone();
        }
        let index_bits = self.blast(&index);
        let earlier = self.blasted.arrays.get(&array).map_or(&[][..], |bytes| bytes);
        let may_coincide = |byte: &&Byte| byte.index.split_constant().0 != index.split_constant().0;
        let rivals: Vec<Byte> = earlier.iter().filter(may_coincide).cloned().collect();
        let mut value: Vec<Lit> = (0..8).map(|_| self.input()).collect();
        for rival in rivals {
            let same = self.exact_condition(&rival.index.equals(&index));
            value = self.select(same, &rival.value, &value);
        }
        let value: Word = value.into();
        self.blasted.arrays.entry(array).or_default().push(Byte { index, index_bits, value: value.clone() });
        value
    }

    fn binary(&mut self, operator: Operator, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
        let pairs = a.iter().copied().zip(b.iter().copied());
        match operator {
            Operator::Add => self.add(a, b, Lit::FALSE),
            Operator::Sub => self.subtract(a, b),
            Operator::Mul => self.multiply(a, b),
            Operator::UnsignedDiv => self.divide(a, b).0,
            Operator::UnsignedRem => self.divide(a, b).1,
            Operator::And => pairs.map(|(a, b)| self.and(a, b)).collect(),
            Operator::Or => pairs.map(|(a, b)| self.or(a, b)).collect(),
            Operator::Xor => pairs.map(|(a, b)| self.xor(a, b)).collect(),
            Operator::ShiftLeft | Operator::ShiftRight | Operator::SignedShiftRight => {
                self.shift(operator, a, b)
            }
            Operator::Equal => {
                let same = pairs.map(|(a, b)| !self.xor(a, b)).collect();
                vec![self.all(same)]
            }
            Operator::UnsignedLess => vec![self.less(a, b, false)],
            Operator::SignedLess => vec![self.less(a, b, true)],
            Operator::Concat => [b, a].concat(),
        }
    }

    fn select(&mut self, condition: Lit, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
        a.iter().zip(b).map(|(a, b)| self.choose(condition, *a, *b)).collect()
    }

    fn add(&mut self, a: &[Lit], b: &[Lit], mut carry: Lit) -> Vec<Lit> {
        let mut sum = Vec::with_capacity(a.len());
        for (&a, &b) in a.iter().zip(b) {
            let differ = self.xor(a, b);
            sum.push(self.xor(differ, carry));
            carry = self.majority(a, b, carry);
        }
        sum
    }

    fn majority(&mut self, a: Lit, b: Lit, c: Lit) -> Lit {
        let mut three = [a, b, c];
        three.sort_unstable();
        match three {
            [Lit::TRUE, x, y] => self.or(x, y),
            [Lit::FALSE, x, y] => self.and(x, y),
            _ => {
                let differ = self.xor(a, b);
                self.choose(differ, c, a)
            }
        }
    }

    fn subtract(&mut self, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
        self.add(a, &b.iter().map(|bit| !*bit).collect::<Vec<_>>(), Lit::TRUE)
    }

    fn less(&mut self, a: &[Lit], b: &[Lit], signed: bool) -> Lit {
        (0..a.len()).fold(Lit::FALSE, |less, bit| {
            let sign = signed && bit + 1 == a.len();
            if sign { self.majority(a[bit], !b[bit], less) } else { self.majority(!a[bit], b[bit], less) }
        })
    }

    fn multiply(&mut self, a: &[Lit], b: &[Lit]) -> Vec<Lit> {
        let mut product = vec![Lit::FALSE; a.len()];
        for (shift, &digit) in b.iter().enumerate().filter(|(_, digit)| **digit != Lit::FALSE) {
            let row: Vec<Lit> = a[..a.len() - shift].iter().map(|bit| self.and(*bit, digit)).collect();
            let sum = self.add(&product[shift..], &row, Lit::FALSE);
            product[shift..].copy_from_slice(&sum);
        }
        product
    }

    /// Long division, over only as many bits as the remainder can have.
    fn divide(&mut self, a: &[Lit], b: &[Lit]) -> (Vec<Lit>, Vec<Lit>) {
        let top = b.iter().rposition(|bit| *bit != Lit::FALSE).filter(|_| b.contains(&Lit::TRUE));
        let width = top.map_or(b.len(), |top| top + 1);
        let divisor = [&b[..width], &[Lit::FALSE]].concat();
        let (mut quotient, mut remainder) = (vec![Lit::FALSE; a.len()], vec![Lit::FALSE; width]);
        for bit in (0..a.len()).rev() {
            remainder.insert(0, a[bit]);
            quotient[bit] = !self.less(&remainder, &divisor, false);
            let reduced = self.subtract(&remainder, &divisor);
            remainder = self.select(quotient[bit], &reduced[..width], &remainder[..width]);
        }
        remainder.resize(a.len(), Lit::FALSE);
        // Implied, and all that `table[hash % size]` needs, but the solver would not find it.
        if top.is_none() {
            let (divides, is_less) = (self.any(b.to_vec()), self.less(&remainder, b, false));
            self.require_implication(divides, is_less);
        }
        (quotient, remainder)
    }

    fn shift(&mut self, operator: Operator, a: &[Lit], amount: &[Lit]) -> Vec<Lit> {
        let filler = if operator == Operator::SignedShiftRight { a[a.len() - 1] } else { Lit::FALSE };
        let mut bits = a.to_vec();
        for (power, &digit) in amount.iter().enumerate() {
            let distance = 1 << power.min(8);
            let source = |bit: usize| match operator {
                Operator::ShiftLeft => bit.checked_sub(distance),
                _ => Some(bit + distance),
            };
            let moved: Vec<Lit> = (0..bits.len())
                .map(|bit| *source(bit).and_then(|from| bits.get(from)).unwrap_or(&filler))
                .collect();
            bits = self.select(digit, &moved, &bits);
        }
        bits
    }
}
