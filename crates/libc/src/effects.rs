//! The effects that many models share: allocating, and setting `errno`.

use actions::{Action, Global, Grounds, Operand, Region};

use crate::call::{Call, int};

pub(crate) const ENOMEM: i128 = 12;

/// How an allocator differs from `malloc`.
#[derive(Clone, Copy, Default)]
pub(crate) struct Manner {
    pub zeroed: bool,
    pub never_fails: bool,
    pub alignment: Option<Operand>,
}

impl Call<'_> {
    pub fn malloc(&mut self, size: Operand) -> Operand {
        self.allocate(size, Manner::default())
    }

    pub fn require_allocated(&mut self, block: Operand, failed: actions::BlockId) {
        let succeeded = self.is_nonzero(block);
        self.require(succeeded, failed);
    }

    pub fn aligned(&mut self, alignment: Operand, size: Operand) -> Operand {
        self.allocate(size, Manner { alignment: Some(alignment), ..Manner::default() })
    }

    pub fn allocate(&mut self, size: Operand, manner: Manner) -> Operand {
        let bits = self.pointer_bits();
        let alignment = match manner.alignment {
            Some(Operand::Number { value, .. }) => (value.clamp(16, 1 << 24) as u64).next_power_of_two(),
            Some(_) => 4096,
            None => 16,
        };
        let (to, name) = (self.temporary(bits, true), self.name.to_owned());
        let region =
            Region::Heap { may_fail: !manner.never_fails && !self.outside.options.alloc_never_fails };
        self.emit(Action::New { to, size, region, zeroed: manner.zeroed, alignment, ty: None, name });
        let block = Operand::Var(to);
        if manner.never_fails {
            // Such an allocator ends the program when the size is beyond all reason.
            let condition = self.is_nonzero(block);
            self.emit(Action::Assume { condition, grounds: Grounds::Allocates });
        } else if self.outside.uses_errno {
            let failed = self.is_zero(block);
            self.when(failed, |call| call.set_errno(int(ENOMEM)));
        }
        block
    }

    pub fn block_size(&mut self, pointer: Operand, otherwise: Operand) -> Operand {
        let bits = self.pointer_bits();
        let to = self.temporary(bits, false);
        self.emit(Action::Size { to, pointer, otherwise });
        Operand::Var(to)
    }

    /// The block always moves. As in glibc, a size of 0 frees it and gives NULL.
    pub fn realloc(&mut self, old: Operand, size: Operand, manner: Manner) -> Operand {
        self.attempt(self.size(0), true, |call, gives_null| {
            let old_size = call.block_size(old, size);
            if !manner.never_fails {
                let is_empty = call.is_zero(size);
                call.when(is_empty, |call| {
                    let exists = call.is_nonzero(old);
                    call.when(exists, |call| {
                        call.emit(Action::Free { pointer: old });
                        call.end(actions::Exit::Jump(gives_null));
                    });
                });
            }
            let new = call.allocate(size, manner);
            call.require_allocated(new, gives_null);
            let kept = call.minimum(old_size, size, false);
            call.copy(new, old, kept);
            call.emit(Action::Free { pointer: old });
            new
        })
    }

    pub fn errno(&mut self) -> Operand {
        self.outside.variable(self.program, "errno", |_| Global {
            name: "errno".into(),
            size: Some(4),
            alignment: 4,
            initial: Some(Vec::new()),
            exported: true,
            ..Global::default()
        })
    }

    pub fn set_errno(&mut self, value: Operand) {
        let errno = self.errno();
        self.store(errno, 0, value);
    }
}
