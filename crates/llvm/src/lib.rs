//! Reads LLVM IR and its debug info, and lowers it to actions.

mod admit;
mod debug;
mod ir;
mod link;
mod lower;

use std::collections::BTreeSet;

pub use ir::{LLVM_MAJOR, on_crash};
pub use library::{Allocator, Misfit, Options};
use link::Linker;

/// One module, as text or as bitcode.
#[derive(Debug, Clone)]
pub struct Input {
    /// For messages.
    pub name: String,
    pub bytes: Vec<u8>,
}

/// Why an input cannot be read.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{file}: {cause}")]
pub struct Error {
    pub file: String,
    pub cause: String,
}

/// A program, and what was noticed about the functions that it does not define.
pub struct Linked {
    pub program: actions::Program,
    /// Those that it uses, and that nothing describes.
    pub undescribed: BTreeSet<String>,
    pub misfits: Vec<Misfit>,
}

/// [`link`], for the program alone.
pub fn load(inputs: &[Input], options: &Options) -> Result<actions::Program, Error> {
    link(inputs, options).map(|linked| linked.program)
}

/// Whether the C library's model has a function of this name.
pub fn is_built_in(function: &str) -> bool {
    library::Model::is_built_in(function)
}

/// Reads the inputs as one program.
///
/// LLVM's reader can crash on a corrupt input. The process then names the input on standard error and
/// exits with code 2.
pub fn link(inputs: &[Input], options: &Options) -> Result<Linked, Error> {
    let mut linker = Linker::new(options.clone());
    // A call cannot be lowered before all definitions are known. Reading an input twice keeps only one
    // module in memory at a time; the last is lowered while it is there.
    for (unit, input) in inputs.iter().enumerate() {
        with_module(input, |module| {
            admit::admit(module)?;
            let described = debug::describe_unit(module, &mut linker);
            linker.survey(module, described)?;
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
    Ok(Linked { program: linker.program, undescribed: linker.undescribed, misfits: linker.outside.misfits })
}

fn with_module(input: &Input, work: impl FnOnce(&ir::Module) -> Result<(), String>) -> Result<(), Error> {
    ir::while_reading(&input.name, || {
        let context = ir::Context::create();
        work(&ir::Module::parse(&context, &input.bytes)?)
    })
    .map_err(|cause| Error { file: input.name.clone(), cause })
}
