//! Which comparisons show that the checked function expects a pointer to be NULL.

use actions::replay::Frame;
use actions::{Action, Comparison, Exit, Expr, Function, Operand, Var};

/// How far a test against NULL speaks.
pub enum Reach {
    /// Of the pointer, wherever else it is read.
    Pointer,
    /// Of one variable. A loop that runs to the end of a list does not expect the list to be empty.
    Cursor,
}

/// The variable that the running comparison tests against NULL. A macro tests whatever it is given, so only the end
/// of a loop counts there.
pub fn test_for_null(frame: &Frame<'_>, test: &Comparison) -> Option<(Var, Reach)> {
    let var = tested_variable(test)?;
    let (function, block) = (frame.function, frame.current_block());
    let leaves = |next| function.block(next).loops.last() != block.loops.last();
    let ends_a_loop = !block.loops.is_empty()
        && matches!(block.exit, Exit::Branch { then, otherwise, .. } if leaves(then) || leaves(otherwise));
    let is_local = function.variable(var).name.is_some() && !function.parameters.contains(&var);
    match (ends_a_loop, test.in_macro) {
        (true, _) if is_local => Some((var, Reach::Cursor)),
        (false, true) => None,
        _ => Some((var, Reach::Pointer)),
    }
}

/// Whether the function tests this parameter anywhere, even after it has used it.
pub fn tests_the_parameter(function: &Function, parameter: Var) -> bool {
    let name = &function.variable(parameter).name;
    let is_it = |var: Var| var == parameter || name.is_none() || function.variable(var).name == *name;
    function.blocks.iter().flat_map(|block| &block.actions).any(|(action, _)| {
        matches!(action, Action::Assign { value: Expr::Compare(test), .. }
            if !test.in_macro && tested_variable(test).is_some_and(is_it))
    })
}

fn tested_variable(test: &Comparison) -> Option<Var> {
    match (test.left, test.right) {
        (Operand::Var(var), Operand::Number { value: 0, .. })
        | (Operand::Number { value: 0, .. }, Operand::Var(var))
            if test.own =>
        {
            Some(var)
        }
        _ => None,
    }
}
