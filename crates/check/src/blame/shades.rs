//! The shade of each byte of memory.

use std::collections::BTreeMap;
use std::ops::Range;

use actions::replay::{CellId, CellRef, Machine};
use rustc_hash::FxHashMap;

use crate::blame::causes::{Causes, Shade};

#[derive(Default)]
pub struct Shades {
    /// Each run lasts until the next one starts.
    runs: FxHashMap<CellId, BTreeMap<i64, Shade>>,
}

impl Shades {
    /// A value takes the shade of its first byte.
    pub fn read(&self, machine: &Machine<'_>, (cell, offset): (CellId, i64)) -> Shade {
        let written = self.runs.get(&cell).and_then(|runs| runs.range(..=offset).next_back());
        written.map_or_else(|| at_the_start(machine, cell), |(_, shade)| *shade)
    }

    pub fn write(&mut self, machine: &Machine<'_>, (cell, start): (CellId, i64), length: i64, shade: Shade) {
        self.replace(machine, cell, start..start.saturating_add(length), vec![(start, shade)]);
    }

    pub fn copy(&mut self, machine: &Machine<'_>, to: (CellId, i64), from: (CellId, i64), length: i64) {
        let end = from.1.saturating_add(length);
        let later = self.runs.get(&from.0).into_iter().flat_map(|runs| runs.range(from.1..end));
        let mut runs = vec![(to.1, self.read(machine, from))];
        runs.extend(later.map(|(at, shade)| (to.1.wrapping_add(at - from.1), *shade)));
        self.replace(machine, to.0, to.1..to.1.saturating_add(length), runs);
    }

    fn replace(&mut self, machine: &Machine<'_>, cell: CellId, range: Range<i64>, new: Vec<(i64, Shade)>) {
        if range.is_empty() {
            return;
        }
        let after = self.read(machine, (cell, range.end));
        let runs = self.runs.entry(cell).or_default();
        runs.insert(range.end, after);
        runs.extract_if(range, |_, _| true).for_each(drop);
        runs.extend(new);
    }
}

/// The memory that `main` starts with is its own, or input.
fn at_the_start(machine: &Machine<'_>, cell: CellId) -> Shade {
    let causes = match (machine.memory.cell(cell).name, machine.witness.from_program_start) {
        (CellRef::Start(_), true) => Causes::OUTSIDE,
        (CellRef::Start(_), false) => Causes::STATE,
        (CellRef::Global(id), false) if !machine.program.global(id).fixed => Causes::STATE,
        _ => Causes::empty(),
    };
    causes.into()
}
