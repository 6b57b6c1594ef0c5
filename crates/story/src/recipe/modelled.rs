//! The replies for a library function whose model is lowered in line, at the place of its call.
//!
//! Such a model first chooses its result, under the function's name. What it then stores at that place is the
//! rest of the reply.

use actions::replay::{CellId, CellRef, Machine};
use actions::{Action, Choice, Expr, Image, Operand, Origin, Place, Region, Target};
use verdict::recipe::{Behaviour, Datum, Reply};

use super::cook::Cook;
use super::deed::Deed;
use super::linking::{is_identifier, is_nondeterministic};
use super::obstacle::{Made, affordable};
use super::script::{ENOMEM, Script, opens};
use crate::library::is_scratch;

/// The call that last chose its result.
pub struct Modelled {
    name: String,
    place: Place,
    /// Where its input goes.
    buffer: Option<Datum>,
    /// The start of that buffer, once it has been written.
    start: Option<(CellId, i64)>,
}

impl Modelled {
    /// A call of `scanf` runs as it is, on a long word. That shows only a fault in the call itself.
    pub fn obstacle(&self, fault: Option<Place>) -> Made {
        if self.name.ends_with("scanf") && fault != Some(self.place) {
            return Err(format!("it needs input that `{}` must parse", self.name));
        }
        Ok(())
    }
}

pub fn follow(
    cook: &mut Cook,
    script: &mut Script,
    machine: &Machine,
    deed: &Deed,
    last: &mut Option<Modelled>,
) -> Made {
    let open = last.as_mut().filter(|call| call.place == deed.place);
    match (deed.action, deed.choice) {
        (
            Some(Action::Assign { value: Expr::Arbitrary { source, origin, .. }, .. }),
            Some(Choice::Value(datum)),
        ) if *origin != Origin::Approximation && is_identifier(source) => {
            last.as_ref().map_or(Ok(()), |earlier| earlier.obstacle(None))?;
            if let actions::Datum::Pointer { target: Target::Cell(index), .. } = datum {
                script.special.extend(machine.memory.id(CellRef::Start(*index)).zip(opens(source)));
            }
            let result = cook.datum(*datum)?;
            let buffer = begin(cook, script, source, result)?;
            *last = Some(Modelled { name: source.clone(), place: deed.place, buffer, start: None });
            Ok(())
        }
        (
            Some(Action::New { to, region: Region::Heap { .. }, name, .. }),
            Some(Choice::Allocation { junk, .. }),
        ) => {
            let succeeds = machine.value(Operand::Var(*to)).number != 0;
            let size = succeeds.then(|| affordable(deed.seen[0].value.number as u64)).transpose()?;
            match open.filter(|call| call.name == *name) {
                Some(call) => {
                    allocate_buffer(script, call, size);
                    Ok(())
                }
                None => allocation(cook, script, name, succeeds.then_some(junk)),
            }
        }
        (action, choice) => match open {
            Some(call) if call.name.ends_with("scanf") => Ok(()),
            Some(call) => add_effects(script, machine, deed, call),
            None => match (action, choice) {
                (
                    Some(Action::Receive { origin: Origin::Environment, .. }),
                    Some(Choice::Received(image)),
                ) if image.iter().any(|patch| patch.datum != actions::Datum::Number(0)) => {
                    Err("it needs particular input from a function that nothing can stand in for".into())
                }
                _ => Ok(()),
            },
        },
    }
}

/// Starts the reply of a call that chose this value, and gives the buffer that it fills.
fn begin(cook: &Cook, script: &mut Script, name: &str, chosen: Datum) -> Made<Option<Datum>> {
    if cook.linking.defines(name) {
        return Err(format!("it needs a value from `{name}`, but the source defines it"));
    }
    let mut reply = Reply { call: script.count(name), result: Some(chosen.clone()), ..Reply::default() };
    let plain = name.trim_start_matches('_').trim_end_matches("_chk").trim_end_matches("64");
    let buffer = match plain {
        "scanf" | "fscanf" => return Ok(None),
        "fread" | "fgets" | "getcwd" => Some(Datum::Argument(0, 0)),
        "read" | "pread" | "recv" | "realpath" => Some(Datum::Argument(1, 0)),
        "getline" | "getdelim" => Some(Datum::Result(0)),
        _ => None,
    };
    match (plain, chosen) {
        ("fgets" | "getcwd" | "realpath", Datum::Number(1..)) => reply.result.clone_from(&buffer),
        ("getline" | "getdelim", Datum::Number(length)) => {
            reply.line = Some(affordable(length as u64)?);
            reply.result = Some(Datum::Number(if length > 0 { length } else { -1 }));
        }
        _ => {}
    }
    let otherwise = if is_nondeterministic(name) { Behaviour::ReturnZero } else { Behaviour::CallReal };
    script.function(name, otherwise).replies.push(reply);
    Ok(buffer)
}

/// `size` is `None` if the allocation fails.
fn allocate_buffer(script: &mut Script, call: &mut Modelled, size: Option<u64>) {
    let Some(reply) = script.last_reply(&call.name) else { return };
    match (reply.line, size) {
        (Some(_), Some(_)) => {}
        (Some(_), None) => (reply.line, reply.result) = (None, Some(Datum::Number(-1))),
        (None, Some(_)) => {
            call.buffer = Some(Datum::Result(0));
            (reply.block, reply.result) = (size, call.buffer.clone());
        }
        (None, None) => reply.result = Some(Datum::Number(0)),
    }
    reply.errno = reply.errno.or(size.is_none().then_some(ENOMEM));
}

fn add_effects(script: &mut Script, machine: &Machine, deed: &Deed, call: &mut Modelled) -> Made {
    let Some(reply) = script.last_reply(&call.name) else { return Ok(()) };
    if let Some(errno) = deed.errno(machine) {
        reply.errno = Some(errno);
        return Ok(());
    }
    let (Some((cell, range)), Some(buffer)) = (&deed.written, &call.buffer) else { return Ok(()) };
    // The input arrives as one block, from the start of the buffer on. An empty line has only a terminator.
    let is_input = !matches!(deed.action, Some(Action::Store { .. })) || deed.seen[0].value.bits == 8;
    if !is_input || is_scratch(&machine.memory, *cell) {
        return Ok(());
    }
    let (home, start) = *call.start.get_or_insert((*cell, range.start));
    let at = |distance: i64| buffer.moved(range.start - start + distance);
    if home == *cell {
        reply.writes.extend(deed.writes(machine, at, |value| Ok(Datum::Number(value.number as i64)))?);
    }
    Ok(())
}

/// `junk` is `None` if it fails.
fn allocation(cook: &mut Cook, script: &mut Script, name: &str, junk: Option<&Image>) -> Made {
    match (cook.linking.defines(name), junk) {
        (true, None) => return Err(format!("`{name}` must fail, but the source defines it")),
        (true, Some(_)) => return Ok(()),
        (false, _) => {}
    }
    let status = match name {
        "posix_memalign" => Some(ENOMEM.into()),
        "asprintf" | "vasprintf" => Some(-1),
        _ => None,
    };
    let mut reply = Reply { call: script.count(name), ..Reply::default() };
    match junk {
        None => (reply.result, reply.errno) = (Some(Datum::Number(status.unwrap_or(0))), Some(ENOMEM)),
        // Zero would hide the fault where the junk is freed.
        Some(junk) if status.is_none() => {
            for patch in junk.iter().filter(|patch| patch.datum != actions::Datum::Number(0)) {
                reply.writes.extend(cook.writes(patch, |_, offset| Ok(Datum::Result(offset)))?);
            }
        }
        Some(_) => {}
    }
    if reply.result.is_some() || !reply.writes.is_empty() {
        script.function(name, Behaviour::CallReal).replies.push(reply);
    }
    Ok(())
}
