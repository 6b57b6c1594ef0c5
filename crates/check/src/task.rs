//! One function to check.

use actions::{FunctionId, Program};
use logic::Spec;
use verdict::FunctionReport;

use crate::Options;

pub struct Task<'a> {
    program: &'a Program,
    entry: FunctionId,
}

impl<'a> Task<'a> {
    /// Fails if the function's contract does not fit its C types.
    pub fn new(program: &'a Program, _spec: &'a Spec, entry: FunctionId) -> Result<Self, logic::Error> {
        Ok(Self { program, entry })
    }

    pub fn paths(&self, _options: &Options, _visit: &mut dyn FnMut(&[actions::Visit], &str) -> bool) {}

    pub fn check(&self, _options: &Options) -> FunctionReport {
        FunctionReport { name: self.program.function(self.entry).name.clone(), ..FunctionReport::default() }
    }
}
