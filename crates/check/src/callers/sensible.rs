//! What any sensible caller passes to a function that has no contract.

use std::collections::BTreeSet;
use std::sync::Arc;

use Pointer::{Fixed, Input};
use actions::{Comparison, GlobalId};
use finder::{LinkId, Term};

use crate::callers::blame::{blame, note_null_result, rests_on_a_length, trust_the_length};
use crate::callers::context::Context;
use crate::callers::hints::Notes;
use crate::callers::inputs::{
    bind, guards_a_dead_end, is_null, known_alias, note_late_test, test_against_cell, test_against_null,
    test_inputs, twin_of, use_input,
};
use crate::callers::start::end_the_arguments;
use crate::machine::core::{Callers, Fault, Machine, Notice};
use crate::machine::memory::cell::Cell;
use crate::machine::names::{CellId, Supplier};
use crate::machine::pace::Step;
use crate::machine::state::whole::{State, Test};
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
        if let Some(alias) = known_alias(m, pointer)? {
            return Ok(Some(alias));
        }
        let twin = twin_of(m, pointer)?.map(|twin| Value::Pointer(Base::Address(twin), m.word(0)));
        Ok(twin.inspect(|twin| bind(m, pointer, twin.clone())))
    }

    fn use_input(&self, m: &mut Machine<'_>, pointer: &Term, guard: &Term) -> Step {
        use_input(&self.notes, m, pointer, guard)
    }

    fn is_null(&self, m: &mut Machine<'_>, pointer: &Term) -> Step<bool> {
        is_null(&self.notes, m, pointer)
    }

    fn equal(&self, m: &mut Machine<'_>, test: &Comparison, a: &Pointer, b: &Pointer) -> Step<Option<Term>> {
        note_late_test(&self.notes, m, test, a, b);
        if matches!((a, b), (Fixed(0, _), Fixed(0, _))) && test.own && !guards_a_dead_end(m) {
            // Whatever made a helper return NULL, its caller has just allowed for that.
            m.state.excused = Term::truth(false);
            if m.state.callers.is_empty() {
                m.state.guessed = Term::truth(false);
            }
        }
        Ok(Some(match (a.clone(), b.clone()) {
            (Input(pointer, offset), Fixed(0, zero)) | (Fixed(0, zero), Input(pointer, offset))
                if zero.is_zero() =>
            {
                let null = if offset.is_zero() {
                    test_against_null(&self.notes, m, &pointer, test.own)?
                } else {
                    Term::truth(false)
                };
                m.state.last_test = Test::Unknowns(pointer);
                null
            }
            (Input(pointer, a), Input(other, b)) if pointer != other => {
                test_inputs(&self.notes, m, (pointer, a), (other, b), test.own)?
            }
            (Input(pointer, a), Pointer::Cell(cell, b)) | (Pointer::Cell(cell, b), Input(pointer, a)) => {
                test_against_cell(m, &pointer, cell, b.minus(&a), test.own)?
            }
            _ => return Ok(None),
        }))
    }

    fn blame(&self, m: &mut Machine<'_>, fault: Fault<'_>) -> Step {
        blame(m, false, fault)
    }

    fn notice(&self, m: &mut Machine<'_>, notice: Notice<'_>) -> Step {
        match notice {
            Notice::Loaded { id, value, .. } => end_the_arguments(self.context, m, id, value),
            Notice::CopiedFromUnmeasured { to, length } => trust_the_length(m, to, length),
            Notice::Returned(result) => {
                note_null_result(m, result);
                Ok(())
            }
            Notice::Lost { .. } | Notice::Unmeasured { .. } => Ok(()),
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

    fn is_foreign_text(&self, byte: &Term) -> bool {
        let is_foreign =
            |source| matches!(source, Supplier::Caller | Supplier::Global | Supplier::Overwritten);
        Supplier::any_in(byte, is_foreign) && !rests_on_a_length(byte)
    }
}
