//! Looks for a witness of one suspicion, and replays it.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use actions::replay::replay;
use finder::{Circuit, Effort, GaveUp, Term};
use story::Subject;

use crate::blame::rule::{Blame, blame_for};
use crate::callers::sensible::Sensible;
use crate::confirm::findings::{Findings, Found, Model, Needs};
use crate::confirm::verify::{Refusal, verify};
use crate::confirm::wishes::{agreement, plausible_addresses, valid_parameters};
use crate::ledger::reason::{Gap, Key, Reason};
use crate::locks::locked;
use crate::machine::core::Machine;
use crate::machine::names::Supplier;
use crate::machine::path::stop::Step;
use crate::machine::state::history::Event;

/// Finds a model of the suspicion in which these conditions hold too.
pub type Solve<'s> = dyn FnMut(&mut Effort, &[Term]) -> Result<Option<Model>, GaveUp> + 's;

pub struct Attempt<'a> {
    pub callers: &'a Sensible<'a>,
    /// Takes the witness, or the failure.
    pub findings: &'a Mutex<Findings>,
    pub key: Key,
    pub condition: &'a Term,
    /// A witness should meet this too if it can.
    pub preferred: Option<Term>,
    /// It takes only a fault that is the function's own.
    pub assigns_blame: bool,
}

impl Attempt<'_> {
    /// Where no contract describes the heap, the path's conditions are all that a model must meet.
    pub fn on_the_path(&self, m: &mut Machine<'_>) -> Step<Reason> {
        let mut circuit = Circuit::new(self.callers.context.deadline);
        m.state.conditions.iter().chain([self.condition]).for_each(|term| circuit.require_exactly(term));
        self.confirm(m, &mut |effort, terms| {
            let lits = terms.iter().map(|term| circuit.exact_condition(term)).collect();
            let goal = circuit.all(lits);
            let is_met = circuit.solve(goal, effort)?;
            Ok(is_met.then(|| Model { assignment: circuit.assignment(), start: finder::Start::default() }))
        })
    }

    /// Tries the most natural witness first.
    pub fn confirm(&self, m: &mut Machine<'_>, solve: &mut Solve<'_>) -> Step<Reason> {
        let (key, preferred) = (self.key, self.preferred.clone());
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
        let natural =
            short(64).chain(preferred.clone()).chain(wished.clone()).chain(valid_parameters(self.callers, m));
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
            let first = match self.try_model(m, &model, false) {
                Ok(()) => return Ok(Reason::Violated),
                Err(Refusal::Latent) => {
                    *locked(self.findings).excused.entry((key, m.state.starved)).or_default() += 1;
                    return Ok(Gap::Latent(key).into());
                }
                Err(refusal) => refusal,
            };
            // The path may depend on the addresses of its inputs.
            wishes.extend(plausible_addresses(m, &events));
            let model = solve(&mut m.work.effort, &wishes)?.unwrap_or(model);
            if self.try_model(m, &model, true).is_ok() {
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
        let Some(reason) = reason.map(|refusal: Refusal| refusal.reason(self.callers.context, key)) else {
            return Ok(Reason::Settled);
        };
        tracing::debug!(?key, ?reason, "a witness does not replay");
        locked(self.findings).attempts.entry(key).or_insert((0, reason.clone())).0 += 1;
        Ok(reason)
    }

    /// Records what the model's witness shows. It fails, with the reason, unless that is the suspected fault.
    fn try_model(&self, m: &mut Machine<'_>, model: &Model, with_addresses: bool) -> Result<(), Refusal> {
        let (key, started) = (self.key, Instant::now());
        let witness =
            crate::confirm::witness::build(self.callers.context, &m.state.history, model, with_addresses);
        let run = replay(m.program, m.entry, &witness);
        let shown = verify(self.callers.context, m, key, model, &witness, &run);
        m.work.replaying += started.elapsed();
        m.work.effort.work += 2000 + 4 * witness.choices.len() as u64;
        let cells = model
            .start
            .cells
            .len()
            .saturating_sub(self.callers.context.schema.map_or(0, |schema| schema.variables.len()));
        let subjects = shown?;
        let lost: Vec<_> = subjects
            .iter()
            .filter_map(|it| if let Subject::Leak(cell) = it { Some(*cell) } else { None })
            .collect();
        let needs = match self.assigns_blame.then(|| blame_for(m.program, m.entry, &witness, &lost)) {
            Some(Blame::Caller) => return Err(Refusal::Latent),
            Some(Blame::Argument) => Needs::Trust,
            Some(Blame::Function) | None => self.needs(m, model),
        };
        locked(self.findings).found.insert(key, Arc::new(Found { subjects, witness, cells, needs }));
        Ok(())
    }

    fn needs(&self, m: &Machine<'_>, model: &Model) -> Needs {
        let (mut needs, mut values) = (Needs::Nothing, model.assignment.evaluator());
        for term in m.state.conditions.iter().chain([self.condition]) {
            term.leaves(&mut |leaf| {
                let is_plain = m.state.inputs.get(&leaf.id()).is_some_and(|input| input.alias.is_none());
                needs = needs.max(match Supplier::of_read(leaf) {
                    Some(Supplier::Parameter) if is_plain && values.value(leaf) != 0 => Needs::Nothing,
                    Some(Supplier::Parameter) => Needs::Arguments,
                    Some(Supplier::Caller | Supplier::Global) => Needs::Memory,
                    _ => Needs::Nothing,
                });
            });
        }
        needs
    }
}
