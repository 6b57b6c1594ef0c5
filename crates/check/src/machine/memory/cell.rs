//! One cell: its size, whether it lives, and its bytes.

use std::sync::Arc;

use actions::{Place, TypeId};
use finder::Term;

use crate::machine::memory::contents::Contents;

#[derive(Debug, Clone)]
pub struct Cell {
    /// `None` for unknown extent in both directions.
    pub size: Option<Term>,
    /// This and `kept` are constants unless paths that disagree on them were joined.
    pub live: Term,
    /// Other code may hold on to it, so it does not leak.
    pub kept: Term,
    /// The library keeps a pointer to it, and may use that in any later call, as after `putenv` or `setvbuf`.
    pub is_in_use: bool,
    /// A number was computed from its address, and may refer to it in a way that no search for pointers can see.
    pub hidden: bool,
    /// The function has written more than zeros to it since other code last did, and may have removed a terminator.
    pub edited: bool,
    /// An overrun of it has been put down to the caller.
    pub is_excused: bool,

    /// A helper gave it to a function that an input pointer was taken for, out of several.
    pub was_given_to_a_guess: bool,
    /// The lowest constant offset at which it was used, where its extent is unknown.
    pub lowest: i64,
    /// How many cells the path had made before it.
    pub born: u32,
    pub alignment: u64,
    pub ty: Option<TypeId>,
    pub allocated: Option<Place>,
    pub contents: Arc<Contents>,
}

impl Cell {
    pub fn new(size: Option<Term>, ty: Option<TypeId>, contents: Arc<Contents>) -> Cell {
        let (live, kept) = (Term::truth(true), Term::truth(false));
        Cell {
            size,
            live,
            kept,
            is_in_use: false,
            hidden: false,
            edited: false,
            is_excused: false,
            was_given_to_a_guess: false,

            lowest: 0,
            born: 0,
            alignment: 16,
            ty,
            allocated: None,
            contents,
        }
    }

    pub fn fixed_size(&self) -> Option<u64> {
        self.size.as_ref()?.value().map(|size| size as u64)
    }

    pub fn contents_mut(&mut self) -> &mut Contents {
        Arc::make_mut(&mut self.contents)
    }
}
