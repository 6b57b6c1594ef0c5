//! Pursues each suspicion until a witness replays, or none can.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use actions::replay::replay;
use finder::{Circuit, Effort, GaveUp, Term};

use crate::callers::blame::expected_inputs;
use crate::callers::context::Context;
use crate::callers::contract::answer::Contracted;
use crate::callers::contract::post::take_post;
use crate::callers::contract::question::{Goal, Heaps};
use crate::callers::hints::Notes;
use crate::callers::sensible::Sensible;
use crate::confirm::findings::{Findings, Found, Model};
use crate::confirm::verify::{Refusal, verify};
use crate::confirm::wishes::{agreement, plausible_addresses, valid_parameters};
use crate::confirm::witness;
use crate::ledger::reason::{Bound, Gap, Key, Reason};
use crate::locks::locked;
use crate::machine::core::{Callers, Machine, Observer};
use crate::machine::leaks::lost_cells;
use crate::machine::pace::Pace;
use crate::machine::path::stop::Step;
use crate::machine::state::history::Event;
use crate::machine::value::Value;

/// Finds a model of the suspicion in which these conditions hold too.
type Solve<'s> = dyn FnMut(&mut Effort, &[Term]) -> Result<Option<Model>, GaveUp> + 's;

/// A suspicion that has failed to replay so often is left as a doubt.
const MOST_ATTEMPTS: u32 = 6;

pub struct Judge<'a> {
    pub context: &'a Context<'a>,
    pub sensible: Arc<Sensible<'a>>,
    pub contract: Option<Contracted<'a>>,
    findings: Mutex<Findings>,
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
        if let Some(contract) = &self.contract {
            return self.pursue(m, &contract.heaps, key, Goal { condition, at_return: None }, preferred);
        }
        if m.is_worst_case() {
            return Ok(Gap::InTheWorstCase(key).into());
        }
        let mut circuit = Circuit::new(self.context.deadline);
        m.state.conditions.iter().chain([condition]).for_each(|term| circuit.require_exactly(term));
        self.confirm(m, key, preferred, &mut |effort, terms| {
            let lits = terms.iter().map(|term| circuit.exact_condition(term)).collect();
            let goal = circuit.all(lits);
            let is_met = circuit.solve(goal, effort)?;
            Ok(is_met.then(|| Model { assignment: circuit.assignment(), start: finder::Start::default() }))
        })
    }

    fn returned(&self, m: &mut Machine<'_>, results: &[Value]) -> Step {
        if let Some(contract) = &self.contract {
            return self.check_contract(m, &contract.heaps, results);
        }
        // Without a contract only the function's own cells can leak.
        for (key, lost) in lost_cells(m, results)? {
            let expected = expected_inputs(&self.sensible.notes, m, key, true);
            m.book_if(&lost.and(&expected.not()), Gap::Latent(key))?;
            let own = lost.and(&expected);
            if self.known_answer(m, key) != Some(Reason::Violated) && m.allows(&own)? {
                let reason = self.suspect(m, key, &own, None)?;
                m.ledger.book(reason, m.place());
            }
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
        Judge { context, sensible, contract, findings: Mutex::default() }
    }

    pub fn callers(&self) -> &dyn Callers {
        self.contract.as_ref().map_or(&*self.sensible, |contract| contract)
    }

    /// A machine that tells this judge of its suspicions.
    pub fn machine(&self, pace: Arc<dyn Pace>) -> Machine<'_> {
        Machine::new(
            (self.context.program, self.context.entry),
            self.callers(),
            self,
            pace,
            self.context.deadline,
        )
    }

    pub fn findings(&self) -> MutexGuard<'_, Findings> {
        locked(&self.findings)
    }

    /// What is to be booked without a search, if a witness from this path could add nothing.
    fn known_answer(&self, m: &Machine<'_>, key: Key) -> Option<Reason> {
        let touched = self.context.schema.map_or(0, |schema| schema.size_of(&m.state.known));
        let findings = self.findings();
        if findings.found.get(&key).is_some_and(|found| touched >= found.cells) {
            return Some(Reason::Violated);
        }
        findings
            .attempts
            .get(&key)
            .filter(|(count, _)| *count >= MOST_ATTEMPTS)
            .map(|(_, reason)| reason.clone())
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
        self.confirm(m, key, preferred, &mut |effort, terms| {
            let lits = terms.iter().map(|term| problem.circuit.exact_condition(term)).collect();
            let goal = problem.circuit.all(lits);
            let is_met = problem.solve_tidily(goal, effort)?;
            Ok(is_met.then(|| Model { assignment: problem.circuit.assignment(), start: problem.start() }))
        })
    }

    /// Tries the most natural witness first.
    fn confirm(
        &self,
        m: &mut Machine<'_>,
        key: Key,
        preferred: Option<Term>,
        solve: &mut Solve<'_>,
    ) -> Step<Reason> {
        let history = m.state.history.clone();
        let events = history.all();
        let agreeing = agreement(&events);
        let short = |most: u64| {
            let lengths = events
                .iter()
                .filter_map(|event| if let Event::Length(term) = event { Some(term) } else { None });
            lengths.map(move |length| length.at_most(&Term::constant(length.bits(), most.into())))
        };
        let wished = events
            .iter()
            .filter_map(|event| if let Event::Wish(term) = event { Some(term.clone()) } else { None });
        let natural = short(64)
            .chain(preferred.clone())
            .chain(wished.clone())
            .chain(valid_parameters(&self.sensible, m));
        let tiers = [
            natural.collect(),
            short(1 << 20).chain(preferred).chain(wished.clone()).collect(),
            short(1 << 24).chain(wished).collect(),
            Vec::new(),
        ];
        let mut reason = None;
        for tier in tiers {
            let mut wishes: Vec<Term> = tier.into_iter().chain(agreeing.iter().cloned()).collect();
            let Some(model) = solve(&mut m.work.effort, &wishes)? else { continue };
            let Err(first) = self.try_model(m, key, &model, false) else { return Ok(Reason::Violated) };
            // The path may depend on the addresses of its inputs.
            wishes.extend(plausible_addresses(m, &events));
            let model = solve(&mut m.work.effort, &wishes)?.unwrap_or(model);
            if self.try_model(m, key, &model, true).is_ok() {
                return Ok(Reason::Violated);
            }
            reason = Some(first);
            break;
        }
        if reason.is_none() && !agreeing.is_empty() && solve(&mut m.work.effort, &[])?.is_some() {
            reason = Some(
                "it needs two calls of code without a body, with equal arguments, to disagree"
                    .to_owned()
                    .into(),
            );
        }
        m.spend(1)?;
        // With no model at all, the shortcuts for path conditions had only said "perhaps".
        let Some(reason) = reason.map(|refusal: Refusal| refusal.reason(self.context, key)) else {
            return Ok(Reason::Settled);
        };
        tracing::debug!(?key, ?reason, "a witness does not replay");
        self.findings().attempts.entry(key).or_insert((0, reason.clone())).0 += 1;
        Ok(reason)
    }

    /// Records what the model's witness shows. It fails, with the reason, unless that is the suspected fault.
    fn try_model(
        &self,
        m: &mut Machine<'_>,
        key: Key,
        model: &Model,
        with_addresses: bool,
    ) -> Result<(), Refusal> {
        let started = Instant::now();
        let witness = witness::build(self.context, &m.state.history, model, with_addresses);
        let run = replay(m.program, m.entry, &witness);
        let shown = verify(self.context, m, key, model, &witness, &run);
        m.work.replaying += started.elapsed();
        m.work.effort.work += 2000 + 4 * witness.choices.len() as u64;
        let cells = model
            .start
            .cells
            .len()
            .saturating_sub(self.context.schema.map_or(0, |schema| schema.variables.len()));
        self.findings().found.insert(key, Arc::new(Found { subjects: shown?, witness, cells }));
        Ok(())
    }
}
