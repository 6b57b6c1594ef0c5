//! Compiles C, loads it, and runs it on the interpreter.

use std::process::Command;

use actions::replay::{End, Run, replay};
use actions::{Action, Choice, Datum, Exit, Function, FunctionId, Program, Witness};
use heapbmc_llvm::{Input, Options, load};

/// `command` is a compiler and its flags.
pub fn compile(command: &str, name: &str, source: &str) -> Input {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), source).unwrap();
    let mut words = command.split(' ');
    let mut clang = Command::new(words.next().unwrap());
    clang.args(words).args(["-w", "-c", "-emit-llvm", "-o", "-", name]).current_dir(&folder);
    let output = clang.output().expect("clang is installed");
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    Input { name: name.into(), bytes: output.stdout }
}

pub fn c(name: &str, source: &str) -> Input {
    compile("clang-22 -g", name, source)
}

pub fn ir(text: &str) -> Input {
    Input { name: "test.ll".into(), bytes: text.into() }
}

pub fn lower_with(inputs: &[Input], options: &Options) -> Program {
    let program = load(inputs, options).unwrap();
    actions::graph::validate(&program).unwrap();
    program
}

pub fn lower(inputs: &[Input]) -> Program {
    lower_with(inputs, &Options::default())
}

pub fn function<'p>(program: &'p Program, name: &str) -> &'p Function {
    program.functions.iter().find(|function| function.name == name).unwrap()
}

pub fn actions_of(function: &Function) -> impl Iterator<Item = &Action> {
    function.blocks.iter().flat_map(|block| &block.actions).map(|(action, _)| action)
}

/// The construct and line of each exit that cannot be modelled.
pub fn unsupported(function: &Function) -> Vec<(&str, u32)> {
    let exits = function.blocks.iter().filter_map(|block| match &block.exit {
        Exit::Unsupported(construct) => Some((construct.as_str(), block.exit_place.line)),
        _ => None,
    });
    exits.collect()
}

/// Runs a unit's function from the start of the program. Every allocation succeeds, and all input is zero.
pub fn run(program: &Program, unit: u32, name: &str) -> Run {
    let is_entry =
        |function: &Function| function.name == name && function.unit == unit && function.has_body();
    let entry = FunctionId(program.functions.iter().position(is_entry).unwrap() as u32);
    let mut witness = Witness { from_program_start: true, ..Witness::default() };
    loop {
        let run = replay(program, entry, &witness);
        let End::Stuck { reason, .. } = &run.end else { return run };
        witness.choices.push(match reason.split_once("of the witness is not ").map(|(_, wanted)| wanted) {
            Some("an allocation") => Choice::Allocation { succeeds: true, junk: Vec::new() },
            Some("a value") => Choice::Value(Datum::Number(0)),
            Some("received input") => Choice::Received(Vec::new()),
            _ => return run,
        });
    }
}

/// What the function returns.
pub fn result(program: &Program, unit: u32, name: &str) -> u128 {
    let run = run(program, unit, name);
    match run.results[..] {
        [actions::replay::Read::Number(number)] => number,
        _ => panic!("{name} ends with {:?} and {:?}", run.end, run.results),
    }
}
