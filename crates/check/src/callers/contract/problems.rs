//! Poses the heaps of a scope to the finder.

use std::collections::BTreeSet;

use finder::{Known, LinkId, PRE, Problem, Scope, Target, witnesses};

use crate::callers::context::Context;
use crate::callers::contract::kinds::Meaning;
use crate::callers::contract::post::{Placed, Post, widen};
use crate::callers::contract::schema::Schema;

/// The heaps of a scope, with the constants set and nothing required yet.
pub fn pose<'p>(
    context: &Context<'_>,
    schema: &'p Schema,
    known: &'p Known,
    scope: Scope,
    post: Option<&Post>,
) -> (Problem<'p>, Option<Placed>) {
    let mut problem = Problem::new(context.setting(schema), known, scope);
    for (constant, meaning) in schema.meanings.iter().enumerate() {
        match *meaning {
            Meaning::Root(index) => {
                problem.states[PRE].constants[constant] = problem.link(LinkId { cell: None, index })
            }
            Meaning::Cell(cell) => {
                problem.states[PRE].constants[constant] = Target::Named(problem.element(cell, 0)).pointer()
            }
            Meaning::Number { position, signed } => {
                problem.states[PRE].integers[constant] = Some(widen(context.parameter(position), signed));
            }
            _ => {}
        }
    }
    let placed = post.map(|post| post.place(schema, known.cells.len(), &mut problem));
    (problem, placed)
}

/// The admitted heaps of any size, with names for the contract's terms, for `link`, and `spare` more.
pub fn open_problem<'p>(
    context: &Context<'_>,
    schema: &'p Schema,
    known: &'p Known,
    post: Option<&Post>,
    link: Option<LinkId>,
    spare: usize,
) -> (Problem<'p>, Option<Placed>) {
    let (mut problem, mut placed) = pose(context, schema, known, Scope::Open(0), post);
    let mut unnamed = BTreeSet::new();
    problem.collect_unnamed(&schema.in_requires, PRE, &mut unnamed);
    if let Some(placed) = &placed {
        problem.collect_unnamed(&schema.in_ensures, placed.state, &mut unnamed);
    }
    let followed = link.into_iter().flat_map(|link| problem.link(link).to_vec());
    unnamed.extend(followed.map(|(target, _)| target).filter(|target| matches!(target, Target::Unnamed(_))));
    let for_requires = schema.contract.requires.iter().map(|formula| witnesses(formula, true));
    let spare = for_requires.fold(spare, usize::saturating_add);
    let names = unnamed.len().saturating_add(spare);
    if names > 0 {
        (problem, placed) = pose(context, schema, known, Scope::Open(names.min(MOST_NAMES)), post);
    }
    if names > MOST_NAMES {
        problem.give_up_on_proof();
        return (problem, placed);
    }
    problem.name_terms(&schema.in_requires, PRE);
    if let Some(placed) = &placed {
        problem.name_terms(&schema.in_ensures, placed.state);
    }
    if let Some(link) = link {
        problem.name(&problem.link(link));
    }
    require_contract(schema, &mut problem);
    problem.limit_spare_names(spare);
    (problem, placed)
}

/// A proof that needs more named cells is not attempted.
const MOST_NAMES: usize = 24;

pub fn require_contract<'p>(schema: &'p Schema, problem: &mut Problem<'p>) {
    for formula in &schema.contract.requires {
        let holds = problem.claim(formula, true, PRE, true);
        problem.circuit.require(holds);
        problem.restrict(formula, PRE);
    }
}
