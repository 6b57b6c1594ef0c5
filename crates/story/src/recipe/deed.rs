//! One step of a run, with the values that it saw and the bytes that it wrote.

use std::collections::BTreeSet;
use std::ops::Range;

use actions::replay::{CellId, End, Machine, Value, step};
use actions::{Action, Choice, Exit, Operand, Place};
use verdict::recipe::{Datum, Write};

use super::obstacle::{Made, affordable};
use crate::library::is_errno;

const MOST_WORDS: usize = 5000;

pub struct Deed<'a> {
    /// `None` for the exit of a block.
    pub action: Option<&'a Action>,
    pub place: Place,
    /// How many calls were under way.
    pub depth: usize,
    /// For a call, the callee and the arguments; for a return, the results; else the size or the pointer.
    pub seen: Vec<Seen>,
    /// The bytes that it wrote, or would have written but for its fault.
    pub written: Option<(CellId, Range<i64>)>,
    pub choice: Option<&'a Choice>,
    pub end: Option<End>,
}

/// The value of an operand before its action ran.
#[derive(Clone, Copy)]
pub struct Seen {
    pub value: Value,
    pub target: Option<(CellId, i64)>,
}

impl<'a> Deed<'a> {
    /// Takes the next step.
    pub fn take(machine: &mut Machine<'a>) -> Option<Self> {
        let frame = machine.frames.last()?;
        let see = |operand: &Operand| {
            let value = machine.value(*operand);
            Seen { value, target: machine.memory.target(&value) }
        };
        let action = frame.action();
        let seen = match (action, &frame.current_block().exit) {
            (Some(Action::Call { callee, arguments, .. }), _) => {
                [callee].into_iter().chain(arguments).map(see).collect()
            }
            (
                Some(
                    Action::New { size: only, .. }
                    | Action::Free { pointer: only }
                    | Action::Keep { pointer: only, .. },
                ),
                _,
            ) => {
                vec![see(only)]
            }
            (Some(Action::Store { value, .. }), _) => vec![see(value)],
            (None, Exit::Return(results)) => results.iter().map(see).collect(),
            _ => Vec::new(),
        };
        let block = match action {
            Some(Action::Store { to, value }) => {
                Some((to.base, to.offset, see(value).value.width_in_bytes() as u128))
            }
            Some(
                Action::Copy { to, length, .. }
                | Action::Fill { to, length, .. }
                | Action::Receive { to, length, .. },
            ) => Some((*to, 0, see(length).value.number)),
            _ => None,
        };
        let written = block.filter(|(.., length)| *length > 0).and_then(|(pointer, moved, length)| {
            let (cell, start) = see(&pointer).target?;
            let start = start.wrapping_add(moved);
            Some((cell, start..start.saturating_add(length.try_into().unwrap_or(i64::MAX))))
        });
        let (place, depth, used) = (machine.place(), machine.frames.len(), machine.choices_used);
        let end = step(machine).err();
        let choice = machine.witness.choices.get(used).filter(|_| machine.choices_used > used);
        Some(Self { action, place, depth, seen, written, choice, end })
    }

    /// The value that it gave `errno`, if it is such a store.
    pub fn errno(&self, machine: &Machine) -> Option<i32> {
        let Some(Action::Store { to, .. }) = self.action else { return None };
        is_errno(machine, to.base).then(|| self.seen[0].value.number as i32)
    }

    pub fn is_a_fault(&self) -> bool {
        matches!(self.end, Some(End::Fault { .. }))
    }

    /// The same writes, to where `at` puts a distance from their start. After a fault they are only zeros.
    pub fn writes(
        &self,
        machine: &Machine,
        at: impl Fn(i64) -> Datum,
        mut datum: impl FnMut(&Value) -> Made<Datum>,
    ) -> Made<Vec<Write>> {
        let Some((cell, range)) = self.written.clone() else { return Ok(Vec::new()) };
        let (contents, length) =
            (&machine.memory.cell(cell).contents, affordable(range.end.abs_diff(range.start))?);
        let write = |distance, bytes, value| Write { to: at(distance), bytes, value, label: String::new() };
        let runs = if self.is_a_fault() { Vec::new() } else { contents.extract(range.clone()) };
        let ends = runs.iter().skip(1).map(|(start, _)| *start).chain([length as i64]);
        let filled = runs.iter().zip(ends).filter(|((_, byte), _)| byte.number != 0);
        let words: BTreeSet<i64> =
            filled.flat_map(|((start, _), end)| (start / 8..=(end - 1) / 8).take(MOST_WORDS + 1)).collect();
        if words.len() > MOST_WORDS {
            return Err("it needs too much particular input".into());
        }
        let mut writes =
            Vec::from_iter((length > 8 || words.is_empty()).then(|| write(0, length, Datum::Number(0))));
        for distance in words.into_iter().map(|word| 8 * word) {
            let bytes = (length - distance as u64).min(8);
            writes.push(write(distance, bytes, datum(&contents.read(range.start + distance, bytes as u32))?));
        }
        Ok(writes)
    }
}
