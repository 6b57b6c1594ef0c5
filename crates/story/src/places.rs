//! Places in the source, as a finding names them.

use actions::{Place, Program};
use verdict::Note;

pub fn file_name(program: &Program, place: Place) -> String {
    program.files.get(place.file as usize).map(|file| file.name.clone()).unwrap_or_default()
}

pub fn note(program: &Program, place: Place, text: String) -> Note {
    Note { file: file_name(program, place), line: place.line, column: place.column, text }
}
