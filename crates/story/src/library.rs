//! Recognises the steps of the C library's models, which are lowered in line at the place of their call.

use std::collections::HashMap;

use crate::walk::Moment;
use actions::replay::Machine;
use actions::{Action, Expr, Operand, Place, Region};

/// For each place, whether a library function is called there.
#[derive(Default)]
pub struct LibraryCalls(HashMap<Place, bool>);

impl LibraryCalls {
    /// A macro that calls the library has one place for all its steps, and passes for a part of it.
    pub fn cover(&mut self, moment: &Moment) -> bool {
        let find = || {
            let mut actions = moment.function.blocks.iter().flat_map(|block| &block.actions);
            actions.any(|(action, place)| *place == moment.place && only_models_use(action))
        };
        moment.function.library || moment.place.column > 0 && *self.0.entry(moment.place).or_insert_with(find)
    }
}

fn only_models_use(action: &Action) -> bool {
    matches!(
        action,
        Action::New { region: Region::Heap { .. }, .. }
            | Action::Assign { value: Expr::Arbitrary { .. }, .. }
            | Action::Free { .. }
            | Action::Size { .. }
            | Action::Scan(_)
            | Action::Touch { .. }
            | Action::Receive { .. }
    )
}

/// Whether the action that comes next is a store to `errno`.
pub fn is_about_to_set_errno(machine: &Machine) -> bool {
    matches!(machine.frames.last().and_then(|frame| frame.action()), Some(Action::Store { to, .. })
        if matches!(to.base, Operand::Global { id, .. } if machine.program.global(id).name == "errno"))
}
