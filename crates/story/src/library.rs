//! Recognises the steps of the C library's models, which are lowered in line at the place of their call.

use std::collections::HashMap;

use crate::walk::{Moment, Walk};
use actions::replay::{CellId, CellRef, Machine, Memory, Value};
use actions::{Action, Address, Choice, Datum, Expr, Function, Operand, Origin, Place, Program, Region};

/// So many bytes of input are quoted.
const SHOWN: usize = 24;

#[derive(Default)]
pub struct LibraryCalls {
    /// For each place, whether a library function is called there.
    places: HashMap<Place, bool>,
    /// The function that has chosen a value for `errno`, and has yet to store it.
    sets_errno: Option<String>,
    /// The cell that input last arrived in.
    received: Option<CellId>,
}

/// How a step appears in a trace.
#[derive(PartialEq)]
pub enum Telling {
    Plain,
    /// It is the model's own business.
    Silent,
    /// The finding needs it to happen so.
    Need {
        need: String,
        step: String,
    },
}

impl LibraryCalls {
    /// For the action that comes next.
    pub fn telling(&mut self, walk: &Walk, moment: &Moment, action: &Action) -> Telling {
        let (machine, cell) =
            (&walk.machine, |pointer: &Operand| walk.target(*pointer).map(|(cell, _)| cell));
        let is_own = |pointer| cell(pointer).is_some_and(|cell| is_scratch(&machine.memory, cell));
        let input = |to: &Operand, length: &Operand, start: &[u8]| {
            let start = &start[..walk.value(*length).number.min(start.len() as u128) as usize];
            let start = match start.iter().rposition(|byte| *byte != 0) {
                Some(last) => format!(", starting \"{}\"", start[..=last].escape_ascii()),
                None => String::new(),
            };
            let need = format!(
                "{} of input at `{}`{start}",
                bytes(walk.value(*length)),
                walk.terms().term(*to).text
            );
            Telling::Need { step: format!("receives {need}"), need }
        };
        match action {
            // A model's further choices show in what it then stores.
            Action::Assign { value: Expr::Arbitrary { source, origin, .. }, .. }
                if source == "errno" || source.contains(", ") =>
            {
                let function =
                    source.strip_suffix(", errno").or((source == "errno").then_some(&moment.function.name));
                if let Some(function) = function.filter(|_| *origin == Origin::Environment) {
                    self.sets_errno = Some(function.to_owned());
                }
                Telling::Silent
            }
            Action::Store { to, value } if is_errno(machine, to.base) && self.cover(moment) => {
                let (old, new) = (
                    cell(&to.base).map(|it| machine.memory.cell(it).contents.read(0, 4)),
                    walk.value(*value),
                );
                match self.sets_errno.take().filter(|_| old.is_some_and(|old| old.number != new.number)) {
                    Some(function) => {
                        let need = format!("`{function}` sets `errno` to {}", new.signed());
                        Telling::Need { step: need.clone(), need }
                    }
                    None => Telling::Silent,
                }
            }
            Action::Receive { to, .. } if is_own(to) => {
                self.received = cell(to);
                Telling::Silent
            }
            Action::Receive { origin: Origin::Unspecified, .. } if moment.function.grounds().is_some() => {
                Telling::Silent
            }
            Action::Receive { to, length, .. } => {
                input(to, length, &first_bytes(machine.witness.choices.get(machine.choices_used)))
            }
            Action::Copy { to, from, length }
                if let Some(from) = cell(from).filter(|it| Some(*it) == self.received) =>
            {
                let (contents, count) =
                    (&machine.memory.cell(from).contents, walk.value(*length).number.min(SHOWN as u128));
                input(to, length, &(0..count as i64).map(|at| contents.byte(at).number).collect::<Vec<_>>())
            }
            Action::Store { to: Address { base: to, .. }, .. }
            | Action::Copy { to, .. }
            | Action::Fill { to, .. }
                if is_own(to) =>
            {
                Telling::Silent
            }
            _ => Telling::Plain,
        }
    }

    /// Whether the pointer leads into a `va_list`, whose members only the library knows.
    pub fn is_its_own_object(&self, walk: &Walk, pointer: Operand) -> bool {
        let (types, memory) = (&walk.machine.program.types, &walk.machine.memory);
        let ty = walk.target(pointer).and_then(|(cell, _)| memory.cell(cell).ty);
        ty.is_some_and(|ty| types.name(ty).contains("__va_list"))
    }

    /// A macro that calls the library has one place for all its steps, and passes for a part of it.
    pub fn cover(&mut self, moment: &Moment) -> bool {
        let find = || {
            let mut actions = moment.function.blocks.iter().flat_map(|block| &block.actions);
            actions.any(|(action, place)| *place == moment.place && only_models_use(action))
        };
        moment.function.library
            || moment.place.column > 0 && *self.places.entry(moment.place).or_insert_with(find)
    }
}

fn only_models_use(action: &Action) -> bool {
    matches!(
        action,
        Action::New { region: Region::Heap { .. }, .. }
            | Action::Assign { value: Expr::Arbitrary { .. }, .. }
            | Action::Free { .. }
            | Action::Size { .. }
            | Action::Scan(_)
            | Action::Touch { .. }
            | Action::Receive { .. }
    )
}

/// Whether a model made this cell for its own use.
pub fn is_scratch(memory: &Memory, cell: CellId) -> bool {
    matches!(memory.cell(cell).name, CellRef::Stack(_)) && memory.cell(cell).origin() == "scratch space"
}

/// Whether a described function made this cell as a handle, whose size means nothing to the user.
pub fn is_handle(machine: &Machine, cell: CellId) -> bool {
    let cell = machine.memory.cell(cell);
    let is_maker = |function: &Function| function.name == cell.origin() && function.grounds().is_some();
    cell.size == Some(Program::HANDLE_BYTES) && machine.program.functions.iter().any(is_maker)
}

pub fn is_errno(machine: &Machine, pointer: Operand) -> bool {
    matches!(pointer, Operand::Global { id, .. } if machine.program.global(id).name == "errno")
}

/// The start of what a `Receive` gets.
fn first_bytes(choice: Option<&Choice>) -> [u8; SHOWN] {
    let mut start = [0; SHOWN];
    let Some(Choice::Received(image)) = choice else { return start };
    for patch in image {
        if let (Ok(offset), Datum::Number(number)) = (usize::try_from(patch.offset), patch.datum) {
            let places = start.iter_mut().skip(offset).take(patch.bytes as usize);
            places.zip(number.to_le_bytes()).for_each(|(place, byte)| *place = byte);
        }
    }
    start
}

pub fn bytes(length: Value) -> String {
    format!("{} byte{}", length.number, if length.number == 1 { "" } else { "s" })
}
