//! One running call.

use std::sync::Arc;

use actions::{BlockId, FunctionId, Place, Program, Var};

use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::value::Value;

#[derive(Debug, Clone)]
pub struct Frame {
    pub function: FunctionId,
    pub block: BlockId,
    /// The running action; past the last one, the exit.
    pub index: usize,
    /// Sorted. Only the live ones are here, which keeps a fork cheap.
    pub variables: Vec<(Var, Value)>,
    /// Outermost first.
    pub loops: Vec<Loop>,
    pub stack_cells: Vec<CellId>,
    /// The name of the call that made it.
    pub context: u64,
    /// How many calls and loops lie around it.
    pub outer_scopes: u32,
    /// Counted levels of recursion.
    pub level: u32,
    pub external_calls_before: u32,
    pub conditions_before: usize,
    /// By its mark, each `setjmp` that it has passed, as the frame was then.
    pub landings: Vec<(CellId, Arc<Frame>)>,
    /// It runs because an input pointer was taken for one of several functions.
    pub is_guessed: bool,
    /// The block that it was given, if all that it is for is to free that.
    pub to_free: Option<CellId>,
}

#[derive(Debug, Clone)]
pub struct Loop {
    pub head: BlockId,
    pub iteration: u32,
    /// Finished iterations that count towards `--unwind`.
    pub counted: u32,
    /// A digest of the constants that this iteration's exit tests compared; 0 for none.
    pub ticks: u64,
    pub previous_ticks: u64,
    /// How far apart those constants were, in sum.
    pub distance: u64,
    pub previous_distance: u64,
    /// Iterations in a row in which that distance grew.
    pub receding: u32,
    /// How many cells the path had made when it came to the loop.
    pub allocations: u32,
    /// Iterations that forked, but went uncounted because constants drove them.
    pub trusted: u32,
    /// Iterations that neither forked nor changed an exit test.
    pub idle: u32,
    /// This iteration is one too many, and may only find its way out.
    pub overdue: bool,
}

const MOST_RECEDING: u32 = 32;

impl Frame {
    pub fn new(function: FunctionId) -> Frame {
        Frame {
            function,
            block: BlockId(0),
            index: 0,
            variables: Vec::new(),
            loops: Vec::new(),
            stack_cells: Vec::new(),
            context: 0,
            outer_scopes: 0,
            level: 0,
            external_calls_before: 0,
            conditions_before: 0,
            landings: Vec::new(),
            is_guessed: false,
            to_free: None,
        }
    }

    pub fn get(&self, var: Var) -> Option<&Value> {
        let position = self.variables.binary_search_by_key(&var, |(var, _)| *var).ok()?;
        Some(&self.variables[position].1)
    }

    /// A variable that was never set is uninitialised.
    pub fn value(&self, var: Var, bits: u32) -> Value {
        self.get(var)
            .cloned()
            .unwrap_or_else(|| Value::Number(Supplier::Junk.unknown(mix(self.context, var.0), bits)))
    }

    pub fn set(&mut self, var: Var, value: Value) {
        match self.variables.binary_search_by_key(&var, |(var, _)| *var) {
            Ok(position) => self.variables[position].1 = value,
            Err(position) => self.variables.insert(position, (var, value)),
        }
    }

    pub fn forget(&mut self, dead: &[Var]) {
        if dead.is_sorted() {
            self.variables.retain(|(var, _)| dead.binary_search(var).is_err());
        } else {
            self.variables.retain(|(var, _)| !dead.contains(var));
        }
    }

    /// How many calls and loops are open, itself and its own loops included.
    pub fn scopes(&self) -> u32 {
        self.scope_of_loop(self.loops.len())
    }

    /// How many calls and loops lie around one of its loops.
    pub fn scope_of_loop(&self, position: usize) -> u32 {
        self.outer_scopes + 1 + position as u32
    }

    pub fn place(&self, program: &Program) -> Place {
        let function = program.function(self.function);
        let block = function.block(self.block);
        let place = block.actions.get(self.index).map_or(block.exit_place, |(_, place)| *place);
        if place.line == 0 { function.place } else { place }
    }
}

impl Loop {
    pub fn new(head: BlockId, allocations: u32) -> Loop {
        Loop {
            head,
            iteration: 0,
            counted: 0,
            ticks: 0,
            previous_ticks: 0,
            distance: 0,
            previous_distance: 0,
            receding: 0,
            allocations,
            trusted: 0,
            idle: 0,
            overdue: false,
        }
    }

    /// Whether constants have driven the iterations so far.
    pub fn is_counting(&self) -> bool {
        self.previous_ticks != 0 && self.counted == 0
    }

    /// Whether constants drive this iteration, as in `i < 100`. A counter that keeps moving away from its
    /// limit does not.
    pub fn is_ticking(&self) -> bool {
        self.ticks != 0 && self.ticks != self.previous_ticks && self.receding < MOST_RECEDING
    }
}
