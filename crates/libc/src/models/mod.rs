//! The models that are built by hand, because they must be exact.

pub mod allocation;
pub mod characters;
mod format;
mod input;
pub mod numbers;
mod printing;
pub mod reading;
mod scanning;
mod searching;
mod sorting;
pub mod strings;
pub mod support;
mod wide;

use crate::call::Entry;

pub(crate) fn find(name: &str) -> Option<Entry> {
    let tables = [
        allocation::find,
        strings::find,
        searching::find,
        wide::find,
        sorting::find,
        printing::find,
        scanning::find,
        reading::find,
        characters::find,
        numbers::find,
    ];
    tables.iter().find_map(|find| find(name))
}
