//! The cells of the pre-state that have names: the known ones, and then those that may or may not exist.

use super::layout::{Destination, Known};
use super::setting::{Scope, Setting};
use super::state::Target;
use crate::gates::{Circuit, Lit};

pub(crate) struct Cells<'a> {
    pub(crate) setting: Setting<'a>,
    pub(crate) known: &'a Known,
    /// Whether the heap may hold any number of further cells, without names.
    pub(crate) open: bool,
    /// The cell, kind and part of each pre-state element after NULL.
    pub(crate) origins: Vec<(usize, usize, usize)>,
    /// For each cell, the kinds that it may have.
    pub(crate) candidates: Vec<Vec<Candidate>>,
}

pub(crate) struct Candidate {
    pub(crate) kind: usize,
    pub(crate) chosen: Lit,
    pub(crate) first_element: usize,
}

impl<'a> Cells<'a> {
    pub(crate) fn new(
        circuit: &mut Circuit,
        setting: Setting<'a>,
        known: &'a Known,
        scope: Scope,
    ) -> Cells<'a> {
        let (Scope::Bounded(extra) | Scope::Open(extra)) = scope;
        let open = matches!(scope, Scope::Open(_));
        let mut cells = Cells { setting, known, open, origins: Vec::new(), candidates: Vec::new() };
        cells.add_cells(circuit, extra);
        cells
    }

    /// The element that is this part of a known cell.
    pub(crate) fn element(&self, cell: usize, part: usize) -> usize {
        self.candidates[cell][0].first_element + part
    }

    /// True if the pre-state has this element.
    pub(crate) fn presence(&self, element: usize) -> Lit {
        let Some(index) = element.checked_sub(1) else { return Lit::TRUE };
        let (cell, kind, _) = self.origins[index];
        self.candidates[cell]
            .iter()
            .find(|candidate| candidate.kind == kind)
            .map_or(Lit::FALSE, |found| found.chosen)
    }

    pub(crate) fn destination(&self, target: Target) -> Option<Destination> {
        match target {
            Target::NULL => Some(None),
            Target::Named(element) => {
                self.origins.get(element - 1).map(|&(cell, _, part)| Some((cell, part)))
            }
            Target::Unnamed(_) => None,
        }
    }

    pub(crate) fn is_known(&self, element: usize) -> bool {
        element == 0 || self.origins[element - 1].0 < self.known.cells.len()
    }

    /// The elements of the pre-state that are not known.
    pub(crate) fn untouched(&self) -> std::ops::Range<usize> {
        let known = self.origins.partition_point(|(cell, ..)| *cell < self.known.cells.len());
        known + 1..self.origins.len() + 1
    }

    fn add_cells(&mut self, circuit: &mut Circuit, extra: usize) {
        let kinds = &self.setting.layout.kinds;
        let plentiful: Vec<usize> = (0..kinds.len()).filter(|kind| kinds[*kind].plentiful).collect();
        let mut previous = Lit::TRUE;
        for cell in 0..self.known.cells.len() + extra {
            let options: Vec<(usize, Lit)> = match self.known.cells.get(cell) {
                Some(kind) => vec![(*kind, Lit::TRUE)],
                None => {
                    let lits = circuit.one_of(plentiful.len() + 1);
                    let present = !lits[plentiful.len()];
                    circuit.require_implication(present, previous);
                    previous = present;
                    plentiful.iter().copied().zip(lits).collect()
                }
            };
            let mut candidates = Vec::new();
            for (kind, chosen) in options {
                candidates.push(Candidate { kind, chosen, first_element: self.origins.len() + 1 });
                self.origins.extend((0..kinds[kind].parts.len()).map(|part| (cell, kind, part)));
            }
            self.candidates.push(candidates);
        }
    }
}
