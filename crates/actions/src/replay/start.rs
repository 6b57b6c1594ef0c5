//! Builds the pre-state from a witness.

use super::contents::Contents;
use super::machine::{Machine, Progress};
use super::memory::{Cell, CellId, CellRef};
use super::value::Value;
use crate::{Datum, FunctionId, GlobalId, Patch, Target};

impl Machine<'_> {
    pub(crate) fn start(&mut self, entry: FunctionId) -> Progress {
        let function = self.program.function(entry);
        self.entry_place = function.place;
        self.add_cells()?;
        self.fill_cells()?;
        if !function.has_body() || self.witness.arguments.len() < function.parameters.len() {
            return Err(self.stuck("the witness does not fit the function"));
        }
        for (datum, parameter) in self.witness.arguments.iter().zip(&function.parameters) {
            let value = self.datum(*datum, function.variable(*parameter).bits)?;
            self.arguments.push(value);
        }
        self.enter(entry, &self.arguments.clone())
    }

    pub(super) fn datum(&self, datum: Datum, bits: u32) -> Progress<Value> {
        let (target, offset) = match datum {
            Datum::Number(number) => return Ok(Value::plain(number, bits)),
            Datum::Pointer { target, offset } => (target, offset),
        };
        let cell = self.cell_named(match target {
            Target::Cell(index) => CellRef::Start(index),
            Target::Global(id) => CellRef::Global(id),
            Target::Function(id) => CellRef::Function(id),
        })?;
        Ok(self.memory.pointer(cell, offset).resized(bits))
    }

    pub(super) fn patch_value(&self, patch: &Patch) -> Progress<Value> {
        if !(1..=16).contains(&patch.bytes) {
            return Err(self.stuck("the witness has a value of no usable width"));
        }
        self.datum(patch.datum, patch.bytes * 8)
    }

    pub(super) fn apply(&mut self, cell: CellId, image: &[Patch]) -> Progress {
        for patch in image {
            let value = self.patch_value(patch)?;
            self.memory.contents_mut(cell).write(patch.offset, &value);
        }
        Ok(())
    }

    pub(super) fn cell_named(&self, name: CellRef) -> Progress<CellId> {
        self.memory.id(name).ok_or_else(|| self.stuck("the witness names a cell that does not exist"))
    }

    pub(super) fn fresh_address(&mut self, size: Option<u64>, alignment: u64) -> Progress<u64> {
        self.memory.fresh_address(size, alignment).ok_or_else(|| self.stuck("the addresses have run out"))
    }

    fn add_cells(&mut self) -> Progress {
        // The other cells must keep clear of the given addresses, also of those that come later in the list.
        let mut planned = self.memory.clone();
        for (index, start) in self.witness.cells.iter().enumerate() {
            if let Some(address) = start.address {
                planned.add(Cell::new(CellRef::Start(index), address, start.size, None));
            }
        }
        for (index, start) in self.witness.cells.iter().enumerate() {
            let address = start.address.or_else(|| planned.fresh_address(start.size, 1));
            let address = address.ok_or_else(|| self.stuck("the addresses have run out"))?;
            let cell = Cell::new(CellRef::Start(index), address, start.size, start.ty);
            self.memory.add(Cell { can_leak: start.can_leak, ..cell });
        }
        for (id, global) in (0..).map(GlobalId).zip(&self.program.globals) {
            let address = self.fresh_address(global.size, global.alignment)?;
            let cell = self.memory.add(Cell::new(CellRef::Global(id), address, global.size, global.ty));
            if global.exported {
                self.exported.push(cell);
            }
        }
        for id in (0..self.program.functions.len() as u32).map(FunctionId) {
            let address = self.fresh_address(Some(0), 1)?;
            self.memory.add(Cell::new(CellRef::Function(id), address, Some(0), None));
        }
        Ok(())
    }

    fn fill_cells(&mut self) -> Progress {
        for (id, global) in (0..).map(GlobalId).zip(&self.program.globals) {
            if let Some(initial) = &global.initial
                && (global.fixed || self.witness.from_program_start)
            {
                let values: Vec<(i64, Value)> = initial
                    .iter()
                    .map(|part| {
                        (part.offset as i64, self.value(part.value).resized(part.bytes.saturating_mul(8)))
                    })
                    .collect();
                let cell = self.cell_named(CellRef::Global(id))?;
                *self.memory.contents_mut(cell) = Contents::with_values(&values);
            }
        }
        for (id, image) in &self.witness.globals {
            self.apply(self.cell_named(CellRef::Global(*id))?, image)?;
        }
        for (index, start) in self.witness.cells.iter().enumerate() {
            self.apply(self.cell_named(CellRef::Start(index))?, &start.image)?;
        }
        Ok(())
    }
}
