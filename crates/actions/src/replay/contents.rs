//! The bytes of one cell, as runs of equal bytes, so that a huge cell or block costs no more than a small one.

use std::collections::BTreeMap;
use std::ops::Range;

use super::value::{Byte, Doubt, Value};

#[derive(Debug, Clone)]
pub struct Contents {
    /// What lies below the first run.
    background: Byte,
    /// Each run lasts until the next one starts.
    runs: BTreeMap<i64, Byte>,
    /// False only if no byte comes from a pointer. It spares the search for references the large tables.
    may_hold_pointers: bool,
}

impl Contents {
    pub fn new(background: Byte) -> Self {
        Self { background, runs: BTreeMap::new(), may_hold_pointers: false }
    }

    /// Zero but for these values. Much faster than writing them one by one.
    pub fn with_values(values: &[(i64, Value)]) -> Self {
        let ends = values.iter().map(|(offset, value)| (end_of(*offset, value), Byte::ZERO));
        let bytes =
            values.iter().flat_map(|(offset, value)| (*offset..end_of(*offset, value)).zip(value.bytes()));
        let runs: BTreeMap<i64, Byte> = ends.chain(bytes).collect();
        let may_hold_pointers = runs.values().any(|byte| byte.provenance.comes_from_a_cell());
        Self { background: Byte::ZERO, runs, may_hold_pointers }
    }

    pub fn byte(&self, offset: i64) -> Byte {
        self.runs.range(..=offset).next_back().map_or(self.background, |(_, byte)| *byte)
    }

    pub fn read(&self, offset: i64, bytes: u32) -> Value {
        Value::from_bytes((0..i64::from(bytes)).map(|index| self.byte(offset.saturating_add(index))))
    }

    pub fn write(&mut self, offset: i64, value: &Value) {
        let range = offset..end_of(offset, value);
        self.replace(range.clone(), range.zip(value.bytes()));
    }

    pub fn fill(&mut self, range: Range<i64>, byte: Byte) {
        self.replace(range.clone(), [(range.start, byte)]);
    }

    /// Casts this doubt on every byte, and says how many runs there are.
    pub fn doubt(&mut self, doubt: Doubt) -> usize {
        self.runs
            .values_mut()
            .chain([&mut self.background])
            .for_each(|byte| byte.doubt = byte.doubt.max(doubt));
        self.runs.len()
    }

    /// The runs that make up a range, by their distance from its start.
    pub fn extract(&self, range: Range<i64>) -> Vec<(i64, Byte)> {
        let mut runs = vec![(0, self.byte(range.start))];
        let later = self.runs.range(range.clone()).filter(|(start, _)| **start != range.start);
        runs.extend(later.map(|(start, byte)| (start - range.start, *byte)));
        runs
    }

    /// The first of `runs` must start where `range` does.
    pub fn replace(&mut self, range: Range<i64>, runs: impl IntoIterator<Item = (i64, Byte)>) {
        if range.is_empty() {
            return;
        }
        self.runs.insert(range.end, self.byte(range.end));
        self.runs.extract_if(range, |_, _| true).for_each(drop);
        for (start, byte) in runs {
            self.may_hold_pointers |= byte.provenance.comes_from_a_cell();
            self.runs.insert(start, byte);
        }
    }

    /// Where in `range` a run of bytes that come from a pointer starts.
    pub fn pointer_bytes(&self, range: Range<i64>) -> impl Iterator<Item = i64> {
        let runs = (self.may_hold_pointers && !range.is_empty()).then(|| self.runs.range(range));
        runs.into_iter()
            .flatten()
            .filter(|(_, byte)| byte.provenance.comes_from_a_cell())
            .map(|(start, _)| *start)
    }
}

fn end_of(offset: i64, value: &Value) -> i64 {
    offset.saturating_add(value.width_in_bytes() as i64)
}
