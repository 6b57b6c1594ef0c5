//! Reads C memory as the cells and links of the logic. A cell that the function made takes its type from
//! the first field that points to it.

use std::collections::{BTreeMap, BTreeSet};

use actions::{Program, TypeId};
use finder::{Bits, LinkId};
use logic::FieldId;

use crate::callers::contract::schema::Schema;
use crate::machine::path::stop::Step;

/// Offsets below this stand for ones that are not constant.
pub const UNKNOWN_OFFSETS: i64 = i64::MIN / 2;

/// Symbolic or concrete memory.
pub trait View {
    type Cell: Copy + Ord;
    type Number;

    fn outline(&mut self, cell: Self::Cell) -> Step<Outline>;
    fn pointer(&mut self, cell: Self::Cell, offset: i64) -> Step<Seen<Self::Cell>>;
    fn number(&mut self, cell: Self::Cell, bits: Bits) -> Step<Self::Number>;
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Outline {
    pub live: bool,
    pub size: Option<u64>,
    pub ty: Option<TypeId>,
}

/// A pointer as memory holds it.
#[derive(Debug, Clone, Copy)]
pub enum Seen<C> {
    Null,
    Cell(C, i64),
    Link(LinkId),
    /// A constant address, such as a poison value.
    Fixed(u128),
    /// It was never set, or what it is cannot be told.
    Nothing,
}

/// A pointer as the logic sees it, by positions in a snapshot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Spot {
    Null,
    Part(usize, usize),
    /// An address in a cell at which no part starts.
    Inside(usize, i64),
    Fixed(u128),
    Link(LinkId),
    Nothing,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Snapshot<C, N> {
    /// The starting cells come first, in their order.
    pub cells: Vec<Taken<C, N>>,
    pub result: Spot,
    /// `ensures` may read a pointer or a field that was never set.
    pub has_unset: bool,
    /// `ensures` may look behind a pointer that leads to no object of its type.
    pub has_misfit: bool,
    /// By cell and [`Taken::base`].
    positions: BTreeMap<(C, i64), usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Taken<C, N> {
    pub cell: C,
    /// Where in the cell it starts. An object that lies further on in a block, as in an array, is taken by itself.
    pub base: i64,
    /// `None` for a cell that no typed pointer leads to. It is then one element without fields.
    pub kind: Option<usize>,
    pub live: bool,
    /// Empty unless it is live, as is `integers`.
    pub links: Vec<Spot>,
    pub integers: Vec<(usize, FieldId, N)>,
    outline: Outline,
}

impl<C: Copy + Ord, N> Snapshot<C, N> {
    /// `made` lists the live cells that the function allocated; `result` comes with the type that it points to.
    pub fn take(
        view: &mut impl View<Cell = C, Number = N>,
        (program, schema): (&Program, &Schema),
        start: impl Iterator<Item = (C, usize)>,
        made: Vec<C>,
        result: Option<(Seen<C>, TypeId)>,
    ) -> Step<Self> {
        let mut snapshot = Snapshot {
            cells: Vec::new(),
            result: Spot::Nothing,
            has_unset: false,
            has_misfit: false,
            positions: BTreeMap::new(),
        };
        let mut typed = Vec::new();
        for (cell, kind) in start {
            let position = snapshot.add(view, cell, 0)?;
            snapshot.cells[position].kind = Some(kind);
            typed.push(position);
        }
        typed.reverse();
        let starts = typed.len();
        let (mut pending, mut made) = (Vec::from_iter(result), made.into_iter());
        let mut pointers: Vec<(usize, Seen<C>, TypeId)> = Vec::new();
        loop {
            let (position, wanted) = if let Some(position) = typed.pop() {
                let read = snapshot.read(view, schema, position)?;
                pointers.extend(read.iter().map(|(seen, target)| (position, *seen, *target)));
                pending.extend(read);
                continue;
            } else if let Some((seen, target)) = pending.pop() {
                let Seen::Cell(cell, offset) = seen else { continue };
                let block = snapshot.add(view, cell, 0)?;
                if block >= starts && snapshot.cells[block].holds_object_at(program, schema, target, offset) {
                    (snapshot.add(view, cell, offset)?, Some((target, 0)))
                } else {
                    (block, Some((target, offset)))
                }
            } else if let Some(cell) = made.next() {
                let position = snapshot.add(view, cell, 0)?;
                (position, snapshot.cells[position].outline.ty.map(|ty| (ty, 0)))
            } else {
                break;
            };
            let cell = &mut snapshot.cells[position];
            if let (None, Some((target, offset))) = (cell.kind, wanted) {
                cell.kind = schema.kind_for(program, target, offset, cell.outline.size);
                typed.extend(cell.kind.map(|_| position));
            }
        }
        for (position, seen, target) in pointers {
            let (spot, cell) = (snapshot.spot(schema, seen, Some(target)), &snapshot.cells[position]);
            if cell.kind.is_some_and(|kind| schema.ensures_reads_link(kind, cell.links.len())) {
                snapshot.note_doubts(schema, spot, target);
            }
            snapshot.cells[position].links.push(spot);
        }
        snapshot.result =
            result.map_or(Spot::Nothing, |(seen, target)| snapshot.spot(schema, seen, Some(target)));
        if let Some((_, target)) = result.filter(|_| !schema.contract.ensures.is_empty()) {
            snapshot.note_doubts(schema, snapshot.result, target);
        }
        Ok(snapshot)
    }

    /// Without a `target`, any pointer into a cell stands for the cell.
    pub fn spot(&self, schema: &Schema, seen: Seen<C>, target: Option<TypeId>) -> Spot {
        let (position, offset) = match seen {
            Seen::Null => return Spot::Null,
            Seen::Link(link) => return Spot::Link(link),
            Seen::Fixed(address) => return Spot::Fixed(address),
            Seen::Nothing => return Spot::Nothing,
            Seen::Cell(cell, offset)
                if let (Some(object), Some(_)) = (self.positions.get(&(cell, offset)), target) =>
            {
                (*object, 0)
            }
            Seen::Cell(cell, offset) => match self.positions.get(&(cell, 0)) {
                Some(position) => (*position, offset),
                None => return Spot::Nothing,
            },
        };
        let Some(target) = target else { return Spot::Part(position, 0) };
        let parts = self.cells[position].kind.map_or(&[][..], |kind| &schema.kinds[kind].parts);
        let exact = parts.iter().position(|part| *part == (offset, target));
        match exact.or_else(|| parts.iter().position(|part| part.0 == offset)) {
            Some(part) => Spot::Part(position, part),
            None if offset == 0 => Spot::Part(position, 0),
            None => Spot::Inside(position, offset),
        }
    }

    /// The addresses that are no parts, sorted.
    pub fn strays(&self) -> Vec<Spot> {
        let spots = self.cells.iter().flat_map(|cell| &cell.links).chain([&self.result]);
        let strays: BTreeSet<Spot> =
            spots.copied().filter(|spot| matches!(spot, Spot::Inside(..) | Spot::Fixed(_))).collect();
        strays.into_iter().collect()
    }

    /// Whether such an address lies in a live cell.
    pub fn is_live(&self, stray: Spot) -> bool {
        let Spot::Inside(position, offset) = stray else { return false };
        let Outline { live, size, .. } = self.cells[position].outline;
        live && (offset < UNKNOWN_OFFSETS || offset >= 0 && size.is_none_or(|size| (offset as u64) < size))
    }

    fn note_doubts(&mut self, schema: &Schema, spot: Spot, target: TypeId) {
        let fits = |position: usize, part: usize| {
            let cell = &self.cells[position];
            !cell.live || cell.kind.is_some_and(|kind| schema.kinds[kind].parts[part].1 == target)
        };
        match spot {
            Spot::Nothing => self.has_unset = true,
            Spot::Inside(_, offset) if offset < UNKNOWN_OFFSETS => self.has_misfit = true,
            Spot::Inside(..) => self.has_misfit |= self.is_live(spot) && schema.ensures_looks_into(target),
            Spot::Part(position, part) => {
                self.has_unset |= !fits(position, part) && schema.ensures_looks_into(target)
            }
            Spot::Null | Spot::Fixed(_) | Spot::Link(_) => {}
        }
    }

    fn add(&mut self, view: &mut impl View<Cell = C, Number = N>, cell: C, base: i64) -> Step<usize> {
        if let Some(position) = self.positions.get(&(cell, base)) {
            return Ok(*position);
        }
        let outline = view.outline(cell)?;
        self.positions.insert((cell, base), self.cells.len());
        self.cells.push(Taken {
            cell,
            base,
            kind: None,
            live: outline.live,
            links: Vec::new(),
            integers: Vec::new(),
            outline,
        });
        Ok(self.cells.len() - 1)
    }

    /// Takes the numbers of a typed cell, and gives its pointers.
    fn read(
        &mut self,
        view: &mut impl View<Cell = C, Number = N>,
        schema: &Schema,
        position: usize,
    ) -> Step<Vec<(Seen<C>, TypeId)>> {
        let taken = &mut self.cells[position];
        let Some(kind) = taken.kind.filter(|_| taken.live) else { return Ok(Vec::new()) };
        for (part, field, bits) in schema.integers(kind) {
            taken.integers.push((
                part,
                field,
                view.number(taken.cell, Bits { offset: bits.offset + 8 * taken.base as u64, ..bits })?,
            ));
        }
        let links = schema.kinds[kind].links.iter();
        links.map(|(offset, target)| Ok((view.pointer(taken.cell, taken.base + offset)?, *target))).collect()
    }
}

impl<C, N> Taken<C, N> {
    /// Whether a whole object of this type lies at the offset, and is no part of the one that starts the cell.
    fn holds_object_at(&self, program: &Program, schema: &Schema, ty: TypeId, offset: i64) -> bool {
        let is_part = match self.kind.or_else(|| schema.kind_for(program, ty, offset, self.outline.size)) {
            Some(kind) => schema.kinds[kind].parts.iter().any(|(at, _)| *at == offset),
            None => false,
        };
        // A member that a spec embeds belongs to a container, which would have to be found first.
        let is_embedded = schema.kinds.iter().any(|kind| kind.parts[1..].iter().any(|(_, of)| *of == ty));
        let end = program
            .types
            .size(ty)
            .zip(u64::try_from(offset).ok())
            .map(|(size, start)| start.saturating_add(size));
        let fits = end.zip(self.outline.size).is_some_and(|(end, size)| end <= size);
        offset > 0 && fits && !is_part && !is_embedded && schema.ensures_looks_into(ty)
    }
}
