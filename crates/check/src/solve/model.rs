//! Makes a model fit to show.

use std::time::Instant;

use logic::{Element, Instance, Structure, Vocabulary, is_model};
use verdict::{Binding, Cell, Heap, Value};

/// Drops the labels and edges that the solver chose for no reason, as long as a model remains.
pub(super) fn simplify(instance: &Instance, pre: &mut Structure, deadline: Option<Instant>) {
    let attempt = |pre: &mut Structure, number: usize, change: &dyn Fn(&mut Element)| {
        if deadline.is_none_or(|deadline| Instant::now() < deadline) {
            let before = pre.elements[number].clone();
            change(&mut pre.elements[number]);
            if is_model(instance, pre).is_none() {
                pre.elements[number] = before;
            }
        }
    };
    for number in 0..pre.elements.len() {
        let Element { labels, edges, .. } = pre.elements[number].clone();
        for label in labels {
            attempt(pre, number, &|element| _ = element.labels.remove(&label));
        }
        for (field, target) in edges {
            attempt(pre, number, &|element| {
                element.edges.remove(&(field, target));
                // A struct's field must have a value.
                if instance.theory.vocabulary.fields[field.index()].owner.is_some() {
                    element.edges.insert((field, 0));
                }
            });
        }
    }
}

pub(super) fn drawing(vocabulary: &Vocabulary, state: &Structure) -> Heap {
    let binding = |name: &str, element: usize| {
        Binding::new(name, if element == 0 { Value::Null } else { Value::cell(element as u32) })
    };
    let cell = |(number, element): (u32, &Element)| Cell {
        number,
        ty: element.sorts.first().map(|sort| vocabulary.sorts[sort.index()].title.clone()),
        dead: number != 0 && !element.live,
        labels: element.labels.iter().map(|label| vocabulary.labels[label.index()].clone()).collect(),
        fields: (element.edges.iter())
            .map(|&(field, target)| binding(&vocabulary.fields[field.index()].name, target))
            .collect(),
        ..Cell::default()
    };
    let cells = (0..).zip(&state.elements).map(cell);
    Heap {
        variables: (state.constants.iter())
            .map(|(constant, &element)| binding(&vocabulary.constants[constant.index()].name, element))
            .collect(),
        cells: cells.filter(|cell| cell.number != 0 || !cell.labels.is_empty()).collect(),
        truncated: false,
    }
}
