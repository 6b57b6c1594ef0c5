//! The state at the return of a path, as the finder takes it.

use std::collections::BTreeSet;
use std::sync::Arc;

use finder::{Bits, Element, LinkId, Lit, PRE, Problem, Source, StateId, Target, Term};

use crate::callers::context::Context;
use crate::callers::contract::kinds::Meaning;
use crate::callers::contract::schema::Schema;
use crate::callers::contract::snapshot::{Outline, Seen, Snapshot, Spot, View};
use crate::callers::inputs::test_against_null;
use crate::ledger::reason::Gap;
use crate::machine::access::{read_cell, references_in};
use crate::machine::core::Machine;
use crate::machine::memory::cell::Cell;
use crate::machine::memory::contents::Contents;
use crate::machine::names::{CellId, Supplier, mix};
use crate::machine::path::stop::Step;
use crate::machine::pointers::{resolve, to_number};
use crate::machine::value::{Base, Pointer, Value};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Post {
    snapshot: Snapshot<CellId, Term>,
    /// By cell, what it points to besides its links.
    holds: Vec<Vec<Spot>>,
    /// What stays reachable besides the parameters and the variables.
    roots: Vec<Spot>,
    number: Option<Term>,
}

/// What [`Problem::loses_a_cell`] needs.
pub struct Placed {
    pub state: StateId,
    pub before: finder::Pointer,
    pub after: finder::Pointer,
    pub exempt: Vec<usize>,
}

/// Holds a struct that is returned in registers.
const RETURNED: CellId = CellId::Input(0);

pub fn take_post(
    context: &Context<'_>,
    m: &mut Machine<'_>,
    schema: &Schema,
    results: &[Value],
) -> Step<Post> {
    let (mut result, mut number) = (None, None);
    for meaning in &schema.meanings {
        match (*meaning, results.first()) {
            (Meaning::PointerResult(target), Some(value)) => result = Some((see(m, value)?, target)),
            (Meaning::NumberResult { signed }, Some(value)) => {
                number = Some(widen(to_number(m, value)?, signed))
            }
            (Meaning::StructResult(ty), _) => result = Some((struct_result(context, m, results)?, ty)),
            _ => {}
        }
    }
    let (known, cells) = (m.state.known.clone(), m.state.cells.clone());
    let start = known.cells.iter().enumerate().map(|(index, kind)| (schema.cell_id(index), *kind));
    let made = m.state.heap_cells().map(|(id, _)| *id).collect();
    let types = (m.program, schema);
    let snapshot = Snapshot::take(m, types, start, made, result)?;

    let (mut holds, mut roots) = (vec![Vec::new(); snapshot.cells.len()], Vec::new());
    results.iter().for_each(|result| result.references(&Term::truth(true), &mut roots));
    for (id, cell) in cells.iter() {
        if matches!(id, CellId::Global(id) if m.program.global(*id).borrows) {
            continue;
        }
        m.book_if(&cell.live.and(&Term::truth(cell.hidden)), Gap::Hidden)?;
        roots.push((cell.kept.or(&Term::truth(cell.hidden)), Base::Cell(*id)));
        let references = references_in(m, cell)?;
        match (id, snapshot.spot(schema, Seen::Cell(*id, 0), None)) {
            (CellId::Heap(_) | CellId::Start(_), Spot::Part(position, _)) => {
                holds[position] = spots_of(m, schema, &snapshot, references)?;
                holds[position].retain(|spot| !snapshot.cells[position].links.contains(spot));
            }
            _ => roots.extend(references),
        }
    }
    // A pointer to an object inside a block keeps the whole block.
    for (position, object) in snapshot.cells.iter().enumerate().filter(|(_, object)| object.base != 0) {
        holds[position].push(snapshot.spot(schema, Seen::Cell(object.cell, 0), None));
    }
    m.book_if(&Term::truth(snapshot.has_unset || snapshot.has_misfit), Gap::Unseen)?;
    roots.extend(links_kept(m, schema).into_iter().map(|link| (Term::truth(true), Base::Link(link))));
    Ok(Post { roots: spots_of(m, schema, &snapshot, roots)?, snapshot, holds, number })
}

fn spots_of(
    m: &mut Machine<'_>,
    schema: &Schema,
    snapshot: &Snapshot<CellId, Term>,
    references: Vec<(Term, Base)>,
) -> Step<Vec<Spot>> {
    let mut spots = Vec::new();
    for (guard, base) in references {
        if m.split(&guard)? {
            let seen = see(m, &Value::Pointer(base, m.word(0)))?;
            spots.push(snapshot.spot(schema, seen, None));
        }
    }
    Ok(spots)
}

/// Code that keeps a link also keeps what the cells behind it held then, if the path touched them later.
fn links_kept(m: &Machine<'_>, schema: &Schema) -> BTreeSet<LinkId> {
    let (mut kept, mut pending) = (BTreeSet::new(), m.state.kept_links.clone());
    while let Some((link, known_then)) = pending.pop() {
        if kept.insert(link)
            && let Some(Some((cell, _))) = m.state.known.links.get(&link)
            && *cell >= known_then
        {
            let links = 0..schema.kinds[m.state.known.cells[*cell]].links.len();
            pending.extend(links.map(|index| (LinkId { cell: Some(*cell), index }, known_then)));
        }
    }
    kept
}

fn struct_result(context: &Context<'_>, m: &mut Machine<'_>, results: &[Value]) -> Step<Seen<CellId>> {
    let signature = m.program.function(m.entry).signature.as_ref();
    if let Some(position) = signature.and_then(|signature| signature.result_through) {
        return see(m, &context.arguments()[position]);
    }
    let mut contents = Contents::unknown(Supplier::Junk.symbol(0));
    let offsets = (0..).step_by(m.program.pointer_bytes() as usize);
    offsets.zip(results).for_each(|(offset, piece)| contents.write_slot(offset, piece.clone()));
    m.state.cells_mut().insert(RETURNED, Arc::new(Cell::new(None, None, Arc::new(contents))));
    Ok(Seen::Cell(RETURNED, 0))
}

/// A link that the path has not followed stays open, for the finder to choose.
fn see(m: &mut Machine<'_>, value: &Value) -> Step<Seen<CellId>> {
    if let Value::Pointer(Base::Link(link), offset) = value
        && offset.is_zero()
        && m.callers.followed(&m.state, *link).is_none()
    {
        return Ok(Seen::Link(*link));
    }
    let (cell, offset) = match resolve(m, value)? {
        Pointer::Cell(cell, offset) => (cell, offset),
        Pointer::Input(pointer, offset) => {
            let null = test_against_null(m, &pointer, false);
            if m.split(&null)? {
                return Ok(if m.split(&offset.equals_zero())? { Seen::Null } else { Seen::Nothing });
            }
            m.callers.use_input(m, &pointer, &Term::truth(true))?;
            (CellId::behind(&pointer), offset)
        }
        Pointer::Fixed(base, offset) => {
            let address = offset.plus(&Term::constant(offset.bits(), base));
            return Ok(if m.split(&address.equals_zero())? {
                Seen::Null
            } else {
                address.value().map_or(Seen::Nothing, Seen::Fixed)
            });
        }
        Pointer::Uninitialised(_) => return Ok(Seen::Nothing),
    };
    let mut offset = offset;
    while let (Some(rest), constant) = offset.split_constant()
        && let Some((condition, then, otherwise)) = rest.as_choice()
    {
        offset =
            if m.split(condition)? { then } else { otherwise }.plus(&Term::constant(rest.bits(), constant));
    }
    Ok(Seen::Cell(
        cell,
        match offset.signed_value() {
            Some(offset) => offset as i64,
            None if m.split(&offset.equals_zero())? => 0,
            // Some other place in the cell, told from others by its term.
            None => i64::MIN + mix(0, offset.id()) as i64,
        },
    ))
}

impl View for Machine<'_> {
    type Cell = CellId;
    type Number = Term;

    fn outline(&mut self, id: CellId) -> Step<Outline> {
        let Some(cell) = self.cell(id) else { return Ok(Outline::default()) };
        Ok(Outline { live: self.split(&cell.live)?, size: cell.fixed_size(), ty: cell.ty })
    }

    fn pointer(&mut self, id: CellId, offset: i64) -> Step<Seen<CellId>> {
        let value = bytes_of(self, id, offset, self.program.pointer_bytes())?;
        // The cells behind an input go on without end, so those that the path has not met are left out.
        let is_unmet = |term: &Term| term.as_read().is_some() && !self.state.inputs.contains_key(&term.id());
        if matches!(id, CellId::Input(_)) && value.as_number().is_some_and(is_unmet) {
            return Ok(Seen::Nothing);
        }
        see(self, &value)
    }

    fn number(&mut self, id: CellId, bits: Bits) -> Step<Term> {
        let (offset, bytes) = bits.bytes();
        let value = bytes_of(self, id, offset, bytes)?;
        Ok(bits.number(&to_number(self, &value)?))
    }
}

fn bytes_of(m: &mut Machine<'_>, id: CellId, offset: i64, bytes: u32) -> Step<Value> {
    let cell = m.cell(id).ok_or_else(|| m.unsupported("a read of a cell that is gone"))?;
    read_cell(m, &cell, &Term::signed(64, offset.into()), bytes)
}

impl Post {
    /// Whether a clause that is false of this state is false of the real one.
    pub fn shows_ensures(&self) -> bool {
        !self.snapshot.has_misfit
    }

    /// Adds the state to a problem whose first `known` cells are the snapshot's first.
    pub fn place(&self, schema: &Schema, known: usize, problem: &mut Problem<'_>) -> Placed {
        let mut state = problem.states[PRE].clone();
        let cells = &self.snapshot.cells;
        let mut firsts: Vec<usize> = (0..known).map(|cell| problem.element(cell, 0)).collect();
        for cell in &cells[known..] {
            firsts.push(state.elements.len());
            let parts = cell.kind.map_or(1, |kind| schema.kinds[kind].parts.len());
            state.elements.extend((0..parts).map(|_| Element::new(Lit::TRUE, Lit::TRUE)));
        }
        let (strays, first_inside) = (self.snapshot.strays(), state.elements.len());
        let stray = |spot: &Spot| Element {
            auxiliary: true,
            ..Element::new(Lit::TRUE, Lit::from_bool(self.snapshot.is_live(*spot)))
        };
        state.elements.extend(strays.iter().map(stray));
        let pointer = |spot: &Spot| match *spot {
            Spot::Null => Target::NULL.pointer(),
            Spot::Part(cell, part) => Target::Named(firsts[cell] + part).pointer(),
            Spot::Inside(..) | Spot::Fixed(_) => {
                Target::Named(first_inside + strays.partition_point(|other| other < spot)).pointer()
            }
            Spot::Link(link) => problem.link(link),
            Spot::Nothing => finder::Pointer::default(),
        };

        let mut exempt: Vec<usize> = (first_inside..state.elements.len()).collect();
        for (position, cell) in cells.iter().enumerate() {
            let parts = cell.kind.map_or(&[][..], |kind| &schema.layout.kinds[kind].parts);
            let elements = &mut state.elements[firsts[position]..][..parts.len().max(1)];
            for (element, part) in elements.iter_mut().zip(parts) {
                let edges = part.fields.iter().filter_map(|(field, source)| match *source {
                    Source::Link(link) => Some((*field, pointer(cell.links.get(link)?))),
                    Source::Part(part) => Some((*field, pointer(&Spot::Part(position, part)))),
                    Source::Integer(_) => None,
                });
                let vocabulary = &schema.contract.theory.vocabulary;
                element.edges.retain(|(field, _)| vocabulary.fields[field.index()].owner.is_none());
                element.edges.extend(edges);
                (element.auxiliary, element.sorts, element.integers) =
                    (part.auxiliary, part.sorts.clone(), Vec::new());
            }
            cell.integers
                .iter()
                .for_each(|(part, field, term)| elements[*part].integers.push((*field, term.clone())));
            elements.iter_mut().for_each(|element| element.live = Lit::from_bool(cell.live));
            elements[0].holds = self.holds[position].iter().map(pointer).collect();
            if !matches!(cell.cell, CellId::Heap(_) | CellId::Start(_)) || cell.base != 0 {
                exempt.extend(firsts[position]..firsts[position] + elements.len());
            }
        }
        let code = schema
            .kinds
            .iter()
            .zip(&schema.layout.kinds)
            .filter(|(own, kind)| kind.plentiful && !own.can_leak);
        let code: Vec<&Vec<logic::SortId>> = code.map(|(_, kind)| &kind.parts[0].sorts).collect();
        exempt.extend(
            (0..state.elements.len()).filter(|element| code.contains(&&state.elements[*element].sorts)),
        );

        for (constant, meaning) in schema.meanings.iter().enumerate() {
            match meaning {
                Meaning::PointerResult(_) | Meaning::StructResult(_) => {
                    state.constants[constant] = pointer(&self.snapshot.result)
                }
                Meaning::NumberResult { .. } => state.integers[constant] = self.number.clone(),
                _ => {}
            }
        }
        let parameters = schema.parameter_roots().map(|(_, index)| Spot::Link(LinkId { cell: None, index }));
        let given: Vec<Spot> =
            parameters.chain((0..schema.variables.len()).map(|cell| Spot::Part(cell, 0))).collect();
        let all = |spots: &mut dyn Iterator<Item = &Spot>| {
            spots.flat_map(|spot| pointer(spot).to_vec()).collect::<Vec<_>>()
        };
        let (before, after) = (all(&mut given.iter()), all(&mut given.iter().chain(&self.roots)));
        let (before, after) = (problem.circuit.pointer(before), problem.circuit.pointer(after));
        Placed { state: problem.add_state(state), before, after, exempt }
    }
}

/// As a signed term with the value that C gives it.
pub fn widen(number: Term, signed: bool) -> Term {
    if signed && number.bits() > 1 { number } else { number.resize(number.bits() + 1) }
}
