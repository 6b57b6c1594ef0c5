//! A first run, which learns how each cell is used, so that all pictures of it can be alike.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::loss::{Loss, Watch};
use crate::site::Site;
use crate::text::{Hint, Location};
use crate::walk::{Moment, Walk};
use actions::replay::{CellId, CellRef, Memory, Read};
use actions::{Action, Address, Operand, Parameter, Passing, TypeId, Types};

/// More fields than this are never drawn.
const MOST_ACCESSES: usize = 64;

#[derive(Default)]
pub struct Usage {
    /// Its type, and the offset at which an object of that type starts.
    pub ty: Option<(TypeId, i64)>,
    /// By offset: the size of a scalar that is read or written, and whether it is a pointer.
    pub scalars: BTreeMap<i64, (u32, bool)>,
    /// The bytes that the run touches.
    pub extent: Option<Range<i64>>,
    /// A variable or a field points into it.
    pub pointed_to: bool,
    pub freed_at: Option<i64>,
}

pub struct Census<'a> {
    pub usage: BTreeMap<CellId, Usage>,
    pub before: Memory,
    /// The units whose functions run.
    pub units: BTreeSet<u32>,
    /// The calls under way when the watched cell was allocated, and when it was freed.
    pub allocated: Vec<Site<'a>>,
    pub freed: Vec<Site<'a>>,
    pub loss: Option<Loss<'a>>,
    /// The calls under way at the last step.
    pub last: Vec<Site<'a>>,
}

impl<'a> Census<'a> {
    /// Runs the walk to its end. With `lost`, it also finds where the watched cell becomes unreachable.
    pub fn new(walk: &mut Walk<'a>, watched: Option<CellRef>, lost: bool) -> Self {
        let before = walk.machine.memory.clone();
        let (allocated, freed) = (Vec::new(), Vec::new());
        let mut census = Self {
            usage: BTreeMap::new(),
            units: BTreeSet::new(),
            before,
            allocated,
            freed,
            loss: None,
            last: Vec::new(),
        };
        let mut watch = watched.filter(|_| lost).map(Watch::new);
        census.parameters(walk);
        while let Some(moment) = walk.moment() {
            let is_live = |walk: &Walk| watched.is_some_and(|cell| walk.machine.memory.is_live(cell));
            let (was_live, frames) = (is_live(walk), walk.machine.frames.len());
            let callee = walk.machine.frames.get(moment.depth + 1);
            let site = walk.machine.own_frame().map(|frame| Site::of(frame, callee));
            census.accesses(walk, &moment);
            watch.iter_mut().for_each(|watch| watch.observe(walk, &moment));
            walk.step(&moment, None);
            let sites = || walk.sites().into_iter().take(moment.depth).chain(site).collect();
            match (was_live, is_live(walk)) {
                (false, true) if census.allocated.is_empty() => census.allocated = sites(),
                (true, false) => census.freed = sites(),
                _ => {}
            }
            if walk.end.is_some() {
                census.last = sites();
            } else if walk.machine.frames.len() > frames {
                census.parameters(walk);
            } else if let Some(Action::Assign { to, .. } | Action::Load { to, .. } | Action::New { to, .. }) =
                moment.action
            {
                let named = moment.function.variable(*to).name.is_some();
                census.pointer(walk, Operand::Var(*to), walk.terms().term(Operand::Var(*to)).ty, named);
            }
        }
        census.loss = watch.and_then(|watch| watch.loss);
        for memory in [&census.before.clone(), &walk.machine.memory] {
            census.spread_types(&walk.machine.program.types, memory);
        }
        census
    }

    /// A cell's type, and the offset at which it starts.
    pub fn type_of(&self, memory: &Memory, cell: CellId) -> Option<(TypeId, i64)> {
        memory.cell(cell).ty.map(|ty| (ty, 0)).or_else(|| self.usage.get(&cell)?.ty)
    }

    /// For naming what lies at `base`.
    pub fn hint(&self, walk: &Walk, base: Operand) -> Hint {
        let (cell, offset) = walk.target(base)?;
        let (ty, start) = self.type_of(&walk.machine.memory, cell)?;
        let Location { offset: moved, indices, .. } = walk.terms().term(base).location();
        indices.is_empty().then(|| (ty, offset.wrapping_sub(moved).wrapping_sub(start)))
    }

    fn parameters(&mut self, walk: &Walk) {
        let Some(function) = walk.machine.frames.last().map(|frame| frame.function) else { return };
        self.units.extend((!function.library).then_some(function.unit));
        for (position, parameter) in function.parameters.iter().enumerate() {
            self.pointer(walk, Operand::Var(*parameter), function.parameter(position).1, true);
            if let Some(Parameter { ty, passing: Passing::InMemory(_), .. }) = function.declared(position)
                && let Some((cell, offset)) = walk.target(Operand::Var(*parameter))
            {
                self.suggest(&walk.machine.program.types, &walk.machine.memory, cell, (*ty, offset));
            }
        }
    }

    fn accesses(&mut self, walk: &Walk, moment: &Moment) {
        let length = |length: &Operand| i64::try_from(walk.value(*length).number).unwrap_or(i64::MAX);
        match moment.action {
            Some(Action::Load { to, from }) => self.scalar(walk, moment, *from, Operand::Var(*to)),
            Some(Action::Store { to, value }) => {
                self.scalar(walk, moment, *to, *value);
                if walk.target(*value).is_some() {
                    self.pointer(walk, *value, walk.terms().object(*to, *value, None).ty, true);
                }
            }
            Some(Action::Copy { to, from, length: bytes }) => {
                self.touch(walk, *to, 0, length(bytes));
                self.touch(walk, *from, 0, length(bytes));
            }
            Some(
                Action::Fill { to, length: bytes, .. }
                | Action::Receive { to, length: bytes, .. }
                | Action::Touch { pointer: to, length: bytes, .. },
            ) => drop(self.touch(walk, *to, 0, length(bytes))),
            Some(Action::Scan(scan)) => {
                for pointer in scan.against.into_iter().chain([scan.from]) {
                    let whole = scan.limit.filter(|_| !scan.stop_at_zero);
                    self.touch(walk, pointer, 0, whole.as_ref().map_or(1, length));
                }
            }
            Some(Action::Free { pointer }) => {
                if let Some((cell, offset)) = walk.target(*pointer) {
                    self.usage.entry(cell).or_default().freed_at.get_or_insert(offset);
                }
            }
            _ => {}
        }
    }

    fn scalar(&mut self, walk: &Walk, moment: &Moment, address: Address, like: Operand) {
        let bytes = walk.value(like).width_in_bytes() as u32;
        let is_pointer = match like {
            Operand::Var(var) => moment.function.variable(var).is_pointer,
            _ => walk.target(like).is_some(),
        };
        if let Some((usage, offset)) = self.touch(walk, address.base, address.offset, bytes.into())
            && usage.scalars.len() < MOST_ACCESSES
        {
            usage.scalars.entry(offset).or_insert((bytes, false)).1 |= is_pointer;
        }
    }

    fn touch(
        &mut self,
        walk: &Walk,
        base: Operand,
        displacement: i64,
        bytes: i64,
    ) -> Option<(&mut Usage, i64)> {
        let (cell, offset) = walk.target(base)?;
        let (usage, start) = (self.usage.entry(cell).or_default(), offset.wrapping_add(displacement));
        // No cell is so long, and the run ends at the access that says otherwise.
        let bytes = if (bytes as u64) < walk.machine.program.size_limit() { bytes } else { 0 };
        let known = usage.extent.clone().unwrap_or(start..start);
        usage.extent = Some(known.start.min(start)..known.end.max(start.saturating_add(bytes)));
        Some((usage, start))
    }

    /// `pointer` is held as a value of type `ty`; `visibly`, if not by a temporary.
    fn pointer(&mut self, walk: &Walk, pointer: Operand, ty: Option<TypeId>, visibly: bool) {
        let Some((cell, offset)) = walk.target(pointer) else { return };
        self.usage.entry(cell).or_default().pointed_to |= visibly;
        let types = &walk.machine.program.types;
        if let Some(ty) = ty.and_then(|ty| types.pointee(ty)) {
            self.suggest(types, &walk.machine.memory, cell, (ty, offset));
        }
    }

    /// The largest type wins, since a pointer to a member suggests the member's. Says whether this one did.
    fn suggest(&mut self, types: &Types, memory: &Memory, cell: CellId, (ty, offset): (TypeId, i64)) -> bool {
        let rank = |ty| Some((types.is_record(ty), types.size(ty).filter(|size| *size > 0)?));
        let known = &mut self.usage.entry(cell).or_default().ty;
        let wins = rank(ty) > known.and_then(|(ty, _)| rank(ty))
            && (offset == 0 || memory.cell(cell).size.is_none());
        if wins {
            *known = Some((ty, offset));
        }
        wins
    }

    /// A cell that the run never follows has the type that the field which points to it declares.
    fn spread_types(&mut self, types: &Types, memory: &Memory) {
        let exists = |cell: &CellId| memory.has(*cell);
        let mut pending: BTreeSet<CellId> = self.usage.keys().copied().filter(exists).collect();
        while let Some(cell) = pending.pop_first() {
            let Some((ty, start)) = self.type_of(memory, cell) else { continue };
            if memory.all_references(cell).is_empty() {
                continue;
            }
            for leaf in types.leaves(ty).iter().filter(|leaf| !leaf.in_union) {
                let offset = start.wrapping_add((leaf.bit_offset / 8) as i64);
                if let Some(pointee) = types.pointee(leaf.ty)
                    && let Read::Pointer(target, offset) =
                        memory.read(memory.cell(cell).name, offset, leaf.bits / 8)
                    && let Some(target) = memory.id(target)
                    && self.suggest(types, memory, target, (pointee, offset))
                {
                    pending.insert(target);
                }
            }
        }
    }
}
