//! Puts the cells, globals and arguments of a witness into a recipe.

use std::collections::BTreeSet;

use verdict::recipe::{Argument, Block, BlockKind, Datum, Recipe, Write};

use super::linking::Linking;
use super::obstacle::{Made, affordable};
use crate::artist::Artist;
use crate::text::Want;
use actions::replay::{CellId, CellRef};
use actions::{Function, Passing, Patch, Target, Type};

/// Zeros behind a cell of unknown extent, which end any string in it.
const SLACK: i64 = 64;

pub struct Cook<'a, 'b> {
    pub artist: &'b mut Artist<'a>,
    pub linking: Linking<'a>,
    pub recipe: Recipe,
}

impl Cook<'_, '_> {
    pub fn cell(&self, name: CellRef) -> Made<CellId> {
        self.artist.last.memory.id(name).ok_or_else(|| "the witness names a cell that does not exist".into())
    }

    pub fn memory(&mut self, cell: CellId, start: &actions::StartCell) -> Made<BlockKind> {
        let (types, usage) = (&self.artist.last.program.types, self.artist.census.usage.get(&cell));
        let (from, to) = match start.size {
            Some(size) => (0, size as i64),
            None => {
                let typed = self.artist.outline(cell).ty;
                let typed = typed.map(|(ty, at)| at..at.saturating_add(types.size(ty).unwrap_or(0) as i64));
                let given = start.image.iter().map(|it| it.offset..it.offset.saturating_add(it.bytes.into()));
                let used: Vec<_> = given.chain(usage.and_then(|usage| usage.extent.clone())).collect();
                let lowest = used.iter().map(|range| range.start).min().unwrap_or(0);
                let highest = used.iter().chain(&typed).map(|range| range.end).max().unwrap_or(0);
                let from = match usage.and_then(|usage| usage.freed_at).filter(|offset| *offset <= 0) {
                    Some(freed) if lowest < freed && !used.is_empty() => {
                        return Err("it needs memory below the start of a block that the caller gives".into());
                    }
                    Some(freed) => freed,
                    None => lowest.min(0).min(typed.map_or(0, |range| range.start)),
                };
                (from, highest.max(from).max(0).saturating_add(SLACK))
            }
        };
        Ok(BlockKind::Memory { from, bytes: affordable(to.abs_diff(from))?, can_leak: start.can_leak })
    }

    /// Gives the globals that matter the values that the witness has, in place of their initial ones.
    pub fn globals(&mut self) -> Made {
        let last = self.artist.last;
        let set = last.witness.globals.iter().filter_map(|(id, _)| last.memory.id(CellRef::Global(*id)));
        for cell in self.artist.census.usage.keys().copied().chain(set).collect::<BTreeSet<_>>() {
            let CellRef::Global(id) = last.memory.cell(cell).name else { continue };
            let global = last.program.global(id);
            if global.fixed || global.is_of_the_library() {
                continue;
            }
            if global.initial.is_none() {
                let used = self.artist.census.usage.get(&cell).and_then(|usage| usage.extent.clone());
                let size = global.size.unwrap_or(0).max(used.map_or(0, |used| used.end.max(0) as u64));
                self.recipe.variables.push((global.name.clone(), affordable(size + SLACK as u64)?));
            } else if !last.witness.from_program_start && global.initial.iter().flatten().next().is_some() {
                let (to, bytes) = (self.address(CellRef::Global(id), 0)?, global.size.unwrap_or(0));
                self.recipe.writes.push(Write {
                    to,
                    bytes,
                    value: Datum::Number(0),
                    label: global.name.clone(),
                });
            }
            for (_, image) in last.witness.globals.iter().filter(|(other, _)| *other == id) {
                self.fill(cell, image)?;
            }
        }
        Ok(())
    }

    /// For a cell that starts as zeros.
    pub fn fill(&mut self, cell: CellId, image: &[Patch]) -> Made {
        let name = self.artist.last.memory.cell(cell).name;
        for patch in image.iter().skip_while(|patch| patch.datum == actions::Datum::Number(0)) {
            let label = self.label(cell, patch.offset, patch.bytes);
            let writes = self.writes(patch, |cook, offset| cook.address(name, offset))?;
            self.recipe
                .writes
                .extend(writes.into_iter().map(|write| Write { label: label.clone(), ..write }));
        }
        Ok(())
    }

    pub fn label(&mut self, cell: CellId, offset: i64, bytes: u32) -> String {
        let whole =
            self.artist.variable_name(cell).unwrap_or_else(|| format!("#{}", self.artist.number(cell)));
        let want = Want::Scalar { bytes: bytes.into(), pointer: None };
        match self.artist.outline(cell).member(&self.artist.last.program.types, offset, want) {
            Some((path, _)) if path.is_empty() || path.starts_with('[') => whole + &path,
            Some((path, _)) => format!("{whole}.{path}"),
            None => format!("{whole}{offset:+}"),
        }
    }

    /// A patch in pieces of at most 8 bytes. `at` gives the address of an offset.
    pub fn writes(&mut self, patch: &Patch, at: impl Fn(&mut Self, i64) -> Made<Datum>) -> Made<Vec<Write>> {
        let high = match patch.datum {
            actions::Datum::Number(number) => (number >> 64) as i64,
            actions::Datum::Pointer { .. } => 0,
        };
        let pieces = [(0, self.datum(patch.datum)?), (8, Datum::Number(high))];
        let pieces = pieces.into_iter().filter(|(start, _)| *start < patch.bytes).map(|(start, value)| {
            let to = at(self, patch.offset.wrapping_add(start.into()))?;
            Ok(Write { to, bytes: (patch.bytes - start).min(8).into(), value, label: String::new() })
        });
        pieces.collect()
    }

    pub fn datum(&mut self, datum: actions::Datum) -> Made<Datum> {
        match datum {
            actions::Datum::Number(number) => Ok(Datum::Number(number as i64)),
            actions::Datum::Pointer { target: Target::Cell(index), offset } => {
                self.address(CellRef::Start(index), offset)
            }
            actions::Datum::Pointer { target: Target::Argument(position), offset } => {
                Ok(Datum::Argument(position, offset))
            }
            actions::Datum::Pointer { target: Target::Global(id), offset } => {
                self.address(CellRef::Global(id), offset)
            }
            actions::Datum::Pointer { target: Target::Function(id), offset } => {
                self.address(CellRef::Function(id), offset)
            }
        }
    }

    pub fn address(&mut self, name: CellRef, offset: i64) -> Made<Datum> {
        Ok(match name {
            CellRef::Global(id) => Datum::Symbol(self.linking.global(id)?, offset),
            CellRef::Function(id) => Datum::Symbol(self.linking.function(id)?, offset),
            _ => Datum::Cell(self.artist.number(self.cell(name)?), offset),
        })
    }

    pub fn arguments(&mut self, function: &Function) -> Made {
        let (types, given) = (&self.artist.last.program.types, &self.artist.last.witness.arguments);
        let given = |position: usize| given.get(position).copied().ok_or("the witness lacks an argument");
        let scalar = |cook: &mut Self, position: usize| -> Made<Argument> {
            let is_pointer = function.variable(function.parameters[position]).is_pointer;
            cook.datum(given(position)?).map(if is_pointer { Argument::Pointer } else { Argument::Integer })
        };
        let Some(signature) = &function.signature else {
            let returns =
                |block: &actions::Block| matches!(&block.exit, actions::Exit::Return(it) if !it.is_empty());
            self.recipe.has_result = function.blocks.iter().any(returns);
            self.recipe.arguments =
                (0..function.parameters.len()).map(|it| scalar(self, it)).collect::<Made<_>>()?;
            return Ok(());
        };
        self.recipe.has_result = signature.result.is_some();
        for parameter in &signature.parameters {
            let size = types.size(parameter.ty).unwrap_or(0);
            let is_plain =
                size <= 8 && matches!(types.get(parameter.ty), Type::Integer { .. } | Type::Pointer { .. });
            let argument = match &parameter.passing {
                Passing::Scalar(position) if is_plain => scalar(self, *position)?,
                Passing::InMemory(position) => {
                    Argument::Object(types.name(parameter.ty), self.datum(given(*position)?)?)
                }
                passing => {
                    let pieces = match passing {
                        Passing::Pieces(pieces) => pieces.clone(),
                        Passing::Scalar(position) | Passing::InMemory(position) => vec![(*position, 0)],
                    };
                    let number = self.scratch(&parameter.name, size);
                    for (position, offset) in pieces {
                        let bytes = function.variable(function.parameters[position]).bits.div_ceil(8);
                        let patch = Patch { offset: offset as i64, bytes, datum: given(position)? };
                        let writes = self.writes(&patch, |_, offset| Ok(Datum::Cell(number, offset)))?;
                        self.recipe.writes.extend(writes);
                    }
                    Argument::Object(types.name(parameter.ty), Datum::Cell(number, 0))
                }
            };
            self.recipe.arguments.push(argument);
        }
        Ok(())
    }

    /// A block in which an argument is put together.
    fn scratch(&mut self, parameter: &str, size: u64) -> u32 {
        let number =
            self.recipe.blocks.iter().map(|block| block.number).fold(self.artist.count(), u32::max) + 1;
        let kind = BlockKind::Memory { from: 0, bytes: size + SLACK as u64, can_leak: false };
        self.recipe.blocks.push(Block { number, title: Some(format!("the argument `{parameter}`")), kind });
        number
    }
}
