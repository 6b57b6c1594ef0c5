//! Faults that need particular data in memory that other code wrote. That code may keep an invariant which
//! nothing here states, so such a fault is neither reported nor ruled out.

use actions::Type;
use finder::Term;

use super::{Executor, Step};
use crate::names::{CellId, Source};
use crate::search::{Assumption, Cut};
use crate::value::Value;

/// How far an access may overshoot a cell of unknown type, and still be off by one.
const ONE_ELEMENT: u64 = 16;

impl Executor<'_> {
    /// Leaves out the runs on which the condition holds, and says so in the verdict.
    pub(super) fn excuse(&mut self, condition: &Term) -> Step {
        self.tally.assumptions.insert(Assumption::Consistent(self.place()));
        // What is left out may be all that could end a loop, so the iteration counts.
        self.state.forked_scopes = self.state.frame.scopes();
        self.note_cut(Cut::Invariant, condition)?;
        self.assume(&condition.not())
    }

    /// Whether it reads a number, and not just a pointer, that the caller left in memory.
    pub(super) fn reads_the_callers_data(&self, term: &Term) -> bool {
        let mut reads = false;
        term.leaves(&mut |leaf| {
            let is_callers = matches!(Source::of_read(leaf), Some(Source::Caller | Source::Global));
            reads |= is_callers && !self.state.inputs.contains_key(&leaf.id());
        });
        reads
    }

    /// Whether an access that ends at `end` is `outside` only for some such data. A test of the function's
    /// own that is off by one is its fault all the same.
    pub(super) fn rests_on_the_caller(
        &mut self,
        id: CellId,
        guard: &Term,
        outside: &Term,
        end: &Term,
        size: &Term,
    ) -> Step<bool> {
        let contract = self.context.schema.is_some();
        // What indexes a constant table is an enumerator, in spirit if not by its type.
        let is_table = matches!(id, CellId::Global(id) if self.program.global(id).fixed);
        let is_foreign = |source| match source {
            Source::Caller | Source::Overwritten => true,
            Source::Global => !contract,
            Source::Parameter => !contract && is_table,
            _ => false,
        };
        if !Source::any_in(outside, is_foreign) || !self.allows(&guard.and(&outside.not()))? {
            return Ok(false);
        }
        let types = &self.program.types;
        let element =
            match self.context.cell(&self.state, id).and_then(|cell| cell.ty).map(|ty| types.get(ty)) {
                Some(Type::Array { of, .. }) => types.size(*of),
                _ => None,
            };
        let far = size.plus(&self.context.word(element.unwrap_or(ONE_ELEMENT))).below(end);
        Ok(size.value().is_none() || self.allows(&outside.and(&far))?)
    }

    /// Whether a loop may have come back to this input's cell only because inputs are taken to be distinct.
    /// An earlier iteration wrote through one of the cell's own links, which in a real list leads back to the head.
    pub(super) fn was_unlinked_earlier(&self, id: CellId) -> bool {
        let is_written_neighbour = |pointer: &Term| {
            pointer.as_read().is_some_and(|(holder, _)| holder == id.bytes())
                && self.state.cells.get(&CellId::behind(pointer)).is_some_and(|cell| !cell.live.is_zero())
        };
        matches!(id, CellId::Input(_))
            && self.state.frames().flat_map(|frame| &frame.loops).any(|round| round.iteration > 0)
            && self.state.inputs.values().filter_map(|input| input.term.as_ref()).any(is_written_neighbour)
    }

    /// Notes where the running helper returns NULL because of such data, as from the `default` of a `switch`.
    pub(super) fn note_null_result(&mut self, result: &Value) {
        let frame = &self.state.frame;
        if self.context.schema.is_some()
            || self.state.starved
            || self.program.function(frame.function).library
        {
            return;
        }
        let null = literally_null(result, &mut 32);
        let own = self.state.conditions.length().saturating_sub(frame.conditions_before);
        let mut reasons = self.state.conditions.iter().take(own).chain([&null]);
        if !null.is_zero() && reasons.any(|term| self.reads_the_callers_data(term)) {
            self.state.excused = self.state.excused.or(&null);
        }
    }
}

/// Whether the term chooses by the characters of the caller's string, as its length does. A function that
/// measures a string answers for the room that it needs, and for ending its copy.
pub(super) fn rests_on_a_length(term: &Term) -> bool {
    let mut reads_characters = false;
    if let Some((condition, ..)) = term.split_constant().0.and_then(Term::as_choice) {
        condition.leaves(&mut |leaf| {
            reads_characters |= leaf.bits() == 8 && Source::of_read(leaf) == Some(Source::Caller)
        });
    }
    reads_characters
}

/// Whether an access or its cell is sized by a string, and no other data of the caller's decides if it is `outside`.
pub(super) fn is_measured(outside: &Term, length: &Term, size: &Term) -> bool {
    if !rests_on_a_length(length) && !rests_on_a_length(size) {
        return false;
    }
    let mut reads_more = false;
    outside.leaves(&mut |leaf| {
        let source = Source::of_read(leaf);
        reads_more |= matches!(source, Some(Source::Global | Source::Overwritten))
            || source == Some(Source::Caller) && leaf.bits() != 8;
    });
    !reads_more
}

/// Where a value is the constant NULL, and not an input that happens to be.
fn literally_null(value: &Value, fuel: &mut u32) -> Term {
    let (condition, then, otherwise) = match value {
        Value::Either(either) if *fuel > 0 => {
            (&either.condition, either.then.clone(), either.otherwise.clone())
        }
        Value::Number(term) => match term.as_choice().filter(|_| *fuel > 0) {
            Some((condition, a, b)) => (condition, Value::Number(a.clone()), Value::Number(b.clone())),
            None => return Term::truth(term.is_zero()),
        },
        _ => return Term::truth(false),
    };
    *fuel -= 1;
    condition.choose(&literally_null(&then, fuel), &literally_null(&otherwise, fuel))
}
