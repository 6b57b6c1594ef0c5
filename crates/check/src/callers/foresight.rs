//! Leaves out the runs of which the path's conditions already show that their fault needs an odd state of the caller's.
//!
//! Such a fault is *latent*: it is not reported, and it rules out `safe`. This only spares the search a witness that
//! `blame::rule` would refuse, or that only the solver can tell from the function's own.

use actions::{BlockId, Operand};
use finder::Term;
use rustc_hash::FxHashSet;
use verdict::Kind;

use crate::callers::data::{
    freed_by_the_subject, has_a_counted_array, outlasts_a_count, reads_the_callers_data, was_unlinked_earlier,
};
use crate::callers::hints::Notes;
use crate::callers::inputs::may_be_null;
use crate::callers::overruns::needs_odd_numbers;
use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::machine::core::{Detail, Fault, Machine, Overrun};
use crate::machine::dead_ends::is_doomed;
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;
use crate::machine::pointers::resolve;
use crate::machine::state::whole::Input;
use crate::machine::value::{Base, Pointer, Value};

pub fn blame(notes: &Notes, m: &mut Machine<'_>, contract: bool, fault: Fault<'_>) -> Step {
    let Fault { kind, condition, detail } = fault;
    let key = Key::Fault(m.place(), kind);
    if m.state.frames().any(|frame| frame.is_guessed) || needs_odd_data(m, contract, fault)? {
        return excuse(m, condition, key);
    }

    let is_aliased =
        |input: &Input| matches!(input.alias, Some(Value::Pointer(Base::Address(_), _) | Value::Either(_)));
    let is_own = match detail {
        Detail::Cell(CellId::Input(_)) if m.state.inputs.values().any(is_aliased) => false,
        Detail::Cell(id) | Detail::Overrun(Overrun { id, .. }) => {
            matches!(id, CellId::Heap(_) | CellId::Stack(_)) || freed_by_the_subject(m, id).is_some()
        }
        _ => false,
    };
    let expected = expected_inputs(notes, m, key, is_own);
    let own = condition.and(&expected);
    if !expected.is_true() {
        m.narrow(&condition.and(&expected.not()).not(), Gap::Latent(key))?;
        if !m.allows(&own)? {
            return Ok(());
        }
    }
    // A sanitizer sees an overflow best where it begins.
    let near = if let Detail::Overrun(Overrun { offset, length, size, .. }) = detail {
        let margin = m.word(16);
        let is_just_past =
            offset.plus(length).minus(size).at_most(&margin).and(&offset.below(&size.plus_constant(8)));
        Some(is_just_past.or(&m.word(0).minus(offset).at_most(&margin)))
    } else {
        None
    };
    m.report(&own, kind, near)
}

/// The runs on which this fault is the function's own: no input is in a case that only a helper tests for.
/// `is_own` says that it is about a cell that the function made or freed.
pub fn expected_inputs(notes: &Notes, m: &Machine<'_>, key: Key, is_own: bool) -> Term {
    let is_about_null = matches!(key, Key::Fault(_, Kind::NullDeref | Kind::InvalidFree | Kind::Assertion));
    // The function answers for its own cells and for failed allocations, whatever state the caller's memory is in.
    let is_own = is_own || is_about_null && m.state.starved;
    // Every structure ends, but a helper that trips over the end may rely on its caller to prevent that.
    let counts_ends = is_about_null && m.state.own_frame(m.program).function != m.subject;
    let mut expected = Term::truth(true);
    for input in m.state.inputs.values().filter(|input| !input.guesses.is_empty()) {
        let Some(pointer) =
            input.term.as_ref().filter(|it| !is_own || Supplier::of_read(it) == Some(Supplier::Parameter))
        else {
            continue;
        };
        for guess in input.guesses.iter().filter(|guess| counts_ends || !guess.is_end) {
            let is_tested =
                may_be_null(notes, m, pointer).and(&Term::truth(guess.case == pointer.equals_zero()));
            expected = expected.and(&guess.case.not().or(&is_tested));
        }
    }
    expected
}

/// A function that was found in one of the caller's pointers has its own agreement with the caller on who keeps
/// what it allocates.
pub fn answers_for_the_block(m: &Machine<'_>, key: Key) -> bool {
    let is_a_method = |alias: &Value| matches!(alias, Value::Pointer(Base::Cell(CellId::Function(id)), _) if !m.program.function(*id).is_transparent());
    let mut aliases = m.state.inputs.values().filter_map(|input| input.alias.as_ref());
    let Key::Leak(Some(place)) = key else { return true };
    aliases.all(|alias| alias.is_where(&is_a_method).is_zero())
        || m.program.function(m.subject).block_at(place).is_some()
}

/// A program's own `free` may do nothing in some state, as while the program exits. Its callers need not expect that.
pub fn expect_it_freed(m: &mut Machine<'_>, id: CellId) -> Step {
    let is_up_to_a_global = m
        .state
        .conditions
        .iter()
        .any(|test| Supplier::any_in(test, |it| matches!(it, Supplier::Global | Supplier::Overwritten)));
    match m.cell(id).filter(|_| is_up_to_a_global) {
        Some(cell) => m.narrow(&cell.live.not().or(&cell.kept), Gap::Latent(Key::Leak(cell.allocated))),
        None => Ok(()),
    }
}

/// An assertion that speaks only of inputs says what the function requires of them.
pub fn doubt_assertion(m: &mut Machine<'_>, contract: bool, fails: &Term) -> Step {
    if !speaks_only_of_inputs(m, contract, fails) {
        return Ok(());
    }
    // After `if (x) bad = 1;` has joined, `assert(!bad)` reads like a test of `x`. It says nothing of the inputs.
    let (mut tested, mut is_own) = (FxHashSet::default(), false);
    fails.leaves(&mut |leaf| tested.extend(leaf.as_read().map(|_| leaf.id())));
    for choice in m.state.history.joins() {
        choice.leaves(&mut |leaf| is_own |= tested.contains(&leaf.id()));
    }
    m.narrow(
        &fails.not(),
        if is_own {
            Gap::Latent(Key::Fault(m.place(), Kind::Assertion)).into()
        } else {
            Reason::from(Assumption::Assertion)
        },
    )
}

/// No caller has a source of half the address space, so `malloc(n + 1)` is not blamed for wrapping. A buffer
/// of a fixed size needs a test of its own, which a negative length gets past.
pub fn trust_the_length(m: &mut Machine<'_>, to: Operand, length: &Term) -> Step {
    let huge = length.below(&m.word(m.program.size_limit())).not();
    let Pointer::Cell(id, _) = resolve(m, &m.value(to))? else { return Ok(()) };
    let size = m.cell(id).and_then(|cell| cell.size.clone());
    if size.is_none_or(|size| size.value().is_some()) || !m.allows(&huge)? {
        return Ok(());
    }
    let mut is_range = length.value().is_none();
    length.leaves(&mut |leaf| is_range &= m.state.inputs.contains_key(&leaf.id()));
    if length.as_read().is_some() || is_range {
        m.narrow(&huge.not(), Assumption::Room)
    } else {
        excuse(m, &huge, Key::Fault(m.place(), Kind::OutOfBounds))
    }
}

/// `name_of(s->kind)` may return NULL for a kind that no caller ever stores, and `find(list, key)` at the end of a
/// list that always holds the key. Such a NULL is marked, so that using it is not blamed on the function.
pub fn mark_absence(m: &Machine<'_>, result: Value) -> Value {
    let frame = &m.state.frame;
    // An input that happens to be NULL is not meant.
    let null = result.is_where(&|value| value.as_constant() == Some(0));
    if null.is_zero() || m.state.starved || m.program.function(frame.function).is_transparent() {
        return result;
    }
    let own = m.state.conditions.length().saturating_sub(frame.conditions_before);
    let reads_memory =
        |term: &Term| Supplier::any_in(term, |it| matches!(it, Supplier::Caller | Supplier::Global));
    if !m.state.conditions.iter().take(own).chain([&null]).any(reads_memory) {
        return result;
    }
    Value::either(&null, &Value::Pointer(Base::Absent, m.word(0)), &result)
}

fn needs_odd_data(
    m: &mut Machine<'_>,
    contract: bool,
    Fault { kind, condition, detail }: Fault<'_>,
) -> Step<bool> {
    Ok(match (kind, detail) {
        (_, Detail::Absent) => true,
        (Kind::UseAfterFree, Detail::Cell(id)) => was_unlinked_earlier(m, id),
        (_, Detail::Overrun(access)) => needs_odd_numbers(m, contract, condition, access)?,
        (Kind::NullDeref, _) => {
            !contract
                && !m.state.starved
                && Supplier::any_in(condition, |it| it == Supplier::Caller)
                && outlasts_a_count(m)
        }
        (Kind::UninitDeref, _) => !contract && !m.state.starved && has_a_counted_array(m),
        (Kind::Assertion, Detail::None) => fails_for_some_inputs(m, contract),
        _ => false,
    })
}

/// Whether an assertion that this path is bound to fail says which states may occur, as in a state machine, or in
/// a helper that does nothing else.
fn fails_for_some_inputs(m: &Machine<'_>, contract: bool) -> bool {
    let always_fails = is_doomed(m.program.function(m.state.frame.function), BlockId(0));
    match (always_fails, m.state.callers.is_empty()) {
        (true, true) => false,
        (true, false)
            if m.state
                .conditions
                .iter()
                .next()
                .is_some_and(|last| speaks_only_of_inputs(m, contract, last)) =>
        {
            true
        }
        _ => {
            !contract
                && !m.state.starved
                && m.state.conditions.iter().any(|term| reads_the_callers_data(m, term))
        }
    }
}

fn speaks_only_of_inputs(m: &Machine<'_>, contract: bool, test: &Term) -> bool {
    !Supplier::any_in(test, |supplier| match supplier {
        Supplier::Parameter | Supplier::Global => contract,
        Supplier::Caller
        | Supplier::Environment
        | Supplier::Overwritten
        | Supplier::Unspecified
        | Supplier::Approximation
        | Supplier::Address => false,
        // A value that joined paths chose may mention the allocations on the way.
        Supplier::Outcome => !reads_the_callers_data(m, test),
        Supplier::Described | Supplier::Nondeterminism | Supplier::Junk => true,
    })
}

fn excuse(m: &mut Machine<'_>, condition: &Term, key: Key) -> Step {
    // What is left out may be all that could end a loop, so the iteration counts.
    m.state.forked_scopes = m.state.frame.scopes();
    m.narrow(&condition.not(), Gap::Latent(key))
}
