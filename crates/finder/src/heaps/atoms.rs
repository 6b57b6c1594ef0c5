//! The values of terms, and the atoms of formulas that need no walk: equality, edges and classes.

use logic::{Class, FieldId, Formula, Range, Variable};

use super::cells::Cells;
use super::remainder::{Fact, Remainder};
use super::state::{PRE, Pointer, State, StateId, Target};
use crate::gates::{Circuit, Lit};

/// The states of a problem, with the circuit that describes them.
pub(crate) struct Heaps<'p, 'a> {
    pub(crate) circuit: &'p mut Circuit,
    pub(crate) states: &'p [State],
    pub(crate) cells: &'p Cells<'a>,
    pub(crate) remainder: &'p mut Remainder<'a>,
}

/// The state that a formula speaks of, and the values of its variables.
#[derive(Debug, Clone)]
pub(crate) struct Context {
    pub(crate) state: StateId,
    variables: Vec<Pointer>,
}

/// Grounds a formula exactly. Counts and Datalog programs are parts of formulas and have formulas inside
/// them, so they are given this way back. `Memo` is what they remember, which the inner formula may need too.
pub(crate) type Ground<'g, 'a, Memo> =
    dyn FnMut(Heaps<'_, 'a>, &mut Memo, &'a Formula, &mut Context) -> Lit + 'g;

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

impl<'a> Heaps<'_, 'a> {
    pub(crate) fn reborrow(&mut self) -> Heaps<'_, 'a> {
        Heaps { circuit: self.circuit, states: self.states, cells: self.cells, remainder: self.remainder }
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
            Target::Unnamed(unnamed) => return self.remainder.read_unnamed(self.circuit, unnamed, fields),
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

    pub(crate) fn over(&mut self, pointer: &Pointer, mut test: impl FnMut(&mut Self, Target) -> Lit) -> Lit {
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

    pub(crate) fn equal(&mut self, a: &Pointer, b: &Pointer) -> Lit {
        let mut ways = Vec::new();
        for &(ours, lit) in a.iter() {
            for &(theirs, also) in b.iter() {
                let same = self.remainder.same(self.circuit, ours, theirs);
                if same != Lit::FALSE {
                    let both = self.circuit.and(lit, also);
                    ways.push(self.circuit.and(both, same));
                }
            }
        }
        self.circuit.any(ways)
    }

    pub(crate) fn edge(&mut self, state: StateId, fields: &[FieldId], from: Target, to: &Pointer) -> Lit {
        let vocabulary = &self.cells.setting.theory.vocabulary;
        if !self.cells.open
            || fields.iter().all(|field| vocabulary.fields[field.index()].range != Range::Many)
        {
            let value = self.read(state, from, fields);
            return self.equal(&value, to);
        }
        self.over(to, |heaps, to| {
            if matches!((from, to), (Target::Named(_), Target::Named(_))) {
                let value = heaps.read(state, from, fields);
                return heaps.equal(&value, &to.pointer());
            }
            let (live, related) = (
                heaps.is(state, Class::Live, from),
                heaps.remainder.fact(heaps.circuit, Fact::Related(fields.to_vec(), from, to)),
            );
            heaps.circuit.and(live, related)
        })
    }

    pub(crate) fn is(&mut self, state: StateId, class: Class, target: Target) -> Lit {
        let element = match target {
            Target::Unnamed(unnamed) => return self.remainder.unnamed_is(self.circuit, class, unnamed),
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
