//! Reads LLVM IR and its debug info, and lowers it to actions.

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
pub fn load(inputs: &[Input], _options: &Options) -> Result<actions::Program, Error> {
    let file = inputs.first().map(|input| input.name.clone()).unwrap_or_default();
    Err(Error { file, cause: "lowering is not written yet".into() })
}

/// Runs `cleanup` before the exit that follows a crash of LLVM's reader. Only the first call counts.
pub fn on_crash(_cleanup: fn()) {}
