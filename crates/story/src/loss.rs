//! Finds the step at which the last reference to a leaked cell goes.

use std::collections::HashSet;

use crate::site::Site;
use crate::walk::{Moment, Walk};
use actions::replay::{CellId, CellRef};
use actions::{Action, Exit, Operand, Var};

/// How many cells the searches of one run may visit. Past that only the entry's return is looked at.
const EFFORT: usize = 5_000_000;

pub struct Loss<'a> {
    /// How many steps come before it.
    pub tick: u64,
    /// The calls under way.
    pub sites: Vec<Site<'a>>,
    /// Completes "it leaks ...".
    pub how: String,
}

pub struct Watch<'a> {
    /// The last step so far that ended a reference which led to the cell. Nothing leads there at the
    /// return, so the last of all is the one that lost it.
    pub loss: Option<Loss<'a>>,
    cell: CellRef,
    /// The least number of frames that there has been since the cell came to be.
    oldest_frame: usize,
    effort: usize,
}

impl<'a> Watch<'a> {
    pub fn new(cell: CellRef) -> Self {
        Self { loss: None, cell, oldest_frame: usize::MAX, effort: 0 }
    }

    /// To be called before each step. A temporary is no reference, since it outlives its use.
    pub fn observe(&mut self, walk: &Walk<'a>, moment: &Moment) {
        let Some(cell) = walk.machine.memory.id(self.cell) else {
            if let Some(Action::New { name, .. }) = moment.action {
                self.loss = Some(Loss { tick: walk.tick, sites: walk.sites(), how: dropped(name) });
            }
            return;
        };
        let frames = walk.machine.frames.len();
        self.oldest_frame = self.oldest_frame.min(frames);
        if self.effort > EFFORT && (frames > 1 || moment.action.is_some()) {
            return;
        }
        let found = match (moment.action, moment.exit) {
            (Some(action), _) => self.by_action(walk, moment, action, cell).map(|how| (walk.sites(), how)),
            (None, Exit::Return(results)) => self.by_return(walk, moment, results, cell),
            (None, _) => None,
        };
        if let Some((sites, how)) = found {
            self.loss = Some(Loss { tick: walk.tick, sites, how });
        }
    }

    /// How an action would lose the cell, if it ends a reference that leads there.
    fn by_action(&mut self, walk: &Walk, moment: &Moment, action: &Action, cell: CellId) -> Option<String> {
        let (memory, terms) = (&walk.machine.memory, walk.terms());
        let inside = |pointer: Operand, displacement: i64, bytes: u128| {
            let (holder, offset) = walk.target(pointer)?;
            let start = offset.wrapping_add(displacement);
            let end = start.saturating_add(i64::try_from(bytes).unwrap_or(i64::MAX));
            Some(memory.references(holder, start..end))
        };
        let whole = |pointer: Operand| Some(memory.all_references(walk.target(pointer)?.0));
        let named = |var: Var| moment.function.variable(var).name.is_some();
        let (ended, how): (Vec<CellId>, &dyn Fn() -> String) = match action {
            Action::Assign { to, .. } | Action::Load { to, .. } | Action::New { to, .. } if named(*to) => {
                (targets(walk, Operand::Var(*to)), &|| overwritten(&terms.term(Operand::Var(*to)).text))
            }
            Action::Store { to, value } => {
                let bytes = walk.value(*value).width_in_bytes() as u128;
                (inside(to.base, to.offset, bytes)?, &|| overwritten(&terms.object(*to, *value, None).text))
            }
            Action::Copy { to, length, .. }
            | Action::Fill { to, length, .. }
            | Action::Receive { to, length, .. } => (inside(*to, 0, walk.value(*length).number)?, &|| {
                format!(
                    "when the last pointer to it, in the memory at `{}`, is overwritten",
                    terms.term(*to).text
                )
            }),
            Action::Free { pointer } => (whole(*pointer)?, &|| {
                format!("when `{}`, which holds the last pointer to it, is freed", terms.term(*pointer).text)
            }),
            Action::Scope { pointer, inside: false } => {
                (whole(*pointer)?, &|| out_of_scope(&terms.term(*pointer).location().root.text))
            }
            Action::Leap { .. } => {
                let held = walk.machine.frames.iter().flat_map(|frame| frame.variables.iter().flatten());
                (held.flat_map(|value| memory.referenced_by(value)).collect(), &|| {
                    "when `longjmp` leaves the code that would free it".to_owned()
                })
            }
            _ => return None,
        };
        self.leads(walk, ended, cell).then(how)
    }

    fn by_return(
        &mut self,
        walk: &Walk<'a>,
        moment: &Moment,
        results: &[Operand],
        cell: CellId,
    ) -> Option<(Vec<Site<'a>>, String)> {
        let (function, frames) = (moment.function, &walk.machine.frames);
        let at_the_call = || {
            let mut sites = walk.sites();
            sites.truncate(sites.len() - usize::from(!function.is_transparent() && sites.len() > 1));
            sites
        };
        let returned = results.iter().flat_map(|result| targets(walk, *result)).collect();
        if self.leads(walk, returned, cell) {
            return Some((at_the_call(), dropped(&function.name)));
        }
        // The caller's variable that receives the result is overwritten now.
        if let [.., caller, _] = &frames[..]
            && let Some(Action::Call { results, .. }) = caller.action()
        {
            for to in results {
                let (name, old) = (&caller.function.variable(*to).name, &caller.variables[to.index()]);
                let ended = old.iter().flat_map(|value| walk.machine.memory.referenced_by(value)).collect();
                if let Some(name) = name.as_ref().filter(|_| self.leads(walk, ended, cell)) {
                    return Some((at_the_call(), overwritten(name)));
                }
            }
        }
        let frame = frames.last()?;
        let memory = &walk.machine.memory;
        let in_memory =
            frame.stack_cells.iter().find(|id| self.leads(walk, memory.all_references(**id), cell));
        let mut holder = in_memory.map(|id| (memory.cell(*id).origin().to_owned(), false));
        for (var, variable) in (0..).map(Var).zip(&function.variables) {
            let is_parameter = function.parameters.contains(&var);
            if (variable.name.is_some() || is_parameter)
                && holder.as_ref().is_none_or(|(_, was_parameter)| *was_parameter && !is_parameter)
                && self.leads(walk, targets(walk, Operand::Var(var)), cell)
            {
                holder = Some((walk.terms().term(Operand::Var(var)).text, is_parameter));
            }
        }
        Some(match holder? {
            (_, true) if self.oldest_frame < frames.len() => {
                (at_the_call(), format!("after this call of `{}`, which does not keep it", function.name))
            }
            (name, _) => (walk.sites(), out_of_scope(&name)),
        })
    }

    fn leads(&mut self, walk: &Walk, mut pending: Vec<CellId>, goal: CellId) -> bool {
        let mut seen = HashSet::new();
        while let Some(cell) = pending.pop() {
            if cell == goal {
                return true;
            }
            if seen.insert(cell) {
                self.effort += 1;
                pending.extend(walk.machine.memory.all_references(cell));
            }
        }
        false
    }
}

fn targets(walk: &Walk, operand: Operand) -> Vec<CellId> {
    walk.machine.memory.referenced_by(&walk.value(operand)).collect()
}

fn overwritten(name: &str) -> String {
    format!("when `{name}`, the last way to reach it, is overwritten")
}

fn out_of_scope(name: &str) -> String {
    match name {
        "" => "when the last pointer to it goes out of scope".into(),
        _ => format!("when `{name}`, the last way to reach it, goes out of scope"),
    }
}

fn dropped(function: &str) -> String {
    format!("because the result of `{function}` is not kept")
}
