//! What any sensible caller passes to a function that has no contract.

use std::collections::BTreeSet;
use std::sync::Arc;

use Pointer::{Fixed, Input};
use actions::{Comparison, GlobalId, Operand, Place};
use facts::Targets;
use finder::{LinkId, Term};
use verdict::Kind;

use crate::callers::aliases::{alias_of, test_against_cell, test_inputs};
use crate::callers::context::Context;
use crate::callers::data::{note_rereading, rests_on_a_length};
use crate::callers::foresight::{blame, doubt_assertion, expect_it_freed, mark_absence, trust_the_length};
use crate::callers::functions::choose_callee;
use crate::callers::hints::Notes;
use crate::callers::inputs::{
    free_input, guards_a_dead_end, is_a_test_for_null, note_late_test, test_against_null, use_input,
};
use crate::callers::orphans::note_orphans;
use crate::callers::start::end_the_arguments;
use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::machine::core::{Callers, Fault, Machine, Notice};
use crate::machine::memory::cell::Cell;
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;
use crate::machine::pointers::settle;
use crate::machine::state::whole::State;
use crate::machine::value::{Base, Pointer, Value};

pub struct Sensible<'a> {
    pub context: &'a Context<'a>,
    pub notes: Notes,
}

impl Callers for Sensible<'_> {
    fn untouched(&self, state: &State, id: CellId) -> Option<Arc<Cell>> {
        self.context.cell(state, id)
    }

    fn followed(&self, _: &State, _: LinkId) -> Option<Option<(CellId, i64)>> {
        None
    }

    fn follow(&self, m: &mut Machine<'_>, _: LinkId) -> Step<Option<(CellId, i64)>> {
        Err(m.unsupported("a link that no contract describes"))
    }

    fn is_possible(&self, _: &mut Machine<'_>, _: &Term) -> Step<bool> {
        Ok(true)
    }

    fn alias(&self, m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>> {
        alias_of(&self.notes, m, pointer)
    }

    fn use_input(&self, m: &mut Machine<'_>, pointer: &Term, guard: &Term) -> Step {
        use_input(&self.notes, m, pointer, guard)
    }

    fn free_input(&self, m: &mut Machine<'_>, pointer: &Term, must_know: bool) -> Step<Term> {
        free_input(&self.notes, m, pointer, must_know)
    }

    fn choose_callee(&self, m: &mut Machine<'_>, pointer: &Term, targets: &Targets) -> Step {
        choose_callee(m, pointer, targets)
    }

    fn doubt_assertion(&self, m: &mut Machine<'_>, fails: &Term) -> Step {
        doubt_assertion(m, false, fails)
    }

    fn returned(&self, m: &Machine<'_>, pointer: Value) -> Value {
        mark_absence(m, pointer)
    }

    fn equal(&self, m: &mut Machine<'_>, test: &Comparison, a: &Pointer, b: &Pointer) -> Step<Option<Term>> {
        note_late_test(&self.notes, m, test, a, b)?;
        // Whatever made a helper return NULL, its caller has just allowed for that.
        for operand in [test.left, test.right]
            .into_iter()
            .filter(|_| test.own && matches!((a, b), (Fixed(0, _), Fixed(0, _))))
        {
            if let (Operand::Var(var), false) = (operand, guards_a_dead_end(m))
                && let Value::Pointer(Base::Absent, offset) = settle(m, &m.value(operand))?
            {
                m.state.frame.set(var, Value::Number(offset));
            }
        }
        Ok(Some(match (a.clone(), b.clone()) {
            (Input(pointer, offset), Fixed(0, zero)) | (Fixed(0, zero), Input(pointer, offset))
                if zero.is_zero() =>
            {
                let null = if m.allows(&offset.equals_zero())? {
                    // A test of `base + offset` is no sign that the base may be NULL.
                    test_against_null(m, &pointer, is_a_test_for_null(test) && offset.is_zero())
                } else {
                    Term::truth(false)
                };
                // A pointer with an offset is as good as followed, so it is not NULL.
                m.book_if(&offset.equals_zero().not(), Assumption::ValidInputs)?;
                null.and(&offset.equals_zero())
            }
            (Input(pointer, a), Input(other, b)) if pointer != other => {
                test_inputs(&self.notes, m, (pointer, a), (other, b), test.own)?
            }
            (Input(pointer, a), Pointer::Cell(cell, b)) | (Pointer::Cell(cell, b), Input(pointer, a)) => {
                test_against_cell(&self.notes, m, &pointer, cell, b.minus(&a), test.own)?
            }
            _ => return Ok(None),
        }))
    }

    fn blame(&self, m: &mut Machine<'_>, fault: Fault<'_>) -> Step {
        blame(&self.notes, m, false, fault)
    }

    fn notice(&self, m: &mut Machine<'_>, notice: Notice<'_>) -> Step {
        match notice {
            Notice::Loaded { id, value, is_pointer, .. } => {
                if is_pointer {
                    note_rereading(m, id, value);
                }
                end_the_arguments(self.context, m, id, value)
            }

            Notice::ToBeFreed(id) => expect_it_freed(m, id),
            Notice::Freed(id) => {
                note_orphans(m, id);
                Ok(())
            }
            Notice::CopiedFromUnmeasured { to, length } => trust_the_length(m, to, length),

            Notice::Lost { .. } | Notice::Unmeasured { .. } | Notice::Lent(_) => Ok(()),
        }
    }

    fn is_open_to_outside(&self, id: GlobalId) -> bool {
        self.context.is_open_to_outside(id)
    }

    fn described_globals(&self) -> Vec<GlobalId> {
        Vec::new()
    }

    fn guarded_offsets(&self, _: CellId, _: &Cell) -> BTreeSet<i64> {
        BTreeSet::new()
    }

    fn is_program_input(&self, byte: &Term) -> bool {
        let is_main = self.context.from_program_start;
        Supplier::any_in(byte, |source| {
            source == Supplier::Environment || is_main && source == Supplier::Caller
        })
    }

    fn foreign_text(&self, place: Place, cell: &Cell, byte: &Term) -> Option<Reason> {
        let is_foreign =
            |supplier| matches!(supplier, Supplier::Caller | Supplier::Global | Supplier::Overwritten);
        if !Supplier::any_in(byte, is_foreign) || rests_on_a_length(byte) {
            return None;
        }
        // The function may have copied only a part of the string, or written over its end.
        Some(if cell.edited {
            Gap::Latent(Key::Fault(place, Kind::OutOfBounds)).into()
        } else {
            Assumption::Strings.into()
        })
    }
}
