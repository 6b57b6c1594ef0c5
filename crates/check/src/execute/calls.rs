//! Calls and returns.

use std::sync::Arc;

use actions::{Action, FunctionId, Operand, Var, Visit};
use finder::Term;

use super::{Executor, Step, Stop};
use crate::names::CellId;
use crate::search::Cut;
use crate::state::{Frame, Loop};
use crate::value::Value;

/// Calls that constants alone decide nest no deeper.
const DEEPEST_CALL: usize = 2000;

impl Executor<'_> {
    pub(super) fn call(&mut self, results: &[Var], callee: Operand, arguments: &[Operand]) -> Step {
        self.refuse_overdue()?;
        let certain = Term::truth(true);
        let (callee, offset) = self.locate(&self.value(callee), &certain)?.ok_or(Stop::Ended)?;
        match callee {
            CellId::Function(id) if offset.is_zero() && self.program.function(id).has_body() => {
                self.enter(id, arguments)
            }
            CellId::Function(_) if offset.is_zero() => self.call_external(callee, results, arguments),
            CellId::Input(_) | CellId::Start(_) => {
                self.require_live(callee, &certain)?;
                self.call_external(callee, results, arguments)
            }
            _ => Err(self.unsupported("a call of a pointer to data")),
        }
    }

    pub(super) fn return_with(&mut self, results: &[Operand]) -> Step {
        let values: Vec<Value> = results.iter().map(|result| self.value(*result)).collect();
        let Some(caller) = self.state.callers.last() else {
            self.end_stack_cells();
            return self.finish(&values).and(Err(Stop::Ended));
        };
        let function = self.program.function(caller.function);
        let wanted = match function.block(caller.block).actions.get(caller.index) {
            Some((Action::Call { results, .. }, _)) if results.len() <= values.len() => results,
            _ => return Err(self.unsupported("a function that returns less than its caller expects")),
        };
        let fitted =
            wanted.iter().zip(values).map(|(var, value)| self.fit(value, function.variable(*var).bits));
        let fitted: Vec<Value> = fitted.collect::<Step<_>>()?;
        if let ([var], [result]) = (&wanted[..], &fitted[..])
            && function.variable(*var).is_pointer
        {
            self.note_null_result(result);
        }
        self.end_stack_cells();
        let Some(caller) = self.state.callers.pop() else { return Err(Stop::Ended) };
        self.state.frame = Arc::unwrap_or_clone(caller);
        wanted.iter().zip(fitted).for_each(|(var, value)| self.state.frame.set(*var, value));
        self.state.frame.index += 1;
        Ok(())
    }

    fn enter(&mut self, id: FunctionId, arguments: &[Operand]) -> Step {
        let function = self.program.function(id);
        if arguments.len() < function.parameters.len() {
            return Err(self.unsupported(&format!("a call of `{}` with too few arguments", function.name)));
        }
        let mut frame = Frame::new(id);
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            frame.set(*parameter, self.fit(self.value(*argument), function.variable(*parameter).bits)?);
        }
        let state = &self.state;
        let earlier = state.frames().rfind(|frame| frame.function == id);
        frame.level = earlier
            .map_or(0, |earlier| earlier.level + u32::from(state.forked_scopes > earlier.outer_scopes));
        if frame.level > self.bounds.unwind {
            return Err(self.cut(Cut::Recursion));
        }
        if state.callers.len() >= DEEPEST_CALL {
            return Err(self.cut(Cut::Iterations));
        }
        frame.context = state.name_here();
        frame.outer_scopes = state.frame.scopes();
        frame.external_calls_before = state.external_calls;
        frame.conditions_before = state.conditions.length();
        let first = function.block(frame.block);
        frame.loops = first.loops.iter().map(|head| Loop::new(*head, state.allocations)).collect();
        frame.forget(&first.dead);
        if self.bounds.per_call && self.state.callers.is_empty() {
            self.state.forks = 0;
        }
        self.visit(Visit::Call { action: self.state.frame.index, callee: id });
        self.state.forked_scopes = self.state.forked_scopes.min(frame.outer_scopes);
        let caller = std::mem::replace(&mut self.state.frame, frame);
        self.state.callers.push(Arc::new(caller));
        self.spend(2 + self.state.callers.len() as u64 / 8)
    }

    fn end_stack_cells(&mut self) {
        for cell in std::mem::take(&mut self.state.frame.stack_cells) {
            self.state.cells_mut().remove(&cell);
        }
    }
}
