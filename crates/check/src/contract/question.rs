//! Asks the finder whether some admitted heap drives a path to a goal: first on the open heap, where
//! "no" holds for every size, then within the bound, where "yes" is a real heap.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use finder::{GaveUp, Known, LinkId, Lit, PRE, Problem, Scope, Survey, Target, Term, witnesses};
use rustc_hash::FxHashSet;

use super::post::{Placed, Post, widen};
use super::{Meaning, Schema};
use crate::confirm::Model;
use crate::context::Context;
use crate::execute::{Executor, Step};
use crate::search::Key;
use crate::value::Value;

/// Whether `requires` admits a heap.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Admitted {
    Some,
    NoneWithinBound,
    None,
}

/// A path's claim: the condition can hold, and at a return some of the keys' faults with it.
#[derive(Clone, Copy)]
struct Goal<'g> {
    condition: &'g Term,
    at_return: Option<(&'g Post, &'g [Key])>,
}

/// What the open heap has refuted. Each deeper round comes along the same paths again.
#[derive(Default)]
pub struct Proofs(FxHashSet<Question>);

/// All that an open problem is made from.
#[derive(PartialEq, Eq, Hash)]
struct Question {
    known: Arc<Known>,
    conditions: Vec<u128>,
    at_return: Option<(Post, Vec<Key>)>,
}

const MOST_PROOFS: usize = 1 << 11;
/// Sizes up to this are tried one by one; then the bound, and the sizes between only if it has a model.
const SMALL_SIZES: usize = 2;
/// A harder proof is given up, and the bounded search answers.
const MOST_CONFLICTS_IN_A_PROOF: u32 = 200_000;

impl<'a> Executor<'a> {
    /// Whether the condition may hold on this path, from a heap of any size.
    pub fn is_possible(&mut self, condition: &Term) -> Step<bool> {
        match self.context.schema {
            Some(schema) => self.open(schema, Goal { condition, at_return: None }),
            None => Ok(true),
        }
    }

    pub fn admitted(&mut self, schema: &Schema) -> Step<Admitted> {
        self.state = self.context.start();
        let goal = Goal { condition: &Term::truth(true), at_return: None };
        Ok(match self.smallest(schema, goal, self.bounds.cells as usize)? {
            Some(_) => Admitted::Some,
            None if self.open(schema, goal)? => Admitted::NoneWithinBound,
            None => Admitted::None,
        })
    }

    pub fn suspect_heaps(
        &mut self,
        schema: &Schema,
        key: Key,
        condition: &Term,
        preferred: Option<Term>,
    ) -> Step {
        self.pursue(schema, key, Goal { condition, at_return: None }, preferred)
    }

    /// Looks for a leak and for each broken `ensures`, with one question if there is none.
    pub fn check_contract(&mut self, schema: &Schema, results: &[Value]) -> Step {
        let post = self.post(schema, results)?;
        let keys =
            std::iter::once(Key::Leak(None)).chain((0..schema.contract.ensures.len()).map(Key::Ensures));
        let keys: Vec<Key> = keys.filter(|key| self.wants(*key)).collect();
        let condition = &Term::truth(true);
        if keys.len() > 1 && !self.open(schema, Goal { condition, at_return: Some((&post, &keys)) })? {
            return Ok(());
        }
        keys.iter().try_for_each(|key| {
            self.pursue(schema, *key, Goal { condition, at_return: Some((&post, &[*key])) }, None)
        })
    }

    pub(super) fn survey(&mut self, schema: &Schema, link: LinkId) -> Step<(Survey, Known)> {
        let (known, started) = (self.state.known.clone(), Instant::now());
        let mut problem = self.context.open_problem(schema, &known, None, Some(link), 0).0;
        self.grounding += started.elapsed();
        let mut learned = Known::clone(&known);
        if !problem.is_conclusive() {
            problem = Problem::new(self.context.setting(schema), &known, Scope::Open(0));
        }
        let survey = problem.survey(link, &schema.in_requires.fields, &mut learned, &mut self.effort)?;
        self.spend(1).map(|()| (survey, learned))
    }

    fn pursue(&mut self, schema: &Schema, key: Key, goal: Goal<'_>, preferred: Option<Term>) -> Step {
        if !self.open(schema, goal)? {
            return Ok(());
        }
        let found = self.tally.findings.get(&key).map(|found| found.cells.saturating_sub(1));
        let Some(extra) = self.smallest(schema, goal, found.unwrap_or(self.bounds.cells as usize))? else {
            self.tally.unproved.get_or_insert(key);
            return Ok(());
        };
        let known = self.state.known.clone();
        let mut problem = self.bounded(schema, &known, goal, extra);
        self.confirm(key, preferred, &mut |effort, terms| {
            let lits = terms.iter().map(|term| problem.circuit.exact_condition(term)).collect();
            let goal = problem.circuit.all(lits);
            let is_met = problem.solve_tidily(goal, effort)?;
            Ok(is_met.then(|| Model { assignment: problem.circuit.assignment(), start: problem.start() }))
        })
    }

    fn open(&mut self, schema: &Schema, goal: Goal<'_>) -> Step<bool> {
        let question = Question {
            known: self.state.known.clone(),
            conditions: self.state.conditions.iter().chain([goal.condition]).map(Term::id).collect(),
            at_return: goal.at_return.map(|(post, keys)| (post.clone(), keys.to_vec())),
        };
        if self.proofs.0.contains(&question) {
            return Ok(false);
        }
        let is_open = self.ask_open(schema, goal)?;
        if !is_open && self.proofs.0.len() < MOST_PROOFS {
            self.proofs.0.insert(question);
        }
        Ok(is_open)
    }

    fn ask_open(&mut self, schema: &Schema, goal: Goal<'_>) -> Step<bool> {
        let (known, started) = (self.state.known.clone(), Instant::now());
        let names_for = |key: &Key| match key {
            Key::Ensures(clause) => witnesses(&schema.contract.ensures[*clause], false),
            _ => 1,
        };
        let names = goal.at_return.and_then(|(_, keys)| keys.iter().map(names_for).max()).unwrap_or(0);
        let post = goal.at_return.map(|(post, _)| post);
        let (mut problem, placed) = self.context.open_problem(schema, &known, post, None, names);
        self.require_goal(schema, &mut problem, placed, goal);
        self.grounding += started.elapsed();
        let limit = self.effort.conflict_limit;
        self.effort.conflict_limit = Some(limit.unwrap_or(u32::MAX).min(MOST_CONFLICTS_IN_A_PROOF));
        let answer = problem.circuit.solve(Lit::TRUE, &mut self.effort);
        self.effort.conflict_limit = limit;
        let answer = match answer {
            Err(GaveUp::Size | GaveUp::Conflicts) => true,
            answer => answer? || !problem.is_conclusive(),
        };
        self.spend(1).map(|()| answer)
    }

    /// How many untouched cells the smallest heap needs, among those of at most `cells` in all.
    fn smallest(&mut self, schema: &Schema, goal: Goal<'_>, cells: usize) -> Step<Option<usize>> {
        let known = self.state.known.clone();
        let Some(most) = cells.checked_sub(schema.size_of(&known)) else { return Ok(None) };
        let mut has_model = |extra: usize| -> Step<bool> {
            let answer =
                self.bounded(schema, &known, goal, extra).circuit.solve(Lit::TRUE, &mut self.effort)?;
            self.spend(1).map(|()| answer)
        };
        for extra in 0..=most {
            if extra == SMALL_SIZES + 1 && extra < most && !has_model(most)? {
                break;
            }
            if has_model(extra)? {
                return Ok(Some(extra));
            }
        }
        Ok(None)
    }

    fn bounded<'p>(
        &mut self,
        schema: &'p Schema,
        known: &'p Known,
        goal: Goal<'_>,
        extra: usize,
    ) -> Problem<'p>
    where
        'a: 'p,
    {
        let started = Instant::now();
        let (mut problem, placed) =
            self.context.problem(schema, known, Scope::Bounded(extra), goal.at_return.map(|(post, _)| post));
        require_contract(schema, &mut problem);
        self.require_goal(schema, &mut problem, placed, goal);
        self.grounding += started.elapsed();
        problem
    }

    fn require_goal<'p>(
        &self,
        schema: &'p Schema,
        problem: &mut Problem<'p>,
        placed: Option<Placed>,
        goal: Goal<'_>,
    ) {
        for condition in self.state.conditions.iter().chain([goal.condition]) {
            let holds = problem.circuit.condition(condition);
            problem.circuit.require(holds);
        }
        let (Some(placed), Some((_, keys))) = (placed, goal.at_return) else { return };
        let faults = keys.iter().map(|key| match key {
            Key::Ensures(clause) => {
                problem.claim(&schema.contract.ensures[*clause], false, placed.state, true)
            }
            _ => problem.loses_a_cell(&placed.before, &placed.after, placed.state, &placed.exempt),
        });
        let faults = faults.collect();
        problem.circuit.require_some(faults);
    }
}

impl Context<'_> {
    /// The heaps of a scope, with the constants set and nothing required yet.
    fn problem<'p>(
        &self,
        schema: &'p Schema,
        known: &'p Known,
        scope: Scope,
        post: Option<&Post>,
    ) -> (Problem<'p>, Option<Placed>) {
        let mut problem = Problem::new(self.setting(schema), known, scope);
        for (constant, meaning) in schema.meanings.iter().enumerate() {
            match *meaning {
                Meaning::Root(index) => {
                    problem.states[PRE].constants[constant] = problem.link(LinkId { cell: None, index })
                }
                Meaning::Cell(cell) => {
                    problem.states[PRE].constants[constant] =
                        Target::Named(problem.element(cell, 0)).pointer()
                }
                Meaning::Number { position, signed } => {
                    problem.states[PRE].integers[constant] = Some(widen(self.parameter(position), signed));
                }
                _ => {}
            }
        }
        let placed = post.map(|post| post.place(schema, known.cells.len(), &mut problem));
        (problem, placed)
    }

    /// The admitted heaps of any size, with names for the contract's terms, for `link`, and `spare` more.
    fn open_problem<'p>(
        &self,
        schema: &'p Schema,
        known: &'p Known,
        post: Option<&Post>,
        link: Option<LinkId>,
        spare: usize,
    ) -> (Problem<'p>, Option<Placed>) {
        let (mut problem, mut placed) = self.problem(schema, known, Scope::Open(0), post);
        let mut unnamed = BTreeSet::new();
        problem.collect_unnamed(&schema.in_requires, PRE, &mut unnamed);
        if let Some(placed) = &placed {
            problem.collect_unnamed(&schema.in_ensures, placed.state, &mut unnamed);
        }
        let followed = link.into_iter().flat_map(|link| problem.link(link).to_vec());
        unnamed
            .extend(followed.map(|(target, _)| target).filter(|target| matches!(target, Target::Unnamed(_))));
        let for_requires = schema.contract.requires.iter().map(|formula| witnesses(formula, true));
        let spare = for_requires.fold(spare, usize::saturating_add);
        let names = unnamed.len().saturating_add(spare);
        if names > 0 {
            (problem, placed) = self.problem(schema, known, Scope::Open(names.min(MOST_NAMES)), post);
        }
        if names > MOST_NAMES {
            problem.give_up_on_proof();
            return (problem, placed);
        }
        problem.name_terms(&schema.in_requires, PRE);
        if let Some(placed) = &placed {
            problem.name_terms(&schema.in_ensures, placed.state);
        }
        if let Some(link) = link {
            problem.name(&problem.link(link));
        }
        require_contract(schema, &mut problem);
        problem.limit_spare_names(spare);
        (problem, placed)
    }
}

/// A proof that needs more named cells is not attempted.
const MOST_NAMES: usize = 24;

fn require_contract<'p>(schema: &'p Schema, problem: &mut Problem<'p>) {
    for formula in &schema.contract.requires {
        let holds = problem.claim(formula, true, PRE, true);
        problem.circuit.require(holds);
        problem.restrict(formula, PRE);
    }
}
