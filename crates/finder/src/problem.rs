//! One question about heaps: the unknown pre-state, and the states that follow from it.

use std::collections::BTreeMap;
use std::time::Instant;

use logic::Theory;

use crate::closure::Closures;
use crate::counts::Count;
use crate::datalog::FixedPoints;
use crate::layout::{Arity, Destination, Known, Layout, Link, LinkId, Route, Source};
use crate::remainder::Remainder;
use crate::state::{Element, Pointer, State, StateId, Target};
use crate::{Circuit, Effort, GaveUp, Lit};

/// Which pre-states are searched, beyond the known cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Those with at most so many more cells. A model is a real heap.
    Bounded(usize),
    /// All, of any size, with names for so many more cells. No model is a proof; a model may be spurious.
    Open(usize),
}

/// Encodings that only save time, and can be turned off to test them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shortcuts {
    /// Order the interchangeable cells breadth-first.
    pub symmetry: bool,
    /// Remember where a link cannot lead.
    pub learning: bool,
}

/// What stays the same from one question to the next.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub theory: &'a Theory,
    pub layout: &'a Layout,
    pub shortcuts: Shortcuts,
    pub deadline: Option<Instant>,
}

pub struct Problem<'a> {
    pub circuit: Circuit,
    /// The caller sets the pre-state's constants, and appends states, before grounding on them.
    pub states: Vec<State>,
    pub(crate) setting: Setting<'a>,
    pub(crate) known: &'a Known,
    pub(crate) open: bool,
    /// The cell, kind and part of each pre-state element after NULL.
    pub(crate) origins: Vec<(usize, usize, usize)>,
    pub(crate) remainder: Remainder,
    pub(crate) closures: Closures,
    pub(crate) fixed_points: FixedPoints,
    pub(crate) counts: Vec<Count<'a>>,
    /// Literals for the ways in which a link may reach a known element.
    pub(crate) doubts: Vec<(LinkId, Route, usize, Lit)>,
    /// For each cell, the kinds that it may have.
    cells: Vec<Vec<Candidate>>,
    roots: Vec<Pointer>,
    /// The values of the pointers that must be named.
    named: Vec<(Target, Lit)>,
}

struct Candidate {
    kind: usize,
    chosen: Lit,
    first_element: usize,
    links: Vec<Pointer>,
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

const MOST_TIDIED_LINKS: usize = 64;

impl Default for Shortcuts {
    fn default() -> Shortcuts {
        Shortcuts { symmetry: true, learning: true }
    }
}

impl<'a> Problem<'a> {
    pub fn new(setting: Setting<'a>, known: &'a Known, scope: Scope) -> Problem<'a> {
        let (Scope::Bounded(extra) | Scope::Open(extra)) = scope;
        let mut problem = Problem {
            circuit: Circuit::new(setting.deadline),
            states: Vec::new(),
            setting,
            known,
            open: matches!(scope, Scope::Open(_)),
            origins: Vec::new(),
            remainder: Remainder::default(),
            closures: Closures::default(),
            fixed_points: FixedPoints::default(),
            counts: Vec::new(),
            doubts: Vec::new(),
            cells: Vec::new(),
            roots: Vec::new(),
            named: Vec::new(),
        };
        problem.add_cells(extra);
        problem.add_links();
        let pre = problem.pre_state();
        problem.states.push(pre);
        problem
    }

    /// The value of a root, or of a link of a known cell.
    pub fn link(&self, link: LinkId) -> Pointer {
        match link.cell {
            None => self.roots[link.index].clone(),
            Some(cell) => self.cells[cell][0].links[link.index].clone(),
        }
    }

    /// The element that is this part of a known cell.
    pub fn element(&self, cell: usize, part: usize) -> usize {
        self.cells[cell][0].first_element + part
    }

    pub fn add_state(&mut self, state: State) -> StateId {
        self.states.push(state);
        self.states.len() - 1
    }

    /// Requires a pointer to be named, for which the scope must have a cell to spare.
    pub fn name(&mut self, pointer: &Pointer) {
        for (_, lit) in pointer.iter().filter(|(target, _)| matches!(target, Target::Unnamed(_))) {
            self.circuit.require(!*lit);
        }
        self.named.extend(pointer.iter());
    }

    /// Allows only so many untouched cells besides those that [`Self::name`] has asked for. A proof has to
    /// rule out every placement of the names that it does not need.
    pub fn limit_spare_names(&mut self, most: usize) {
        let mut spare = Vec::new();
        for candidate in self.cells[self.known.cells.len()..].iter().flatten() {
            let parts = self.setting.layout.kinds[candidate.kind].parts.len();
            let inside =
                Target::Named(candidate.first_element)..Target::Named(candidate.first_element + parts);
            let uses = self.named.iter().filter(|(target, _)| inside.contains(target));
            let used = self.circuit.any(uses.map(|(_, lit)| *lit).collect());
            spare.push(self.circuit.and(candidate.chosen, !used));
        }
        let too_many = self.circuit.at_least(most.saturating_add(1), spare);
        self.circuit.require(!too_many);
    }

    /// Solves, and then makes as many links NULL as it can, so that the model shows only those that matter.
    pub fn solve_tidily(&mut self, mut goal: Lit, effort: &mut Effort) -> Result<bool, GaveUp> {
        if !self.circuit.solve(goal, effort)? {
            return Ok(false);
        }
        let chosen = self.cells.iter().flatten().filter(|candidate| self.circuit.value(candidate.chosen));
        let links = self.roots.iter().chain(chosen.flat_map(|candidate| &candidate.links));
        let nulls = links.filter_map(|link| link.iter().find(|(target, _)| *target == Target::NULL));
        let nulls: Vec<Lit> = nulls.map(|(_, lit)| *lit).take(MOST_TIDIED_LINKS).collect();
        for null in nulls {
            let tidier = self.circuit.and(goal, null);
            if self.circuit.solve(tidier, effort)? {
                goal = tidier;
            }
        }
        self.circuit.solve(goal, effort)
    }

    /// Reads the last model.
    pub fn start(&self) -> Start {
        let mut start = Start::default();
        let values = |pointer: &Pointer| {
            let chosen = pointer.iter().filter(|(_, lit)| self.circuit.value(*lit));
            chosen.filter_map(|(target, _)| self.destination(*target)).collect()
        };
        start.links.extend(
            self.roots.iter().enumerate().map(|(index, root)| (LinkId { cell: None, index }, values(root))),
        );
        for (cell, candidates) in self.cells.iter().enumerate() {
            let Some(chosen) = candidates.iter().find(|candidate| self.circuit.value(candidate.chosen))
            else {
                break;
            };
            start.cells.push(chosen.kind);
            let links = chosen.links.iter().enumerate();
            start.links.extend(links.map(|(index, link)| (LinkId { cell: Some(cell), index }, values(link))));
        }
        for (index, element) in self.states[0].elements.iter().enumerate() {
            if let Some(destination) =
                self.destination(Target::Named(index)).filter(|_| self.circuit.value(element.present))
            {
                let held = (0..).zip(&element.labels).filter(|(_, lit)| self.circuit.value(**lit));
                start.labels.insert(destination, held.map(|(label, _)| logic::LabelId(label)).collect());
            }
        }
        start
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

    fn add_cells(&mut self, extra: usize) {
        let kinds = &self.setting.layout.kinds;
        let plentiful: Vec<usize> = (0..kinds.len()).filter(|kind| kinds[*kind].plentiful).collect();
        let mut previous = Lit::TRUE;
        for cell in 0..self.known.cells.len() + extra {
            let options: Vec<(usize, Lit)> = match self.known.cells.get(cell) {
                Some(kind) => vec![(*kind, Lit::TRUE)],
                None => {
                    let lits = self.circuit.one_of(plentiful.len() + 1);
                    let present = !lits[plentiful.len()];
                    self.circuit.require_implication(present, previous);
                    previous = present;
                    plentiful.iter().copied().zip(lits).collect()
                }
            };
            let mut candidates = Vec::new();
            for (kind, chosen) in options {
                candidates.push(Candidate {
                    kind,
                    chosen,
                    first_element: self.origins.len() + 1,
                    links: Vec::new(),
                });
                self.origins.extend((0..kinds[kind].parts.len()).map(|part| (cell, kind, part)));
            }
            self.cells.push(candidates);
        }
    }

    /// Links are made in breadth-first order, and each may point to an unknown cell only if the cell before
    /// that one has come up already. Every heap has such a numbering, and few have more than one.
    fn add_links(&mut self) {
        let layout = self.setting.layout;
        let all_seen =
            if self.setting.shortcuts.symmetry { self.known.cells.len() } else { self.cells.len() };
        let mut seen: Vec<Lit> = (0..self.cells.len()).map(|cell| Lit::from_bool(cell < all_seen)).collect();
        for (index, link) in layout.roots.iter().enumerate() {
            let pointer = self.add_link(LinkId { cell: None, index }, link, Lit::TRUE, &mut seen);
            self.roots.push(pointer);
        }
        for cell in 0..self.cells.len() {
            seen[cell] = Lit::TRUE;
            for option in 0..self.cells[cell].len() {
                let Candidate { kind, chosen, .. } = self.cells[cell][option];
                for (index, link) in layout.kinds[kind].links.iter().enumerate() {
                    let pointer = self.add_link(LinkId { cell: Some(cell), index }, link, chosen, &mut seen);
                    self.cells[cell][option].links.push(pointer);
                }
            }
        }
    }

    fn add_link(&mut self, id: LinkId, link: &Link, exists: Lit, seen: &mut [Lit]) -> Pointer {
        if let Some(destination) = self.known.links.get(&id) {
            return Target::Named(destination.map_or(0, |(cell, part)| self.element(cell, part))).pointer();
        }
        let of_known_cell = id.cell.is_none_or(|cell| cell < self.known.cells.len());
        let refuted = self.known.refuted(id, Route::Direct);
        let before = seen.to_vec();
        let in_order =
            |cell: usize| if cell == 0 || link.arity == Arity::Many { Lit::TRUE } else { before[cell - 1] };
        let mut targets: Vec<Target> = Some(Target::NULL).filter(|_| !refuted(0)).into_iter().collect();
        for (element, &(cell, kind, part)) in (1..).zip(&self.origins) {
            if !refuted(element)
                && in_order(cell) != Lit::FALSE
                && link.domain.binary_search(&(kind, part)).is_ok()
            {
                targets.push(Target::Named(element));
            }
        }
        if self.open && link.arity != Arity::Many {
            targets.extend(self.unnamed(&link.domain, Some(id).filter(|_| of_known_cell)));
        }
        let lits = match link.arity {
            Arity::One => self.circuit.one_of(targets.len()),
            Arity::Optional => self.circuit.one_of(targets.len() + 1),
            Arity::Many => targets.iter().map(|_| self.circuit.input()).collect(),
        };
        for (&target, &lit) in targets.iter().zip(&lits) {
            let Target::Named(element) = target else { continue };
            if self.is_known(element) {
                if of_known_cell {
                    self.doubts.push((id, Route::Direct, element, lit));
                }
                continue;
            }
            let (cell, kind, _) = self.origins[element - 1];
            let chosen =
                self.cells[cell].iter().find(|candidate| candidate.kind == kind).map(|found| found.chosen);
            let allowed = self.circuit.and(chosen.unwrap_or(Lit::FALSE), in_order(cell));
            self.circuit.require_implication(lit, allowed);
            if link.arity != Arity::Many {
                let points = self.circuit.and(exists, lit);
                seen[cell] = self.circuit.or(seen[cell], points);
            }
        }
        targets.into_iter().zip(lits).collect()
    }

    fn pre_state(&mut self) -> State {
        let vocabulary = &self.setting.theory.vocabulary;
        let mut elements = vec![Element::new(Lit::TRUE, Lit::FALSE)];
        for (cell, candidates) in self.cells.iter().enumerate() {
            for candidate in candidates {
                let kind = &self.setting.layout.kinds[candidate.kind];
                for part in &kind.parts {
                    let live = if kind.live { candidate.chosen } else { Lit::FALSE };
                    let mut element = Element::new(candidate.chosen, live);
                    (element.auxiliary, element.sorts) = (part.auxiliary, part.sorts.clone());
                    for &(field, source) in &part.fields {
                        match source {
                            Source::Link(link) => element.edges.push((field, candidate.links[link].clone())),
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
            element.labels = vocabulary.labels.iter().map(|_| self.circuit.input()).collect();
        }
        let constants = vocabulary.constants.len();
        State { elements, constants: vec![Pointer::default(); constants], integers: vec![None; constants] }
    }
}
