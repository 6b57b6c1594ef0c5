//! Evaluates a contract on the memory of a replayed run, with the logic's direct evaluator.

use std::cell::Cell;

use actions::replay::{CellRef, Memory, Read, Run};
use actions::{Datum, Target, Witness};
use finder::{Bits, Destination, LinkId, Source};
use logic::{ConstantId, Element, Span, Structure};
use story::Subject;
use verdict::{BrokenClause, Note};

use crate::callers::context::Context;
use crate::callers::contract::kinds::Meaning;
use crate::callers::contract::schema::Schema;
use crate::callers::contract::snapshot::{Outline, Seen, Snapshot, Spot, View};
use crate::confirm::findings::Model;
use crate::machine::names::CellId;
use crate::machine::path::stop::Step;

pub struct States<'a> {
    context: &'a Context<'a>,
    schema: &'a Schema,
    model: &'a Model,
    witness: &'a Witness,
    run: &'a Run,
}

/// `None` stands for a struct that is returned in registers.
type Key = Option<CellRef>;

struct Concrete<'a> {
    memory: &'a Memory,
    results: &'a [Read],
    word: u32,
    /// Nothing that was read rests on an approximation.
    exact: &'a Cell<bool>,
}

impl View for Concrete<'_> {
    type Cell = Key;
    type Number = i128;

    fn outline(&mut self, cell: Key) -> Step<Outline> {
        let Some(cell) = cell else { return Ok(Outline { live: true, ..Outline::default() }) };
        Ok(Outline {
            live: self.memory.is_live(cell),
            size: self.memory.size(cell),
            ty: self.memory.allocated_type(cell),
        })
    }

    fn pointer(&mut self, cell: Key, offset: i64) -> Step<Seen<Key>> {
        Ok(see(self.read(cell, offset, self.word)))
    }

    fn number(&mut self, cell: Key, bits: Bits) -> Step<i128> {
        let (offset, bytes) = bits.bytes();
        Ok(integer(self.plain(self.read(cell, offset, bytes)) >> (bits.offset % 8), bits.count, bits.signed))
    }
}

impl Concrete<'_> {
    fn read(&self, cell: Key, offset: i64, bytes: u32) -> Read {
        let Some(cell) = cell else {
            let (piece, within) = (offset as usize / self.word as usize, offset as u32 % self.word);
            return match self.results.get(piece) {
                Some(Read::Number(number)) => Read::Number(number >> (8 * within)),
                other => other.copied().unwrap_or(Read::Uninitialised(0)),
            };
        };
        self.exact.set(self.exact.get() && self.memory.is_exact(cell, offset, bytes));
        self.memory.read(cell, offset, bytes)
    }

    fn plain(&self, read: Read) -> u128 {
        match read {
            Read::Number(number) | Read::Uninitialised(number) => number,
            Read::Pointer(..) => {
                self.exact.set(false);
                0
            }
        }
    }
}

fn see(read: Read) -> Seen<Key> {
    match read {
        Read::Number(0) => Seen::Null,
        Read::Number(address) => Seen::Fixed(address),
        Read::Pointer(cell, offset) => Seen::Cell(Some(cell), offset),
        Read::Uninitialised(_) => Seen::Nothing,
    }
}

fn integer(number: u128, bits: u32, signed: bool) -> i128 {
    let spare = 128 - bits.clamp(1, 127);
    if signed { (number << spare) as i128 >> spare } else { (number << spare >> spare) as i128 }
}

impl<'a> States<'a> {
    pub fn new(
        context: &'a Context<'a>,
        schema: &'a Schema,
        model: &'a Model,
        witness: &'a Witness,
        run: &'a Run,
    ) -> Self {
        States { context, schema, model, witness, run }
    }

    pub fn meets_requires(&self) -> bool {
        let Some((pre, _)) = self.structure(false, &Cell::new(true)) else { return false };
        let (theory, requires) = (&self.schema.contract.theory, &self.schema.contract.requires);
        requires.iter().all(|formula| {
            logic::holds(theory, formula, &pre, &pre)
                && logic::respects_restrictions(theory, formula, &pre, &pre)
        })
    }

    /// `None` if the clause holds at the return.
    pub fn broken(&self, clause: usize) -> Result<Option<Subject>, String> {
        let exact = Cell::new(self.run.results_are_exact);
        let (Some((pre, _)), Some((post, owners))) =
            (self.structure(false, &exact), self.structure(true, &exact))
        else {
            return Ok(None);
        };
        let (theory, formula) = (&self.schema.contract.theory, &self.schema.contract.ensures[clause]);
        if logic::holds(theory, formula, &pre, &post) {
            return Ok(None);
        }
        if !exact.get() {
            return Err("it depends on a value that is not modelled exactly".to_owned());
        }
        let failure = logic::explain(theory, formula, &pre, &post);
        let note = |span: Span| {
            let logic::Location { file, line, column, text } = self.context.spec.locate(span);
            Note { file, line, column, text }
        };
        let mut cells: Vec<CellRef> =
            failure.elements.iter().filter_map(|element| *owners.get(*element)?).collect();
        cells.dedup();
        Ok(Some(Subject::Ensures {
            clause: BrokenClause { clause: note(failure.clause), part: note(failure.part) },
            cells,
        }))
    }

    fn argument(&self, position: usize) -> Read {
        match self.witness.arguments.get(position) {
            Some(Datum::Pointer { target, offset }) => Read::Pointer(
                match *target {
                    Target::Cell(index) => CellRef::Start(index),
                    Target::Global(id) => CellRef::Global(id),
                    Target::Function(id) => CellRef::Function(id),
                    Target::Argument(_) => return Read::Uninitialised(0),
                },
                *offset,
            ),
            Some(Datum::Number(number)) => Read::Number(*number),
            None => Read::Uninitialised(0),
        }
    }

    fn snapshot(&self, view: &mut Concrete<'_>, at_return: bool) -> Option<Snapshot<Key, i128>> {
        let (schema, program) = (self.schema, self.context.program);
        let globals = schema.globals().count();
        let start =
            self.model.start.cells.iter().enumerate().map(|(index, kind)| match schema.cell_id(index) {
                CellId::Global(id) => (Some(CellRef::Global(id)), *kind),
                _ => (Some(CellRef::Start(index - globals)), *kind),
            });
        let made =
            view.memory.cells().filter(|cell| matches!(cell, CellRef::Heap(_)) && view.memory.is_live(*cell));
        let through = program
            .function(self.context.entry)
            .signature
            .as_ref()
            .and_then(|signature| signature.result_through);
        let result = schema.meanings.iter().filter(|_| at_return).find_map(|meaning| match *meaning {
            Meaning::PointerResult(target) => Some((see(*self.run.results.first()?), target)),
            Meaning::StructResult(ty) => {
                Some((through.map_or(Seen::Cell(None, 0), |at| see(self.argument(at))), ty))
            }
            _ => None,
        });
        let made = made.map(Some).collect();
        Snapshot::take(view, (program, schema), start, made, result).ok()
    }

    /// With the cell of each element.
    fn structure(&self, at_return: bool, exact: &Cell<bool>) -> Option<(Structure, Vec<Key>)> {
        let (schema, start) = (self.schema, &self.model.start);
        let memory = if at_return { &self.run.after } else { &self.run.before };
        let mut view = Concrete {
            memory,
            results: &self.run.results,
            word: self.context.program.pointer_bytes(),
            exact,
        };
        let snapshot = self.snapshot(&mut view, at_return)?;
        let (mut firsts, mut owners) = (Vec::new(), vec![None]);
        for cell in &snapshot.cells {
            firsts.push(owners.len());
            owners.extend((0..cell.kind.map_or(1, |kind| schema.kinds[kind].parts.len())).map(|_| cell.cell));
        }
        let (strays, first_inside) = (snapshot.strays(), owners.len());
        owners.extend(
            strays
                .iter()
                .map(|spot| if let Spot::Inside(cell, _) = spot { snapshot.cells[*cell].cell } else { None }),
        );
        let at = |destination: &Destination| destination.map_or(0, |(cell, part)| firsts[cell] + part);
        let element = |spot: Spot| match spot {
            Spot::Null => Some(0),
            Spot::Part(cell, part) => Some(firsts[cell] + part),
            Spot::Inside(..) | Spot::Fixed(_) => Some(first_inside + strays.binary_search(&spot).ok()?),
            Spot::Link(_) | Spot::Nothing => None,
        };
        // The spec's own relations and constants are not in memory, so they come from the model.
        let chosen = |cell, index| start.links.get(&LinkId { cell, index }).into_iter().flatten().map(at);

        let mut structure =
            Structure { elements: vec![Element::default(); owners.len()], ..Structure::default() };
        for (position, cell) in snapshot.cells.iter().enumerate() {
            structure.elements[firsts[position]].live = cell.live;
            let parts = cell.kind.map_or(&[][..], |kind| &schema.layout.kinds[kind].parts);
            for (part, own) in parts.iter().zip(&mut structure.elements[firsts[position]..]) {
                (own.live, own.auxiliary) = (cell.live, part.auxiliary);
                own.sorts.extend(part.sorts.iter().filter(|_| cell.live));
                for &(field, source) in part.fields.iter().filter(|_| cell.live) {
                    let targets: Vec<usize> = match source {
                        Source::Link(link) if link < cell.links.len() => {
                            element(cell.links[link]).into_iter().collect()
                        }
                        Source::Link(link) => chosen(Some(position), link).collect(),
                        Source::Part(part) => vec![firsts[position] + part],
                        Source::Integer(_) => Vec::new(),
                    };
                    own.edges.extend(targets.into_iter().map(|target| (field, target)));
                }
            }
            for (part, field, value) in &cell.integers {
                structure.elements[firsts[position] + part].integers.insert(*field, *value);
            }
        }
        for (stray, own) in strays.iter().zip(&mut structure.elements[first_inside..]) {
            (own.live, own.auxiliary) = (snapshot.is_live(*stray), true);
        }
        for (destination, labels) in &start.labels {
            structure.elements[at(destination)].labels.extend(labels);
        }
        for (id, meaning) in (0..).map(ConstantId).zip(&schema.meanings) {
            let pointer = match *meaning {
                Meaning::Root(index) => chosen(None, index).next(),
                Meaning::Cell(cell) => Some(firsts[cell]),
                Meaning::PointerResult(_) | Meaning::StructResult(_) => element(snapshot.result),
                Meaning::Number { .. } | Meaning::NumberResult { .. } => None,
            };
            structure.constants.extend(pointer.map(|element| (id, element)));
            structure.integers.extend(self.number(*meaning, &view, at_return).map(|number| (id, number)));
        }
        Some((structure, owners))
    }

    fn number(&self, meaning: Meaning, view: &Concrete<'_>, at_return: bool) -> Option<i128> {
        let program = self.context.program;
        let (read, bits, signed) = match meaning {
            Meaning::Number { position, signed } => {
                (self.argument(position), self.context.parameter(position).bits(), signed)
            }
            Meaning::NumberResult { signed } if at_return => {
                let ty = program.function(self.context.entry).signature.as_ref()?.result?;
                (*self.run.results.first()?, program.types.size(ty)? as u32 * 8, signed)
            }
            _ => return None,
        };
        Some(integer(view.plain(read), bits, signed && bits > 1))
    }
}
