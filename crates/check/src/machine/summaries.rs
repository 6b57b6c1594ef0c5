//! Steps over a large callee, by what the facts say that it may do.
//!
//! That is only a sketch of the callee. A path that has stepped over one proves nothing, and only raises suspicions.

use std::collections::BTreeSet;
use std::sync::Arc;

use actions::{FunctionId, Operand, Var};
use facts::Use;
use finder::Term;

use crate::ledger::reason::Reason;
use crate::machine::access::{contents_mut, references_in};
use crate::machine::core::Machine;
use crate::machine::externals::{overwrite, writable};
use crate::machine::lending::{keep_cells, target};
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::{Block, Contents};
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::value::Value;
use crate::machine::variables::note_fetched;

/// Says whether the call is done with. If the callee bears on the caller's cells, a fork enters it all the same.
pub fn try_summary(
    m: &mut Machine<'_>,
    callees: &[FunctionId],
    results: &[Var],
    operands: &[Operand],
) -> Step<bool> {
    if callees.iter().all(|id| m.program.function(*id).is_transparent())
        || !m.pace.may_step_over(m.facts, callees)
    {
        return Ok(false);
    }
    let (summary, name) = (m.facts.summary_of_any(callees), m.state.name_here());
    let arguments: Vec<Value> = operands.iter().map(|operand| m.value(*operand)).collect();
    let matters =
        arguments.iter().zip(&summary.parameters).zip(operands).any(|((argument, done), operand)| {
            let is_pointer = matches!(operand, Operand::Var(var) if m.variable(*var).is_pointer);
            done.frees || is_pointer && is_at_stake(m, argument, done)
        });
    if matters && !m.split_on_fresh(&Supplier::Outcome.unknown(mix(name, callees[0].0), 1))? {
        return Ok(false);
    }
    if !summary.can_return {
        return Err(m.finish(Reason::Settled, "the program ends"));
    }
    let is_new = summary.returns.new_block && !summary.returns.other;
    let fails = is_new && !m.split_on_fresh(&Supplier::Outcome.unknown(name, 1))?;
    let mut targets = Vec::new();
    for (argument, done) in arguments.iter().zip(&summary.parameters) {
        let is_used = *done != Use::default() && argument.bits() == m.program.pointer_bits;
        targets.extend(if is_used { writable(m, argument)?.map(|target| (target, done)) } else { None });
    }
    for (count, (target, done)) in (0u64..).zip(targets) {
        apply(m, target, done, mix(name, count))?;
    }
    m.state.has_stepped_over = true;
    for (position, var) in (0u32..).zip(results) {
        let actions::Variable { bits, is_pointer, .. } = *m.variable(*var);
        let term = Supplier::Environment.unknown(mix(name, position), bits);
        let value = match (is_new && is_pointer, fails) {
            (true, true) => {
                (m.state.starved, m.state.last_failure) = (true, name);
                Value::constant(bits, 0)
            }
            (true, false) => new_block(m, name),
            (false, _) if summary.returns.other || is_new || results.len() > 1 => {
                is_pointer.then(|| note_fetched(m, &term));
                Value::Number(term)
            }
            (false, _) => Value::Number(one_of(&summary.returns.numbers, name, bits).unwrap_or(term)),
        };
        m.state.frame.set(*var, value);
    }
    m.state.frame.index += 1;
    m.spend(20).map(|()| true)
}

/// Whether the argument is a block that the callee may take over, a freed one, or the NULL of a failed allocation.
fn is_at_stake(m: &Machine<'_>, argument: &Value, done: &Use) -> bool {
    match target(m, argument).map(|(id, _)| (id, m.cell(id))) {
        None => m.state.starved && argument.as_constant() == Some(0),
        Some((_, None)) => true,
        Some((id, Some(cell))) => {
            cell.live.is_zero()
                || matches!(id, CellId::Heap(_)) && cell.kept.is_zero() && (done.keeps || done.takes_contents)
        }
    }
}

fn apply(m: &mut Machine<'_>, (id, offset): (CellId, Option<i64>), done: &Use, name: u64) -> Step {
    let Some(cell) = m.cell(id).filter(|cell| !cell.live.is_zero()) else { return Ok(()) };

    let is_blurred = done.writes_anywhere || offset.is_none() && !done.writes.is_empty();
    if done.frees || done.keeps || done.is_returned || done.takes_contents && matches!(id, CellId::Input(_)) {
        keep_cells(m, &[], &[id])?;
    } else if done.takes_contents || is_blurred || done.gives || done.lends {
        let held: Vec<Value> =
            references_in(m, &cell)?.into_iter().map(|(_, base)| Value::Pointer(base, m.word(0))).collect();
        keep_cells(m, &held, &[])?;
    }
    if is_blurred {
        return overwrite(m, id, offset, name).map(drop);
    }
    let unknown = Arc::new(Contents::unknown(id.overwritten_by(name, Supplier::Overwritten)));
    for (start, length) in &done.writes {
        let start = Term::signed(64, offset.unwrap_or(0).wrapping_add(*start).into());
        let block = Block { contents: unknown.clone(), from: start.clone() };
        contents_mut(m, id)?.write_block(&start, &Term::signed(64, (*length).into()), block);
    }
    Ok(())
}

fn new_block(m: &mut Machine<'_>, name: u64) -> Value {
    let id = CellId::Heap(name);
    let contents = Arc::new(Contents::unknown(id.overwritten_by(name, Supplier::Overwritten)));
    let cell =
        Cell { allocated: Some(m.place()), born: m.state.allocations, ..Cell::new(None, None, contents) };
    m.state.cells_mut().insert(id, Arc::new(cell));
    Value::start_of(id, m.program.pointer_bits)
}

fn one_of(numbers: &BTreeSet<u64>, name: u64, bits: u32) -> Option<Term> {
    let choose = |(rest, count): (Term, u64), (term, _)| {
        (Supplier::Environment.unknown(mix(name, count), 1).choose(&term, &rest), count + 1)
    };
    let terms = numbers.iter().map(|number| (Term::constant(64, (*number).into()).resize(bits), 1));
    terms.reduce(choose).map(|(term, _)| term)
}
