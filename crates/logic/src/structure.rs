//! Finite structures: one concrete state of a heap.

use std::collections::{BTreeMap, BTreeSet};

use crate::{ConstantId, FieldId, LabelId, SortId};

/// Element 0 is NULL. A post-state numbers its elements as its pre-state does, and may have more.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Structure {
    pub elements: Vec<Element>,
    /// A constant that is missing has no value.
    pub constants: BTreeMap<ConstantId, usize>,
    pub integers: BTreeMap<ConstantId, i128>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Element {
    pub live: bool,
    /// Only an address inside a cell, such as `&v->next`: terms reach it, but quantifiers skip it.
    pub auxiliary: bool,
    /// Empty unless live, as are `edges` and `integers`.
    pub sorts: BTreeSet<SortId>,
    pub labels: BTreeSet<LabelId>,
    pub edges: BTreeSet<(FieldId, usize)>,
    pub integers: BTreeMap<FieldId, i128>,
}
