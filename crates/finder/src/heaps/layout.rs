//! What cells can look like, and what is already known about the pre-state.

use std::collections::BTreeMap;
use std::sync::Arc;

use logic::{FieldId, SortId};

use crate::gates::{Symbol, Term};

#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub kinds: Vec<CellKind>,
    /// Pointers that belong to no cell: parameters and constants.
    pub roots: Vec<Link>,
    /// Whether memory is finite, so that no count exceeds 2^47.
    pub finite: bool,
}

#[derive(Debug, Clone, Default)]
pub struct CellKind {
    pub live: bool,
    /// The pre-state may hold any number of these. Otherwise it holds only the known ones.
    pub plentiful: bool,
    /// The elements that the cell consists of.
    pub parts: Vec<Part>,
    pub links: Vec<Link>,
}

#[derive(Debug, Clone, Default)]
pub struct Part {
    pub sorts: Vec<SortId>,
    pub auxiliary: bool,
    pub fields: Vec<(FieldId, Source)>,
}

/// Where in its cell a field's value is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Link(usize),
    /// The field leads to another part of the same cell.
    Part(usize),
    Integer(Bits),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bits {
    pub offset: u64,
    pub count: u32,
    pub signed: bool,
}

/// A pointer of the pre-state: NULL or one of its domain.
#[derive(Debug, Clone)]
pub struct Link {
    pub domain: Domain,
    pub arity: Arity,
}

/// Pairs of a kind and one of its parts, sorted.
pub type Domain = Arc<[(usize, usize)]>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Arity {
    One,
    Optional,
    Many,
}

/// A root, or a link of a numbered cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LinkId {
    pub cell: Option<usize>,
    pub index: usize,
}

/// A cell and one of its parts; `None` is NULL.
pub type Destination = Option<(usize, usize)>;

/// The cells that a path has touched, numbered in that order, and the links that it has followed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Known {
    /// The kind of each.
    pub cells: Vec<usize>,
    pub links: BTreeMap<LinkId, Destination>,
    /// Elements, one bit each, that a link was proved not to reach. This keeps later circuits sparse.
    pub(crate) refuted: BTreeMap<(LinkId, Route), u128>,
}

/// How a link may reach an element: at once, or through unnamed cells along the fields with this digest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Route {
    Direct,
    Through(u128),
}

impl Layout {
    /// Every element that a quantifier can meet among the cells that are not known.
    pub fn everything(&self) -> Domain {
        let kinds = self.kinds.iter().enumerate().filter(|(_, kind)| kind.plentiful);
        kinds
            .flat_map(|(index, kind)| {
                (0..kind.parts.len())
                    .filter(|part| !kind.parts[*part].auxiliary)
                    .map(move |part| (index, part))
            })
            .collect()
    }

    pub fn link(&self, known: &Known, link: LinkId) -> &Link {
        match link.cell {
            None => &self.roots[link.index],
            Some(cell) => &self.kinds[known.cells[cell]].links[link.index],
        }
    }

    pub(crate) fn part(&self, (kind, part): (usize, usize)) -> &Part {
        &self.kinds[kind].parts[part]
    }
}

impl Known {
    /// The bytes of a pre-state cell. Symbols from 2^16 to 2^62 are left to the caller.
    pub fn array(cell: usize) -> Symbol {
        Symbol(cell as u64)
    }

    pub(crate) fn refuted(&self, link: LinkId, route: Route) -> impl Fn(usize) -> bool + use<> {
        let set = self.refuted.get(&(link, route)).copied().unwrap_or(0);
        move |element| element < 128 && set >> element & 1 == 1
    }
}

impl Bits {
    /// The first byte that holds the field, and how many do.
    pub fn bytes(&self) -> (i64, u32) {
        ((self.offset / 8) as i64, ((self.offset % 8) as u32 + self.count).div_ceil(8))
    }

    /// The field as a signed term, from the bytes that hold it.
    pub fn number(&self, bytes: &Term) -> Term {
        let value = bytes.extract((self.offset % 8) as u32, self.count);
        if self.signed { value } else { value.resize(self.count + 1) }
    }

    pub(crate) fn read(&self, array: Symbol) -> Term {
        let (offset, bytes) = self.bytes();
        self.number(&Term::read(array, &Term::signed(64, offset.into()), bytes))
    }
}
