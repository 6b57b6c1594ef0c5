//! Calls.

use actions::{Action, Operand};

use super::Lowered;
use super::body::Body;
use crate::ir::Value;
use crate::library::Success;

impl<'m> Body<'_, '_, 'm> {
    pub(super) fn call(&mut self, call: Value<'m>) -> Lowered<Vec<Operand>> {
        if let Some(name) = call.intrinsic() {
            return self.intrinsic(call, name);
        }
        let target = call.callee().ok_or("a call of nothing")?;
        let results = self.call_of(target, call)?;
        let is_outside = target.is_function() && !self.unit.defined.contains_key(&target);
        if let ([result], Some(ty), true) = (&results[..], call.stated_type(), is_outside)
            && let Some(success) = Success::of(&target.name(), ty.parameter_count())
        {
            let arguments = self.arguments(call)?;
            success.limit(*result, &arguments, &mut self.code, self.unit.linker);
        }
        Ok(results)
    }

    fn call_of(&mut self, target: Value<'m>, call: Value<'m>) -> Lowered<Vec<Operand>> {
        let parts = self.unit.parts(call.ty())?;
        let mut callee = None;
        if let Some(template) = target.assembly() {
            let template = template.split_whitespace().collect::<Vec<_>>().join(" ");
            let inputs = self.arguments(call)?;
            let widths = inputs.iter().map(|input| self.code.bits(*input));
            // An empty one is a barrier, or hides a value from the optimiser.
            if template.is_empty() && (parts.is_empty() || widths.eq(parts.iter().map(|part| part.bits))) {
                return Ok(inputs[..parts.len()].to_vec());
            }
            callee = Some(self.unit.linker.external(&format!("asm(\"{template}\")")));
        } else if let Some(model) = target.is_function().then(|| self.unit.model(target)).flatten() {
            let (name, arguments) = (target.name(), self.arguments(call)?);
            let result = parts.first().map(|part| (part.bits, part.is_pointer));
            if parts.len() <= 1 && model.accepts(&self.code, &arguments) {
                return Ok(model
                    .apply(&name, &arguments, result, &mut self.code, self.unit.linker)
                    .into_iter()
                    .collect());
            }
            // It only shares its name with a library function.
            callee = Some(
                self.unit.defined.get(&target).copied().unwrap_or_else(|| self.unit.linker.external(&name)),
            );
        } else if call.has_attribute("returns_twice") {
            return Err(format!("`{}`, which returns twice", target.name()));
        }
        let callee = callee.map_or_else(|| self.scalar(target), Ok)?;
        let is_external =
            target.assembly().is_some() || target.is_function() && !self.unit.defined.contains_key(&target);
        // A call without a prototype looks variadic, so the definition has the last word.
        let named = match callee {
            Operand::Function(id) => self.unit.linker.variadic.get(&id).copied(),
            _ => call.stated_type().filter(|ty| ty.is_variadic()).map(|ty| ty.parameter_count()),
        };
        let mut arguments = Vec::new();
        for (index, argument) in call.arguments().enumerate().take(named.unwrap_or(usize::MAX)) {
            match call.type_attribute(index, "byval") {
                // A function with a body makes the copy itself.
                Some(ty) if is_external => arguments.push(self.copy_by_value(argument, ty)?),
                _ => arguments.extend(self.operands(argument)?),
            }
        }
        if let Some(named) = named {
            arguments.push(self.pack_arguments(call, named)?);
        }
        let results = self.temporaries(call.ty())?;
        self.code.emit(Action::Call { results: results.clone(), callee, arguments });
        let results: Vec<_> = results.into_iter().map(Operand::Var).collect();
        if let ([only], Some(node)) = (&results[..], target.subprogram()) {
            let ty = self.unit.debug.result_type(node, self.unit.linker);
            self.note_type(*only, ty.filter(|ty| self.unit.linker.program.types.pointee(*ty).is_some()));
        }
        Ok(results)
    }

    fn arguments(&mut self, call: Value<'m>) -> Lowered<Vec<Operand>> {
        Ok(call.arguments().map(|argument| self.operands(argument)).collect::<Lowered<Vec<_>>>()?.concat())
    }
}
