//! Calls and returns.

use std::sync::Arc;

use actions::{Action, FunctionId, Operand, Var, Visit};
use finder::Term;

use crate::ledger::reason::Reason;
use crate::machine::access::require_live;
use crate::machine::core::Machine;
use crate::machine::externals::call_external;
use crate::machine::lending::take_back;
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;
use crate::machine::pointers::locate;
use crate::machine::state::frame::{Frame, Loop};
use crate::machine::value::Value;
use crate::machine::variables::fit;

pub fn call_function(m: &mut Machine<'_>, results: &[Var], callee: Operand, arguments: &[Operand]) -> Step {
    m.refuse_overdue()?;
    let certain = Term::truth(true);
    let (callee, offset) =
        locate(m, &m.value(callee), &certain)?.ok_or_else(|| m.unsupported("a run past a fault"))?;
    let known = m.state.functions.iter().find(|(cell, _)| *cell == callee);
    let callee = known.map_or(callee, |(_, id)| CellId::Function(*id));
    match callee {
        CellId::Function(id) if offset.is_zero() && m.program.function(id).has_body() => {
            enter(m, id, arguments)
        }
        CellId::Function(_) if offset.is_zero() => call_external(m, callee, results, arguments),
        CellId::Input(_) | CellId::Start(_) => {
            require_live(m, callee, &certain)?;
            call_external(m, callee, results, arguments)
        }
        _ => Err(m.unsupported("a call of a pointer to data")),
    }
}

pub fn return_with(m: &mut Machine<'_>, results: &[Operand]) -> Step {
    let values: Vec<Value> = results.iter().map(|result| m.value(*result)).collect();
    let Some(caller) = m.state.callers.last() else {
        end_stack_cells(m);
        m.observer.returned(m, &values)?;
        return Err(m.finish(Reason::Settled, "returns"));
    };
    let function = m.program.function(caller.function);
    let wanted = match function.block(caller.block).actions.get(caller.index) {
        Some((Action::Call { results, .. }, _)) if results.len() <= values.len() => results,
        _ => return Err(m.unsupported("a function that returns less than its caller expects")),
    };
    let fitted = wanted.iter().zip(values).map(|(var, value)| fit(m, value, function.variable(*var).bits));
    let mut fitted: Vec<Value> = fitted.collect::<Step<_>>()?;
    if let ([var], [result]) = (&wanted[..], &mut fitted[..])
        && function.variable(*var).is_pointer
    {
        *result = m.callers.returned(m, result.clone());
    }
    m.state.frame.stack_cells.clone().into_iter().try_for_each(|id| take_back(m, id))?;
    end_stack_cells(m);
    if let Some(caller) = m.state.callers.pop() {
        m.state.frame = Arc::unwrap_or_clone(caller);
    }
    wanted.iter().zip(fitted).for_each(|(var, value)| m.state.frame.set(*var, value));
    m.state.frame.index += 1;
    Ok(())
}

fn enter(m: &mut Machine<'_>, id: FunctionId, arguments: &[Operand]) -> Step {
    let function = m.program.function(id);
    if arguments.len() < function.parameters.len() {
        return Err(m.unsupported(&format!("a call of `{}` with too few arguments", function.name)));
    }
    let mut frame = Frame::new(id);
    for (parameter, argument) in function.parameters.iter().zip(arguments) {
        frame.set(*parameter, fit(m, m.value(*argument), function.variable(*parameter).bits)?);
    }
    if let Err(cut) = m.pace.enter(&m.state, &mut frame) {
        return Err(m.end(cut));
    }
    let state = &m.state;
    frame.context = state.name_here();
    frame.outer_scopes = state.frame.scopes();
    frame.external_calls_before = state.external_calls;
    frame.conditions_before = state.conditions.length();
    let first = function.block(frame.block);
    frame.loops = first.loops.iter().map(|head| Loop::new(*head, state.allocations)).collect();
    frame.forget(&first.dead);
    if m.pace.bounds().per_call && m.state.callers.is_empty() {
        m.state.forks = 0;
    }
    m.visit(Visit::Call { action: m.state.frame.index, callee: id });
    m.state.forked_scopes = m.state.forked_scopes.min(frame.outer_scopes);
    let caller = std::mem::replace(&mut m.state.frame, frame);
    m.state.callers.push(Arc::new(caller));
    m.spend(2 + m.state.callers.len() as u64 / 8)
}

fn end_stack_cells(m: &mut Machine<'_>) {
    for cell in std::mem::take(&mut m.state.frame.stack_cells) {
        m.state.cells_mut().remove(&cell);
    }
}
