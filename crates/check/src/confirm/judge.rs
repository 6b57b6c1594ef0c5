//! Pursues each suspicion until a witness replays, or none can.

use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use actions::Witness;
use actions::replay::{End, Run, replay};
use finder::{Circuit, Effort, GaveUp, Term};
use story::Subject;

use crate::callers::context::Context;
use crate::callers::contract::answer::Contracted;
use crate::callers::contract::post::take_post;
use crate::callers::contract::question::{Goal, Heaps};
use crate::callers::hints::Notes;
use crate::callers::sensible::Sensible;
use crate::confirm::findings::{Findings, Found, Model};
use crate::confirm::wishes::{agreement, plausible_addresses, valid_parameters};
use crate::confirm::{structure, witness};
use crate::ledger::reason::{Key, show};
use crate::locks::locked;
use crate::machine::core::{Callers, Machine, Observer};
use crate::machine::leaks::lost_cells;
use crate::machine::names::Supplier;
use crate::machine::pace::{Pace, Step};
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
    fn suspect(&self, m: &mut Machine<'_>, key: Key, condition: &Term, preferred: Option<Term>) -> Step {
        if !self.wants(m, key) {
            return Ok(());
        }
        if let Some(contract) = &self.contract {
            return self.pursue(m, &contract.heaps, key, Goal { condition, at_return: None }, preferred);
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
            self.check_contract(m, &contract.heaps, results)?;
        } else {
            // Without a contract only the function's own cells can leak.
            for (key, condition) in lost_cells(m, results)? {
                if self.wants(m, key) && m.allows(&condition)? {
                    self.suspect(m, key, &condition, None)?;
                }
            }
        }
        m.end_path(&Term::truth(true), "returns")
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

    /// Whether a witness from this path could still add anything.
    fn wants(&self, m: &Machine<'_>, key: Key) -> bool {
        let touched = self.context.schema.map_or(0, |schema| schema.size_of(&m.state.known));
        let findings = self.findings();
        findings.found.get(&key).is_none_or(|found| touched < found.cells)
            && findings.attempts.get(&key).is_none_or(|attempts| *attempts < MOST_ATTEMPTS)
    }

    /// Looks for a leak and for each broken `ensures`, with one question if there is none.
    fn check_contract(&self, m: &mut Machine<'_>, heaps: &Heaps<'_>, results: &[Value]) -> Step {
        let post = take_post(self.context, m, heaps.schema, results)?;
        let keys = std::iter::once(Key::Leak(None))
            .chain((0..heaps.schema.contract.ensures.len()).map(Key::Ensures));
        let keys: Vec<Key> = keys.filter(|key| self.wants(m, *key)).collect();
        let condition = &Term::truth(true);
        if keys.len() > 1 && !heaps.open(m, Goal { condition, at_return: Some((&post, &keys)) })? {
            return Ok(());
        }
        keys.iter().try_for_each(|key| {
            self.pursue(m, heaps, *key, Goal { condition, at_return: Some((&post, &[*key])) }, None)
        })
    }

    fn pursue(
        &self,
        m: &mut Machine<'_>,
        heaps: &Heaps<'_>,
        key: Key,
        goal: Goal<'_>,
        preferred: Option<Term>,
    ) -> Step {
        if !heaps.open(m, goal)? {
            return Ok(());
        }
        let found = self.findings().found.get(&key).map(|found| found.cells.saturating_sub(1));
        let Some(extra) = heaps.smallest(m, goal, found.unwrap_or(m.pace.bounds().cells as usize))? else {
            m.ledger.unproved.get_or_insert(key);
            return Ok(());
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
    fn confirm(&self, m: &mut Machine<'_>, key: Key, preferred: Option<Term>, solve: &mut Solve<'_>) -> Step {
        let history = m.state.history.clone();
        let events = history.all();
        let agreeing = agreement(&events);
        let short = |most: u64| {
            let lengths = events
                .iter()
                .filter_map(|event| if let Event::Length(term) = event { Some(term) } else { None });
            lengths.map(move |length| length.at_most(&Term::constant(length.bits(), most.into())))
        };
        let natural = short(64).chain(preferred.clone()).chain(valid_parameters(&self.sensible, m));
        let tiers = [
            natural.collect(),
            short(1 << 20).chain(preferred).collect(),
            short(1 << 24).collect(),
            Vec::new(),
        ];
        let mut reason = None;
        for tier in tiers {
            let mut wishes: Vec<Term> = tier.into_iter().chain(agreeing.iter().cloned()).collect();
            let Some(model) = solve(&mut m.work.effort, &wishes)? else { continue };
            let Err(first) = self.try_model(m, key, &model, false) else { return Ok(()) };
            // The path may depend on the addresses of its inputs.
            wishes.extend(plausible_addresses(m, &events));
            let model = solve(&mut m.work.effort, &wishes)?.unwrap_or(model);
            if self.try_model(m, key, &model, true).is_ok() {
                return Ok(());
            }
            reason = Some(first);
            break;
        }
        if reason.is_none() && !agreeing.is_empty() && solve(&mut m.work.effort, &[])?.is_some() {
            reason = Some(
                "it needs two calls of code without a body, with equal arguments, to disagree".to_owned(),
            );
        }
        if let Some(reason) = reason {
            tracing::debug!(?key, reason, "a witness does not replay");
            *self.findings().attempts.entry(key).or_default() += 1;
            let doubt = format!("{} could not be confirmed: {reason}", name_of(self.context, key));
            m.ledger.doubt.get_or_insert(doubt);
        }
        m.spend(1)
    }

    /// Records what the model's witness shows. It fails, with the reason, unless that is the suspected fault.
    fn try_model(
        &self,
        m: &mut Machine<'_>,
        key: Key,
        model: &Model,
        with_addresses: bool,
    ) -> Result<(), String> {
        let started = Instant::now();
        let witness = witness::build(self.context, &m.state.history, model, with_addresses);
        let run = replay(m.program, m.entry, &witness);
        let shown = self.judge(m, key, model, &witness, &run);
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

    fn judge(
        &self,
        m: &Machine<'_>,
        key: Key,
        model: &Model,
        witness: &Witness,
        run: &Run,
    ) -> Result<Vec<Subject>, String> {
        if let Some((source, place)) = &run.approximate {
            return Err(format!(
                "it depends on {source} at {}, which is not modelled exactly",
                show(m.program, *place)
            ));
        }
        let states = self
            .context
            .schema
            .map(|schema| structure::States::new(self.context, schema, model, witness, run));
        if states.as_ref().is_some_and(|states| !states.meets_requires()) {
            return Err("its starting heap does not meet `requires`".to_owned());
        }
        let subjects = match (key, &run.end) {
            (_, End::Stuck { reason, .. }) => return Err(reason.clone()),
            (Key::Fault(at, wanted), End::Fault { kind, place }) if (at, wanted) == (*place, *kind) => {
                vec![Subject::Fault]
            }
            (Key::Ensures(clause), End::Returned) => {
                states.map_or(Ok(None), |states| states.broken(clause))?.into_iter().collect()
            }
            (Key::Leak(site), End::Returned) => {
                let leaks = run.leaks();
                // A lost structure is one finding, however many allocations made it.
                let is_shown = site.is_none() || leaks.iter().any(|leak| leak.allocated == site);
                leaks
                    .iter()
                    .filter(|leak| is_shown && leak.is_root)
                    .map(|leak| Subject::Leak(leak.cell))
                    .collect()
            }
            _ => Vec::new(),
        };
        if subjects.is_empty() {
            let floats = m
                .state
                .conditions
                .iter()
                .any(|term| Supplier::any_in(term, |source| source == Supplier::Approximation));
            return Err(match floats {
                true => {
                    "it depends on a floating-point or other value that is not modelled exactly".to_owned()
                }
                false => "its witness takes another path when it is replayed".to_owned(),
            });
        }
        Ok(subjects)
    }
}

pub fn name_of(context: &Context<'_>, key: Key) -> String {
    match (key, context.schema) {
        (Key::Fault(place, kind), _) => {
            format!("a possible {} at {}", kind.name(), show(context.program, place))
        }
        (Key::Leak(Some(place)), _) => {
            format!("a possible leak of the cell allocated at {}", show(context.program, place))
        }
        (Key::Ensures(clause), Some(schema))
            if let logic::Formula::At(span, _) = &schema.contract.ensures[clause] =>
        {
            let at = context.spec.locate(*span);
            format!("a possible breach of `ensures` at {}:{}", at.file, at.line)
        }
        (Key::Ensures(_), _) => "a possible breach of `ensures`".to_owned(),
        (Key::Leak(None), _) => "a possible leak".to_owned(),
    }
}
