//! An LLVM value as a list of scalar operands.

use actions::graph::Builder;
use actions::{Expr, Operand};

use super::body::Body;
use super::unit::{Lowered, MOST_PARTS, Part};
use crate::ir::{Value, ValueKind};

impl<'m> Body<'_, '_, 'm> {
    pub(super) fn operands(&mut self, value: Value<'m>) -> Lowered<Vec<Operand>> {
        use ValueKind::*;
        if let Some(known) = self.values.get(&value) {
            return Ok(known.clone());
        }
        let parts = self.unit.parts(value.ty())?;
        if let ([part], Some(value)) = (&parts[..], value.number()) {
            return Ok(vec![Operand::Number { bits: part.bits, value }]);
        }
        if let Some(block) = value.addressed_block() {
            let label = self.unit.label(block);
            return Ok(vec![self.code.size(label as i128)]);
        }
        match value.kind() {
            LLVMConstantPointerNullValueKind | LLVMConstantAggregateZeroValueKind => {
                Ok(parts.iter().map(|part| Builder::number(part.bits, 0)).collect())
            }
            LLVMUndefValueValueKind | LLVMPoisonValueKind => {
                Ok(parts.iter().map(|part| self.undefined(*part)).collect())
            }
            LLVMFunctionValueKind | LLVMGlobalVariableValueKind
                if value.is_optional() && !self.unit.defined.contains_key(&value) =>
            {
                let (address, null) = (self.unit.address(value)?, self.code.size(0));
                // The key makes every use agree on whether the symbol is there.
                let (source, key) = (format!("linking {}", value.name()), Some(null));
                let is_linked = self.code.compute(
                    1,
                    false,
                    Expr::Arbitrary { source, origin: actions::Origin::Environment, key },
                );
                Ok(vec![self.code.select(is_linked, address, null)])
            }
            LLVMFunctionValueKind | LLVMGlobalVariableValueKind => Ok(vec![self.unit.address(value)?]),
            LLVMGlobalIFuncValueKind => Ok(vec![self.unit.linker.external(&value.name())]),
            LLVMGlobalAliasValueKind => self.input(value, 0),
            LLVMConstantExprValueKind => (self.expression)(self, value),
            _ => {
                let mut all = Vec::new();
                for element in (0..MOST_PARTS).map_while(|index| value.element(index)) {
                    all.extend(self.operands(element)?);
                }
                if all.len() == parts.len() { Ok(all) } else { Err("a constant of this kind".into()) }
            }
        }
    }

    pub(super) fn scalar(&mut self, value: Value<'m>) -> Lowered<Operand> {
        match self.operands(value)?[..] {
            [only] => Ok(only),
            _ => Err(format!("a `{}` in place of a scalar", value.ty())),
        }
    }

    /// One operand of an instruction.
    pub(super) fn input(&mut self, user: Value<'m>, index: usize) -> Lowered<Vec<Operand>> {
        self.operands(operand(user, index)?)
    }

    pub(super) fn scalar_input(&mut self, user: Value<'m>, index: usize) -> Lowered<Operand> {
        self.scalar(operand(user, index)?)
    }

    pub(super) fn undefined(&mut self, part: Part) -> Operand {
        self.code.compute(part.bits, part.is_pointer, Expr::Undefined)
    }

    /// Computes each lane of a result from the same lane of the first `count` operands. A scalar operand
    /// serves all lanes.
    pub(super) fn each_lane(
        &mut self,
        user: Value<'m>,
        count: usize,
        mut lane: impl FnMut(&mut Self, Part, &[Operand]) -> Lowered<Operand>,
    ) -> Lowered<Vec<Operand>> {
        let inputs = (0..count).map(|index| self.input(user, index)).collect::<Lowered<Vec<_>>>()?;
        let mut results = Vec::new();
        for (index, part) in self.unit.parts(user.ty())?.into_iter().enumerate() {
            let picked: Option<Vec<_>> =
                inputs.iter().map(|input| input.get(index).or(input.first()).copied()).collect();
            results.push(lane(self, part, &picked.ok_or("an empty operand")?)?);
        }
        Ok(results)
    }
}

pub(super) fn operand(user: Value<'_>, index: usize) -> Lowered<Value<'_>> {
    user.operand(index).ok_or_else(|| "an instruction with too few operands".into())
}
