//! What the types alone say about the elements that a walk can reach.

use std::collections::BTreeSet;

use logic::FieldId;

use super::layout::{Arity, Domain, Layout, Source};
use crate::gates::digest;

/// What the types alone say about a region.
pub(crate) struct Spread {
    /// The fields that can occur in it. Two sets that agree on these share their summaries.
    pub(crate) fields: Vec<FieldId>,
    pub(crate) digest: u128,
    pub(crate) targets: BTreeSet<(usize, usize)>,
    /// No element has two of the fields, so the region is a chain with one exit at most.
    pub(crate) chain: bool,
}

impl Spread {
    pub(crate) fn new(layout: &Layout, domain: &Domain, fields: &[FieldId]) -> Spread {
        let (mut used, mut targets, mut chain) = (BTreeSet::new(), BTreeSet::new(), true);
        let mut pending = domain.to_vec();
        while let Some(part) = pending.pop() {
            let steps = steps(layout, part, fields);
            chain &= steps.len() <= 1 && steps.iter().all(|(_, arity, _)| *arity != Arity::Many);
            for (field, _, domain) in steps {
                used.insert(field);
                pending.extend(domain.iter().filter(|target| targets.insert(**target)));
            }
        }
        let digest = used.iter().fold(0, |sum, field| digest(sum, field.0.into()));
        Spread { fields: used.into_iter().collect(), digest, targets, chain }
    }

    pub(crate) fn within(&self, other: &Spread) -> bool {
        self.fields.iter().all(|field| other.fields.contains(field))
    }
}

/// The pointer fields of a part that are among `fields`, and where each may point.
pub(crate) fn steps(
    layout: &Layout,
    (kind, part): (usize, usize),
    fields: &[FieldId],
) -> Vec<(FieldId, Arity, Domain)> {
    let cell = &layout.kinds[kind];
    let present =
        cell.parts[part].fields.iter().filter(|(field, _)| cell.live && fields.binary_search(field).is_ok());
    present
        .filter_map(|&(field, source)| match source {
            Source::Link(link) => Some((field, cell.links[link].arity, cell.links[link].domain.clone())),
            Source::Part(other) => Some((field, Arity::One, [(kind, other)].into())),
            Source::Integer(_) => None,
        })
        .collect()
}
