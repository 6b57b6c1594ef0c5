//! Replays a witness and tells its story.
//!
//! A plain run names the cells to blame. A census then learns their history and the type of every cell, so
//! that a last run can tell each step in C's words.

use verdict::{BrokenClause, Finding, Kind, Note, Step, StepKind};

use crate::artist::Artist;
use crate::census::Census;
use crate::narrate::Narrator;
use crate::places::file_name;
use crate::site::fingerprint;
use crate::walk::Walk;
use crate::{explain, recipe};
use actions::replay::{CellId, CellRef, End, Machine, Run, run_to_end};
use actions::{FunctionId, Place, Program, Witness};

/// What a witness shows.
#[derive(Debug, Clone)]
pub enum Subject {
    /// The fault that ends the run.
    Fault,
    /// The lost structure that this cell is the root of; see [`actions::replay::Leak::is_root`].
    Leak(CellRef),
    /// A clause that is false at the return, and the cells that break it.
    Ensures { clause: BrokenClause, cells: Vec<CellRef> },
}

/// The finding that a witness shows. The caller has replayed the witness, and seen that it shows `subject`.
pub fn describe(program: &Program, entry: FunctionId, witness: &Witness, subject: Subject) -> Finding {
    let function = program.function(entry);
    let mut plain = Machine::new(program, witness);
    let run = run_to_end(&mut plain, entry);
    let blamed = blamed(&run, &plain, &subject);
    let watched = blamed.first().copied().filter(|_| !matches!(subject, Subject::Ensures { .. }));

    let start = || Walk::new(program, entry, witness);
    let mut walk = start();
    let census = Census::new(
        &mut walk,
        watched.map(|cell| run.after.cell(cell).name),
        matches!(subject, Subject::Leak(_)),
    );
    let (last_tick, sites) = match &census.loss {
        Some(loss) => (loss.tick, &loss.sites),
        None => (walk.tick.saturating_sub(1), &census.last),
    };
    let tell = |length| {
        Narrator::tell(Artist::new(&census, &walk.machine, function, &blamed), start(), last_tick, length)
    };
    let mut told = tell(None);
    if told.is_too_long() {
        told = tell(Some(told.length));
    }
    let Narrator { mut artist, start: heap, mut trace, needs, end, loaded, .. } = told;
    let pointer = explain::holder(&walk, &mut artist, &loaded, &end);

    let (owner, place) = sites.last().map_or((function, function.place), |site| (site.function, site.place));
    let here = &sites[sites.len().saturating_sub(1)..];
    let mut notes = watched.map(|cell| explain::history(&mut artist, cell, sites)).unwrap_or_default();
    let (kind, message, fingerprint) = match (&subject, &run.end) {
        (Subject::Ensures { clause: BrokenClause { clause, part }, .. }, _) => {
            let cells = blamed.iter().take(MOST_NAMED).map(|cell| format!("#{}", artist.number(*cell)));
            let cells = cells.collect::<Vec<_>>().join(", ");
            let because = if cells.is_empty() { cells } else { format!(", because of {cells}") };
            notes.push(Note {
                text: format!("`{}` is false at the return{because}", part.text),
                ..part.clone()
            });
            let message = format!("`{}` breaks its contract: {}", function.name, clause_text(clause));
            let detail = format!("{} {}", function.name, clause.text.split_whitespace().collect::<String>());
            (Kind::Ensures, message, fingerprint(program, Kind::Ensures, place, &[], &detail))
        }
        (Subject::Fault, End::Fault { kind, .. }) => {
            (*kind, explain::fault(&walk, &mut artist, *kind), fingerprint(program, *kind, place, here, ""))
        }
        _ => {
            // The allocation as the losing function sees it, so that its callers do not matter.
            let from = census.allocated.len().min(sites.len()).saturating_sub(1);
            let (words, allocation) =
                (census.loss.as_ref().map(|loss| &loss.words), census.allocated.get(from));
            let origin = allocation.map(|site| explain::line_of(program, site.place, place));
            let message =
                watched.map(|root| explain::leak(&mut artist, root, blamed.len() - 1, origin, words));
            let identity: Vec<_> = census.allocated.iter().skip(from).take(2).chain(here).copied().collect();
            (Kind::Leak, message.unwrap_or_default(), fingerprint(program, Kind::Leak, place, &identity, ""))
        }
    };
    notes.extend(explain::callers(program, sites));

    let (file, Place { line, column, .. }) = (file_name(program, place), place);
    let before = trace.iter().rev().find_map(|step| step.heap.as_ref()).unwrap_or(&heap);
    let last = Step {
        kind: StepKind::Fault,
        file: file.clone(),
        line,
        column,
        function: owner.name.clone(),
        depth: sites.len().saturating_sub(1) as u32,
        text: message.clone(),
        heap: (end != *before).then_some(end),
    };
    trace.push(last);
    let cells = blamed.iter().take(MOST_BLAMED).map(|cell| artist.number(*cell)).collect();
    let recipe = Some(Box::new(recipe::recipe(&mut artist, entry, kind)));
    let ensures = match subject {
        Subject::Ensures { clause, .. } => Some(clause),
        _ => None,
    };
    let function = owner.name.clone();
    Finding {
        kind,
        file,
        line,
        column,
        function,
        message,
        fingerprint,
        notes,
        heap,
        needs,
        trace,
        cells,
        pointer,
        ensures,
        recipe,
    }
}

const MOST_BLAMED: usize = 100;
const MOST_NAMED: usize = 8;

/// For a leak, the root comes first.
fn blamed(run: &Run, machine: &Machine, subject: &Subject) -> Vec<CellId> {
    match subject {
        Subject::Fault => machine.misuse.and_then(|misuse| misuse.cell).into_iter().collect(),
        Subject::Ensures { cells, .. } => cells.iter().filter_map(|cell| run.after.id(*cell)).collect(),
        Subject::Leak(root) => {
            let (root, lost) = (run.after.id(*root), run.lost());
            let others = run
                .after
                .reachable(root)
                .into_iter()
                .filter(|cell| lost.contains(cell) && Some(*cell) != root);
            root.into_iter().chain(others).collect()
        }
    }
}

fn clause_text(clause: &Note) -> String {
    let text = clause.text.split_whitespace().collect::<Vec<_>>().join(" ");
    format!("`ensures {}`", text.trim_start_matches("ensures ").trim_end_matches(';'))
}
