//! Path conditions, and cheap ways to tell whether one more condition fits them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::repair::Repair;
use crate::gates::{Assignment, Circuit, Effort, Form, GaveUp, Lit, Operator, Symbol, Term, digest};

/// A conjunction that is known to be satisfiable. Clones share their common start.
#[derive(Debug, Clone, Default)]
pub struct Conditions(Option<Arc<Entry>>);

#[derive(Debug)]
struct Entry {
    condition: Term,
    footprint: Footprint,
    earlier: Conditions,
    length: usize,
}

/// The words of the unknown arrays that a condition reads; `None` for a read at an unknown index.
#[derive(Debug, Default)]
struct Footprint {
    words: Vec<(Symbol, Option<u64>)>,
    /// One bit per array, to rule out most overlaps at once.
    summary: u64,
}

/// Answers questions about conditions, and remembers the answers.
#[derive(Debug, Default)]
pub struct Decider {
    /// Sends every question whole to the solver, for comparison in tests.
    pub without_shortcuts: bool,
    answers: FxHashMap<u128, Result<bool, GaveUp>>,
    /// Values that met earlier questions, and so are likely to meet most of the next.
    recent: Assignment,
}

const MOST_ANSWERS: usize = 1 << 18;
/// After so many models that break a condition left out, the solver gets them all.
const MOST_PARTIAL_SOLVES: usize = 3;

impl Conditions {
    pub fn push(&mut self, condition: Term) {
        match condition.form() {
            None if condition.is_true() => {}
            Some(Form::Binary(Operator::And, a, b)) if condition.depth() < 32 => {
                self.push(a.clone());
                self.push(b.clone());
            }
            _ => {
                let (footprint, length) = (Footprint::of(&condition), self.length() + 1);
                let earlier = std::mem::take(self);
                self.0 = Some(Arc::new(Entry { condition, footprint, earlier, length }));
            }
        }
    }

    /// Newest first.
    pub fn iter(&self) -> impl Iterator<Item = &Term> {
        self.entries().map(|entry| &entry.condition)
    }

    pub fn length(&self) -> usize {
        self.0.as_ref().map_or(0, |entry| entry.length)
    }

    /// What both have in common, and what each adds to it.
    pub fn diverge(&self, other: &Conditions) -> (Conditions, Vec<Term>, Vec<Term>) {
        let (mut sides, mut added) = ([self, other], [Vec::new(), Vec::new()]);
        while sides[0].0.as_ref().map(Arc::as_ptr) != sides[1].0.as_ref().map(Arc::as_ptr) {
            let longer = usize::from(sides[0].length() < sides[1].length());
            let Some(entry) = &sides[longer].0 else { break };
            added[longer].push(entry.condition.clone());
            sides[longer] = &entry.earlier;
        }
        let [mut ours, mut theirs] = added;
        ours.reverse();
        theirs.reverse();
        (sides[0].clone(), ours, theirs)
    }

    /// How many conditions, from the oldest on, both have in common.
    pub fn shared_length(&self, other: &Conditions) -> usize {
        let length = self.length().min(other.length());
        let (ours, theirs) =
            (self.entries().skip(self.length() - length), other.entries().skip(other.length() - length));
        ours.zip(theirs).find(|(a, b)| std::ptr::eq(*a, *b)).map_or(0, |(shared, _)| shared.length)
    }

    fn entries(&self) -> impl Iterator<Item = &Entry> {
        std::iter::successors(self.0.as_deref(), |entry| entry.earlier.0.as_deref())
    }

    /// The conditions that share unknowns with `question`, directly or through one another.
    pub fn relevant_to(&self, question: &Term) -> Vec<&Term> {
        let mut reached = Footprint::of(question);
        let (mut apart, mut relevant): (Vec<&Entry>, _) = (self.entries().collect(), Vec::new());
        loop {
            let before = reached.words.len();
            apart.retain(|entry| {
                let overlaps = entry.footprint.overlaps(&reached);
                if overlaps {
                    reached.extend(&entry.footprint);
                    relevant.push(&entry.condition);
                }
                !overlaps
            });
            if reached.words.len() == before {
                return relevant;
            }
        }
    }
}

impl Drop for Conditions {
    /// Unlinks in a loop, since a path can be longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut entry) = next.and_then(Arc::into_inner) {
            next = entry.earlier.0.take();
        }
    }
}

impl Footprint {
    fn of(term: &Term) -> Footprint {
        let mut footprint = Footprint::default();
        term.leaves(&mut |leaf| {
            let Some((array, index)) = leaf.as_read() else { return };
            footprint.summary |= 1 << (array.0.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58);
            let word = |byte: u32| index.value().map(|index| (index as u64).wrapping_add(byte.into()) / 4);
            footprint.words.extend((0..leaf.bits() / 8).map(|byte| (array, word(byte))));
        });
        footprint.words.sort_unstable();
        footprint.words.dedup();
        footprint
    }

    fn overlaps(&self, other: &Footprint) -> bool {
        let meets = |(array, word): &(Symbol, Option<u64>)| {
            let start = other.words.partition_point(|other| other.0 < *array);
            let mut same_array = other.words[start..].iter().take_while(|other| other.0 == *array);
            same_array.any(|other| word.is_none() || other.1.is_none() || other.1 == *word)
        };
        self.summary & other.summary != 0 && self.words.iter().any(meets)
    }

    fn extend(&mut self, other: &Footprint) {
        self.summary |= other.summary;
        for word in &other.words {
            if let Err(position) = self.words.binary_search(word) {
                self.words.insert(position, *word);
            }
        }
    }
}

impl Decider {
    /// Whether the conditions allow `question` to be true.
    pub fn allows(
        &mut self,
        conditions: &Conditions,
        question: &Term,
        effort: &mut Effort,
    ) -> Result<bool, GaveUp> {
        if let Some(value) = question.value() {
            return Ok(value != 0);
        }
        if self.without_shortcuts {
            let mut circuit = Circuit::new(effort.deadline);
            conditions.iter().chain([question]).for_each(|condition| circuit.require_exactly(condition));
            return circuit.solve(Lit::TRUE, effort);
        }
        effort.work += 4 + conditions.length() as u64 / 4;
        let opposite = question.not();
        if let Some(known) = conditions.iter().find(|known| **known == *question || **known == opposite) {
            return Ok(known == question);
        }
        let mut relevant = conditions.relevant_to(question);
        effort.work += relevant.len() as u64;
        relevant.insert(0, question);
        let key = relevant.iter().fold(0, |key: u128, term| key.wrapping_add(digest(0, term.id())));
        if let Some(answer) = self.answers.get(&key) {
            return *answer;
        }
        let mut repair = Repair::new(&relevant);
        let answer = match repair.run(&mut self.recent) {
            Ok(answer) => Ok(answer),
            Err(contested) => self.solve(&relevant, contested, &mut repair, effort),
        };
        effort.work += repair.work;
        if self.answers.len() >= MOST_ANSWERS {
            *self = Decider::default();
        }
        self.answers.insert(key, answer);
        answer
    }

    /// Hands the solver the question and the `wanted` conditions, and others only once a model breaks them.
    fn solve(
        &mut self,
        conditions: &[&Term],
        mut wanted: Vec<usize>,
        repair: &mut Repair<'_>,
        effort: &mut Effort,
    ) -> Result<bool, GaveUp> {
        let mut circuit = Circuit::new(effort.deadline);
        wanted.push(0);
        for round in 0..=MOST_PARTIAL_SOLVES {
            if round == MOST_PARTIAL_SOLVES {
                wanted = (0..conditions.len()).collect();
            }
            wanted.iter().for_each(|position| circuit.require_exactly(conditions[*position]));
            if !circuit.solve(Lit::TRUE, effort)? {
                return Ok(false);
            }
            self.recent.extend(circuit.assignment());
            wanted = repair.broken(&self.recent);
            if wanted.is_empty() {
                break;
            }
        }
        Ok(true)
    }
}
