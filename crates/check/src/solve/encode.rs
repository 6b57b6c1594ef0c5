//! Poses an instance to the finder: its pre-state, a state for each action, and its post-state.

use finder::{Element, LinkId, Lit, Mentions, PRE, Pointer, Problem, StateId, Target};
use logic::{ConstantId, FieldId, Formula, Instance, SortId, Step, Term};

use super::universe::fields_of;

/// Requires all that the instance asks. An open problem must have [`super::needs::Needs::names`] names.
pub(super) fn encode<'a>(problem: &mut Problem<'a>, instance: &'a Instance) {
    for index in 0..instance.theory.vocabulary.constants.len() {
        let value = problem.link(LinkId { cell: None, index });
        problem.name(&value);
        problem.states[PRE].constants[index] = value;
    }
    let mut run = Run { problem, instance, now: PRE };
    run.assume(&instance.pre);
    run.problem.restrict(&instance.pre, PRE);
    instance.steps.iter().for_each(|step| run.take(step));
    run.assume(&instance.post);
    run.problem.restrict(&instance.post, run.now);
}

/// Every constant is named in every state, so no action touches the remainder of an open heap.
struct Run<'p, 'a> {
    problem: &'p mut Problem<'a>,
    instance: &'a Instance,
    now: StateId,
}

impl<'a> Run<'_, 'a> {
    fn take(&mut self, step: &'a Step) {
        match step {
            Step::Assume(formula) => self.assume(formula),
            Step::Assign { to, value } => self.assign(*to, value),
            Step::Load { to, fields, from } => {
                self.assign(*to, &Term::Field(Term::Constant(*from).into(), fields.clone()))
            }
            Step::Store { fields, cell, value } => self.store(fields, *cell, value),
            Step::Free(cell) => self.free(*cell),
            Step::New { to, sort } => self.allocate(*to, *sort),
        }
    }

    fn assume(&mut self, formula: &'a Formula) {
        self.problem.name_terms(&Mentions::of(&self.instance.theory, [formula]), self.now);
        let holds = self.problem.claim(formula, true, self.now, true);
        self.problem.circuit.require(holds);
    }

    fn assign(&mut self, to: ConstantId, term: &Term) {
        let value = self.problem.term_value(term, self.now);
        self.problem.name(&value);
        self.require_any(value.iter().map(|(_, lit)| *lit).collect());
        self.advance();
        self.problem.states[self.now].constants[to.index()] = value;
    }

    fn store(&mut self, fields: &[FieldId], cell: ConstantId, value: &Term) {
        let value = self.problem.term_value(value, self.now);
        self.advance();
        let mut written = Vec::new();
        for (element, chosen) in self.live_cases(cell) {
            let Problem { circuit, states, .. } = &mut *self.problem;
            let mut edges = states[self.now].elements[element].edges.iter_mut();
            if let Some((_, pointer)) = edges.find(|(field, _)| fields.contains(field)) {
                let mut cases = Vec::new();
                circuit.guarded(chosen, &value, &mut cases);
                circuit.guarded(!chosen, pointer, &mut cases);
                *pointer = circuit.pointer(cases);
                written.push(chosen);
            }
        }
        self.require_any(written);
    }

    fn free(&mut self, cell: ConstantId) {
        self.advance();
        let cases = self.live_cases(cell);
        self.require_any(cases.iter().map(|(_, chosen)| *chosen).collect());
        for (element, chosen) in cases {
            let live = &mut self.problem.states[self.now].elements[element].live;
            *live = self.problem.circuit.and(*live, !chosen);
        }
    }

    fn allocate(&mut self, to: ConstantId, sort: Option<SortId>) {
        let fields = fields_of(&self.instance.theory.vocabulary, sort);
        let cell = Element {
            sorts: Vec::from_iter(sort),
            edges: fields.map(|(field, _)| (field, Pointer::default())).collect(),
            ..Element::new(Lit::TRUE, Lit::TRUE)
        };
        self.advance();
        let state = &mut self.problem.states[self.now];
        state.constants[to.index()] = Target::Named(state.elements.len()).pointer();
        state.elements.push(cell);
    }

    /// The elements that the constant may be, each with the literal that says that it is, and is live.
    fn live_cases(&mut self, constant: ConstantId) -> Vec<(usize, Lit)> {
        let Problem { circuit, states, .. } = &mut *self.problem;
        let state = &states[self.now];
        let cases = state.constants[constant.index()].iter().filter_map(|&(target, lit)| match target {
            Target::Named(element) => Some((element, circuit.and(lit, state.elements[element].live))),
            Target::Unnamed(_) => None,
        });
        cases.collect()
    }

    fn require_any(&mut self, lits: Vec<Lit>) {
        let some = self.problem.circuit.any(lits);
        self.problem.circuit.require(some);
    }

    /// The finder remembers what it worked out about a state, so a change needs a new one.
    fn advance(&mut self) {
        self.now = self.problem.add_state(self.problem.states[self.now].clone());
    }
}
