//! Grounds formulas on symbolic states.

use logic::{Formula, Variable};

use super::atoms::{Context, Heaps};
use super::closure::{Closures, Walker};
use super::counts::{Count, Counter};
use super::datalog::{Datalog, FixedPoints};
use super::naming::MOST_NAMED_WITNESSES;
use super::numbers::compare;
use crate::gates::Lit;

/// Handles the connectives and quantifiers, and hands each atom to the technique that encodes it.
pub(crate) struct Grounder<'p, 'a> {
    pub(crate) heaps: Heaps<'p, 'a>,
    pub(crate) closures: &'p mut Closures,
    pub(crate) fixed_points: &'p mut FixedPoints,
    pub(crate) counts: &'p mut Vec<Count<'a>>,
}

/// How a literal must relate to the truth of its formula. On a bounded heap all three are exact.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Polarity {
    Exact,
    /// True if the formula is. With `named`, the witnesses that it needs have names.
    Claimed {
        named: bool,
    },
    /// False if the formula is.
    Denied {
        named: bool,
    },
}

impl Polarity {
    fn flipped(self) -> Polarity {
        match self {
            Polarity::Exact => Polarity::Exact,
            Polarity::Claimed { named } => Polarity::Denied { named },
            Polarity::Denied { named } => Polarity::Claimed { named },
        }
    }
}

impl<'a> Grounder<'_, 'a> {
    pub(crate) fn formula(&mut self, formula: &'a Formula, context: &mut Context, polarity: Polarity) -> Lit {
        if !self.heaps.circuit.tick() {
            return Lit::FALSE;
        }
        let state = context.state;
        match formula {
            Formula::At(_, inner) => self.formula(inner, context, polarity),
            Formula::Not(inner) => !self.formula(inner, context, polarity.flipped()),
            Formula::And(parts) => self.junction(parts, context, polarity, Lit::FALSE),
            Formula::Or(parts) => self.junction(parts, context, polarity, Lit::TRUE),
            Formula::Iff(a, b) => {
                let (a, b) =
                    (self.formula(a, context, Polarity::Exact), self.formula(b, context, Polarity::Exact));
                !self.heaps.circuit.xor(a, b)
            }
            Formula::AtLeast(count, variable, body) => {
                self.quantifier(*count, *variable, body, context, polarity)
            }
            Formula::Old(inner) => self.formula(inner, &mut context.in_pre_state(), polarity),
            Formula::Equal(a, b) => {
                let (a, b) = (self.heaps.term(a, context), self.heaps.term(b, context));
                self.heaps.equal(&a, &b)
            }
            Formula::Compare(order, a, b) => {
                let named =
                    matches!(polarity, Polarity::Claimed { named: true } | Polarity::Denied { named: true });
                self.with_counter(|counter| compare(counter, *order, a, b, context, named))
            }
            Formula::Edge(fields, from, to) => {
                let (from, to) = (self.heaps.term(from, context), self.heaps.term(to, context));
                self.heaps.over(&from, |heaps, from| heaps.edge(state, fields, from, &to))
            }
            Formula::Is(class, term) => {
                let pointer = self.heaps.term(term, context);
                self.heaps.over(&pointer, |heaps, target| heaps.is(state, *class, target))
            }
            Formula::Leads(from, to, fields) => {
                let (from, to) = (self.heaps.term(from, context), self.heaps.term(to, context));
                self.walker().leads(state, &from, &to, fields)
            }
            Formula::Unshared(from, fields) => {
                let from = self.heaps.term(from, context);
                self.walker().unshared(state, &from, fields)
            }
            Formula::Derived { program, predicate, term } => {
                let pointer = self.heaps.term(term, context);
                self.with_datalog(|datalog| datalog.derived(state, *program, *predicate, &pointer))
            }
        }
    }

    pub(crate) fn walker(&mut self) -> Walker<'_, 'a> {
        Walker { heaps: self.heaps.reborrow(), closures: self.closures }
    }

    pub(crate) fn with_datalog<T>(&mut self, work: impl FnOnce(&mut Datalog<'_, 'a>) -> T) -> T {
        let Grounder { heaps, closures, fixed_points, counts } = self;
        work(&mut Datalog {
            heaps: heaps.reborrow(),
            fixed_points,
            ground: &mut |mut heaps, fixed_points, guard, context| {
                Grounder { heaps: heaps.reborrow(), closures, fixed_points, counts }.formula(
                    guard,
                    context,
                    Polarity::Exact,
                )
            },
        })
    }

    fn with_counter<T>(&mut self, work: impl FnOnce(&mut Counter<'_, 'a>) -> T) -> T {
        let Grounder { heaps, closures, fixed_points, counts } = self;
        work(&mut Counter {
            heaps: heaps.reborrow(),
            counts,
            ground: &mut |mut heaps, counts, body, context| {
                Grounder { heaps: heaps.reborrow(), closures, fixed_points, counts }.formula(
                    body,
                    context,
                    Polarity::Exact,
                )
            },
        })
    }

    fn junction(
        &mut self,
        parts: &'a [Formula],
        context: &mut Context,
        polarity: Polarity,
        decisive: Lit,
    ) -> Lit {
        let mut undecided = Vec::new();
        for part in parts {
            match self.formula(part, context, polarity) {
                lit if lit == decisive => return decisive,
                lit if lit == !decisive => {}
                lit => undecided.push(lit),
            }
        }
        if decisive == Lit::TRUE {
            self.heaps.circuit.any(undecided)
        } else {
            self.heaps.circuit.all(undecided)
        }
    }

    fn quantifier(
        &mut self,
        count: u32,
        variable: Variable,
        body: &'a Formula,
        context: &mut Context,
        polarity: Polarity,
    ) -> Lit {
        let (inner, named_suffice) = match polarity {
            Polarity::Exact => (polarity, false),
            Polarity::Claimed { named: true } if count <= MOST_NAMED_WITNESSES => (polarity, true),
            Polarity::Claimed { .. } => (Polarity::Claimed { named: false }, false),
            Polarity::Denied { .. } => (Polarity::Denied { named: false }, true),
        };
        let mut instances = Vec::new();
        for (target, present) in self.heaps.range(context.state) {
            context.bind(variable, target);
            let holds = self.formula(body, context, inner);
            match self.heaps.circuit.and(present, holds) {
                Lit::TRUE if count == 1 => return Lit::TRUE,
                Lit::FALSE => {}
                lit => instances.push(lit),
            }
        }
        if let Some(witness) = (!named_suffice).then(|| self.heaps.remainder.any_unnamed()).flatten() {
            context.bind(variable, witness);
            let holds = self.formula(body, context, inner);
            if count > MOST_NAMED_WITNESSES {
                // Whether enough witnesses are unnamed is left free.
                let (named, enough) =
                    (self.heaps.circuit.at_least(count as usize, instances), self.heaps.circuit.input());
                let helped = self.heaps.circuit.and(enough, holds);
                return self.heaps.circuit.or(named, helped);
            }
            for _ in 0..count {
                let exists = self.heaps.circuit.input();
                instances.push(self.heaps.circuit.and(exists, holds));
            }
        }
        self.heaps.circuit.at_least(count as usize, instances)
    }
}
