//! The blocks of a function, and the edges between them.

use actions::{Action, BlockId, Exit, FunctionId, Grounds, Operand};
use rustc_hash::{FxHashMap, FxHashSet};

use super::arithmetic::compute;
use super::body::Body;
use super::calls::lower_call;
use super::locals::{lower_alloca, name_variable, promote, read_declarations};
use super::memory::{compare_exchange, lower_load, lower_store, read_modify_write};
use super::scopes::scope_changes;
use super::signature::receive_parameters;
use super::typing::{note_returned, type_allocations};
use super::unit::{Lowered, Unit};
use super::varargs::next_argument;
use crate::ir::{BasicBlock, Opcode::*, Value};

pub(super) fn lower_function<'m>(unit: &mut Unit<'_, 'm>, function: Value<'m>, id: FunctionId) {
    let mut head = unit.linker.program.function(id).clone();
    head.place = match function.subprogram() {
        Some(node) => unit.debug.place(node, unit.linker),
        None => unit.debug.nowhere(),
    };
    let mut body = Body::new(unit, head, compute);
    match prologue(&mut body, function) {
        Ok(()) => lower_blocks(&mut body, function),
        Err(construct) => body.code.end(Exit::Unsupported(construct)),
    }
    type_allocations(&mut body);
    unit.linker.program.functions[id.index()] = body.code.finish();
}

/// The reachable blocks, each after its dominators.
fn reverse_post_order(function: Value<'_>) -> Vec<BasicBlock<'_>> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut stack: Vec<_> = function.blocks().take(1).map(|entry| (entry, false)).collect();
    while let Some((block, finished)) = stack.pop() {
        if finished {
            order.push(block);
        } else if seen.insert(block) {
            stack.push((block, true));
            stack.extend(
                block.instructions().last().into_iter().flat_map(Value::successors).map(|next| (next, false)),
            );
        }
    }
    order.reverse();
    order
}

fn prologue<'m>(body: &mut Body<'_, '_, 'm>, function: Value<'m>) -> Lowered {
    let variables = read_declarations(body, function);
    promote(body, function);
    receive_parameters(body, function, &variables)?;
    if body.unit.layout.is_big_endian() {
        return Err("a big-endian target".into());
    }
    if body.code.function.name == "main" && body.code.function.exported {
        let linker = &body.unit.linker;
        let is_the_only_main = linker.resolve("main").is_some();
        let mut constructors = linker.constructors.clone();
        constructors.retain(|(_, unit, _)| is_the_only_main || *unit == body.unit.index);
        constructors.sort_by_key(|(priority, ..)| *priority);
        for (.., id) in constructors {
            body.code.emit(Action::Call {
                results: Vec::new(),
                callee: Operand::Function(id),
                arguments: Vec::new(),
            });
        }
    }
    Ok(())
}

fn lower_blocks<'m>(body: &mut Body<'_, '_, 'm>, function: Value<'m>) {
    body.blocks = function.blocks().map(|block| (block, body.code.block())).collect();
    let order = reverse_post_order(function);
    // The optimiser moves code across the ends of blocks, and marks lifetimes itself.
    let is_plain = !body.unit.linker.program.units[body.unit.index as usize].optimised;
    let changes = scope_changes(function, |alloca| is_plain && body.slot(alloca).is_none());
    if let Some(entry) = order.first() {
        body.code.end(Exit::Jump(body.blocks[entry]));
    }
    for block in order {
        body.code.enter(body.blocks[&block]);
        // What has no line of its own takes that of a neighbour.
        let first =
            block.instructions().find_map(|instruction| instruction.location().filter(|at| at.line() != 0));
        body.code.place = first.map_or(body.code.place, |at| body.unit.debug.place(at, body.unit.linker));
        for instruction in block.instructions() {
            for &(alloca, inside) in changes.get(&instruction).into_iter().flatten() {
                if let Some(&[pointer]) = body.values.get(&alloca).map(Vec::as_slice) {
                    body.code.emit(Action::Scope { pointer, inside });
                }
            }
            // A pointer that is declared in a loop is unset again in each iteration.
            for record in instruction
                .records()
                .filter(|record| record.is_address && is_plain && Some(block) != function.blocks().next())
            {
                // A parameter of an inlined function is declared after it has been set.
                let is_set = |alloca: &Value<'m>| {
                    let mut earlier = block.instructions().take_while(|other| *other != instruction);
                    earlier.any(|other| other.is(LLVMStore) && other.operand(1) == Some(*alloca))
                };
                let var = record.value.filter(|alloca| !is_set(alloca)).and_then(|alloca| body.slot(alloca));
                if let Some(to) = var.filter(|var| body.code.function.variable(*var).is_pointer) {
                    body.code.emit(Action::Assign { to, value: actions::Expr::Undefined });
                }
            }
            if let Some(at) = instruction.location().filter(|at| at.line() != 0) {
                body.code.place = body.unit.debug.place(at, body.unit.linker);
            }
            if let Err(construct) = lower_instruction(body, instruction, block) {
                body.code.end(Exit::Unsupported(construct));
            }
            if !body.code.is_open() {
                break;
            }
        }
    }
}

fn lower_instruction<'m>(
    body: &mut Body<'_, '_, 'm>,
    instruction: Value<'m>,
    block: BasicBlock<'m>,
) -> Lowered {
    let first_new = body.code.function.variables.len();
    let results = match instruction.opcode() {
        Some(LLVMPHI | LLVMFence) => return Ok(()),
        Some(LLVMRet | LLVMBr | LLVMSwitch | LLVMIndirectBr | LLVMUnreachable) => {
            let exit = lower_exit(body, instruction, block)?;
            body.code.end(exit);
            return Ok(());
        }
        Some(LLVMCallBr) => return Err("`asm goto`".into()),
        Some(LLVMCall | LLVMInvoke) => lower_call(body, instruction)?,
        Some(LLVMAlloca) => lower_alloca(body, instruction)?,
        Some(LLVMLoad) => lower_load(body, instruction)?,
        Some(LLVMStore) => return lower_store(body, instruction),
        Some(LLVMAtomicRMW) => read_modify_write(body, instruction)?,
        Some(LLVMAtomicCmpXchg) => compare_exchange(body, instruction)?,
        Some(LLVMVAArg) => next_argument(body, instruction)?,
        _ => compute(body, instruction)?,
    };
    if let [Operand::Var(var)] = results[..]
        && var.index() >= first_new
    {
        name_variable(body, instruction, var);
    }
    body.values.insert(instruction, results);
    // Nothing throws in C, so an `invoke` goes on at its first successor.
    if let Some(next) = instruction.successors().next() {
        let next = edge(body, block, next);
        body.code.end(Exit::Jump(next));
    }
    Ok(())
}

fn lower_exit<'m>(
    body: &mut Body<'_, '_, 'm>,
    instruction: Value<'m>,
    from: BasicBlock<'m>,
) -> Lowered<Exit> {
    if instruction.is(LLVMRet) {
        let results =
            instruction.operand(0).map(|value| body.operands(value)).transpose()?.unwrap_or_default();
        note_returned(body, &results);
        return Ok(Exit::Return(results));
    }
    let mut edges = FxHashMap::default();
    let targets: Vec<_> =
        instruction.successors().map(|to| *edges.entry(to).or_insert_with(|| edge(body, from, to))).collect();
    Ok(match (instruction.opcode(), &targets[..]) {
        (Some(LLVMBr), &[only]) => Exit::Jump(only),
        (Some(LLVMBr), &[then, otherwise]) => {
            Exit::Branch { condition: body.scalar_input(instruction, 0)?, then, otherwise }
        }
        (Some(LLVMSwitch), [otherwise, rest @ ..]) => Exit::Switch {
            value: body.scalar_input(instruction, 0)?,
            cases: instruction.cases().filter_map(Value::number).zip(rest.iter().copied()).collect(),
            otherwise: *otherwise,
        },
        (Some(LLVMIndirectBr), _) => Exit::Switch {
            value: body.scalar_input(instruction, 0)?,
            cases: instruction.successors().map(|to| body.unit.label(to)).zip(targets).collect(),
            otherwise: aside(body, |_| Err("a computed `goto` to an unknown label".into())),
        },
        _ => {
            // Clang also puts `unreachable` after each call of a function that never returns.
            let is_final = |call: Value| {
                call.is(LLVMCall)
                    && (call.has_attribute("noreturn")
                        || call
                            .callee()
                            .is_some_and(|callee| callee.is_function() && callee.has_attribute("noreturn")))
            };
            Exit::Halt(if from.instructions().any(is_final) { Grounds::Guaranteed } else { Grounds::Stated })
        }
    })
}

/// The block to jump to: one that first sets the target's phis, if it has any.
fn edge<'m>(body: &mut Body<'_, '_, 'm>, from: BasicBlock<'m>, to: BasicBlock<'m>) -> BlockId {
    let target = body.blocks[&to];
    let phis: Vec<_> = to.instructions().take_while(|instruction| instruction.is(LLVMPHI)).collect();
    if phis.is_empty() {
        return target;
    }
    aside(body, |body| {
        // All phis read before any is written.
        let mut moves = Vec::new();
        for phi in phis {
            let (_, value) =
                phi.incoming().find(|(block, _)| *block == from).ok_or("a phi without this edge")?;
            for (to, from) in phi_variables(body, phi)?.into_iter().zip(body.operands(value)?) {
                let Operand::Var(to) = to else { continue };
                let copy = actions::Expr::Copy(from);
                moves.push((to, body.code.compute(body.code.bits(from), body.code.is_pointer(from), copy)));
            }
        }
        moves.into_iter().for_each(|(to, from)| body.code.assign(to, from));
        Ok(Exit::Jump(target))
    })
}

fn phi_variables<'m>(body: &mut Body<'_, '_, 'm>, phi: Value<'m>) -> Lowered<Vec<Operand>> {
    if !body.values.contains_key(&phi) {
        let vars = body.temporaries(phi.ty())?;
        if let [only] = vars[..] {
            name_variable(body, phi, only);
        }
        body.values.insert(phi, vars.into_iter().map(Operand::Var).collect());
    }
    body.operands(phi)
}

/// Fills a new block, and comes back to the open one.
fn aside<'m>(
    body: &mut Body<'_, '_, 'm>,
    fill: impl FnOnce(&mut Body<'_, '_, 'm>) -> Lowered<Exit>,
) -> BlockId {
    let block = body.code.block();
    let open = body.code.enter(block);
    let exit = fill(body).unwrap_or_else(Exit::Unsupported);
    body.code.end(exit);
    if let Some(open) = open {
        body.code.enter(open);
    }
    block
}
