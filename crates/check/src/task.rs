//! One function to check.

use std::sync::Arc;

use actions::{FunctionId, Program, Visit};
use logic::Spec;
use verdict::FunctionReport;

use crate::callers::context::Context;
use crate::callers::contract::schema::Schema;
use crate::confirm::judge::Judge;
use crate::ledger::bounds::Bounds;
use crate::options::Options;
use crate::outcome;
use crate::search::limits::Limits;
use crate::search::listing::list_paths;
use crate::search::rounds::deepen;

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
        let context = self.context(options);
        if !self.program.function(self.entry).has_body() {
            return outcome::unknown(&context, "it has no body".to_owned());
        }
        let (judge, bounds) = (Judge::new(&context), Bounds::of(options));
        let mut m = judge.machine(Arc::new(Limits { bounds, budget: None }));
        if let Some(reason) =
            judge.contract.as_ref().and_then(|contract| outcome::vacuity(&contract.heaps, &mut m))
        {
            return FunctionReport { cells: Some(bounds.cells), ..outcome::unknown(&context, reason) };
        }
        let mut report = outcome::report(&context, options, deepen(&context, options));
        report.stats += &m.work.stats();
        report
    }

    /// Gives each bounded path, and how it ends, to `take` for as long as that returns true.
    pub fn paths(&self, options: &Options, take: &mut dyn FnMut(&[Visit], &str) -> bool) {
        if self.program.function(self.entry).has_body() {
            list_paths(&self.context(options), Bounds::of(options), take);
        }
    }

    fn context(&self, options: &Options) -> Context<'_> {
        Context::new(self.program, self.entry, self.spec, self.schema.as_ref(), options)
    }
}
