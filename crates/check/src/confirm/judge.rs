//! Pursues each suspicion until a witness replays, or none can.

use std::sync::{Arc, Mutex, MutexGuard};

use finder::{Effort, Term};

use crate::callers::context::Context;
use crate::callers::contract::answer::Contracted;
use crate::callers::contract::post::take_post;
use crate::callers::contract::question::{Goal, Heaps};
use crate::callers::foresight::{answers_for_the_block, expected_inputs};
use crate::callers::hints::Notes;
use crate::callers::orphans::{is_certainly_lost, is_lost};
use crate::callers::sensible::Sensible;
use crate::confirm::attempt::Attempt;
use crate::confirm::findings::{Findings, Model};
use crate::ledger::reason::{Bound, Gap, Key, Reason};
use crate::locks::locked;
use crate::machine::core::{Callers, Machine, Observer};
use crate::machine::leaks::lost_cells;
use crate::machine::pace::{Pace, Work};
use crate::machine::path::stop::Step;
use crate::machine::state::history::Event;
use crate::machine::value::Value;

const MOST_LATENT_CONFLICTS: u32 = 5000;

pub struct Judge<'a> {
    pub context: &'a Context<'a>,
    pub sensible: Arc<Sensible<'a>>,
    pub contract: Option<Contracted<'a>>,
    findings: Mutex<Findings>,
    /// The faults that were excused, if the user asks for them.
    latent: Mutex<Findings>,
}

impl Observer for Judge<'_> {
    fn suspect(
        &self,
        m: &mut Machine<'_>,
        key: Key,
        condition: &Term,
        preferred: Option<Term>,
    ) -> Step<Reason> {
        if let Some(reason) = self.known_answer(m, key) {
            return Ok(reason);
        }
        if m.state.has_stepped_over || m.subject != m.entry {
            self.findings().suspected.push((key, m.state.has_stepped_over));
            return Ok(Gap::Latent(key).into());
        }
        if let Some(contract) = &self.contract {
            return self.pursue(m, &contract.heaps, key, Goal { condition, at_return: None }, preferred);
        }
        if m.is_worst_case() {
            return Ok(Gap::InTheWorstCase(key).into());
        }
        let (callers, findings) = (&*self.sensible, &self.findings);
        let reason =
            Attempt { callers, findings, key, condition, preferred, assigns_blame: true }.on_the_path(m)?;
        if reason == Gap::Latent(key).into() {
            self.excused(m, key, condition);
        }
        Ok(reason)
    }

    fn excused(&self, m: &mut Machine<'_>, key: Key, condition: &Term) {
        let is_wanted = self.context.shows_latent
            && self.contract.is_none()
            && !m.is_worst_case()
            && !m.state.has_stepped_over;
        if !is_wanted || condition.is_zero() || self.latent().answer(key, 0).is_some() {
            return;
        }
        // It is no part of the budget, so asking for it changes no verdict.
        let effort = Effort { deadline: self.context.deadline, ..Effort::default() };
        let work = std::mem::replace(&mut m.work, Work { effort, ..Work::default() });
        m.work.effort.conflict_limit = Some(MOST_LATENT_CONFLICTS);
        if (Attempt {
            callers: &self.sensible,
            findings: &self.latent,
            key,
            condition,
            preferred: None,
            assigns_blame: false,
        })
        .on_the_path(m)
        .is_err()
        {
            tracing::debug!(?key, "a latent fault is too hard to show");
        }
        m.work = work;
    }

    fn returned(&self, m: &mut Machine<'_>, results: &[Value]) -> Step {
        if let Some(contract) = &self.contract {
            return self.check_contract(m, &contract.heaps, results);
        }

        for (key, lost) in lost_cells(m, results)? {
            // Only the caller knows which function goes with the block, and so whether the block is kept.
            let is_certain = !m
                .state
                .heap_cells()
                .any(|(_, cell)| cell.was_given_to_a_guess && key == Key::Leak(cell.allocated));
            self.suspect_leak(m, key, &lost, is_certain)?;
        }
        for orphan in m.state.orphans.clone().iter() {
            let (lost, is_certain) = (is_lost(m, orphan, results), is_certainly_lost(m, orphan));
            let history = m.state.history.clone();
            m.state.history.push(Event::Owned(orphan.member.clone()));
            self.suspect_leak(m, Key::Forgotten(orphan.duty.evidence), &lost, is_certain)?;
            m.state.history = history;
        }
        Ok(())
    }

    fn path_ends(&self, _: &mut Machine<'_>, _: &Term, _: &str) -> Step {
        Ok(())
    }
}

impl<'a> Judge<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        let sensible = Arc::new(Sensible { context, notes: Notes::default() });
        let contract = context
            .schema
            .map(|schema| Contracted { heaps: Heaps::new(context, schema), others: sensible.clone() });
        Judge { context, sensible, contract, findings: Mutex::default(), latent: Mutex::default() }
    }

    pub fn callers(&self) -> &dyn Callers {
        self.contract.as_ref().map_or(&*self.sensible, |contract| contract)
    }

    /// A machine that tells this judge of its suspicions.
    pub fn machine(&self, pace: Arc<dyn Pace>) -> Machine<'_> {
        Machine::new(
            (self.context.program, self.context.facts),
            (self.context.entry, self.context.subject),
            self.callers(),
            self,
            pace,
            self.context.deadline,
        )
    }

    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        locked(&self.findings)
    }

    pub fn latent(&self) -> MutexGuard<'_, Findings> {
        locked(&self.latent)
    }

    fn suspect_leak(&self, m: &mut Machine<'_>, key: Key, lost: &Term, is_certain: bool) -> Step {
        if lost.is_zero() {
            return Ok(());
        }
        let expected = if is_certain {
            expected_inputs(&self.sensible.notes, m, key, answers_for_the_block(m, key))
        } else {
            Term::truth(false)
        };
        m.book_if(&lost.and(&expected.not()), Gap::Latent(key))?;
        let own = lost.and(&expected);
        if self.known_answer(m, key) != Some(Reason::Violated) && m.allows(&own)? {
            let reason = self.suspect(m, key, &own, None)?;
            m.ledger.book(reason, m.place());
        }
        Ok(())
    }

    /// What is to be booked without a search, if a witness from this path could add nothing.
    fn known_answer(&self, m: &Machine<'_>, key: Key) -> Option<Reason> {
        let touched = self.context.schema.map_or(0, |schema| schema.size_of(&m.state.known));
        let findings = self.findings();
        findings
            .answer(key, touched)
            .or_else(|| findings.is_excused(key, m.state.starved).then(|| Gap::Latent(key).into()))
    }

    /// Looks for a leak and for each broken `ensures`, with one question if there is none.
    fn check_contract(&self, m: &mut Machine<'_>, heaps: &Heaps<'_>, results: &[Value]) -> Step {
        let post = take_post(self.context, m, heaps.schema, results)?;
        let clauses =
            (0..heaps.schema.contract.ensures.len()).filter(|_| post.shows_ensures()).map(Key::Ensures);
        let mut keys = Vec::new();
        for key in std::iter::once(Key::Leak(None)).chain(clauses) {
            match self.known_answer(m, key) {
                Some(reason) => m.ledger.book(reason, m.place()),
                None => keys.push(key),
            }
        }
        if keys.len() > 1
            && !heaps.open(m, Goal { condition: &Term::truth(true), at_return: Some((&post, &keys)) })?
        {
            return Ok(());
        }
        for key in keys {
            let (expected, at_return) =
                (expected_inputs(&self.sensible.notes, m, key, false), Some((&post, &[key][..])));
            if !expected.is_true() && heaps.open(m, Goal { condition: &expected.not(), at_return })? {
                m.ledger.book(Gap::Latent(key).into(), m.place());
            }
            let reason = self.pursue(m, heaps, key, Goal { condition: &expected, at_return }, None)?;
            m.ledger.book(reason, m.place());
        }
        Ok(())
    }

    fn pursue(
        &self,
        m: &mut Machine<'_>,
        heaps: &Heaps<'_>,
        key: Key,
        goal: Goal<'_>,
        preferred: Option<Term>,
    ) -> Step<Reason> {
        if !heaps.open(m, goal)? {
            return Ok(Reason::Settled);
        }
        if m.is_worst_case() {
            return Ok(Gap::InTheWorstCase(key).into());
        }
        let found = self.findings().found.get(&key).map(|found| found.cells.saturating_sub(1));
        let Some(extra) = heaps.smallest(m, goal, found.unwrap_or(m.pace.bounds().cells as usize))? else {
            return Ok(Bound::Heaps(key).into());
        };
        let known = m.state.known.clone();
        let mut problem = heaps.bounded(m, &known, goal, extra);
        Attempt {
            callers: &self.sensible,
            findings: &self.findings,
            key,
            condition: goal.condition,
            preferred,
            assigns_blame: false,
        }
        .confirm(m, &mut |effort, terms| {
            let lits = terms.iter().map(|term| problem.circuit.exact_condition(term)).collect();
            let goal = problem.circuit.all(lits);
            let is_met = problem.solve_tidily(goal, effort)?;
            Ok(is_met.then(|| Model { assignment: problem.circuit.assignment(), start: problem.start() }))
        })
    }
}
