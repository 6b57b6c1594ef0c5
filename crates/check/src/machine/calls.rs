//! Calls and returns.

use std::sync::Arc;

use actions::{Action, FunctionId, Operand, Var, Visit};
use finder::Term;

use crate::ledger::reason::Reason;
use crate::machine::access::{cell_mut, require_live};
use crate::machine::core::{Machine, Notice};
use crate::machine::externals::call_external;
use crate::machine::lending::{take_back, target};
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;
use crate::machine::pointers::{locate, resolve};
use crate::machine::state::frame::{Frame, Loop};
use crate::machine::summaries::try_summary;
use crate::machine::value::{Pointer, Value};
use crate::machine::variables::fit;

pub fn call_function(m: &mut Machine<'_>, results: &[Var], callee: Operand, arguments: &[Operand]) -> Step {
    m.refuse_overdue()?;
    let certain = Term::truth(true);
    let frame = &m.state.frame;
    let targets = m.facts.targets((frame.function, frame.block.0, frame.index as u32));
    if let Some(targets) = targets
        && let Pointer::Input(pointer, offset) = resolve(m, &m.value(callee))?
        && offset.is_zero()
    {
        m.callers.use_input(m, &pointer, &certain)?;
        if !targets.is_hook && try_summary(m, &targets.functions, results, arguments)? {
            return Ok(());
        }
        m.callers.choose_callee(m, &pointer, targets)?;
    }
    // Only the caller knows which of several functions goes with the other arguments.
    let is_guessed =
        targets.is_some_and(|targets| targets.functions.len() > 1) && m.value(callee).as_number().is_some();
    let (callee, offset) =
        locate(m, &m.value(callee), &certain)?.ok_or_else(|| m.unsupported("a run past a fault"))?;
    let known = m.state.functions.iter().find(|(cell, _)| *cell == callee);
    let callee = known.map_or(callee, |(_, id)| CellId::Function(*id));
    match callee {
        CellId::Function(id) if offset.is_zero() && m.program.function(id).has_body() => {
            if try_summary(m, &[id], results, arguments)? {
                Ok(())
            } else {
                enter(m, id, arguments, is_guessed)
            }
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
        m.state.end_stack_cells();
        if m.subject == m.entry {
            m.observer.returned(m, &values)?;
        }
        return Err(m.finish(Reason::Settled, "returns"));
    };
    let caller = caller.clone();
    if let Some(id) = m.state.frame.to_free {
        m.notice(Notice::ToBeFreed(id))?;
    }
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
    m.state.end_stack_cells();
    if m.state.frame.function == m.subject && m.subject != m.entry {
        let held = m.state.callers.iter().flat_map(|caller| &caller.variables).map(|(_, value)| value);
        let held: Vec<Value> = held.chain(&fitted).cloned().collect();
        m.observer.returned(m, &held)?;
    }
    m.state.resume_caller();
    wanted.iter().zip(fitted).for_each(|(var, value)| m.state.frame.set(*var, value));
    m.state.frame.index += 1;
    Ok(())
}

fn enter(m: &mut Machine<'_>, id: FunctionId, arguments: &[Operand], is_guessed: bool) -> Step {
    let function = m.program.function(id);
    if arguments.len() < function.parameters.len() {
        return Err(m.unsupported(&format!("a call of `{}` with too few arguments", function.name)));
    }
    let mut frame = Frame { is_guessed, ..Frame::new(id) };
    for (parameter, argument) in function.parameters.iter().zip(arguments) {
        frame.set(*parameter, fit(m, m.value(*argument), function.variable(*parameter).bits)?);
    }
    for argument in arguments.iter().filter(|_| is_guessed && !m.state.callers.is_empty()).collect::<Vec<_>>()
    {
        if let Some((cell @ CellId::Heap(_), Some(0))) = target(m, &m.value(*argument))
            && m.cell(cell).is_some()
        {
            cell_mut(m, cell)?.was_given_to_a_guess = true;
        }
    }
    if m.facts.summary(id).only_frees(m.program, id) {
        frame.to_free = target(m, &m.value(arguments[0]))
            .map(|(cell, _)| cell)
            .filter(|cell| matches!(cell, CellId::Heap(_)));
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
