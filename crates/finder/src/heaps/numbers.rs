//! Integer fields and linear constraints, as signed terms that are wide enough never to wrap.

use logic::{Number, Order};

use super::atoms::{Context, Heaps};
use super::counts::{COUNT_BITS, Count, Counter};
use super::integers::{literal, scaled, sum, wire};
use super::state::Target;
use crate::gates::{Lit, Operator, Term};

/// Its cases exclude one another; it has no value where none holds.
type Cases = Vec<(Lit, Term)>;

/// The values of the counts in a comparison, from left to right.
type Values<'v> = &'v mut dyn Iterator<Item = Term>;

/// Counts with a larger factor are not compared element by element.
const LARGEST_FACTOR: u128 = 1 << 32;
/// More cases than this are folded into one term.
const MOST_CASES: usize = 64;

/// With `named`, the problem has the name to spare that [`crate::witnesses`] counts for it.
pub(crate) fn compare<'a>(
    counter: &mut Counter<'_, 'a>,
    order: Order,
    a: &'a Number,
    b: &'a Number,
    context: &mut Context,
    named: bool,
) -> Lit {
    let mut counts = Vec::new();
    gather_counts(counter, a, 1, context, &mut counts);
    gather_counts(counter, b, -1, context, &mut counts);
    let mut totals = counts.iter().map(|(_, count)| count.total.clone());
    let mut holds = relate(&mut counter.heaps, order, a, b, context, &mut totals);
    if !counter.heaps.cells.setting.layout.finite && !is_small_bound(a, b) {
        // Outside C a heap may outgrow the width. The largest value stands for all such counts, and decides nothing.
        let largest = Term::constant(COUNT_BITS, u128::MAX);
        let unnamed = counts.iter().filter_map(|(_, count)| count.unnamed.as_ref());
        let huge =
            unnamed.map(|unnamed| counter.heaps.circuit.condition(&unnamed.equals(&largest))).collect();
        let (huge, free) = (counter.heaps.circuit.any(huge), counter.heaps.circuit.input());
        holds = counter.heaps.circuit.choose(huge, free, holds);
    }
    if counts.len() < 2 || counts.iter().any(|(factor, _)| factor.unsigned_abs() > LARGEST_FACTOR) {
        return holds;
    }
    let cancel = counter.untouched_cancel(&mut counts, named);
    let mut touched = counts.iter().map(|(_, count)| count.touched.clone());
    let among_touched = relate(&mut counter.heaps, order, a, b, context, &mut touched);
    counter.heaps.circuit.choose(cancel, among_touched, holds)
}

/// Adds the counts in a number, from left to right, each with its factor.
fn gather_counts<'a>(
    counter: &mut Counter<'_, 'a>,
    number: &'a Number,
    factor: i128,
    context: &mut Context,
    counts: &mut Vec<(i128, Count<'a>)>,
) {
    match number {
        Number::Count(variable, body) => counts.push((factor, counter.count(*variable, body, context))),
        Number::Old(inner) => gather_counts(counter, inner, factor, &mut context.in_pre_state(), counts),
        Number::Scaled(more, inner) => {
            gather_counts(counter, inner, factor.saturating_mul(*more), context, counts)
        }
        Number::Sum(a, b) => {
            [a, b].into_iter().for_each(|side| gather_counts(counter, side, factor, context, counts))
        }
        Number::Literal(_) | Number::Constant(_) | Number::Field(..) => {}
    }
}

fn relate(
    heaps: &mut Heaps<'_, '_>,
    order: Order,
    a: &Number,
    b: &Number,
    context: &Context,
    counts: Values<'_>,
) -> Lit {
    let (left, right) = (cases_of(heaps, a, context, counts), cases_of(heaps, b, context, counts));
    let ways = combine(heaps, left, right, |a, b| {
        let bits = a.bits().max(b.bits());
        let (a, b) = (a.sign_extend(bits), b.sign_extend(bits));
        match order {
            Order::Equal => a.equals(&b),
            Order::Less => a.apply(Operator::SignedLess, &b),
            Order::LessOrEqual => b.apply(Operator::SignedLess, &a).not(),
        }
    });
    let ways = ways.into_iter().map(|(guard, test)| {
        let holds = heaps.circuit.condition(&test);
        heaps.circuit.and(guard, holds)
    });
    let ways = ways.collect();
    heaps.circuit.any(ways)
}

fn cases_of(heaps: &mut Heaps<'_, '_>, number: &Number, context: &Context, counts: Values<'_>) -> Cases {
    match number {
        Number::Literal(value) => vec![(Lit::TRUE, literal(*value))],
        Number::Constant(constant) => heaps.states[context.state].integers[constant.index()]
            .iter()
            .map(|term| (Lit::TRUE, term.clone()))
            .collect(),
        Number::Old(inner) => cases_of(heaps, inner, &context.in_pre_state(), counts),
        Number::Field(owner, fields) => {
            let mut cases = Vec::new();
            for &(owner, lit) in heaps.term(owner, context).iter() {
                let values: Cases = match owner {
                    Target::Unnamed(unnamed) => {
                        heaps.remainder.unnamed_integer(heaps.circuit, unnamed, fields)
                    }
                    Target::Named(element) => {
                        let Some(element) = heaps.states[context.state].elements.get(element) else {
                            continue;
                        };
                        let own = element.integers.iter().filter(|(field, _)| fields.contains(field));
                        own.map(|(_, term)| (element.live, term.clone())).collect()
                    }
                };
                cases.extend(values.into_iter().map(|(has, term)| (heaps.circuit.and(lit, has), term)));
            }
            cases
        }
        Number::Count(..) => counts.next().map(|count| (Lit::TRUE, count)).into_iter().collect(),
        Number::Sum(a, b) => {
            let (a, b) = (cases_of(heaps, a, context, counts), cases_of(heaps, b, context, counts));
            combine(heaps, a, b, sum)
        }
        Number::Scaled(factor, inner) => {
            let cases = cases_of(heaps, inner, context, counts).into_iter();
            cases.map(|(guard, term)| (guard, scaled(*factor, &term))).collect()
        }
    }
}

fn combine(
    heaps: &mut Heaps<'_, '_>,
    mut left: Cases,
    mut right: Cases,
    join: impl Fn(&Term, &Term) -> Term,
) -> Cases {
    if left.len() * right.len() > MOST_CASES {
        (left, right) = (one_case(heaps, left), one_case(heaps, right));
    }
    let mut cases = Vec::new();
    for (ours, a) in &left {
        for (theirs, b) in &right {
            match heaps.circuit.and(*ours, *theirs) {
                Lit::FALSE => {}
                guard => cases.push((guard, join(a, b))),
            }
        }
    }
    cases
}

fn one_case(heaps: &mut Heaps<'_, '_>, cases: Cases) -> Cases {
    let bits = cases.iter().map(|(_, term)| term.bits()).max().unwrap_or(1);
    let has_value = heaps.circuit.any(cases.iter().map(|(guard, _)| *guard).collect());
    let choose =
        |rest: Term, (guard, term): &(Lit, Term)| wire(*guard).choose(&term.sign_extend(bits), &rest);
    vec![(has_value, cases.iter().fold(Term::constant(bits, 0), choose))]
}

/// One count against a literal far below the largest: every huge count gives the same answer.
fn is_small_bound(a: &Number, b: &Number) -> bool {
    matches!((a, b), (Number::Count(..), Number::Literal(bound)) | (Number::Literal(bound), Number::Count(..))
        if bound.unsigned_abs() < 1 << (COUNT_BITS - 1))
}
