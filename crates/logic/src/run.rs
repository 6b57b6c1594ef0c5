//! Runs an instance's actions on a concrete pre-state.

use crate::evaluate::{Evaluator, State};
use crate::{
    ConstantId, Element, Field, FieldId, Formula, Instance, Range, Step, Structure, Term, Theory, Vocabulary,
    holds, respects_restrictions,
};

/// The state after the instance's steps, or `None` if one is blocked. Each `New` appends one element.
pub fn run(instance: &Instance, pre: &Structure) -> Option<Structure> {
    let mut now = pre.clone();
    for step in &instance.steps {
        take(&instance.theory, step, pre, &mut now)?;
    }
    Some(now)
}

/// The post-state, if `pre` is a solution of the instance.
pub fn is_model(instance: &Instance, pre: &Structure) -> Option<Structure> {
    let theory = &instance.theory;
    let satisfies = |formula: &Formula, now: &Structure| {
        holds(theory, formula, pre, now) && respects_restrictions(theory, formula, pre, now)
    };
    if !is_well_formed(&theory.vocabulary, pre) || !satisfies(&instance.pre, pre) {
        return None;
    }
    let post = run(instance, pre)?;
    satisfies(&instance.post, &post).then_some(post)
}

fn take(theory: &Theory, step: &Step, pre: &Structure, now: &mut Structure) -> Option<()> {
    let value_of = |term: &Term| Evaluator::new(theory, pre, now).term(term, State::Now);
    let live_cell = |variable| now.constants.get(variable).copied().filter(|&cell| now.cell(cell).is_some());
    match step {
        Step::Assume(formula) => holds(theory, formula, pre, now).then_some(())?,
        Step::Assign { to, value } => {
            let value = value_of(value)?;
            now.constants.insert(*to, value);
        }
        Step::Load { to, fields, from } => {
            let value = now.successors(live_cell(from)?, fields).next()?;
            now.constants.insert(*to, value);
        }
        Step::Store { fields, cell, value } => {
            let (cell, value) = (live_cell(cell)?, value_of(value)?);
            let cell = &mut now.elements[cell];
            let field =
                *fields.iter().find(|field| has_field(cell, &theory.vocabulary.fields[field.index()]))?;
            cell.edges.retain(|(other, _)| *other != field);
            cell.edges.insert((field, value));
        }
        Step::Free(cell) => {
            let cell = live_cell(cell)?;
            let labels = std::mem::take(&mut now.elements[cell].labels);
            now.elements[cell] = Element { labels, ..Element::default() };
        }
        Step::New { to, sort } => {
            now.constants.insert(*to, now.elements.len());
            now.elements.push(Element {
                live: true,
                sorts: sort.iter().copied().collect(),
                ..Element::default()
            });
        }
    }
    Some(())
}

fn has_field(cell: &Element, field: &Field) -> bool {
    cell.live && field.owner.is_none_or(|owner| cell.sorts.contains(&owner))
}

fn is_well_formed(vocabulary: &Vocabulary, state: &Structure) -> bool {
    let size = state.elements.len();
    let has_value =
        |constant| state.constants.get(&ConstantId(constant)).is_some_and(|&element| element < size);
    let typed = !vocabulary.sorts.is_empty();
    size > 0
        && (0..vocabulary.constants.len() as u32).all(has_value)
        && state.elements.iter().enumerate().all(|(number, element)| {
            let may_be_dead = number == 0 || typed;
            (if element.live { number != 0 } else { may_be_dead })
                && !element.auxiliary
                && element.sorts.len() == usize::from(element.live && typed)
                && element.sorts.iter().all(|sort| sort.index() < vocabulary.sorts.len())
                && element
                    .edges
                    .iter()
                    .all(|(field, target)| field.index() < vocabulary.fields.len() && *target < size)
                && (0..)
                    .map(FieldId)
                    .zip(&vocabulary.fields)
                    .all(|(id, field)| field_is_well_formed(state, element, id, field))
        })
}

fn field_is_well_formed(state: &Structure, element: &Element, id: FieldId, field: &Field) -> bool {
    let edges = element.edges.iter().filter(|(field, _)| *field == id);
    let targets: Vec<usize> = edges.map(|(_, target)| *target).collect();
    if !has_field(element, field) {
        return targets.is_empty();
    }
    match (field.owner, field.range, &targets[..]) {
        (_, Range::Many, _) | (_, Range::Integer, []) | (None, Range::Element(_), [] | [_]) => true,
        (Some(_), Range::Element(_), [0]) => true,
        (Some(_), Range::Element(sort), [target]) => {
            state.cell(*target).is_some_and(|cell| sort.is_none_or(|sort| cell.sorts.contains(&sort)))
        }
        _ => false,
    }
}
