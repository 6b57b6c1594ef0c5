//! Checks what the types cannot say about a program. It shares no analysis with the passes that it checks.

use std::collections::BTreeSet;

use super::numbers::mask;
use super::visit;
use crate::{Action, BlockId, Exit, Expr, Float, Function, Operand, Passing, Program, Var};

/// Describes the first broken rule: an index, a width, the order of blocks, or a read of an unset variable.
pub fn validate(program: &Program) -> Result<(), String> {
    for global in &program.globals {
        for initial in global.initial.iter().flatten() {
            let fits = global.size.is_some_and(|size| initial.offset + u64::from(initial.bytes) <= size);
            let is_constant = visit::variable(&initial.value).is_none();
            if !fits || initial.bytes > 16 || !is_constant || !exists(program, 0, &initial.value) {
                return Err(format!("{}: bad initial value {initial:?}", global.name));
            }
        }
    }
    for function in program.functions.iter().filter(|function| function.has_body()) {
        check_indices(program, function)
            .and_then(|()| check_widths(program, function))
            .and_then(|()| check_order(function))
            .and_then(|()| check_reads(function))
            .map_err(|problem| format!("{}: {problem}", function.name))?;
    }
    Ok(())
}

fn exists(program: &Program, variables: usize, operand: &Operand) -> bool {
    match *operand {
        Operand::Var(var) => var.index() < variables,
        Operand::Number { bits, value } => (1..=128).contains(&bits) && value <= mask(bits),
        Operand::Global { id, .. } => id.index() < program.globals.len(),
        Operand::Function(id) => id.index() < program.functions.len(),
    }
}

fn check_indices(program: &Program, function: &Function) -> Result<(), String> {
    let count = function.variables.len();
    let mut good = function.parameters.iter().all(|parameter| parameter.index() < count);
    for variable in &function.variables {
        good &= (1..=128).contains(&variable.bits);
        good &= !variable.is_pointer || variable.bits == program.pointer_bits;
        good &= variable.ty.is_none_or(|ty| (ty.0 as usize) < program.types.all.len());
    }
    for parameter in function.signature.iter().flat_map(|signature| &signature.parameters) {
        good &= match &parameter.passing {
            Passing::Scalar(position) | Passing::InMemory(position) => *position < function.parameters.len(),
            Passing::Pieces(pieces) => {
                pieces.iter().all(|(position, _)| *position < function.parameters.len())
            }
        };
    }
    for block in &function.blocks {
        for (action, place) in &block.actions {
            visit::operands(action, |operand| good &= exists(program, count, operand));
            visit::results(action, |result| good &= result.index() < count);
            good &= (place.file as usize) < program.files.len();
        }
        visit::exit_operands(&block.exit, |operand| good &= exists(program, count, operand));
        visit::targets(&block.exit, |target| good &= target.index() < function.blocks.len());
    }
    good.then_some(()).ok_or_else(|| "an index or a width is out of range".into())
}

fn check_widths(program: &Program, function: &Function) -> Result<(), String> {
    let bits = |operand: &Operand| visit::width(*operand, &function.variables, program.pointer_bits);
    let word = |operand: &Operand| bits(operand) == program.pointer_bits;
    for block in &function.blocks {
        for (action, _) in &block.actions {
            let good = match action {
                Action::Assign { to, value } => {
                    let result = function.variable(*to).bits;
                    match value {
                        Expr::Overlap(blocks) => {
                            blocks.iter().all(|(start, length)| word(start) && word(length))
                        }
                        Expr::Storage(pointer) => word(pointer),
                        Expr::Copy(_) | Expr::Undefined | Expr::Arbitrary { .. } => true,
                        Expr::SignExtend(narrow) => bits(narrow) <= result,
                        Expr::Binary(_, left, right) => bits(left) == result && bits(right) == result,
                        Expr::Compare(test) => result == 1 && bits(&test.left) == bits(&test.right),
                        Expr::Offset(base, bytes) => word(base) && word(bytes) && result == bits(base),
                        Expr::Select { condition, then, otherwise } => {
                            bits(condition) == 1 && bits(then) == result && bits(otherwise) == result
                        }
                        Expr::Float(
                            Float::Resize | Float::FromInteger { .. } | Float::ToInteger { .. },
                            of,
                        ) => of.len() == 1,
                        Expr::Float(_, of) => of.len() == 2 && bits(&of[0]) == bits(&of[1]),
                    }
                }
                Action::Load { from: address, .. } | Action::Store { to: address, .. } => word(&address.base),
                Action::New { to, size, .. } => word(&Operand::Var(*to)) && word(size),
                Action::Size { to, pointer, otherwise } => {
                    [&Operand::Var(*to), pointer, otherwise].into_iter().all(word)
                }
                Action::Free { pointer }
                | Action::Scope { pointer, .. }
                | Action::Keep { pointer, .. }
                | Action::Landing { mark: pointer, .. }
                | Action::Leap { mark: pointer, .. }
                | Action::Restore { mark: pointer } => word(pointer),
                Action::Copy { to, from, length } => word(to) && word(from) && word(length),
                Action::Fill { to, byte, length } => word(to) && bits(byte) == 8 && word(length),
                Action::Receive { to: pointer, length, .. } | Action::Touch { pointer, length, .. } => {
                    word(pointer) && word(length)
                }
                Action::Scan(scan) => {
                    let words = [Some(scan.from), scan.against, scan.limit, scan.length.map(Operand::Var)];
                    words.iter().flatten().all(word)
                        && scan.stop_at.is_none_or(|byte| bits(&byte) == 8)
                        && scan.last.is_none_or(|last| function.variable(last).bits == 32)
                }
                Action::Call { callee, .. } => word(callee),
                Action::Assume { condition, .. } => bits(condition) == 1,
                Action::Rely(_) => true,
            };
            if !good {
                return Err(format!("wrong width in {action:?}"));
            }
        }
        let good = match &block.exit {
            Exit::Branch { condition, .. } => bits(condition) == 1,
            Exit::Switch { value, cases, .. } => cases.iter().all(|(case, _)| *case <= mask(bits(value))),
            _ => true,
        };
        if !good {
            return Err(format!("wrong width in {:?}", block.exit));
        }
    }
    Ok(())
}

fn check_order(function: &Function) -> Result<(), String> {
    let mut open: &[BlockId] = &[];
    for (index, block) in function.blocks.iter().enumerate() {
        let outer = block.loops.strip_suffix(&[BlockId(index as u32)]).unwrap_or(&block.loops);
        let mut good = open.starts_with(outer);
        visit::targets(&block.exit, |target| good &= target.index() > index || block.loops.contains(target));
        if !good {
            return Err(format!("block {index} is out of order"));
        }
        open = &block.loops;
    }
    Ok(())
}

/// Runs the graph on sets of variables, clearing the dead ones as an executor does. The same ones must be
/// set on every way into a block, and they must cover its reads.
fn check_reads(function: &Function) -> Result<(), String> {
    let mut on_entry: Vec<Option<BTreeSet<Var>>> = vec![None; function.blocks.len()];
    let mut pending = vec![(0, function.parameters.iter().copied().collect::<BTreeSet<_>>())];
    while let Some((index, mut set)) = pending.pop() {
        let block = &function.blocks[index];
        block.dead.iter().for_each(|var| _ = set.remove(var));
        match &on_entry[index] {
            Some(known) if *known == set => continue,
            Some(known) => return Err(format!("block {index} is entered with {known:?} and with {set:?}")),
            None => on_entry[index] = Some(set.clone()),
        }
        let mut unset = None;
        for (action, _) in &block.actions {
            visit::reads(action, |var| unset = unset.or((!set.contains(&var)).then_some(var)));
            visit::results(action, |var| _ = set.insert(*var));
        }
        visit::exit_reads(&block.exit, |var| unset = unset.or((!set.contains(&var)).then_some(var)));
        if let Some(var) = unset {
            return Err(format!("block {index} reads {var:?}, which is not set"));
        }
        visit::targets(&block.exit, |target| pending.push((target.index(), set.clone())));
    }
    match on_entry.iter().position(Option::is_none) {
        Some(index) => Err(format!("block {index} cannot be reached")),
        None => Ok(()),
    }
}
