//! Spends a walk on what has not been reached: first the subject's own blocks, then each of them with each cell
//! alive or freed, then other constants and the helpers. Paths that show nothing new take turns.

use std::collections::{BTreeMap, BTreeSet};

use actions::{BlockId, FunctionId, Place};
use facts::UNREACHABLE;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::confirm::judge::Judge;
use crate::ledger::reason::Key;
use crate::machine::core::Machine;
use crate::machine::names::mix;
use crate::machine::state::frame::Frame;
use crate::machine::state::whole::State;
use crate::search::follow::Footprint;
use crate::search::limits::spent;
use crate::search::walk::{Aim, Atlas, FULL_TANK, Rating, site_of};

/// From the most urgent to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Novelty {
    Block,
    Cell,
    Constant,
    InAHelper,
    None,
}

/// So many values of one variable at one block count as new, and so many cells of one path are told apart.
const MOST_VALUES: u32 = 3;
const MOST_CELLS: usize = 10;
/// A caller enters the subject afresh so often from one place.
const MOST_ENTRIES: u32 = 3;
/// A path with no cell to lose gets so many forks after it has shown something new.
const SHORT_RUN: u32 = 6;

pub struct Cover<'a> {
    judge: &'a Judge<'a>,
    /// The entry, the functions through which it calls the subject, and the subject.
    chain: &'a [FunctionId],
    /// The walk is done once all of these are suspected, if there are any.
    wanted: &'a [Key],
    /// It gives up after so much work without news, or three times that while blocks are left.
    patience: u64,
    last_news: u64,
    covered: Vec<bool>,
    /// Those of the subject's actions.
    places: FxHashSet<Place>,
    /// By function on the chain, how far each block is from one that is still to be reached.
    goals: FxHashMap<FunctionId, Vec<u32>>,
    /// How often each site, and each fact at a site, has been met.
    seen: FxHashMap<u64, u32>,
    /// For each cell and failed allocation, the site at which it was first met.
    origins: FxHashMap<u64, u64>,
    /// Each with the position of the one before it, counted from 1.
    footprints: Vec<(Footprint, usize)>,
    atlas: Atlas,
    /// Where the first and the last path that raised each suspicion stood.
    pub suspicions: BTreeMap<Key, [usize; 2]>,

    /// Those that a path raised without stepping over anything.
    pub seen_in_full: BTreeSet<Key>,
    pub has_stepped_over: bool,
    pub gave_up: bool,
}

#[derive(Clone, Default)]
pub struct Mark {
    footprint: usize,
    /// Tells the entries into the subject apart; 0 outside it.
    entry: u32,
}

impl<'a> Cover<'a> {
    pub fn new(
        judge: &'a Judge<'a>,
        m: &Machine<'_>,
        chain: &'a [FunctionId],
        wanted: &'a [Key],
        patience: u64,
    ) -> Self {
        let blocks = &m.program.function(m.subject).blocks;
        let places = blocks.iter().flat_map(|block| &block.actions).map(|(_, place)| *place).collect();
        let mut covered = vec![false; blocks.len()];
        covered[0] = true;
        let (goals, seen, origins, footprints, atlas, suspicions) = Default::default();
        let (has_stepped_over, gave_up, last_news) = (false, false, spent(&m.work));
        Cover {
            judge,
            chain,
            wanted,
            patience,
            last_news,
            covered,
            places,
            goals,
            seen,
            origins,
            footprints,
            atlas,
            suspicions,
            seen_in_full: BTreeSet::new(),
            has_stepped_over,
            gave_up,
        }
    }

    /// The footprints that lead to this position, oldest first.
    pub fn trail(&self, position: usize) -> Vec<Footprint> {
        let at = |position: usize| self.footprints.get(position.checked_sub(1)?);
        let mut trail: Vec<Footprint> =
            std::iter::successors(at(position), |(_, before)| at(*before)).map(|(print, _)| *print).collect();
        trail.reverse();
        trail
    }

    /// Counts one more meeting, and gives the number of earlier ones.
    fn meet(&mut self, fact: u64) -> u32 {
        let count = self.seen.entry(fact).or_default();
        std::mem::replace(count, *count + 1)
    }

    /// The cells that the subject's own code made or freed come before those of its helpers.
    fn news_of_cells(&mut self, state: &State, site: u64) -> Novelty {
        let live =
            state.heap_cells().map(|(id, cell)| (id.code(), u8::from(cell.kept.is_zero()), cell.allocated));
        let freed = state.freed.iter().map(|(id, (_, place))| (id.code(), 2, Some(*place)));
        let mut news = Novelty::None;
        for (name, status, place) in
            live.take(MOST_CELLS).chain(freed.take(MOST_CELLS)).chain([(state.last_failure, 3, None)])
        {
            let origin = *self.origins.entry(name).or_insert(site);
            if self.meet(mix(site ^ origin.rotate_left(8), status)) == 0 {
                news = news.min(if place.is_some_and(|place| self.places.contains(&place)) {
                    Novelty::Cell
                } else {
                    Novelty::Constant
                });
            }
        }
        news
    }

    /// For a path that stands in one of the chain's functions, given the news of its cells.
    fn news_on_the_chain(&mut self, m: &Machine<'_>, state: &State, site: u64, cells: Novelty) -> Novelty {
        let constants = if self.has_new_constants(state, site) { Novelty::Constant } else { Novelty::None };
        let mut news = cells.min(constants);
        if state.frame.function != m.subject {
            news = news.max(Novelty::Constant);
        } else if !std::mem::replace(&mut self.covered[state.frame.block.index()], true) {
            self.goals.remove(&m.subject);
            news = Novelty::Block;
        }
        if news != Novelty::None {
            self.last_news = spent(&m.work);
        }
        news
    }

    fn has_new_constants(&mut self, state: &State, site: u64) -> bool {
        let mut is_new = false;
        for (var, value) in &state.frame.variables {
            let (slot, constant) = (mix(site, var.0), value.as_constant().map_or(0, |it| it.wrapping_add(1)));
            is_new |= self.meet(mix(slot, constant)) == 0 && self.meet(slot) < MOST_VALUES;
        }
        is_new
    }

    fn distance_to_goal(&mut self, m: &Machine<'_>, frame: &Frame) -> u32 {
        let (id, covered, chain) = (frame.function, &self.covered, self.chain);
        let leads_on = |block| {
            m.facts
                .calls(id)
                .iter()
                .any(|(at, callee)| *at == block && chain.windows(2).any(|pair| pair == [id, *callee]))
        };
        let is_goal =
            |block: BlockId| if id == m.subject { !covered[block.index()] } else { leads_on(block) };
        self.goals.entry(id).or_insert_with(|| self.atlas.roads(m, id).to(is_goal))[frame.block.index()]
    }
}

impl Aim for Cover<'_> {
    type Note = Mark;

    fn rate(&mut self, m: &Machine<'_>, state: &State, note: &mut Mark) -> Option<Rating> {
        let own = state.frames().rfind(|frame| self.chain.contains(&frame.function))?;
        let (is_inside, is_own) = (own.function == m.subject, std::ptr::eq(own, &state.frame));
        if !is_inside && self.distance_to_goal(m, own) == UNREACHABLE {
            return None;
        }
        let site = site_of(state);
        note.entry = match note.entry {
            0 if is_inside && m.subject != m.entry => 1 + self.meet(!site).min(MOST_ENTRIES),
            entry => entry * u32::from(is_inside),
        };
        self.has_stepped_over |= state.has_stepped_over;
        self.footprints.push((Footprint::of(state), note.footprint));
        note.footprint = self.footprints.len();

        let site = mix(site, note.entry);
        let (visits, cells) = (self.meet(site), self.news_of_cells(state, site));
        let novelty = if is_own {
            self.news_on_the_chain(m, state, site, cells)
        } else {
            cells.max(Novelty::InAHelper)
        };
        let may_leak = !state.orphans.is_empty() || state.heap_cells().any(|(_, cell)| cell.kept.is_zero());
        let goal = if novelty >= Novelty::Constant || !is_inside {
            self.distance_to_goal(m, own)
        } else {
            UNREACHABLE
        };
        let way = if is_own && goal != UNREACHABLE { goal } else { self.atlas.way_out(m, state) };
        // The library and the wrappers of hooks are part of the line that calls them.
        let helpers = state.frames().rev().take_while(|frame| !std::ptr::eq(*frame, own));
        let depth = helpers.filter(|frame| !m.program.function(frame.function).is_transparent()).count();
        let (depth, age) = (depth as i64, self.footprints.len() as i64);
        Some(Rating {
            choice: [
                novelty.min(Novelty::Constant) as u32,
                if is_own && goal != UNREACHABLE { 0 } else { 1 + depth as u32 },
                way,
            ],
            rank: match novelty {
                Novelty::InAHelper => {
                    [2 + depth - i64::from(cells == Novelty::Cell) + i64::from(visits) / 2, 0, -age]
                }
                Novelty::Constant => [2 + i64::from(visits) / 2, goal.into(), -age],
                Novelty::None => {
                    [3 + i64::from(visits) * if goal == UNREACHABLE { 3 } else { 1 } + 2 * depth, 1, age]
                }
                Novelty::Block | Novelty::Cell => [novelty as i64, 0, -age],
            },
            fuel: (novelty != Novelty::None).then_some(if may_leak || !is_own {
                FULL_TANK
            } else {
                SHORT_RUN
            }),
        })
    }

    fn is_done(&mut self, m: &Machine<'_>, note: &Mark) -> bool {
        for (key, has_stepped_over) in self.judge.findings().suspected.drain(..) {
            self.seen_in_full.extend((!has_stepped_over).then_some(key));
            self.suspicions.entry(key).or_insert([note.footprint; 2])[1] = note.footprint;
        }
        let idle = spent(&m.work) - self.last_news;
        self.gave_up = idle > self.patience
            && (idle > 3 * self.patience || self.wanted.is_empty() && !self.covered.contains(&false));
        self.gave_up
            || !self.wanted.is_empty() && self.wanted.iter().all(|key| self.suspicions.contains_key(key))
    }
}
