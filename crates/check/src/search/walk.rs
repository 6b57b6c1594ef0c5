//! Runs one path at a time, in the order that an aim prefers. It joins nothing, and proves nothing.

use std::collections::BTreeMap;

use actions::FunctionId;
use facts::Roads;
use rustc_hash::FxHashMap;

use crate::callers::context::Context;
use crate::callers::start::start;
use crate::ledger::bounds::Spent;
use crate::machine::core::Machine;
use crate::machine::names::mix;
use crate::machine::path::stop::Stop;
use crate::machine::state::frame::{Frame, Loop};
use crate::machine::state::whole::State;
use crate::machine::step::run;

/// What a walk is for.
pub trait Aim {
    /// What it remembers of each path.
    type Note: Clone + Default;
    /// A path has come to a new block. `None` drops it.
    fn rate(&mut self, m: &Machine<'_>, state: &State, note: &mut Self::Note) -> Option<Rating>;
    /// The path with this note has just run through a block.
    fn is_done(&mut self, m: &Machine<'_>, note: &Self::Note) -> bool;
}

pub struct Rating {
    /// Of the paths that have just parted, the least goes on.
    pub choice: [u32; 3],
    /// Of the paths that wait, the least is taken up next.
    pub rank: [i64; 3],
    /// How many more forks it may take before it has to wait; `None` leaves that as it is.
    pub fuel: Option<u32>,
}

/// How many forks a path may take after it has waited.
pub const FULL_TANK: u32 = 40;

/// Fails unless the aim is met, or no path is left.
pub fn walk<A: Aim>(context: &Context<'_>, m: &mut Machine<'_>, aim: &mut A) -> Result<(), Spent> {
    m.forks.clear();
    let mut next = match start(context, m) {
        Ok(()) => Some((m.state.clone(), A::Note::default(), FULL_TANK)),
        Err(Stop::Spent(spent)) => return Err(spent),
        Err(Stop::Ended(_)) => None,
    };
    let (mut waiting, mut count) = (BTreeMap::new(), 0u64);
    while let Some((state, note, fuel)) =
        next.take().or_else(|| waiting.pop_first().map(|(_, (state, note))| (state, note, FULL_TANK)))
    {
        let (mut running, mut arrived) = (vec![state], Vec::new());
        let mut ran = Ok(());
        while let Some(state) = running.pop().filter(|_| ran.is_ok()) {
            ran = run(m, state, false).map(|state| arrived.extend(state));
            running.append(&mut m.forks);
        }
        if aim.is_done(m, &note) {
            return Ok(());
        }
        ran?;
        let has_forked = arrived.len() > 1;
        m.work.effort.work += 2 * arrived.len() as u64;
        let rate = |state: State| {
            let mut note = note.clone();
            aim.rate(m, &state, &mut note).map(|rating| (rating, state, note))
        };
        let mut rated: Vec<_> = arrived.into_iter().filter_map(rate).collect();
        rated.sort_by_key(|(rating, ..)| rating.choice);
        for (position, (rating, state, note)) in rated.into_iter().enumerate() {
            // A loop that counts to a constant has to be run through, whatever its body does.
            let burns = has_forked && !state.frame.loops.last().is_some_and(Loop::is_counting);
            let fuel = rating.fuel.unwrap_or(fuel.saturating_sub(burns.into()));
            count += 1;
            if position == 0 && fuel > 0 {
                next = Some((state, note, fuel));
            } else {
                waiting.insert((rating.rank, count), (state, note));
            }
        }
    }
    Ok(())
}

/// Names where a path stands, with the calls that lead there but without the iterations of loops.
pub fn site_of(state: &State) -> u64 {
    let position = |frame: &Frame| {
        u128::from(frame.function.0) << 64 | u128::from(frame.block.0) << 32 | frame.index as u128
    };
    state.frames().fold(0, |site, frame| mix(site, position(frame)))
}

/// The roads of each function that a walk has met.
#[derive(Default)]
pub struct Atlas(FxHashMap<FunctionId, Roads>);

impl Atlas {
    pub fn roads(&mut self, m: &Machine<'_>, id: FunctionId) -> &Roads {
        self.0.entry(id).or_insert_with(|| Roads::of(m.program, m.facts, id))
    }

    /// How far the running call is from its return.
    pub fn way_out(&mut self, m: &Machine<'_>, state: &State) -> u32 {
        self.roads(m, state.frame.function).to_return[state.frame.block.index()]
    }
}
