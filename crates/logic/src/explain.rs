//! Says why a formula is false.

use crate::evaluate::{Evaluator, State};
use crate::{FieldId, Formula, Number, Span, Structure, Term, Theory};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Failure {
    pub clause: Span,
    /// The innermost part that the user wrote and that fails.
    pub part: Span,
    /// The elements that break it, such as a `forall`'s counterexample. NULL is never among them.
    pub elements: Vec<usize>,
}

/// The formula must be false.
pub fn explain(theory: &Theory, formula: &Formula, pre: &Structure, now: &Structure) -> Failure {
    let mut search =
        Search { evaluator: Evaluator::new(theory, pre, now), spans: Vec::new(), elements: Vec::new() };
    search.descend(formula, false, State::Now);
    let Search { spans, mut elements, .. } = search;
    let mut seen = std::collections::BTreeSet::from([0]);
    elements.retain(|&element| seen.insert(element));
    Failure {
        clause: spans.first().copied().unwrap_or_default(),
        part: spans.last().copied().unwrap_or_default(),
        elements,
    }
}

struct Search<'a> {
    evaluator: Evaluator<'a>,
    /// The false parts passed so far, outermost first.
    spans: Vec<Span>,
    elements: Vec<usize>,
}

impl<'a> Search<'a> {
    /// Follows the one part that gives the formula its unwanted `value`, for as long as there is one.
    fn descend(&mut self, formula: &'a Formula, value: bool, state: State) {
        match (formula, value) {
            (Formula::At(span, body), _) => {
                if !value {
                    self.spans.push(*span);
                }
                self.descend(body, value, state);
            }
            (Formula::Not(body), _) => self.descend(body, !value, state),
            (Formula::Old(body), _) => self.descend(body, value, State::Pre),
            (Formula::And(parts), false) | (Formula::Or(parts), true) => {
                if let Some(part) = parts.iter().find(|part| self.evaluator.formula(part, state) == value) {
                    self.descend(part, value, state);
                }
            }
            // An implication fails in its conclusion.
            (Formula::Or(parts), false) if matches!(parts[..], [Formula::Not(_), _]) => {
                self.descend(&parts[1], false, state)
            }
            // Every part is to blame, so they give their elements but no span.
            (Formula::And(parts) | Formula::Or(parts), _) => {
                let spans = self.spans.len();
                parts.iter().for_each(|part| self.descend(part, value, state));
                self.spans.truncate(spans);
            }
            (Formula::AtLeast(count, variable, body), true) => {
                let witnesses = self.evaluator.witnesses(*variable, body, state, *count as usize);
                self.elements.extend(&witnesses);
                if let [only] = witnesses[..] {
                    self.evaluator.bindings.push((*variable, only));
                    self.descend(body, true, state);
                    self.evaluator.bindings.pop();
                }
            }
            // Below a quantifier its counterexample says more than the atom's operands would.
            (atom, _) if self.evaluator.bindings.is_empty() => self.blame_atom(atom, value, state),
            _ => {}
        }
    }

    fn blame_atom(&mut self, atom: &'a Formula, value: bool, state: State) {
        match (atom, value) {
            (Formula::Leads(start, _, fields), false) => self.blame_walk(start, fields, true, state),
            (Formula::Unshared(start, fields), false) => self.blame_walk(start, fields, false, state),
            (
                Formula::Equal(left, right) | Formula::Edge(_, left, right) | Formula::Leads(left, right, _),
                _,
            ) => {
                self.blame_term(left, state);
                self.blame_term(right, state);
            }
            (Formula::Is(_, term) | Formula::Derived { term, .. }, _) => self.blame_term(term, state),
            (Formula::Compare(_, left, right), _) => {
                for number in [left, right] {
                    if let Number::Field(cell, _) = number {
                        self.blame_term(cell, state);
                    }
                }
            }
            _ => {}
        }
    }

    /// The term's element or, if it has none, the one that it fails to read.
    fn blame_term(&mut self, term: &Term, state: State) {
        match (self.evaluator.term(term, state), term) {
            (Some(element), _) => self.elements.push(element),
            (None, Term::Field(cell, _)) => self.blame_term(cell, state),
            (None, Term::Old(term)) => self.blame_term(term, State::Pre),
            (None, _) => {}
        }
    }

    /// The elements that a walk meets twice and, with `ends`, those that it cannot leave for another cell.
    fn blame_walk(&mut self, start: &Term, fields: &'a [FieldId], ends: bool, state: State) {
        let Some(first) = self.evaluator.term(start, state) else { return self.blame_term(start, state) };
        let structure = self.evaluator.structure(state);
        for (&element, &arrivals) in self.evaluator.walk(first, fields, state) {
            if arrivals > 1 || ends && structure.successors(element, fields).all(|target| target == 0) {
                self.elements.push(element);
            }
        }
    }
}
