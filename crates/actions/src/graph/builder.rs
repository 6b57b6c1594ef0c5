//! Appends actions to a graph under construction.

use super::numbers::mask;
use super::{fold, tidy, visit};
use crate::{
    Action, Address, Binary, Block, BlockId, Comparison, Exit, Expr, Function, Operand, Place, Relation, Var,
    Variable,
};

/// Every variable must be written on all paths before it is read; [`Expr::Undefined`] counts as a write.
#[derive(Debug)]
pub struct Builder {
    /// The place of what is emitted next.
    pub place: Place,
    pub function: Function,
    pointer_bits: u32,
    /// `None` after an exit, where what is emitted cannot be reached and is dropped.
    current: Option<BlockId>,
}

impl Builder {
    /// Starts the body of a function that has none yet.
    pub fn new(function: Function, pointer_bits: u32) -> Self {
        let mut builder = Self { place: function.place, function, pointer_bits, current: None };
        builder.current = Some(builder.block());
        builder
    }

    /// Tidies the graph, orders its blocks and renumbers its variables.
    pub fn finish(mut self) -> Function {
        tidy::tidy(&mut self.function, self.pointer_bits);
        self.function
    }

    pub fn pointer_bits(&self) -> u32 {
        self.pointer_bits
    }

    pub fn bits(&self, operand: Operand) -> u32 {
        visit::width(operand, &self.function.variables, self.pointer_bits)
    }

    pub fn is_pointer(&self, operand: Operand) -> bool {
        match operand {
            Operand::Var(var) => self.function.variable(var).is_pointer,
            Operand::Number { .. } => false,
            Operand::Global { .. } | Operand::Function(_) => true,
        }
    }

    pub fn temporary(&mut self, bits: u32, is_pointer: bool) -> Var {
        self.function.variables.push(Variable { name: None, ty: None, bits, is_pointer });
        Var(self.function.variables.len() as u32 - 1)
    }

    pub fn block(&mut self) -> BlockId {
        self.function.blocks.push(Block {
            actions: Vec::new(),
            exit: Exit::Unsupported("a block without an end".into()),
            exit_place: self.place,
            loops: Vec::new(),
            dead: Vec::new(),
        });
        BlockId(self.function.blocks.len() as u32 - 1)
    }

    /// Goes on in another block, and returns the one that was open.
    pub fn enter(&mut self, block: BlockId) -> Option<BlockId> {
        self.current.replace(block)
    }

    pub fn is_open(&self) -> bool {
        self.current.is_some()
    }

    pub fn emit(&mut self, action: Action) {
        if let Some(current) = self.current {
            self.function.blocks[current.index()].actions.push((action, self.place));
        }
    }

    pub fn end(&mut self, exit: Exit) {
        if let Some(current) = self.current.take() {
            let block = &mut self.function.blocks[current.index()];
            (block.exit, block.exit_place) = (exit, self.place);
        }
    }

    /// The low `bits` of a number, in two's complement.
    pub fn number(bits: u32, value: i128) -> Operand {
        Operand::Number { bits, value: value as u128 & mask(bits) }
    }

    /// A number as wide as a pointer.
    pub fn size(&self, value: i128) -> Operand {
        Self::number(self.pointer_bits, value)
    }

    /// Cuts or zero-extends `value` to the variable.
    pub fn assign(&mut self, to: Var, value: Operand) {
        self.emit(Action::Assign { to, value: Expr::Copy(value) });
    }

    /// A new temporary with this value, or the constant that it is.
    pub fn compute(&mut self, bits: u32, is_pointer: bool, value: Expr) -> Operand {
        match fold::fold(&value, bits, self.pointer_bits) {
            Some(constant) if visit::variable(&constant).is_none() => constant,
            _ => {
                let to = self.temporary(bits, is_pointer);
                self.emit(Action::Assign { to, value });
                Operand::Var(to)
            }
        }
    }

    pub fn resize(&mut self, value: Operand, bits: u32, signed: bool) -> Operand {
        match self.bits(value) {
            from if from == bits => value,
            from if from < bits && signed => self.compute(bits, false, Expr::SignExtend(value)),
            _ => self.compute(bits, false, Expr::Copy(value)),
        }
    }

    pub fn binary(&mut self, operator: Binary, left: Operand, right: Operand) -> Operand {
        self.compute(self.bits(left), false, Expr::Binary(operator, left, right))
    }

    /// [`Builder::binary`] with a number on the right.
    pub fn binary_with(&mut self, operator: Binary, left: Operand, right: i128) -> Operand {
        self.binary(operator, left, Self::number(self.bits(left), right))
    }

    /// A test that the source does not make itself.
    pub fn compare(&mut self, relation: Relation, left: Operand, right: Operand) -> Operand {
        let pointers = self.is_pointer(left) || self.is_pointer(right);
        self.compute(
            1,
            false,
            Expr::Compare(Comparison { relation, left, right, pointers, own: false, in_macro: false }),
        )
    }

    /// [`Builder::compare`] with a number on the right.
    pub fn compare_with(&mut self, relation: Relation, left: Operand, right: i128) -> Operand {
        self.compare(relation, left, Self::number(self.bits(left), right))
    }

    pub fn select(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        let is_pointer = self.is_pointer(then) || self.is_pointer(otherwise);
        self.compute(self.bits(then), is_pointer, Expr::Select { condition, then, otherwise })
    }

    pub fn minimum(&mut self, left: Operand, right: Operand, signed: bool) -> Operand {
        let less = self.compare(Relation::Less { signed }, left, right);
        self.select(less, left, right)
    }

    pub fn maximum(&mut self, left: Operand, right: Operand, signed: bool) -> Operand {
        let less = self.compare(Relation::Less { signed }, left, right);
        self.select(less, right, left)
    }

    pub fn offset(&mut self, pointer: Operand, bytes: Operand) -> Operand {
        self.compute(self.pointer_bits, true, Expr::Offset(pointer, bytes))
    }

    pub fn load(&mut self, base: Operand, offset: i64, bits: u32, is_pointer: bool) -> Operand {
        let to = self.temporary(bits, is_pointer);
        self.emit(Action::Load { to, from: Address { base, offset } });
        Operand::Var(to)
    }

    pub fn store(&mut self, base: Operand, offset: i64, value: Operand) {
        self.emit(Action::Store { to: Address { base, offset }, value });
    }

    /// Goes on where the condition holds, and otherwise jumps.
    pub fn require(&mut self, condition: Operand, otherwise: BlockId) {
        let then = self.block();
        self.end(Exit::Branch { condition, then, otherwise });
        self.enter(then);
    }

    /// Jumps to a block and goes on in it.
    pub fn join(&mut self, block: BlockId) {
        self.end(Exit::Jump(block));
        self.enter(block);
    }

    pub fn when(&mut self, condition: Operand, body: impl FnOnce(&mut Self)) {
        let after = self.block();
        self.require(condition, after);
        body(self);
        self.join(after);
    }
}
