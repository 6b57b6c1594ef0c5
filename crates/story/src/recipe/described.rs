//! The reply for a function that a declaration describes. The declaration is a function of the program, and the
//! reply repeats what one call of that does.

use actions::replay::{CellId, CellRef, Machine, Read, Use, Value};
use actions::{Action, Choice, Grounds, Operand, Region, Written};
use verdict::recipe::{Access, Behaviour, Datum, Reply};

use super::cook::Cook;
use super::deed::{Deed, Seen};
use super::linking::is_identifier;
use super::obstacle::{Made, affordable};
use super::script::{MOST_ARGUMENTS, Script, may_run, opens};
use crate::library::is_scratch;

/// A call that is under way.
pub struct Described<'a> {
    name: &'a str,
    /// How many calls are under way while it runs.
    pub depth: usize,
    arguments: Vec<Seen>,
    /// The C library has the function, and it may run.
    is_real: bool,
    /// It took a choice, so the real function might do something else.
    has_chosen: bool,
    block: Option<CellId>,
    /// `Err` once it has done what a stand-in cannot repeat.
    reply: Made<Reply>,
}

impl<'a> Described<'a> {
    /// If `deed` has entered such a function.
    pub fn entered(script: &mut Script, machine: &Machine<'a>, deed: &Deed) -> Option<Self> {
        let function = machine.frames.get(deed.depth)?.function;
        let is_real = *function.grounds()? == Grounds::Guaranteed && may_run(&function.name);
        Some(Self {
            name: &function.name,
            depth: deed.depth + 1,
            arguments: deed.seen.iter().skip(1).take(MOST_ARGUMENTS).copied().collect(),
            is_real,
            has_chosen: false,
            block: None,
            reply: Ok(Reply { call: script.count(&function.name), ..Reply::default() }),
        })
    }

    pub fn follow(&mut self, cook: &mut Cook, machine: &Machine, deed: &Deed) {
        self.has_chosen |= deed.choice.is_some();
        let reply = std::mem::replace(&mut self.reply, Ok(Reply::default()));
        self.reply = reply.and_then(|mut reply| self.add(cook, machine, deed, &mut reply).map(|()| reply));
    }

    fn add(&mut self, cook: &mut Cook, machine: &Machine, deed: &Deed, reply: &mut Reply) -> Made {
        let beyond = |what: &str| Err(format!("it needs `{}` to {what}", self.name));
        match deed.action {
            _ if let Some(errno) = deed.errno(machine) => reply.errno = Some(errno),
            Some(Action::New { to, region: Region::Heap { .. }, .. }) => {
                let Some((cell, _)) = machine.memory.target(&machine.value(Operand::Var(*to))) else {
                    return Ok(());
                };
                if self.block.is_some() {
                    return beyond("allocate several blocks");
                }
                (self.block, reply.block) = (Some(cell), Some(affordable(deed.seen[0].value.number as u64)?));
            }
            Some(Action::Free { .. }) => reply.frees.push(self.datum(cook, machine, &deed.seen[0].value)?),
            Some(Action::Keep { .. }) => {
                reply.keeps.extend(self.argument(deed.seen[0].target).map(|(at, _)| at))
            }
            Some(Action::Call { .. })
                if machine.frames.get(deed.depth).is_some_and(|it| !it.function.library) =>
            {
                return beyond("call the program back");
            }
            Some(Action::Call { .. }) if let Some(Choice::Call { writes, .. }) = deed.choice => {
                for (written, image) in writes {
                    let cell = match *written {
                        Written::Argument(position) => {
                            deed.seen.get(position + 1).and_then(|it| Some(it.target?.0))
                        }
                        Written::Global(id) if machine.program.global(id).is_of_the_library() => None,
                        Written::Global(id) => machine.memory.id(CellRef::Global(id)),
                    };
                    for (cell, patch) in
                        cell.into_iter().flat_map(|cell| image.iter().map(move |patch| (cell, patch)))
                    {
                        let at = |cook: &mut Cook, offset| match *written {
                            Written::Global(id) => cook.address(CellRef::Global(id), offset),
                            Written::Argument(_) => {
                                self.datum(cook, machine, &machine.memory.pointer(cell, offset))
                            }
                        };
                        reply.writes.extend(cook.writes(patch, at)?);
                    }
                }
            }
            None if let [result] = deed.seen[..]
                && deed.depth == self.depth =>
            {
                reply.result = Some(self.datum(cook, machine, &result.value)?);
            }
            _ => {
                let Some((cell, range)) = deed.written.clone().filter(|_| !deed.is_a_fault()) else {
                    return Ok(());
                };
                if !is_scratch(&machine.memory, cell) {
                    let start = self.datum(cook, machine, &machine.memory.pointer(cell, range.start))?;
                    let at = |distance| start.moved(distance);
                    reply.writes.extend(deed.writes(machine, at, |value| self.datum(cook, machine, value))?);
                }
            }
        }
        Ok(())
    }

    /// The argument that points into the same cell, nearest below, and how far the target is from it.
    fn argument(&self, target: Option<(CellId, i64)>) -> Option<(usize, i64)> {
        nearest(&self.arguments, target?)
    }

    fn datum(&self, cook: &mut Cook, machine: &Machine, value: &Value) -> Made<Datum> {
        let target = machine.memory.target(value);
        match (machine.memory.interpret(value), self.argument(target)) {
            (Read::Number(_) | Read::Uninitialised(_), _) => Ok(Datum::Number(value.signed() as i64)),
            (_, Some((position, distance))) => Ok(Datum::Argument(position, distance)),
            (Read::Pointer(_, offset), _) if target.map(|(cell, _)| cell) == self.block => {
                Ok(Datum::Result(offset))
            }
            (Read::Pointer(name @ (CellRef::Start(_) | CellRef::Function(_)), offset), _) => {
                cook.address(name, offset)
            }
            (Read::Pointer(name @ CellRef::Global(id), offset), _)
                if machine.program.global(id).place.line > 0 =>
            {
                cook.address(name, offset)
            }
            _ => Err(format!("it needs `{}` to use memory that it is not given", self.name)),
        }
    }

    /// Where the library has the function, it runs unless a choice or a fault needs more.
    pub fn finish(self, cook: &Cook, script: &mut Script, machine: &Machine, last: &Deed) -> Made {
        if cook.linking.defines(self.name) {
            let is_needed = self.has_chosen || last.is_a_fault();
            return if is_needed {
                Err(format!("it needs `{}` to do as declared, but the source defines it", self.name))
            } else {
                Ok(())
            };
        }
        let otherwise = if self.is_real { Behaviour::CallReal } else { Behaviour::ReturnZero };
        let mut reply = match self.reply {
            Ok(reply) => reply,
            Err(_) if self.is_real => return Ok(()),
            Err(obstacle) => return Err(obstacle),
        };
        if last.is_a_fault() {
            match (misused(machine, last, &self.arguments, Some(reply.call)), machine.misuse) {
                (Some(access), _) => script.function(self.name, otherwise).access = Some(access),
                _ if self.is_real => {}
                (None, Some(misuse)) if misuse.usage == Use::Free => {
                    let freed = machine.value(misuse.pointer).number;
                    let position = self.arguments.iter().position(|it| it.value.number == freed);
                    let frees = Vec::from_iter(position.map(|position| Datum::Argument(position, 0)));
                    let reply =
                        Reply { call: reply.call, result: Some(Datum::Number(0)), frees, ..Reply::default() };
                    script.function(self.name, otherwise).replies.push(reply);
                }
                _ => return Err(format!("it needs `{}` to use memory that it is not given", self.name)),
            }
            return Ok(());
        }
        if let (Some(kind), Some(_)) = (opens(self.name).filter(|_| self.is_real), self.block) {
            // The others work without the outside world, or are always replaced.
            if !matches!(self.name, "opendir" | "fdopendir" | "fdopen") {
                return Ok(());
            }
            reply = Reply {
                call: reply.call,
                opens: Some(kind),
                result: Some(Datum::Result(0)),
                ..Reply::default()
            };
        }
        if self.is_real && !self.has_chosen {
            return Ok(());
        }
        if self.is_real && !reply.frees.is_empty() {
            // Only the library knows how to close what it has opened.
            (reply.frees, reply.calls_real) = (Vec::new(), true);
        }
        reply.result.get_or_insert(Datum::Number(0));
        script.function(self.name, otherwise).replies.push(reply);
        Ok(())
    }
}

fn nearest(arguments: &[Seen], (cell, offset): (CellId, i64)) -> Option<(usize, i64)> {
    let inside = arguments.iter().enumerate().filter_map(|(position, argument)| {
        argument
            .target
            .filter(|(other, _)| *other == cell)
            .map(|(_, start)| (position, offset.wrapping_sub(start)))
    });
    inside.min_by_key(|(_, distance)| *distance as u64)
}

/// The access with which `last` has faulted, if it is one through an argument.
fn misused(machine: &Machine, last: &Deed, arguments: &[Seen], call: Option<u32>) -> Option<Access> {
    let misuse = machine.misuse.filter(|misuse| matches!(misuse.usage, Use::Read | Use::Write))?;
    let pointer = machine.value(misuse.pointer);
    let (argument, distance) = match machine.memory.target(&pointer) {
        Some(target) => nearest(arguments, target)?,
        None => (
            arguments
                .iter()
                .position(|it| it.value.bits == pointer.bits && it.value.number == pointer.number)?,
            0,
        ),
    };
    let is_string = matches!(last.action, Some(Action::Scan(scan)) if scan.stop_at_zero);
    let offset = if is_string { distance } else { distance.wrapping_add(misuse.displacement) };
    let bytes = (!is_string).then(|| misuse.length.try_into().unwrap_or(u64::MAX));
    Some(Access { call, argument, offset, bytes, writes: misuse.usage == Use::Write })
}

/// A model in line gives to a function of its own the pointers that the sanitizer may not watch. If `last` has
/// faulted on one of them, the stand-in makes the access. Those calls cannot be counted, so it does so in each.
pub fn watch_model(script: &mut Script, machine: &Machine, last: &Deed) {
    let Some(frame) = machine.own_frame().filter(|_| machine.misuse.is_some_and(|it| it.cell.is_some()))
    else {
        return;
    };
    let see = |operand: &Operand| {
        let value = match operand {
            Operand::Var(var) => frame.variables[var.index()].unwrap_or(Value::plain(0, 1)),
            constant => machine.value(*constant),
        };
        Seen { value, target: machine.memory.target(&value) }
    };
    let actions = frame.function.blocks.iter().flat_map(|block| &block.actions);
    for (action, _) in actions.filter(|(_, place)| *place == last.place) {
        let Action::Call { callee: Operand::Function(id), arguments, .. } = action else { continue };
        let function = machine.program.function(*id);
        let arguments: Vec<Seen> = arguments.iter().take(MOST_ARGUMENTS).map(see).collect();
        if function.library
            && is_identifier(&function.name)
            && function.grounds().is_none()
            && let Some(access) = misused(machine, last, &arguments, None)
        {
            script.function(&function.name, Behaviour::CallReal).access = Some(access);
            return;
        }
    }
}
