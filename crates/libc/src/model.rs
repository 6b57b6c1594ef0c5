//! Finds the model of a function, and puts it in the place of a call.

use actions::graph::Builder;
use actions::{Exit, Function, Operand, Origin, Program};

use crate::call::{Call, ResultShape, Run};
use crate::models::strings::{blur_order, gives_an_order};
use crate::outside::{Kind, Outside, add_function};
use crate::{control, models, system};

pub struct Model {
    parameters: String,
    run: Run,
}

/// The name without what glibc's headers add to it.
pub(crate) fn plain_name(name: &str) -> &str {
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
        let name = plain_name(name);
        let (parameters, run) = models::find(name)
            .or_else(|| control::find(name))
            .or_else(|| system::find(name))
            .or_else(|| {
                let name = name.strip_suffix("64")?;
                system::find(name)
                    .or_else(|| models::reading::find(name))
                    .or_else(|| models::streams::find(name))
            })?;
        Some(Self { parameters: parameters.into(), run })
    }

    /// The model that is used even if the function has a body.
    pub fn overriding(name: &str, outside: &Outside) -> Option<Self> {
        match outside.options.allocators.iter().find(|allocator| allocator.name == name) {
            Some(allocator) => {
                let (parameters, run) = models::allocation::custom(allocator);
                Some(Self { parameters, run })
            }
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
        program: &mut Program,
        outside: &mut Outside,
    ) -> Option<Operand> {
        let mut call = Call { code, program, outside, name: plain_name(name), arguments: Vec::new(), result };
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
    pub fn stand_in(
        &self,
        name: &str,
        result: ResultShape,
        program: &mut Program,
        outside: &mut Outside,
    ) -> Operand {
        outside.once(name, Kind::Model, |outside| {
            let bits = program.pointer_bits;
            let mut code =
                Builder::new(Function { name: name.into(), library: true, ..Function::default() }, bits);
            for letter in self.parameters.trim_end_matches('.').chars() {
                // A number is as wide as the result, as in `abs`.
                let width = result.filter(|_| letter == 'n').map_or(bits, |(bits, _)| bits);
                let parameter = code.temporary(width, matches!(letter, 'p' | 's' | 'o' | 'f'));
                code.function.parameters.push(parameter);
            }
            let arguments: Vec<_> = code.function.parameters.iter().copied().map(Operand::Var).collect();
            let result = self.apply(name, &arguments, result, &mut code, program, outside);
            let is_order = gives_an_order(name);
            let result =
                result.map(|value| if is_order { blur_order(&mut code, name, value) } else { value });
            code.end(Exit::Return(result.into_iter().collect()));
            Operand::Function(add_function(program, code.finish()))
        })
    }
}
