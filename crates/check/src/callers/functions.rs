//! Which function an input pointer is, when it is called.

use facts::Targets;
use finder::Term;

use crate::callers::aliases::bind;
use crate::ledger::assumption::Assumption;
use crate::ledger::reason::Gap;
use crate::machine::core::Machine;
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;
use crate::machine::pointers::address_of;
use crate::machine::value::Value;

/// It is each of those that the program stores there. It is also code without a body, if the
/// program's users can store one. The worst case always tries that, but for an allocator hook.
pub fn choose_callee(m: &mut Machine<'_>, pointer: &Term, targets: &Targets) -> Step {
    for id in &targets.functions {
        let (cell, is_last) = (CellId::Function(*id), targets.functions.last() == Some(id));
        let equal = pointer.equals(&address_of(m, cell));
        if targets.is_hook {
            m.narrow(&equal, Assumption::Hooks)?;
        } else if is_last && !targets.is_open && !m.is_worst_case() {
            m.narrow(&equal, Gap::WorstCase)?;
        } else if !m.split(&equal)? {
            continue;
        }
        bind(m, pointer, Value::start_of(cell, m.program.pointer_bits));
        break;
    }
    Ok(())
}
