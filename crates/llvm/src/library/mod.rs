//! Models of the C library and of verifiers' built-ins, written in actions. Nothing here knows LLVM.

mod allocation;
mod characters;
mod control;
mod failure;
mod format;
mod numbers;
mod printing;
mod searching;
mod sorting;
mod strings;
mod system;

use std::ops::{Deref, DerefMut};

use actions::graph::Builder;
use actions::{Action, Binary, BlockId, Exit, Expr, Function, Operand, Origin, Region, Relation, Scan};
pub use allocation::{is_core_allocator, product};
pub use characters::CharacterTable;
pub use failure::Success;
pub use numbers::{magnitude, reversed};
pub use system::is_errno;

use crate::Options;
use crate::link::{Linker, Outside};

/// The width of a result, and whether it is a pointer.
type ResultShape = Option<(u32, bool)>;

type Run = fn(&mut Call) -> Option<Operand>;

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
type Entry = (&'static str, Run);

pub struct Model {
    parameters: String,
    run: Run,
}

/// A call that is being replaced by its model.
struct Call<'a> {
    code: &'a mut Builder,
    linker: &'a mut Linker,
    name: &'a str,
    arguments: Vec<Operand>,
    result: ResultShape,
}

/// The name without what glibc's headers add to it.
fn plain_name(name: &str) -> &str {
    let name = ["__isoc99_", "__isoc23_"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
    name.strip_suffix("_unlocked").unwrap_or(name)
}

/// Whether a modelled function leaves alone what this argument points to. Its result may point there too,
/// if the argument is the first.
pub fn only_reads(name: &str, position: usize) -> bool {
    const READERS: &str = "strlen strnlen strcmp strncmp strcoll strcasecmp strncasecmp memcmp bcmp strchr strrchr \
        memchr strstr strspn strcspn strpbrk atoi atol atoll atof puts fputs fwrite write fopen open getenv perror \
        printf fprintf dprintf syslog strdup strndup";
    const FIRST_WRITERS: &str =
        "memcpy memmove strcpy stpcpy strncpy strcat strncat strlcpy strlcat sprintf snprintf asprintf";
    let name = plain_name(name).trim_start_matches('_').trim_end_matches("_chk");
    let is_among = |names: &str| names.split(' ').any(|known| known == name);
    is_among(READERS)
        || position > 0 && is_among(FIRST_WRITERS)
        || position == 1 && is_among("strtok strtok_r strsep")
}

impl Model {
    /// The model of a function that no input defines.
    pub fn of_library(name: &str) -> Option<Self> {
        let tables = [
            allocation::find,
            strings::find,
            searching::find,
            sorting::find,
            printing::find,
            characters::find,
            numbers::find,
            control::find,
            system::find,
        ];
        let find = |name| tables.iter().find_map(|find| find(name));
        let name = plain_name(name);
        let (parameters, run) = find(name).or_else(|| system::find(name.strip_suffix("64")?))?;
        Some(Self { parameters: parameters.into(), run })
    }

    /// The model that is used even if the function has a body.
    pub fn overriding(name: &str, options: &Options) -> Option<Self> {
        match options.allocators.iter().find(|allocator| allocator.name == name) {
            Some(allocator) => Some(allocation::custom(allocator)),
            None => control::find_convention(name)
                .map(|(parameters, run)| Self { parameters: parameters.into(), run }),
        }
    }

    /// Whether the call looks like one of the modelled function, and not of another with that name.
    pub fn accepts(&self, code: &Builder, arguments: &[Operand]) -> bool {
        let named = self.parameters.trim_end_matches('.');
        let fits = |(letter, argument): (char, &Operand)| match letter {
            'p' | 's' | 'o' | 'f' => {
                code.bits(*argument) == code.pointer_bits() || matches!(argument, Operand::Number { .. })
            }
            'z' | 'i' | 'n' => !code.is_pointer(*argument),
            _ => true,
        };
        (arguments.len() == named.len() || arguments.len() > named.len() && named != self.parameters)
            && named.chars().zip(arguments).all(fits)
    }

    /// Emits the model in place of a call that it accepts.
    pub fn apply(
        &self,
        name: &str,
        given: &[Operand],
        result: ResultShape,
        code: &mut Builder,
        linker: &mut Linker,
    ) -> Option<Operand> {
        let mut call = Call { code, linker, name: plain_name(name), arguments: Vec::new(), result };
        for (letter, &argument) in self.parameters.chars().chain(std::iter::repeat('.')).zip(given) {
            let bits = match letter {
                '_' => continue,
                'i' => 32,
                'n' | 'a' | '.' => call.bits(argument),
                _ => call.pointer_bits(),
            };
            let argument = call.resize(argument, bits, false);
            match letter {
                's' => _ = call.length(argument, None),
                'o' | 'f' => call.touch_object(argument),
                _ => {}
            }
            call.arguments.extend((letter != 'f').then_some(argument));
        }
        let value = (self.run)(&mut call);
        let (bits, is_pointer) = result?;
        let value = value.unwrap_or_else(|| call.arbitrary(bits, is_pointer, Origin::Approximation));
        Some(call.resize(value, bits, true))
    }

    /// A function with the model as its body, for calls through a pointer.
    pub fn stand_in(&self, name: &str, result: ResultShape, linker: &mut Linker) -> Operand {
        linker.outside(name, Outside::Model, |linker| {
            let bits = linker.program.pointer_bits;
            let mut code =
                Builder::new(Function { name: name.into(), library: true, ..Function::default() }, bits);
            for letter in self.parameters.trim_end_matches('.').chars() {
                // A number is as wide as the result, as in `abs`.
                let width = result.filter(|_| letter == 'n').map_or(bits, |(bits, _)| bits);
                let parameter = code.temporary(width, matches!(letter, 'p' | 's' | 'o' | 'f'));
                code.function.parameters.push(parameter);
            }
            let arguments: Vec<_> = code.function.parameters.iter().copied().map(Operand::Var).collect();
            let result = self.apply(name, &arguments, result, &mut code, linker);
            code.end(Exit::Return(result.into_iter().collect()));
            Operand::Function(linker.add_function(code.finish()))
        })
    }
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

fn int(value: i128) -> Operand {
    Builder::number(32, value)
}

fn byte(value: u8) -> Operand {
    Builder::number(8, value.into())
}

/// A scan to the end of a string, to be adjusted.
fn string(from: Operand) -> Scan {
    Scan { from, stop_at_zero: true, stop_at: None, against: None, limit: None, length: None, last: None }
}

impl Call<'_> {
    /// The first arguments. The model's parameters make sure that there are so many.
    fn first<const COUNT: usize>(&self) -> [Operand; COUNT] {
        std::array::from_fn(|index| self.arguments[index])
    }

    fn arbitrary(&mut self, bits: u32, is_pointer: bool, origin: Origin) -> Operand {
        let source = self.name.to_owned();
        self.compute(bits, is_pointer, Expr::Arbitrary { source, origin, key: None })
    }

    /// Any value of the result's type.
    fn any_result(&mut self, origin: Origin) -> Option<Operand> {
        self.result.map(|(bits, is_pointer)| self.arbitrary(bits, is_pointer, origin))
    }

    /// Any size from `least` to `most`.
    fn any_size(&mut self, least: i128, most: Operand, origin: Origin) -> Operand {
        let size = self.arbitrary(self.pointer_bits(), false, origin);
        for (low, high) in [(self.size(least), size), (size, most)] {
            if low != self.size(0) {
                let condition = self.compare(Relation::LessOrEqual { signed: false }, low, high);
                self.emit(Action::Assume { condition });
            }
        }
        size
    }

    /// The number of bytes before the stop, and what was found there.
    fn scan(&mut self, scan: Scan) -> (Operand, Operand) {
        let bits = self.pointer_bits();
        let (length, last) = (self.temporary(bits, false), self.temporary(32, false));
        self.emit(Action::Scan(Box::new(Scan { length: Some(length), last: Some(last), ..scan })));
        (Operand::Var(length), Operand::Var(last))
    }

    fn length(&mut self, text: Operand, limit: Option<Operand>) -> Operand {
        match self.linker.text(text).filter(|_| limit.is_none()) {
            Some(known) => self.size(known.len() as i128),
            None => self.scan(Scan { limit, ..string(text) }).0,
        }
    }

    /// A stack cell for the model's own use.
    fn scratch(&mut self, size: Operand) -> Operand {
        let (bits, name) = (self.pointer_bits(), String::new());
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

    fn touch_object(&mut self, pointer: Operand) {
        let length = self.size(1);
        self.emit(Action::Touch { pointer, length });
    }

    fn copy(&mut self, to: Operand, from: Operand, length: Operand) {
        self.emit(Action::Copy { to, from, length });
    }

    /// Ends a string after so many bytes, and gives the address of the terminator.
    fn terminate(&mut self, text: Operand, length: Operand) -> Operand {
        let end = self.offset(text, length);
        self.store(end, 0, byte(0));
        end
    }

    fn plus(&mut self, value: Operand, addend: i128) -> Operand {
        self.binary_with(Binary::Add, value, addend)
    }

    fn is_zero(&mut self, value: Operand) -> Operand {
        self.compare_with(Relation::Equal, value, 0)
    }

    fn is_nonzero(&mut self, value: Operand) -> Operand {
        self.compare_with(Relation::NotEqual, value, 0)
    }

    fn when(&mut self, condition: Operand, body: impl FnOnce(&mut Self)) {
        let after = self.block();
        self.require(condition, after);
        body(self);
        self.join(after);
    }

    /// A variable that starts with this value.
    fn variable(&mut self, value: Operand, is_pointer: bool) -> actions::Var {
        let bits = self.bits(value);
        let var = self.temporary(bits, is_pointer);
        self.assign(var, value);
        var
    }

    /// The value of `body`, or `otherwise` if it leaves for the block that it is given.
    fn attempt(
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
    fn repeat(&mut self, body: impl FnOnce(&mut Self, BlockId)) {
        let (head, done) = (self.block(), self.block());
        self.join(head);
        body(self, done);
        self.end(Exit::Jump(head));
        self.enter(done);
    }
}
