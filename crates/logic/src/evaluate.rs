//! The direct evaluator. Every other way to decide a formula is checked against it, so it stays plain.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::{
    Class, Clause, ConstantId, FieldId, Formula, Number, Order, Role, Structure, Term, Theory, Variable,
};

/// Whether the formula is true of `now`, with `old` referring to `pre`.
pub fn holds(theory: &Theory, formula: &Formula, pre: &Structure, now: &Structure) -> bool {
    Evaluator::new(theory, pre, now).formula(formula, State::Now)
}

/// Whether each program that the formula uses has bounded sharing and bounded intersection, in the state
/// where it is used.
pub fn respects_restrictions(theory: &Theory, formula: &Formula, pre: &Structure, now: &Structure) -> bool {
    let mut evaluator = Evaluator::new(theory, pre, now);
    formula
        .programs()
        .into_iter()
        .all(|(program, old)| evaluator.restrictions(program, if old { State::Pre } else { State::Now }))
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum State {
    Pre,
    Now,
}

/// For each element that a walk arrives at, how often it does.
pub(crate) type Arrivals = BTreeMap<usize, usize>;

pub(crate) struct Evaluator<'a> {
    theory: &'a Theory,
    pre: &'a Structure,
    now: &'a Structure,
    /// Innermost last.
    pub bindings: Vec<(Variable, usize)>,
    walks: FxHashMap<(State, usize, &'a [FieldId]), Arrivals>,
    /// For each program, the pairs of a predicate and an element.
    fixed_points: FxHashMap<(State, usize), BTreeSet<(usize, usize)>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(theory: &'a Theory, pre: &'a Structure, now: &'a Structure) -> Self {
        Self {
            theory,
            pre,
            now,
            bindings: Vec::new(),
            walks: FxHashMap::default(),
            fixed_points: FxHashMap::default(),
        }
    }

    pub fn structure(&self, state: State) -> &'a Structure {
        match state {
            State::Pre => self.pre,
            State::Now => self.now,
        }
    }

    pub fn formula(&mut self, formula: &'a Formula, state: State) -> bool {
        match formula {
            Formula::Not(operand) => !self.formula(operand, state),
            Formula::And(parts) => parts.iter().all(|part| self.formula(part, state)),
            Formula::Or(parts) => parts.iter().any(|part| self.formula(part, state)),
            Formula::Iff(left, right) => self.formula(left, state) == self.formula(right, state),
            Formula::AtLeast(count, variable, body) => {
                self.witnesses(*variable, body, state, *count as usize).len() == *count as usize
            }
            Formula::Old(body) => self.formula(body, State::Pre),
            Formula::At(_, body) => self.formula(body, state),
            atom => self.atom(atom, state) == Some(true),
        }
    }

    /// `None` if an operand has no value.
    #[inline(never)]
    fn atom(&mut self, atom: &'a Formula, state: State) -> Option<bool> {
        let structure = self.structure(state);
        Some(match atom {
            Formula::Equal(left, right) => self.term(left, state)? == self.term(right, state)?,
            Formula::Compare(order, left, right) => {
                let (left, right) = (self.number(left, state)?, self.number(right, state)?);
                match order {
                    Order::Equal => left == right,
                    Order::Less => left < right,
                    Order::LessOrEqual => left <= right,
                }
            }
            Formula::Edge(fields, from, to) => {
                let to = self.term(to, state)?;
                structure.successors(self.term(from, state)?, fields).any(|target| target == to)
            }
            Formula::Is(class, term) => {
                let element = structure.elements.get(self.term(term, state)?)?;
                match class {
                    Class::Live => element.live,
                    Class::Sort(sort) => element.live && element.sorts.contains(sort),
                    Class::Label(label) => element.labels.contains(label),
                }
            }
            Formula::Leads(from, to, fields) => {
                let (from, to) = (self.term(from, state)?, self.term(to, state)?);
                self.walk(from, fields, state).contains_key(&to)
            }
            Formula::Unshared(root, fields) => {
                let root = self.term(root, state)?;
                self.walk(root, fields, state)
                    .iter()
                    .all(|(&element, &arrivals)| element == 0 || arrivals == 1)
            }
            Formula::Derived { program, predicate, term } => {
                let element = self.term(term, state)?;
                self.fixed_point(*program, state).contains(&(*predicate, element))
            }
            compound => self.formula(compound, state),
        })
    }

    /// The first elements, up to `enough`, that satisfy the body.
    pub fn witnesses(
        &mut self,
        variable: Variable,
        body: &'a Formula,
        state: State,
        enough: usize,
    ) -> Vec<usize> {
        let elements = self.structure(state).quantified();
        elements.filter(|&element| self.with(variable, element, body, state)).take(enough).collect()
    }

    fn with(&mut self, variable: Variable, element: usize, body: &'a Formula, state: State) -> bool {
        self.bindings.push((variable, element));
        let holds = self.formula(body, state);
        self.bindings.pop();
        holds
    }

    pub fn term(&self, term: &Term, state: State) -> Option<usize> {
        match term {
            Term::Null => Some(0),
            Term::Constant(id) => self.holder(*id, state).constants.get(id).copied(),
            Term::Variable(variable) => {
                self.bindings.iter().rev().find(|(bound, _)| bound == variable).map(|(_, element)| *element)
            }
            Term::Field(cell, fields) => {
                self.structure(state).successors(self.term(cell, state)?, fields).next()
            }
            Term::Old(term) => self.term(term, State::Pre),
        }
    }

    fn number(&mut self, number: &'a Number, state: State) -> Option<i128> {
        match number {
            Number::Literal(value) => Some(*value),
            Number::Constant(id) => self.holder(*id, state).integers.get(id).copied(),
            Number::Field(cell, fields) => {
                let cell = self.structure(state).cell(self.term(cell, state)?)?;
                fields.iter().find_map(|field| cell.integers.get(field)).copied()
            }
            Number::Count(variable, body) => {
                Some(self.witnesses(*variable, body, state, usize::MAX).len() as i128)
            }
            // The reader refuses numbers that could come near saturation.
            Number::Sum(left, right) => {
                Some(self.number(left, state)?.saturating_add(self.number(right, state)?))
            }
            Number::Scaled(factor, operand) => Some(self.number(operand, state)?.saturating_mul(*factor)),
            Number::Old(operand) => self.number(operand, State::Pre),
        }
    }

    /// The state that gives a constant its value. There is only one result, under `old` too.
    fn holder(&self, id: ConstantId, state: State) -> &'a Structure {
        match self.theory.vocabulary.constants.get(id.index()).map(|constant| constant.role) {
            Some(Role::Result | Role::StructResult) => self.now,
            _ => self.structure(state),
        }
    }

    pub fn walk(&mut self, start: usize, fields: &'a [FieldId], state: State) -> &Arrivals {
        let structure = self.structure(state);
        self.walks.entry((state, start, fields)).or_insert_with(|| {
            let mut arrivals = Arrivals::new();
            let mut pending = vec![start];
            while let Some(element) = pending.pop() {
                let count = arrivals.entry(element).or_default();
                *count += 1;
                if *count == 1 {
                    pending.extend(structure.successors(element, fields));
                }
            }
            arrivals
        })
    }

    fn fixed_point(&mut self, program: usize, state: State) -> &BTreeSet<(usize, usize)> {
        if !self.fixed_points.contains_key(&(state, program)) {
            let facts = self.least_fixed_point(&self.theory.programs[program].clauses, state);
            self.fixed_points.insert((state, program), facts);
        }
        &self.fixed_points[&(state, program)]
    }

    fn least_fixed_point(&mut self, clauses: &'a [Clause], state: State) -> BTreeSet<(usize, usize)> {
        let structure = self.structure(state);
        let mut guarded = Vec::new();
        for clause in clauses {
            for element in 0..structure.elements.len() {
                if self.with(Variable(0), element, &clause.guard, state) {
                    guarded.push((clause, element));
                }
            }
        }
        let mut facts = BTreeSet::new();
        loop {
            let before = facts.len();
            for &(clause, element) in &guarded {
                let fires = clause.steps.iter().all(|(fields, predicate)| {
                    structure.successors(element, fields).any(|target| facts.contains(&(*predicate, target)))
                });
                if fires {
                    facts.insert((clause.head, element));
                }
            }
            if facts.len() == before {
                return facts;
            }
        }
    }

    fn restrictions(&mut self, program: usize, state: State) -> bool {
        let structure = self.structure(state);
        let exempt: BTreeSet<usize> =
            self.theory.exempt.iter().filter_map(|term| self.term(term, state)).collect();
        let fields = self.theory.programs[program].fields();
        let sources = 0..structure.elements.len();
        let targets: Vec<usize> = sources.flat_map(|source| structure.successors(source, &fields)).collect();
        let facts = self.fixed_point(program, state);
        structure.quantified().filter(|element| *element != 0 && !exempt.contains(element)).all(|element| {
            let edges = targets.iter().filter(|&&target| target == element).count();
            let predicates = facts.iter().filter(|(_, member)| *member == element).count();
            edges <= 1 && predicates <= 1
        })
    }
}

impl Structure {
    /// The element, if it is a live cell.
    pub(crate) fn cell(&self, element: usize) -> Option<&crate::Element> {
        self.elements.get(element).filter(|element| element.live)
    }

    /// One target for each edge of these fields out of the element.
    pub(crate) fn successors(&self, element: usize, fields: &[FieldId]) -> impl Iterator<Item = usize> {
        let edges = self.cell(element).into_iter().flat_map(|cell| &cell.edges);
        edges.filter(|(field, _)| fields.contains(field)).map(|(_, target)| *target)
    }

    /// What quantifiers range over.
    fn quantified(&self) -> impl Iterator<Item = usize> {
        (0..self.elements.len()).filter(|&element| !self.elements[element].auxiliary)
    }
}

impl Formula {
    /// The programs that it uses, each with whether the use is under `old`.
    pub fn programs(&self) -> BTreeSet<(usize, bool)> {
        let mut programs = BTreeSet::new();
        let mut formulas = vec![(self, false)];
        let mut numbers: Vec<(&Number, bool)> = Vec::new();
        while let Some((formula, old)) = formulas.pop() {
            match formula {
                Formula::Not(body) | Formula::AtLeast(_, _, body) | Formula::At(_, body) => {
                    formulas.push((body, old))
                }
                Formula::And(parts) | Formula::Or(parts) => {
                    formulas.extend(parts.iter().map(|part| (part, old)))
                }
                Formula::Iff(left, right) => formulas.extend([(&**left, old), (&**right, old)]),
                Formula::Old(body) => formulas.push((body, true)),
                Formula::Compare(_, left, right) => numbers.extend([(left, old), (right, old)]),
                Formula::Derived { program, .. } => drop(programs.insert((*program, old))),
                Formula::Equal(..)
                | Formula::Edge(..)
                | Formula::Is(..)
                | Formula::Leads(..)
                | Formula::Unshared(..) => {}
            }
            while let Some((number, old)) = numbers.pop() {
                match number {
                    Number::Count(_, body) => formulas.push((body, old)),
                    Number::Sum(left, right) => numbers.extend([(&**left, old), (&**right, old)]),
                    Number::Scaled(_, operand) => numbers.push((operand, old)),
                    Number::Old(operand) => numbers.push((operand, true)),
                    Number::Literal(_) | Number::Constant(_) | Number::Field(..) => {}
                }
            }
        }
        programs
    }
}
