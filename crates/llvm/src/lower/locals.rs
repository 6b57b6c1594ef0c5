//! Local variables: their names, and whether each becomes a variable or a stack cell.

use actions::{Action, Expr, Operand, Region, Type, Var};

use super::Lowered;
use super::body::Body;
use super::values::Part;
use crate::debug::Declaration;
use crate::ir::{Node, Opcode::*, Shape, Value};
use crate::library::product;

fn instructions(function: Value<'_>) -> impl Iterator<Item = Value<'_>> {
    function.blocks().flat_map(|block| block.instructions())
}

pub(super) fn is_lifetime_marker(user: Value) -> bool {
    user.intrinsic().is_some_and(|name| name.starts_with("lifetime."))
}

impl<'m> Body<'_, '_, 'm> {
    /// Notes what the debug info says about values, and returns the function's own variables.
    pub(super) fn read_declarations(&mut self, function: Value<'m>) -> Vec<Node<'m>> {
        let records = instructions(function).flat_map(Value::records);
        let (inlined, own): (Vec<_>, Vec<_>) =
            records.partition(|record| record.location.and_then(Node::inlined_at).is_some());
        for record in own.iter().chain(&inlined) {
            let Some(value) = record.value.map(Value::without_casts) else { continue };
            let known = if record.is_address { &mut self.homes } else { &mut self.names };
            known.entry(value).or_insert_with(|| {
                let declared = self.unit.debug.declaration(record.variable, self.unit.linker);
                let place =
                    record.location.map_or(declared.place, |at| self.unit.debug.place(at, self.unit.linker));
                Declaration { place, ..declared }
            });
        }
        own.iter().map(|record| record.variable).collect()
    }

    /// Gives a temporary the name of the C variable that the value is.
    pub(super) fn name(&mut self, value: Value<'m>, var: Var) {
        if let Some(declared) = self.names.remove(&value) {
            self.declare(var, &declared);
        }
    }

    pub(super) fn declare(&mut self, var: Var, declared: &Declaration) {
        let variable = &mut self.code.function.variables[var.index()];
        let fits = match self.unit.linker.program.types.get(declared.ty) {
            Type::Pointer { .. } => variable.is_pointer,
            Type::Integer { .. } | Type::Float { .. } => !variable.is_pointer,
            _ => false,
        };
        if fits && !declared.name.is_empty() && !declared.name.starts_with("__vla_expr") {
            (variable.name, variable.ty) = (Some(declared.name.clone()), Some(declared.ty));
        }
    }

    /// Makes a variable of each scalar `alloca` that is only loaded and stored whole.
    pub(super) fn promote(&mut self, function: Value<'m>) {
        for alloca in instructions(function).filter(|instruction| instruction.is(LLVMAlloca)) {
            let Some(part) = self.promotable(alloca) else { continue };
            let var = self.code.temporary(part.bits, part.is_pointer);
            self.slots.insert(alloca, var);
            if let Some(declared) = self.homes.remove(&alloca) {
                self.declare(var, &declared);
                self.homes.insert(alloca, declared);
            }
        }
    }

    fn promotable(&self, alloca: Value<'m>) -> Option<Part> {
        let scalar = |ty: crate::ir::Type<'m>| match ty.shape() {
            Shape::Integer(_) | Shape::Float { .. } | Shape::Pointer => self.unit.parts(ty).ok()?.pop(),
            _ => None,
        };
        let part =
            scalar(alloca.stated_type()?).filter(|_| alloca.operand(0).and_then(Value::number) == Some(1))?;
        let is_whole = |value: Value<'m>| scalar(value.ty()).is_some_and(|other| other.bits == part.bits);
        let mut pointers = vec![alloca];
        while let Some(pointer) = pointers.pop() {
            for user in pointer.users() {
                match user.opcode()? {
                    LLVMLoad if is_whole(user) => {}
                    LLVMStore
                        if user.operand(0).is_some_and(|stored| stored != pointer && is_whole(stored)) => {}
                    LLVMBitCast if user.ty().shape() == Shape::Pointer => pointers.push(user),
                    _ if is_lifetime_marker(user) => {}
                    _ => return None,
                }
            }
        }
        Some(part)
    }

    pub(super) fn slot(&self, pointer: Value<'m>) -> Option<Var> {
        self.slots.get(&pointer.without_casts()).copied()
    }

    pub(super) fn alloca(&mut self, alloca: Value<'m>) -> Lowered<Vec<Operand>> {
        if let Some(var) = self.slot(alloca) {
            if !self.code.function.parameters.contains(&var) {
                self.at_home(alloca, |body| {
                    body.code.emit(Action::Assign { to: var, value: Expr::Undefined })
                });
            }
            // Only casts ask for this address, and nothing uses them.
            return Ok(vec![self.code.size(0)]);
        }
        let (count, each) = (self.scalar_input(alloca, 0)?, self.unit.size(alloca.stated_type())?);
        let (count, each) =
            (self.code.resize(count, self.code.pointer_bits(), false), self.code.size(each.into()));
        let size = product(&mut self.code, count, each);
        Ok(vec![self.stack_cell(alloca, size, alloca.alignment())])
    }

    /// A new cell for the C variable that lives at `home`, if there is one.
    pub(super) fn stack_cell(&mut self, home: Value<'m>, size: Operand, alignment: u64) -> Operand {
        let to = self.code.temporary(self.code.pointer_bits(), true);
        let (name, ty) =
            self.homes.get(&home).map_or((String::new(), None), |home| (home.name.clone(), Some(home.ty)));
        self.typing.points_to(to, ty);
        let new = Action::New {
            to,
            size,
            region: Region::Stack,
            zeroed: false,
            alignment: alignment.max(1),
            ty,
            name,
        };
        self.at_home(home, |body| body.code.emit(new));
        Operand::Var(to)
    }

    fn at_home(&mut self, home: Value<'m>, emit: impl FnOnce(&mut Self)) {
        let place = self.code.place;
        let declared = self.homes.get(&home).map(|home| home.place).filter(|place| place.line != 0);
        self.code.place = declared.unwrap_or(place);
        emit(self);
        self.code.place = place;
    }

    pub(super) fn mark_lifetime(&mut self, call: Value<'m>, inside: bool) -> Lowered {
        let Some(alloca) =
            call.arguments().last().map(Value::without_casts).filter(|local| local.is(LLVMAlloca))
        else {
            return Ok(());
        };
        match self.slot(alloca) {
            Some(to) if inside => self.code.emit(Action::Assign { to, value: Expr::Undefined }),
            Some(_) => {}
            None => {
                let pointer = self.scalar(alloca)?;
                self.code.emit(Action::Scope { pointer, inside });
            }
        }
        Ok(())
    }

    /// Ends the variable-length arrays that were made right after the matching `llvm.stacksave`.
    pub(super) fn restore_stack(&mut self, call: Value<'m>) -> Lowered {
        let mut saved = call.operand(0);
        if let Some(slot) = saved.filter(|value| value.is(LLVMLoad)).and_then(|load| load.operand(0)) {
            let stores: Vec<_> = slot.users().filter(|user| user.is(LLVMStore)).collect();
            saved = if let [only] = stores[..] { only.operand(0) } else { None };
        }
        let Some(save) =
            saved.filter(|save| save.intrinsic().is_some_and(|name| name.starts_with("stacksave")))
        else {
            return Ok(());
        };
        let following = save.block().into_iter().flat_map(|block| block.instructions());
        let following = following
            .skip_while(|instruction| *instruction != save)
            .take_while(|instruction| *instruction != call);
        for alloca in following.filter(|instruction| instruction.is(LLVMAlloca)) {
            if let Some(&[pointer @ Operand::Var(_)]) = self.values.get(&alloca).map(Vec::as_slice) {
                self.code.emit(Action::Scope { pointer, inside: false });
            }
        }
        Ok(())
    }
}
