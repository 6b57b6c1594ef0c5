//! The actions on memory, and their faults.

use std::ops::Range;
use std::sync::Arc;

use verdict::Kind;

use super::contents::Contents;
use super::machine::{Machine, Progress};
use super::memory::Cell;
use super::value::{Byte, NULL_PAGE, Provenance, Value};
use super::{CellId, CellRef, End};
use crate::{Choice, Operand, Region, Scan, TypeId};

/// The use of a pointer that was a fault.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Misuse {
    pub pointer: Operand,
    /// Added to the pointer by the action.
    pub displacement: i64,
    pub length: u128,
    pub usage: Use,
    pub cell: Option<CellId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    Read,
    Write,
    Free,
    Call,
}

impl Machine<'_> {
    pub(super) fn misused(&mut self, kind: Kind, pointer: Operand, usage: Use, cell: Option<CellId>) -> End {
        self.fault(kind, Misuse { pointer, displacement: 0, length: 0, usage, cell })
    }

    /// The cell and offset that a pointer leads to, live or not.
    pub(super) fn follow(
        &mut self,
        pointer: Operand,
        displacement: i64,
        length: u128,
        usage: Use,
    ) -> Progress<(CellId, i64)> {
        let bits = self.memory.pointer_bits;
        let base = self.deciding(pointer)?.resized(bits);
        let address = Value::plain(base.number.wrapping_add_signed(displacement.into()), bits).number;
        let misuse = Misuse { pointer, displacement, length, usage, cell: None };
        let or_invalid = |kind| if usage == Use::Free { Kind::InvalidFree } else { kind };
        let cell = match base.as_pointer(bits) {
            Provenance::Cell(cell) => cell,
            Provenance::Uninitialised => return Err(self.fault(or_invalid(Kind::UninitDeref), misuse)),
            other if other == Provenance::Null || base.number.min(address) < NULL_PAGE => {
                return Err(self.fault(or_invalid(Kind::NullDeref), misuse));
            }
            other => match self.memory.at_address(base.number).or(self.memory.at_address(address)) {
                Some(cell) => cell,
                None if usage == Use::Free && other == Provenance::Scrambled => {
                    return Err(self.fault(Kind::InvalidFree, misuse));
                }
                None => return Err(self.stuck(format!("the address {address:#x} lies in no known cell"))),
            },
        };
        Ok((cell, self.memory.offset_in(cell, address)))
    }

    /// Checks a read or a write, and gives the bytes that it covers.
    pub(super) fn access(
        &mut self,
        pointer: Operand,
        displacement: i64,
        length: u128,
        usage: Use,
    ) -> Progress<(CellId, Range<i64>)> {
        let (id, offset) = self.follow(pointer, displacement, length, usage)?;
        let misuse = Misuse { pointer, displacement, length, usage, cell: Some(id) };
        let Cell { name, live, size, .. } = *self.memory.cell(id);
        match name {
            CellRef::Function(_) => return Err(self.stuck("the code of a function is used as data")),
            CellRef::Stack(_) if !live => return Err(self.fault(Kind::UseAfterReturn, misuse)),
            _ if !live => return Err(self.fault(Kind::UseAfterFree, misuse)),
            _ => {}
        }
        if size.is_some_and(|size| offset < 0 || length.saturating_add(offset as u128) > size.into()) {
            return Err(self.fault(Kind::OutOfBounds, misuse));
        }
        let end = (length < self.program.size_limit().into()).then(|| offset.checked_add(length as i64));
        Ok((id, offset..end.flatten().ok_or_else(|| self.stuck("a block is longer than any cell"))?))
    }

    /// As [`Self::access`], for a length that may be 0.
    pub(super) fn block(
        &mut self,
        pointer: Operand,
        length: Operand,
        usage: Use,
    ) -> Progress<Option<(CellId, Range<i64>)>> {
        let length = self.deciding(length)?.number;
        (length != 0).then(|| self.access(pointer, 0, length, usage)).transpose()
    }

    /// The cell that `free` would free; `None` for NULL.
    pub(super) fn freeable(&mut self, pointer: Operand) -> Progress<Option<CellId>> {
        let value = self.deciding(pointer)?;
        let provenance = value.as_pointer(self.memory.pointer_bits);
        if value.number == 0 && !matches!(provenance, Provenance::Uninitialised | Provenance::Cell(_)) {
            return Ok(None);
        }
        let (id, offset) = self.follow(pointer, 0, 0, Use::Free)?;
        let cell = self.memory.cell(id);
        let kind = match cell.name {
            CellRef::Stack(_) | CellRef::Global(_) | CellRef::Function(_) => Kind::InvalidFree,
            _ if !cell.live => Kind::DoubleFree,
            _ if offset != 0 && cell.size.is_some() => Kind::InvalidFree,
            _ => return Ok(Some(id)),
        };
        Err(self.misused(kind, pointer, Use::Free, Some(id)))
    }

    pub(super) fn allocate(
        &mut self,
        size: Operand,
        region: Region,
        zeroed: bool,
        alignment: u64,
        ty: Option<TypeId>,
    ) -> Progress<Value> {
        let size = self.deciding(size)?.number;
        let Some(Choice::Allocation { succeeds, junk }) = self.next_choice() else {
            return Err(self.misfit("an allocation"));
        };
        let too_large = size >= self.program.size_limit().into();
        let null = Value::plain(0, self.memory.pointer_bits);
        match region {
            Region::Heap { may_fail } if too_large || may_fail && !succeeds => return Ok(null),
            Region::Stack if too_large => return Err(self.stuck("a local variable is larger than any stack")),
            _ if !succeeds => return Err(self.misfit("a success, though this allocation cannot fail")),
            _ => {}
        }
        let mut contents = Contents::new(if zeroed { Byte::ZERO } else { Byte::UNINITIALISED });
        for patch in junk.iter().filter(|_| !zeroed) {
            let value = self.patch_value(patch)?;
            contents.write(patch.offset, &Value::new(value.number, value.bits, Provenance::Uninitialised));
        }
        let (size, on_heap) = (Some(size as u64), region != Region::Stack);
        let cell = Cell::new(self.memory.next_name(on_heap), self.fresh_address(size, alignment)?, size, ty);
        let allocated = Some(self.place());
        let id = self.memory.add(Cell { can_leak: on_heap, allocated, contents: Arc::new(contents), ..cell });
        if let Some(frame) = self.frames.last_mut().filter(|_| !on_heap) {
            frame.stack_cells.push(id);
        }
        Ok(self.memory.pointer(id, 0))
    }

    pub(super) fn end_life(&mut self, id: CellId) {
        let place = self.place();
        let cell = self.memory.cell_mut(id);
        if cell.live {
            (cell.live, cell.ended) = (false, Some(place));
        }
    }

    pub(super) fn change_scope(&mut self, pointer: Operand, inside: bool) {
        let Some((id, _)) = self.memory.target(&self.value(pointer)) else { return };
        match self.memory.cell(id).name {
            CellRef::Stack(_) if inside => self.memory.cell_mut(id).live = true,
            CellRef::Stack(_) => self.end_life(id),
            _ => {}
        }
    }

    pub(super) fn copy(&mut self, to: Operand, from: Operand, length: Operand) -> Progress {
        let length = self.deciding(length)?.number;
        if length == 0 {
            return Ok(());
        }
        if length >= self.program.size_limit().into() {
            // A source of unknown extent cannot say that this is too long, but the target may.
            self.access(to, 0, length, Use::Write)?;
        }
        let (source, read) = self.access(from, 0, length, Use::Read)?;
        let (target, written) = self.access(to, 0, length, Use::Write)?;
        let runs = self.memory.cell(source).contents.extract(read);
        self.spend(runs.len() as u64)?;
        let moved = runs.into_iter().map(|(distance, byte)| (written.start + distance, byte));
        self.memory.contents_mut(target).replace(written.clone(), moved);
        Ok(())
    }

    pub(super) fn receive(&mut self, to: Operand, length: Operand) -> Progress {
        let block = self.block(to, length, Use::Write)?;
        let Some(Choice::Received(image)) = self.next_choice() else {
            return Err(self.misfit("received input"));
        };
        let Some((cell, range)) = block else { return Ok(()) };
        let mut input = Contents::new(Byte::ZERO);
        for patch in image {
            input.write(patch.offset, &self.patch_value(patch)?);
        }
        let runs = input.extract(0..range.end - range.start);
        let moved = runs.into_iter().map(|(distance, byte)| (range.start + distance, byte));
        self.memory.contents_mut(cell).replace(range.clone(), moved);
        Ok(())
    }

    pub(super) fn scan(&mut self, scan: &Scan) -> Progress {
        let limit = scan.limit.map(|limit| self.deciding(limit)).transpose()?.map(|limit| limit.number);
        let wanted = scan.stop_at.map(|byte| self.deciding(byte)).transpose()?.map(|byte| byte.number as u8);
        let mut length = 0;
        let last = loop {
            if limit == Some(length as u128) {
                break 0;
            }
            let byte = self.scanned_byte(scan.from, length)?;
            let other = scan.against.map(|against| self.scanned_byte(against, length)).transpose()?;
            if scan.stop_at_zero && byte == 0
                || wanted == Some(byte)
                || other.is_some_and(|other| other != byte)
            {
                break i32::from(byte) - i32::from(other.unwrap_or(0));
            }
            length += 1;
        };
        if let Some(var) = scan.length {
            self.set(var, Value::plain(length as u128, 64));
        }
        if let Some(var) = scan.last {
            self.set(var, Value::plain(last as u128, 32));
        }
        Ok(())
    }

    fn scanned_byte(&mut self, pointer: Operand, index: i64) -> Progress<u8> {
        self.spend(1)?;
        let (cell, range) = self.access(pointer, index, 1, Use::Read)?;
        let byte = self.memory.cell(cell).contents.byte(range.start);
        self.rely_on(byte.doubt).map(|()| byte.number)
    }

    fn fault(&mut self, kind: Kind, misuse: Misuse) -> End {
        self.misuse = Some(misuse);
        End::Fault { kind, place: self.place() }
    }
}
