//! The message of a finding, and its notes.

use std::collections::HashMap;

use verdict::{Heap, Holder, Kind, Note};

use crate::artist::Artist;
use crate::library::bytes;
use crate::loss::Words;
use crate::places::{file_name, note};
use crate::site::Site;
use crate::walk::Walk;
use actions::replay::{CellId, CellRef, Misuse, Use, Value};
use actions::{Action, Exit, Operand, Place, Program};

/// Of more calls than this, the middle ones are left out.
const MOST_CALLERS: usize = 4;

/// `walk` has ended in a fault of this kind.
pub fn fault(walk: &Walk, artist: &mut Artist, kind: Kind) -> String {
    let frame = walk.machine.frames.last();
    let Some(misuse) = walk.machine.misuse else {
        return match frame.map(|frame| &frame.current_block().exit) {
            Some(Exit::Fail { text, explicit: true }) => format!("`{}` is reached", text.trim_matches('`')),
            Some(Exit::Fail { text, .. }) if !text.is_empty() => format!("the assertion `{text}` fails"),
            _ => "an assertion fails".into(),
        };
    };
    let location = walk.terms().term(misuse.pointer).location();
    let what = deed(walk, artist, frame.and_then(|frame| frame.action()), &misuse);
    let root = match &location.root {
        root if root.is_constant() => "the pointer".into(),
        root if what.starts_with(&format!("`{}` ", root.text)) => "it".into(),
        root => format!("`{}`", root.text),
    };
    let cell = misuse.cell.map(|cell| walk.machine.memory.cell(cell));
    let variable = misuse.cell.and_then(|cell| artist.variable_name(cell));
    let offset =
        walk.target(misuse.pointer).map_or(0, |(_, offset)| offset.wrapping_add(misuse.displacement));
    let is_uninitialised = matches!(
        walk.machine.memory.interpret(&walk.value(misuse.pointer)),
        actions::replay::Read::Uninitialised(_)
    );
    let why = match (kind, cell.map(|cell| cell.name), variable) {
        (Kind::NullDeref, ..) => format!("{root} is NULL"),
        _ if is_uninitialised => format!("{root} was never initialised"),
        (Kind::UseAfterFree, ..) => format!("{root} points to freed memory"),
        (Kind::DoubleFree, ..) => "its memory was freed before".into(),
        (Kind::UseAfterReturn, _, Some(name)) => {
            format!("{root} points to `{name}`, whose lifetime has ended")
        }
        (Kind::UseAfterReturn, ..) => format!("{root} points to stack memory whose lifetime has ended"),
        (Kind::OutOfBounds, _, variable) => {
            let size = bytes(Value::plain(cell.and_then(|cell| cell.size).unwrap_or(0).into(), 64));
            let block =
                variable.map_or_else(|| format!("a block of {size}"), |name| format!("`{name}`, of {size}"));
            let length = bytes(Value::plain(misuse.length, 128));
            return format!("{what} out of bounds: {length} at offset {offset} of {block}");
        }
        (Kind::ConstantWrite, _, Some(name)) if !name.starts_with('"') => format!("`{name}` is constant"),
        (Kind::ConstantWrite, ..) => format!("{root} points to a string literal"),
        (_, Some(CellRef::Stack(_)), Some(name)) => format!("it points to the local variable `{name}`"),
        (_, Some(CellRef::Stack(_)), None) => "it points to the stack".into(),
        (_, Some(CellRef::Global(_)), Some(name)) if name.starts_with('"') => {
            "it points to a string literal".into()
        }
        (_, Some(CellRef::Global(_)), name) => {
            format!("it points to the global `{}`", name.unwrap_or_default())
        }
        (_, Some(CellRef::Function(_)), _) => "it points to a function".into(),
        (_, Some(_), _) => {
            let side = if offset < 0 { "before" } else { "past" };
            format!(
                "it points {} {side} the start of its block",
                bytes(Value::plain(offset.unsigned_abs().into(), 64))
            )
        }
        (_, None, _) => "no allocation returned it".into(),
    };
    format!("{what}, but {why}")
}

/// What the faulting action does: "`p->next` is read".
fn deed(walk: &Walk, artist: &Artist, action: Option<&Action>, misuse: &Misuse) -> String {
    let verb = match misuse.usage {
        Use::Read => "read",
        Use::Write => "written",
        Use::Free => "freed",
        Use::Call => "called",
    };
    let (terms, hint) = (walk.terms(), artist.census.hint(walk, misuse.pointer));
    let (term, prefix) = match action {
        Some(Action::Load { to, from }) => (terms.object(*from, Operand::Var(*to), hint), ""),
        Some(Action::Store { to, value }) => (terms.object(*to, *value, hint), ""),
        Some(Action::Scan(scan)) if scan.stop_at_zero => (terms.term(misuse.pointer), "the string "),
        _ if matches!(misuse.usage, Use::Free | Use::Call) => (terms.term(misuse.pointer), ""),
        _ => (terms.term(misuse.pointer), "the memory at "),
    };
    match misuse.usage {
        Use::Free | Use::Call if term.is_constant() => format!("a pointer is {verb}"),
        _ if term.is_constant() || term.text.contains(" ? ...") => format!("memory is {verb}"),
        _ => format!("{prefix}`{}` is {verb}", term.text),
    }
}

/// The variable or field of `picture` from which the misused pointer came.
pub fn holder(
    walk: &Walk,
    artist: &mut Artist,
    loaded: &HashMap<String, (CellId, i64)>,
    picture: &Heap,
) -> Option<Holder> {
    let name = walk.terms().term(walk.machine.misuse?.pointer).location().root.text;
    if picture.variables.iter().any(|variable| variable.name == name) {
        return Some(Holder { cell: None, name });
    }
    let &(cell, offset) = loaded.get(&name)?;
    let name = artist.outline(cell).slots.iter().find(|slot| slot.offset == offset)?.name.clone();
    Some(Holder { cell: Some(artist.number(cell)), name })
}

/// "line 12", with its file if the reader is `here` in another.
pub fn line_of(program: &Program, place: Place, here: Place) -> String {
    match (place.line, place.file == here.file) {
        (0, _) => String::new(),
        (line, true) => format!("line {line}"),
        (line, false) => format!("line {line} of {}", file_name(program, place)),
    }
}

/// `others` more cells are lost with the root. `origin` is the line of its allocation, unless the caller made it.
pub fn leak(
    artist: &mut Artist,
    root: CellId,
    others: usize,
    origin: Option<String>,
    words: Option<&Words>,
) -> String {
    let (types, outline) = (&artist.last.program.types, artist.outline(root));
    let cell = artist.last.memory.cell(root);
    let sort = match (outline.ty, cell.size) {
        _ if crate::library::is_handle(artist.last, root) => format!("a handle from `{}`", cell.origin()),
        (Some((ty, _)), size) if types.is_record(ty) && (size.is_none() || size == types.size(ty)) => {
            format!("a `{}`", types.name(ty))
        }
        _ if cell.origin().is_empty() => "a block".into(),
        _ => format!("a block from `{}`", cell.origin()),
    };
    let what = match (words.and_then(|words| words.pointer.as_ref()), origin.as_deref()) {
        (Some(pointer), None) => format!("`{pointer}`, {sort} that was there at the start,"),
        (Some(pointer), Some("")) => format!("`{pointer}`, {sort},"),
        (Some(pointer), Some(line)) => format!("`{pointer}`, allocated at {line},"),
        (None, None) => format!("{sort} that was there at the start"),
        (None, Some("")) => sort,
        (None, Some(line)) => format!("{sort}, allocated at {line},"),
    };
    let how = words.map_or("before this return", |words| &words.how);
    match others {
        0 => format!("{what} leaks {how}"),
        1 => format!("{what} leaks {how}; 1 more block is lost with it"),
        _ => format!("{what} leaks {how}; {others} more blocks are lost with it"),
    }
}

/// Where the blamed cell came from and where it ended, as seen from the calls at `here`.
pub fn history(artist: &mut Artist, id: CellId, here: &[Site]) -> Vec<Note> {
    let (program, census, cell) = (artist.last.program, artist.census, artist.last.memory.cell(id));
    let name = artist
        .variable_name(id)
        .map_or_else(|| format!("#{}", artist.number(id)), |name| format!("`{name}`"));
    let mut notes = Vec::new();
    let mut event = |sites: &[Site], what: String| {
        let Some(site) = sites.last() else { return };
        notes.push(note(program, site.place, what));
        // The call at which the event's path and the fault's part is the one that the reader can see.
        let shared = sites.iter().zip(here).take_while(|(one, other)| one.is(other)).count();
        if let [call, callee, ..] = &sites[shared.min(sites.len())..] {
            notes.push(note(program, call.place, format!("during this call of `{}`", callee.function.name)));
        }
    };
    match cell.name {
        CellRef::Stack(_) => {
            event(&census.allocated, format!("{name} is declared here"));
            if !cell.live {
                event(&census.freed[census.freed.len().saturating_sub(1)..], "its lifetime ends here".into());
            }
        }
        CellRef::Global(id) if program.global(id).place.line > 0 => {
            notes.push(note(program, program.global(id).place, format!("{name} is defined here")));
        }
        _ => {
            event(&census.allocated, format!("{name} is allocated here, by `{}`", cell.origin()));
            event(&census.freed, format!("{name} is freed here"));
        }
    }
    notes
}

/// The calls that lead to the last of `sites`, innermost first.
pub fn callers(program: &Program, sites: &[Site]) -> Vec<Note> {
    let call =
        |pair: &[Site]| note(program, pair[0].place, format!("`{}` is called here", pair[1].function.name));
    let mut notes: Vec<Note> = sites.windows(2).rev().map(call).collect();
    notes.dedup();
    if notes.len() > MOST_CALLERS {
        notes.drain(MOST_CALLERS - 1..notes.len() - 1);
    }
    notes
}
