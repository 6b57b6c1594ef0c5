//! Grounds formulas on symbolic states.

use logic::{Class, FieldId, Formula, Range, Variable};

use crate::naming::MOST_NAMED_WITNESSES;
use crate::remainder::Fact;
use crate::state::{PRE, Pointer, StateId, Target};
use crate::{Lit, Problem};

/// How a literal must relate to the truth of its formula. On a bounded heap all three are exact.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Polarity {
    Exact,
    /// True if the formula is. With `named`, the witnesses that it needs have names.
    Claimed {
        named: bool,
    },
    /// False if the formula is.
    Denied {
        named: bool,
    },
}

#[derive(Debug, Clone)]
pub(crate) struct Context {
    pub(crate) state: StateId,
    variables: Vec<Pointer>,
}

impl Polarity {
    fn flipped(self) -> Polarity {
        match self {
            Polarity::Exact => Polarity::Exact,
            Polarity::Claimed { named } => Polarity::Denied { named },
            Polarity::Denied { named } => Polarity::Claimed { named },
        }
    }
}

impl Context {
    pub(crate) fn new(state: StateId) -> Context {
        Context { state, variables: Vec::new() }
    }

    pub(crate) fn bind(&mut self, variable: Variable, target: Target) {
        let index = variable.0 as usize;
        if self.variables.len() <= index {
            self.variables.resize(index + 1, Pointer::default());
        }
        self.variables[index] = target.pointer();
    }

    pub(crate) fn in_pre_state(&self) -> Context {
        Context { state: PRE, variables: self.variables.clone() }
    }
}

impl<'a> Problem<'a> {
    /// A literal that is true if the formula has the given truth value. An open problem needs
    /// [`crate::witnesses`] spare names for it, unless `named` is false.
    pub fn claim(&mut self, formula: &'a Formula, truth: bool, state: StateId, named: bool) -> Lit {
        let mut context = Context::new(state);
        if truth {
            self.formula(formula, &mut context, Polarity::Claimed { named })
        } else {
            !self.formula(formula, &mut context, Polarity::Denied { named })
        }
    }

    pub fn term_value(&mut self, term: &logic::Term, state: StateId) -> Pointer {
        self.term(term, &Context::new(state))
    }

    pub(crate) fn formula(&mut self, formula: &'a Formula, context: &mut Context, polarity: Polarity) -> Lit {
        if !self.circuit.tick() {
            return Lit::FALSE;
        }
        let state = context.state;
        match formula {
            Formula::At(_, inner) => self.formula(inner, context, polarity),
            Formula::Not(inner) => !self.formula(inner, context, polarity.flipped()),
            Formula::And(parts) => self.junction(parts, context, polarity, Lit::FALSE),
            Formula::Or(parts) => self.junction(parts, context, polarity, Lit::TRUE),
            Formula::Iff(a, b) => {
                let (a, b) =
                    (self.formula(a, context, Polarity::Exact), self.formula(b, context, Polarity::Exact));
                !self.circuit.xor(a, b)
            }
            Formula::AtLeast(count, variable, body) => {
                self.quantifier(*count, *variable, body, context, polarity)
            }
            Formula::Old(inner) => self.formula(inner, &mut context.in_pre_state(), polarity),
            Formula::Equal(a, b) => {
                let (a, b) = (self.term(a, context), self.term(b, context));
                self.equal(&a, &b)
            }
            Formula::Compare(order, a, b) => {
                let named =
                    matches!(polarity, Polarity::Claimed { named: true } | Polarity::Denied { named: true });
                self.compare(*order, a, b, context, named)
            }
            Formula::Edge(fields, from, to) => {
                let (from, to) = (self.term(from, context), self.term(to, context));
                self.over(&from, |problem, from| problem.edge(state, fields, from, &to))
            }
            Formula::Is(class, term) => {
                let pointer = self.term(term, context);
                self.over(&pointer, |problem, target| problem.is(state, *class, target))
            }
            Formula::Leads(from, to, fields) => {
                let (from, to) = (self.term(from, context), self.term(to, context));
                self.leads(state, &from, &to, fields)
            }
            Formula::Unshared(from, fields) => {
                let from = self.term(from, context);
                self.unshared(state, &from, fields)
            }
            Formula::Derived { program, predicate, term } => {
                let pointer = self.term(term, context);
                self.derived(state, *program, *predicate, &pointer)
            }
        }
    }

    pub(crate) fn term(&mut self, term: &logic::Term, context: &Context) -> Pointer {
        match term {
            logic::Term::Null => Target::NULL.pointer(),
            logic::Term::Constant(constant) => self.states[context.state].constants[constant.index()].clone(),
            logic::Term::Variable(variable) => {
                context.variables.get(variable.0 as usize).cloned().unwrap_or_default()
            }
            logic::Term::Old(inner) => self.term(inner, &context.in_pre_state()),
            logic::Term::Field(owner, fields) => match *self.term(owner, context) {
                [(owner, Lit::TRUE)] => self.read(context.state, owner, fields),
                ref owners => {
                    let mut cases = Vec::new();
                    for &(owner, lit) in owners {
                        let value = self.read(context.state, owner, fields);
                        self.circuit.guarded(lit, &value, &mut cases);
                    }
                    self.circuit.pointer(cases)
                }
            },
        }
    }

    pub(crate) fn read(&mut self, state: StateId, owner: Target, fields: &[FieldId]) -> Pointer {
        let element = match owner {
            Target::Unnamed(unnamed) => return self.read_unnamed(unnamed, fields),
            Target::Named(element) => self.states[state].elements.get(element),
        };
        let Some(element) = element else { return Pointer::default() };
        let mut edges = element.edges_along(fields);
        if let (Some(only), None, Lit::TRUE) = (edges.next(), edges.next(), element.live) {
            return only.clone();
        }
        let mut cases = Vec::new();
        element
            .edges_along(fields)
            .for_each(|pointer| self.circuit.guarded(element.live, pointer, &mut cases));
        self.circuit.pointer(cases)
    }

    /// The named elements that a quantifier ranges over, each with the literal of its presence.
    pub(crate) fn range(&self, state: StateId) -> Vec<(Target, Lit)> {
        let elements = self.states[state].elements.iter().enumerate();
        elements
            .filter(|(_, element)| !element.auxiliary)
            .map(|(index, element)| (Target::Named(index), element.present))
            .collect()
    }

    fn junction(
        &mut self,
        parts: &'a [Formula],
        context: &mut Context,
        polarity: Polarity,
        decisive: Lit,
    ) -> Lit {
        let mut undecided = Vec::new();
        for part in parts {
            match self.formula(part, context, polarity) {
                lit if lit == decisive => return decisive,
                lit if lit == !decisive => {}
                lit => undecided.push(lit),
            }
        }
        if decisive == Lit::TRUE { self.circuit.any(undecided) } else { self.circuit.all(undecided) }
    }

    fn quantifier(
        &mut self,
        count: u32,
        variable: Variable,
        body: &'a Formula,
        context: &mut Context,
        polarity: Polarity,
    ) -> Lit {
        let (inner, named_suffice) = match polarity {
            Polarity::Exact => (polarity, false),
            Polarity::Claimed { named: true } if count <= MOST_NAMED_WITNESSES => (polarity, true),
            Polarity::Claimed { .. } => (Polarity::Claimed { named: false }, false),
            Polarity::Denied { .. } => (Polarity::Denied { named: false }, true),
        };
        let mut instances = Vec::new();
        for (target, present) in self.range(context.state) {
            context.bind(variable, target);
            let holds = self.formula(body, context, inner);
            match self.circuit.and(present, holds) {
                Lit::TRUE if count == 1 => return Lit::TRUE,
                Lit::FALSE => {}
                lit => instances.push(lit),
            }
        }
        if let Some(witness) = (!named_suffice).then(|| self.any_unnamed()).flatten() {
            context.bind(variable, witness);
            let holds = self.formula(body, context, inner);
            if count > MOST_NAMED_WITNESSES {
                // Whether enough witnesses are unnamed is left free.
                let (named, enough) =
                    (self.circuit.at_least(count as usize, instances), self.circuit.input());
                let helped = self.circuit.and(enough, holds);
                return self.circuit.or(named, helped);
            }
            for _ in 0..count {
                let exists = self.circuit.input();
                instances.push(self.circuit.and(exists, holds));
            }
        }
        self.circuit.at_least(count as usize, instances)
    }

    fn over(&mut self, pointer: &Pointer, mut test: impl FnMut(&mut Self, Target) -> Lit) -> Lit {
        if let [(target, Lit::TRUE)] = **pointer {
            return test(self, target);
        }
        let ways = pointer.iter().map(|&(target, lit)| {
            let holds = test(self, target);
            self.circuit.and(lit, holds)
        });
        let ways = ways.collect();
        self.circuit.any(ways)
    }

    fn equal(&mut self, a: &Pointer, b: &Pointer) -> Lit {
        let mut ways = Vec::new();
        for &(ours, lit) in a.iter() {
            for &(theirs, also) in b.iter() {
                let same = self.same(ours, theirs);
                if same != Lit::FALSE {
                    let both = self.circuit.and(lit, also);
                    ways.push(self.circuit.and(both, same));
                }
            }
        }
        self.circuit.any(ways)
    }

    fn edge(&mut self, state: StateId, fields: &[FieldId], from: Target, to: &Pointer) -> Lit {
        let vocabulary = &self.setting.theory.vocabulary;
        if !self.open || fields.iter().all(|field| vocabulary.fields[field.index()].range != Range::Many) {
            let value = self.read(state, from, fields);
            return self.equal(&value, to);
        }
        self.over(to, |problem, to| {
            if matches!((from, to), (Target::Named(_), Target::Named(_))) {
                let value = problem.read(state, from, fields);
                return problem.equal(&value, &to.pointer());
            }
            let (live, related) = (
                problem.is(state, Class::Live, from),
                problem.fact(Fact::Related(fields.to_vec(), from, to)),
            );
            problem.circuit.and(live, related)
        })
    }

    fn is(&mut self, state: StateId, class: Class, target: Target) -> Lit {
        let element = match target {
            Target::Unnamed(unnamed) => return self.unnamed_is(class, unnamed),
            Target::Named(element) => self.states[state].elements.get(element),
        };
        match (element, class) {
            (Some(element), Class::Live) => self.circuit.fold(element.live),
            (Some(element), Class::Sort(sort)) if element.sorts.contains(&sort) => {
                self.circuit.fold(element.live)
            }
            (Some(element), Class::Label(label)) => {
                element.labels.get(label.index()).copied().unwrap_or(Lit::FALSE)
            }
            _ => Lit::FALSE,
        }
    }
}
