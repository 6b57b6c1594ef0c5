//! Which lines of a function some path has reached.

use std::collections::BTreeMap;

use actions::{Function, Place};

/// `reached` says, for each block, how many of its actions were.
pub fn lines_of(function: &Function, reached: &[usize]) -> Option<verdict::Lines> {
    // The code of an inlined function stands further up, or in another file.
    let is_own =
        |place: &Place| place.line >= function.place.line.max(1) && place.file == function.place.file;
    let mut lines: BTreeMap<u32, bool> = BTreeMap::new();
    for (index, block) in function.blocks.iter().enumerate() {
        let places = block.actions.iter().map(|(_, place)| place).chain([&block.exit_place]);
        for (position, place) in places.enumerate().filter(|(_, place)| is_own(place)) {
            *lines.entry(place.line).or_default() |=
                reached.get(index).is_some_and(|count| position < *count);
        }
    }
    let unreached: Vec<u32> =
        lines.iter().filter(|(_, is_reached)| !**is_reached).map(|(line, _)| *line).collect();
    (!lines.is_empty()).then(|| verdict::Lines {
        total: lines.len(),
        reached: lines.len() - unreached.len(),
        unreached,
    })
}
