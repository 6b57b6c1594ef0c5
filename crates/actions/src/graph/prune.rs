//! Drops values that nothing reads, and sends a result straight to the variable that it is copied to.

use super::liveness::{VarSet, live_on_entry};
use super::visit;
use crate::{Action, Binary, Expr, Function, Operand, Place, Var, Variable};

/// How far above a copy the action that computes its source is looked for.
const FARTHEST_SOURCE: usize = 16;

/// Says whether another pass may find more, because a block no longer needs a value from before it.
pub(super) fn prune(function: &mut Function) -> bool {
    let mut on_entry = live_on_entry(function);
    let mut live = VarSet::new(function.variables.len());
    let mut again = false;
    for (index, block) in function.blocks.iter_mut().enumerate().rev() {
        live.clear();
        visit::targets(&block.exit, |target| {
            on_entry[target.index()].iter().for_each(|var| live.insert(*var));
        });
        visit::exit_reads(&block.exit, |var| live.insert(var));
        let mut kept = Vec::with_capacity(block.actions.len());
        while let Some((mut action, place)) = block.actions.pop() {
            if is_useless(&mut action, &live, &function.variables) {
                continue;
            }
            if let Action::Assign { to, value: Expr::Copy(Operand::Var(from)) } = action
                && !live.contains(from)
                && redirect(&mut block.actions, from, to, &function.variables)
            {
                live.insert(to);
                continue;
            }
            visit::results(&action, |result| live.remove(*result));
            visit::reads(&action, |var| live.insert(var));
            kept.push((action, place));
        }
        kept.reverse();
        block.actions = kept;
        // Earlier blocks see the smaller set in this same pass; the ends of loops have been passed already.
        let before = on_entry[index].len();
        on_entry[index].retain(|var| live.contains(*var));
        again |= on_entry[index].len() < before;
    }
    again
}

/// An assignment to a C variable stays even if nothing reads it, since a trace shows it.
fn is_useless(action: &mut Action, live: &VarSet, variables: &[Variable]) -> bool {
    let unwanted = |var: &mut Var| !live.contains(*var) && variables[var.index()].name.is_none();
    match action {
        Action::Assign { to, value: Expr::Undefined } => !live.contains(*to),
        // Even if nothing follows from it, a test says that an input may be NULL, or equal to another.
        Action::Assign { value: Expr::Compare(test), .. } if test.pointers && test.own => false,
        Action::Assign { to, value } => unwanted(to) && !may_end_path(value),
        Action::Scan(scan) => {
            scan.length.take_if(unwanted);
            scan.last.take_if(unwanted);
            false
        }
        _ => false,
    }
}

fn may_end_path(value: &Expr) -> bool {
    use Binary::{SignedDiv, SignedRem, UnsignedDiv, UnsignedRem};
    matches!(value, Expr::Binary(UnsignedDiv | SignedDiv | UnsignedRem | SignedRem, _, divisor)
        if !matches!(divisor, Operand::Number { value: 1.., .. }))
}

/// Makes the last write of the temporary `from` write `to`, unless `to` is in use after that write.
fn redirect(actions: &mut [(Action, Place)], from: Var, to: Var, variables: &[Variable]) -> bool {
    let (source, target) = (&variables[from.index()], &variables[to.index()]);
    if source.name.is_some() || source.bits != target.bits || source.is_pointer != target.is_pointer {
        return false;
    }
    for distance in 1..=actions.len().min(FARTHEST_SOURCE) {
        let index = actions.len() - distance;
        let (mut writes_source, mut uses_target) = (false, false);
        visit::results(&actions[index].0, |result| {
            writes_source |= *result == from;
            uses_target |= *result == to;
        });
        if writes_source && !uses_target {
            let rename = |var: &mut Var| *var = if *var == from { to } else { *var };
            visit::results_mut(&mut actions[index].0, rename);
            for (action, _) in &mut actions[index + 1..] {
                visit::operands_mut(action, |operand| {
                    if let Operand::Var(var) = operand {
                        rename(var);
                    }
                });
            }
            return true;
        }
        visit::reads(&actions[index].0, |var| uses_target |= var == to);
        if uses_target {
            break;
        }
    }
    false
}
