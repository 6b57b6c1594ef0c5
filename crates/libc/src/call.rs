//! A call that is being replaced by its model, and the values and control flow that models are built from.

use std::ops::{Deref, DerefMut};

use actions::graph::Builder;
use actions::{
    Action, Binary, BlockId, Exit, Expr, Function, Operand, Origin, Program, Region, Relation, Scan,
};

use crate::outside::{Outside, add_function, text};

/// The width of a result, and whether it is a pointer.
pub(crate) type ResultShape = Option<(u32, bool)>;

pub(crate) type Run = fn(&mut Call) -> Option<Operand>;

/// A model's parameters, and its code. There is one letter for each parameter:
///
/// | letter | parameter |
/// | --- | --- |
/// | `p` | a pointer |
/// | `s` | a string, which is read to its end before the code runs |
/// | `o` | a pointer to an object, which must be live |
/// | `f` | a stream, which must not be NULL; the code does not see it |
/// | `z` | a size |
/// | `i` | an `int` |
/// | `n` | any number, as it is |
/// | `a` | anything, as it is |
/// | `_` | anything; the code does not see it |
/// | `.` | any further arguments, as they are |
pub(crate) type Entry = (&'static str, Run);

/// A call that is being replaced by its model.
pub(crate) struct Call<'a> {
    pub code: &'a mut Builder,
    pub program: &'a mut Program,
    pub outside: &'a mut Outside,
    pub name: &'a str,
    pub arguments: Vec<Operand>,
    pub result: ResultShape,
}

/// What is known of an argument when a call is lowered.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Argument {
    pub bits: u32,
    pub is_pointer: bool,
    pub constant: Option<Operand>,
}

impl Argument {
    pub fn of(code: &Builder, operand: Operand) -> Self {
        let constant = (!matches!(operand, Operand::Var(_))).then_some(operand);
        Self { bits: code.bits(operand), is_pointer: code.is_pointer(operand), constant }
    }
}

/// Adds a function of the library to the program. `body` sees the constant arguments as constants.
pub(crate) fn define(
    program: &mut Program,
    outside: &mut Outside,
    name: &str,
    arguments: &[Argument],
    result: ResultShape,
    body: impl FnOnce(Call) -> Option<Operand>,
) -> Operand {
    let head = Function { name: name.into(), library: true, ..Function::default() };
    let mut code = Builder::new(head, program.pointer_bits);
    let mut receive = |argument: &Argument| {
        let parameter = code.temporary(argument.bits, argument.is_pointer);
        code.function.parameters.push(parameter);
        argument.constant.unwrap_or(Operand::Var(parameter))
    };
    let arguments = arguments.iter().map(&mut receive).collect();
    let value = body(Call { code: &mut code, program, outside, name, arguments, result });
    code.end(Exit::Return(value.into_iter().collect()));
    Operand::Function(add_function(program, code.finish()))
}

impl Deref for Call<'_> {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        self.code
    }
}

impl DerefMut for Call<'_> {
    fn deref_mut(&mut self) -> &mut Builder {
        self.code
    }
}

pub(crate) fn int(value: i128) -> Operand {
    Builder::number(32, value)
}

pub(crate) fn byte(value: u8) -> Operand {
    Builder::number(8, value.into())
}

/// A scan to the end of a string, to be adjusted.
pub(crate) fn string(from: Operand) -> Scan {
    Scan { from, stop_at_zero: true, stop_at: None, against: None, limit: None, length: None, last: None }
}

impl Call<'_> {
    /// The first arguments. The model's parameters make sure that there are so many.
    pub fn first<const COUNT: usize>(&self) -> [Operand; COUNT] {
        std::array::from_fn(|index| self.arguments[index])
    }

    /// The constant string that an operand points to, without its terminator.
    pub fn text(&self, pointer: Operand) -> Option<Vec<u8>> {
        text(self.program, pointer)
    }

    /// Emits `body` as a function of its own, which gets these operands, and calls that.
    ///
    /// A fingerprint counts the earlier accesses to the same pointer in the user's function. An access that
    /// is added to a model goes here, so that it changes no other finding's fingerprint.
    pub fn apart(&mut self, operands: &[Operand], body: impl FnOnce(&mut Call, &[Operand])) {
        let arguments: Vec<_> = operands.iter().map(|operand| Argument::of(self, *operand)).collect();
        let callee = define(self.program, self.outside, self.name, &arguments, None, |mut call| {
            let inner = call.arguments.clone();
            body(&mut call, &inner);
            None
        });
        self.emit(Action::Call { results: Vec::new(), callee, arguments: operands.to_vec() });
    }

    pub fn arbitrary(&mut self, bits: u32, is_pointer: bool, origin: Origin) -> Operand {
        let source = self.name.to_owned();
        self.compute(bits, is_pointer, Expr::Arbitrary { source, origin, key: None })
    }

    /// Any value of the result's type.
    pub fn any_result(&mut self, origin: Origin) -> Option<Operand> {
        self.result.map(|(bits, is_pointer)| self.arbitrary(bits, is_pointer, origin))
    }

    /// The number of bytes before the stop, and what was found there.
    pub fn scan(&mut self, scan: Scan) -> (Operand, Operand) {
        let bits = self.pointer_bits();
        let (length, last) = (self.temporary(bits, false), self.temporary(32, false));
        self.emit(Action::Scan(Box::new(Scan { length: Some(length), last: Some(last), ..scan })));
        (Operand::Var(length), Operand::Var(last))
    }

    pub fn length(&mut self, text: Operand, limit: Option<Operand>) -> Operand {
        match self.text(text).filter(|_| limit.is_none()) {
            Some(known) => self.size(known.len() as i128),
            None => self.scan(Scan { limit, ..string(text) }).0,
        }
    }

    /// A stack cell for the model's own use. A story knows it by its name, and leaves it out.
    pub fn scratch(&mut self, size: Operand) -> Operand {
        let (bits, name) = (self.pointer_bits(), "scratch space".to_owned());
        let to = self.temporary(bits, true);
        self.emit(Action::New {
            to,
            size,
            region: Region::Stack,
            zeroed: false,
            alignment: 1,
            ty: None,
            name,
        });
        Operand::Var(to)
    }

    pub fn touch_object(&mut self, pointer: Operand) {
        let length = self.size(1);
        self.emit(Action::Touch { pointer, length, writes: false });
    }

    pub fn copy(&mut self, to: Operand, from: Operand, length: Operand) {
        self.emit(Action::Copy { to, from, length });
    }

    /// Ends a string after so many bytes, and gives the address of the terminator.
    pub fn terminate(&mut self, text: Operand, length: Operand) -> Operand {
        let end = self.offset(text, length);
        self.store(end, 0, byte(0));
        end
    }

    pub fn plus(&mut self, value: Operand, addend: i128) -> Operand {
        self.binary_with(Binary::Add, value, addend)
    }

    pub fn is_zero(&mut self, value: Operand) -> Operand {
        self.compare_with(Relation::Equal, value, 0)
    }

    pub fn is_nonzero(&mut self, value: Operand) -> Operand {
        self.compare_with(Relation::NotEqual, value, 0)
    }

    pub fn when(&mut self, condition: Operand, body: impl FnOnce(&mut Self)) {
        let after = self.block();
        self.require(condition, after);
        body(self);
        self.join(after);
    }

    /// A variable that starts with this value.
    pub fn variable(&mut self, value: Operand, is_pointer: bool) -> actions::Var {
        let bits = self.bits(value);
        let var = self.temporary(bits, is_pointer);
        self.assign(var, value);
        var
    }

    /// The value of `body`, or `otherwise` if it leaves for the block that it is given.
    pub fn attempt(
        &mut self,
        otherwise: Operand,
        is_pointer: bool,
        body: impl FnOnce(&mut Self, BlockId) -> Operand,
    ) -> Operand {
        let (result, done) = (self.variable(otherwise, is_pointer), self.block());
        let value = body(self, done);
        self.assign(result, value);
        self.join(done);
        Operand::Var(result)
    }

    /// Runs `body` until it leaves for the block that it is given.
    pub fn repeat(&mut self, body: impl FnOnce(&mut Self, BlockId)) {
        let (head, done) = (self.block(), self.block());
        self.join(head);
        body(self, done);
        self.end(Exit::Jump(head));
        self.enter(done);
    }

    pub fn byte_at(&mut self, text: Operand, index: Operand) -> Operand {
        let at = self.offset(text, index);
        self.load(at, 0, 8, false)
    }

    pub fn advance(&mut self, index: actions::Var) {
        let next = self.plus(Operand::Var(index), 1);
        self.assign(index, next);
    }

    /// A pointer into a block if the condition holds, and otherwise NULL.
    pub fn pointer_if(&mut self, condition: Operand, block: Operand, offset: Operand) -> Operand {
        self.attempt(self.size(0), true, |call, missing| {
            call.require(condition, missing);
            call.offset(block, offset)
        })
    }
}
