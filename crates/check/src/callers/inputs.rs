//! Whether an input pointer that no contract describes may be NULL.
//!
//! Every test is explored both ways, whoever makes it. But only the checked function's own tests are a sign that
//! its callers pass NULL. A case that only a helper tests for is kept with the input, as a guess.

use actions::{Action, Comparison, Exit, Operand, Var};
use finder::Term;
use verdict::Kind;

use crate::callers::hints::Notes;
use crate::ledger::assumption::Assumption;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::machine::core::{Detail, Machine};
use crate::machine::dead_ends::is_dead_end;
use crate::machine::names::Supplier;
use crate::machine::path::stop::Step;
use crate::machine::state::history::Event;
use crate::machine::state::whole::{Guess, Input};
use crate::machine::value::{Base, Pointer, Value};

/// A test of a parameter against NULL also speaks of the uses before it. One of a cursor that starts
/// there, or of the address of its first member, does not.
pub fn note_late_test(
    notes: &Notes,
    m: &mut Machine<'_>,
    test: &Comparison,
    a: &Pointer,
    b: &Pointer,
) -> Step {
    let (Operand::Var(var), pointer) = (match (a, b) {
        (pointer, Pointer::Fixed(0, _)) => (test.left, pointer),
        (Pointer::Fixed(0, _), pointer) => (test.right, pointer),
        _ => return Ok(()),
    }) else {
        return Ok(());
    };
    if !m.state.callers.is_empty() || !is_a_test_for_null(test) {
        return Ok(());
    }
    let function = m.program.function(m.entry);
    // A parameter that was found to equal another pointer stands for that one.
    let tested = (0..).zip(&function.parameters).find_map(|(position, parameter): (u64, &Var)| {
        let (name, own) = (
            &function.variable(*parameter).name,
            Supplier::Parameter.unknown(position, m.program.pointer_bits),
        );
        let is_named = *parameter == var || name.is_some() && *name == m.variable(var).name;
        let is_itself =
            matches!(pointer, Pointer::Input(pointer, offset) if *pointer == own && offset.is_zero());
        (is_named && (is_itself || m.state.input(&own).alias.is_some())).then_some(own)
    });
    let Some(tested) = tested.filter(|_| !guards_a_dead_end(m)) else { return Ok(()) };
    // After `t = grow(t);` a test of `t` is about the result, though that may be the same pointer.
    let mut earlier = function.blocks[..=m.state.frame.block.index()].iter().flat_map(|block| &block.actions);
    if earlier.any(|(action, _)| matches!(action, Action::Call { results, .. } if results.contains(&var))) {
        let is_trusted = notes.gathered().trusted.contains(&tested.id());
        return m.book_if(&Term::truth(is_trusted), Gap::Latent(Key::Fault(m.place(), Kind::NullDeref)));
    }
    notes.gathered().tested.insert(tested.id());
    Ok(())
}

/// A comparison with a pointer that happens to be NULL on this path is none.
pub fn is_a_test_for_null(test: &Comparison) -> bool {
    test.own && [test.left, test.right].iter().any(|operand| matches!(operand, Operand::Number { .. }))
}

pub fn test_against_null(m: &mut Machine<'_>, pointer: &Term, own: bool) -> Term {
    let null = pointer.equals_zero();
    // An assertion says what must hold, and so is no sign that the pointer may be NULL.
    if counts_as_own(m, pointer, own) && !guards_a_dead_end(m) {
        m.state.input_mut(pointer).tested = Some(Term::truth(true));
    }
    if m.state.input(pointer).valid {
        return Term::truth(false);
    }
    guess(m, pointer, &null);
    let is_doubted = own && !guards_a_dead_end(m);
    m.state.input_mut(pointer).is_doubted |= is_doubted;
    null
}

/// Notes a case of the input that the checked function may not expect.
pub fn guess(m: &mut Machine<'_>, pointer: &Term, case: &Term) {
    let frame = &m.state.frame;
    let repeats =
        !frame.loops.is_empty() || m.state.callers.iter().any(|caller| caller.function == frame.function);
    let is_given = Supplier::of_read(pointer) == Some(Supplier::Parameter);
    let guess = Guess {
        case: case.clone(),
        is_end: repeats && !is_given && !m.program.function(frame.function).library,
    };
    if !m.state.input(pointer).guesses.contains(&guess) {
        m.state.input_mut(pointer).guesses.push(guess);
    }
}

/// The checked function's own tests count. So do those of a helper that fetched the pointer itself.
pub fn counts_as_own(m: &Machine<'_>, pointer: &Term, own: bool) -> bool {
    let frame = &m.state.frame;
    let fetched = m.state.input(pointer).returned_by.is_some_and(|call| call >= frame.external_calls_before);
    // A caller answers for the arguments that it passes, but leaves their members to the subject.
    let is_the_subjects = frame.function == m.subject
        && Supplier::of_read(pointer) != Some(Supplier::Parameter)
        && !is_an_argument(m, pointer);
    own && (frame.function == m.entry || is_the_subjects || fetched)
}

fn is_an_argument(m: &Machine<'_>, pointer: &Term) -> bool {
    let parameters = &m.program.function(m.state.frame.function).parameters;
    parameters.iter().any(|var| m.state.frame.get(*var).and_then(Value::as_number) == Some(pointer))
}

/// Whether the running comparison decides a branch to a failed assertion, or to the end of the program.
pub fn guards_a_dead_end(m: &Machine<'_>) -> bool {
    let (function, block) = (m.program.function(m.state.frame.function), m.block());
    let Exit::Branch { condition: Operand::Var(condition), then, otherwise } = block.exit else {
        return false;
    };
    if !is_dead_end(function, then) && !is_dead_end(function, otherwise) {
        return false;
    }
    let mut derived: Vec<Var> = Vec::new();
    for (position, (action, _)) in block.actions.iter().enumerate().skip(m.state.frame.index) {
        let mut reads = position == m.state.frame.index;
        actions::graph::each_read(action, |var| reads |= derived.contains(&var));
        actions::graph::each_result(action, |var| {
            derived.retain(|other| other != var);
            derived.extend(reads.then_some(*var));
        });
    }
    derived.contains(&condition)
}

/// Where the checked function gives reason to think that this input may be NULL.
pub fn may_be_null(notes: &Notes, m: &Machine<'_>, pointer: &Term) -> Term {
    // Nobody vouches for a pointer that a model leaves unspecified. A fault through it makes the verdict `bounded`.
    let is_hinted = notes.given().tested.contains(&pointer.id())
        || Supplier::of_read(pointer) == Some(Supplier::Unspecified);
    m.state.input(pointer).tested.filter(|_| !is_hinted).unwrap_or(Term::truth(is_hinted))
}

pub fn use_input(notes: &Notes, m: &mut Machine<'_>, pointer: &Term, guard: &Term) -> Step {
    let input = m.state.input(pointer);
    if input.used && input.valid && !input.is_partly_used {
        return Ok(());
    }
    // The path may have met it on only one side of a join.
    m.state.history.push(Event::Input(pointer.clone()));
    m.book(Assumption::ValidInputs)?;
    m.book(Assumption::DistinctInputs)?;
    if !input.valid {
        let misused = guard.and(&pointer.equals_zero());
        let expected = may_be_null(notes, m, pointer);
        m.fault_if(&misused.and(&expected), Kind::NullDeref, Detail::None)?;
        if !expected.is_true() {
            // A test of the parameter that comes later makes this a fault, in the next pass.
            let is_it =
                |alias: &Value| matches!(alias, Value::Pointer(Base::Address(other), _) if other == pointer);
            let stands_for_it =
                |input: &&Input| input.alias.as_ref().is_some_and(|alias| !alias.is_where(&is_it).is_zero());
            let equals: Vec<Term> = m
                .state
                .inputs
                .values()
                .filter(stands_for_it)
                .filter_map(|input| input.term.clone())
                .collect();
            let parameters = equals
                .iter()
                .chain([pointer])
                .filter(|it| Supplier::of_read(it) == Some(Supplier::Parameter));
            notes.gathered().trusted.extend(parameters.map(Term::id));
            // A helper has tested the member, or it was followed under the name of an equal pointer that can be NULL.
            let is_member = matches!(Supplier::of_read(pointer), Some(Supplier::Caller | Supplier::Global));
            let is_doubtful = is_member && input.is_doubted
                || equals.iter().any(|equal| !may_be_null(notes, m, equal).is_zero());
            let latent = Gap::Latent(Key::Fault(m.place(), Kind::NullDeref));
            m.narrow(
                &misused.not(),
                if is_doubtful { latent.into() } else { Reason::from(Assumption::ValidInputs) },
            )?;
            // Only the inputs keep such a loop going, so its iteration counts.
            m.state.forked_scopes = m.state.frame.scopes();
        }
    }
    let input = m.state.input_mut(pointer);
    (input.used, input.is_partly_used) = (true, false);
    input.valid |= guard.is_true();
    Ok(())
}

/// `free` takes NULL too, so this leaves open whether the pointer is NULL. Gives the condition that it is not.
pub fn free_input(notes: &Notes, m: &mut Machine<'_>, pointer: &Term, must_know: bool) -> Step<Term> {
    let mut exists =
        if m.state.input(pointer).valid { Term::truth(true) } else { pointer.equals_zero().not() };
    if must_know && m.allows(&exists)? {
        if !may_be_null(notes, m, pointer).is_zero() {
            exists = Term::truth(m.split(&exists)?);
        } else {
            use_input(notes, m, pointer, &Term::truth(true))?;
            exists = Term::truth(true);
        }
    }
    if !m.allows(&exists)? {
        return Ok(Term::truth(false));
    }
    let is_borrowed = |pointer: &Term| {
        m.state.input(pointer).borrowed || Supplier::of_read(pointer) == Some(Supplier::Unspecified)
    };
    if m.state.lineage(pointer).any(is_borrowed) {
        m.book_if(&exists, Gap::Model("the freeing of memory that the library owns".to_owned()))?;
    }
    m.book(Assumption::ValidInputs)?;
    m.book(Assumption::DistinctInputs)?;
    m.state.input_mut(pointer).used = true;
    Ok(exists)
}
