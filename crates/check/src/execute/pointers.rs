//! Finds out what a value points to, and what it is as a number.

use finder::{Operator, Term};
use verdict::Kind;

use super::{Executor, Step};
use crate::names::{CellId, Source};
use crate::search::Assumption;
use crate::value::{Base, Value};

/// Each with an offset in bytes.
#[derive(Debug, Clone)]
pub enum Pointer {
    Cell(CellId, Term),
    /// A constant address, such as NULL.
    Fixed(u128, Term),
    Input(Term, Term),
    Uninitialised(Term),
}

/// No cell lies below this address.
pub const NULL_PAGE: u128 = 4096;

/// An input is compared with so many others from its array.
const MOST_RIVALS: usize = 8;

impl Executor<'_> {
    /// Splits the path until the value is no choice, and no link that is yet to be followed.
    pub fn settle(&mut self, value: &Value) -> Step<Value> {
        let mut value = value.clone();
        loop {
            value = match &value {
                Value::Either(either) if self.decide(&either.condition)? => either.then.clone(),
                Value::Either(either) => either.otherwise.clone(),
                Value::Pointer(Base::Link(link), offset) => match self.follow(*link)? {
                    None => Value::Number(offset.clone()),
                    Some((cell, part)) => Value::Pointer(Base::Cell(cell), offset.plus_constant(part)),
                },
                Value::Pieces(pieces) => {
                    let each = pieces
                        .iter()
                        .map(|piece| Ok(self.settle(&piece.of)?.slice(piece.start, piece.bytes)));
                    return Ok(Value::concat(each.collect::<Step<Vec<_>>>()?));
                }
                _ => return Ok(value),
            }
        }
    }

    pub fn number(&mut self, value: &Value) -> Step<Term> {
        Ok(match value {
            Value::Number(term) => term.clone(),
            Value::Pointer(Base::Address(base), offset) => base.plus(offset),
            Value::Pointer(Base::Cell(cell), offset) => self.address(*cell).plus(offset),
            Value::Pointer(..) | Value::Either(_) => {
                let settled = self.settle(value)?;
                self.number(&settled)?
            }
            Value::Pieces(pieces) => {
                let mut whole: Option<Term> = None;
                for piece in pieces.iter() {
                    let high = self.number(&piece.of)?.extract(piece.start * 8, piece.bytes * 8);
                    whole = Some(whole.map_or(high.clone(), |low| high.concat(&low)));
                }
                whole.unwrap_or_else(|| Term::constant(8, 0))
            }
        })
    }

    pub fn alignment(&self, cell: CellId) -> u64 {
        self.context
            .cell(&self.state, cell)
            .map_or(16, |cell| cell.alignment.clamp(1, 4096).next_power_of_two())
    }

    /// Unknown but aligned, in the upper half of the addresses that a process may use.
    pub fn address(&self, cell: CellId) -> Term {
        let (top, low) =
            (self.program.size_limit().trailing_zeros() - 1, self.alignment(cell).trailing_zeros());
        let middle = Source::Address.unknown(cell.code(), top.saturating_sub(low).max(1));
        let address = Term::truth(true).concat(&middle).resize(self.program.pointer_bits);
        address.apply(Operator::ShiftLeft, &self.context.word(low.into()))
    }

    pub fn pointer(&mut self, value: &Value) -> Step<Pointer> {
        let bits = self.program.pointer_bits;
        let (mut value, mut offset) = (value.clone(), self.context.word(0));
        if value.bits() != bits {
            value = value.resized(bits);
        }
        loop {
            let base = match self.settle(&value)? {
                Value::Pointer(Base::Cell(cell), more) => return Ok(Pointer::Cell(cell, offset.plus(&more))),
                Value::Pointer(Base::Address(base), more) => {
                    offset = offset.plus(&more);
                    base
                }
                other => self.number(&other)?,
            };
            let (Some(root), constant) = base.split_constant() else {
                return Ok(Pointer::Fixed(base.largest(), offset));
            };
            offset = offset.plus(&Term::constant(bits, constant));
            if let Some((shared, choice)) = factor(root, &mut 48) {
                offset = offset.plus(&choice);
                value = Value::Number(shared);
            } else if let Some((condition, then, otherwise)) = root.as_choice() {
                value = Value::Number(if self.decide(condition)? { then } else { otherwise }.clone());
            } else if let Some(alias) = self.alias(root)? {
                value = alias;
            } else if let Some(twin) = self.twin(root)? {
                value = Value::Pointer(Base::Address(twin), self.context.word(0));
                self.bind(root, value.clone());
            } else {
                return self.classify(root, offset);
            }
        }
    }

    /// The cell and offset to which a pointer leads, with the faults of having none. It is `None` on a
    /// path that goes on because the `guard` under which the pointer is used is false.
    pub fn locate(&mut self, value: &Value, guard: &Term) -> Step<Option<(CellId, Term)>> {
        match self.pointer(value)? {
            Pointer::Cell(cell, offset) => return Ok(Some((cell, offset))),
            Pointer::Input(pointer, offset) => {
                self.use_input(&pointer, guard)?;
                return Ok(Some((CellId::behind(&pointer), offset)));
            }
            Pointer::Uninitialised(_) => self.fault_if(guard, Kind::UninitDeref)?,
            Pointer::Fixed(base, _) if base < NULL_PAGE => {
                let excused = guard.and(&self.state.excused);
                if !self.state.starved && self.allows(&excused)? {
                    self.excuse(&excused)?;
                }
                self.fault_unless_guessed(guard, Kind::NullDeref)?
            }
            Pointer::Fixed(base, _) => {
                if self.allows(guard)? {
                    self.doubt_if(guard, |place| {
                        format!("cannot model the fixed address {base:#x} at {place}")
                    })?;
                    self.assume(&guard.not())?;
                }
            }
        }
        Ok(None)
    }

    /// Whether the checked function gives reason to think that this input may be NULL.
    pub fn may_be_null(&self, pointer: &Term) -> bool {
        self.state.input(pointer).tested || self.hints.tested.contains(&pointer.id())
    }

    /// Whether an input is NULL where that is harmless. It is only if it may be, or must be.
    pub fn is_null(&mut self, pointer: &Term) -> Step<bool> {
        if self.state.input(pointer).valid {
            return Ok(false);
        }
        let null = pointer.equals_zero();
        if self.may_be_null(pointer) {
            return self.decide(&null);
        }
        if !self.allows(&null.not())? {
            return Ok(true);
        }
        self.trust(pointer, null.not());
        self.state.input_mut(pointer).valid = true;
        Ok(false)
    }

    pub fn use_input(&mut self, pointer: &Term, guard: &Term) -> Step {
        let input = self.state.input(pointer);
        if !input.valid {
            let misused = guard.and(&pointer.equals_zero());
            if self.may_be_null(pointer) {
                self.fault_if(&misused, Kind::NullDeref)?;
            } else {
                if !self.allows(&misused.not())? {
                    self.tally.assumptions.insert(Assumption::ValidInputs);
                    return Err(super::Stop::Ended);
                }
                self.trust(pointer, misused.not());
            }
        }
        if !input.used || !input.valid {
            self.tally.assumptions.extend([Assumption::ValidInputs, Assumption::DistinctInputs]);
            let input = self.state.input_mut(pointer);
            input.used = true;
            input.valid |= guard.is_true();
        }
        Ok(())
    }

    fn trust(&mut self, pointer: &Term, condition: Term) {
        self.state.conditions.push(condition);
        self.tally.assumptions.insert(Assumption::ValidInputs);
        // Only the inputs keep such a loop going, so its iteration counts.
        self.state.forked_scopes = self.state.frame.scopes();
        if Source::of_read(pointer) == Some(Source::Parameter) {
            self.tally.hints.trusted.insert(pointer.id());
        }
    }

    fn alias(&mut self, pointer: &Term) -> Step<Option<Value>> {
        let Some(alias) = self.state.inputs.get(&pointer.id()).and_then(|input| input.alias.clone()) else {
            return Ok(None);
        };
        Ok(Some(self.settle(&alias)?).filter(|alias| alias.as_number().is_none()))
    }

    /// An input in use that must have been read from the same place, as `row[j]` once `i == j` is known.
    fn twin(&mut self, pointer: &Term) -> Step<Option<Term>> {
        let Some((array, index)) = pointer.as_read().filter(|_| !self.state.input(pointer).used) else {
            return Ok(None);
        };
        let may_coincide = |other: &&Term| {
            other.as_read().is_some_and(|(theirs, at)| {
                theirs == array && at.split_constant().0 != index.split_constant().0
            })
        };
        let used = self.state.inputs.values().filter(|input| input.used && input.alias.is_none());
        let rivals: Vec<Term> = used
            .filter_map(|input| input.term.as_ref())
            .filter(may_coincide)
            .take(MOST_RIVALS)
            .cloned()
            .collect();
        for rival in rivals {
            if let Some((_, at)) = rival.as_read()
                && !self.allows(&at.equals(index).not())?
            {
                return Ok(Some(rival));
            }
        }
        Ok(None)
    }

    fn classify(&mut self, root: &Term, offset: Term) -> Step<Pointer> {
        let (mut cells, mut junk) = (Vec::new(), Source::of_read(root) == Some(Source::Junk));
        if root.as_read().is_none() {
            root.leaves(&mut |leaf| {
                cells.extend(leaf.as_read().and_then(|(symbol, _)| CellId::at_address(symbol)));
                junk |= Source::of_read(leaf) == Some(Source::Junk);
            });
        }
        cells.sort_unstable();
        cells.dedup();
        match cells[..] {
            [] if junk => return Ok(Pointer::Uninitialised(root.plus(&offset))),
            [] => return Ok(Pointer::Input(root.clone(), offset)),
            _ => {}
        }
        // It was computed from addresses, as in a list that stores the xor of two.
        for &cell in &cells {
            if !self.allows(&root.equals(&self.address(cell)).not())? {
                return Ok(Pointer::Cell(cell, offset));
            }
        }
        if !self.allows(&root.equals_zero().not())? {
            return Ok(Pointer::Fixed(0, offset));
        }
        match cells[..] {
            [cell] => Ok(Pointer::Cell(cell, root.minus(&self.address(cell)).plus(&offset))),
            _ => Err(self.unsupported("a pointer computed from several addresses")),
        }
    }
}

/// A choice between offsets from one unknown, as that unknown and a choice between the offsets.
fn factor(choice: &Term, fuel: &mut u32) -> Option<(Term, Term)> {
    let (condition, then, otherwise) = choice.as_choice()?;
    *fuel = fuel.checked_sub(1)?;
    let mut side = |term: &Term| {
        let (root, constant) = term.split_constant();
        let (root, constant) = (root?, Term::constant(term.bits(), constant));
        match root.as_choice() {
            Some(_) => factor(root, fuel).map(|(root, offset)| (root, offset.plus(&constant))),
            None => Some((root.clone(), constant)),
        }
    };
    let (a, b) = (side(then)?, side(otherwise)?);
    (a.0 == b.0).then(|| (a.0, condition.choose(&a.1, &b.1)))
}
