//! What a format prints, and how that gets into a buffer.

use actions::{Action, Binary, Operand, Origin};

use crate::call::Call;
use crate::models::support::{constant, keep_apart};

/// A stretch of the output.
pub struct Piece {
    pub bytes: Bytes,
    pub length: Operand,
}

pub enum Bytes {
    /// From the format, or from the model's own scratch cell.
    Memory(Operand),
    /// From the string that an argument points to.
    Argument(Operand),
    Repeated(Operand),
    Unknown(Origin),
}

#[derive(Clone, Copy)]
pub struct Buffer {
    pub start: Operand,
    /// How many bytes fit before the terminator; `None` if the caller does not say.
    pub room: Option<Operand>,
}

impl Piece {
    pub fn repeated(byte: Operand, length: Operand) -> Self {
        Self { bytes: Bytes::Repeated(byte), length }
    }
}

pub fn total(call: &mut Call, pieces: &[Piece]) -> Operand {
    pieces.iter().fold(call.size(0), |sum, piece| call.binary(Binary::Add, sum, piece.length))
}

/// Writes what fits behind the `written` bytes that are there, and gives their new number.
pub fn append(call: &mut Call, buffer: Buffer, mut written: Operand, pieces: &[Piece]) -> Operand {
    for piece in pieces.iter().filter(|piece| constant(piece.length) != Some(0)) {
        let length = buffer.room.map_or(piece.length, |room| {
            let left = call.binary(Binary::Sub, room, written);
            call.minimum(piece.length, left, false)
        });
        let to = call.offset(buffer.start, written);
        call.emit(match piece.bytes {
            Bytes::Memory(from) | Bytes::Argument(from) => Action::Copy { to, from, length },
            Bytes::Repeated(byte) => Action::Fill { to, byte, length },
            Bytes::Unknown(origin) => Action::Receive { to, length, origin },
        });
        written = call.binary(Binary::Add, written, length);
        if let Bytes::Argument(from) = piece.bytes {
            keep_apart(call, [(buffer.start, written), (from, piece.length)]);
        }
    }
    written
}
