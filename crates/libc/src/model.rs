//! Finds the model of a function, and puts it in the place of a call.

use std::sync::Arc;

use actions::graph::Builder;
use actions::{Action, Grounds, Operand, Origin, Program};
use logic::externs::{self, Effects, Meaning};

use crate::call::{Argument, Call, Entry, ResultShape, Run, define};
use crate::declared::{catalogue, function};
use crate::in_line::is_in_line;
use crate::models::strings::{blur_order, gives_an_order};
use crate::outside::{Kind, Outside};
use crate::{control, models, system};

pub struct Model {
    /// As the program calls it.
    name: String,
    form: Form,
    is_users: bool,
}

enum Form {
    /// `name` is the function that the code stands for, which an alias does not change.
    Built {
        name: String,
        parameters: String,
        run: Run,
        in_line: bool,
    },
    Declared(Arc<Effects>),
}

/// The name without what glibc's headers add to it.
fn plain_name(name: &str) -> &str {
    let name = ["__isoc99_", "__isoc23_"].iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
    name.strip_suffix("_unlocked").unwrap_or(name)
}

fn built(name: &str, (parameters, run): Entry, in_line: bool) -> Form {
    Form::Built { name: name.into(), parameters: parameters.into(), run, in_line }
}

fn built_in(name: &str) -> Option<Form> {
    let plain = plain_name(name);
    if let Some(entry) = control::find(plain).or_else(|| system::find(plain)) {
        return Some(built(plain, entry, true));
    }
    let find = |name: &str| match models::find(name) {
        Some(entry) => Some(built(plain, entry, is_in_line(name, entry.0))),
        None => meaning(catalogue::find(name)?),
    };
    // A function for large files, as `stat64` or `readdir64_r`, is its plain one.
    let small = || {
        plain
            .strip_suffix("64_r")
            .map(|stem| format!("{stem}_r"))
            .or(plain.strip_suffix("64").map(str::to_owned))
    };
    let is_for_files = |form: &Form| matches!(form, Form::Declared(_)) || plain == "pread64";
    find(plain).or_else(|| find(&small()?).filter(is_for_files))
}

fn meaning(meaning: &Meaning) -> Option<Form> {
    match meaning {
        Meaning::Effects(effects) => Some(Form::Declared(effects.clone())),
        Meaning::Alias(other, _) => match built_in(other)? {
            Form::Built { name, parameters, run, .. } => {
                Some(Form::Built { name, parameters, run, in_line: false })
            }
            declared => Some(declared),
        },
    }
}

impl Model {
    pub fn is_built_in(name: &str) -> bool {
        built_in(name).is_some()
    }

    /// The model of a function that no input defines.
    pub fn of_library(name: &str, outside: &Outside) -> Option<Self> {
        let own = |name: &str| outside.options.externs.get(name);
        let users = own(name).or_else(|| own(plain_name(name))).or_else(|| {
            // With large files, the headers turn a call of `stat` into one of `stat64`.
            own(name.strip_suffix("64").filter(|_| Self::is_built_in(name))?)
        });
        let form = users.map_or_else(|| built_in(name), meaning)?;
        Some(Self { name: name.into(), form, is_users: users.is_some() })
    }

    /// Code without a body whose result is a block of the size in these arguments. Nothing says who releases that,
    /// so it does not leak, and it is NULL only for a caller that tests it.
    pub fn allocating(name: &str, arguments: &[Argument], size: usize, count: Option<usize>) -> Option<Self> {
        let named = |(position, argument): (usize, &Argument)| match argument.is_pointer {
            true => format!("void *a{position}"),
            false => format!("size_t a{position}"),
        };
        let parameters: Vec<_> = arguments.iter().enumerate().map(named).collect();
        let pointers: Vec<_> =
            parameters.iter().filter_map(|parameter| parameter.strip_prefix("void *")).collect();
        let text = format!(
            "f({}) {{ exposes {}; let void *none = any; if (!none) returns none;
               let block = new char[a{size} * {}]; keeps block; returns block; }}",
            parameters.join(", "),
            if pointers.is_empty() { "NULL".into() } else { pointers.join(", ") },
            count.map_or("1".into(), |count| format!("a{count}")),
        );
        Some(Self { name: name.into(), form: meaning(&externs::meaning(&text).ok()?)?, is_users: true })
    }

    /// The model that is used even if the function has a body.
    pub fn overriding(name: &str, outside: &Outside) -> Option<Self> {
        let form = match outside.options.allocators.iter().find(|allocator| allocator.name == name) {
            Some(allocator) => {
                let (parameters, run) = models::allocation::custom(allocator);
                Form::Built { name: name.into(), parameters, run, in_line: true }
            }
            None => built(name, control::find_convention(name)?, true),
        };
        Some(Self { name: name.into(), form, is_users: false })
    }

    /// Whether the call looks like one of the modelled function, and not of another with that name.
    /// `results` has each scalar of its result. A declaration of the user's that does not fit is noted as a misfit.
    pub fn accepts(
        &self,
        arguments: &[Argument],
        results: &[(u32, bool)],
        pointer_bits: u32,
        outside: &mut Outside,
    ) -> bool {
        let misfit = match &self.form {
            _ if results.len() > 1 => {
                Some("the call returns a struct, which a declaration cannot describe".into())
            }
            Form::Declared(effects) => {
                function::misfit(effects, !self.is_users, arguments, results.first().copied(), pointer_bits)
            }
            Form::Built { name, parameters, .. } => (!fits(parameters, arguments, pointer_bits))
                .then(|| format!("`{name}` takes other arguments")),
        };
        let Some(misfit) = misfit else { return true };
        if self.is_users {
            outside.complain(&self.name, misfit, true);
        }
        false
    }

    /// Emits the model in place of a call that it accepts.
    pub fn apply(
        &self,
        given: &[Operand],
        result: ResultShape,
        code: &mut Builder,
        program: &mut Program,
        outside: &mut Outside,
    ) -> Option<Operand> {
        if let Form::Built { name, parameters, run, in_line: true } = &self.form {
            return run_built(
                Call { code, program, outside, name, arguments: given.to_vec(), result },
                parameters,
                *run,
            );
        }
        let arguments: Vec<_> = given.iter().map(|operand| Argument::of(code, *operand)).collect();
        let callee = self.function(&arguments, result, program, outside);
        let results = Vec::from_iter(result.map(|(bits, is_pointer)| code.temporary(bits, is_pointer)));
        code.emit(Action::Call { results: results.clone(), callee, arguments: given.to_vec() });
        results.first().copied().map(Operand::Var)
    }

    /// A function with the model as its body, for calls through a pointer. `declared` has its parameters as the
    /// program declares them, or is `None` if it takes more. Without one, it is code without a body.
    pub fn stand_in(
        &self,
        declared: Option<&[Argument]>,
        results: &[(u32, bool)],
        program: &mut Program,
        outside: &mut Outside,
    ) -> Option<Operand> {
        let (bits, result) = (program.pointer_bits, results.first().copied());
        let Form::Built { parameters, .. } = &self.form else {
            let arguments = declared.filter(|arguments| self.accepts(arguments, results, bits, outside))?;
            return Some(self.function(arguments, result, program, outside));
        };
        let argument = |letter| Argument {
            // A number is as wide as the result, as in `abs`.
            bits: result.filter(|_| letter == 'n').map_or(bits, |(bits, _)| bits),
            is_pointer: matches!(letter, 'p' | 's' | 'o' | 'f'),
            constant: None,
        };
        let arguments: Vec<_> = parameters.trim_end_matches('.').chars().map(argument).collect();
        Some(outside.once(&self.name, Kind::Model, |outside| {
            define(program, outside, &self.name, &arguments, result, |mut call| {
                let value = self.run(Call {
                    arguments: call.arguments.clone(),
                    code: call.code,
                    program: call.program,
                    outside: call.outside,
                    ..call
                })?;
                Some(if self.gives_an_order() { blur_order(&mut call, &self.name, value) } else { value })
            })
        }))
    }

    /// Only the sign of its result is specified, as with `strcmp`.
    pub fn gives_an_order(&self) -> bool {
        matches!(&self.form, Form::Built { name, .. } if gives_an_order(name))
    }

    /// Emits a hand-built model as the body of a function.
    fn run(&self, mut call: Call) -> Option<Operand> {
        let Form::Built { name, parameters, run, .. } = &self.form else { return None };
        if self.is_users || name != plain_name(&self.name) {
            call.emit(Action::Rely(self.grounds()));
        }
        run_built(Call { name, ..call }, parameters, *run)
    }

    fn grounds(&self) -> Grounds {
        if self.is_users { Grounds::Declared(self.name.clone()) } else { Grounds::Guaranteed }
    }

    fn function(
        &self,
        arguments: &[Argument],
        result: ResultShape,
        program: &mut Program,
        outside: &mut Outside,
    ) -> Operand {
        let Form::Declared(effects) = &self.form else {
            return define(program, outside, &self.name, arguments, result, |call| self.run(call));
        };
        let arguments: Vec<_> =
            arguments.iter().map(|argument| Argument { constant: None, ..*argument }).collect();
        let shapes = arguments.iter().map(|argument| (argument.bits, argument.is_pointer));
        let kind =
            Kind::Declared(outside.target.first_type, shapes.chain([result.unwrap_or_default()]).collect());
        let mut gaps = Vec::new();
        let callee = outside.once(&self.name, kind.clone(), |outside| {
            define(program, outside, &self.name, &arguments, result, |mut call| {
                call.emit(Action::Rely(self.grounds()));
                let value;
                (value, gaps) = function::build(call, effects, self.grounds());
                value
            })
        });
        for gap in gaps {
            // The debug info of a later function may have the type.
            outside.forget(&self.name, kind.clone());
            if self.is_users {
                outside.complain(&self.name, format!("the debug info does not give {gap}"), false);
            }
        }
        callee
    }
}

fn fits(parameters: &str, arguments: &[Argument], pointer_bits: u32) -> bool {
    let named = parameters.trim_end_matches('.');
    let fits = |(letter, argument): (char, &Argument)| match letter {
        'p' | 's' | 'o' | 'f' => argument.bits == pointer_bits || argument.constant.is_some(),
        'z' | 'i' | 'n' => !argument.is_pointer,
        _ => true,
    };
    (arguments.len() == named.len() || arguments.len() > named.len() && named != parameters)
        && named.chars().zip(arguments).all(fits)
}

/// The call holds the arguments as they are given.
fn run_built(mut call: Call, parameters: &str, run: Run) -> Option<Operand> {
    let given = std::mem::take(&mut call.arguments);
    for (letter, argument) in parameters.chars().chain(std::iter::repeat('.')).zip(given) {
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
    let value = run(&mut call);
    let (bits, is_pointer) = call.result?;
    let value = value.unwrap_or_else(|| call.arbitrary(bits, is_pointer, Origin::Approximation));
    Some(call.resize(value, bits, true))
}
