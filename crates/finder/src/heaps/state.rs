//! A structure whose facts are literals.

use std::rc::Rc;

use logic::{FieldId, SortId};

use crate::gates::{Lit, Term};

/// Element 0 is NULL. Later states keep the numbering of the pre-state, and may append to it.
#[derive(Debug, Clone, Default)]
pub struct State {
    pub elements: Vec<Element>,
    /// By constant; empty for an integer.
    pub constants: Vec<Pointer>,
    /// By constant, as signed terms.
    pub integers: Vec<Option<Term>>,
}

/// Sorts and fields count only while it is live.
#[derive(Debug, Clone)]
pub struct Element {
    pub present: Lit,
    pub live: Lit,
    pub auxiliary: bool,
    pub sorts: Vec<SortId>,
    /// By label; false beyond its end.
    pub labels: Vec<Lit>,
    pub edges: Vec<(FieldId, Pointer)>,
    /// Signed terms.
    pub integers: Vec<(FieldId, Term)>,
    /// What it points to besides its fields, which only the search for leaks follows.
    pub holds: Vec<Pointer>,
}

/// The possible values, each with the literal that says so. It has no value where none is true.
pub type Pointer = Rc<[(Target, Lit)]>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Target {
    Named(usize),
    /// An element of the open heap's remainder. Two of these may be the same element.
    Unnamed(usize),
}

/// An index into the states of a problem; the pre-state is [`PRE`].
pub type StateId = usize;

pub const PRE: StateId = 0;

impl Target {
    pub const NULL: Target = Target::Named(0);

    pub fn pointer(self) -> Pointer {
        Rc::new([(self, Lit::TRUE)])
    }
}

impl Element {
    pub fn new(present: Lit, live: Lit) -> Element {
        Element {
            present,
            live,
            auxiliary: false,
            sorts: Vec::new(),
            labels: Vec::new(),
            edges: Vec::new(),
            integers: Vec::new(),
            holds: Vec::new(),
        }
    }

    pub fn edges_along<'a>(&'a self, fields: &'a [FieldId]) -> impl Iterator<Item = &'a Pointer> {
        self.edges.iter().filter(|(field, _)| fields.binary_search(field).is_ok()).map(|(_, pointer)| pointer)
    }
}
