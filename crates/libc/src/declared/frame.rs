//! A declared function under construction.

use actions::graph::Builder;
use actions::{Action, BlockId, Exit, Expr, Grounds, Operand, Origin, Var};
use logic::externs::Effects;

use super::types::{Known, Ty, Types};
use crate::call::Call;

/// A declaration computes with signed numbers of this width.
pub const BITS: u32 = 64;

pub struct Frame<'a> {
    pub call: Call<'a>,
    pub effects: &'a Effects,
    pub grounds: Grounds,
    /// `None` until the `let` that introduces it.
    pub locals: Vec<Option<Typed>>,
    pub result: Option<Var>,
    /// The block that returns.
    pub done: BlockId,
    /// The sizes and members that were not known.
    pub gaps: Vec<String>,
}

/// A number of [`BITS`], or a pointer.
#[derive(Clone)]
pub struct Typed {
    pub operand: Operand,
    pub pointee: Option<Ty>,
}

impl Typed {
    pub fn number(operand: Operand) -> Self {
        Self { operand, pointee: None }
    }

    pub fn pointer(operand: Operand, to: Ty) -> Self {
        Self { operand, pointee: Some(to) }
    }

    pub fn element(&self) -> Ty {
        self.pointee.clone().unwrap_or(Ty::Void)
    }
}

pub fn literal(value: i128) -> Operand {
    Builder::number(BITS, value)
}

impl Frame<'_> {
    pub fn types(&self) -> Types<'_> {
        let is_large = self.call.name.trim_end_matches("_r").ends_with("64");
        Types { program: self.call.program, target: &self.call.outside.target, is_large }
    }

    pub fn size(&self, ty: &Ty) -> Known<Operand> {
        Ok(literal(self.types().size(ty)?.into()))
    }

    /// As wide as a pointer, as addresses and lengths are.
    pub fn word(&mut self, operand: Operand) -> Operand {
        let bits = self.call.pointer_bits();
        self.call.resize(operand, bits, true)
    }

    pub fn choose(&mut self, bits: u32, is_pointer: bool, origin: Origin) -> Operand {
        self.call.arbitrary(bits, is_pointer, origin)
    }

    /// Any reason for a failure. The kernel has none above 4095.
    pub fn reason(&mut self) -> Operand {
        let value = Expr::Arbitrary { source: "errno".into(), origin: Origin::Environment, key: None };
        let reason = self.call.compute(12, false, value);
        let reason = self.call.resize(reason, 32, false);
        self.call.maximum(reason, Builder::number(32, 1), false)
    }

    /// Gives these pointers to code without a body.
    pub fn expose(&mut self, arguments: Vec<Operand>) {
        if !arguments.is_empty() {
            let callee = self.call.outside.function(self.call.program, self.call.name);
            self.call.emit(Action::Call { results: Vec::new(), callee, arguments });
        }
    }

    pub fn leave(&mut self, value: Option<Operand>) {
        if let Some((result, value)) = self.result.zip(value) {
            self.call.assign(result, value);
        }
        self.call.end(Exit::Jump(self.done));
    }

    pub fn when<T>(&mut self, condition: Operand, body: impl FnOnce(&mut Self) -> T) -> T {
        let after = self.call.block();
        self.call.require(condition, after);
        let outcome = body(self);
        self.call.join(after);
        outcome
    }

    /// Runs `body` until it leaves for the block that it is given. After an error it runs only once.
    pub fn repeat(&mut self, body: impl FnOnce(&mut Self, BlockId) -> Known) -> Known {
        let (head, done) = (self.call.block(), self.call.block());
        self.call.join(head);
        let outcome = body(self, done);
        self.call.end(Exit::Jump(if outcome.is_ok() { head } else { done }));
        self.call.enter(done);
        outcome
    }
}
