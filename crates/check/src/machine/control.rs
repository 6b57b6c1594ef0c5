//! The exits of blocks.

use actions::{BlockId, Exit, Operand, Visit};
use finder::Term;
use verdict::Kind;

use crate::machine::calls::return_with;
use crate::machine::core::{Detail, Machine};
use crate::machine::dead_ends::is_doomed;
use crate::machine::path::stop::Step;
use crate::machine::state::frame::Loop;
use crate::machine::variables::number_of;

/// Says whether other paths may join this one where it now stands.
pub fn leave(m: &mut Machine<'_>, exit: &Exit) -> Step<bool> {
    match exit {
        Exit::Jump(next) => jump_to(m, *next, false),
        Exit::Branch { condition, then, otherwise } => {
            let condition = number_of(m, *condition)?.equals_zero().not();
            let function = m.program.function(m.state.frame.function);
            if condition.value().is_none() && is_doomed(function, *then) != is_doomed(function, *otherwise) {
                let fails = if is_doomed(function, *then) { condition.clone() } else { condition.not() };
                m.callers.doubt_assertion(m, &fails)?;
            }
            let (next, other) = if m.split(&condition)? { (*then, *otherwise) } else { (*otherwise, *then) };
            take_branch(m, &condition, next, other)
        }
        Exit::Switch { value, cases, otherwise } => take_switch(m, *value, cases, *otherwise),
        Exit::Return(results) => return_with(m, results).map(|()| true),
        Exit::Halt(grounds) => Err(m.finish(grounds.into(), "the program ends")),
        Exit::Fail { explicit, .. } => {
            Err(m.fault(Kind::Assertion, if *explicit { Detail::Explicit } else { Detail::None }))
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
    m.state.tick = None;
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
    let function = m.program.function(m.state.frame.function);
    let doomed: Vec<BlockId> = targets.iter().copied().filter(|next| is_doomed(function, *next)).collect();
    match is_doomed(function, otherwise) {
        true if doomed.len() < targets.len() => {
            m.callers.doubt_assertion(m, &leads_to(&doomed).or(&leads_to(&targets).not()))?
        }
        false if !doomed.is_empty() => m.callers.doubt_assertion(m, &leads_to(&doomed))?,
        _ => {}
    }
    let mut left = &targets[..];
    m.spend(cases.len() as u64)?;
    if !m.split(&leads_to(left))? {
        left = &[];
    }
    while left.len() > 1 {
        let (low, high) = left.split_at(left.len() / 2);
        left = if m.split(&leads_to(low))? { low } else { high };
    }

    jump_to(m, left.first().copied().unwrap_or(otherwise), false)
}

fn take_branch(m: &mut Machine<'_>, condition: &Term, next: BlockId, other: BlockId) -> Step<bool> {
    if condition.value().is_none() {
        m.state.tick = None;
    }
    let commits = m.pace.branch(m.program, &mut m.state, next, other);
    jump_to(m, next, commits)
}

fn jump_to(m: &mut Machine<'_>, next: BlockId, commits: bool) -> Step<bool> {
    let block = m.program.function(m.state.frame.function).block(next);
    let loops = &m.state.frame.loops;
    let shared = loops.iter().zip(&block.loops).take_while(|(round, head)| round.head == **head).count();
    if next <= m.state.frame.block && shared > 0 {
        m.pace.repeat(&mut m.state, shared - 1, commits).map_err(|bound| m.end(bound))?;
    }
    let frame = &mut m.state.frame;
    frame.loops.truncate(shared);
    m.state.forked_scopes = m.state.forked_scopes.min(frame.scopes());
    frame.loops.extend(block.loops[shared..].iter().map(|head| Loop::new(*head, m.state.allocations)));
    (frame.block, frame.index) = (next, 0);
    frame.forget(&block.dead);
    m.visit(Visit::Block(next));
    // Whether a failed assertion counts depends on the conditions of this one path.
    Ok(!matches!(block.exit, Exit::Fail { .. }))
}
