//! One function to check.

use actions::{FunctionId, Program, Visit};
use logic::Spec;
use verdict::FunctionReport;

use crate::context::Context;
use crate::contract::Schema;
use crate::execute::Executor;
use crate::search::{Bounds, deepen};
use crate::{Options, outcome};

pub struct Task<'a> {
    pub(crate) program: &'a Program,
    pub(crate) spec: &'a Spec,
    pub(crate) entry: FunctionId,
    pub(crate) schema: Option<Schema>,
}

impl<'a> Task<'a> {
    /// Fails if the function's contract does not fit its C types.
    pub fn new(program: &'a Program, spec: &'a Spec, entry: FunctionId) -> Result<Self, logic::Error> {
        Ok(Self { program, spec, entry, schema: Schema::new(program, spec, entry)? })
    }

    /// Paths run in parallel on rayon's current pool, whose threads need deep stacks.
    pub fn check(&self, options: &Options) -> FunctionReport {
        let context = Context::new(self, options);
        if !self.program.function(self.entry).has_body() {
            return outcome::unknown(&context, "it has no body".to_owned());
        }
        let mut executor = Executor::new(&context, Bounds::of(options));
        if let Some(reason) = self.schema.as_ref().and_then(|schema| outcome::vacuity(&mut executor, schema))
        {
            return FunctionReport {
                cells: Some(executor.bounds.cells),
                ..outcome::unknown(&context, reason)
            };
        }
        let mut report = outcome::report(&context, options, deepen(&context, options));
        report.stats += &executor.stats();
        report
    }

    /// Gives each bounded path, and how it ends, to `take` for as long as that returns true.
    pub fn paths(&self, options: &Options, take: &mut dyn FnMut(&[Visit], &str) -> bool) {
        let context = Context::new(self, options);
        let mut executor = Executor::new(&context, Bounds::of(options));
        executor.listed = Some(Vec::new());
        let mut pending = executor.begin(executor.bounds, None);
        pending.retain(|_| self.program.function(self.entry).has_body());
        while let Some(state) = pending.pop() {
            let Ok(state) = executor.run(state, true) else { return };
            pending.extend(executor.forks.drain(..).rev().chain(state));
            if !executor
                .listed
                .replace(Vec::new())
                .iter()
                .flatten()
                .all(|(visits, ending)| take(visits, ending))
            {
                return;
            }
        }
    }
}
