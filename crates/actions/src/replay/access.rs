//! The actions on memory, and their faults.

use std::ops::Range;
use std::sync::Arc;

use verdict::Kind;

use super::contents::Contents;
use super::end::{Misuse, Progress, Use};
use super::machine::Machine;
use super::memory::{Cell, CellRef};
use super::value::{Byte, CellId, NULL_PAGE, Provenance, Value};
use crate::{Choice, Operand, Origin, Region, Scan, TypeId};

/// The cell and offset that a pointer leads to, live or not.
pub(super) fn follow(
    machine: &mut Machine,
    pointer: Operand,
    displacement: i64,
    length: u128,
    usage: Use,
) -> Progress<(CellId, i64)> {
    let bits = machine.memory.pointer_bits;
    let base = machine.deciding(pointer)?.resized(bits);
    let address = Value::plain(base.number.wrapping_add_signed(displacement.into()), bits).number;
    let misuse = Misuse { pointer, displacement, length, usage, cell: None };
    let or_invalid = |kind| if usage == Use::Free { Kind::InvalidFree } else { kind };
    let cell = match base.as_pointer(bits) {
        Provenance::Cell(cell) => cell,
        Provenance::Uninitialised => return Err(machine.fault(or_invalid(Kind::UninitDeref), misuse)),
        other if other == Provenance::Null || base.number.min(address) < NULL_PAGE => {
            return Err(machine.fault(or_invalid(Kind::NullDeref), misuse));
        }
        other => match machine.memory.at_address(base.number).or(machine.memory.at_address(address)) {
            Some(cell) => cell,
            None if usage == Use::Free && other == Provenance::Scrambled => {
                return Err(machine.fault(Kind::InvalidFree, misuse));
            }
            None => return Err(machine.stuck(format!("the address {address:#x} lies in no known cell"))),
        },
    };
    Ok((cell, machine.memory.offset_in(cell, address)))
}

/// Checks a read or a write, and gives the bytes that it covers.
pub(super) fn access(
    machine: &mut Machine,
    pointer: Operand,
    displacement: i64,
    length: u128,
    usage: Use,
) -> Progress<(CellId, Range<i64>)> {
    let (id, offset) = follow(machine, pointer, displacement, length, usage)?;
    let misuse = Misuse { pointer, displacement, length, usage, cell: Some(id) };
    let Cell { name, live, size, .. } = *machine.memory.cell(id);
    match name {
        CellRef::Function(_) => return Err(machine.stuck("the code of a function is used as data")),
        CellRef::Stack(_) if !live => return Err(machine.fault(Kind::UseAfterReturn, misuse)),
        _ if !live => return Err(machine.fault(Kind::UseAfterFree, misuse)),
        _ => {}
    }
    if size.is_some_and(|size| offset < 0 || length.saturating_add(offset as u128) > size.into()) {
        return Err(machine.fault(Kind::OutOfBounds, misuse));
    }
    if usage == Use::Write && matches!(name, CellRef::Global(id) if machine.program.global(id).constant) {
        return Err(machine.fault(Kind::ConstantWrite, misuse));
    }
    let end = (length < machine.program.size_limit().into()).then(|| offset.checked_add(length as i64));
    Ok((id, offset..end.flatten().ok_or_else(|| machine.stuck("a block is longer than any cell"))?))
}

/// As [`access`], for a length that may be 0.
pub(super) fn block(
    machine: &mut Machine,
    pointer: Operand,
    length: Operand,
    usage: Use,
) -> Progress<Option<(CellId, Range<i64>)>> {
    let length = machine.deciding(length)?.number;
    (length != 0).then(|| access(machine, pointer, 0, length, usage)).transpose()
}

/// The cell that `free` would free; `None` for NULL.
pub(super) fn freeable(machine: &mut Machine, pointer: Operand) -> Progress<Option<CellId>> {
    let value = machine.deciding(pointer)?;
    let provenance = value.as_pointer(machine.memory.pointer_bits);
    if value.number == 0 && !matches!(provenance, Provenance::Uninitialised | Provenance::Cell(_)) {
        return Ok(None);
    }
    let (id, offset) = follow(machine, pointer, 0, 0, Use::Free)?;
    let cell = machine.memory.cell(id);
    let kind = match cell.name {
        CellRef::Stack(_) | CellRef::Global(_) | CellRef::Function(_) => Kind::InvalidFree,
        _ if !cell.live => Kind::DoubleFree,
        // An input may point anywhere into its cell, so only a step forwards is sure to miss the start.
        _ if offset > 0 || offset < 0 && (cell.size.is_some() || cell.can_leak) => Kind::InvalidFree,
        _ => return Ok(Some(id)),
    };
    Err(machine.misused(kind, pointer, Use::Free, Some(id)))
}

pub(super) fn allocate(
    machine: &mut Machine,
    size: Operand,
    region: Region,
    zeroed: bool,
    alignment: u64,
    ty: Option<TypeId>,
) -> Progress<Value> {
    let size = machine.deciding(size)?.number;
    let Some(Choice::Allocation { succeeds, junk }) = machine.next_choice() else {
        return Err(machine.misfit("an allocation"));
    };
    let too_large = size >= machine.program.size_limit().into();
    let null = Value::plain(0, machine.memory.pointer_bits);
    match region {
        Region::Heap { may_fail } if too_large || may_fail && !succeeds => return Ok(null),
        Region::Stack if too_large => return Err(machine.stuck("a local variable is larger than any stack")),
        _ if !succeeds => return Err(machine.misfit("a success, though this allocation cannot fail")),
        _ => {}
    }
    let mut contents = Contents::new(if zeroed { Byte::ZERO } else { Byte::UNINITIALISED });
    for patch in junk.iter().filter(|_| !zeroed) {
        let value = machine.patch_value(patch)?;
        contents.write(patch.offset, &Value::new(value.number, value.bits, Provenance::Uninitialised));
    }
    let (size, on_heap) = (Some(size as u64), region != Region::Stack);
    let cell =
        Cell::new(machine.memory.next_name(on_heap), machine.fresh_address(size, alignment)?, size, ty);
    let allocated = Some(machine.place());
    let id = machine.memory.add(Cell { can_leak: on_heap, allocated, contents: Arc::new(contents), ..cell });
    if let Some(frame) = machine.frames.last_mut().filter(|_| !on_heap) {
        frame.stack_cells.push(id);
    }
    Ok(machine.memory.pointer(id, 0))
}

pub(super) fn change_scope(machine: &mut Machine, pointer: Operand, inside: bool) {
    let Some((id, _)) = machine.memory.target(&machine.value(pointer)) else { return };
    match machine.memory.cell(id).name {
        CellRef::Stack(_) if inside => machine.memory.cell_mut(id).live = true,
        CellRef::Stack(_) => machine.end_life(id),
        _ => {}
    }
}

pub(super) fn restore_stack(machine: &mut Machine, mark: Operand) {
    let Some(((mark, _), frame)) = machine.memory.target(&machine.value(mark)).zip(machine.frames.last_mut())
    else {
        return;
    };
    let position = frame.stack_cells.iter().position(|cell| *cell == mark);
    for cell in position.map(|position| frame.stack_cells.split_off(position + 1)).unwrap_or_default() {
        machine.end_life(cell);
    }
}

pub(super) fn copy(machine: &mut Machine, to: Operand, from: Operand, length: Operand) -> Progress {
    let length = machine.deciding(length)?.number;
    if length == 0 {
        return Ok(());
    }
    if length >= machine.program.size_limit().into() {
        // A source of unknown extent cannot say that this is too long, but the target may.
        access(machine, to, 0, length, Use::Write)?;
    }
    let (source, read) = access(machine, from, 0, length, Use::Read)?;
    let (target, written) = access(machine, to, 0, length, Use::Write)?;
    let runs = machine.memory.cell(source).contents.extract(read);
    machine.spend(runs.len() as u64)?;
    let moved = runs.into_iter().map(|(distance, byte)| (written.start + distance, byte));
    machine.memory.contents_mut(target).replace(written.clone(), moved);
    Ok(())
}

pub(super) fn receive(machine: &mut Machine, to: Operand, length: Operand, origin: Origin) -> Progress {
    let block = block(machine, to, length, Use::Write)?;
    let Some(Choice::Received(image)) = machine.next_choice() else {
        return Err(machine.misfit("received input"));
    };
    let Some((cell, range)) = block else { return Ok(()) };
    let mut input = Contents::new(Byte::ZERO);
    for patch in image {
        input.write(patch.offset, &machine.patch_value(patch)?);
    }
    input.doubt(machine.doubt("what the library writes", origin));
    let runs = input.extract(0..range.end - range.start);
    let moved = runs.into_iter().map(|(distance, byte)| (range.start + distance, byte));
    machine.memory.contents_mut(cell).replace(range.clone(), moved);
    Ok(())
}

pub(super) fn scan(machine: &mut Machine, scan: &Scan) -> Progress {
    let limit = scan.limit.map(|limit| machine.deciding(limit)).transpose()?.map(|limit| limit.number);
    let wanted = scan.stop_at.map(|byte| machine.deciding(byte)).transpose()?.map(|byte| byte.number as u8);
    let mut length = 0;
    let last = loop {
        if limit == Some(length as u128) {
            break 0;
        }
        let byte = scanned_byte(machine, scan.from, length)?;
        let other = scan.against.map(|against| scanned_byte(machine, against, length)).transpose()?;
        if scan.stop_at_zero && byte == 0 || wanted == Some(byte) || other.is_some_and(|other| other != byte)
        {
            break i32::from(byte) - i32::from(other.unwrap_or(0));
        }
        length += 1;
    };
    if let Some(var) = scan.length {
        machine.set(var, Value::plain(length as u128, 64));
    }
    if let Some(var) = scan.last {
        machine.set(var, Value::plain(last as u128, 32));
    }
    Ok(())
}

fn scanned_byte(machine: &mut Machine, pointer: Operand, index: i64) -> Progress<u8> {
    machine.spend(1)?;
    let (cell, range) = access(machine, pointer, index, 1, Use::Read)?;
    let byte = machine.memory.cell(cell).contents.byte(range.start);
    machine.rely_on(byte.doubt).map(|()| byte.number)
}
