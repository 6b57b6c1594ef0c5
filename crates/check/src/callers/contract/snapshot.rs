//! Reads C memory as the cells and links of the logic. A cell that the function made takes its type from
//! the first field that points to it.

use std::collections::BTreeMap;

use actions::{Program, TypeId};
use finder::{Bits, LinkId};
use logic::FieldId;

use crate::callers::contract::schema::Schema;
use crate::machine::pace::Step;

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
    Nothing,
}

/// A pointer as the logic sees it, by positions in a snapshot.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Spot {
    Null,
    Part(usize, usize),
    /// An address in a cell at which no part starts.
    Inside(usize, i64),
    Link(LinkId),
    Nothing,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Snapshot<C, N> {
    /// The starting cells come first, in their order.
    pub cells: Vec<Taken<C, N>>,
    pub result: Spot,
    positions: BTreeMap<C, usize>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Taken<C, N> {
    pub cell: C,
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
        let mut snapshot = Snapshot { cells: Vec::new(), result: Spot::Nothing, positions: BTreeMap::new() };
        let mut typed = Vec::new();
        for (cell, kind) in start {
            let position = snapshot.add(view, cell)?;
            snapshot.cells[position].kind = Some(kind);
            typed.push(position);
        }
        typed.reverse();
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
                (snapshot.add(view, cell)?, Some((target, offset)))
            } else if let Some(cell) = made.next() {
                let position = snapshot.add(view, cell)?;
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
            let spot = snapshot.spot(schema, seen, Some(target));
            snapshot.cells[position].links.push(spot);
        }
        snapshot.result =
            result.map_or(Spot::Nothing, |(seen, target)| snapshot.spot(schema, seen, Some(target)));
        Ok(snapshot)
    }

    /// Without a `target`, any pointer into a cell stands for the cell.
    pub fn spot(&self, schema: &Schema, seen: Seen<C>, target: Option<TypeId>) -> Spot {
        let (position, offset) = match seen {
            Seen::Null => return Spot::Null,
            Seen::Link(link) => return Spot::Link(link),
            Seen::Nothing => return Spot::Nothing,
            Seen::Cell(cell, offset) => match self.positions.get(&cell) {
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
    pub fn insides(&self) -> Vec<(usize, i64)> {
        let spots = self.cells.iter().flat_map(|cell| &cell.links).chain([&self.result]);
        let mut insides: Vec<(usize, i64)> = spots
            .filter_map(
                |spot| if let Spot::Inside(cell, offset) = spot { Some((*cell, *offset)) } else { None },
            )
            .collect();
        insides.sort_unstable();
        insides.dedup();
        insides
    }

    fn add(&mut self, view: &mut impl View<Cell = C, Number = N>, cell: C) -> Step<usize> {
        if let Some(position) = self.positions.get(&cell) {
            return Ok(*position);
        }
        let outline = view.outline(cell)?;
        self.positions.insert(cell, self.cells.len());
        self.cells.push(Taken {
            cell,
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
            taken.integers.push((part, field, view.number(taken.cell, bits)?));
        }
        let links = schema.kinds[kind].links.iter();
        links.map(|(offset, target)| Ok((view.pointer(taken.cell, *offset)?, *target))).collect()
    }
}
