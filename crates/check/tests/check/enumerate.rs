//! Brute force: every structure of a size, under the direct evaluator.

use logic::{ConstantId, Element, Field, FieldId, Instance, LabelId, Range, SortId, Structure, Vocabulary};

/// The cells that a pre-state may hold, without their labels and edges.
pub fn kinds(vocabulary: &Vocabulary) -> Vec<Element> {
    let live = |sort: Option<u32>| Element {
        live: true,
        sorts: sort.map(SortId).into_iter().collect(),
        ..Element::default()
    };
    match vocabulary.sorts.len() as u32 {
        0 => vec![live(None)],
        sorts => (0..sorts).map(Some).map(live).chain([Element::default()]).collect(),
    }
}

/// Where this field of an element may point; nowhere if the element lacks it.
pub fn targets(state: &Structure, number: usize, field: &Field) -> Vec<usize> {
    let element = &state.elements[number];
    let has = element.live && field.owner.is_none_or(|owner| element.sorts.contains(&owner));
    let fits = |target: &usize| match field.range {
        Range::Element(Some(sort)) => *target == 0 || state.elements[*target].sorts.contains(&sort),
        _ => true,
    };
    (0..state.elements.len()).filter(|target| has && fits(target)).collect()
}

pub fn has_model(instance: &Instance, cells: usize) -> bool {
    let kinds = kinds(&instance.theory.vocabulary);
    (0..kinds.len().pow(cells as u32)).any(|digits| {
        let kind = |cell| kinds[digits / kinds.len().pow(cell) % kinds.len()].clone();
        let elements = [Element::default()].into_iter().chain((0..cells as u32).map(kind)).collect();
        let mut state = Structure { elements, ..Structure::default() };
        let choices = choices(&instance.theory.vocabulary, &state);
        search(instance, &mut state, &choices)
    })
}

#[derive(Clone, Copy)]
enum Fact {
    Constant(ConstantId, usize),
    Label(usize, LabelId),
    Edge(usize, FieldId, usize),
}

/// A structure takes one fact, or none, from each list.
fn choices(vocabulary: &Vocabulary, state: &Structure) -> Vec<Vec<Option<Fact>>> {
    let size = state.elements.len();
    // Renumbering the cells makes the first constant NULL or cell 1, the second one of those or cell 2, and so on.
    let constant = |index: usize| {
        (0..size.min(index + 2)).map(|value| Some(Fact::Constant(ConstantId(index as u32), value))).collect()
    };
    let mut choices: Vec<Vec<_>> = (0..vocabulary.constants.len()).map(constant).collect();
    for number in 0..size {
        let labels = (0..vocabulary.labels.len() as u32).map(LabelId);
        choices.extend(labels.map(|label| vec![None, Some(Fact::Label(number, label))]));
        for (id, field) in (0..).map(FieldId).zip(&vocabulary.fields) {
            let edges = targets(state, number, field).into_iter().map(|to| Some(Fact::Edge(number, id, to)));
            match (field.range, field.owner) {
                (Range::Many, _) => choices.extend(edges.map(|edge| vec![None, edge])),
                (_, None) => choices.push(edges.chain([None]).collect()),
                _ => choices.push(edges.collect()),
            }
        }
    }
    choices.retain(|facts| !facts.is_empty());
    choices
}

fn search(instance: &Instance, state: &mut Structure, choices: &[Vec<Option<Fact>>]) -> bool {
    let Some((facts, rest)) = choices.split_first() else {
        return logic::is_model(instance, state).is_some();
    };
    facts.iter().any(|fact| {
        fact.inspect(|fact| toggle(state, *fact));
        let found = search(instance, state, rest);
        fact.inspect(|fact| toggle(state, *fact));
        found
    })
}

fn toggle(state: &mut Structure, fact: Fact) {
    match fact {
        Fact::Constant(constant, value) => _ = state.constants.insert(constant, value),
        Fact::Label(number, label) => {
            let labels = &mut state.elements[number].labels;
            _ = labels.insert(label) || labels.remove(&label);
        }
        Fact::Edge(number, field, target) => {
            let edges = &mut state.elements[number].edges;
            _ = edges.insert((field, target)) || edges.remove(&(field, target));
        }
    }
}
