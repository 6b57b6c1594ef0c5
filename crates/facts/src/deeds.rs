//! What one function does with pointers, without the order in which it does it.

use std::ops::Range;

use actions::{Action, Address, Exit, Function, FunctionId, Operand, Place, Program, TypeId, Var};
use rustc_hash::FxHashMap;

use crate::origins::{At, Known, Origins, Root, moved, on_entry, origins_of, step};
use crate::slots::{Slot, View, declared_views, in_global, members, update_views, view_of};

/// A call, by its function, its block and its position there.
pub type CallSite = (FunctionId, u32, u32);

/// Locals that are copied back and forth would otherwise double the stores each time.
const MOST_CARRIED: usize = 256;

#[derive(Default)]
pub struct Deeds {
    pub loads: FxHashMap<At, Location>,
    pub stores: Vec<Store>,
    /// All writes, with their length if it is constant.
    pub writes: Vec<(Origins, Option<i64>)>,
    /// Each with the type that it is freed as.
    pub frees: Vec<(Origins, Option<TypeId>)>,
    pub keeps: Vec<Origins>,
    /// The temporaries that are freed or passed to a call, each with the type that it points to there.
    pub handed: Vec<(At, Var, TypeId)>,
    pub calls: Vec<Call>,
    pub results: Origins,
    pub can_return: bool,
    copies: Vec<LocalCopy>,
}

/// Part of a local is copied, as when a compound literal is assigned.
struct LocalCopy {
    local: Root,
    range: Range<i64>,
    to: Origins,
    view: Option<View>,
}

pub struct Location {
    pub address: Origins,
    /// From the outermost struct to the innermost.
    pub slots: Vec<Slot>,
}

/// Of a value as wide as a pointer.
pub struct Store {
    pub to: Location,
    pub value: Origins,
    pub place: Place,
}

pub struct Call {
    pub at: At,
    pub callee: Origins,
    /// Each with the member that it points at.
    pub arguments: Vec<Location>,
    /// The type that each argument points to.
    pub types: Vec<Option<TypeId>>,
    pub place: Place,
    pub loops: usize,
}

impl Deeds {
    pub fn of(program: &Program, function: &Function) -> Deeds {
        let mut deeds = Deeds::default();
        if !function.has_body() {
            return deeds;
        }
        let mut views = declared_views(program, function);
        for (index, (block, known)) in function.blocks.iter().zip(on_entry(function)).enumerate() {
            let Some(mut known) = known else { continue };
            for (position, (action, place)) in block.actions.iter().enumerate() {
                let (at, scene) = (
                    (index as u32, position as u32),
                    Scene { program, function, views: &views, known: &known },
                );
                deeds.note(&scene, action, (at, *place, block.loops.len()));
                step(&mut known, action, at);
                update_views(program, function, &mut views, action);
            }
            if let Exit::Return(results) = &block.exit {
                deeds.can_return = true;
                deeds.results.extend(results.iter().flat_map(|result| origins_of(&known, *result)));
            }
        }
        deeds.carry_stores(program);
        deeds
    }

    /// What is stored in a local is also stored wherever that local is copied to.
    fn carry_stores(&mut self, program: &Program) {
        for LocalCopy { local, range, to, view } in std::mem::take(&mut self.copies) {
            let carried = self.stores.iter().filter_map(|store| match store.to.address[..] {
                [(root, Some(offset))] if root == local && range.contains(&offset) => {
                    let to = locate(program, to.clone(), view, offset - range.start);
                    Some(Store { to, value: store.value.clone(), place: store.place })
                }
                _ => None,
            });
            let carried: Vec<Store> = carried.take(MOST_CARRIED).collect();
            self.stores.extend(carried);
        }
    }

    pub fn call_at(&self, at: At) -> Option<&Call> {
        self.calls.binary_search_by_key(&at, |call| call.at).ok().map(|position| &self.calls[position])
    }

    fn note(&mut self, scene: &Scene<'_>, action: &Action, (at, place, loops): (At, Place, usize)) {
        let of = |operand: &Operand| origins_of(scene.known, *operand);
        let constant = |operand: &Operand| {
            if let Operand::Number { value, .. } = operand { Some(*value as i64) } else { None }
        };
        let word = scene.program.pointer_bits;
        if let Action::Free { .. } | Action::Call { .. } = action {
            actions::graph::each_read(action, |var| {
                let ty =
                    scene.pointee(Operand::Var(var)).filter(|_| scene.function.variable(var).ty.is_none());
                self.handed.extend(ty.map(|ty| (at, var, ty)));
            });
        }
        match action {
            Action::Load { to, from } if scene.function.variable(*to).bits == word => {
                drop(self.loads.insert(at, scene.locate(*from)))
            }
            Action::Store { to, value } => {
                let (to, bits) = (scene.locate(*to), scene.bits(*value));
                self.writes.push((to.address.clone(), Some(bits.div_ceil(8).into())));
                self.stores.extend((bits == word).then(|| Store { to, value: of(value), place }));
            }
            Action::Copy { to, length, .. }
            | Action::Fill { to, length, .. }
            | Action::Receive { to, length, .. } => {
                self.writes.push((of(to), constant(length)));
                if let Action::Copy { from, .. } = action
                    && let ([(local @ Root::Stack(_), Some(start))], Some(length)) =
                        (&of(from)[..], constant(length))
                {
                    let (range, view) =
                        (*start..start.saturating_add(length), view_of(scene.program, scene.views, *to));
                    self.copies.push(LocalCopy { local: *local, range, to: of(to), view });
                }
                // Clang sets up a local struct by copying a constant.
                if let Action::Copy { from: Operand::Global { id, offset: 0 }, .. } = action {
                    let parts = scene.program.global(*id).initial.iter().flatten();
                    for part in parts.filter(|part| matches!(part.value, Operand::Function(_))) {
                        let to = scene.locate(Address { base: *to, offset: part.offset as i64 });
                        self.stores.push(Store { to, value: of(&part.value), place });
                    }
                }
            }
            Action::Free { pointer } => self.frees.push((of(pointer), scene.pointee(*pointer))),
            Action::Keep { pointer, .. } => self.keeps.push(of(pointer)),
            Action::Call { callee, arguments, .. } => {
                let types = arguments.iter().map(|argument| scene.pointee(*argument)).collect();
                let arguments =
                    arguments.iter().map(|base| scene.locate(Address { base: *base, offset: 0 })).collect();
                self.calls.push(Call { at, callee: of(callee), arguments, types, place, loops });
            }
            _ => {}
        }
    }
}

/// One point of a function.
struct Scene<'a> {
    program: &'a Program,
    function: &'a Function,
    views: &'a [Option<View>],
    known: &'a Known,
}

impl Scene<'_> {
    fn locate(&self, Address { base, offset }: Address) -> Location {
        locate(self.program, origins_of(self.known, base), view_of(self.program, self.views, base), offset)
    }

    fn pointee(&self, pointer: Operand) -> Option<TypeId> {
        view_of(self.program, self.views, pointer).filter(|(_, offset)| *offset == 0).map(|(ty, _)| ty)
    }

    fn bits(&self, operand: Operand) -> u32 {
        match operand {
            Operand::Var(var) => self.function.variable(var).bits,
            Operand::Number { bits, .. } => bits,
            Operand::Global { .. } | Operand::Function(_) => self.program.pointer_bits,
        }
    }
}

fn locate(program: &Program, base: Origins, view: Option<View>, offset: i64) -> Location {
    let address = moved(base, Some(offset));
    let mut slots =
        view.map(|(ty, start)| members(&program.types, (ty, start.wrapping_add(offset)))).unwrap_or_default();
    if let (true, [(Root::Global(id), offset)]) = (slots.is_empty(), &address[..]) {
        slots = in_global(program, *id, offset.unwrap_or(0));
    }
    Location { address, slots }
}
