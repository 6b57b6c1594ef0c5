//! Retraces a path that stepped over callees, this time through their real bodies.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::confirm::judge::Judge;
use crate::machine::core::Machine;
use crate::machine::names::mix;
use crate::machine::state::whole::State;
use crate::search::walk::{Aim, Atlas, FULL_TANK, Rating, site_of};

/// A path that has left the trail more often is dropped.
const MOST_DETOURS: i64 = 24;

/// One arrival of a path at a block.
#[derive(Clone, Copy)]
pub struct Footprint {
    /// Of the running call.
    context: u64,
    name: u64,
    starved: bool,
}

impl Footprint {
    pub fn of(state: &State) -> Footprint {
        Footprint {
            context: state.frame.context,
            name: mix(state.name_here(), state.starved),
            starved: state.starved,
        }
    }
}

pub struct Follow<'a> {
    judge: &'a Judge<'a>,
    /// How many findings there were at the start.
    known: usize,
    /// The calls that the path entered. Any way through the others will do.
    contexts: FxHashSet<u64>,
    /// The position of each footprint in the trail, by its name.
    trail: FxHashMap<u64, i64>,
    ends_starved: bool,
    visits: FxHashMap<u64, i64>,
    count: i64,
    atlas: Atlas,
}

#[derive(Clone, Default)]
pub struct Progress {
    position: i64,
    detours: i64,
}

impl<'a> Follow<'a> {
    pub fn new(judge: &'a Judge<'a>, trail: &[Footprint]) -> Follow<'a> {
        Follow {
            judge,
            known: judge.findings().found.len(),
            contexts: trail.iter().map(|print| print.context).chain([0]).collect(),
            trail: trail.iter().map(|print| print.name).zip(1..).collect(),
            ends_starved: trail.last().is_some_and(|print| print.starved),
            visits: FxHashMap::default(),
            count: 0,
            atlas: Atlas::default(),
        }
    }
}

impl Aim for Follow<'_> {
    type Note = Progress;

    fn rate(&mut self, m: &Machine<'_>, state: &State, note: &mut Progress) -> Option<Rating> {
        let print = Footprint::of(state);
        let position = self.trail.get(&print.name);
        // A return from a callee that was stepped over left no footprint.
        let is_astray =
            position.is_none() && state.frame.index == 0 && self.contexts.contains(&print.context);
        note.position = position.map_or(note.position, |position| note.position.max(*position));
        note.detours += i64::from(is_astray);
        let is_unwanted = state.starved && !self.ends_starved;
        let visits = self.visits.entry(site_of(state)).or_default();
        (*visits, self.count) = (*visits + 1, self.count + 1);
        (note.detours <= MOST_DETOURS).then(|| Rating {
            choice: [u32::from(is_astray), u32::from(is_unwanted), self.atlas.way_out(m, state)],
            rank: [*visits + 2 * note.detours + 3 * i64::from(is_unwanted), -note.position, -self.count],
            fuel: if is_astray { Some(0) } else { position.map(|_| FULL_TANK) },
        })
    }

    fn is_done(&mut self, _: &Machine<'_>, _: &Progress) -> bool {
        self.judge.findings().found.len() > self.known
    }
}
