//! The whole state of one path.

use std::collections::BTreeMap;
use std::sync::Arc;

use actions::{FunctionId, Place};
use facts::Duty;
use finder::{Known, LinkId, Symbol, Term};

use crate::machine::memory::cell::Cell;
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::condition::PathCondition;
use crate::machine::state::frame::Frame;
use crate::machine::state::history::{Event, History};
use crate::machine::value::Value;

#[derive(Clone)]
pub struct State {
    pub frame: Frame,
    /// Outermost first.
    pub callers: Vec<Arc<Frame>>,
    /// A heap or stack cell that is missing is dead. Any other is as it was at the start, but for `outside`.
    pub cells: Arc<BTreeMap<CellId, Arc<Cell>>>,
    pub conditions: PathCondition,
    pub known: Arc<Known>,
    /// By the id of each input pointer's term.
    pub inputs: Arc<BTreeMap<u128, Input>>,
    pub outside: Arc<Outside>,
    /// Links that other code keeps, each with how many cells were known when it got them.
    pub kept_links: Vec<(LinkId, usize)>,
    pub history: History,
    /// What code without a body has been given, and may hand back.
    pub loans: Arc<Loans>,
    /// Cells of the starting heap that were found to be these functions.
    pub functions: Vec<(CellId, FunctionId)>,
    pub freed: Arc<Deaths>,
    /// The members of the caller's freed structs that may have held the last pointer to a block.
    pub orphans: Arc<Vec<Orphan>>,
    /// An allocation has failed.
    pub starved: bool,
    /// The name of the last one that did.
    pub last_failure: u64,
    /// A summary has stood for some call, so no witness can come from this path.
    pub has_stepped_over: bool,
    /// How many times `longjmp` has landed.
    pub leaps: u32,
    /// Where the last comparison was of constants: their digest, and how far apart they were. It tells the search
    /// whether a counter drives a loop.
    pub tick: Option<(u64, u64)>,
    /// What the running action has decided so far, so that a fork can run it again.
    pub decided: Vec<(u128, bool)>,
    /// Calls and loop iterations nest. So many of the outermost have seen the path fork.
    pub forked_scopes: u32,
    pub forks: u32,
    pub external_calls: u32,
    pub allocations: u32,
}

/// For each freed cell, how many cells had been made by then, and where it was freed.
pub type Deaths = BTreeMap<CellId, (u32, Place)>;

#[derive(Debug, Clone, PartialEq)]
pub struct Orphan {
    /// The pointer to the struct, and the one that the member held at the start.
    pub holder: Term,
    pub member: Term,
    pub duty: Duty,
}

/// What a path knows of an input pointer.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Input {
    /// `None` until the path has met it.
    pub term: Option<Term>,
    /// The conditions say that it is not NULL.
    pub valid: bool,
    /// Its cell has been touched.
    pub used: bool,
    /// That is so on only some of the joined paths.
    pub is_partly_used: bool,
    /// Where the checked function has tested it against NULL: on all of the joined paths, or on some.
    pub tested: Option<Term>,
    /// The cases of it that only a helper has tested for.
    pub guesses: Vec<Guess>,
    /// The source of some helper has tested it against NULL.
    pub is_doubted: bool,
    /// It points to memory of the library's, which must not be freed.
    pub borrowed: bool,
    /// It was read from memory after its cell had been freed.
    pub is_reread: bool,
    /// The number of the external call that returned it.
    pub returned_by: Option<u32>,
    /// The pointer that it was found to equal.
    pub alias: Option<Value>,
}

/// A case of an input that only a helper tests for, such as that it is NULL.
#[derive(Debug, Clone, PartialEq)]
pub struct Guess {
    pub case: Term,
    /// A loop or a recursion tests it, so it is the end of a structure, and every structure has one.
    pub is_end: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Loans {
    /// The pointers that it was given. They are kept only in the worst case.
    pub lent: Vec<Value>,
    /// By the unknown that it returned or wrote, the pointers of the function's that this may be.
    pub answers: BTreeMap<Symbol, Arc<[Value]>>,
}

/// Who last wrote the globals that code without a body can see.
pub enum Outside {
    Nobody,
    Call(u64),
    /// That call may have written them, or left what was there.
    Perhaps(u64, Arc<Outside>),
    Either(Term, Arc<Outside>, Arc<Outside>),
}

impl State {
    pub fn new(frame: Frame, known: Known) -> State {
        State {
            frame,
            callers: Vec::new(),
            cells: Arc::default(),
            conditions: PathCondition::default(),
            known: Arc::new(known),
            inputs: Arc::default(),
            outside: Arc::new(Outside::Nobody),
            kept_links: Vec::new(),
            history: History::default(),
            loans: Arc::default(),
            functions: Vec::new(),
            freed: Arc::default(),
            orphans: Arc::default(),
            starved: false,
            last_failure: 0,
            has_stepped_over: false,
            leaps: 0,
            tick: None,
            decided: Vec::new(),
            forked_scopes: 0,
            forks: 0,
            external_calls: 0,
            allocations: 0,
        }
    }

    /// Outermost first.
    pub fn frames(&self) -> impl DoubleEndedIterator<Item = &Frame> {
        self.callers.iter().map(|frame| &**frame).chain([&self.frame])
    }

    /// Grows along every path, and is equal where two paths may be joined.
    pub fn position(&self) -> Vec<u32> {
        let mut position = Vec::with_capacity(8 + 5 * self.callers.len());
        for frame in self.frames() {
            position.push(frame.function.0);
            position.extend(frame.loops.iter().flat_map(|round| [round.head.0, round.iteration]));
            position.extend([frame.block.0, frame.index as u32]);
        }
        position
    }

    /// A name that only this run of this action has.
    pub fn name_here(&self) -> u64 {
        let frame = &self.frame;
        let name = frame.loops.iter().fold(frame.context, |name, round| mix(name, round.iteration));
        mix(name, u128::from(frame.function.0) << 64 | u128::from(frame.block.0) << 32 | frame.index as u128)
    }

    /// The innermost frame that a report would speak of.
    pub fn own_frame(&self, program: &actions::Program) -> &Frame {
        let own = self.frames().rfind(|frame| !program.function(frame.function).is_transparent());
        own.or_else(|| self.frames().next()).unwrap_or(&self.frame)
    }

    /// The place of the running action, or of the call if a library model runs it.
    pub fn place(&self, program: &actions::Program) -> Place {
        self.own_frame(program).place(program)
    }

    pub fn end_stack_cells(&mut self) {
        for cell in std::mem::take(&mut self.frame.stack_cells) {
            self.cells_mut().remove(&cell);
        }
    }

    pub fn resume_caller(&mut self) {
        if let Some(caller) = self.callers.pop() {
            self.frame = Arc::unwrap_or_clone(caller);
        }
    }

    pub fn note_fork(&mut self) {
        self.forked_scopes = self.frame.scopes();
        self.forks += 1;
    }

    pub fn input(&self, pointer: &Term) -> Input {
        self.inputs.get(&pointer.id()).cloned().unwrap_or_default()
    }

    pub fn input_mut(&mut self, pointer: &Term) -> &mut Input {
        if !self.inputs.contains_key(&pointer.id()) {
            self.history.push(Event::Input(pointer.clone()));
        }
        Arc::make_mut(&mut self.inputs)
            .entry(pointer.id())
            .or_insert_with(|| Input { term: Some(pointer.clone()), ..Input::default() })
    }

    /// The input pointer whose cell this is.
    pub fn pointer_to(&self, id: CellId) -> Option<&Term> {
        self.inputs
            .values()
            .filter_map(|input| input.term.as_ref())
            .find(|pointer| CellId::behind(pointer) == id)
    }

    /// An input pointer, then the one through which it was read, and so on.
    pub fn lineage<'s>(&'s self, pointer: &'s Term) -> impl Iterator<Item = &'s Term> {
        std::iter::successors(Some(pointer), |pointer| {
            let (holder, _) =
                pointer.as_read().filter(|(from, _)| Supplier::of(*from) == Supplier::Caller)?;
            let mut inputs = self.inputs.values().filter_map(|input| input.term.as_ref());
            inputs.find(|other| CellId::behind(other).bytes() == holder)
        })
    }

    pub fn cells_mut(&mut self) -> &mut BTreeMap<CellId, Arc<Cell>> {
        Arc::make_mut(&mut self.cells)
    }

    pub fn heap_cells(&self) -> impl Iterator<Item = (&CellId, &Arc<Cell>)> {
        self.cells.range(..CellId::Stack(0))
    }
}
