//! Answers an instance of the model checking problem: first on the open heap, then size by size.

mod encode;
mod model;
mod needs;
mod universe;

use std::time::Instant;

use finder::{Effort, GaveUp, Known, Layout, Lit, PRE, Problem, Scope, Setting};
use logic::{Instance, Spec, Step, Structure};
use verdict::{Answer, InstanceReport, Note};

use crate::Options;
use needs::Needs;

/// The open heap gets so many conflicts before the bounded search, which most instances with a model win.
const FIRST_PROOF_CONFLICTS: u32 = 10_000;
/// And so many afterwards, if it had no answer and the search found no model.
const LAST_PROOF_CONFLICTS: u32 = 200_000;
/// The circuit grows with the cube of the names.
const MOST_NAMES: usize = 48;

pub fn solve(spec: &Spec, instance: &Instance, options: &Options) -> InstanceReport {
    let question = Question::new(instance, options);
    let proved = || InstanceReport { result: Answer::Unsat, ..InstanceReport::default() };
    let report = match question.prove(FIRST_PROOF_CONFLICTS) {
        Ok(true) => proved(),
        first => match question.search() {
            report if report.result == Answer::Sat || first != Err(GaveUp::Conflicts) => report,
            _ if question.prove(LAST_PROOF_CONFLICTS) == Ok(true) => proved(),
            report => report,
        },
    };
    InstanceReport { name: instance.name.clone(), breaches: breaches(spec, instance), ..report }
}

/// The bounded search alone, which is what a proof is tested against. It never says `unsat`.
pub fn solve_within_bound(instance: &Instance, options: &Options) -> InstanceReport {
    InstanceReport { name: instance.name.clone(), ..Question::new(instance, options).search() }
}

struct Question<'a> {
    instance: &'a Instance,
    options: &'a Options,
    layout: Layout,
    /// No cell is numbered in advance, since the actions are not split by what they alias.
    known: Known,
    names: usize,
    deadline: Option<Instant>,
}

impl<'a> Question<'a> {
    fn new(instance: &'a Instance, options: &'a Options) -> Self {
        let needs = Needs::of(instance);
        Question {
            instance,
            options,
            layout: universe::layout(&instance.theory.vocabulary, &needs.inputs),
            known: Known::default(),
            names: needs.names(),
            deadline: Instant::now().checked_add(options.timeout),
        }
    }

    /// Whether the open heap shows that no size has a model.
    fn prove(&self, conflicts: u32) -> Result<bool, GaveUp> {
        if self.names > MOST_NAMES {
            return Err(GaveUp::Size);
        }
        let scope = Scope::Open(self.names);
        let mut problem = self.pose(scope);
        Ok(problem.is_conclusive() && !self.decide(&mut problem, scope, Some(conflicts))?)
    }

    fn search(&self) -> InstanceReport {
        let mut report = InstanceReport::default();
        for size in 0..=self.options.cells.unwrap_or(Options::DEFAULT_BOUND) {
            match self.model_of_size(size as usize) {
                Ok(None) => report.cells = Some(size),
                Ok(Some(pre)) => return self.replay(pre, report),
                Err(limit) => {
                    let cause = match limit {
                        GaveUp::Time => "the time ran out",
                        GaveUp::Conflicts | GaveUp::Size => "the encoding grew too large",
                    };
                    let cells = if size == 1 { "cell" } else { "cells" };
                    return InstanceReport { reason: Some(format!("{cause} at {size} {cells}")), ..report };
                }
            }
        }
        InstanceReport { result: Answer::NoneWithinBound, ..report }
    }

    fn model_of_size(&self, size: usize) -> Result<Option<Structure>, GaveUp> {
        let scope = Scope::Bounded(size);
        let mut problem = self.pose(scope);
        // Each cell is one element per kind, of which one at most is present.
        for cell in problem.states[PRE].elements[1..].chunks(self.layout.kinds.len()) {
            let present = problem.circuit.any(cell.iter().map(|element| element.present).collect());
            problem.circuit.require(present);
        }
        let found = self.decide(&mut problem, scope, None)?;
        Ok(found.then(|| universe::structure(&self.layout, &problem.start())))
    }

    fn pose(&self, scope: Scope) -> Problem<'_> {
        let setting = Setting {
            theory: &self.instance.theory,
            layout: &self.layout,
            shortcuts: self.options.shortcuts,
            deadline: self.deadline,
        };
        let mut problem = Problem::new(setting, &self.known, scope);
        encode::encode(&mut problem, self.instance);
        problem
    }

    fn decide(
        &self,
        problem: &mut Problem,
        scope: Scope,
        conflict_limit: Option<u32>,
    ) -> Result<bool, GaveUp> {
        let mut effort = Effort { deadline: self.deadline, conflict_limit, ..Effort::default() };
        let model = problem.circuit.solve(Lit::TRUE, &mut effort);
        let Effort { work, conflicts, solving, .. } = effort;
        tracing::debug!(instance = self.instance.name, ?scope, ?model, work, conflicts, ?solving);
        model
    }

    /// The direct evaluator has the last word, both on the finder's model and on the one that is shown.
    fn replay(&self, mut pre: Structure, undecided: InstanceReport) -> InstanceReport {
        let instance = self.instance;
        let post = logic::is_model(instance, &pre).and_then(|_| {
            model::simplify(instance, &mut pre, self.deadline);
            logic::is_model(instance, &pre)
        });
        let Some(post) = post else {
            let reason = "internal error: the finder's model did not replay; please report it";
            return InstanceReport { reason: Some(reason.to_owned()), ..undecided };
        };
        let draw = |state| model::drawing(&instance.theory.vocabulary, state);
        InstanceReport {
            result: Answer::Sat,
            cells: Some(pre.elements.len() as u32 - 1),
            heap: Some(draw(&pre)),
            after: (!instance.steps.is_empty()).then(|| draw(&post)),
            ..undecided
        }
    }
}

/// An assumption counts towards the pre-state until an action has changed something.
fn breaches(spec: &Spec, instance: &Instance) -> Vec<Note> {
    let (mut states, mut changed) = ([vec![&instance.pre], Vec::new()], false);
    for step in &instance.steps {
        match step {
            Step::Assume(formula) => states[usize::from(changed)].push(formula),
            _ => changed = true,
        }
    }
    states[usize::from(changed)].push(&instance.post);
    let note = |breach: logic::Breach| {
        let logic::Location { file, line, column, .. } = spec.locate(breach.span);
        Note { file, line, column, text: breach.rule }
    };
    logic::fragment(&instance.theory, &states[0], &states[1]).into_iter().map(note).collect()
}
