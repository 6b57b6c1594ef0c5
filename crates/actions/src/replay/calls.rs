//! Calls and returns, and what code without a body does.

use verdict::Kind;

use super::access::Use;
use super::machine::{Machine, Progress};
use super::value::Value;
use super::{CellId, CellRef, End};
use crate::{Action, Choice, Operand, Var, Written};

/// The callee, and the number and cell of each argument.
pub(super) type ExternalCall = (CellId, Vec<(u128, Option<CellId>)>);

impl Machine<'_> {
    pub(super) fn call(&mut self, results: &[Var], callee: Operand, arguments: &[Operand]) -> Progress {
        let arguments: Vec<Value> = arguments.iter().map(|argument| self.value(*argument)).collect();
        let (cell, offset) = self.follow(callee, 0, 0, Use::Call)?;
        let name = match self.memory.cell(cell).name {
            CellRef::Function(id) if offset == 0 && self.program.function(id).has_body() => {
                return self.enter(id, &arguments);
            }
            CellRef::Function(id) if offset == 0 => format!("`{}`", self.program.function(id).name),
            CellRef::Start(_) if self.memory.cell(cell).live => "a callback".to_owned(),
            CellRef::Start(_) => return Err(self.misused(Kind::UseAfterFree, callee, Use::Call, Some(cell))),
            _ => return Err(self.stuck("a pointer to data is called")),
        };
        self.call_external(&name, cell, results, &arguments)?;
        self.advance();
        Ok(())
    }

    pub(super) fn return_with(&mut self, results: &[Operand]) -> Progress {
        let values: Vec<Value> = results.iter().map(|result| self.value(*result)).collect();
        let dying = self.frames.last_mut().map(|frame| std::mem::take(&mut frame.stack_cells));
        for cell in dying.unwrap_or_default() {
            self.end_life(cell);
        }
        self.frames.pop();
        let Some(Action::Call { results, .. }) = self.frames.last().and_then(|frame| frame.action()) else {
            self.results = values;
            return Err(End::Returned);
        };
        if values.len() < results.len() {
            return Err(self.stuck("a function returns less than its caller expects"));
        }
        for (result, value) in results.iter().zip(values) {
            self.set(*result, value);
        }
        self.advance();
        Ok(())
    }

    fn call_external(
        &mut self,
        name: &str,
        callee: CellId,
        results: &[Var],
        arguments: &[Value],
    ) -> Progress {
        let Some(Choice::Call { results: answers, writes }) = self.next_choice() else {
            return Err(self.misfit("a call"));
        };
        if answers.len() < results.len() {
            return Err(self.misfit("a call with enough results"));
        }
        let cell_of = |value: &Value| self.memory.target(value).map(|(cell, _)| cell);
        let call = (callee, arguments.iter().map(|value| (value.number, cell_of(value))).collect());
        let answers = &answers[..results.len()];
        if !answers.is_empty() {
            let earlier = self.answers.entry(call).or_insert(answers);
            if earlier.iter().zip(answers).any(|(earlier, now)| earlier != now) {
                return Err(
                    self.stuck(format!("it needs two calls of {name} with equal arguments to disagree"))
                );
            }
        }

        let given = arguments.iter().flat_map(|value| self.memory.referenced_by(value));
        let visible = self.memory.reachable(given.chain(self.exported.iter().copied()));
        self.spend(visible.len() as u64)?;
        self.kept.extend(visible);

        for (written, image) in writes {
            let cell = match written {
                Written::Global(id) => self.cell_named(CellRef::Global(*id))?,
                Written::Argument(position) => {
                    let target = arguments.get(*position).and_then(|argument| self.memory.target(argument));
                    target.ok_or_else(|| self.misfit("a call that writes only through pointers"))?.0
                }
            };
            self.apply(cell, image)?;
        }
        for (result, answer) in results.iter().zip(answers) {
            let value = self.datum(*answer, self.bits(*result))?;
            self.set(*result, value);
        }
        Ok(())
    }
}
