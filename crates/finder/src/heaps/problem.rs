//! One question about heaps: the unknown pre-state, and the states that follow from it.

use std::collections::BTreeSet;
use std::rc::Rc;

use logic::{FieldId, Formula};

use super::atoms::{Context, Heaps};
use super::cells::Cells;
use super::closure::Closures;
use super::counts::Count;
use super::datalog::FixedPoints;
use super::ground::{Grounder, Polarity};
use super::layout::{Known, LinkId};
use super::links::{Links, Start};
use super::naming::Mentions;
use super::remainder::Remainder;
use super::setting::{Scope, Setting};
use super::state::{PRE, Pointer, State, StateId, Target};
use super::survey::{Survey, Surveyor};
use crate::gates::{Circuit, Effort, GaveUp, Lit};

pub struct Problem<'a> {
    pub circuit: Circuit,
    /// The caller sets the pre-state's constants, and appends states, before grounding on them.
    pub states: Vec<State>,
    cells: Rc<Cells<'a>>,
    links: Links<'a>,
    remainder: Remainder<'a>,
    closures: Closures,
    fixed_points: FixedPoints,
    counts: Vec<Count<'a>>,
    /// The values of the pointers that must be named.
    named: Vec<(Target, Lit)>,
}

const MOST_TIDIED_LINKS: usize = 64;

impl<'a> Problem<'a> {
    pub fn new(setting: Setting<'a>, known: &'a Known, scope: Scope) -> Problem<'a> {
        let mut circuit = Circuit::new(setting.deadline);
        let cells = Rc::new(Cells::new(&mut circuit, setting, known, scope));
        let mut remainder = Remainder::new(cells.clone());
        let links = Links::new(&mut circuit, cells.clone(), &mut remainder);
        let states = vec![links.pre_state(&mut circuit)];
        Problem {
            circuit,
            states,
            cells,
            links,
            remainder,
            closures: Closures::default(),
            fixed_points: FixedPoints::default(),
            counts: Vec::new(),
            named: Vec::new(),
        }
    }

    /// The value of a root, or of a link of a known cell.
    pub fn link(&self, link: LinkId) -> Pointer {
        self.links.value(link)
    }

    /// The element that is this part of a known cell.
    pub fn element(&self, cell: usize, part: usize) -> usize {
        self.cells.element(cell, part)
    }

    /// A literal that is true if the formula has the given truth value. An open problem needs
    /// [`crate::witnesses`] spare names for it, unless `named` is false.
    pub fn claim(&mut self, formula: &'a Formula, truth: bool, state: StateId, named: bool) -> Lit {
        let mut context = Context::new(state);
        if truth {
            self.grounder().formula(formula, &mut context, Polarity::Claimed { named })
        } else {
            !self.grounder().formula(formula, &mut context, Polarity::Denied { named })
        }
    }

    pub fn term_value(&mut self, term: &logic::Term, state: StateId) -> Pointer {
        self.grounder().heaps.term(term, &Context::new(state))
    }

    /// Requires bounded sharing and bounded intersection of each program that the formula uses.
    /// The exempt elements must be named.
    pub fn restrict(&mut self, formula: &Formula, state: StateId) {
        for (program, under_old) in formula.programs() {
            let state = if under_old { PRE } else { state };
            let mut exempt = vec![(Target::NULL, Lit::TRUE)];
            for term in &self.cells.setting.theory.exempt {
                let pointer = self.term_value(term, state);
                self.name(&pointer);
                exempt.extend(pointer.iter());
            }
            self.grounder().with_datalog(|datalog| datalog.restrict(program, state, exempt));
        }
    }

    /// True if some element is live at the end, was new or held by `before`, and is not held by `after`.
    /// An open problem needs one spare name for it. `exempt` elements are never lost.
    pub fn loses_a_cell(
        &mut self,
        before: &Pointer,
        after: &Pointer,
        post: StateId,
        exempt: &[usize],
    ) -> Lit {
        self.grounder().walker().loses_a_cell(before, after, post, exempt)
    }

    /// Adds the unnamed elements that these terms may be. A problem with as many more names can name them all.
    pub fn collect_unnamed(&mut self, mentions: &Mentions, state: StateId, unnamed: &mut BTreeSet<Target>) {
        for (term, old) in &mentions.terms {
            let pointer = self.term_value(term, if *old { PRE } else { state });
            unnamed.extend(
                pointer
                    .iter()
                    .map(|(target, _)| *target)
                    .filter(|target| matches!(target, Target::Unnamed(_))),
            );
        }
    }

    pub fn name_terms(&mut self, mentions: &Mentions, state: StateId) {
        for (term, old) in &mentions.terms {
            let pointer = self.term_value(term, if *old { PRE } else { state });
            self.name(&pointer);
        }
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
        for candidate in self.cells.candidates[self.cells.known.cells.len()..].iter().flatten() {
            let parts = self.cells.setting.layout.kinds[candidate.kind].parts.len();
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
        for null in self.links.nulls(&self.circuit).into_iter().take(MOST_TIDIED_LINKS) {
            let tidier = self.circuit.and(goal, null);
            if self.circuit.solve(tidier, effort)? {
                goal = tidier;
            }
        }
        self.circuit.solve(goal, effort)
    }

    /// The link's possible values. In passing, what the other links along `fields` cannot reach is added
    /// to `learned`; that holds on every path on which the problem's requirements do.
    pub fn survey(
        &mut self,
        link: LinkId,
        fields: &BTreeSet<FieldId>,
        learned: &mut Known,
        effort: &mut Effort,
    ) -> Result<Survey, GaveUp> {
        let values = self.link(link).to_vec();
        let mut surveyor =
            Surveyor { circuit: &mut self.circuit, cells: &self.cells, doubts: &mut self.remainder.doubts };
        surveyor.survey(link, values, fields, learned, effort)
    }

    /// Reads the last model.
    pub fn start(&self) -> Start {
        self.links.start(&self.circuit, &self.states[PRE])
    }

    /// Whether "no model" may be trusted. It always may for a bounded problem.
    pub fn is_conclusive(&self) -> bool {
        !self.remainder.inexact
    }

    /// For a caller that cannot spare the names that its claims need.
    pub fn give_up_on_proof(&mut self) {
        self.remainder.inexact = true;
    }

    fn grounder(&mut self) -> Grounder<'_, 'a> {
        let Problem { circuit, states, cells, remainder, closures, fixed_points, counts, .. } = self;
        Grounder { heaps: Heaps { circuit, states, cells, remainder }, closures, fixed_points, counts }
    }
}
