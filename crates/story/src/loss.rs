//! Finds the step at which the last reference to a leaked cell goes.

use std::collections::HashSet;

use crate::site::Site;
use crate::walk::{Moment, Walk};
use actions::replay::{CellId, CellRef};
use actions::{Action, Address, Exit, Operand, Var};

/// How many cells the searches of one run may visit. Past that only the entry's return is looked at.
const EFFORT: usize = 5_000_000;

pub struct Loss<'a> {
    /// How many steps come before it.
    pub tick: u64,
    /// The calls under way.
    pub sites: Vec<Site<'a>>,
    pub words: Words,
}

pub struct Words {
    /// The last pointer to the cell, as the source writes it.
    pub pointer: Option<String>,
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
                self.loss = Some(Loss { tick: walk.tick, sites: walk.sites(), words: dropped(name) });
            }
            return;
        };
        let frames = walk.machine.frames.len();
        self.oldest_frame = self.oldest_frame.min(frames);
        if self.effort > EFFORT && (frames > 1 || moment.action.is_some()) {
            return;
        }
        let found = match (moment.action, moment.exit) {
            (Some(action), _) => {
                self.by_action(walk, moment, action, cell).map(|words| (walk.sites(), words))
            }
            (None, Exit::Return(results)) => self.by_return(walk, moment, results, cell),
            (None, _) => None,
        };
        if let Some((sites, words)) = found {
            self.loss = Some(Loss { tick: walk.tick, sites, words });
        }
    }

    /// How an action would lose the cell, if it ends a reference that leads there.
    fn by_action(&mut self, walk: &Walk, moment: &Moment, action: &Action, cell: CellId) -> Option<Words> {
        let (memory, terms) = (&walk.machine.memory, walk.terms());
        let inside = |pointer: Operand, displacement: i64, bytes: u128| {
            let (holder, offset) = walk.target(pointer)?;
            let start = offset.wrapping_add(displacement);
            let end = start.saturating_add(i64::try_from(bytes).unwrap_or(i64::MAX));
            Some(memory.references(holder, start..end))
        };
        let whole = |pointer: Operand| Some(memory.all_references(walk.target(pointer)?.0));
        let named = |var: Var| moment.function.variable(var).name.is_some();
        let (ended, how): (Vec<CellId>, &dyn Fn() -> Words) = match action {
            Action::Assign { to, .. } | Action::Load { to, .. } | Action::New { to, .. } if named(*to) => {
                (targets(walk, Operand::Var(*to)), &|| overwritten(&terms.term(Operand::Var(*to)).text))
            }
            Action::Store { to, value } => {
                let bytes = walk.value(*value).width_in_bytes() as u128;
                (inside(to.base, to.offset, bytes)?, &|| overwritten(&terms.object(*to, *value, None).text))
            }
            Action::Copy { to, length, .. }
            | Action::Fill { to, length, .. }
            | Action::Receive { to, length, .. } => {
                (inside(*to, 0, walk.value(*length).number)?, &|| Words {
                    pointer: member(walk, *to, cell),
                    how: format!("when the memory at `{}` is overwritten", terms.term(*to).text),
                })
            }
            Action::Free { pointer } => (whole(*pointer)?, &|| Words {
                pointer: member(walk, *pointer, cell),
                how: format!("when `{}` is freed", terms.term(*pointer).text),
            }),
            Action::Scope { pointer, inside: false } => (whole(*pointer)?, &|| {
                out_of_scope(
                    &member(walk, *pointer, cell)
                        .unwrap_or_else(|| terms.term(*pointer).location().root.text),
                )
            }),
            Action::Leap { .. } => {
                let held = walk.machine.frames.iter().flat_map(|frame| frame.variables.iter().flatten());
                (held.flat_map(|value| memory.referenced_by(value)).collect(), &|| Words {
                    pointer: None,
                    how: "when `longjmp` leaves the code that would free it".to_owned(),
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
    ) -> Option<(Vec<Site<'a>>, Words)> {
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
        let mut holder = in_memory.map(|id| (in_a_local(walk, *id, cell), false));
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
            (_, true) if self.oldest_frame < frames.len() => (
                at_the_call(),
                Words {
                    pointer: argument(walk, cell),
                    how: format!("after this call of `{}`, which does not keep it", function.name),
                },
            ),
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

/// The offsets at which one cell points into another.
fn offsets_of(walk: &Walk, holder: CellId, cell: CellId) -> Vec<i64> {
    let memory = &walk.machine.memory;
    let (contents, word) = (&memory.cell(holder).contents, walk.machine.program.pointer_bytes());
    let leads_there =
        |at: &i64| memory.target(&contents.read(*at, word)).is_some_and(|(target, _)| target == cell);
    contents.pointer_bytes(i64::MIN..i64::MAX).filter(leads_there).collect()
}

/// Names the pointer to the cell that lies in the memory at `pointer`.
fn member(walk: &Walk, pointer: Operand, cell: CellId) -> Option<String> {
    let (holder, start) = walk.target(pointer)?;
    let address =
        Address { base: pointer, offset: offsets_of(walk, holder, cell).first()?.wrapping_sub(start) };
    let like = Operand::Number { bits: walk.machine.program.pointer_bits, value: 0 };
    let hint = walk.machine.memory.cell(holder).ty.map(|ty| (ty, start));
    Some(walk.terms().object(address, like, hint).text).filter(|text| !text.contains("(char *)"))
}

fn in_a_local(walk: &Walk, local: CellId, cell: CellId) -> String {
    let (holder, offsets) = (walk.machine.memory.cell(local), offsets_of(walk, local, cell));
    let leaves = holder.ty.map(|ty| walk.machine.program.types.leaves(ty)).unwrap_or_default();
    let leaf = leaves.into_iter().find(|leaf| offsets.contains(&((leaf.bit_offset / 8) as i64)));
    let path = leaf.map(|leaf| leaf.path).unwrap_or_default();
    let dot = if path.is_empty() || path.starts_with('[') { "" } else { "." };
    if holder.origin().is_empty() { String::new() } else { format!("{}{dot}{path}", holder.origin()) }
}

/// The variable of the caller's that it has passed.
fn argument(walk: &Walk, cell: CellId) -> Option<String> {
    let caller = walk.machine.frames.iter().rev().nth(1)?;
    let Some(Action::Call { arguments, .. }) = caller.action() else { return None };
    arguments.iter().find_map(|argument| {
        let Operand::Var(var) = argument else { return None };
        let (target, _) = walk.machine.memory.target(caller.variables[var.index()].as_ref()?)?;
        caller.function.variable(*var).name.clone().filter(|_| target == cell)
    })
}

fn overwritten(name: &str) -> Words {
    Words { pointer: Some(name.to_owned()), how: "when that pointer is overwritten".into() }
}

fn out_of_scope(name: &str) -> Words {
    match name {
        "" => Words { pointer: None, how: "when the last pointer to it goes out of scope".into() },
        _ => Words { pointer: Some(name.to_owned()), how: "when that pointer goes out of scope".into() },
    }
}

fn dropped(function: &str) -> Words {
    Words { pointer: None, how: format!("because the result of `{function}` is not kept") }
}
