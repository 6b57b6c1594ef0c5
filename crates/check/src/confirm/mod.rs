//! Turns a suspicion into a finding: solves for a witness, and replays it.

mod structure;
mod witness;

use std::sync::Arc;
use std::time::Instant;

use actions::Witness;
use actions::replay::{End, Run, replay};
use finder::{Assignment, Circuit, Effort, GaveUp, Term};
use story::Subject;

use crate::execute::{Executor, Step};
use crate::names::Source;
use crate::search::{Found, Key};
use crate::state::{Event, ExternalCall};
use crate::value::Value;

pub struct Model {
    pub assignment: Assignment,
    /// Empty without a contract.
    pub start: finder::Start,
}

/// Finds a model of the suspicion in which these conditions hold too.
pub type Solve<'s> = dyn FnMut(&mut Effort, &[Term]) -> Result<Option<Model>, GaveUp> + 's;

/// A suspicion that has failed to replay so often is left as a doubt.
const MOST_ATTEMPTS: u32 = 6;
/// Each external call is made to agree with so many others of its callee.
const MOST_AGREEING_CALLS: usize = 32;

impl Executor<'_> {
    /// Whether a witness from this path could still add anything.
    pub fn wants(&self, key: Key) -> bool {
        let touched = self.context.schema.map_or(0, |schema| schema.size_of(&self.state.known));
        self.tally.findings.get(&key).is_none_or(|found| touched < found.cells)
            && self.tally.attempts.get(&key).is_none_or(|attempts| *attempts < MOST_ATTEMPTS)
    }

    /// The fault happens where the condition holds. The witness meets `preferred` too if it can.
    pub fn suspect(&mut self, key: Key, condition: &Term, preferred: Option<Term>) -> Step {
        if !self.wants(key) {
            return Ok(());
        }
        if let Some(schema) = self.context.schema {
            return self.suspect_heaps(schema, key, condition, preferred);
        }
        let mut circuit = Circuit::new(self.context.deadline);
        self.state.conditions.iter().chain([condition]).for_each(|term| circuit.require_exactly(term));
        self.confirm(key, preferred, &mut |effort, terms| {
            let lits = terms.iter().map(|term| circuit.exact_condition(term)).collect();
            let goal = circuit.all(lits);
            let is_met = circuit.solve(goal, effort)?;
            Ok(is_met.then(|| Model { assignment: circuit.assignment(), start: finder::Start::default() }))
        })
    }

    /// Tries the most natural witness first.
    pub fn confirm(&mut self, key: Key, preferred: Option<Term>, solve: &mut Solve<'_>) -> Step {
        let history = self.state.history.clone();
        let events = history.all();
        let agreeing = agreement(&events);
        let short = |most: u64| {
            let lengths = events
                .iter()
                .filter_map(|event| if let Event::Length(term) = event { Some(term) } else { None });
            lengths.map(move |length| length.at_most(&Term::constant(length.bits(), most.into())))
        };
        let natural = short(64).chain(preferred.clone()).chain(self.valid_parameters());
        let tiers = [
            natural.collect(),
            short(1 << 20).chain(preferred).collect(),
            short(1 << 24).collect(),
            Vec::new(),
        ];
        let mut reason = None;
        for tier in tiers {
            let mut wishes: Vec<Term> = tier.into_iter().chain(agreeing.iter().cloned()).collect();
            let Some(model) = solve(&mut self.effort, &wishes)? else { continue };
            let Err(first) = self.try_model(key, &model, false) else { return Ok(()) };
            // The path may depend on the addresses of its inputs.
            wishes.extend(self.plausible_addresses(&events));
            let model = solve(&mut self.effort, &wishes)?.unwrap_or(model);
            if self.try_model(key, &model, true).is_ok() {
                return Ok(());
            }
            reason = Some(first);
            break;
        }
        if reason.is_none() && !agreeing.is_empty() && solve(&mut self.effort, &[])?.is_some() {
            reason = Some(
                "it needs two calls of code without a body, with equal arguments, to disagree".to_owned(),
            );
        }
        if let Some(reason) = reason {
            tracing::debug!(?key, reason, "a witness does not replay");
            *self.tally.attempts.entry(key).or_default() += 1;
            let doubt = format!("{} could not be confirmed: {reason}", self.context.name_of(key));
            self.tally.doubt.get_or_insert(doubt);
        }
        self.spend(1)
    }

    fn valid_parameters(&self) -> Vec<Term> {
        let arguments = self.context.arguments();
        let pointers = arguments
            .iter()
            .filter_map(Value::as_number)
            .filter(|term| self.state.inputs.contains_key(&term.id()));
        pointers
            .filter(|pointer| !self.may_be_null(pointer))
            .map(|pointer| pointer.equals_zero().not())
            .collect()
    }

    fn plausible_addresses(&self, events: &[&Event]) -> Vec<Term> {
        let (low, high) = (self.context.word(1 << 20), self.context.word(self.program.size_limit() / 2));
        let pointers =
            events.iter().filter_map(|event| if let Event::Input(term) = event { Some(term) } else { None });
        let pointers = pointers.filter(|pointer| pointer.bits() == low.bits());
        pointers
            .map(|pointer| pointer.equals_zero().or(&low.at_most(pointer).and(&pointer.below(&high))))
            .collect()
    }

    /// Records what the model's witness shows. It fails, with the reason, unless that is the suspected fault.
    fn try_model(&mut self, key: Key, model: &Model, with_addresses: bool) -> Result<(), String> {
        let started = Instant::now();
        let witness = witness::build(self.context, &self.state.history, model, with_addresses);
        let run = replay(self.program, self.context.entry, &witness);
        let shown = self.judge(key, model, &witness, &run);
        self.replaying += started.elapsed();
        self.effort.work += 2000 + 4 * witness.choices.len() as u64;
        let cells = model
            .start
            .cells
            .len()
            .saturating_sub(self.context.schema.map_or(0, |schema| schema.variables.len()));
        self.tally.findings.insert(key, Arc::new(Found { subjects: shown?, witness, cells }));
        Ok(())
    }

    fn judge(&self, key: Key, model: &Model, witness: &Witness, run: &Run) -> Result<Vec<Subject>, String> {
        if let Some((source, place)) = &run.approximate {
            return Err(format!(
                "it depends on {source} at {}, which is not modelled exactly",
                self.context.show(*place)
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
            let floats = self
                .state
                .conditions
                .iter()
                .any(|term| Source::any_in(term, |source| source == Source::Approximation));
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

/// Calls of one callee with equal arguments give equal results.
fn agreement(events: &[&Event]) -> Vec<Term> {
    let calls =
        events.iter().filter_map(|event| if let Event::Call(call) = event { Some(&**call) } else { None });
    let mut calls: Vec<&ExternalCall> = calls.filter(|call| !call.results.is_empty()).collect();
    calls.sort_by_key(|call| call.callee);
    let mut wishes = Vec::new();
    for (index, call) in calls.iter().enumerate() {
        let others = calls[index + 1..]
            .iter()
            .take(MOST_AGREEING_CALLS)
            .take_while(|other| other.callee == call.callee);
        for other in others.filter(|other| other.arguments.len() == call.arguments.len()) {
            let same = |(a, b): (&Value, &Value)| match (a, b) {
                (Value::Number(a), Value::Number(b)) => a.equals(b),
                (Value::Pointer(ours, a), Value::Pointer(theirs, b)) if ours == theirs => a.equals(b),
                _ => Term::truth(a == b),
            };
            let all = |terms: &mut dyn Iterator<Item = Term>| {
                terms.fold(Term::truth(true), |all, term| all.and(&term))
            };
            let arguments = all(&mut call.arguments.iter().zip(&other.arguments).map(same));
            let results = all(&mut call.results.iter().zip(&other.results).map(|(a, b)| a.equals(b)));
            wishes.extend(Some(arguments.not().or(&results)).filter(|wish| !wish.is_true()));
        }
    }
    wishes
}
