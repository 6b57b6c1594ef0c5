//! Calls and returns, and what code without a body does.

use verdict::Kind;

use super::access::follow;
use super::end::{End, Progress, Use};
use super::machine::Machine;
use super::memory::{Cell, CellRef};
use super::value::{CellId, Value};
use crate::{Action, Choice, Operand, Origin, Var, Written};

pub(super) fn call(
    machine: &mut Machine,
    results: &[Var],
    callee: Operand,
    arguments: &[Operand],
) -> Progress {
    let arguments: Vec<Value> = arguments.iter().map(|argument| machine.value(*argument)).collect();
    let (cell, offset) = follow(machine, callee, 0, 0, Use::Call)?;
    let name = match machine.memory.cell(cell).name {
        CellRef::Function(id) if offset == 0 && machine.program.function(id).has_body() => {
            return machine.enter(id, &arguments);
        }
        CellRef::Function(id) if offset == 0 => format!("`{}`", machine.program.function(id).name),
        CellRef::Start(_) if machine.memory.cell(cell).live => "a callback".to_owned(),
        CellRef::Start(_) => return Err(machine.misused(Kind::UseAfterFree, callee, Use::Call, Some(cell))),
        _ => return Err(machine.stuck("a pointer to data is called")),
    };
    call_external(machine, &name, cell, results, &arguments)?;
    machine.advance();
    Ok(())
}

pub(super) fn return_with(machine: &mut Machine, results: &[Operand]) -> Progress {
    let values: Vec<Value> = results.iter().map(|result| machine.value(*result)).collect();
    let dying = machine.frames.last_mut().map(|frame| std::mem::take(&mut frame.stack_cells));
    for cell in dying.unwrap_or_default() {
        machine.end_life(cell);
    }
    machine.frames.pop();
    let Some(Action::Call { results, .. }) = machine.frames.last().and_then(|frame| frame.action()) else {
        machine.results = values;
        return Err(End::Returned);
    };
    if values.len() < results.len() {
        return Err(machine.stuck("a function returns less than its caller expects"));
    }
    for (result, value) in results.iter().zip(values) {
        machine.set(*result, value);
    }
    machine.advance();
    Ok(())
}

fn call_external(
    machine: &mut Machine,
    name: &str,
    callee: CellId,
    results: &[Var],
    arguments: &[Value],
) -> Progress {
    let Some(Choice::Call { results: answers, writes }) = machine.next_choice() else {
        return Err(machine.misfit("a call"));
    };
    if answers.len() < results.len() {
        return Err(machine.misfit("a call with enough results"));
    }
    let cell_of = |value: &Value| machine.memory.target(value).map(|(cell, _)| cell);
    let call = (callee, arguments.iter().map(|value| (value.number, cell_of(value))).collect());
    let answers = &answers[..results.len()];
    if !answers.is_empty() {
        let earlier = machine.answers.entry(call).or_insert(answers);
        if earlier.iter().zip(answers).any(|(earlier, now)| earlier != now) {
            return Err(
                machine.stuck(format!("it needs two calls of {name} with equal arguments to disagree"))
            );
        }
    }

    let given = arguments.iter().flat_map(|value| machine.memory.referenced_by(value));
    // Whether it sees to a member of the caller's struct is judged by the type of what it is given.
    let is_input = |cell: &Cell| matches!(cell.name, CellRef::Start(_)) && !cell.can_leak;
    let is_owned = |cell: &Cell| matches!(cell.name, CellRef::Start(_)) && cell.can_leak;
    let visible = machine.memory.reachable_by(given.chain(machine.exported.iter().copied()), |from, to| {
        !is_input(from) || !is_owned(to)
    });
    machine.spend(visible.len() as u64)?;
    machine.kept.extend(visible);
    doubt_what_it_reaches(machine, arguments)?;
    machine.given = arguments.to_vec();

    for (written, image) in writes {
        let cell = match written {
            Written::Global(id) => machine.cell_named(CellRef::Global(*id))?,
            Written::Argument(position) => {
                let target = arguments.get(*position).and_then(|argument| machine.memory.target(argument));
                target.ok_or_else(|| machine.misfit("a call that writes only through pointers"))?.0
            }
        };
        machine.apply(cell, image)?;
    }
    for (result, answer) in results.iter().zip(answers) {
        let value = machine.datum(*answer, machine.bits(*result))?;
        machine.set(*result, value);
    }
    Ok(())
}

/// A witness says what the code writes to its arguments and to exported globals. It may also write what those
/// lead to, what it was given earlier, and any global through a function of the program. A fault is no finding
/// if it needs one of those to stay as it is.
fn doubt_what_it_reaches(machine: &mut Machine, arguments: &[Value]) -> Progress {
    let (memory, program) = (&machine.memory, machine.program);
    let given: Vec<CellId> = arguments.iter().flat_map(|value| memory.referenced_by(value)).collect();
    let has_body = |cell: &CellId| matches!(memory.cell(*cell).name, CellRef::Function(id) if program.function(id).has_body());
    let mut reached: Vec<CellId> = machine.kept.iter().copied().collect();
    if memory.reachable(given.iter().copied()).iter().any(has_body) {
        reached.extend(
            memory.all().filter(|(_, cell)| matches!(cell.name, CellRef::Global(_))).map(|(id, _)| id),
        );
    }
    reached.retain(|id| {
        let cell = memory.cell(*id);
        let is_own = match cell.name {
            CellRef::Global(id) => !program.global(id).fixed && !program.global(id).exported,
            CellRef::Heap(_) | CellRef::Stack(_) => cell.live,
            CellRef::Start(_) | CellRef::Function(_) => false,
        };
        is_own && !given.contains(id)
    });
    let doubt = machine.doubt("what code without a body leaves unchanged", Origin::Unspecified);
    for cell in reached {
        let runs = machine.memory.contents_mut(cell).doubt(doubt);
        machine.spend(runs as u64 / 8)?;
    }
    Ok(())
}
