//! The blocks of a function, and the edges between them.

use actions::graph::Builder;
use actions::{Action, BlockId, Exit, Function, FunctionId, Operand, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scopes::scope_changes;
use super::typing::Typing;
use super::{Lowered, Unit};
use crate::debug::Declaration;
use crate::ir::{BasicBlock, Opcode::*, Value};

pub(super) struct Body<'u, 'a, 'm> {
    pub unit: &'u mut Unit<'a, 'm>,
    pub code: Builder,
    /// Blocks are lowered after their dominators, so an operand is here before it is used.
    pub values: FxHashMap<Value<'m>, Vec<Operand>>,
    /// The variable that each promoted `alloca` has become.
    pub slots: FxHashMap<Value<'m>, Var>,
    /// The C variable that lives at an address.
    pub homes: FxHashMap<Value<'m>, Declaration>,
    /// In optimised code, the C variable that a value is.
    pub names: FxHashMap<Value<'m>, Declaration>,
    /// Points to the packed arguments for a `...`.
    pub extra_arguments: Option<Var>,
    pub typing: Typing,
    blocks: FxHashMap<BasicBlock<'m>, BlockId>,
}

pub(super) fn lower_function<'m>(unit: &mut Unit<'_, 'm>, function: Value<'m>, id: FunctionId) {
    let mut head = unit.linker.program.function(id).clone();
    head.place = match function.subprogram() {
        Some(node) => unit.debug.place(node, unit.linker),
        None => unit.debug.nowhere(),
    };
    let mut body = Body::new(unit, head);
    match body.prologue(function) {
        Ok(()) => body.lower_blocks(function),
        Err(construct) => body.code.end(Exit::Unsupported(construct)),
    }
    body.type_allocations();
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

impl<'u, 'a, 'm> Body<'u, 'a, 'm> {
    pub(super) fn new(unit: &'u mut Unit<'a, 'm>, function: Function) -> Self {
        Self {
            code: Builder::new(function, unit.linker.program.pointer_bits),
            unit,
            values: FxHashMap::default(),
            slots: FxHashMap::default(),
            homes: FxHashMap::default(),
            names: FxHashMap::default(),
            extra_arguments: None,
            typing: Typing::default(),
            blocks: FxHashMap::default(),
        }
    }

    fn prologue(&mut self, function: Value<'m>) -> Lowered {
        let variables = self.read_declarations(function);
        self.promote(function);
        self.receive_parameters(function, &variables)?;
        if self.unit.layout.is_big_endian() {
            return Err("a big-endian target".into());
        }
        if self.code.function.name == "main" && self.code.function.exported {
            let linker = &self.unit.linker;
            let is_the_only_main = linker.resolve("main").is_some();
            let mut constructors = linker.constructors.clone();
            constructors.retain(|(_, unit, _)| is_the_only_main || *unit == self.unit.index);
            constructors.sort_by_key(|(priority, ..)| *priority);
            for (.., id) in constructors {
                self.code.emit(Action::Call {
                    results: Vec::new(),
                    callee: Operand::Function(id),
                    arguments: Vec::new(),
                });
            }
        }
        Ok(())
    }

    fn lower_blocks(&mut self, function: Value<'m>) {
        self.blocks = function.blocks().map(|block| (block, self.code.block())).collect();
        let order = reverse_post_order(function);
        // The optimiser moves code across the ends of blocks, and marks lifetimes itself.
        let is_plain = !self.unit.linker.program.units[self.unit.index as usize].optimised;
        let changes = scope_changes(function, |alloca| is_plain && self.slot(alloca).is_none());
        if let Some(entry) = order.first() {
            self.code.end(Exit::Jump(self.blocks[entry]));
        }
        for block in order {
            self.code.enter(self.blocks[&block]);
            // What has no line of its own takes that of a neighbour.
            let first = block
                .instructions()
                .find_map(|instruction| instruction.location().filter(|at| at.line() != 0));
            self.code.place = first.map_or(self.code.place, |at| self.unit.debug.place(at, self.unit.linker));
            for instruction in block.instructions() {
                for &(alloca, inside) in changes.get(&instruction).into_iter().flatten() {
                    if let Some(&[pointer]) = self.values.get(&alloca).map(Vec::as_slice) {
                        self.code.emit(Action::Scope { pointer, inside });
                    }
                }
                if let Some(at) = instruction.location().filter(|at| at.line() != 0) {
                    self.code.place = self.unit.debug.place(at, self.unit.linker);
                }
                if let Err(construct) = self.instruction(instruction, block) {
                    self.code.end(Exit::Unsupported(construct));
                }
                if !self.code.is_open() {
                    break;
                }
            }
        }
    }

    fn instruction(&mut self, instruction: Value<'m>, block: BasicBlock<'m>) -> Lowered {
        let first_new = self.code.function.variables.len();
        let results = match instruction.opcode() {
            Some(LLVMPHI | LLVMFence) => return Ok(()),
            Some(LLVMRet | LLVMBr | LLVMSwitch | LLVMIndirectBr | LLVMUnreachable) => {
                let exit = self.exit(instruction, block)?;
                self.code.end(exit);
                return Ok(());
            }
            Some(LLVMCallBr) => return Err("`asm goto`".into()),
            Some(LLVMCall | LLVMInvoke) => self.call(instruction)?,
            Some(LLVMAlloca) => self.alloca(instruction)?,
            Some(LLVMLoad) => self.load(instruction)?,
            Some(LLVMStore) => return self.store(instruction),
            Some(LLVMAtomicRMW) => self.read_modify_write(instruction)?,
            Some(LLVMAtomicCmpXchg) => self.compare_exchange(instruction)?,
            Some(LLVMVAArg) => self.next_argument(instruction)?,
            _ => self.compute(instruction)?,
        };
        if let [Operand::Var(var)] = results[..]
            && var.index() >= first_new
        {
            self.name(instruction, var);
        }
        self.values.insert(instruction, results);
        // Nothing throws in C, so an `invoke` goes on at its first successor.
        if let Some(next) = instruction.successors().next() {
            let next = self.edge(block, next);
            self.code.end(Exit::Jump(next));
        }
        Ok(())
    }

    fn exit(&mut self, instruction: Value<'m>, from: BasicBlock<'m>) -> Lowered<Exit> {
        if instruction.is(LLVMRet) {
            let results =
                instruction.operand(0).map(|value| self.operands(value)).transpose()?.unwrap_or_default();
            self.note_returned(&results);
            return Ok(Exit::Return(results));
        }
        let mut edges = FxHashMap::default();
        let targets: Vec<_> = instruction
            .successors()
            .map(|to| *edges.entry(to).or_insert_with(|| self.edge(from, to)))
            .collect();
        Ok(match (instruction.opcode(), &targets[..]) {
            (Some(LLVMBr), &[only]) => Exit::Jump(only),
            (Some(LLVMBr), &[then, otherwise]) => {
                Exit::Branch { condition: self.scalar_input(instruction, 0)?, then, otherwise }
            }
            (Some(LLVMSwitch), [otherwise, rest @ ..]) => Exit::Switch {
                value: self.scalar_input(instruction, 0)?,
                cases: instruction.cases().filter_map(Value::number).zip(rest.iter().copied()).collect(),
                otherwise: *otherwise,
            },
            (Some(LLVMIndirectBr), _) => Exit::Switch {
                value: self.scalar_input(instruction, 0)?,
                cases: instruction.successors().map(|to| self.unit.label(to)).zip(targets).collect(),
                otherwise: self.aside(|_| Err("a computed `goto` to an unknown label".into())),
            },
            _ => Exit::Halt,
        })
    }

    /// The block to jump to: one that first sets the target's phis, if it has any.
    fn edge(&mut self, from: BasicBlock<'m>, to: BasicBlock<'m>) -> BlockId {
        let target = self.blocks[&to];
        let phis: Vec<_> = to.instructions().take_while(|instruction| instruction.is(LLVMPHI)).collect();
        if phis.is_empty() {
            return target;
        }
        self.aside(|body| {
            // All phis read before any is written.
            let mut moves = Vec::new();
            for phi in phis {
                let (_, value) =
                    phi.incoming().find(|(block, _)| *block == from).ok_or("a phi without this edge")?;
                for (to, from) in body.phi_variables(phi)?.into_iter().zip(body.operands(value)?) {
                    let Operand::Var(to) = to else { continue };
                    let copy = actions::Expr::Copy(from);
                    moves.push((
                        to,
                        body.code.compute(body.code.bits(from), body.code.is_pointer(from), copy),
                    ));
                }
            }
            moves.into_iter().for_each(|(to, from)| body.code.assign(to, from));
            Ok(Exit::Jump(target))
        })
    }

    fn phi_variables(&mut self, phi: Value<'m>) -> Lowered<Vec<Operand>> {
        if !self.values.contains_key(&phi) {
            let vars = self.temporaries(phi.ty())?;
            if let [only] = vars[..] {
                self.name(phi, only);
            }
            self.values.insert(phi, vars.into_iter().map(Operand::Var).collect());
        }
        self.operands(phi)
    }

    pub(super) fn temporaries(&mut self, ty: crate::ir::Type<'m>) -> Lowered<Vec<Var>> {
        Ok(self.unit.parts(ty)?.iter().map(|part| self.code.temporary(part.bits, part.is_pointer)).collect())
    }

    /// Fills a new block, and comes back to the open one.
    fn aside(&mut self, fill: impl FnOnce(&mut Self) -> Lowered<Exit>) -> BlockId {
        let block = self.code.block();
        let open = self.code.enter(block);
        let exit = fill(self).unwrap_or_else(Exit::Unsupported);
        self.code.end(exit);
        if let Some(open) = open {
            self.code.enter(open);
        }
        block
    }
}
