//! Where a link of the pre-state may point, given what is required of the heap.

use std::collections::BTreeSet;

use logic::FieldId;

use super::cells::Cells;
use super::layout::{Destination, Known, LinkId, Route, Source};
use super::state::Target;
use crate::gates::{Circuit, Effort, GaveUp, Lit};

#[derive(Debug, Clone, Default)]
pub struct Survey {
    /// NULL and parts of known cells.
    pub known: BTreeSet<Destination>,
    /// Kinds and parts of a cell that is not known yet.
    pub fresh: BTreeSet<(usize, usize)>,
}

pub(crate) struct Surveyor<'p, 'a> {
    pub(crate) circuit: &'p mut Circuit,
    pub(crate) cells: &'p Cells<'a>,
    pub(crate) doubts: &'p mut Vec<(LinkId, Route, usize, Lit)>,
}

/// Learning stops after so many models: links that are free to point anywhere would take one model each.
const MOST_LEARNING_ROUNDS: usize = 6;

impl Surveyor<'_, '_> {
    /// See [`crate::Problem::survey`]. `values` are the cases of the link.
    pub(crate) fn survey(
        &mut self,
        link: LinkId,
        mut values: Vec<(Target, Lit)>,
        fields: &BTreeSet<FieldId>,
        learned: &mut Known,
        effort: &mut Effort,
    ) -> Result<Survey, GaveUp> {
        let mut doubts = if self.cells.open && self.cells.setting.shortcuts.learning {
            std::mem::take(self.doubts)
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
            let answer = if self.cells.open {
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
            Target::Named(element) if self.cells.is_known(element) => {
                survey.known.extend(self.cells.destination(target))
            }
            _ => survey.fresh.extend(self.fresh_parts(link, target)),
        }
    }

    fn is_recorded(&self, link: LinkId, target: Target, survey: &Survey) -> bool {
        !matches!(target, Target::Named(element) if self.cells.is_known(element))
            && self.fresh_parts(link, target).iter().all(|part| survey.fresh.contains(part))
    }

    fn fresh_parts(&self, link: LinkId, target: Target) -> Vec<(usize, usize)> {
        let layout = self.cells.setting.layout;
        match target {
            Target::Named(element) => {
                vec![(self.cells.origins[element - 1].1, self.cells.origins[element - 1].2)]
            }
            Target::Unnamed(_) => layout
                .link(self.cells.known, link)
                .domain
                .iter()
                .copied()
                .filter(|(kind, _)| layout.kinds[*kind].plentiful)
                .collect(),
        }
    }

    fn is_along(&self, link: LinkId, fields: &BTreeSet<FieldId>) -> bool {
        let Some(cell) = link.cell else { return true };
        let mut own = self.cells.setting.layout.kinds[self.cells.known.cells[cell]]
            .parts
            .iter()
            .flat_map(|part| &part.fields);
        own.any(|(field, source)| *source == Source::Link(link.index) && fields.contains(field))
    }
}
