//! Tells a run step by step.

use std::collections::HashMap;

use verdict::{Heap, Note, Step, StepKind};

use crate::artist::Artist;
use crate::library::{LibraryCalls, Telling, bytes};
use crate::places::{file_name, note};
use crate::text::{Term, Want};
use crate::walk::{Moment, Walk};
use actions::replay::{CellId, CellRef, Value};
use actions::{Action, Choice, Exit, Expr, Function, Operand, Origin, Place, Region, Var, Written};

/// A longer trace keeps so many steps of its start and of its end.
const HEAD: usize = 40;
const TAIL: usize = 120;
const MOST_NEEDS: usize = 100;

pub struct Narrator<'a> {
    pub artist: Artist<'a>,
    pub start: Heap,
    pub trace: Vec<Step>,
    pub needs: Vec<Note>,
    /// The picture after the last step that is told.
    pub end: Heap,
    /// How many steps there are to tell, those left out too.
    pub length: usize,
    /// The steps that are left out.
    gap: std::ops::Range<usize>,
    allocations: HashMap<Place, usize>,
    library: LibraryCalls,
    /// The described function that runs has made a choice.
    has_chosen: bool,
    /// Where each expression that gave a pointer was last read from.
    pub loaded: HashMap<String, (CellId, i64)>,
}

type Told = Option<(StepKind, String)>;

impl<'a> Narrator<'a> {
    /// Tells the steps up to and with the one at `last_tick`. A trace that is too long comes out right only
    /// when its `length` is known.
    pub fn tell(mut artist: Artist<'a>, mut walk: Walk, last_tick: u64, length: Option<usize>) -> Self {
        let start = artist.draw(&walk.machine);
        let gap = length.map_or(HEAD + TAIL..usize::MAX, |length| HEAD..length - TAIL);
        let (end, trace, needs, allocations) = (start.clone(), Vec::new(), Vec::new(), HashMap::new());
        let (library, loaded) = (LibraryCalls::default(), HashMap::new());
        let mut narrator = Self {
            artist,
            start,
            trace,
            needs,
            end,
            length: 0,
            gap,
            allocations,
            library,
            has_chosen: false,
            loaded,
        };
        while let Some(moment) = walk.moment() {
            let is_told = walk.tick <= last_tick;
            let told = match moment.action {
                Some(action) => narrator.action(&mut walk, &moment, action),
                None => narrator.exit(&mut walk, &moment),
            };
            if let Some((kind, text)) = told.filter(|_| is_told) {
                narrator.push(&walk, &moment, kind, text);
            }
            if walk.tick == last_tick + 1 {
                narrator.end = narrator.artist.draw(&walk.machine);
            }
        }
        narrator
    }

    pub fn is_too_long(&self) -> bool {
        self.length > HEAD + TAIL
    }

    fn push(&mut self, walk: &Walk, moment: &Moment, kind: StepKind, text: String) {
        let position = self.length;
        self.length += 1;
        let (kind, text) = match self.gap.contains(&position) {
            true if position + 1 < self.gap.end => return,
            true => (StepKind::Omitted, format!("... {} steps are left out", self.gap.len())),
            // The arguments for a `...` are passed as one block, which has no name.
            false => (kind, text.replace("&(temporary))", "...)")),
        };
        let heap = Some(self.artist.draw(&walk.machine)).filter(|heap| *heap != self.end);
        if let Some(heap) = &heap {
            self.end = heap.clone();
        }
        let Place { line, column, .. } = moment.place;
        let (file, function) = (file_name(walk.machine.program, moment.place), moment.owner.name.clone());
        self.trace.push(Step { kind, file, line, column, function, depth: moment.depth as u32, text, heap });
    }

    fn need(&mut self, moment: &Moment, text: String) {
        if self.needs.len() < MOST_NEEDS {
            self.needs.push(note(self.artist.last.program, moment.place, text));
        }
    }

    fn action(&mut self, walk: &mut Walk, moment: &Moment, action: &Action) -> Told {
        let (program, census) = (walk.machine.program, self.artist.census);
        let text = |walk: &Walk, operand: &Operand| walk.terms().term(*operand).text;
        let hint = match action {
            Action::Load { from: address, .. } | Action::Store { to: address, .. } => {
                census.hint(walk, address.base)
            }
            _ => None,
        };
        let (frames, choice) =
            (walk.machine.frames.len(), walk.machine.witness.choices.get(walk.machine.choices_used));
        let written: Vec<_> = match action {
            Action::Call { arguments, .. } => {
                arguments.iter().map(|argument| walk.target(*argument)).collect()
            }
            _ => Vec::new(),
        };
        let read = match action {
            Action::Load { to, from } if moment.function.variable(*to).is_pointer => {
                walk.target(from.base).map(|(cell, offset)| (cell, offset.wrapping_add(from.offset)))
            }
            _ => None,
        };
        let telling = self.library.telling(walk, moment, action);
        let term = walk.step(moment, hint);
        self.loaded.extend(term.as_ref().zip(read).map(|(term, read)| (term.text.clone(), read)));
        if walk.end.is_some() {
            return None;
        }
        // The packing of arguments for a `...` is the compiler's business.
        let write = |text: String| {
            let is_plumbing = text.starts_with("`(temporary)") || text.starts_with("`*((char *)&(temporary)");
            (!is_plumbing).then_some((StepKind::Write, text))
        };
        match action {
            _ if telling == Telling::Silent => None,
            _ if let Telling::Need { need, step } = telling => {
                self.need(moment, need);
                write(step)
            }
            Action::Assign { value: Expr::Undefined, .. } => None,
            // A described function computes its result from its choices, so only the result is told.
            Action::Assign { value: Expr::Arbitrary { .. }, .. } if moment.function.grounds().is_some() => {
                self.has_chosen = true;
                None
            }
            Action::Assign { to, value: Expr::Arbitrary { source, origin, .. } } => {
                let value = self.variable(walk, moment.function, *to);
                let is_outcome = moment.function.variable(*to).bits == 1 && *origin == Origin::Environment;
                let deed = match (is_outcome, value == "0") {
                    (true, true) => "fails".to_owned(),
                    (true, false) => "succeeds".to_owned(),
                    (false, _) => format!("gives {value}"),
                };
                let told = format!("`{}` {deed}", source.trim_matches('`'));
                (*origin != Origin::Approximation).then(|| self.need(moment, told.clone()))?;
                write(told)
            }
            Action::Assign { to, .. } | Action::Load { to, .. } => self.assignment(walk, moment, *to, term?),
            Action::Scan(scan) => self.assignment(walk, moment, scan.last.or(scan.length)?, term?),
            Action::Store { to, value } => {
                let object = walk.terms().object(*to, *value, hint);
                let is_pointer = object.ty.is_some_and(|ty| program.types.pointee(ty).is_some());
                if self.library.is_its_own_object(walk, to.base) {
                    return None;
                }
                let now = self.artist.value(&walk.value(*value), object.ty, is_pointer);
                let source = walk.terms().term(*value).converted(&program.types, object.ty, is_pointer);
                match self.library.cover(moment) {
                    true => write(assigned(&object.text, &Term::unnamed(), &now)),
                    false => write(assigned(&object.text, &source, &now)),
                }
            }
            Action::New { to, region: Region::Heap { .. }, name, .. } => {
                Some(self.allocation(walk, moment, *to, name))
            }
            Action::Leap { .. } => Some((StepKind::Branch, "`longjmp` goes back to its `setjmp`".to_owned())),
            Action::Free { pointer } => {
                let number = self.artist.number(walk.target(*pointer)?.0);
                Some((
                    StepKind::Free,
                    match walk.terms().term(*pointer) {
                        term if term.is_unnamed() => format!("frees #{number}"),
                        term => format!("frees `{}`, which is #{number}", term.text),
                    },
                ))
            }
            Action::Copy { to, from, length } => write(format!(
                "copies {} from `{}` to `{}`",
                bytes(walk.value(*length)),
                text(walk, from),
                text(walk, to)
            )),
            Action::Fill { to, byte, length } => {
                let (length, byte) = (bytes(walk.value(*length)), walk.value(*byte).number);
                write(format!("sets {length} at `{}` to {byte}", text(walk, to)))
            }
            Action::Call { .. } if walk.machine.frames.len() > frames => {
                let callee = walk.machine.frames.last()?.function;
                (!callee.is_transparent()).then_some((StepKind::Call, format!("calls `{}`", term?.text)))
            }
            Action::Call { results, .. } => {
                let call = term?.text;
                if let Some(Choice::Call { writes, .. }) = choice {
                    writes.iter().for_each(|write| self.external_write(walk, moment, &call, &written, write));
                }
                let values: Vec<String> =
                    results.iter().map(|to| self.variable(walk, moment.function, *to)).collect();
                if values.is_empty() {
                    return Some((StepKind::Call, format!("calls `{call}`, which has no body")));
                }
                let told = format!("`{call}` returns {}", values.join(", "));
                if self.needs.len() < MOST_NEEDS && is_read(moment.function, results) {
                    self.need(moment, told.clone());
                }
                Some((StepKind::Call, told))
            }
            _ => None,
        }
    }

    fn assignment(&mut self, walk: &Walk, moment: &Moment, to: Var, source: Term) -> Told {
        let variable = moment.function.variable(to);
        let name = variable.name.as_ref().filter(|_| !moment.function.library)?;
        let now = self.artist.value(&walk.value(Operand::Var(to)), variable.ty, variable.is_pointer);
        let source = source.converted(&walk.machine.program.types, variable.ty, variable.is_pointer);
        (source.text != *name).then(|| (StepKind::Write, assigned(name, &source, &now)))
    }

    fn allocation(&mut self, walk: &Walk, moment: &Moment, to: Var, allocator: &str) -> (StepKind, String) {
        let times = self.allocations.entry(moment.place).or_default();
        *times += 1;
        let text = match (walk.target(Operand::Var(to)), *times) {
            (Some((cell, _)), _) if crate::library::is_handle(&walk.machine, cell) => {
                format!("`{allocator}` returns the handle #{}", self.artist.number(cell))
            }
            (Some((cell, _)), _) => {
                let size = walk.machine.memory.cell(cell).size.unwrap_or(0);
                let size = bytes(Value::plain(size.into(), 64));
                format!("`{allocator}` returns #{}, of {size}", self.artist.number(cell))
            }
            (None, times) => {
                let when = if times > 1 { format!(" in call {times} from this line") } else { String::new() };
                self.need(moment, format!("`{allocator}` fails{when}"));
                format!("`{allocator}` fails")
            }
        };
        (StepKind::Allocate, text)
    }

    fn external_write(
        &mut self,
        walk: &Walk,
        moment: &Moment,
        call: &str,
        arguments: &[Option<(CellId, i64)>],
        (written, image): &(Written, actions::Image),
    ) {
        let (memory, types) = (&walk.machine.memory, &walk.machine.program.types);
        let cell = match written {
            Written::Argument(position) => arguments.get(*position).copied().flatten().map(|(cell, _)| cell),
            Written::Global(id) => memory.id(CellRef::Global(*id)),
        };
        let Some(cell) = cell else { return };
        let whole =
            self.artist.variable_name(cell).unwrap_or_else(|| format!("#{}", self.artist.number(cell)));
        for patch in image {
            let want = Want::Scalar { bytes: patch.bytes.into(), pointer: None };
            let member = self.artist.outline(cell).member(types, patch.offset, want);
            let value = memory.cell(cell).contents.read(patch.offset, patch.bytes);
            let value = self.artist.value(&value, member.as_ref().map(|(_, ty)| *ty), false);
            let object = match member {
                Some((path, _)) if path.is_empty() || path.starts_with('[') => format!("`{whole}{path}`"),
                Some((path, _)) => format!("`{whole}.{path}`"),
                None if whole == "errno" => "`errno`".to_owned(),
                None => format!("the bytes at offset {} of `{whole}`", patch.offset),
            };
            self.need(moment, format!("`{call}` sets {object} to {value}"));
        }
    }

    fn variable(&mut self, walk: &Walk, function: &Function, var: Var) -> String {
        let variable = function.variable(var);
        self.artist.value(&walk.value(Operand::Var(var)), variable.ty, variable.is_pointer).to_string()
    }

    fn exit(&mut self, walk: &mut Walk, moment: &Moment) -> Told {
        let told = match moment.exit {
            Exit::Return(results)
                if moment.function.grounds().is_some() && std::mem::take(&mut self.has_chosen) =>
            {
                // A block has been told of where it was made.
                results.first().filter(|result| walk.target(**result).is_none()).map(|result| {
                    let is_pointer =
                        matches!(result, Operand::Var(var) if moment.function.variable(*var).is_pointer);
                    let value = self.artist.value(&walk.value(*result), None, is_pointer);
                    let told = format!("`{}` gives {value}", moment.function.name);
                    self.need(moment, told.clone());
                    (StepKind::Write, told)
                })
            }
            _ if !std::ptr::eq(moment.function, moment.owner) => None,
            Exit::Branch { condition, .. } => {
                let term = walk.terms().term(*condition);
                (!term.is_constant() && !self.library.cover(moment))
                    .then(|| (StepKind::Branch, term.outcome(walk.value(*condition).number != 0)))
            }
            Exit::Switch { value, .. } => {
                let term = walk.terms().term(*value);
                let value = self.artist.value(&walk.value(*value), term.ty, false);
                Some((StepKind::Branch, format!("switches on `{}`, which is {value}", term.text)))
            }
            Exit::Return(results) => {
                let ty = moment.function.signature.as_ref().and_then(|signature| signature.result);
                let value = match results[..] {
                    [result] => format!(" {}", self.artist.value(&walk.value(result), ty, false)),
                    _ => String::new(),
                };
                Some((StepKind::Return, format!("`{}` returns{value}", moment.function.name)))
            }
            _ => None,
        };
        walk.step(moment, None);
        told
    }
}

fn is_read(function: &Function, variables: &[Var]) -> bool {
    let mut read = false;
    actions::graph::each_operand(function, |it| {
        read |= matches!(it, Operand::Var(var) if variables.contains(var))
    });
    read
}

fn assigned(object: &str, source: &Term, now: &verdict::Value) -> String {
    match now.to_string() {
        now if source.is_unnamed() => format!("`{object}` becomes {now}"),
        now if now == source.text => format!("`{object} = {now}`"),
        now => format!("`{object} = {}`, which is {now}", source.text),
    }
}
