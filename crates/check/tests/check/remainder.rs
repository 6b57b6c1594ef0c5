//! The lemma under every proof: whichever cells of a real heap are named, the open problem admits that heap.
//!
//! The named cells are pinned to their real values, so a model cannot escape to some smaller heap. It has to
//! summarise the real remainder, and any constraint that is false of it makes the problem unsatisfiable.

use std::collections::BTreeSet;

use finder::{
    Arity, Effort, Element, Known, LinkId, Lit, PRE, Pointer, Problem, Scope, Setting, Shortcuts, StateId,
    Target, Term, witnesses,
};
use logic::{ConstantId, Contract, FieldId, Formula, LabelId, Spec, Structure, holds, respects_restrictions};
use proptest::prop_assert;
use proptest::test_runner::TestCaseError;

use crate::generate::{CELL_WORLDS, Generator};
use crate::planted::{MANY, Planted, vocabulary};
use crate::tapes::for_tapes;

/// All of them share the summaries of one remainder.
const POST_STATES: usize = 4;
/// Added to every generated contract, since few generated clauses ask how the named cells are connected.
const PROBES: &str = "contract function(x, y) {
    ensures leads(x, y, f); ensures leads(x, y, f, g); ensures leads(x, NULL, f, g); ensures one(y); ensures odd(y);
    ensures forall u. old(leads(u, u, f));
}";

#[test]
fn the_open_heap_admits_a_real_heap_however_it_is_named() {
    let conclusive = for_tapes(800, |tape| {
        let (mut tape, case) = Case::new(tape, 10);
        let named = tape.below(6).min(case.heap.cells.len());
        let needed = witnesses(&case.precondition, true);
        let with_witnesses = (1..=3).contains(&needed) && tape.below(2) == 1;
        let mut known = case.known(named, &mut tape);
        if !with_witnesses {
            known = case.learn(&known, &mut tape).map_err(TestCaseError::fail)?;
        }
        let mut problem =
            Problem::new(case.setting(), &known, Scope::Open(if with_witnesses { needed } else { 0 }));
        case.pin(&mut problem, named);
        case.require_precondition(&mut problem, named, with_witnesses);
        for _ in 0..POST_STATES {
            let (post, now) = case.act(&mut problem, named, &mut tape);
            for formula in &case.contract.ensures {
                let claim = problem.claim(formula, case.holds(formula, &now), post, false);
                problem.circuit.require(claim);
            }
        }
        let admitted = problem.circuit.solve(Lit::TRUE, &mut Effort::default()) == Ok(true);
        prop_assert!(admitted || !problem.is_conclusive(), "{} named\n{:?}", named, case);
        Ok(problem.is_conclusive())
    });
    assert!(conclusive[&true] > 0);
}

#[test]
fn a_bounded_heap_is_evaluated_exactly() {
    for_tapes(500, |tape| {
        let (mut tape, case) = Case::new(tape, 4);
        let (named, mut effort) = (case.heap.cells.len(), Effort::default());
        let known = case.known(named, &mut tape);
        let mut problem = Problem::new(case.setting(), &known, Scope::Bounded(0));
        case.pin(&mut problem, named);
        let (post, now) = case.act(&mut problem, named, &mut tape);
        for formula in &case.contract.ensures {
            for truth in [true, false] {
                let claim = problem.claim(formula, truth, post, true);
                let expected = Ok(truth == case.holds(formula, &now));
                prop_assert!(problem.circuit.solve(claim, &mut effort) == expected, "{:?}\n{:?}", case, now);
            }
        }
        Ok(())
    });
}

struct Case {
    text: String,
    contract: Contract,
    /// Each `requires`, negated if the heap makes it false.
    precondition: Formula,
    heap: Planted,
}

impl std::fmt::Debug for Case {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}\n{:?}", self.text, self.heap)
    }
}

impl Case {
    fn new(tape: &[u8], most_cells: usize) -> (Generator<'_>, Case) {
        let mut tape = Generator::new(tape, CELL_WORLDS);
        let (heap, text) = (Planted::new(&mut tape, most_cells), tape.contract(16) + PROBES);
        let spec = Spec::parse("generated.heap", &text).unwrap();
        let contract = spec.contract("function", vocabulary(), 2).unwrap();
        let signed =
            |clause: &Formula| match holds(&contract.theory, clause, &heap.structure, &heap.structure) {
                true => clause.clone(),
                false => Formula::Not(clause.clone().into()),
            };
        let precondition = Formula::And(contract.requires.iter().map(signed).collect());
        (tape, Case { text, contract, precondition, heap })
    }

    fn setting(&self) -> Setting<'_> {
        let shortcuts = Shortcuts::default();
        Setting { theory: &self.contract.theory, layout: &self.heap.layout, shortcuts, deadline: None }
    }

    fn holds(&self, formula: &Formula, now: &Structure) -> bool {
        holds(&self.contract.theory, formula, &self.heap.structure, now)
    }

    /// The roots and the named cells' links that have one value, with that value.
    fn links(&self, named: usize) -> Vec<(LinkId, finder::Destination)> {
        let links = self.heap.links.iter().filter(|(link, _)| link.cell.is_none_or(|cell| cell < named));
        let is_total = |link: &LinkId| {
            link.cell.is_none_or(|cell| {
                self.heap.layout.kinds[self.heap.cells[cell]].links[link.index].arity == Arity::One
            })
        };
        links.filter(|(link, _)| is_total(link)).map(|(link, values)| (*link, values[0])).collect()
    }

    /// The first cells are named, and some links between them have been followed.
    fn known(&self, named: usize, tape: &mut Generator) -> Known {
        let mut known = Known::default();
        known.cells = self.heap.cells[..named].to_vec();
        let inside = self.links(named).into_iter().filter(|(_, to)| to.is_none_or(|(cell, _)| cell < named));
        known.links = inside.filter(|_| tape.below(2) == 1).collect();
        known
    }

    /// Surveys one link under the precondition, as a path does before it follows the link.
    fn learn(&self, known: &Known, tape: &mut Generator) -> Result<Known, String> {
        let (named, mut learned) = (known.cells.len(), known.clone());
        let links = self.links(named);
        let (link, real) = links[tape.below(links.len())];
        let mut problem = Problem::new(self.setting(), known, Scope::Open(0));
        set_constants(&mut problem);
        self.require_precondition(&mut problem, named, false);
        if !problem.is_conclusive() {
            return Ok(learned);
        }
        let fields = BTreeSet::from([FieldId(0), FieldId(1)]);
        let survey = problem.survey(link, &fields, &mut learned, &mut Effort::default()).unwrap();
        let listed = match real {
            Some((cell, part)) if cell >= named => survey.fresh.contains(&(self.heap.cells[cell], part)),
            _ => survey.known.contains(&real),
        };
        if listed { Ok(learned) } else { Err(format!("{survey:?} of {link:?} lacks {real:?}\n{self:?}")) }
    }

    fn require_precondition<'a>(&'a self, problem: &mut Problem<'a>, named: usize, with_witnesses: bool) {
        let (theory, pre) = (&self.contract.theory, &self.heap.structure);
        let constants_are_named = pre.constants.values().all(|element| *element < self.named_elements(named));
        let claim = problem.claim(&self.precondition, true, PRE, with_witnesses);
        problem.circuit.require(claim);
        for formula in &self.contract.requires {
            if constants_are_named && respects_restrictions(theory, formula, pre, pre) {
                problem.restrict(formula, PRE);
            }
        }
    }

    fn named_elements(&self, named: usize) -> usize {
        self.heap.element(Some((named, 0)))
    }

    fn pin(&self, problem: &mut Problem, named: usize) {
        set_constants(problem);
        let size = self.named_elements(named);
        for (link, values) in
            self.heap.links.iter().filter(|(link, _)| link.cell.is_none_or(|cell| cell < named))
        {
            let values: Vec<usize> = values.iter().map(|value| self.heap.element(*value)).collect();
            let mut outside = Vec::new();
            for &(target, lit) in problem.link(*link).iter() {
                match target {
                    Target::Named(element) if element < size => {
                        problem.circuit.require(if values.contains(&element) { lit } else { !lit })
                    }
                    _ => outside.push(lit),
                }
            }
            let arity =
                link.cell.map(|cell| self.heap.layout.kinds[self.heap.cells[cell]].links[link.index].arity);
            if arity != Some(Arity::Many) {
                let leaves = problem.circuit.any(outside);
                problem.circuit.require(if values.iter().any(|value| *value >= size) {
                    leaves
                } else {
                    !leaves
                });
            }
        }
        let Problem { circuit, states, .. } = problem;
        for (element, real) in states[PRE].elements.iter().zip(&self.heap.structure.elements[..size]) {
            for &lit in &element.labels {
                circuit.require(if real.labels.contains(&LabelId(0)) { lit } else { !lit });
            }
            for (field, term) in &element.integers {
                let same =
                    circuit.exact_condition(&term.equals(&Term::signed(term.bits(), real.integers[field])));
                circuit.require(same);
            }
        }
    }

    /// Changes some named elements and constants, both in the problem and in the real heap.
    fn act(&self, problem: &mut Problem, named: usize, tape: &mut Generator) -> (StateId, Structure) {
        let (mut state, mut now) = (problem.states[PRE].clone(), self.heap.structure.clone());
        let size = self.named_elements(named);
        let mut values: Vec<(Pointer, usize)> =
            (0..size).map(|at| (Target::Named(at).pointer(), at)).collect();
        values.extend(
            self.links(named).into_iter().map(|(link, to)| (problem.link(link), self.heap.element(to))),
        );
        for _ in 0..tape.below(6) {
            let ((pointer, value), at) = (values[tape.below(values.len())].clone(), tape.below(size));
            match tape.below(6) {
                0 | 1 => {
                    let constant = tape.below(2);
                    state.constants[constant] = pointer;
                    now.constants.insert(ConstantId(constant as u32), value);
                }
                2 => {
                    state.elements[at].live = Lit::FALSE;
                    now.elements[at].live = false;
                }
                3 => {
                    values.push((Target::Named(state.elements.len()).pointer(), now.elements.len()));
                    let edges = vec![(FieldId(0), pointer)];
                    state.elements.push(Element { edges, ..Element::new(Lit::TRUE, Lit::TRUE) });
                    let edges = [(FieldId(0), value)].into();
                    now.elements.push(logic::Element { live: true, edges, ..logic::Element::default() });
                }
                _ => {
                    let mut edges = state.elements[at].edges.iter_mut().filter(|(field, _)| *field != MANY);
                    if let Some((field, old)) = edges.nth(tape.below(3) / 2) {
                        *old = pointer;
                        now.elements[at].edges.retain(|(other, _)| other != field);
                        now.elements[at].edges.insert((*field, value));
                    }
                }
            }
        }
        (problem.add_state(state), now)
    }
}

fn set_constants(problem: &mut Problem) {
    problem.states[PRE].constants = (0..2).map(|index| problem.link(LinkId { cell: None, index })).collect();
}
