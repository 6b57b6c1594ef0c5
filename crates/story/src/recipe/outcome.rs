//! The heap that breaks a clause, for a reproducer to compare with the one that it gets.

use std::collections::{HashSet, VecDeque};

use verdict::recipe::{BlockKind, Datum, Write};

use super::cook::Cook;
use crate::outline::Content;
use actions::Function;
use actions::replay::{CellId, CellRef, Read, Value};

const MOST_CELLS: usize = 200;

pub(super) fn outcome(cook: &mut Cook, entry: &Function) {
    let last = cook.artist.last;
    let given = (0..last.witness.cells.len()).map(CellRef::Start);
    let globals = last.witness.globals.iter().map(|(id, _)| CellRef::Global(*id));
    let given = given.chain(globals).filter_map(|name| last.memory.id(name));
    let written = cook.artist.census.usage.keys().copied();
    let written = written.filter(|cell| matches!(last.memory.cell(*cell).name, CellRef::Global(_)));
    let mut pending: VecDeque<CellId> = given.chain(written).collect();
    if let [result] = &last.results[..]
        && entry.signature.as_ref().is_none_or(|signature| signature.result_through.is_none())
    {
        expect(cook, Datum::Result(0), result, "result".into(), &mut pending);
    }
    let mut seen = HashSet::new();
    while let Some(id) = pending.pop_front().filter(|_| seen.len() < MOST_CELLS) {
        let cell = last.memory.cell(id);
        let Some(place) = cook.address(cell.name, 0).ok().filter(|_| seen.insert(id)) else { continue };
        if let Datum::Cell(number, _) = place {
            let block = cook.recipe.blocks.iter().find(|block| block.number == number);
            if block.is_some_and(|block| !matches!(block.kind, BlockKind::Memory { .. })) {
                continue;
            }
            if !cell.live {
                cook.recipe.freed.push(number);
                continue;
            }
        }
        let outline = cook.artist.outline(id);
        let whole = outline.slots.iter().filter(|slot| slot.bits % 8 == 0 && slot.shift == 0);
        for slot in whole.filter(|slot| !matches!(slot.content, Content::Text(_))) {
            let (bytes, Ok(to)) = (slot.bytes() as u32, cook.address(cell.name, slot.offset)) else {
                continue;
            };
            let label = cook.label(id, slot.offset, bytes);
            expect(cook, to, &cell.contents.read(slot.offset, bytes), label, &mut pending);
        }
    }
}

fn expect(cook: &mut Cook, to: Datum, value: &Value, label: String, pending: &mut VecDeque<CellId>) {
    let memory = &cook.artist.last.memory;
    let expected = match memory.interpret(value) {
        Read::Number(_) if value.is_exact() && value.bits <= 64 => Some(Datum::Number(value.signed() as i64)),
        Read::Number(_) | Read::Uninitialised(_) | Read::Pointer(CellRef::Stack(_), _) => None,
        Read::Pointer(name, offset) => {
            pending.extend(memory.id(name).filter(|_| matches!(name, CellRef::Heap(_))));
            cook.address(name, offset).ok()
        }
    };
    let bytes = value.width_in_bytes() as u64;
    let expected = expected.map(|it| if value.bits == 1 { Datum::Number(value.number as i64) } else { it });
    cook.recipe.outcome.extend(expected.map(|value| Write { to, bytes, value, label }));
}
