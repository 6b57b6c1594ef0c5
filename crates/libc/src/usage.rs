//! What a model does with the memory behind an argument, as the actions that it emits show.

use actions::{Action, Exit, Expr, Function, Global, Grounds, Initial, Operand, Program};

use crate::call::{Argument, define};
use crate::model::Model;
use crate::outside::{Outside, add_global};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Usage {
    Read,
    /// It is read, and the result may point into it.
    Returned,
    /// It may be written, or its address passed on.
    Other,
}

/// `arguments` comes with the text of each that is a constant string, since a format decides what the others are for.
pub fn usage(
    model: &Model,
    arguments: &[(Argument, Option<&[u8]>)],
    results: &[(u32, bool)],
    position: usize,
    pointer_bits: u32,
    outside: &Outside,
) -> Usage {
    let (mut program, mut scratch) =
        (Program { pointer_bits, ..Program::default() }, Outside::new(outside.options.clone()));
    scratch.enter_unit(&program, outside.target.triple.clone());
    let mut with_text = |(argument, text): &(Argument, Option<&[u8]>)| Argument {
        constant: text.map(|text| add_global(&mut program, constant(text))).or(argument.constant),
        ..*argument
    };
    let arguments: Vec<_> = arguments.iter().map(&mut with_text).collect();
    if !model.accepts(&arguments, results, pointer_bits, &mut scratch) {
        return Usage::Other;
    }
    let caller = define(&mut program, &mut scratch, "", &arguments, results.first().copied(), |call| {
        model.apply(&call.arguments, call.result, call.code, call.program, call.outside)
    });
    follow(&program, caller, position)
}

fn constant(text: &[u8]) -> Global {
    let part = |(offset, byte): (u64, &u8)| Initial { offset, bytes: 1, value: crate::call::byte(*byte) };
    let initial = Some((0..).zip(text).map(part).collect());
    Global { size: Some(text.len() as u64), initial, fixed: true, ..Global::default() }
}

fn follow(program: &Program, callee: Operand, position: usize) -> Usage {
    let Operand::Function(id) = callee else { return Usage::Other };
    let function = program.function(id);
    let Some(parameter) = function.parameters.get(position) else { return Usage::Other };
    let mut derived = vec![Operand::Var(*parameter)];
    loop {
        let known = derived.len();
        let usage = pass(program, function, &mut derived);
        if usage == Usage::Other || derived.len() == known {
            return usage;
        }
    }
}

/// Adds to the variables that may hold the address.
fn pass(program: &Program, function: &Function, derived: &mut Vec<Operand>) -> Usage {
    let mut usage = Usage::Read;
    for block in &function.blocks {
        for (action, _) in &block.actions {
            let holds = |operand: &Operand| derived.contains(operand);
            let mut gained = None;
            let escapes = match action {
                Action::Assign { to, value } => {
                    let carries = match value {
                        Expr::Copy(only) | Expr::SignExtend(only) | Expr::Offset(only, _) => holds(only),
                        Expr::Binary(_, a, b) | Expr::Select { then: a, otherwise: b, .. } => {
                            holds(a) || holds(b)
                        }
                        _ => false,
                    };
                    gained = carries.then_some(*to);
                    false
                }
                Action::Store { to, value } => holds(&to.base) || holds(value),
                Action::Copy { to, .. } | Action::Fill { to, .. } | Action::Receive { to, .. } => holds(to),
                Action::Touch { pointer, writes, .. } => *writes && holds(pointer),
                Action::Free { pointer } | Action::Keep { pointer, .. } => holds(pointer),
                Action::Call { results, callee, arguments } => {
                    let passed = (0..arguments.len()).filter(|position| holds(&arguments[*position]));
                    let inner = passed.map(|position| follow(program, *callee, position)).max();
                    gained = results.first().copied().filter(|_| inner == Some(Usage::Returned));
                    inner == Some(Usage::Other)
                }
                Action::Rely(grounds) => matches!(grounds, Grounds::Limit(_)),
                _ => false,
            };
            if escapes {
                return Usage::Other;
            }
            derived.extend(gained.map(Operand::Var).filter(|var| !derived.contains(var)));
        }
        match &block.exit {
            Exit::Unsupported(_) => return Usage::Other,
            Exit::Return(results) if results.iter().any(|result| derived.contains(result)) => {
                usage = Usage::Returned
            }
            _ => {}
        }
    }
    usage
}
