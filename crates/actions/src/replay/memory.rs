//! Cells, their addresses, and the references between them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::contents::Contents;
use super::value::{Byte, CellId, NULL_PAGE, Provenance, Value};
use crate::{FunctionId, GlobalId, Place, TypeId};

/// The state of every cell at one moment.
#[derive(Debug, Clone)]
pub struct Memory {
    pub pointer_bits: u32,
    /// The start cells, and then the others as the run meets them.
    cells: Vec<Cell>,
    starts: usize,
    /// Only the globals and functions that the run can get at, so that its cost does not grow with the program.
    symbols: BTreeMap<CellRef, CellId>,
    heap: Vec<CellId>,
    stack: Vec<CellId>,
    /// By the lowest address that belongs to each cell: one past its highest, and the cell.
    by_address: BTreeMap<u64, (u64, CellId)>,
    /// Addresses are never used twice.
    unused_from: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CellRef {
    /// An index into [`crate::Witness::cells`].
    Start(usize),
    Global(GlobalId),
    Function(FunctionId),
    /// Counts the run's successful heap allocations from 0.
    Heap(u32),
    /// Counts the run's stack allocations from 0.
    Stack(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Read {
    Number(u128),
    Pointer(CellRef, i64),
    /// With the junk that it happens to hold.
    Uninitialised(u128),
}

#[derive(Debug, Clone)]
pub struct Cell {
    pub name: CellRef,
    pub address: u64,
    pub size: Option<u64>,
    pub ty: Option<TypeId>,
    pub live: bool,
    pub can_leak: bool,
    /// See [`crate::Global::borrows`].
    pub borrows: bool,
    pub allocated: Option<Place>,
    /// Its allocator, or the local variable that it is.
    pub origin: Option<Arc<str>>,
    /// Where it was freed, or went out of scope.
    pub ended: Option<Place>,
    /// Shared between copies of the memory until it is written.
    pub contents: Arc<Contents>,
}

impl Memory {
    /// Live and dead ones, functions too.
    pub fn cells(&self) -> impl Iterator<Item = CellRef> {
        self.cells.iter().map(|cell| cell.name)
    }

    /// False too for a cell that does not exist yet.
    pub fn is_live(&self, cell: CellRef) -> bool {
        self.named(cell).is_some_and(|cell| cell.live)
    }

    pub fn size(&self, cell: CellRef) -> Option<u64> {
        self.named(cell)?.size
    }

    /// The type that the witness, the global or the allocation gave it.
    pub fn allocated_type(&self, cell: CellRef) -> Option<TypeId> {
        self.named(cell)?.ty
    }

    /// At most 16 bytes. Bounds are not checked, and a dead cell still has its last contents.
    pub fn read(&self, cell: CellRef, offset: i64, bytes: u32) -> Read {
        self.named(cell)
            .map_or(Read::Uninitialised(0), |cell| self.interpret(&cell.contents.read(offset, bytes)))
    }

    /// Whether these bytes rest on no approximation, and on no float that could not be computed.
    pub fn is_exact(&self, cell: CellRef, offset: i64, bytes: u32) -> bool {
        self.named(cell).is_none_or(|cell| cell.contents.read(offset, bytes).is_exact())
    }

    pub fn new(pointer_bits: u32) -> Self {
        let pointer_bits = pointer_bits.clamp(16, 64);
        Self {
            pointer_bits,
            cells: Vec::new(),
            starts: 0,
            symbols: BTreeMap::new(),
            heap: Vec::new(),
            stack: Vec::new(),
            by_address: BTreeMap::new(),
            unused_from: (0x1357_0000_0000_0000 >> (64 - pointer_bits.min(48))).max(2 * NULL_PAGE as u64),
        }
    }

    pub fn id(&self, cell: CellRef) -> Option<CellId> {
        match cell {
            CellRef::Start(index) => (index < self.starts).then_some(CellId(index as u32)),
            CellRef::Global(_) | CellRef::Function(_) => self.symbols.get(&cell).copied(),
            CellRef::Heap(index) => self.heap.get(index as usize).copied(),
            CellRef::Stack(index) => self.stack.get(index as usize).copied(),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = (CellId, &Cell)> {
        (0..).map(CellId).zip(&self.cells)
    }

    /// False for a cell that is allocated later.
    pub fn has(&self, id: CellId) -> bool {
        (id.0 as usize) < self.cells.len()
    }

    pub fn cell(&self, id: CellId) -> &Cell {
        &self.cells[id.0 as usize]
    }

    pub(super) fn cell_mut(&mut self, id: CellId) -> &mut Cell {
        &mut self.cells[id.0 as usize]
    }

    pub(super) fn contents_mut(&mut self, id: CellId) -> &mut Contents {
        Arc::make_mut(&mut self.cell_mut(id).contents)
    }

    pub(super) fn next_name(&self, on_heap: bool) -> CellRef {
        if on_heap { CellRef::Heap(self.heap.len() as u32) } else { CellRef::Stack(self.stack.len() as u32) }
    }

    /// The start cells must be added first.
    pub(super) fn add(&mut self, cell: Cell) -> CellId {
        let id = CellId(self.cells.len() as u32);
        match cell.name {
            CellRef::Start(_) => self.starts += 1,
            CellRef::Global(_) | CellRef::Function(_) => drop(self.symbols.insert(cell.name, id)),
            CellRef::Heap(_) => self.heap.push(id),
            CellRef::Stack(_) => self.stack.push(id),
        }
        let (below, above) = self.reach_of(cell.size);
        self.by_address.insert(cell.address.saturating_sub(below), (cell.address.saturating_add(above), id));
        self.cells.push(cell);
        id
    }

    /// An aligned address clear of every cell so far; `None` once the addresses have run out.
    pub(super) fn fresh_address(&mut self, size: Option<u64>, alignment: u64) -> Option<u64> {
        let (below, above) = self.reach_of(size);
        loop {
            let address = self.unused_from.checked_add(below)?.checked_next_multiple_of(alignment.max(16))?;
            let end = address.checked_add(above).filter(|end| end >> (self.pointer_bits - 1) == 0)?;
            match self.by_address.range(..end).next_back() {
                Some((_, (taken, _))) if *taken > address - below => self.unused_from = *taken,
                _ => {
                    self.unused_from = end;
                    return Some(address);
                }
            }
        }
    }

    /// The cell that this address lies in or just behind.
    pub fn at_address(&self, address: u128) -> Option<CellId> {
        let address = u64::try_from(address).ok().filter(|_| address >= NULL_PAGE)?;
        let (_, (end, cell)) = self.by_address.range(..=address).next_back()?;
        (address < *end).then_some(*cell)
    }

    pub fn pointer(&self, cell: CellId, offset: i64) -> Value {
        let address = self.cell(cell).address.wrapping_add_signed(offset);
        Value::new(address.into(), self.pointer_bits, Provenance::Cell(cell))
    }

    pub fn offset_in(&self, cell: CellId, address: u128) -> i64 {
        Value::plain(address.wrapping_sub(self.cell(cell).address.into()), self.pointer_bits).signed() as i64
    }

    /// The cell that a value was derived from, and how far into it the value points.
    pub fn target(&self, value: &Value) -> Option<(CellId, i64)> {
        let cell = match value.as_pointer(self.pointer_bits) {
            Provenance::Cell(cell) => cell,
            Provenance::Scrambled => self.at_address(value.resized(self.pointer_bits).number)?,
            _ => return None,
        };
        Some((cell, self.offset_in(cell, value.number)))
    }

    pub fn interpret(&self, value: &Value) -> Read {
        match self.target(value) {
            Some((cell, offset)) => Read::Pointer(self.cell(cell).name, offset),
            None if value.provenance.contains(&Provenance::Uninitialised) => {
                Read::Uninitialised(value.number)
            }
            None => Read::Number(value.number),
        }
    }

    /// A value wider than a pointer may hold several.
    pub fn referenced_by(&self, value: &Value) -> impl Iterator<Item = CellId> {
        let word = self.pointer_bits as usize / 8;
        (0..value.width_in_bytes() / word)
            .filter(move |index| {
                value.provenance[index * word..][..word].iter().any(|byte| byte.comes_from_a_cell())
            })
            .filter_map(move |index| {
                self.target(&Value::from_bytes(value.bytes().skip(index * word).take(word)))
            })
            .map(|(cell, _)| cell)
    }

    /// The cells that the pointers in this part of a cell point into. A dead cell holds none.
    pub fn references(&self, id: CellId, range: Range<i64>) -> Vec<CellId> {
        let (cell, word) = (self.cell(id), self.pointer_bits / 8);
        let mut found = Vec::new();
        let mut unread_from = i64::MIN;
        for offset in cell.contents.pointer_bytes(range).filter(|_| cell.live) {
            if offset < unread_from {
                continue;
            }
            // A packed struct holds it unaligned; a tag may have replaced the low byte of an aligned one.
            for start in [offset, offset - offset.rem_euclid(word.into())] {
                if let Some((target, _)) = self.target(&cell.contents.read(start, word)) {
                    found.push(target);
                    unread_from = start.saturating_add(word.into());
                    break;
                }
            }
        }
        found
    }

    pub fn all_references(&self, id: CellId) -> Vec<CellId> {
        self.references(id, i64::MIN..i64::MAX)
    }

    /// The roots, and all that they lead to.
    pub fn reachable(&self, roots: impl IntoIterator<Item = CellId>) -> BTreeSet<CellId> {
        self.reachable_by(roots, |_, _| true)
    }

    /// The same, along only the references that pass the test.
    pub fn reachable_by(
        &self,
        roots: impl IntoIterator<Item = CellId>,
        follows: impl Fn(&Cell, &Cell) -> bool,
    ) -> BTreeSet<CellId> {
        let mut reached = BTreeSet::new();
        let mut pending: Vec<CellId> = roots.into_iter().collect();
        while let Some(cell) = pending.pop() {
            if reached.insert(cell) {
                pending.extend(
                    self.all_references(cell)
                        .into_iter()
                        .filter(|to| follows(self.cell(cell), self.cell(*to))),
                );
            }
        }
        reached
    }

    fn named(&self, cell: CellRef) -> Option<&Cell> {
        self.id(cell).map(|id| self.cell(id))
    }

    /// How many addresses a cell claims below and above its own. A huge cell claims only its beginning,
    /// so that many fit; a pointer further into it is still told apart by its provenance.
    fn reach_of(&self, size: Option<u64>) -> (u64, u64) {
        let margin = 1 << (self.pointer_bits / 4);
        size.map_or((margin, margin), |size| (0, size.min(1 << (self.pointer_bits / 2 + 4)) + 1))
    }
}

impl Cell {
    pub fn origin(&self) -> &str {
        self.origin.as_deref().unwrap_or_default()
    }

    pub(super) fn new(name: CellRef, address: u64, size: Option<u64>, ty: Option<TypeId>) -> Self {
        let contents = Arc::new(Contents::new(Byte::ZERO));
        Self {
            name,
            address,
            size,
            ty,
            live: true,
            can_leak: false,
            borrows: false,
            allocated: None,
            origin: None,
            ended: None,
            contents,
        }
    }
}
