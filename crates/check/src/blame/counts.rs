//! Finds the cells of the caller's that a run frees only because their count of references started at zero.

use actions::Action;
use actions::replay::{CellId, CellRef, Machine, Read};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::blame::causes::Causes;
use crate::blame::shadow::Shadow;

#[derive(Default)]
pub struct Counts {
    /// For each number that the run has computed anew: whether it was zero at the start, and whether it is zero again.
    changed: FxHashMap<(CellId, i64), [bool; 2]>,
    dead: FxHashSet<CellId>,
}

impl Counts {
    /// Called before each step.
    pub fn note(&mut self, machine: &Machine<'_>, shadow: &Shadow) {
        let (memory, action) = (&machine.memory, machine.frames.last().and_then(|frame| frame.action()));
        match action {
            Some(Action::Store { to, value })
                if let Some((cell, offset)) = memory.target(&machine.value(to.base))
                    && let name @ CellRef::Start(_) = memory.cell(cell).name
                    && let shade = shadow.of(*value)
                    && shade.name.is_none()
                    && shade.causes.intersects(Causes::STATE | Causes::TEXT) =>
            {
                let (offset, value) = (offset.wrapping_add(to.offset), machine.value(*value));
                let was_zero = memory.read(name, offset, value.width_in_bytes() as u32) == Read::Number(0);
                self.changed.entry((cell, offset)).or_insert([was_zero, false])[1] = value.number == 0;
            }
            Some(Action::Free { pointer })
                if let Some((cell, _)) = memory.target(&machine.value(*pointer))
                    && memory.cell(cell).live
                    && self
                        .changed
                        .iter()
                        .any(|((owner, _), zeros)| *owner == cell && *zeros == [true; 2]) =>
            {
                self.dead.insert(cell);
            }
            _ => {}
        }
    }

    /// Whether the cell was freed when a count in it had gone from zero up and back to zero.
    pub fn was_dead(&self, cell: CellId) -> bool {
        self.dead.contains(&cell)
    }
}
