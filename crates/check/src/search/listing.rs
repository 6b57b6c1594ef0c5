//! Lists the paths of a function, and checks none of them.

use std::sync::{Arc, Mutex};

use actions::Visit;
use finder::{Assignment, Term};

use crate::callers::context::Context;
use crate::callers::start::start;
use crate::confirm::judge::Judge;
use crate::ledger::bounds::Bounds;
use crate::ledger::reason::{Key, Reason};
use crate::locks::locked;
use crate::machine::core::{Machine, Observer};
use crate::machine::path::stop::Step;
use crate::machine::state::history::Event;
use crate::machine::step::run;
use crate::machine::value::Value;
use crate::search::limits::Limits;

/// Each path that has ended, and how.
#[derive(Default)]
struct Listing(Mutex<Vec<(Vec<Visit>, String)>>);

impl Observer for Listing {
    fn suspect(&self, _: &mut Machine<'_>, _: Key, _: &Term, _: Option<Term>) -> Step<Reason> {
        Ok(Reason::Violated)
    }

    fn excused(&self, _: &mut Machine<'_>, _: Key, _: &Term) {}

    fn returned(&self, _: &mut Machine<'_>, _: &[Value]) -> Step {
        Ok(())
    }

    fn path_ends(&self, m: &mut Machine<'_>, condition: &Term, ending: &str) -> Step {
        if !m.callers.is_possible(m, condition)? {
            return Ok(());
        }
        let unjoined = Assignment::default();
        let events = m.state.history.taken(&mut unjoined.evaluator()).into_iter();
        let visits =
            events.filter_map(|event| if let Event::Visit(visit) = event { Some(*visit) } else { None });
        let action = m.state.frame.index;
        let stop = (action < m.block().actions.len()).then_some(Visit::Stop { action });
        let visits = visits.chain(stop).collect();
        locked(&self.0).push((visits, ending.to_owned()));
        Ok(())
    }
}

/// Gives each bounded path, and how it ends, to `take` for as long as that returns true.
pub fn list_paths(context: &Context<'_>, bounds: Bounds, take: &mut dyn FnMut(&[Visit], &str) -> bool) {
    let (judge, listing) = (Judge::new(context), Listing::default());
    let pace = Arc::new(Limits::new(bounds, None));
    let mut m = Machine { observer: &listing, records_visits: true, ..judge.machine(pace) };
    let mut pending = Vec::from_iter(start(context, &mut m).map(|()| m.state.clone()));
    while let Some(state) = pending.pop() {
        let Ok(state) = run(&mut m, state, true) else { return };
        pending.extend(m.forks.drain(..).rev().chain(state));
        if !locked(&listing.0).drain(..).all(|(visits, ending)| take(&visits, &ending)) {
            return;
        }
    }
}
