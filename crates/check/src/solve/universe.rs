//! The cells that an instance's pre-state may hold, and the structure that a model of them is.

use std::collections::BTreeSet;

use finder::{Arity, CellKind, Domain, Layout, Link, Part, Source, Start};
use logic::{ConstantId, Element, Field, FieldId, Range, SortId, Structure, Vocabulary};

/// Kind `n` is sort `n`, and the last kind is the dead cells. Without sorts there is one kind, which is live.
/// Root `n` is constant `n`; it is NULL unless it is among the `inputs`.
pub(super) fn layout(vocabulary: &Vocabulary, inputs: &BTreeSet<ConstantId>) -> Layout {
    let sorts = vocabulary.sorts.len();
    let live: Domain = (0..sorts.max(1)).map(|kind| (kind, 0)).collect();
    let any: Domain = (0..=sorts).map(|kind| (kind, 0)).collect();
    let link = |field: &Field| match (field.owner, field.range) {
        (_, Range::Many) => Link { domain: any.clone(), arity: Arity::Many },
        (None, _) => Link { domain: any.clone(), arity: Arity::Optional },
        (_, Range::Element(Some(sort))) => Link { domain: [(sort.index(), 0)].into(), arity: Arity::One },
        _ => Link { domain: live.clone(), arity: Arity::One },
    };
    let live_kind = |sort: Option<SortId>| {
        let (mut part, mut links) = (Part { sorts: Vec::from_iter(sort), ..Part::default() }, Vec::new());
        for (id, field) in fields_of(vocabulary, sort) {
            part.fields.push((id, Source::Link(links.len())));
            links.push(link(field));
        }
        CellKind { live: true, plentiful: true, parts: vec![part], links }
    };
    let mut kinds: Vec<CellKind> = (0..sorts as u32).map(|sort| live_kind(Some(SortId(sort)))).collect();
    kinds.push(match sorts {
        0 => live_kind(None),
        _ => CellKind { plentiful: true, parts: vec![Part::default()], ..CellKind::default() },
    });
    let root = |constant| Link {
        domain: if inputs.contains(&ConstantId(constant)) { any.clone() } else { Domain::default() },
        arity: Arity::One,
    };
    Layout { kinds, roots: (0..vocabulary.constants.len() as u32).map(root).collect(), finite: false }
}

/// The fields and relations that a live cell of this sort has.
pub(super) fn fields_of(
    vocabulary: &Vocabulary,
    sort: Option<SortId>,
) -> impl Iterator<Item = (FieldId, &Field)> {
    let fields = (0..).map(FieldId).zip(&vocabulary.fields);
    fields.filter(move |(_, field)| field.owner.is_none() || field.owner == sort)
}

pub(super) fn structure(layout: &Layout, start: &Start) -> Structure {
    let number = |destination: &finder::Destination| destination.map_or(0, |(cell, _)| cell + 1);
    let cells = start.cells.iter().map(|&kind| &layout.kinds[kind]).map(|kind| Element {
        live: kind.live,
        sorts: kind.parts[0].sorts.iter().copied().collect(),
        ..Element::default()
    });
    let elements = [Element::default()].into_iter().chain(cells).collect();
    let mut structure = Structure { elements, ..Structure::default() };
    for (link, destinations) in &start.links {
        for target in destinations.iter().map(number) {
            if let Some(cell) = link.cell {
                let (field, _) = layout.kinds[start.cells[cell]].parts[0].fields[link.index];
                structure.elements[cell + 1].edges.insert((field, target));
            } else {
                structure.constants.insert(ConstantId(link.index as u32), target);
            }
        }
    }
    for (destination, labels) in &start.labels {
        structure.elements[number(destination)].labels.extend(labels);
    }
    structure
}
