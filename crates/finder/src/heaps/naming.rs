//! Which elements of an open heap deserve a name.
//!
//! Any choice of names is sound, as long as there are enough for the witnesses that a claim relies on.
//! More names make more proofs, since universal formulas are instantiated on named elements only.

use std::collections::BTreeSet;

use logic::{FieldId, Formula, Number, Term, Theory};

/// A counting quantifier that asks for more leaves its witnesses unnamed.
pub(crate) const MOST_NAMED_WITNESSES: u32 = 3;

/// What a set of formulas speaks of.
#[derive(Debug, Clone, Default)]
pub struct Mentions {
    /// Terms without variables, each with whether it stands under `old`.
    pub terms: Vec<(Term, bool)>,
    pub fields: BTreeSet<FieldId>,
    pub numbers: bool,
    /// Some comparison reads a number that no quantifier picks.
    pub fixed_numbers: bool,
}

/// How many names [`crate::Problem::claim`] needs to give the formula this truth value.
pub fn witnesses(formula: &Formula, truth: bool) -> usize {
    match formula {
        Formula::At(_, inner) | Formula::Old(inner) => witnesses(inner, truth),
        Formula::Not(inner) => witnesses(inner, !truth),
        Formula::And(parts) | Formula::Or(parts) => {
            let each = parts.iter().map(|part| witnesses(part, truth));
            if matches!(formula, Formula::And(_)) == truth {
                each.fold(0, usize::saturating_add)
            } else {
                each.max().unwrap_or(0)
            }
        }
        Formula::AtLeast(count, _, body) if truth && *count <= MOST_NAMED_WITNESSES => {
            witnesses(body, true).saturating_add(1).saturating_mul(*count as usize)
        }
        // For an element that adds more to one side than to the other.
        Formula::Compare(_, a, b) => usize::from(counts_in(a) + counts_in(b) > 1),
        _ => 0,
    }
}

fn counts_in(number: &Number) -> usize {
    match number {
        Number::Count(..) => 1,
        Number::Old(inner) | Number::Scaled(_, inner) => counts_in(inner),
        Number::Sum(a, b) => counts_in(a) + counts_in(b),
        Number::Literal(_) | Number::Constant(_) | Number::Field(..) => 0,
    }
}

impl Mentions {
    pub fn of<'a>(theory: &Theory, formulas: impl IntoIterator<Item = &'a Formula>) -> Mentions {
        let mut mentions = Mentions::default();
        for formula in formulas {
            mentions.formula(formula, false);
            for (program, old) in formula.programs() {
                let program = &theory.programs[program];
                mentions.fields.extend(program.fields());
                program.clauses.iter().for_each(|clause| mentions.formula(&clause.guard, old));
                theory.exempt.iter().for_each(|term| _ = mentions.term(term, old));
            }
        }
        mentions
    }

    fn formula(&mut self, formula: &Formula, old: bool) {
        match formula {
            Formula::At(_, inner) | Formula::Not(inner) | Formula::AtLeast(_, _, inner) => {
                self.formula(inner, old)
            }
            Formula::Old(inner) => self.formula(inner, true),
            Formula::And(parts) | Formula::Or(parts) => parts.iter().for_each(|part| self.formula(part, old)),
            Formula::Iff(a, b) => [a, b].into_iter().for_each(|part| self.formula(part, old)),
            Formula::Compare(_, a, b) => [a, b].into_iter().for_each(|number| self.number(number, old)),
            Formula::Equal(a, b) => [a, b].into_iter().for_each(|term| _ = self.term(term, old)),
            Formula::Edge(fields, a, b) | Formula::Leads(a, b, fields) => {
                self.fields.extend(fields);
                [a, b].into_iter().for_each(|term| _ = self.term(term, old));
            }
            Formula::Unshared(term, fields) => {
                self.fields.extend(fields);
                self.term(term, old);
            }
            Formula::Is(_, term) | Formula::Derived { term, .. } => _ = self.term(term, old),
        }
    }

    fn number(&mut self, number: &Number, old: bool) {
        self.numbers = true;
        match number {
            Number::Literal(_) => {}
            Number::Constant(_) => self.fixed_numbers = true,
            Number::Field(owner, _) => self.fixed_numbers |= self.term(owner, old),
            Number::Count(_, body) => self.formula(body, old),
            Number::Sum(a, b) => [a, b].into_iter().for_each(|number| self.number(number, old)),
            Number::Scaled(_, inner) => self.number(inner, old),
            Number::Old(inner) => self.number(inner, true),
        }
    }

    /// Says whether the term is free of variables.
    fn term(&mut self, term: &Term, old: bool) -> bool {
        let closed = match term {
            Term::Null => return true,
            Term::Variable(_) => false,
            Term::Constant(_) => true,
            Term::Old(inner) => return self.term(inner, true),
            Term::Field(owner, fields) => {
                self.fields.extend(fields);
                self.term(owner, old)
            }
        };
        if closed && !self.terms.iter().any(|listed| listed.0 == *term && listed.1 == old) {
            self.terms.push((term.clone(), old));
        }
        closed
    }
}
