//! Retraces a path that stepped over callees, this time through their real bodies.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::confirm::judge::Judge;
use crate::machine::core::Machine;
use crate::machine::names::mix;
use crate::machine::state::whole::State;
use crate::search::walk::{Aim, Atlas, FULL_TANK, Rating, site_of};

/// A path that has left the trail more often is dropped.
const MOST_DETOURS: i64 = 24;
/// Paths go by how far they are from the return of the callee that they are in. These count as so much further: each earlier
/// fork at the same site, each block off the trail, and a failed allocation that the trail does not have.
const VISIT: i64 = 60;
const DETOUR: i64 = 150;
const FAILURE: i64 = 300;
/// Each callee that a path has got through counts as so much nearer.
const STAGE: i64 = 1000;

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
    /// The names of its footprints.
    trail: FxHashSet<u64>,
    ends_starved: bool,
    visits: FxHashMap<u64, i64>,
    count: i64,
    atlas: Atlas,
}

#[derive(Clone, Default)]
pub struct Progress {
    stages: i64,
    detours: i64,
    forks: u32,
    /// It has been inside a callee since it was last on the trail.
    is_away: bool,
}

impl<'a> Follow<'a> {
    pub fn new(judge: &'a Judge<'a>, trail: &[Footprint]) -> Follow<'a> {
        Follow {
            judge,
            known: judge.findings().found.len(),
            contexts: trail.iter().map(|print| print.context).chain([0]).collect(),
            trail: trail.iter().map(|print| print.name).collect(),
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
        let (is_known, is_on_the_trail) =
            (self.contexts.contains(&print.context), self.trail.contains(&print.name));
        // A return from a callee that was stepped over left no footprint.
        let is_astray = is_known && !is_on_the_trail && state.frame.index == 0;
        note.stages += i64::from(is_on_the_trail && note.is_away);
        note.is_away = !is_known || note.is_away && !is_on_the_trail;
        note.detours += i64::from(is_astray);
        let has_forked = std::mem::replace(&mut note.forks, state.forks) != state.forks;
        let visits = self.visits.entry(site_of(state)).or_default();
        (*visits, self.count) = (*visits + i64::from(has_forked), self.count + 1);
        let away = state.frames().filter(|frame| !self.contexts.contains(&frame.context));
        let distance: i64 = away
            .map(|frame| i64::from(self.atlas.roads(m, frame.function).to_return[frame.block.index()]))
            .sum();
        let penalty = VISIT * *visits
            + DETOUR * note.detours
            + FAILURE * i64::from(state.starved && !self.ends_starved);
        (note.detours <= MOST_DETOURS).then_some(Rating {
            choice: [0; 3],
            rank: [distance + penalty - STAGE * note.stages, 0, -self.count],
            fuel: Some(if has_forked || is_astray { 0 } else { FULL_TANK }),
        })
    }

    fn is_done(&mut self, _: &Machine<'_>, _: &Progress) -> bool {
        self.judge.findings().found.len() > self.known
    }
}
