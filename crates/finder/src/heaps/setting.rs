//! What a caller chooses about a question.

use std::time::Instant;

use logic::Theory;

use super::layout::Layout;

/// Which pre-states are searched, beyond the known cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Those with at most so many more cells. A model is a real heap.
    Bounded(usize),
    /// All, of any size, with names for so many more cells. No model is a proof; a model may be spurious.
    Open(usize),
}

/// Encodings that only save time, and can be turned off to test them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shortcuts {
    /// Order the interchangeable cells breadth-first.
    pub symmetry: bool,
    /// Remember where a link cannot lead.
    pub learning: bool,
}

/// What stays the same from one question to the next.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub theory: &'a Theory,
    pub layout: &'a Layout,
    pub shortcuts: Shortcuts,
    pub deadline: Option<Instant>,
}

impl Default for Shortcuts {
    fn default() -> Shortcuts {
        Shortcuts { symmetry: true, learning: true }
    }
}
