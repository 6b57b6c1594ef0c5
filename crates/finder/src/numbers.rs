//! Integer fields and linear constraints, as signed terms that are wide enough never to wrap.

use logic::{Number, Order};

use crate::counts::{COUNT_BITS, Count};
use crate::ground::Context;
use crate::state::Target;
use crate::term::{Operator, Shape};
use crate::{Lit, Problem, Term};

/// Its cases exclude one another; it has no value where none holds.
type Cases = Vec<(Lit, Term)>;

/// The values of the counts in a comparison, from left to right.
type Values<'v> = &'v mut dyn Iterator<Item = Term>;

/// Counts with a larger factor are not compared element by element.
const LARGEST_FACTOR: u128 = 1 << 32;
/// More cases than this are folded into one term.
const MOST_CASES: usize = 64;

impl<'a> Problem<'a> {
    /// With `named`, the problem has the name to spare that [`crate::witnesses`] counts for it.
    pub(crate) fn compare(
        &mut self,
        order: Order,
        a: &'a Number,
        b: &'a Number,
        context: &mut Context,
        named: bool,
    ) -> Lit {
        let mut counts = Vec::new();
        self.gather_counts(a, 1, context, &mut counts);
        self.gather_counts(b, -1, context, &mut counts);
        let mut totals = counts.iter().map(|(_, count)| count.total.clone());
        let mut holds = self.relate(order, a, b, context, &mut totals);
        if !self.setting.layout.finite && !is_small_bound(a, b) {
            // Outside C a heap may outgrow the width. The largest value stands for all such counts, and decides nothing.
            let largest = Term::constant(COUNT_BITS, u128::MAX);
            let unnamed = counts.iter().filter_map(|(_, count)| count.unnamed.as_ref());
            let huge = unnamed.map(|unnamed| self.circuit.condition(&unnamed.equals(&largest))).collect();
            let (huge, free) = (self.circuit.any(huge), self.circuit.input());
            holds = self.circuit.choose(huge, free, holds);
        }
        if counts.len() < 2 || counts.iter().any(|(factor, _)| factor.unsigned_abs() > LARGEST_FACTOR) {
            return holds;
        }
        let cancel = self.untouched_cancel(&mut counts, named);
        let mut touched = counts.iter().map(|(_, count)| count.touched.clone());
        let among_touched = self.relate(order, a, b, context, &mut touched);
        self.circuit.choose(cancel, among_touched, holds)
    }

    /// Adds the counts in a number, from left to right, each with its factor.
    fn gather_counts(
        &mut self,
        number: &'a Number,
        factor: i128,
        context: &mut Context,
        counts: &mut Vec<(i128, Count<'a>)>,
    ) {
        match number {
            Number::Count(variable, body) => counts.push((factor, self.count(*variable, body, context))),
            Number::Old(inner) => self.gather_counts(inner, factor, &mut context.in_pre_state(), counts),
            Number::Scaled(more, inner) => {
                self.gather_counts(inner, factor.saturating_mul(*more), context, counts)
            }
            Number::Sum(a, b) => {
                [a, b].into_iter().for_each(|side| self.gather_counts(side, factor, context, counts))
            }
            Number::Literal(_) | Number::Constant(_) | Number::Field(..) => {}
        }
    }

    fn relate(&mut self, order: Order, a: &Number, b: &Number, context: &Context, counts: Values<'_>) -> Lit {
        let (left, right) = (self.number(a, context, counts), self.number(b, context, counts));
        let ways = self.combine(left, right, |a, b| {
            let bits = a.bits().max(b.bits());
            let (a, b) = (a.sign_extend(bits), b.sign_extend(bits));
            match order {
                Order::Equal => a.equals(&b),
                Order::Less => a.apply(Operator::SignedLess, &b),
                Order::LessOrEqual => b.apply(Operator::SignedLess, &a).not(),
            }
        });
        let ways = ways.into_iter().map(|(guard, test)| {
            let holds = self.circuit.condition(&test);
            self.circuit.and(guard, holds)
        });
        let ways = ways.collect();
        self.circuit.any(ways)
    }

    fn number(&mut self, number: &Number, context: &Context, counts: Values<'_>) -> Cases {
        match number {
            Number::Literal(value) => vec![(Lit::TRUE, literal(*value))],
            Number::Constant(constant) => self.states[context.state].integers[constant.index()]
                .iter()
                .map(|term| (Lit::TRUE, term.clone()))
                .collect(),
            Number::Old(inner) => self.number(inner, &context.in_pre_state(), counts),
            Number::Field(owner, fields) => {
                let mut cases = Vec::new();
                for &(owner, lit) in self.term(owner, context).iter() {
                    let values: Cases = match owner {
                        Target::Unnamed(unnamed) => self.unnamed_integer(unnamed, fields),
                        Target::Named(element) => {
                            let Some(element) = self.states[context.state].elements.get(element) else {
                                continue;
                            };
                            let own = element.integers.iter().filter(|(field, _)| fields.contains(field));
                            own.map(|(_, term)| (element.live, term.clone())).collect()
                        }
                    };
                    cases.extend(values.into_iter().map(|(has, term)| (self.circuit.and(lit, has), term)));
                }
                cases
            }
            Number::Count(..) => counts.next().map(|count| (Lit::TRUE, count)).into_iter().collect(),
            Number::Sum(a, b) => {
                let (a, b) = (self.number(a, context, counts), self.number(b, context, counts));
                self.combine(a, b, sum)
            }
            Number::Scaled(factor, inner) => {
                let cases = self.number(inner, context, counts).into_iter();
                cases.map(|(guard, term)| (guard, scaled(*factor, &term))).collect()
            }
        }
    }

    fn combine(&mut self, mut left: Cases, mut right: Cases, join: impl Fn(&Term, &Term) -> Term) -> Cases {
        if left.len() * right.len() > MOST_CASES {
            (left, right) = (self.one_case(left), self.one_case(right));
        }
        let mut cases = Vec::new();
        for (ours, a) in &left {
            for (theirs, b) in &right {
                match self.circuit.and(*ours, *theirs) {
                    Lit::FALSE => {}
                    guard => cases.push((guard, join(a, b))),
                }
            }
        }
        cases
    }

    fn one_case(&mut self, cases: Cases) -> Cases {
        let bits = cases.iter().map(|(_, term)| term.bits()).max().unwrap_or(1);
        let has_value = self.circuit.any(cases.iter().map(|(guard, _)| *guard).collect());
        let choose =
            |rest: Term, (guard, term): &(Lit, Term)| wire(*guard).choose(&term.sign_extend(bits), &rest);
        vec![(has_value, cases.iter().fold(Term::constant(bits, 0), choose))]
    }
}

/// One count against a literal far below the largest: every huge count gives the same answer.
fn is_small_bound(a: &Number, b: &Number) -> bool {
    matches!((a, b), (Number::Count(..), Number::Literal(bound)) | (Number::Literal(bound), Number::Count(..))
        if bound.unsigned_abs() < 1 << (COUNT_BITS - 1))
}

pub(crate) fn literal(value: i128) -> Term {
    Term::signed((129 - value.unsigned_abs().leading_zeros()).min(128), value)
}

pub(crate) fn sum(a: &Term, b: &Term) -> Term {
    let bits = (a.bits().max(b.bits()) + 1).min(128);
    a.sign_extend(bits).plus(&b.sign_extend(bits))
}

pub(crate) fn scaled(factor: i128, term: &Term) -> Term {
    let bits = (term.bits() + literal(factor).bits()).min(128);
    let product = term.sign_extend(bits).apply(Operator::Mul, &Term::constant(bits, factor.unsigned_abs()));
    if factor < 0 { Term::constant(bits, 0).minus(&product) } else { product }
}

pub(crate) fn wire(lit: Lit) -> Term {
    match lit {
        Lit::TRUE | Lit::FALSE => Term::truth(lit == Lit::TRUE),
        _ => Term::node(Shape::Wire(lit), 1),
    }
}
