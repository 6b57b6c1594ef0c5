//! What all paths of one function share, and what a cell holds before a path touches it.

use std::sync::{Arc, Mutex};
use std::time::Instant;

use actions::{FunctionId, GlobalId, Program};
use facts::Facts;
use finder::{LinkId, Setting, Shortcuts, Term};
use rustc_hash::FxHashMap;

use crate::callers::contract::schema::Schema;
use crate::locks::locked;
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::Contents;
use crate::machine::names::{CellId, Supplier};
use crate::machine::state::whole::{Outside, State};
use crate::machine::value::{Base, Value};
use crate::options::Options;

pub struct Context<'a> {
    pub program: &'a Program,
    pub facts: &'a Facts,
    pub entry: FunctionId,
    /// The entry, unless the search is to show what the entry brings about in another function.
    pub subject: FunctionId,
    pub shows_latent: bool,
    pub schema: Option<&'a Schema>,
    pub spec: &'a logic::Spec,
    pub deadline: Option<Instant>,
    pub shortcuts: Shortcuts,
    /// Globals start from their initial values.
    pub from_program_start: bool,
    globals: Mutex<FxHashMap<GlobalId, Arc<Cell>>>,
}

impl<'a> Context<'a> {
    pub fn new(
        (program, facts): (&'a Program, &'a Facts),
        entry: FunctionId,
        spec: &'a logic::Spec,
        schema: Option<&'a Schema>,
        options: &Options,
    ) -> Context<'a> {
        let function = program.function(entry);
        Context {
            program,
            facts,
            entry,
            subject: entry,
            shows_latent: options.latent,
            schema,
            spec,
            deadline: Instant::now().checked_add(options.timeout),
            shortcuts: options.shortcuts,
            from_program_start: function.name == "main" && function.exported,
            globals: Mutex::default(),
        }
    }

    /// For a search from a caller of this context's subject.
    pub fn of_caller(&self, caller: FunctionId) -> Context<'a> {
        let context = Context::new((self.program, self.facts), caller, self.spec, None, &Options::default());
        Context { subject: self.subject, deadline: self.deadline, ..context }
    }

    pub fn setting<'s>(&self, schema: &'s Schema) -> Setting<'s> {
        let (shortcuts, deadline) = (self.shortcuts, self.deadline);
        Setting { theory: &schema.contract.theory, layout: &schema.layout, shortcuts, deadline }
    }

    /// A number as wide as a pointer.
    pub fn word(&self, value: u64) -> Term {
        Term::constant(self.program.pointer_bits, value.into())
    }

    /// The unknown that a scalar parameter holds, unless a contract describes it.
    pub fn parameter(&self, position: usize) -> Term {
        let function = self.program.function(self.entry);
        Supplier::Parameter.unknown(position as u64, function.variable(function.parameters[position]).bits)
    }

    /// `None` for a heap or stack cell that is gone.
    pub fn cell(&self, state: &State, id: CellId) -> Option<Arc<Cell>> {
        if let Some(cell) = state.cells.get(&id) {
            return Some(cell.clone());
        }
        let unknown = || Arc::new(Contents::unknown(id.bytes()));
        Some(match id {
            CellId::Heap(_) | CellId::Stack(_) => return None,
            CellId::Input(_) => Arc::new(Cell::new(None, None, unknown())),
            CellId::Function(_) => Arc::new(Cell::new(Some(self.word(0)), None, unknown())),
            CellId::Start(index) => {
                Arc::new(self.described(self.schema?, index, *state.known.cells.get(index)?))
            }
            CellId::Global(global) => {
                let cell = self.global(global);
                let (about, is_open) = (self.program.global(global), self.is_open_to_outside(global));
                let is_described = self.schema.is_some_and(|schema| schema.cell_of_global(global).is_some());
                if !is_open && (!about.escapes || about.fixed || is_described)
                    || matches!(*state.outside, Outside::Nobody)
                {
                    return Some(cell);
                }
                let contents = written_outside(
                    (id, self.program.pointer_bytes(), is_open),
                    &cell.contents,
                    &state.outside,
                    &mut FxHashMap::default(),
                );
                Arc::new(Cell { contents, ..Cell::clone(&cell) })
            }
        })
    }

    /// Whether [`Outside`] says what the global holds. One that a contract describes is written like an argument.
    pub fn is_open_to_outside(&self, id: GlobalId) -> bool {
        let global = self.program.global(id);
        global.exported
            && !global.fixed
            && self.schema.is_none_or(|schema| schema.cell_of_global(id).is_none())
    }

    /// What the global holds at the start of the program, where that counts.
    pub fn initial_contents(&self, id: GlobalId) -> Option<Contents> {
        let global = self.program.global(id);
        let initial = global.initial.as_ref().filter(|_| global.fixed || self.from_program_start)?;
        let mut contents = Contents::zero();
        for part in initial {
            if let Some(value) = Value::of_constant(part.value, self.program.pointer_bits) {
                contents.write_slot(part.offset as i64, value.resized(part.bytes * 8));
            }
        }
        Some(contents)
    }

    /// The globals that some path has used so far, in order.
    pub fn globals_met(&self) -> Vec<GlobalId> {
        let mut met: Vec<GlobalId> = locked(&self.globals).keys().copied().collect();
        met.sort_unstable();
        met
    }

    fn global(&self, id: GlobalId) -> Arc<Cell> {
        let mut globals = locked(&self.globals);
        let cell = globals.entry(id).or_insert_with(|| {
            let global = self.program.global(id);
            let described = self.schema.and_then(|schema| Some((schema, schema.cell_of_global(id)?)));
            let contents = match (self.initial_contents(id), described) {
                (Some(initial), _) => Arc::new(initial),
                (None, Some((schema, index))) => {
                    self.described(schema, index, schema.start.cells[index]).contents
                }
                (None, None) => Arc::new(Contents::unknown(CellId::Global(id).bytes())),
            };
            let cell = Cell::new(global.size.map(|size| self.word(size)), global.ty, contents);
            Arc::new(Cell { alignment: global.alignment.max(1), ..cell })
        });
        cell.clone()
    }

    fn described(&self, schema: &Schema, index: usize, kind: usize) -> Cell {
        let kind = &schema.kinds[kind];
        let mut contents = Contents::unknown(CellId::Start(index).bytes());
        for (link, (offset, _)) in kind.links.iter().enumerate() {
            let base = Base::Link(LinkId { cell: Some(index), index: link });
            contents.write_slot(*offset, Value::Pointer(base, self.word(0)));
        }
        let cell = Cell::new(kind.size.map(|size| self.word(size)), Some(kind.ty), Arc::new(contents));
        let alignment = kind.size.map_or(1, |size| 1 << size.trailing_zeros().min(3));
        Cell { alignment, ..cell }
    }
}

fn written_outside(
    global @ (id, word, is_open): (CellId, u32, bool),
    initial: &Arc<Contents>,
    outside: &Arc<Outside>,
    known: &mut FxHashMap<*const Outside, Arc<Contents>>,
) -> Arc<Contents> {
    if let Some(contents) = known.get(&Arc::as_ptr(outside)) {
        return contents.clone();
    }
    let contents = match &**outside {
        Outside::Nobody => initial.clone(),
        // Only the worst case writes a static through an address that was handed out elsewhere.
        Outside::Call(_) if !is_open => initial.clone(),
        Outside::Call(name) => Arc::new(Contents::unknown(id.overwritten_by(*name, Supplier::Overwritten))),
        Outside::Perhaps(name, before) => {
            let before = written_outside(global, initial, before, known);
            Arc::new(Contents::blurred(before, id.overwritten_by(*name, Supplier::Overwritten), word))
        }
        Outside::Either(condition, a, b) => {
            let (a, b) =
                (written_outside(global, initial, a, known), written_outside(global, initial, b, known));
            if Arc::ptr_eq(&a, &b) { a } else { Arc::new(Contents::either(condition, a, b)) }
        }
    };
    known.insert(Arc::as_ptr(outside), contents.clone());
    contents
}
