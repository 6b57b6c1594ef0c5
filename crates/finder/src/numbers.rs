//! Integer fields, counts and linear constraints, as signed terms that are wide enough never to wrap.

use logic::{Formula, Number, Order, Variable};

use crate::ground::{Context, Polarity};
use crate::state::Target;
use crate::term::{Operator, Shape};
use crate::{Lit, Problem, Term};

/// The counts of an open problem, each with how many unnamed elements it includes.
#[derive(Default)]
pub(crate) struct Counts<'a>(Vec<Count<'a>>);

#[derive(Clone)]
struct Count<'a> {
    variable: Variable,
    body: &'a Formula,
    context: Context,
    unnamed: Term,
}

/// Its cases exclude one another; it has no value where none holds.
type Cases = Vec<(Lit, Term)>;

/// No memory holds more cells than this many bits count.
const COUNT_BITS: u32 = 47;
/// Each count is related to so many earlier ones.
const MOST_RELATED_COUNTS: usize = 6;
/// More cases than this are folded into one term.
const MOST_CASES: usize = 64;

impl<'a> Problem<'a> {
    pub(crate) fn compare(
        &mut self,
        order: Order,
        a: &'a Number,
        b: &'a Number,
        context: &mut Context,
    ) -> Lit {
        let earlier = self.counts.0.len();
        let (left, right) = (self.number(a, context), self.number(b, context));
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
        let holds = self.circuit.any(ways);
        if self.setting.layout.finite || self.counts.0.len() == earlier || is_small_bound(a, b) {
            return holds;
        }
        // Outside C a heap may outgrow the width. The largest value stands for all such counts, and decides nothing.
        let largest = Term::constant(COUNT_BITS, u128::MAX);
        let huge = self.counts.0[earlier..]
            .iter()
            .map(|count| self.circuit.condition(&count.unnamed.equals(&largest)));
        let huge = huge.collect();
        let (huge, free) = (self.circuit.any(huge), self.circuit.input());
        self.circuit.choose(huge, free, holds)
    }

    fn number(&mut self, number: &'a Number, context: &mut Context) -> Cases {
        match number {
            Number::Literal(value) => vec![(Lit::TRUE, literal(*value))],
            Number::Constant(constant) => self.states[context.state].integers[constant.index()]
                .iter()
                .map(|term| (Lit::TRUE, term.clone()))
                .collect(),
            Number::Old(inner) => self.number(inner, &mut context.in_pre_state()),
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
            Number::Count(variable, body) => vec![(Lit::TRUE, self.count(*variable, body, context))],
            Number::Sum(a, b) => {
                let (a, b) = (self.number(a, context), self.number(b, context));
                self.combine(a, b, sum)
            }
            Number::Scaled(factor, inner) => {
                let scale = |term: Term| {
                    let bits = (term.bits() + literal(*factor).bits()).min(128);
                    let product = term
                        .sign_extend(bits)
                        .apply(Operator::Mul, &Term::constant(bits, factor.unsigned_abs()));
                    if *factor < 0 { Term::constant(bits, 0).minus(&product) } else { product }
                };
                self.number(inner, context).into_iter().map(|(guard, term)| (guard, scale(term))).collect()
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

    fn count(&mut self, variable: Variable, body: &'a Formula, context: &mut Context) -> Term {
        let (mut certain, mut terms) = (0, Vec::new());
        for (target, present) in self.range(context.state) {
            context.bind(variable, target);
            let holds = self.formula(body, context, Polarity::Exact);
            match self.circuit.and(present, holds) {
                Lit::FALSE => {}
                Lit::TRUE => certain += 1,
                lit => terms.push(wire(lit).resize(2)),
            }
        }
        while terms.len() > 1 {
            terms = terms
                .chunks(2)
                .map(|pair| pair.get(1).map_or(pair[0].clone(), |next| sum(&pair[0], next)))
                .collect();
        }
        terms.push(literal(certain));
        terms.extend(self.count_unnamed(variable, body, context));
        terms.iter().skip(1).fold(terms[0].clone(), |total, term| sum(&total, term))
    }

    /// Unknown, but zero unless some unnamed element qualifies, and equal to another count unless some
    /// unnamed element tells the two apart.
    fn count_unnamed(&mut self, variable: Variable, body: &'a Formula, context: &Context) -> Option<Term> {
        let member = self.any_unnamed()?;
        let mut count = Count { variable, body, context: context.clone(), unnamed: Term::truth(false) };
        let qualifies = self.qualifies(&mut count, member);
        if qualifies == Lit::FALSE {
            return None;
        }
        count.unnamed = Term::unknown(self.fresh_symbol(), COUNT_BITS);
        let none = self.circuit.condition(&count.unnamed.equals_zero());
        self.circuit.require_implication(!qualifies, none);
        let mut same_as = Vec::new();
        for mut other in self.counts.0.iter().take(MOST_RELATED_COUNTS).cloned().collect::<Vec<_>>() {
            let member = self.any_unnamed()?;
            let (ours, theirs) = (self.qualifies(&mut count, member), self.qualifies(&mut other, member));
            same_as.push((!self.circuit.xor(ours, theirs), other.unnamed));
        }
        for (same, other) in same_as {
            let equal = self.circuit.condition(&count.unnamed.equals(&other));
            self.circuit.require_implication(same, equal);
        }
        let term = count.unnamed.resize(COUNT_BITS + 1);
        self.counts.0.push(count);
        Some(term)
    }

    fn qualifies(&mut self, count: &mut Count<'a>, member: Target) -> Lit {
        // Counts inside the body are not related to the others, or relating would never end.
        let outer = std::mem::take(&mut self.counts);
        count.context.bind(count.variable, member);
        let holds = self.formula(count.body, &mut count.context, Polarity::Exact);
        self.counts = outer;
        holds
    }
}

/// One count against a literal far below the largest: every huge count gives the same answer.
fn is_small_bound(a: &Number, b: &Number) -> bool {
    matches!((a, b), (Number::Count(..), Number::Literal(bound)) | (Number::Literal(bound), Number::Count(..))
        if bound.unsigned_abs() < 1 << (COUNT_BITS - 1))
}

fn literal(value: i128) -> Term {
    Term::signed((129 - value.unsigned_abs().leading_zeros()).min(128), value)
}

fn sum(a: &Term, b: &Term) -> Term {
    let bits = (a.bits().max(b.bits()) + 1).min(128);
    a.sign_extend(bits).plus(&b.sign_extend(bits))
}

fn wire(lit: Lit) -> Term {
    match lit {
        Lit::TRUE | Lit::FALSE => Term::truth(lit == Lit::TRUE),
        _ => Term::node(Shape::Wire(lit), 1),
    }
}
