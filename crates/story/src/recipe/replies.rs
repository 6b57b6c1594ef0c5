//! What allocators, the C library and code without a body must answer, call by call.

use std::collections::HashMap;

use verdict::recipe::{Behaviour, BlockKind, Datum, Reply, StandIn, Write};

use super::cook::Cook;
use super::linking::{is_identifier, is_nondeterministic, symbol};
use super::obstacle::{Made, affordable};
use crate::library::is_about_to_set_errno;
use actions::replay::{CellId, CellRef, Machine, start, step};
use actions::{Action, Choice, Expr, FunctionId, Image, Operand, Origin, Region, Target, Written};

const MOST_REPLIES: usize = 5000;
/// A stand-in sees no more arguments.
const MOST_ARGUMENTS: usize = 8;
const ENOMEM: i32 = 12;

/// A reproducer must not change the user's files, and no library has the verifiers' functions.
const ALWAYS_REPLACED: [(Behaviour, &str); 5] = [
    (Behaviour::ReadString, "chmod creat link mkdir open remove rename rmdir symlink system unlink"),
    (Behaviour::OpenStream, "fopen popen"),
    (Behaviour::ReturnZero, "pclose __VERIFIER_assume __VERIFIER_plot assume_abort_if_not __CPROVER_assume"),
    (Behaviour::Assert, "assert __VERIFIER_assert __CPROVER_assert"),
    (Behaviour::Abort, "reach_error __VERIFIER_error"),
];

const LINE_READERS: [&str; 3] = ["getline", "getdelim", "__getdelim"];

/// The start cells that are no plain memory.
pub type Special = HashMap<CellId, BlockKind>;

/// The library's models take several choices for one call: `errno`, then the result, then the input.
#[derive(Default)]
struct Pending {
    errno: Option<i32>,
    /// The function whose input comes next.
    reader: Option<String>,
    calls: HashMap<String, u32>,
    special: Special,
}

pub(super) fn replies(cook: &mut Cook, entry: FunctionId) -> Made<Special> {
    let witness = cook.artist.last.witness;
    let mut machine = Machine::new(cook.artist.last.program, witness);
    let mut pending = Pending::default();
    let mut running = start(&mut machine, entry).is_ok();
    while let Some(frame) = machine.frames.last().filter(|_| running) {
        let action = frame.action();
        let (used, seen) = (machine.choices_used, action.map(|action| operands(&machine, action)));
        running = step(&mut machine).is_ok();
        if let (Some(action), Some(seen), Some(choice)) = (action, seen, witness.choices.get(used))
            && machine.choices_used > used
        {
            answer(cook, &machine, action, &seen, choice, &mut pending)?;
        }
    }
    if cook.recipe.stand_ins.iter().map(|it| it.replies.len()).sum::<usize>() > MOST_REPLIES {
        return Err(format!("it needs more than {MOST_REPLIES} answers from outside"));
    }
    for (behaviour, names) in ALWAYS_REPLACED {
        for name in names.split(' ').filter(|name| !cook.linking.defines(name)).collect::<Vec<_>>() {
            stand_in(cook, Datum::Symbol(name.into(), 0), behaviour).otherwise = behaviour;
        }
    }
    for name in cook.linking.nondeterministic() {
        stand_in(cook, Datum::Symbol(name.into(), 0), Behaviour::ReturnZero);
    }
    Ok(pending.special)
}

fn answer(
    cook: &mut Cook,
    machine: &Machine,
    action: &Action,
    seen: &[Seen],
    choice: &Choice,
    pending: &mut Pending,
) -> Made {
    match (action, choice) {
        (Action::New { to, region: Region::Heap { .. }, name, .. }, Choice::Allocation { junk, .. }) => {
            let succeeds = machine.value(Operand::Var(*to)).number != 0;
            if succeeds {
                affordable(seen[0].number as u64)?;
            }
            if !LINE_READERS.contains(&&**name) {
                return allocation(cook, name, pending.count(name), succeeds.then_some(junk));
            }
            if let Some(reply) = last_reply(cook, name).filter(|_| !succeeds) {
                (reply.line, reply.result, reply.errno) = (None, Some(Datum::Number(-1)), Some(ENOMEM));
            }
            Ok(())
        }
        (Action::Assign { value: Expr::Arbitrary { origin: Origin::Approximation, .. }, .. }, _) => Ok(()),
        (Action::Assign { value: Expr::Arbitrary { source, .. }, .. }, Choice::Value(datum)) => {
            match (cook.datum(*datum)?, is_about_to_set_errno(machine)) {
                (Datum::Number(number), true) => pending.errno = Some(number as i32),
                (result, _) => {
                    let kind = match &**source {
                        "fopen" | "fopen64" | "fdopen" | "popen" | "tmpfile" => Some(BlockKind::Stream),
                        "opendir" => Some(BlockKind::Directory),
                        _ => None,
                    };
                    if let actions::Datum::Pointer { target: Target::Cell(index), .. } = datum {
                        pending.special.extend(machine.memory.id(CellRef::Start(*index)).zip(kind));
                    }
                    library(cook, source, result, pending)?;
                }
            }
            Ok(())
        }
        (Action::Receive { .. }, Choice::Received(image)) => match pending.reader.take() {
            Some(reader) => input(cook, &reader, seen[0].number as u64, image),
            None if image.iter().all(|patch| patch.datum == actions::Datum::Number(0)) => Ok(()),
            None => Err("it needs particular input from a function that nothing can stand in for".into()),
        },
        (Action::Call { results, .. }, Choice::Call { results: answers, writes }) => {
            external(cook, seen, &answers[..results.len().min(answers.len())], writes, pending)
        }
        _ => Ok(()),
    }
}

/// `junk` is `None` if it fails.
fn allocation(cook: &mut Cook, name: &str, call: u32, junk: Option<&Image>) -> Made {
    match (cook.linking.defines(name), junk) {
        (true, None) => return Err(format!("`{name}` must fail, but the source defines it")),
        (true, Some(_)) => return Ok(()),
        (false, _) if ["getcwd", "realpath"].contains(&name) => {
            return Err(format!("it needs a path that `{name}` allocates"));
        }
        (false, _) => {}
    }
    let status = match name {
        "posix_memalign" => Some(ENOMEM.into()),
        "asprintf" | "vasprintf" => Some(-1),
        _ => None,
    };
    let mut reply = Reply { call, ..Reply::default() };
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
        stand_in(cook, Datum::Symbol(name.into(), 0), Behaviour::CallReal).replies.push(reply);
    }
    Ok(())
}

fn library(cook: &mut Cook, name: &str, mut result: Datum, pending: &mut Pending) -> Made {
    if cook.linking.defines(name) {
        return Err(format!("it needs a value from `{name}`, but the source defines it"));
    }
    let mut line = None;
    let reads = match (name, &result) {
        ("scanf" | "fscanf", _) => return Err(format!("it needs input that `{name}` must parse")),
        ("read" | "pread" | "recv" | "fread", _) => true,
        ("fgets", Datum::Number(1..)) => {
            result = Datum::Argument(0, 0);
            true
        }
        (_, &Datum::Number(length)) if LINE_READERS.contains(&name) => {
            line = Some(affordable(length as u64)?);
            result = Datum::Number(if length > 0 { length } else { -1 });
            length > 0
        }
        _ => false,
    };
    pending.reader = reads.then(|| name.to_owned());
    let (call, errno) = (pending.count(name), pending.errno.take());
    let otherwise = if is_nondeterministic(name) { Behaviour::ReturnZero } else { Behaviour::CallReal };
    let reply = Reply { call, result: Some(result), errno, line, ..Reply::default() };
    stand_in(cook, Datum::Symbol(name.into(), 0), otherwise).replies.push(reply);
    Ok(())
}

/// Makes the last call of `reader` put this input in its buffer.
fn input(cook: &mut Cook, reader: &str, length: u64, image: &Image) -> Made {
    let buffer = |offset| match reader {
        "fgets" | "fread" => Datum::Argument(0, offset),
        _ if LINE_READERS.contains(&reader) => Datum::Result(offset),
        _ => Datum::Argument(1, offset),
    };
    let bytes = length + u64::from(reader == "fgets");
    let mut writes = vec![Write { to: buffer(0), bytes, value: Datum::Number(0), label: String::new() }];
    for patch in image.iter().filter(|patch| (0..length as i64).contains(&patch.offset)) {
        writes.extend(cook.writes(patch, |_, offset| Ok(buffer(offset)))?);
    }
    if let Some(reply) = last_reply(cook, reader) {
        reply.writes = writes;
    }
    Ok(())
}

fn last_reply<'c>(cook: &'c mut Cook, function: &str) -> Option<&'c mut Reply> {
    stand_in(cook, Datum::Symbol(function.into(), 0), Behaviour::CallReal).replies.last_mut()
}

/// `seen` has the callee, and then the arguments.
fn external(
    cook: &mut Cook,
    seen: &[Seen],
    results: &[actions::Datum],
    writes: &[(Written, Image)],
    pending: &mut Pending,
) -> Made {
    let last = cook.artist.last;
    let Some((Seen { target: Some((cell, _)), .. }, arguments)) = seen.split_first() else {
        return Ok(());
    };
    let callee = match last.memory.cell(*cell).name {
        CellRef::Function(id) => match symbol(&last.program.function(id).name) {
            name if is_identifier(name) && !cook.linking.defines(name) => Datum::Symbol(name.into(), 0),
            // Inline assembly runs as it is.
            _ if results.is_empty() && writes.is_empty() => return Ok(()),
            name => {
                return Err(format!("it needs a value from `{name}`, which nothing can stand in for"));
            }
        },
        _ => {
            pending.special.insert(*cell, BlockKind::Callback);
            Datum::Cell(cook.artist.number(*cell), 0)
        }
    };
    let result = match results {
        [] => Datum::Number(0),
        [result] => cook.datum(*result)?,
        _ => return Err("it needs a struct from code without a body".into()),
    };
    let keeps =
        (0..arguments.len().min(MOST_ARGUMENTS)).filter(|at| arguments[*at].target.is_some()).collect();
    let call = pending.count(&format!("{callee:?}"));
    let mut reply = Reply { call, result: Some(result), keeps, ..Reply::default() };
    for (written, patch) in writes.iter().flat_map(|(to, image)| image.iter().map(move |patch| (*to, patch)))
    {
        match (written, patch.datum) {
            (Written::Global(id), actions::Datum::Number(number))
                if last.program.global(id).name == "errno" =>
            {
                reply.errno = Some(number as i32);
            }
            (Written::Global(id), _) => {
                reply.writes.extend(cook.writes(patch, |cook, at| cook.address(CellRef::Global(id), at))?);
            }
            (Written::Argument(position), _) => {
                let argument = arguments.get(position).filter(|_| position < MOST_ARGUMENTS);
                let (_, start) = argument.and_then(|it| it.target).ok_or("a call has too many arguments")?;
                let at =
                    |_: &mut Cook, offset: i64| Ok(Datum::Argument(position, offset.wrapping_sub(start)));
                reply.writes.extend(cook.writes(patch, at)?);
            }
        }
    }
    stand_in(cook, callee, Behaviour::ReturnZero).replies.push(reply);
    Ok(())
}

fn stand_in<'c>(cook: &'c mut Cook, callee: Datum, otherwise: Behaviour) -> &'c mut StandIn {
    let all = &mut cook.recipe.stand_ins;
    let position = all.iter().position(|it| it.callee == callee).unwrap_or(all.len());
    if position == all.len() {
        all.push(StandIn { callee, otherwise, replies: Vec::new() });
    }
    &mut all[position]
}

impl Pending {
    /// The number of this call.
    fn count(&mut self, callee: &str) -> u32 {
        let count = self.calls.entry(callee.to_owned()).or_default();
        *count += 1;
        *count
    }
}

/// The value of an operand before its action ran.
struct Seen {
    number: u128,
    target: Option<(CellId, i64)>,
}

fn operands(machine: &Machine, action: &Action) -> Vec<Seen> {
    let see = |operand: &Operand| {
        let value = machine.value(*operand);
        Seen { number: value.number, target: machine.memory.target(&value) }
    };
    match action {
        Action::New { size: operand, .. } | Action::Receive { length: operand, .. } => vec![see(operand)],
        Action::Call { callee, arguments, .. } => [callee].into_iter().chain(arguments).map(see).collect(),
        _ => Vec::new(),
    }
}
