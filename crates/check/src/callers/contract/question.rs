//! Asks the finder whether some admitted heap drives a path to a goal: first on the open heap, where
//! "no" holds for every size, then within the bound, where "yes" is a real heap.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use finder::{Destination, GaveUp, Known, LinkId, Lit, Problem, Scope, Survey, Term, witnesses};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::callers::context::Context;
use crate::callers::contract::post::{Placed, Post};
use crate::callers::contract::problems::{open_problem, pose, require_contract};
use crate::callers::contract::schema::Schema;
use crate::callers::start::start;
use crate::ledger::reason::Key;
use crate::locks::locked;
use crate::machine::core::Machine;
use crate::machine::path::stop::Step;

/// Whether `requires` admits a heap.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Admitted {
    Some,
    NoneWithinBound,
    None,
}

/// A path's claim: the condition can hold, and at a return some of the keys' faults with it.
#[derive(Clone, Copy)]
pub struct Goal<'g> {
    pub condition: &'g Term,
    pub at_return: Option<(&'g Post, &'g [Key])>,
}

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

const MOST_SURVEYS: usize = 1 << 12;

/// What is known after each way in which a link can go.
type Options = Arc<[Arc<Known>]>;

/// The heaps that a contract admits.
pub struct Heaps<'a> {
    pub context: &'a Context<'a>,
    pub schema: &'a Schema,
    /// What the open heap has refuted. Each deeper round comes along the same paths again.
    proofs: Mutex<FxHashSet<Question>>,
    /// Paths that differ only in their numbers ask the same again, and so does each deeper round.
    surveys: Mutex<FxHashMap<(Arc<Known>, LinkId), Options>>,
}

impl<'a> Heaps<'a> {
    pub fn new(context: &'a Context<'a>, schema: &'a Schema) -> Self {
        Heaps { context, schema, proofs: Mutex::default(), surveys: Mutex::default() }
    }

    /// Whether the condition may hold on this path, from a heap of any size.
    pub fn is_possible(&self, m: &mut Machine<'_>, condition: &Term) -> Step<bool> {
        self.open(m, Goal { condition, at_return: None })
    }

    pub fn admitted(&self, m: &mut Machine<'_>) -> Step<Admitted> {
        start(self.context, m)?;
        let goal = Goal { condition: &Term::truth(true), at_return: None };
        Ok(match self.smallest(m, goal, m.pace.bounds().cells as usize)? {
            Some(_) => Admitted::Some,
            None if self.open(m, goal)? => Admitted::NoneWithinBound,
            None => Admitted::None,
        })
    }

    /// Those on a heap of any size.
    pub fn options(&self, m: &mut Machine<'_>, link: LinkId) -> Step<Options> {
        let key = (m.state.known.clone(), link);
        if let Some(options) = locked(&self.surveys).get(&key) {
            return Ok(options.clone());
        }
        let (survey, learned): (Survey, Known) = self.survey(m, link)?;
        let with = |destination: Destination, kind: Option<usize>| {
            let mut known = learned.clone();
            known.cells.extend(kind);
            known.links.insert(link, destination);
            Arc::new(known)
        };
        let old = survey.known.iter().map(|destination| with(*destination, None));
        let new =
            survey.fresh.iter().map(|(kind, part)| with(Some((learned.cells.len(), *part)), Some(*kind)));
        let options: Options = old.chain(new).collect();
        if locked(&self.surveys).len() >= MOST_SURVEYS {
            locked(&self.surveys).clear();
        }
        locked(&self.surveys).insert(key, options.clone());
        Ok(options)
    }

    fn survey(&self, m: &mut Machine<'_>, link: LinkId) -> Step<(Survey, Known)> {
        let (known, started) = (m.state.known.clone(), Instant::now());
        let mut problem = open_problem(self.context, self.schema, &known, None, Some(link), 0).0;
        m.work.grounding += started.elapsed();
        let mut learned = Known::clone(&known);
        if !problem.is_conclusive() {
            problem = Problem::new(self.context.setting(self.schema), &known, Scope::Open(0));
        }
        let survey =
            problem.survey(link, &self.schema.in_requires.fields, &mut learned, &mut m.work.effort)?;
        m.spend(1).map(|()| (survey, learned))
    }

    pub fn open(&self, m: &mut Machine<'_>, goal: Goal<'_>) -> Step<bool> {
        let question = Question {
            known: m.state.known.clone(),
            conditions: m.state.conditions.iter().chain([goal.condition]).map(Term::id).collect(),
            at_return: goal.at_return.map(|(post, keys)| (post.clone(), keys.to_vec())),
        };
        if locked(&self.proofs).contains(&question) {
            return Ok(false);
        }
        let is_open = self.ask_open(m, goal)?;
        if !is_open && locked(&self.proofs).len() < MOST_PROOFS {
            locked(&self.proofs).insert(question);
        }
        Ok(is_open)
    }

    fn ask_open(&self, m: &mut Machine<'_>, goal: Goal<'_>) -> Step<bool> {
        let (known, started) = (m.state.known.clone(), Instant::now());
        let names_for = |key: &Key| match key {
            Key::Ensures(clause) => witnesses(&self.schema.contract.ensures[*clause], false),
            _ => 1,
        };
        let names = goal.at_return.and_then(|(_, keys)| keys.iter().map(names_for).max()).unwrap_or(0);
        let post = goal.at_return.map(|(post, _)| post);
        let (mut problem, placed) = open_problem(self.context, self.schema, &known, post, None, names);
        self.require_goal(m, &mut problem, placed, goal);
        m.work.grounding += started.elapsed();
        let limit = m.work.effort.conflict_limit;
        m.work.effort.conflict_limit = Some(limit.unwrap_or(u32::MAX).min(MOST_CONFLICTS_IN_A_PROOF));
        let answer = problem.circuit.solve(Lit::TRUE, &mut m.work.effort);
        m.work.effort.conflict_limit = limit;
        let answer = match answer {
            Err(GaveUp::Size | GaveUp::Conflicts) => true,
            answer => answer? || !problem.is_conclusive(),
        };
        m.spend(1).map(|()| answer)
    }

    /// How many untouched cells the smallest heap needs, among those of at most `cells` in all.
    pub fn smallest(&self, m: &mut Machine<'_>, goal: Goal<'_>, cells: usize) -> Step<Option<usize>> {
        let known = m.state.known.clone();
        let Some(most) = cells.checked_sub(self.schema.size_of(&known)) else { return Ok(None) };
        let mut has_model = |extra: usize| -> Step<bool> {
            let answer = self.bounded(m, &known, goal, extra).circuit.solve(Lit::TRUE, &mut m.work.effort)?;
            m.spend(1).map(|()| answer)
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

    pub fn bounded<'p>(
        &self,
        m: &mut Machine<'_>,
        known: &'p Known,
        goal: Goal<'_>,
        extra: usize,
    ) -> Problem<'p>
    where
        'a: 'p,
    {
        let started = Instant::now();
        let (mut problem, placed) = pose(
            self.context,
            self.schema,
            known,
            Scope::Bounded(extra),
            goal.at_return.map(|(post, _)| post),
        );
        require_contract(self.schema, &mut problem);
        self.require_goal(m, &mut problem, placed, goal);
        m.work.grounding += started.elapsed();
        problem
    }

    fn require_goal<'p>(
        &self,
        m: &Machine<'_>,
        problem: &mut Problem<'p>,
        placed: Option<Placed>,
        goal: Goal<'_>,
    ) where
        'a: 'p,
    {
        for condition in m.state.conditions.iter().chain([goal.condition]) {
            let holds = problem.circuit.condition(condition);
            problem.circuit.require(holds);
        }
        let (Some(placed), Some((_, keys))) = (placed, goal.at_return) else { return };
        let faults = keys.iter().map(|key| match key {
            Key::Ensures(clause) => {
                problem.claim(&self.schema.contract.ensures[*clause], false, placed.state, true)
            }
            _ => problem.loses_a_cell(&placed.before, &placed.after, placed.state, &placed.exempt),
        });
        let faults = faults.collect();
        problem.circuit.require_some(faults);
    }
}
