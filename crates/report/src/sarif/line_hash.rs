//! `primaryLocationLineHash`, by which code scanning recognises an alert in a later run.
//!
//! It is computed as GitHub's upload action does for a file that lacks it, so the two agree.

use std::collections::HashMap;

use crate::sources::Line;

/// So many characters count, from the start of the line on. Blanks and tabs do not.
const WINDOW: usize = 100;
const BASE: u64 = 37;
const END_OF_FILE: u16 = 0xffff;

/// One for each line. Lines with equal hashes are told apart by a count.
pub fn line_hashes(lines: &[Line]) -> Vec<String> {
    let (mut units, mut starts) = (Vec::new(), Vec::new());
    for line in lines {
        starts.push(units.len());
        units.extend(line.text().replace([' ', '\t'], "").encode_utf16().chain([u16::from(b'\n')]));
    }
    units.push(END_OF_FILE);
    units.resize(units.len() + WINDOW, 0);
    let mut counts: HashMap<u64, u32> = HashMap::new();
    let name = |start: usize| {
        let hash = units[start..][..WINDOW]
            .iter()
            .fold(0u64, |hash, unit| hash.wrapping_mul(BASE).wrapping_add((*unit).into()));
        format!("{hash:x}:{}", counts.entry(hash).and_modify(|count| *count += 1).or_insert(1))
    };
    starts.into_iter().map(name).collect()
}
