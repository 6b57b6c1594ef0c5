//! Tells a define's value parameters from those that stand for a field or a predicate.
//!
//! In `define has(u, key) = u->key == key`, `key` is used as a value, so `u->key` is the field called `key`.
//! In `define last(u, next) = u->next == NULL` it is not, so `u->next` is whichever field is passed.

use super::built_in::BUILT_IN;
use super::table::{Names, Symbol};
use crate::syntax::{Define, Expression, Kind};

/// For each define, which of its parameters stand for values or formulas.
pub fn value_parameters(names: &Names, standard: &Names) -> Vec<Vec<bool>> {
    let unused = |define: &Define| vec![false; define.parameters.len()];
    let mut known: Vec<Vec<bool>> = names.defines.iter().map(unused).collect();
    let mut started = vec![false; names.defines.len()];
    // A define is searched once to find the defines that it calls, and again when those are done.
    let mut pending: Vec<(usize, bool)> = (0..names.defines.len()).map(|index| (index, false)).collect();
    while let Some((index, again)) = pending.pop() {
        if std::mem::replace(&mut started[index], true) && !again {
            continue;
        }
        let define = &names.defines[index];
        let mut search = Search {
            names,
            standard,
            known: &known,
            define,
            bound: Vec::new(),
            found: unused(define),
            callees: Vec::new(),
        };
        search.value(&define.body);
        let Search { found, callees, .. } = search;
        known[index] = found;
        if !again {
            pending.push((index, true));
            pending.extend(callees.into_iter().map(|callee| (callee, false)));
        }
    }
    known
}

struct Search<'a> {
    names: &'a Names,
    standard: &'a Names,
    known: &'a [Vec<bool>],
    define: &'a Define,
    bound: Vec<&'a str>,
    found: Vec<bool>,
    callees: Vec<usize>,
}

impl<'a> Search<'a> {
    fn value(&mut self, expression: &'a Expression) {
        match &expression.kind {
            Kind::Name(name) => {
                if let Some(position) = self.parameter(name).filter(|_| !self.bound.contains(&&**name)) {
                    self.found[position] = true;
                }
            }
            Kind::Scoped(..) | Kind::Size(_) => {}
            Kind::Member(base, _) => self.value(base),
            Kind::Quantified(_, variable, body) | Kind::Count(variable, body) => {
                self.bound.push(&variable.text);
                self.value(body);
                self.bound.pop();
            }
            Kind::Call(callee, arguments) => {
                if let Some(Symbol::Define(index)) = callee.name().and_then(|name| self.names.symbol(name)) {
                    self.callees.push(index);
                }
                for (position, argument) in arguments.iter().enumerate() {
                    let is_path = matches!(argument.kind, Kind::Name(_) | Kind::Member(..) | Kind::Index(..));
                    if !is_path || callee.name().is_none_or(|callee| self.takes_value(callee, position)) {
                        self.value(argument);
                    }
                }
            }
            other => other.children().into_iter().for_each(|child| self.value(child)),
        }
    }

    fn parameter(&self, name: &str) -> Option<usize> {
        self.define.parameters.iter().position(|parameter| &*parameter.text == name)
    }

    fn takes_value(&self, callee: &str, position: usize) -> bool {
        let values = match (self.names.symbol(callee), self.standard.symbol(callee)) {
            _ if self.parameter(callee).is_some() && position == 0 => return true,
            (Some(Symbol::Define(index)), _) => &self.known[index],
            (Some(Symbol::Relation { .. }), _) => return position < 2,
            (_, Some(Symbol::Define(index))) => &self.standard.value_parameters[index],
            _ => {
                return BUILT_IN.iter().all(|built_in| built_in.name != callee || position < built_in.values);
            }
        };
        values.get(position).is_none_or(|&is_value| is_value)
    }
}
