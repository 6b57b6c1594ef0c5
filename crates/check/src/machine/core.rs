//! The machine, and what it asks of the other rooms.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use actions::{Comparison, FunctionId, GlobalId, Operand, Place, Program, Var, Visit};
use facts::{Facts, Targets};
use finder::{Decider, Effort, Known, LinkId, Term};
use verdict::Kind;

use crate::ledger::book::Ledger;
use crate::ledger::reason::{Gap, Key, Reason};
use crate::machine::memory::cell::Cell;
use crate::machine::names::CellId;
use crate::machine::pace::{Pace, Work};
use crate::machine::path::condition::PathCondition;
use crate::machine::path::stop::{Step, Stop};
use crate::machine::state::frame::Frame;
use crate::machine::state::history::Event;
use crate::machine::state::whole::State;
use crate::machine::value::{Pointer, Value};

pub struct Machine<'a> {
    pub program: &'a Program,
    pub facts: &'a Facts,
    pub entry: FunctionId,
    /// The function whose faults are looked for: the entry, unless the search starts from one of its callers.
    pub subject: FunctionId,
    pub callers: &'a dyn Callers,
    pub observer: &'a dyn Observer,
    pub pace: Arc<dyn Pace>,
    /// The running path.
    pub state: State,
    /// The paths that the running action has split off.
    pub forks: Vec<State>,
    pub ledger: Ledger,
    /// How many paths have ended.
    pub paths: u64,
    pub work: Work,
    pub decider: Decider,
    /// In test builds, the parts of the path that the running action has booked.
    pub booked: Vec<PathCondition>,
    /// The history of each path says which way it went.
    pub records_visits: bool,
}

/// What the unknown inputs may be.
pub trait Callers: Sync {
    /// A cell that the path has not changed; `None` for a heap or stack cell that is gone.
    fn untouched(&self, state: &State, id: CellId) -> Option<Arc<Cell>>;
    /// The cell and the offset that a link leads to, or `Some(None)` for NULL, if the path knows.
    fn followed(&self, state: &State, link: LinkId) -> Option<Option<(CellId, i64)>>;
    /// As [`Self::followed`], with a fork for each other possibility.
    fn follow(&self, m: &mut Machine<'_>, link: LinkId) -> Step<Option<(CellId, i64)>>;
    /// Whether some caller can make the condition hold on this path. It says yes when it cannot tell.
    fn is_possible(&self, m: &mut Machine<'_>, condition: &Term) -> Step<bool>;
    /// The pointer that an input pointer stands for, if it has no cell of its own.
    fn alias(&self, m: &mut Machine<'_>, pointer: &Term) -> Step<Option<Value>>;
    /// An input pointer is followed where the guard holds.
    fn use_input(&self, m: &mut Machine<'_>, pointer: &Term, guard: &Term) -> Step;
    /// An input pointer is given to `free`. Gives the condition under which it is not NULL, which is
    /// a constant if the machine `must_know`.
    fn free_input(&self, m: &mut Machine<'_>, pointer: &Term, must_know: bool) -> Step<Term>;
    /// An input pointer is called. Makes it stand for a function of the program, unless it is code without a body.
    fn choose_callee(&self, m: &mut Machine<'_>, pointer: &Term, targets: &Targets) -> Step;
    /// The path is about to fail an assertion where the condition holds.
    fn doubt_assertion(&self, m: &mut Machine<'_>, fails: &Term) -> Step;
    /// Whether two pointers are equal, where that is up to the callers.
    fn equal(&self, m: &mut Machine<'_>, test: &Comparison, a: &Pointer, b: &Pointer) -> Step<Option<Term>>;
    /// Reports the runs that have the fault or excuses them, and goes on with the others.
    fn blame(&self, m: &mut Machine<'_>, fault: Fault<'_>) -> Step;
    fn notice(&self, m: &mut Machine<'_>, notice: Notice<'_>) -> Step;
    /// The pointer that a helper returns, as its caller is to see it.
    fn returned(&self, m: &Machine<'_>, pointer: Value) -> Value;

    /// Whether [`State::outside`] says what the global holds.
    fn is_open_to_outside(&self, id: GlobalId) -> bool;
    /// The globals that code without a body writes one by one, as it does its arguments.
    fn described_globals(&self) -> Vec<GlobalId>;
    /// Where a cell has pointers that code without a body leaves alone.
    fn guarded_offsets(&self, id: CellId, cell: &Cell) -> BTreeSet<i64>;
    /// Whether a byte comes from outside the program.
    fn is_program_input(&self, byte: &Term) -> bool;
    /// Where other code wrote this byte of a string in this cell: why it may be taken to end there.
    fn foreign_text(&self, place: Place, cell: &Cell, byte: &Term) -> Option<Reason>;
}

/// Is told how paths end.
pub trait Observer: Sync {
    /// The fault happens where the condition holds. A witness should meet `preferred` too if it can.
    /// Gives what is to be booked for those runs.
    fn suspect(
        &self,
        m: &mut Machine<'_>,
        key: Key,
        condition: &Term,
        preferred: Option<Term>,
    ) -> Step<Reason>;
    /// The runs on which the condition holds have the fault, which is not blamed on the function.
    fn excused(&self, m: &mut Machine<'_>, key: Key, condition: &Term);
    /// The subject returns, and these values are still held.
    fn returned(&self, m: &mut Machine<'_>, results: &[Value]) -> Step;
    /// The runs on which the condition holds end here, in the way that the text says.
    fn path_ends(&self, m: &mut Machine<'_>, condition: &Term, ending: &str) -> Step;
}

/// A fault that some runs of the path have.
#[derive(Clone, Copy)]
pub struct Fault<'f> {
    pub kind: Kind,
    pub condition: &'f Term,
    pub detail: Detail<'f>,
}

/// What bears on who is to blame for a fault.
#[derive(Clone, Copy)]
pub enum Detail<'f> {
    None,
    /// This cell is misused.
    Cell(CellId),
    Overrun(Overrun<'f>),
    /// The pointer is a [`Base::Absent`].
    Absent,
    /// The program asks for this failure to be reported, as with `reach_error`.
    Explicit,
}

/// An access that happens under `guard` leaves its cell.
#[derive(Clone, Copy)]
pub struct Overrun<'f> {
    pub id: CellId,
    pub guard: &'f Term,
    pub offset: &'f Term,
    pub length: &'f Term,
    pub size: &'f Term,
}

/// A step of the path that bears on what the inputs are taken to be.
#[derive(Clone, Copy)]
pub enum Notice<'n> {
    Loaded {
        id: CellId,
        offset: &'n Term,
        value: &'n Value,
        is_pointer: bool,
    },
    /// These bytes are about to be overwritten or freed.
    Lost {
        id: CellId,
        offset: &'n Term,
        length: &'n Term,
        may_be_pointer: bool,
    },
    /// These bytes of a cell of unknown size are used.
    Unmeasured {
        id: CellId,
        cell: &'n Cell,
        offset: &'n Term,
        length: &'n Term,
    },
    CopiedFromUnmeasured {
        to: Operand,
        length: &'n Term,
    },

    /// A function that is only there to free this block returns.
    ToBeFreed(CellId),
    /// The cell of an input pointer is about to be freed.
    Freed(CellId),
    /// Code without a body can follow this link, which the path has not.
    Lent(LinkId),
}

impl<'a> Machine<'a> {
    pub fn new(
        (program, facts): (&'a Program, &'a Facts),
        (entry, subject): (FunctionId, FunctionId),
        callers: &'a dyn Callers,
        observer: &'a dyn Observer,
        pace: Arc<dyn Pace>,
        deadline: Option<Instant>,
    ) -> Machine<'a> {
        Machine {
            program,
            facts,
            entry,
            subject,
            callers,
            observer,
            pace,
            state: State::new(Frame::new(entry), Known::default()),
            forks: Vec::new(),
            ledger: Ledger::default(),
            paths: 0,
            work: Work { effort: Effort { deadline, ..Effort::default() }, ..Work::default() },
            decider: Decider::default(),
            booked: Vec::new(),
            records_visits: false,
        }
    }

    /// Counts steps, and stops when the search has no more to give.
    pub fn spend(&mut self, steps: u64) -> Step {
        self.pace.charge(&mut self.work, steps).map_err(Stop::Spent)
    }

    /// Goes on with the runs that do not have the fault.
    pub fn fault_if(&mut self, condition: &Term, kind: Kind, detail: Detail<'_>) -> Step {
        if self.allows(condition)? {
            self.callers.blame(self, Fault { kind, condition, detail })
        } else {
            Ok(())
        }
    }

    /// Every run of the path has the fault.
    pub fn fault(&mut self, kind: Kind, detail: Detail<'_>) -> Stop {
        self.fault_if(&Term::truth(true), kind, detail)
            .err()
            .unwrap_or_else(|| self.unsupported("a run past a fault"))
    }

    pub fn is_worst_case(&self) -> bool {
        self.pace.bounds().worst_case
    }

    /// This round leaves something out that only the worst case tries.
    pub fn book_unless_worst_case(&mut self) -> Step {
        if self.is_worst_case() { Ok(()) } else { self.book(Gap::WorstCase) }
    }

    pub fn notice(&mut self, notice: Notice<'_>) -> Step {
        self.callers.notice(self, notice)
    }

    /// `None` for a heap or stack cell that is gone.
    pub fn cell(&self, id: CellId) -> Option<Arc<Cell>> {
        self.state.cells.get(&id).cloned().or_else(|| self.callers.untouched(&self.state, id))
    }

    /// A number as wide as a pointer.
    pub fn word(&self, value: u64) -> Term {
        Term::constant(self.program.pointer_bits, value.into())
    }

    pub fn place(&self) -> Place {
        self.state.place(self.program)
    }

    pub fn block(&self) -> &'a actions::Block {
        self.program.function(self.state.frame.function).block(self.state.frame.block)
    }

    pub fn variable(&self, var: Var) -> &'a actions::Variable {
        self.program.function(self.state.frame.function).variable(var)
    }

    pub fn value(&self, operand: Operand) -> Value {
        match operand {
            Operand::Var(var) => self.state.frame.value(var, self.variable(var).bits),
            _ => Value::of_constant(operand, self.program.pointer_bits)
                .unwrap_or_else(|| Value::constant(1, 0)),
        }
    }

    pub fn visit(&mut self, visit: Visit) {
        if self.records_visits {
            self.state.history.push(Event::Visit(visit));
        }
    }
}
