//! Comparisons, and what they reveal about input pointers.

use actions::{Comparison, Exit, Operand, Relation, Var};
use finder::{Operator, Term};

use super::{Executor, Pointer, Step};
use crate::names::{CellId, Source, mix};
use crate::search::Assumption;
use crate::state::{Event, Test};
use crate::value::{Base, Value};

/// A counter further from its limit than this guards against overflow, and does not drive its loop.
const FURTHEST_LIMIT: u128 = 1 << 16;

impl Executor<'_> {
    pub(super) fn compare(&mut self, test: &Comparison) -> Step<Term> {
        let (left, right) = (self.value(test.left), self.value(test.right));
        let is_equality = matches!(test.relation, Relation::Equal | Relation::NotEqual);
        if let (Value::Number(a), Value::Number(b)) = (&left, &right)
            && !(test.pointers && is_equality)
        {
            return Ok(self.relate(test.relation, a, b));
        }
        let (a, b) = (self.settle(&left)?, self.settle(&right)?);
        let is_plain = |value: &Value| {
            !matches!(value, Value::Pointer(Base::Cell(_), _)) && value.as_constant().is_none()
        };
        match (&a, &b) {
            (Value::Pointer(ours, a), Value::Pointer(theirs, b)) if ours == theirs => {
                return Ok(self.relate(by_offsets(test.relation), a, b));
            }
            _ if is_equality && (test.pointers || !is_plain(&a) && !is_plain(&b)) => {}
            _ => {
                let (a, b) = (self.number(&a)?, self.number(&b)?);
                return Ok(self.relate(test.relation, &a, &b));
            }
        }
        let (a, b) = (self.pointer(&a)?, self.pointer(&b)?);
        self.state.last_test = Test::Other;
        let is_null = |pointer: &Pointer| matches!(pointer, Pointer::Fixed(0, _));
        self.note_late_test(test, &a, &b);
        if is_null(&a) && is_null(&b) && test.own && !self.guards_a_dead_end() {
            // Whatever made a helper return NULL, its caller has just allowed for that.
            self.state.excused = Term::truth(false);
            if self.state.callers.is_empty() {
                self.state.guessed = Term::truth(false);
            }
        }
        let equal = self.equal(a, b, test.own)?;
        Ok(if test.relation == Relation::Equal { equal } else { equal.not() })
    }

    /// Makes an input pointer stand for another pointer from here on.
    pub(super) fn bind(&mut self, pointer: &Term, target: Value) {
        self.state.input_mut(pointer).alias = Some(target.clone());
        self.state.history.push(Event::Alias(pointer.clone(), target));
    }

    /// A test of a parameter against NULL also speaks of the uses before it. One of a cursor that starts
    /// there, or of the address of its first member, does not.
    fn note_late_test(&mut self, test: &Comparison, a: &Pointer, b: &Pointer) {
        let (operand, pointer, offset) = match (a, b) {
            (Pointer::Input(pointer, offset), Pointer::Fixed(0, _)) => (test.left, pointer, offset),
            (Pointer::Fixed(0, _), Pointer::Input(pointer, offset)) => (test.right, pointer, offset),
            _ => return,
        };
        let Operand::Var(var) = operand else { return };
        let function = self.program.function(self.context.entry);
        let is_parameter = |parameter: &Var| {
            let name = &function.variable(*parameter).name;
            *parameter == var || name.is_some() && *name == self.variable(var).name
        };
        if self.state.callers.is_empty()
            && test.own
            && offset.is_zero()
            && Source::of_read(pointer) == Some(Source::Parameter)
            && function.parameters.iter().any(is_parameter)
            && !self.guards_a_dead_end()
        {
            self.tally.hints.tested.insert(pointer.id());
        }
    }

    fn relate(&mut self, relation: Relation, a: &Term, b: &Term) -> Term {
        let holds = match relation {
            Relation::Equal => a.equals(b),
            Relation::NotEqual => a.equals(b).not(),
            Relation::Less { signed } => a.apply(less(signed), b),
            Relation::LessOrEqual { signed } => b.apply(less(signed), a).not(),
        };
        let distance = |difference: &Term| difference.signed_value().map_or(0, i128::unsigned_abs);
        self.state.last_test = match (a.value(), b.value()) {
            (Some(x), Some(y)) => match distance(&a.minus(b)) {
                near @ ..=FURTHEST_LIMIT => Test::Constants(mix(mix(1, x), y), near as u64),
                _ => Test::Other,
            },
            (None, None) if holds.value().is_some() => Test::Constants(mix(2, a.minus(b).id()), 0),
            (None, _) => Test::Unknowns(a.clone()),
            _ => Test::Unknowns(b.clone()),
        };
        holds
    }

    fn equal(&mut self, a: Pointer, b: Pointer, own: bool) -> Step<Term> {
        use Pointer::{Cell, Fixed, Input, Uninitialised};
        Ok(match (a, b) {
            (Cell(ours, a), Cell(theirs, b)) if ours == theirs => self.relate(Relation::Equal, &a, &b),
            (Input(ours, a), Input(theirs, b)) if ours == theirs => self.relate(Relation::Equal, &a, &b),
            // A table that ends in NULL drives its loop as a counter would.
            (Cell(cell @ (CellId::Global(_) | CellId::Function(_)), offset), Fixed(..)) => {
                self.state.last_test = Test::Constants(mix(cell.code(), offset.id()), 0);
                Term::truth(false)
            }
            (Input(pointer, offset), Fixed(0, zero)) | (Fixed(0, zero), Input(pointer, offset))
                if zero.is_zero() =>
            {
                let null = if offset.is_zero() {
                    self.test_against_null(&pointer, own)?
                } else {
                    Term::truth(false)
                };
                self.state.last_test = Test::Unknowns(pointer);
                null
            }
            (Input(pointer, a), Input(other, b)) => self.test_inputs((pointer, a), (other, b), own)?,
            (Input(pointer, a), Cell(cell, b)) | (Cell(cell, b), Input(pointer, a)) => {
                self.test_against_cell(&pointer, cell, b.minus(&a), own)?
            }
            (Cell(..), _) | (_, Cell(..)) => Term::truth(false),
            (a, b) => {
                let number = |pointer| match pointer {
                    Fixed(base, offset) => offset.plus(&Term::constant(offset.bits(), base)),
                    Input(base, offset) => base.plus(&offset),
                    Cell(_, number) | Uninitialised(number) => number,
                };
                number(a).equals(&number(b))
            }
        })
    }

    fn test_against_null(&mut self, pointer: &Term, own: bool) -> Step<Term> {
        let null = pointer.equals_zero();
        if self.guards_a_dead_end() {
            // An assertion says what must hold, and so is no sign that the pointer may be NULL.
            return Ok(if self.state.input_mut(pointer).valid { Term::truth(false) } else { null });
        }
        if self.counts_as_own(pointer, own) {
            self.state.input_mut(pointer).tested = true;
        }
        if self.state.input(pointer).valid {
            return Ok(Term::truth(false));
        }
        if self.may_be_null(pointer) {
            return Ok(null);
        }
        if self.may_guess(pointer) && self.guess(&null)? {
            return Ok(Term::truth(true));
        }
        self.tally.assumptions.insert(Assumption::HelperTests);
        Ok(Term::truth(self.is_null(pointer)?))
    }

    fn test_inputs(&mut self, a: (Term, Term), b: (Term, Term), own: bool) -> Step<Term> {
        let equal = a.0.plus(&a.1).equals(&b.0.plus(&b.1));
        // The one that has no cell yet takes the other's.
        let rank = |pointer: &Term| {
            (self.state.input(pointer).used, Source::of_read(pointer) == Some(Source::Parameter))
        };
        let ((free, at), (other, to)) = if rank(&a.0) < rank(&b.0) { (a, b) } else { (b, a) };
        let is_own = self.counts_as_own(&free, own) || self.guards_a_dead_end();
        let is_parameter = |pointer: &Term| Source::of_read(pointer) == Some(Source::Parameter);
        if is_own && self.state.input(&free).used && is_parameter(&free) && is_parameter(&other) && at == to {
            self.tally.hints.compared.insert((free.id().min(other.id()), free.id().max(other.id())));
        }
        self.state.input_mut(&other);
        let target = Value::Pointer(Base::Address(other), to.minus(&at));
        let same = self.test_alias(&free, &equal, target, is_own)?;
        self.state.last_test = Test::Unknowns(equal);
        Ok(Term::truth(same))
    }

    fn test_against_cell(&mut self, pointer: &Term, cell: CellId, offset: Term, own: bool) -> Step<Term> {
        self.state.last_test = Test::Unknowns(pointer.clone());
        if !matches!(cell, CellId::Global(_) | CellId::Function(_)) {
            return Ok(Term::truth(false));
        }
        let equal = pointer.equals(&self.address(cell).plus(&offset));
        let is_own = self.counts_as_own(pointer, own) || self.guards_a_dead_end();
        Ok(Term::truth(self.test_alias(pointer, &equal, Value::Pointer(Base::Cell(cell), offset), is_own)?))
    }

    fn test_alias(&mut self, pointer: &Term, equal: &Term, target: Value, is_own: bool) -> Step<bool> {
        let is_free = !self.state.input_mut(pointer).used;
        let same = if is_free && is_own {
            self.decide(equal)?
        } else if is_free && self.may_guess(pointer) {
            self.guess(equal)?
        } else if self.allows(&equal.not())? {
            self.tally.assumptions.insert(Assumption::DistinctInputs);
            self.state.conditions.push(equal.not());
            self.state.forked_scopes = self.state.frame.scopes();
            false
        } else {
            true
        };
        if same && is_free {
            self.bind(pointer, target);
        }
        Ok(same)
    }

    /// The checked function's own tests count. So do those of a helper that fetched the pointer itself.
    fn counts_as_own(&self, pointer: &Term, own: bool) -> bool {
        let frame = &self.state.frame;
        let fetched =
            self.state.input(pointer).returned_by.is_some_and(|call| call >= frame.external_calls_before);
        own && (frame.function == self.context.entry || fetched)
    }

    /// A helper that walks an input structure must be able to reach its end.
    fn may_guess(&self, pointer: &Term) -> bool {
        let frame = &self.state.frame;
        let repeats = !frame.loops.is_empty()
            || self.state.callers.iter().any(|caller| caller.function == frame.function);
        let given = Source::of_read(pointer) == Some(Source::Parameter);
        repeats && !given && !self.program.function(frame.function).library
    }

    fn guess(&mut self, condition: &Term) -> Step<bool> {
        let holds = self.decide(condition)?;
        if holds {
            self.state.guessed = Term::truth(true);
        }
        Ok(holds)
    }

    fn guards_a_dead_end(&self) -> bool {
        matches!(self.block().exit, Exit::Branch { then, otherwise, .. } if self.is_dead_end(then) || self.is_dead_end(otherwise))
    }
}

fn less(signed: bool) -> Operator {
    if signed { Operator::SignedLess } else { Operator::UnsignedLess }
}

/// Offsets into one cell may be negative, where addresses are not.
fn by_offsets(relation: Relation) -> Relation {
    match relation {
        Relation::Less { .. } => Relation::Less { signed: true },
        Relation::LessOrEqual { .. } => Relation::LessOrEqual { signed: true },
        equality => equality,
    }
}
