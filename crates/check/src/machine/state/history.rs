//! What a path took from the outside, from which a model makes a witness.

use std::sync::Arc;

use actions::{FunctionId, Visit, Written};
use finder::{Evaluator, Symbol, Term};
use rustc_hash::FxHashSet;

use crate::machine::names::CellId;
use crate::machine::value::Value;

/// Clones share their past.
#[derive(Clone, Default)]
pub struct History(Option<Arc<Node>>);

enum Node {
    Event(Event, History),
    Join(Term, History, History),
}

pub enum Event {
    /// The cell, unless the allocation fails.
    Allocation(Option<CellId>),
    Value(Term),
    Received(Symbol),
    Call(Box<ExternalCall>),
    /// This term is an input pointer.
    Input(Term),
    /// Losing the cell of this input pointer is a leak.
    Owned(Term),
    /// This input pointer equals another pointer.
    Alias(Term, Value),
    /// The second input pointer was subtracted from the first.
    Range(Term, Term),
    /// A size or a length, which a witness should keep small.
    Length(Term),
    /// A witness should meet this condition if it can.
    Wish(Term),
    /// This cell of the starting heap is that function.
    Function(CellId, FunctionId),
    /// Recorded only when paths are listed.
    Visit(Visit),
}

pub struct ExternalCall {
    pub name: u64,
    pub callee: CellId,
    pub arguments: Vec<Value>,
    pub results: Vec<Term>,
    /// Besides the exported globals.
    pub writes: Vec<(Written, Symbol)>,
}

impl History {
    pub fn push(&mut self, event: Event) {
        let earlier = std::mem::take(self);
        self.0 = Some(Arc::new(Node::Event(event, earlier)));
    }

    pub fn join(condition: &Term, then: &History, otherwise: &History) -> History {
        History(Some(Arc::new(Node::Join(condition.clone(), then.clone(), otherwise.clone()))))
    }

    /// The events of the one path that a model takes, oldest first.
    pub fn taken(&self, model: &mut Evaluator<'_>) -> Vec<&Event> {
        let (mut events, mut at) = (Vec::new(), self);
        while let Some(node) = &at.0 {
            at = match &**node {
                Node::Event(event, earlier) => {
                    events.push(event);
                    earlier
                }
                Node::Join(condition, then, _) if model.holds(condition) => then,
                Node::Join(_, _, otherwise) => otherwise,
            };
        }
        events.reverse();
        events
    }

    /// The events since the last join, latest first.
    pub fn recent(&self) -> impl Iterator<Item = &Event> {
        let mut at = self;
        std::iter::from_fn(move || {
            let Node::Event(event, earlier) = at.0.as_deref()? else { return None };
            at = earlier;
            Some(event)
        })
    }

    /// The events of all the joined paths.
    pub fn all(&self) -> Vec<&Event> {
        self.nodes()
            .into_iter()
            .filter_map(|node| if let Node::Event(event, _) = node { Some(event) } else { None })
            .collect()
    }

    /// The conditions that tell the joined paths apart.
    pub fn joins(&self) -> impl Iterator<Item = &Term> {
        self.nodes()
            .into_iter()
            .filter_map(|node| if let Node::Join(condition, ..) = node { Some(condition) } else { None })
    }

    fn nodes(&self) -> Vec<&Node> {
        let (mut nodes, mut pending, mut seen) = (Vec::new(), vec![self], FxHashSet::default());
        while let Some(history) = pending.pop() {
            let Some(node) = history.0.as_ref().filter(|node| seen.insert(Arc::as_ptr(node))) else {
                continue;
            };
            nodes.push(&**node);
            match &**node {
                Node::Event(_, earlier) => pending.push(earlier),
                Node::Join(_, then, otherwise) => pending.extend([then, otherwise]),
            }
        }
        nodes
    }
}

impl Drop for History {
    /// Unlinks in a loop, since a path can be longer than the stack is deep.
    fn drop(&mut self) {
        let (mut next, mut pending) = (self.0.take(), Vec::new());
        while let Some(node) = next.take().or_else(|| pending.pop()) {
            match &mut Arc::into_inner(node) {
                Some(Node::Event(_, earlier)) => next = earlier.0.take(),
                Some(Node::Join(_, then, otherwise)) => {
                    next = then.0.take();
                    pending.extend(otherwise.0.take());
                }
                None => {}
            }
        }
    }
}
