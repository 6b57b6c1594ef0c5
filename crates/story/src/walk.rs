//! A run, with the C expression behind each of its values.

use crate::site::Site;
use crate::text::{Hint, Term, Terms};
use actions::replay::{CellId, End, Machine, Value, start, step};
use actions::{Action, Exit, Function, FunctionId, Operand, Place, Program, Witness};

pub struct Walk<'a> {
    pub machine: Machine<'a>,
    /// `None` while the run goes on.
    pub end: Option<End>,
    /// How many steps have been taken.
    pub tick: u64,
    /// One for each frame.
    terms: Vec<Terms<'a>>,
}

/// The step that a run takes next.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    /// The function that runs, which may stand for a library's.
    pub function: &'a Function,
    /// `None` at the exit of a block.
    pub action: Option<&'a Action>,
    pub exit: &'a Exit,
    /// The user's own function, and the place in it.
    pub owner: &'a Function,
    pub place: Place,
    pub depth: usize,
}

impl<'a> Walk<'a> {
    pub fn new(program: &'a Program, entry: FunctionId, witness: &'a Witness) -> Self {
        let mut machine = Machine::new(program, witness);
        let end = start(&mut machine, entry).err();
        Self { machine, end, tick: 0, terms: vec![Terms::new(program, program.function(entry))] }
    }

    /// `None` once the run is over.
    pub fn moment(&self) -> Option<Moment<'a>> {
        let (frame, own) = (self.machine.frames.last()?, self.machine.own_frame()?);
        self.end.is_none().then(|| Moment {
            function: frame.function,
            action: frame.action(),
            exit: &frame.current_block().exit,
            owner: own.function,
            place: own.place(),
            depth: self.machine.frames.iter().rposition(|it| std::ptr::eq(it, own)).unwrap_or(0),
        })
    }

    /// Takes the step, and gives the expression that it computed. `hint` is about the cell that it reads.
    pub fn step(&mut self, moment: &Moment, hint: Hint) -> Option<Term> {
        let passed: Vec<Term> = match moment.action {
            Some(Action::Call { arguments, .. }) => {
                arguments.iter().map(|it| self.terms().term(*it)).collect()
            }
            _ => Vec::new(),
        };
        self.tick += 1;
        self.end = step(&mut self.machine).err();
        if self.end.is_some() {
            return None;
        }
        let term = moment.action.and_then(|action| self.terms.last_mut()?.record(action, hint));
        self.terms.truncate(self.machine.frames.len());
        if let (Some(Action::Leap { .. }), Some(frame)) = (moment.action, self.machine.frames.last()) {
            let (landing, _) = &frame.current_block().actions[frame.index - 1];
            self.terms.last_mut()?.record(landing, None);
        }
        if let Some(frame) = self.machine.frames.get(self.terms.len()) {
            let mut terms = Terms::new(self.machine.program, frame.function);
            // A library function's faults are told in its caller's words.
            for (parameter, term) in
                frame.function.parameters.iter().zip(passed).filter(|_| frame.function.is_transparent())
            {
                terms.pass(*parameter, term);
            }
            self.terms.push(terms);
        }
        term
    }

    /// Of the call that runs, or that ran last.
    pub fn terms(&self) -> &Terms<'a> {
        self.terms.last().expect("the entry's terms are never dropped")
    }

    pub fn value(&self, operand: Operand) -> Value {
        self.machine.value(operand)
    }

    /// The cell and offset that an operand points to.
    pub fn target(&self, operand: Operand) -> Option<(CellId, i64)> {
        self.machine.memory.target(&self.value(operand))
    }

    /// Where each of the user's calls stands, outermost first.
    pub fn sites(&self) -> Vec<Site<'a>> {
        let frames = self.machine.frames.iter().enumerate();
        frames
            .filter(|(depth, frame)| *depth == 0 || !frame.function.is_transparent())
            .map(|(depth, it)| Site::of(it, self.machine.frames.get(depth + 1)))
            .collect()
    }
}
