//! `setjmp` and `longjmp`.

use super::machine::{Frame, Machine};
use super::value::Value;
use crate::{Action, Operand, Var};

pub(super) fn prepare_landing(machine: &mut Machine, to: Var, mark: Operand) {
    machine.set(to, Value::plain(0, 32));
    if let Some(((mark, _), frame)) =
        machine.memory.target(&machine.value(mark)).zip(machine.frames.last_mut())
    {
        let landings = std::mem::take(&mut frame.landings);
        let landing = (mark, frame.clone());
        frame.landings = landings;
        frame.landings.push(landing);
    }
}

pub(super) fn leap(machine: &mut Machine, mark: Operand, value: Operand) {
    let (mark, value) =
        (machine.memory.target(&machine.value(mark)).map(|(cell, _)| cell), machine.value(value));
    let Some((depth, landing)) = machine.frames.iter().enumerate().find_map(|(depth, frame)| {
        frame
            .landings
            .iter()
            .find(|(cell, _)| Some(*cell) == mark)
            .map(|(_, landing)| (depth, landing.clone()))
    }) else {
        return;
    };
    let dying: Vec<_> =
        machine.frames[depth + 1..].iter().flat_map(|frame| frame.stack_cells.clone()).collect();
    dying.into_iter().for_each(|cell| machine.end_life(cell));
    machine.frames.truncate(depth + 1);
    let (action, frame) = (landing.action(), &mut machine.frames[depth]);
    let (stack_cells, landings) =
        (std::mem::take(&mut frame.stack_cells), std::mem::take(&mut frame.landings));
    *frame = Frame { stack_cells, landings, ..landing };
    if let Some(Action::Landing { to, .. }) = action {
        machine.set(*to, value);
    }
}
