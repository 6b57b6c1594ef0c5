//! The pointers of the pre-state, each with a literal for every value that it may have.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::cells::{Candidate, Cells};
use super::layout::{Arity, Destination, Known, Link, LinkId, Route, Source};
use super::remainder::Remainder;
use super::state::{Element, Pointer, State, Target};
use crate::gates::{Circuit, Lit};

pub(crate) struct Links<'a> {
    cells: Rc<Cells<'a>>,
    roots: Vec<Pointer>,
    /// By cell, candidate and link.
    of_cells: Vec<Vec<Vec<Pointer>>>,
}

/// The pre-state in a model of a bounded problem.
#[derive(Debug, Clone, Default)]
pub struct Start {
    /// The kind of each cell.
    pub cells: Vec<usize>,
    pub links: BTreeMap<LinkId, Vec<Destination>>,
    /// The labels of NULL and of each part.
    pub labels: BTreeMap<Destination, Vec<logic::LabelId>>,
}

impl<'a> Links<'a> {
    pub(crate) fn new(
        circuit: &mut Circuit,
        cells: Rc<Cells<'a>>,
        remainder: &mut Remainder<'a>,
    ) -> Links<'a> {
        let of_cells = cells.candidates.iter().map(|candidates| vec![Vec::new(); candidates.len()]).collect();
        let mut links = Links { cells, roots: Vec::new(), of_cells };
        links.add_links(circuit, remainder);
        links
    }

    /// The value of a root, or of a link of a known cell.
    pub(crate) fn value(&self, link: LinkId) -> Pointer {
        match link.cell {
            None => self.roots[link.index].clone(),
            Some(cell) => self.of_cells[cell][0][link.index].clone(),
        }
    }

    /// For the roots, and the links of the cells in the last model, the literals that make them NULL.
    pub(crate) fn nulls(&self, circuit: &Circuit) -> Vec<Lit> {
        let candidates = self.cells.candidates.iter().flatten().zip(self.of_cells.iter().flatten());
        let chosen = candidates.filter(|(candidate, _)| circuit.value(candidate.chosen));
        let links = self.roots.iter().chain(chosen.flat_map(|(_, links)| links));
        let nulls = links.filter_map(|link| link.iter().find(|(target, _)| *target == Target::NULL));
        nulls.map(|(_, lit)| *lit).collect()
    }

    /// Reads the last model.
    pub(crate) fn start(&self, circuit: &Circuit, pre: &State) -> Start {
        let mut start = Start::default();
        let values = |pointer: &Pointer| {
            let chosen = pointer.iter().filter(|(_, lit)| circuit.value(*lit));
            chosen.filter_map(|(target, _)| self.cells.destination(*target)).collect()
        };
        start.links.extend(
            self.roots.iter().enumerate().map(|(index, root)| (LinkId { cell: None, index }, values(root))),
        );
        for (cell, candidates) in self.cells.candidates.iter().enumerate() {
            let Some(option) = candidates.iter().position(|candidate| circuit.value(candidate.chosen)) else {
                break;
            };
            start.cells.push(candidates[option].kind);
            let links = self.of_cells[cell][option].iter().enumerate();
            start.links.extend(links.map(|(index, link)| (LinkId { cell: Some(cell), index }, values(link))));
        }
        for (index, element) in pre.elements.iter().enumerate() {
            if let Some(destination) =
                self.cells.destination(Target::Named(index)).filter(|_| circuit.value(element.present))
            {
                let held = (0..).zip(&element.labels).filter(|(_, lit)| circuit.value(**lit));
                start.labels.insert(destination, held.map(|(label, _)| logic::LabelId(label)).collect());
            }
        }
        start
    }

    pub(crate) fn pre_state(&self, circuit: &mut Circuit) -> State {
        let vocabulary = &self.cells.setting.theory.vocabulary;
        let mut elements = vec![Element::new(Lit::TRUE, Lit::FALSE)];
        for (cell, candidates) in self.cells.candidates.iter().enumerate() {
            for (candidate, links) in candidates.iter().zip(&self.of_cells[cell]) {
                let kind = &self.cells.setting.layout.kinds[candidate.kind];
                for part in &kind.parts {
                    let live = if kind.live { candidate.chosen } else { Lit::FALSE };
                    let mut element = Element::new(candidate.chosen, live);
                    (element.auxiliary, element.sorts) = (part.auxiliary, part.sorts.clone());
                    for &(field, source) in &part.fields {
                        match source {
                            Source::Link(link) => element.edges.push((field, links[link].clone())),
                            Source::Part(other) => {
                                element
                                    .edges
                                    .push((field, Target::Named(candidate.first_element + other).pointer()));
                            }
                            Source::Integer(bits) => {
                                element.integers.push((field, bits.read(Known::array(cell))))
                            }
                        }
                    }
                    elements.push(element);
                }
            }
        }
        for element in elements.iter_mut().filter(|element| !element.auxiliary) {
            element.labels = vocabulary.labels.iter().map(|_| circuit.input()).collect();
        }
        let constants = vocabulary.constants.len();
        State { elements, constants: vec![Pointer::default(); constants], integers: vec![None; constants] }
    }

    /// Links are made in breadth-first order, and each may point to an unknown cell only if the cell before
    /// that one has come up already. Every heap has such a numbering, and few have more than one.
    fn add_links(&mut self, circuit: &mut Circuit, remainder: &mut Remainder<'a>) {
        let layout = self.cells.setting.layout;
        let all_seen = if self.cells.setting.shortcuts.symmetry {
            self.cells.known.cells.len()
        } else {
            self.cells.candidates.len()
        };
        let mut seen: Vec<Lit> =
            (0..self.cells.candidates.len()).map(|cell| Lit::from_bool(cell < all_seen)).collect();
        for (index, link) in layout.roots.iter().enumerate() {
            let pointer =
                self.add_link(circuit, remainder, LinkId { cell: None, index }, link, Lit::TRUE, &mut seen);
            self.roots.push(pointer);
        }
        for cell in 0..self.cells.candidates.len() {
            seen[cell] = Lit::TRUE;
            for option in 0..self.cells.candidates[cell].len() {
                let Candidate { kind, chosen, .. } = self.cells.candidates[cell][option];
                for (index, link) in layout.kinds[kind].links.iter().enumerate() {
                    let pointer = self.add_link(
                        circuit,
                        remainder,
                        LinkId { cell: Some(cell), index },
                        link,
                        chosen,
                        &mut seen,
                    );
                    self.of_cells[cell][option].push(pointer);
                }
            }
        }
    }

    fn add_link(
        &self,
        circuit: &mut Circuit,
        remainder: &mut Remainder<'a>,
        id: LinkId,
        link: &Link,
        exists: Lit,
        seen: &mut [Lit],
    ) -> Pointer {
        if let Some(destination) = self.cells.known.links.get(&id) {
            return Target::Named(destination.map_or(0, |(cell, part)| self.cells.element(cell, part)))
                .pointer();
        }
        let of_known_cell = id.cell.is_none_or(|cell| cell < self.cells.known.cells.len());
        let refuted = self.cells.known.refuted(id, Route::Direct);
        let before = seen.to_vec();
        let in_order =
            |cell: usize| if cell == 0 || link.arity == Arity::Many { Lit::TRUE } else { before[cell - 1] };
        let mut targets: Vec<Target> = Some(Target::NULL).filter(|_| !refuted(0)).into_iter().collect();
        for (element, &(cell, kind, part)) in (1..).zip(&self.cells.origins) {
            if !refuted(element)
                && in_order(cell) != Lit::FALSE
                && link.domain.binary_search(&(kind, part)).is_ok()
            {
                targets.push(Target::Named(element));
            }
        }
        if self.cells.open && link.arity != Arity::Many {
            targets.extend(remainder.unnamed(&link.domain, Some(id).filter(|_| of_known_cell)));
        }
        let lits = match link.arity {
            Arity::One => circuit.one_of(targets.len()),
            Arity::Optional => circuit.one_of(targets.len() + 1),
            Arity::Many => targets.iter().map(|_| circuit.input()).collect(),
        };
        for (&target, &lit) in targets.iter().zip(&lits) {
            let element = match target {
                Target::Named(element) => element,
                Target::Unnamed(unnamed) => {
                    remainder.note_pointed_to(unnamed, lit);
                    continue;
                }
            };
            if self.cells.is_known(element) {
                if of_known_cell {
                    remainder.doubts.push((id, Route::Direct, element, lit));
                }
                continue;
            }
            let (cell, ..) = self.cells.origins[element - 1];
            let allowed = circuit.and(self.cells.presence(element), in_order(cell));
            circuit.require_implication(lit, allowed);
            if link.arity != Arity::Many {
                let points = circuit.and(exists, lit);
                seen[cell] = circuit.or(seen[cell], points);
            }
        }
        targets.into_iter().zip(lits).collect()
    }
}
