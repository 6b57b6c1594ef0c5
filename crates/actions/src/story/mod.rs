//! Replays a witness and tells its story.

use verdict::{BrokenClause, Finding, Kind};

use crate::replay::{CellRef, End, replay};
use crate::{FunctionId, Program, Witness};

/// What a witness shows.
#[derive(Debug, Clone)]
pub enum Subject {
    /// The fault that ends the run.
    Fault,
    /// The lost structure that this cell is the root of; see [`crate::replay::Leak::is_root`].
    Leak(CellRef),
    /// A clause that is false at the return, and the cells that break it.
    Ensures { clause: BrokenClause, cells: Vec<CellRef> },
}

/// The finding that a witness shows. The caller has replayed the witness, and seen that it shows `subject`.
pub fn describe(program: &Program, entry: FunctionId, witness: &Witness, subject: Subject) -> Finding {
    let function = program.function(entry);
    let (kind, place) = match (&subject, replay(program, entry, witness).end) {
        (_, End::Fault { kind, place }) => (kind, place),
        (Subject::Leak(_), _) => (Kind::Leak, function.place),
        _ => (Kind::Ensures, function.place),
    };
    Finding {
        kind,
        file: program.files.get(place.file as usize).map(|file| file.name.clone()).unwrap_or_default(),
        line: place.line,
        column: place.column,
        function: function.name.clone(),
        message: kind.name().into(),
        fingerprint: format!("{}:{}:{}", kind.name(), place.line, place.column),
        ..Finding::default()
    }
}
