//! How many elements meet a formula.
//!
//! A solver is slow to see that two sums of many bits agree. So wherever counts are related, the untouched
//! elements are compared one by one, and if they make no difference only the touched ones are added up.

use logic::{Formula, Variable};

use super::atoms::{Context, Ground, Heaps};
use super::integers::{literal, scaled, sum, wire};
use super::state::{PRE, Target};
use crate::gates::{Lit, Term};

pub(crate) struct Counter<'p, 'a> {
    pub(crate) heaps: Heaps<'p, 'a>,
    /// The earlier counts that a new one is related to.
    pub(crate) counts: &'p mut Vec<Count<'a>>,
    pub(crate) ground: &'p mut Ground<'p, 'a, Vec<Count<'a>>>,
}

#[derive(Clone)]
pub(crate) struct Count<'a> {
    variable: Variable,
    body: &'a Formula,
    context: Context,
    /// The named elements that the path has not touched, each with whether it counts.
    untouched: Vec<(Target, Lit)>,
    /// How many of the others count.
    pub(crate) touched: Term,
    /// How many unnamed elements count, unless none can.
    pub(crate) unnamed: Option<Term>,
    pub(crate) total: Term,
}

/// No memory holds more cells than this many bits count.
pub(crate) const COUNT_BITS: u32 = 47;
/// Each count is related to so many earlier ones.
const MOST_RELATED_COUNTS: usize = 6;

impl<'a> Counter<'_, 'a> {
    pub(crate) fn count(
        &mut self,
        variable: Variable,
        body: &'a Formula,
        context: &mut Context,
    ) -> Count<'a> {
        let (mut touched, mut untouched) = (Vec::new(), Vec::new());
        for (target, present) in self.heaps.range(context.state) {
            context.bind(variable, target);
            let holds = (self.ground)(self.heaps.reborrow(), self.counts, body, context);
            let counts = self.heaps.circuit.and(present, holds);
            match target {
                Target::Named(element) if self.heaps.cells.untouched().contains(&element) => {
                    untouched.push((target, counts))
                }
                _ => touched.push(counts),
            }
        }
        let touched = how_many(touched);
        let total = sum(&touched, &how_many(untouched.iter().map(|(_, counts)| *counts).collect()));
        let context = context.clone();
        let mut count = Count { variable, body, context, untouched, touched, unnamed: None, total };
        self.add_unnamed(&mut count);
        self.relate_to_earlier(&mut count);
        if self.counts.len() < MOST_RELATED_COUNTS {
            self.counts.push(count.clone());
        }
        count
    }

    /// True only if every untouched element adds zero to this weighted sum of counts. With `named`, the
    /// problem has a name to spare for an element that does not.
    pub(crate) fn untouched_cancel(&mut self, counts: &mut [(i128, Count<'a>)], named: bool) -> Lit {
        let Some((_, first)) = counts.first() else { return Lit::TRUE };
        let mut elements: Vec<Vec<Lit>> = vec![Vec::new(); first.untouched.len()];
        for (_, count) in counts.iter() {
            let targets =
                |count: &Count<'a>| count.untouched.iter().map(|(target, _)| *target).collect::<Vec<_>>();
            if targets(count) != targets(first) {
                return Lit::FALSE;
            }
            elements.iter_mut().zip(&count.untouched).for_each(|(lits, (_, counts))| lits.push(*counts));
        }
        if let Some(member) = (!named).then(|| self.heaps.remainder.any_unnamed()).flatten() {
            elements.push(counts.iter_mut().map(|(_, count)| self.qualifies(count, member)).collect());
        }
        let cancel = elements.into_iter().map(|lits| {
            let terms =
                counts.iter().zip(lits).map(|((factor, _), lit)| scaled(*factor, &wire(lit).resize(2)));
            self.heaps
                .circuit
                .exact_condition(&terms.fold(literal(0), |all, term| sum(&all, &term)).equals_zero())
        });
        let cancel = cancel.collect();
        let cancel = self.heaps.circuit.all(cancel);
        if cancel.gate() != 0 && self.heaps.circuit.lemmas.len() < MOST_RELATED_COUNTS {
            self.heaps.circuit.lemmas.push(cancel);
        }
        cancel
    }

    /// Their number is unknown, but zero unless some unnamed element qualifies.
    fn add_unnamed(&mut self, count: &mut Count<'a>) {
        let Some(member) = self.heaps.remainder.any_unnamed() else { return };
        let qualifies = self.qualifies(count, member);
        if qualifies != Lit::FALSE {
            let unnamed = Term::unknown(self.heaps.remainder.fresh_symbol(), COUNT_BITS);
            let none = self.heaps.circuit.condition(&unnamed.equals_zero());
            self.heaps.circuit.require_implication(!qualifies, none);
            count.total = sum(&count.total, &unnamed.resize(COUNT_BITS + 1));
            count.unnamed = Some(unnamed);
        }
    }

    fn relate_to_earlier(&mut self, count: &mut Count<'a>) {
        for mut other in self.counts.clone() {
            // Two counts include equally many unnamed elements, unless one of those tells them apart.
            if let (Some(ours), Some(theirs)) = (count.unnamed.clone(), other.unnamed.clone())
                && let Some(member) = self.heaps.remainder.any_unnamed()
            {
                let qualify = (self.qualifies(count, member), self.qualifies(&mut other, member));
                let differ = self.heaps.circuit.xor(qualify.0, qualify.1);
                let equal = self.heaps.circuit.condition(&ours.equals(&theirs));
                self.heaps.circuit.require_implication(!differ, equal);
            }
            if self.heaps.cells.setting.layout.finite
                && other.context.state == PRE
                && count.context.state != PRE
            {
                let change = sum(&count.touched, &scaled(-1, &other.touched));
                let moved = sum(&other.total, &change);
                let cancel = self.untouched_cancel(&mut [(1, count.clone()), (-1, other)], false);
                // A count is never negative, so the width of the total holds it.
                count.total = wire(cancel).choose(&moved.sign_extend(count.total.bits()), &count.total);
            }
        }
    }

    fn qualifies(&mut self, count: &mut Count<'a>, member: Target) -> Lit {
        // Counts inside the body are not related to the others, or relating would never end.
        count.context.bind(count.variable, member);
        (self.ground)(self.heaps.reborrow(), &mut Vec::new(), count.body, &mut count.context)
    }
}

fn how_many(lits: Vec<Lit>) -> Term {
    let certain = lits.iter().filter(|lit| **lit == Lit::TRUE).count();
    let undecided = lits.into_iter().filter(|lit| lit.gate() != 0);
    let mut terms: Vec<Term> = undecided.map(|lit| wire(lit).resize(2)).collect();
    while terms.len() > 1 {
        terms = terms
            .chunks(2)
            .map(|pair| pair.get(1).map_or(pair[0].clone(), |next| sum(&pair[0], next)))
            .collect();
    }
    terms.iter().fold(literal(certain as i128), |total, term| sum(term, &total))
}
