//! The state from which a round starts.

use actions::{Passing, Type};
use finder::{Known, LinkId, Operator, Term};
use verdict::Kind;

use crate::callers::context::Context;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::machine::core::Machine;
use crate::machine::memory::read::Reader;
use crate::machine::names::{CellId, Supplier};
use crate::machine::path::stop::Step;
use crate::machine::state::frame::{Frame, Loop};
use crate::machine::state::history::Event;
use crate::machine::state::whole::State;
use crate::machine::value::{Base, Value};

/// Puts the machine at the start of the function.
pub fn start(context: &Context<'_>, m: &mut Machine<'_>) -> Step {
    let function = context.program.function(context.entry);
    let known = context.schema.map_or_else(Known::default, |schema| schema.start.clone());
    let mut state = State::new(Frame::new(context.entry), known);
    for (var, argument) in function.parameters.iter().zip(context.arguments()) {
        if let Some(pointer) = argument.as_number().filter(|_| function.variable(*var).is_pointer) {
            state.input_mut(pointer);
        }
        state.frame.set(*var, argument);
    }
    if let Some(first) = function.blocks.first() {
        state.frame.loops = first.loops.iter().map(|head| Loop::new(*head, 0)).collect();
    }
    let facts = facts_at_start(context, &mut state);
    m.state = state;
    facts.iter().try_for_each(|fact| m.narrow(fact, Reason::Settled))
}

/// What C itself promises at the start.
fn facts_at_start(context: &Context<'_>, state: &mut State) -> Vec<Term> {
    let mut facts = Vec::new();
    let function = context.program.function(context.entry);
    if context.from_program_start
        && let Some(Value::Number(count)) = function.parameters.first().and_then(|var| state.frame.get(*var))
    {
        let positive = Term::constant(count.bits(), 0).apply(Operator::SignedLess, count);
        facts.push(positive);
        state.history.push(Event::Length(count.clone()));
    }
    let Some(schema) = context.schema else { return facts };
    for (cell, kind) in schema.start.cells.iter().enumerate() {
        schema.facts_about(cell, *kind).for_each(|fact| facts.push(fact));
    }
    // Without a prototype, a `char` or a `short` is passed as an `int`.
    for parameter in function.signature.iter().flat_map(|signature| &signature.parameters) {
        if let (Passing::Scalar(position), Type::Integer { bytes: bytes @ 1..=2, signed, .. }) =
            (&parameter.passing, context.program.types.get(parameter.ty))
            && let given = context.parameter(*position)
            && given.bits() == 32
        {
            let own = given.resize(*bytes as u32 * 8);
            facts.push(given.equals(&if *signed { own.sign_extend(32) } else { own.resize(32) }));
        }
    }
    // The contract must see the numbers that a constant is known to hold.
    for (id, index) in schema.globals().filter_map(|id| Some((id, schema.cell_of_global(id)?))) {
        let Some(contents) = context.initial_contents(id) else { continue };
        for (_, _, bits) in schema.integers(schema.start.cells[index]) {
            let (offset, bytes) = bits.bytes();
            if let Value::Number(value) = Reader::default().read_at(&contents, offset, bytes) {
                let seen = Term::read(Known::array(index), &Term::signed(64, offset.into()), bytes);
                facts.push(seen.equals(&value));
            }
        }
    }
    facts
}

/// Where this value has just been read from `argv`, it is NULL at `argc` and not before.
pub fn end_the_arguments(context: &Context<'_>, m: &mut Machine<'_>, cell: CellId, value: &Value) -> Step {
    let bits = m.program.pointer_bits;
    if !context.from_program_start
        || !matches!(cell, CellId::Input(_))
        || m.program.function(context.entry).parameters.len() < 2
        || cell != CellId::behind(&context.parameter(1))
    {
        return Ok(());
    }
    let Some(argument) = value.as_number().filter(|term| term.bits() == bits) else { return Ok(()) };
    // An index from other code, as `optind`, comes with promises of its own.
    let is_own =
        |offset| !Supplier::any_in(offset, |of| !matches!(of, Supplier::Parameter | Supplier::Caller));
    let Some((_, offset)) = argument.as_read().filter(|(from, at)| *from == cell.bytes() && is_own(at))
    else {
        return Ok(());
    };
    let word = Term::constant(64, m.program.pointer_bytes().into());
    let end = context.parameter(0).resize(64).apply(Operator::Mul, &word);
    m.narrow(&offset.at_most(&end), Gap::Latent(Key::Fault(m.place(), Kind::OutOfBounds)))?;
    m.narrow(&argument.equals_zero().equals(&offset.equals(&end)), Reason::Settled)?;
    m.state.input_mut(argument).tested = Some(Term::truth(true));
    Ok(())
}

impl Context<'_> {
    /// One for each scalar parameter.
    pub fn arguments(&self) -> Vec<Value> {
        let function = self.program.function(self.entry);
        let bits = |position: usize| function.variable(function.parameters[position]).bits;
        let unknown = |position: usize| Value::Number(self.parameter(position));
        let mut arguments: Vec<Value> = (0..function.parameters.len()).map(unknown).collect();
        let (Some(schema), Some(signature)) = (self.schema, &function.signature) else { return arguments };
        let start = State::new(Frame::new(self.entry), schema.start.clone());
        for (index, parameter) in signature.parameters.iter().enumerate() {
            let cell = schema.cell_of_parameter(index).map(CellId::Start);
            match (&parameter.passing, schema.root_of_parameter(index), cell) {
                (Passing::Scalar(position), Some(index), _) => {
                    arguments[*position] =
                        Value::Pointer(Base::Link(LinkId { cell: None, index }), self.word(0));
                }
                (Passing::InMemory(position), _, Some(cell)) => {
                    arguments[*position] = Value::start_of(cell, self.program.pointer_bits);
                }
                (passing, _, Some(cell)) => {
                    let Some(cell) = self.cell(&start, cell) else { continue };
                    let pieces = match passing {
                        Passing::Pieces(pieces) => pieces.clone(),
                        Passing::Scalar(position) | Passing::InMemory(position) => vec![(*position, 0)],
                    };
                    for (position, offset) in pieces {
                        let piece = Reader::default().read_at(
                            &cell.contents,
                            offset as i64,
                            bits(position).div_ceil(8),
                        );
                        arguments[position] = piece.resized(bits(position));
                    }
                }
                _ => {}
            }
        }
        arguments
    }
}
