//! The exits of blocks.

use actions::{BlockId, Exit, Operand, Visit};
use finder::Term;

use crate::machine::calls::return_with;
use crate::machine::core::{Fault, Machine};
use crate::machine::pace::{Step, Stop};
use crate::machine::state::frame::Loop;
use crate::machine::state::whole::Test;
use crate::machine::variables::number_of;

/// Says whether other paths may join this one where it now stands.
pub fn leave(m: &mut Machine<'_>, exit: &Exit) -> Step<bool> {
    match exit {
        Exit::Jump(next) => jump_to(m, *next, false),
        Exit::Branch { condition, then, otherwise } => {
            let condition = number_of(m, *condition)?.equals_zero().not();
            let (next, other) = if m.decide(&condition)? { (*then, *otherwise) } else { (*otherwise, *then) };
            take_branch(m, &condition, next, other)
        }
        Exit::Switch { value, cases, otherwise } => take_switch(m, *value, cases, *otherwise),
        Exit::Return(results) => return_with(m, results).map(|()| true),
        Exit::Halt(_) => m.end_path(&Term::truth(true), "the program ends").and(Err(Stop::Ended)),
        Exit::Fail { explicit, .. } => {
            m.callers.blame(m, Fault::Assertion { explicit: *explicit }).and(Err(Stop::Ended))
        }
        Exit::Unsupported(construct) => Err(m.unsupported(construct)),
    }
}

fn take_switch(
    m: &mut Machine<'_>,
    value: Operand,
    cases: &[(u128, BlockId)],
    otherwise: BlockId,
) -> Step<bool> {
    let value = number_of(m, value)?;
    m.state.last_test = Test::Other;
    if let Some(constant) = value.value() {
        return jump_to(
            m,
            cases.iter().find(|(case, _)| *case == constant).map_or(otherwise, |case| case.1),
            false,
        );
    }
    let mut targets: Vec<BlockId> =
        cases.iter().map(|case| case.1).filter(|next| *next != otherwise).collect();
    targets.sort_unstable();
    targets.dedup();
    // Each fork halves the targets, so a path through a long switch has few forks and few conditions.
    let leads_to = |targets: &[BlockId]| {
        let chosen = cases.iter().filter(|(_, next)| targets.binary_search(next).is_ok());
        chosen.fold(Term::truth(false), |any, (case, _)| {
            any.or(&value.equals(&Term::constant(value.bits(), *case)))
        })
    };
    let mut left = &targets[..];
    m.spend(cases.len() as u64)?;
    if !m.decide(&leads_to(left))? {
        left = &[];
    }
    while left.len() > 1 {
        let (low, high) = left.split_at(left.len() / 2);
        left = if m.decide(&leads_to(low))? { low } else { high };
    }
    m.state.last_test = Test::Unknowns(value.clone());
    jump_to(m, left.first().copied().unwrap_or(otherwise), false)
}

fn take_branch(m: &mut Machine<'_>, condition: &Term, next: BlockId, other: BlockId) -> Step<bool> {
    if condition.value().is_none() {
        m.state.last_test = Test::Unknowns(condition.clone());
    }
    let commits = m.pace.branch(m.program, &mut m.state, next, other);
    jump_to(m, next, commits)
}

fn jump_to(m: &mut Machine<'_>, next: BlockId, commits: bool) -> Step<bool> {
    let block = m.program.function(m.state.frame.function).block(next);
    let loops = &m.state.frame.loops;
    let shared = loops.iter().zip(&block.loops).take_while(|(round, head)| round.head == **head).count();
    if next <= m.state.frame.block && shared > 0 {
        m.pace.repeat(&mut m.state, shared - 1, commits).map_err(|cut| m.cut(cut))?;
    }
    let frame = &mut m.state.frame;
    frame.loops.truncate(shared);
    m.state.forked_scopes = m.state.forked_scopes.min(frame.scopes());
    frame.loops.extend(block.loops[shared..].iter().map(|head| Loop::new(*head, m.state.allocations)));
    (frame.block, frame.index) = (next, 0);
    frame.forget(&block.dead);
    m.visit(Visit::Block(next));
    // Whether a failed assertion counts depends on the test that this one path made.
    Ok(!matches!(block.exit, Exit::Fail { .. }))
}
