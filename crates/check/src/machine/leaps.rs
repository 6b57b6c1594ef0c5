//! `setjmp` and `longjmp`.

use std::sync::Arc;

use actions::{Action, Operand, Var};

use crate::ledger::reason::Bound;
use crate::machine::core::Machine;
use crate::machine::names::mix;
use crate::machine::path::stop::Step;
use crate::machine::pointers::{resolve, settle};
use crate::machine::state::frame::Frame;
use crate::machine::value::{Base, Pointer, Value};
use crate::machine::variables::set_variable;

pub fn prepare_landing(m: &mut Machine<'_>, to: Var, mark: Operand) -> Step {
    let Value::Pointer(Base::Cell(mark), _) = settle(m, &m.value(mark))? else {
        return Err(m.unsupported("a `setjmp` without a mark"));
    };
    set_variable(m, to, Value::constant(32, 0))?;
    let landing = Arc::new(m.state.frame.clone());
    m.state.frame.landings.push((mark, landing));
    Ok(())
}

pub fn leap(m: &mut Machine<'_>, mark: Operand, value: Operand) -> Step {
    let (Pointer::Cell(mark, _), value) = (resolve(m, &m.value(mark))?, m.value(value)) else {
        return Ok(());
    };
    let Some((depth, landing)) = m.state.frames().enumerate().find_map(|(depth, frame)| {
        frame.landings.iter().find(|(cell, _)| *cell == mark).map(|(_, landing)| (depth, landing.clone()))
    }) else {
        return Ok(());
    };
    // Jumps can form a loop, which no graph shows.
    if m.state.leaps >= m.pace.bounds().unwind {
        return Err(m.end(Bound::Loop));
    }
    m.state.leaps += 1;
    while m.state.callers.len() > depth {
        m.state.end_stack_cells();
        m.state.resume_caller();
    }
    let Frame { stack_cells, landings, context, .. } = m.state.frame.clone();
    // The actions that run again must make cells and unknowns of new names.
    m.state.frame =
        Frame { stack_cells, landings, context: mix(context, m.state.leaps), ..Frame::clone(&landing) };
    m.state.forked_scopes = m.state.forked_scopes.min(m.state.frame.scopes());
    match m.block().actions.get(m.state.frame.index) {
        Some((Action::Landing { to, .. }, _)) => set_variable(m, *to, value),
        _ => Err(m.unsupported("a `longjmp` to no `setjmp`")),
    }
}
