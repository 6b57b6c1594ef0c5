//! Runs a path, one action at a time.

use std::time::Instant;

use actions::Action;

use crate::ledger::bounds::Spent;
use crate::machine::access::{length_of, load_value, store_value};
use crate::machine::arithmetic::evaluate;
use crate::machine::blocks::{copy_block, fill_block, receive_block, span_of};
use crate::machine::calls::call_function;
use crate::machine::control::leave;
use crate::machine::core::Machine;
use crate::machine::leaps::{leap, prepare_landing};
use crate::machine::lending::hand_over;
use crate::machine::lifetimes::{allocate, block_size, change_scope, free_cell, restore_stack};
use crate::machine::path::stop::{Step, Stop};
use crate::machine::scan::run_scan;
use crate::machine::state::whole::State;
use crate::machine::value::Value;
use crate::machine::variables::{number_of, set_variable};

/// Runs a path until it ends, or stands where another might join it. One that is `alone` need not wait.
pub fn run(m: &mut Machine<'_>, mut state: State, alone: bool) -> Result<Option<State>, Spent> {
    std::mem::swap(&mut m.state, &mut state);
    let started = Instant::now();
    let result = loop {
        match m.audited(take_step) {
            Ok(true) if !alone || !m.forks.is_empty() => break Ok(()),
            Ok(_) => {}
            Err(stop) => break Err(stop),
        }
    };
    m.work.running += started.elapsed();
    std::mem::swap(&mut m.state, &mut state);
    match result {
        Ok(()) => Ok(Some(state)),
        Err(Stop::Ended(_)) => Ok(None),
        Err(Stop::Spent(spent)) => Err(spent),
    }
}

/// Says whether the path has come to a place where others may join it.
fn take_step(m: &mut Machine<'_>) -> Step<bool> {
    m.spend(1)?;
    let block = m.block();
    if m.state.frame.function == m.entry {
        m.work.reach(m.state.frame.block.index(), m.state.frame.index + 1);
    }
    let arrived = match block.actions.get(m.state.frame.index) {
        Some((Action::Call { results, callee, arguments }, _)) => {
            call_function(m, results, *callee, arguments).map(|()| false)
        }
        Some((action, _)) => act(m, action).map(|()| {
            m.state.frame.index += 1;
            false
        }),
        None => leave(m, &block.exit),
    };
    m.state.decided.clear();
    arrived
}

fn act(m: &mut Machine<'_>, action: &Action) -> Step {
    match action {
        Action::Assign { to, value } => {
            let value = evaluate(m, value, *to)?;
            set_variable(m, *to, value)
        }
        Action::Load { to, from } => load_value(m, *to, *from),
        Action::Store { to, value } => store_value(m, *to, *value),
        Action::New { to, size, region, zeroed, alignment, ty, .. } => {
            let pointer = allocate(m, *size, *region, *zeroed, *alignment, *ty)?;
            set_variable(m, *to, pointer)
        }
        Action::Free { pointer } => free_cell(m, *pointer),
        Action::Size { to, pointer, otherwise } => {
            let size = block_size(m, *pointer)?.map_or_else(|| m.value(*otherwise), Value::Number);
            set_variable(m, *to, size)
        }
        Action::Scope { pointer, inside } => change_scope(m, *pointer, *inside),
        Action::Copy { to, from, length } => copy_block(m, *to, *from, *length),
        Action::Fill { to, byte, length } => fill_block(m, *to, *byte, *length),
        Action::Receive { to, length, origin } => receive_block(m, *to, *length, *origin),
        Action::Touch { pointer, length, writes } => {
            let length = length_of(m, *length)?;
            span_of(m, *pointer, &length, *writes).map(drop)
        }
        Action::Scan(scan) => run_scan(m, scan),
        Action::Keep { pointer, grounds } => {
            hand_over(m, m.value(*pointer))?;
            m.book(grounds)
        }
        Action::Restore { mark } => restore_stack(m, *mark),
        Action::Landing { to, mark } => prepare_landing(m, *to, *mark),
        Action::Leap { mark, value } => leap(m, *mark, *value),
        Action::Rely(grounds) => m.book(grounds),
        Action::Assume { condition, grounds } => {
            let condition = number_of(m, *condition)?;
            m.narrow(&condition.equals_zero().not(), grounds)
        }
        Action::Call { .. } => Err(m.unsupported("a call in the place of a plain action")),
    }
}
