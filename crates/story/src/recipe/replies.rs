//! What allocators, the C library and code without a body must answer, call by call.

use std::collections::HashMap;

use actions::replay::{CellId, CellRef, Machine, start};
use actions::{Action, Choice, Expr, FunctionId, Image, Written};
use verdict::recipe::{Behaviour, BlockKind, Datum, Reply};

use super::cook::Cook;
use super::deed::{Deed, Seen};
use super::described::{Described, watch_model};
use super::linking::{is_identifier, symbol};
use super::modelled;
use super::obstacle::Made;
use super::script::{MOST_ARGUMENTS, Script};

const MOST_REPLIES: usize = 5000;

/// A reproducer must not change the user's files, and no library has the verifiers' functions.
const ALWAYS_REPLACED: [(Behaviour, &str); 5] = [
    (Behaviour::ReadString, "chmod creat link mkdir open remove rename rmdir symlink system unlink"),
    (Behaviour::OpenStream, "fopen fopen64 popen"),
    (Behaviour::ReturnZero, "pclose __VERIFIER_assume __VERIFIER_plot assume_abort_if_not __CPROVER_assume"),
    (Behaviour::Assert, "assert __VERIFIER_assert __CPROVER_assert"),
    (Behaviour::Abort, "reach_error __VERIFIER_error _wassert __assert2"),
];

/// Gives the start cells that are no plain memory.
pub(super) fn replies(cook: &mut Cook, entry: FunctionId) -> Made<HashMap<CellId, BlockKind>> {
    let mut script = Script::default();
    follow(cook, &mut script, entry)?;
    if script.stand_ins.iter().map(|it| it.replies.len()).sum::<usize>() > MOST_REPLIES {
        return Err(format!("it needs more than {MOST_REPLIES} answers from outside"));
    }
    for (behaviour, names) in ALWAYS_REPLACED {
        for name in names.split(' ').filter(|name| !cook.linking.defines(name)) {
            script.function(name, behaviour).otherwise = behaviour;
        }
    }
    for name in cook.linking.nondeterministic() {
        script.function(name, Behaviour::ReturnZero);
    }
    cook.recipe.stand_ins = script.stand_ins;
    Ok(script.special)
}

fn follow(cook: &mut Cook, script: &mut Script, entry: FunctionId) -> Made {
    let mut machine = Machine::new(cook.artist.last.program, cook.artist.last.witness);
    let (mut described, mut last_modelled) = (Vec::<Described>::new(), None);
    let mut is_running = start(&mut machine, entry).is_ok();
    while is_running {
        // A function that a described one calls back takes its own steps.
        let is_inside =
            |call: &Described| machine.frames[call.depth - 1..].iter().all(|it| it.function.library);
        let is_described = described.last().is_some_and(is_inside);
        let Some(deed) = Deed::take(&mut machine) else { break };
        is_running = deed.end.is_none();
        match (deed.action, deed.choice) {
            _ if is_described => {
                described.last_mut().into_iter().for_each(|call| call.follow(cook, &machine, &deed))
            }
            (Some(Action::Call { results, .. }), Some(Choice::Call { results: answers, writes })) => {
                external(cook, script, &deed.seen, &answers[..results.len().min(answers.len())], writes)?;
            }
            (
                Some(Action::Assign { value: Expr::Arbitrary { source, .. }, .. }),
                Some(Choice::Value(datum)),
            ) if let Some(name) = source.strip_prefix("linking ") => {
                if *datum != actions::Datum::Number(0) {
                    define_weak(cook, script, name);
                }
            }
            _ => modelled::follow(cook, script, &machine, &deed, &mut last_modelled)?,
        }
        if let Some(call) =
            described.pop_if(|call| call.depth > machine.frames.len() || is_described && !is_running)
        {
            call.finish(cook, script, &machine, &deed)?;
        } else if is_running && !is_described {
            described.extend(Described::entered(script, &machine, &deed));
        } else if deed.is_a_fault() {
            watch_model(script, &machine, &deed);
        }
        if let Some(call) = last_modelled.as_ref().filter(|_| !is_running) {
            call.obstacle(deed.is_a_fault().then_some(deed.place))?;
        }
    }
    Ok(())
}

/// The run needs a weak symbol that no input defines to be there.
fn define_weak(cook: &mut Cook, script: &mut Script, name: &str) {
    match cook.artist.last.program.globals.iter().find(|global| global.name == name) {
        Some(global) => cook.recipe.variables.push((name.to_owned(), global.size.unwrap_or(1))),
        None => _ = script.function(name, Behaviour::ReturnZero),
    }
}

/// `seen` has the callee, and then the arguments.
fn external(
    cook: &mut Cook,
    script: &mut Script,
    seen: &[Seen],
    results: &[actions::Datum],
    writes: &[(Written, Image)],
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
            script.special.insert(*cell, BlockKind::Callback);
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
    let call = script.count(&format!("{callee:?}"));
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
    script.stand_in(callee, Behaviour::ReturnZero).replies.push(reply);
    Ok(())
}
