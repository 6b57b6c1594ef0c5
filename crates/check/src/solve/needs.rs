//! What an instance reads of its pre-state.

use std::collections::BTreeSet;

use finder::{Mentions, witnesses};
use logic::{ConstantId, Formula, Instance, Step, Term};

#[derive(Default)]
pub(super) struct Needs {
    /// The constants whose value in the pre-state can make a difference.
    pub inputs: BTreeSet<ConstantId>,
    /// Loaded values, reads inside formulas, and witnesses.
    other_names: usize,
    assigned: BTreeSet<ConstantId>,
}

impl Needs {
    pub fn of(instance: &Instance) -> Needs {
        let mut needs = Needs::default();
        needs.formula(instance, &instance.pre);
        for step in &instance.steps {
            match step {
                Step::Assume(formula) => needs.formula(instance, formula),
                Step::Assign { to, value } => {
                    needs.term(value, false);
                    needs.assigned.insert(*to);
                }
                Step::Load { to, from, .. } => {
                    needs.term(&Term::Constant(*from), false);
                    needs.other_names += 1;
                    needs.assigned.insert(*to);
                }
                Step::Store { cell, value, .. } => {
                    needs.term(&Term::Constant(*cell), false);
                    needs.term(value, false);
                }
                Step::Free(cell) => needs.term(&Term::Constant(*cell), false),
                Step::New { to, .. } => _ = needs.assigned.insert(*to),
            }
        }
        needs.formula(instance, &instance.post);
        needs
    }

    /// No solution has more cells that the open heap must name.
    pub fn names(&self) -> usize {
        self.inputs.len().saturating_add(self.other_names)
    }

    fn formula(&mut self, instance: &Instance, formula: &Formula) {
        self.other_names = self.other_names.saturating_add(witnesses(formula, true));
        for (term, old) in &Mentions::of(&instance.theory, [formula]).terms {
            self.term(term, *old);
        }
    }

    /// [`Mentions`] lists the parts of a term by themselves.
    fn term(&mut self, term: &Term, old: bool) {
        match term {
            Term::Constant(constant) if old || !self.assigned.contains(constant) => {
                self.inputs.insert(*constant);
            }
            Term::Field(..) => self.other_names = self.other_names.saturating_add(1),
            _ => {}
        }
    }
}
