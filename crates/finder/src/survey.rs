//! Where a link of the pre-state may point, given what is required of the heap.

use std::collections::BTreeSet;

use logic::FieldId;

use crate::layout::{Destination, Known, LinkId, Source};
use crate::state::Target;
use crate::{Effort, GaveUp, Lit, Problem};

#[derive(Debug, Clone, Default)]
pub struct Survey {
    /// NULL and parts of known cells.
    pub known: BTreeSet<Destination>,
    /// Kinds and parts of a cell that is not known yet.
    pub fresh: BTreeSet<(usize, usize)>,
}

/// Learning stops after so many models: links that are free to point anywhere would take one model each.
const MOST_LEARNING_ROUNDS: usize = 6;

impl Problem<'_> {
    /// The link's possible values. In passing, what the other links along `fields` cannot reach is added
    /// to `learned`; that holds on every path on which the problem's requirements do.
    pub fn survey(
        &mut self,
        link: LinkId,
        fields: &BTreeSet<FieldId>,
        learned: &mut Known,
        effort: &mut Effort,
    ) -> Result<Survey, GaveUp> {
        let mut values = self.link(link).to_vec();
        let mut doubts = if self.open && self.setting.shortcuts.learning {
            std::mem::take(&mut self.doubts)
        } else {
            Vec::new()
        };
        doubts
            .retain(|&(other, _, element, _)| other != link && element < 128 && self.is_along(other, fields));
        let mut survey = Survey::default();
        for round in 0.. {
            if round == MOST_LEARNING_ROUNDS {
                doubts.clear();
            }
            let open: Vec<Lit> =
                values.iter().map(|value| value.1).chain(doubts.iter().map(|doubt| doubt.3)).collect();
            let goal = self.circuit.any(open);
            let answer = if self.open {
                self.circuit.solve_loosely(goal, effort)
            } else {
                self.circuit.solve(goal, effort)
            };
            if !answer? {
                break;
            }
            doubts.retain(|doubt| !self.circuit.value(doubt.3));
            let Some(&(target, _)) = values.iter().find(|value| self.circuit.value(value.1)) else {
                continue;
            };
            self.record(link, target, &mut survey);
            values.retain(|&(other, _)| other != target && !self.is_recorded(link, other, &survey));
        }
        for (other, route, element, _) in doubts {
            *learned.refuted.entry((other, route)).or_default() |= 1 << element;
        }
        Ok(survey)
    }

    fn record(&self, link: LinkId, target: Target, survey: &mut Survey) {
        match target {
            Target::Named(element) if self.is_known(element) => survey.known.extend(self.destination(target)),
            _ => survey.fresh.extend(self.fresh_parts(link, target)),
        }
    }

    fn is_recorded(&self, link: LinkId, target: Target, survey: &Survey) -> bool {
        !matches!(target, Target::Named(element) if self.is_known(element))
            && self.fresh_parts(link, target).iter().all(|part| survey.fresh.contains(part))
    }

    fn fresh_parts(&self, link: LinkId, target: Target) -> Vec<(usize, usize)> {
        let layout = self.setting.layout;
        match target {
            Target::Named(element) => vec![(self.origins[element - 1].1, self.origins[element - 1].2)],
            Target::Unnamed(_) => layout
                .link(self.known, link)
                .domain
                .iter()
                .copied()
                .filter(|(kind, _)| layout.kinds[*kind].plentiful)
                .collect(),
        }
    }

    fn is_along(&self, link: LinkId, fields: &BTreeSet<FieldId>) -> bool {
        let Some(cell) = link.cell else { return true };
        let mut own =
            self.setting.layout.kinds[self.known.cells[cell]].parts.iter().flat_map(|part| &part.fields);
        own.any(|(field, source)| *source == Source::Link(link.index) && fields.contains(field))
    }
}
