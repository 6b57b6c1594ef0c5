//! Reads LLVM IR and its debug info, and lowers it to actions.

mod debug;
mod ir;
mod library;
mod link;
mod lower;

pub use ir::on_crash;
use link::Linker;

/// The newest LLVM whose IR can be read.
pub const LLVM_MAJOR: u32 = 22;

/// One module, as text or as bitcode.
#[derive(Debug, Clone)]
pub struct Input {
    /// For messages.
    pub name: String,
    pub bytes: Vec<u8>,
}

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub allocators: Vec<Allocator>,
    pub alloc_never_fails: bool,
}

/// A project's own allocator, by the positions of its arguments. With a size it is like `malloc`, with a
/// pointer like `free`, and with both like `realloc`. Calls use this in place of the function's body.
#[derive(Debug, Clone, Default)]
pub struct Allocator {
    pub name: String,
    pub size: Option<usize>,
    /// Multiplies the size, as in `calloc`.
    pub count: Option<usize>,
    pub pointer: Option<usize>,
    pub zeroed: bool,
    pub never_fails: bool,
}

/// Why an input cannot be read.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct Error {
    pub file: String,
    pub cause: String,
}

/// Reads the inputs as one program.
///
/// LLVM's reader can crash on a corrupt input. The process then names the input on standard error and
/// exits with code 2.
pub fn load(inputs: &[Input], options: &Options) -> Result<actions::Program, Error> {
    let mut linker = Linker::new(options.clone());
    // A call cannot be lowered before all definitions are known. Reading an input twice keeps only one
    // module in memory at a time; the last is lowered while it is there.
    for (unit, input) in inputs.iter().enumerate() {
        with_module(input, |module| {
            linker.survey(module)?;
            if unit + 1 == inputs.len() {
                lower::lower_unit(module, unit, &mut linker);
            }
            Ok(())
        })?;
    }
    for (unit, input) in inputs.iter().enumerate().take(inputs.len().saturating_sub(1)) {
        with_module(input, |module| {
            lower::lower_unit(module, unit, &mut linker);
            Ok(())
        })?;
    }
    debug::unify_types(&mut linker.program);
    Ok(linker.program)
}

fn with_module(input: &Input, work: impl FnOnce(&ir::Module) -> Result<(), String>) -> Result<(), Error> {
    ir::while_reading(&input.name, || {
        let context = ir::Context::create();
        work(&ir::Module::parse(&context, &input.bytes)?)
    })
    .map_err(|cause| Error { file: input.name.clone(), cause })
}
