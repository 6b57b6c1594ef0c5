//! What a contract's callers pass.

use std::collections::BTreeSet;
use std::sync::Arc;

use actions::{Comparison, GlobalId, Place};
use facts::Targets;
use finder::{LinkId, Term};
use verdict::Kind;

use crate::callers::contract::follow::{equals_a_symbol, follow_link, followed_link};
use crate::callers::contract::gaps::{note_loan, note_loss, note_read};
use crate::callers::contract::question::Heaps;
use crate::callers::foresight::{blame, doubt_assertion};
use crate::callers::sensible::Sensible;
use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::machine::core::{Callers, Fault, Machine, Notice};
use crate::machine::memory::cell::Cell;
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;
use crate::machine::state::whole::State;
use crate::machine::value::{Pointer, Value};

pub struct Contracted<'a> {
    pub heaps: Heaps<'a>,
    /// Speaks for the pointers that the contract does not describe, such as those from code without a body.
    pub others: Arc<Sensible<'a>>,
}

impl Callers for Contracted<'_> {
    fn untouched(&self, state: &State, id: CellId) -> Option<Arc<Cell>> {
        self.others.untouched(state, id)
    }

    fn followed(&self, state: &State, link: LinkId) -> Option<Option<(CellId, i64)>> {
        followed_link(self.heaps.schema, state, link)
    }

    fn follow(&self, m: &mut Machine<'_>, link: LinkId) -> Step<Option<(CellId, i64)>> {
        follow_link(&self.heaps, m, link)
    }

    fn is_possible(&self, m: &mut Machine<'_>, condition: &Term) -> Step<bool> {
        self.heaps.is_possible(m, condition)
    }

    fn alias(&self, m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
        self.others.alias(m, pointer)
    }

    fn use_input(&self, m: &mut Machine<'_>, pointer: &Term, guard: &Term) -> Step {
        self.others.use_input(m, pointer, guard)
    }

    fn free_input(&self, m: &mut Machine<'_>, pointer: &Term, must_know: bool) -> Step<Term> {
        self.others.free_input(m, pointer, must_know)
    }

    fn choose_callee(&self, m: &mut Machine<'_>, pointer: &Term, targets: &Targets) -> Step {
        self.others.choose_callee(m, pointer, targets)
    }

    fn doubt_assertion(&self, m: &mut Machine<'_>, fails: &Term) -> Step {
        doubt_assertion(m, true, fails)
    }

    fn returned(&self, _: &Machine<'_>, pointer: Value) -> Value {
        pointer
    }

    fn equal(&self, m: &mut Machine<'_>, test: &Comparison, a: &Pointer, b: &Pointer) -> Step<Option<Term>> {
        match (a, b) {
            (Pointer::Cell(start @ CellId::Start(_), _), Pointer::Cell(other, _))
            | (Pointer::Cell(other, _), Pointer::Cell(start @ CellId::Start(_), _))
                if matches!(other, CellId::Function(_) | CellId::Global(_)) =>
            {
                equals_a_symbol(self.heaps.schema, m, *start, *other).map(|same| Some(Term::truth(same)))
            }
            _ => self.others.equal(m, test, a, b),
        }
    }

    fn blame(&self, m: &mut Machine<'_>, fault: Fault<'_>) -> Step {
        blame(&self.others.notes, m, true, fault)
    }

    fn notice(&self, m: &mut Machine<'_>, notice: Notice<'_>) -> Step {
        let schema = self.heaps.schema;
        match notice {
            Notice::Loaded { id, offset, value, is_pointer } => {
                self.others.notice(m, notice)?;
                note_read(schema, m, id, offset, value, is_pointer)
            }
            Notice::Lost { id, offset, length, may_be_pointer } => {
                note_loss(schema, m, id, (offset, length), may_be_pointer)
            }
            Notice::Unmeasured { id, cell, offset, length } => trust_the_extent(m, id, cell, offset, length),
            Notice::CopiedFromUnmeasured { .. } => self.others.notice(m, notice),
            Notice::ToBeFreed(_) | Notice::Freed(_) => Ok(()),
            Notice::Lent(link) => note_loan(schema, m, link),
        }
    }

    fn is_open_to_outside(&self, id: GlobalId) -> bool {
        self.others.is_open_to_outside(id)
    }

    fn described_globals(&self) -> Vec<GlobalId> {
        self.heaps.schema.globals().collect()
    }

    fn guarded_offsets(&self, id: CellId, cell: &Cell) -> BTreeSet<i64> {
        self.heaps.schema.guarded_offsets(id, cell)
    }

    fn is_program_input(&self, byte: &Term) -> bool {
        self.others.is_program_input(byte)
    }

    fn foreign_text(&self, place: Place, cell: &Cell, byte: &Term) -> Option<Reason> {
        self.others.foreign_text(place, cell, byte)
    }
}

/// No access leaves a cell of unknown size. Under a contract the verdict says so, unless the type has the room.
fn trust_the_extent(m: &mut Machine<'_>, id: CellId, cell: &Cell, offset: &Term, length: &Term) -> Step {
    let room = cell.ty.and_then(|ty| m.program.types.size(ty)).unwrap_or(0);
    let is_inside = offset.largest().saturating_add(length.largest()) <= room.into();
    if !matches!(id, CellId::Start(_)) || is_inside {
        return Ok(());
    }
    let is_before = Term::truth(offset.signed_value().is_some_and(|offset| offset < 0));
    m.book_if(&is_before, Gap::Latent(Key::Fault(m.place(), Kind::OutOfBounds)))?;
    m.book(Assumption::Room)
}
