//! Reads a witness off a model and the history of a path.

use std::collections::BTreeMap;

use actions::{Choice, Datum, FunctionId, Image, Patch, StartCell, Target, Witness, Written};
use finder::{Destination, Evaluator, Known, LinkId, Symbol, Term};
use rustc_hash::FxHashMap;

use crate::callers::context::Context;
use crate::callers::contract::schema::Schema;
use crate::confirm::findings::Model;
use crate::machine::names::{CellId, Supplier};
use crate::machine::state::history::{Event, ExternalCall, History};
use crate::machine::value::{Base, Value};

/// A cell that the run makes is told from others by a multiple of this, which is more than any pointer.
const MADE: u128 = 1 << 64;

struct Builder<'a> {
    context: &'a Context<'a>,
    model: &'a Model,
    values: Evaluator<'a>,
    /// What each unknown array holds.
    images: FxHashMap<Symbol, Image>,
    /// By the id of each input pointer.
    pointers: FxHashMap<u128, Datum>,
    /// The cells of the starting heap that are functions of the program.
    functions: Vec<(CellId, FunctionId)>,
    /// The results of the external calls so far, by callee and arguments.
    answers: Vec<(CellId, Vec<Datum>, Vec<Datum>)>,
}

/// The cells of a contract's starting heap come first, in their order, but for the globals.
pub fn build(context: &Context<'_>, history: &History, model: &Model, with_addresses: bool) -> Witness {
    let mut values = model.assignment.evaluator();
    let events = history.taken(&mut values);
    let (pointers, answers) = Default::default();
    let functions = events
        .iter()
        .filter_map(|event| if let Event::Function(cell, id) = event { Some((*cell, *id)) } else { None })
        .collect();
    let mut builder = Builder { context, model, values, images: images(model), pointers, functions, answers };
    let inputs = builder.place_inputs(&events);
    let mut witness = Witness { from_program_start: context.from_program_start, ..Witness::default() };
    if let Some(schema) = context.schema {
        builder.describe_start(schema, &mut witness);
        witness.symbols.extend(schema.globals().map(Target::Global));
    }
    for pointer in inputs {
        let address =
            (with_addresses || pointer.as_read().is_none()).then(|| builder.values.value(pointer) as u64);
        witness.cells.push(StartCell {
            address,
            can_leak: events.iter().any(|event| matches!(event, Event::Owned(owned) if owned == pointer)),
            image: builder.image(CellId::behind(pointer).bytes()),
            ..StartCell::default()
        });
    }
    for id in context.globals_met() {
        let image = builder.image(CellId::Global(id).bytes());
        witness.globals.extend((!image.is_empty()).then_some((id, image)));
    }
    witness.arguments = context.arguments().iter().map(|argument| builder.datum(argument)).collect();
    witness.choices = events.iter().filter_map(|event| builder.choice(event)).collect();
    actions::replay::list_symbols(context.program, context.entry, &mut witness);
    witness
}

/// The input pointers that have no cell of their own, each with where it points.
fn aliases<'e>(events: &[&'e Event]) -> Vec<(&'e Term, Value)> {
    let equal = events.iter().filter_map(|event| match event {
        Event::Alias(term, to) => Some((term, to.clone())),
        _ => None,
    });
    let mut aliases: Vec<(&Term, Value)> = equal.collect();
    for event in events {
        let Event::Range(end, start) = event else { continue };
        let is_involved = |(pointer, to): &(&Term, Value)| {
            [end, start].contains(pointer) || matches!(to, Value::Pointer(Base::Address(to), _) if to == end)
        };
        if end != start && !aliases.iter().any(is_involved) {
            aliases.push((end, Value::Pointer(Base::Address(start.clone()), end.minus(start))));
        }
    }
    aliases
}

/// A cell that the run makes has no name in a witness, so a result that points into one names the argument that does.
fn as_answer(result: Datum, arguments: &[Datum]) -> Datum {
    let Datum::Number(number @ MADE..) = result else { return result };
    let same_cell = |(position, argument): (usize, &Datum)| match argument {
        Datum::Number(given) if given / MADE == number / MADE => Some(Datum::Pointer {
            target: Target::Argument(position),
            offset: number.wrapping_sub(*given) as i64,
        }),
        _ => None,
    };
    arguments.iter().enumerate().find_map(same_cell).unwrap_or(result)
}

/// The model's bytes, joined into aligned words.
fn images(model: &Model) -> FxHashMap<Symbol, Image> {
    let bytes: BTreeMap<(Symbol, i64), u8> =
        model.assignment.bytes().map(|(array, at, byte)| ((array, at), byte)).collect();
    let mut images: FxHashMap<Symbol, Image> = FxHashMap::default();
    for ((array, offset), byte) in bytes {
        let image = images.entry(array).or_default();
        match image.last_mut() {
            Some(Patch { offset: start, bytes, datum: Datum::Number(number) })
                if offset % 8 != 0 && start.checked_add((*bytes).into()) == Some(offset) =>
            {
                *number |= u128::from(byte) << (8 * *bytes);
                *bytes += 1;
            }
            _ => image.push(Patch { offset, bytes: 1, datum: Datum::Number(byte.into()) }),
        }
    }
    images
}

impl Builder<'_> {
    fn image(&self, array: Symbol) -> Image {
        self.images.get(&array).cloned().unwrap_or_default()
    }

    /// Gives each input pointer its cell or its alias, and writes it where it was read from.
    fn place_inputs<'e>(&mut self, events: &[&'e Event]) -> Vec<&'e Term> {
        let globals = self.context.schema.map_or(0, |schema| schema.globals().count());
        let described = self.model.start.cells.len() - globals;
        let aliases = aliases(events);
        let mut inputs = Vec::new();
        for event in events {
            if let Event::Input(pointer) | Event::Owned(pointer) = event
                && self.values.value(pointer) != 0
                && aliases.iter().all(|(alias, _)| *alias != pointer)
                && !self.pointers.contains_key(&pointer.id())
            {
                self.pointers.insert(
                    pointer.id(),
                    Datum::Pointer { target: Target::Cell(described + inputs.len()), offset: 0 },
                );
                inputs.push(pointer);
            }
        }
        // A pointer can only be made to stand for one that stands for no other yet.
        for (pointer, target) in aliases.iter().rev() {
            let datum = self.datum(target);
            self.pointers.insert(pointer.id(), datum);
        }
        for pointer in inputs.iter().copied().chain(aliases.iter().map(|(pointer, _)| *pointer)) {
            if let (Some((array, index)), Some(datum)) = (pointer.as_read(), self.pointers.get(&pointer.id()))
            {
                let patch = Patch {
                    offset: self.values.signed_value(index) as i64,
                    bytes: pointer.bits() / 8,
                    datum: *datum,
                };
                let image = self.images.entry(array).or_default();
                image.retain(|old| old.offset != patch.offset || old.bytes > patch.bytes);
                image.push(patch);
            }
        }
        for (pointer, target) in &aliases {
            if let Value::Pointer(Base::Address(other), distance) = target
                && let Some(image) = self.images.remove(&CellId::behind(pointer).bytes())
            {
                let distance = self.values.signed_value(distance) as i64;
                let moved =
                    image.into_iter().map(|it| Patch { offset: it.offset.wrapping_add(distance), ..it });
                self.images.entry(CellId::behind(other).bytes()).or_default().splice(0..0, moved);
            }
        }
        inputs
    }

    fn describe_start(&self, schema: &Schema, witness: &mut Witness) {
        for (index, kind) in self.model.start.cells.iter().map(|kind| &schema.kinds[*kind]).enumerate() {
            let mut image = self.image(Known::array(index));
            image.extend(kind.links.iter().enumerate().map(|(link, (offset, _))| {
                let datum = self.link(LinkId { cell: Some(index), index: link });
                Patch { offset: *offset, bytes: self.context.program.pointer_bytes(), datum }
            }));
            match schema.cell_id(index) {
                CellId::Global(id) if self.context.initial_contents(id).is_some() => {}
                CellId::Global(id) => witness.globals.push((id, image)),
                _ => witness.cells.push(StartCell {
                    ty: Some(kind.ty),
                    size: kind.size,
                    address: None,
                    can_leak: kind.can_leak,
                    image,
                }),
            }
        }
    }

    fn link(&self, link: LinkId) -> Datum {
        let destination: Destination =
            self.model.start.links.get(&link).and_then(|all| all.first().copied()).flatten();
        let (Some(schema), Some((cell, part))) = (self.context.schema, destination) else {
            return Datum::Number(0);
        };
        self.cell(schema.cell_id(cell), schema.kinds[self.model.start.cells[cell]].parts[part].0)
    }

    /// A cell that the run makes has no name in a witness, and gets a number that only tells it from others.
    fn cell(&self, id: CellId, offset: i64) -> Datum {
        let target = match id {
            _ if let Some((_, function)) = self.functions.iter().find(|(cell, _)| *cell == id) => {
                Target::Function(*function)
            }
            CellId::Global(id) => Target::Global(id),
            CellId::Function(id) => Target::Function(id),
            CellId::Start(index) => {
                Target::Cell(index - self.context.schema.map_or(0, |schema| schema.globals().count()))
            }
            _ => return Datum::Number(u128::from(id.code()) * MADE + u128::from(offset as u64)),
        };
        Datum::Pointer { target, offset }
    }

    fn datum(&mut self, value: &Value) -> Datum {
        let (base, offset) = match value {
            Value::Number(term) => return self.number(term),
            Value::Either(either) if self.values.holds(&either.condition) => return self.datum(&either.then),
            Value::Either(either) => return self.datum(&either.otherwise),
            Value::Pieces(_) => return Datum::Number(0),
            Value::Pointer(base, offset) => (base, self.values.signed_value(offset) as i64),
        };
        let start = match base {
            Base::Cell(id) => return self.cell(*id, offset),
            Base::Link(link) => self.link(*link),
            Base::Absent => Datum::Number(0),
            Base::Address(term) => self.number(term),
        };
        match start {
            Datum::Pointer { target, offset: start } => {
                Datum::Pointer { target, offset: start.wrapping_add(offset) }
            }
            Datum::Number(number) => Datum::Number(number.wrapping_add_signed(offset.into())),
        }
    }

    fn number(&mut self, term: &Term) -> Datum {
        self.pointers.get(&term.id()).copied().unwrap_or_else(|| Datum::Number(self.values.value(term)))
    }

    fn choice(&mut self, event: &Event) -> Option<Choice> {
        Some(match event {
            Event::Allocation(cell) => Choice::Allocation {
                succeeds: cell.is_some(),
                junk: cell.map(|cell| self.image(cell.bytes())).unwrap_or_default(),
            },
            Event::Value(term) => Choice::Value(self.number(term)),
            Event::Received(array) => Choice::Received(self.image(*array)),
            Event::Call(call) => self.call(call),
            Event::Input(_)
            | Event::Owned(_)
            | Event::Alias(..)
            | Event::Range(..)
            | Event::Length(_)
            | Event::Wish(_)
            | Event::Function(..)
            | Event::Visit(_) => {
                return None;
            }
        })
    }

    fn call(&mut self, call: &ExternalCall) -> Choice {
        let arguments: Vec<Datum> = call.arguments.iter().map(|argument| self.datum(argument)).collect();
        let earlier =
            self.answers.iter().find(|(callee, given, _)| *callee == call.callee && *given == arguments);
        let earlier = earlier
            .map(|(.., results)| results.clone())
            .filter(|results| results.len() == call.results.len());
        let results =
            earlier.unwrap_or_else(|| call.results.iter().map(|result| self.number(result)).collect());

        let is_writable = |written: &Written| !matches!(written, Written::Argument(position) if arguments[*position] == Datum::Number(0));
        let mut writes: Vec<(Written, Symbol)> =
            call.writes.iter().copied().filter(|(written, _)| is_writable(written)).collect();
        if self.images.keys().any(|array| Supplier::of(*array) == Supplier::Overwritten) {
            let globals =
                self.context.globals_met().into_iter().filter(|id| self.context.is_open_to_outside(*id));
            writes.extend(globals.map(|id| {
                (Written::Global(id), CellId::Global(id).overwritten_by(call.name, Supplier::Overwritten))
            }));
        }
        let writes = writes
            .into_iter()
            .filter_map(|(written, array)| Some((written, self.images.get(&array)?.clone())))
            .collect();
        if !results.is_empty() {
            self.answers.push((call.callee, arguments.clone(), results.clone()));
        }
        Choice::Call {
            results: results.into_iter().map(|result| as_answer(result, &arguments)).collect(),
            writes,
        }
    }
}
