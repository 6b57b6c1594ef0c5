//! A finished run, and the cells that it has lost.

use std::collections::BTreeSet;

use super::end::End;
use super::memory::{CellRef, Memory, Read};
use super::value::CellId;
use crate::Place;

#[derive(Debug, Clone)]
pub struct Run {
    pub end: End,
    /// The source and place of the first approximated value that decided a branch or an access.
    pub approximate: Option<(String, Place)>,
    /// The same for an unspecified value that the fault itself depends on.
    pub unspecified: Option<(String, Place)>,
    pub before: Memory,
    pub after: Memory,
    /// Empty unless the entry returned.
    pub results: Vec<Read>,
    /// No result rests on an approximation, or on a float that could not be computed.
    pub results_are_exact: bool,
    /// The cells that the arguments point into.
    pub(super) given: Vec<CellId>,
    /// The cells that the results point into, and those that other code keeps.
    pub(super) handed_over: Vec<CellId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Leak {
    pub cell: CellRef,
    /// `None` for a cell of the starting heap.
    pub allocated: Option<Place>,
    /// Every lost cell is reached from a root, and no root from another: each stands for one lost structure.
    pub is_root: bool,
}

impl Run {
    /// Every lost cell, the roots first. Empty unless the entry returned.
    pub fn leaks(&self) -> Vec<Leak> {
        let lost = self.lost();
        // A later candidate is not reached from an earlier one, so going backwards weeds out the inner ones.
        let candidates = self.not_reached_from_earlier(lost.iter().copied(), &lost);
        let roots: BTreeSet<CellId> =
            self.not_reached_from_earlier(candidates.into_iter().rev(), &lost).into_iter().collect();
        let leak = |id: &CellId| {
            let cell = self.after.cell(*id);
            Leak { cell: cell.name, allocated: cell.allocated, is_root: roots.contains(id) }
        };
        roots.iter().chain(lost.difference(&roots)).map(leak).collect()
    }

    pub fn lost(&self) -> BTreeSet<CellId> {
        if self.end != End::Returned {
            return BTreeSet::new();
        }
        let at_start = self.reached(&self.before, &[]);
        let at_return = self.reached(&self.after, &self.handed_over);
        (self.after.all())
            .filter(|(id, cell)| cell.live && cell.can_leak && !at_return.contains(id))
            .filter(|(id, cell)| cell.allocated.is_some() || at_start.contains(id))
            .map(|(id, _)| id)
            .collect()
    }

    fn reached(&self, memory: &Memory, further_roots: &[CellId]) -> BTreeSet<CellId> {
        let lasting = memory.all().filter(|(_, cell)| match cell.name {
            CellRef::Global(_) => !cell.borrows,
            CellRef::Start(_) => !cell.can_leak,
            _ => false,
        });
        memory.reachable(lasting.map(|(id, _)| id).chain(self.given.iter().chain(further_roots).copied()))
    }

    fn not_reached_from_earlier(
        &self,
        cells: impl Iterator<Item = CellId>,
        lost: &BTreeSet<CellId>,
    ) -> Vec<CellId> {
        let (mut found, mut reached) = (Vec::new(), BTreeSet::new());
        for cell in cells {
            if !reached.contains(&cell) {
                found.push(cell);
            }
            let mut pending = vec![cell];
            while let Some(cell) = pending.pop() {
                if lost.contains(&cell) && reached.insert(cell) {
                    pending.extend(self.after.all_references(cell));
                }
            }
        }
        found
    }
}
