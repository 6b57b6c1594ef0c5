//! One function to check.

use std::sync::Arc;

use actions::{FunctionId, Program, Visit};
use facts::Facts;
use logic::Spec;
use verdict::FunctionReport;

use crate::callers::context::Context;
use crate::callers::contract::schema::Schema;
use crate::confirm::judge::Judge;
use crate::ledger::bounds::Bounds;
use crate::options::Options;
use crate::outcome;
use crate::search::inquiry::ask_the_callers;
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
    pub fn check(&self, facts: &Facts, options: &Options) -> FunctionReport {
        let context = self.context(facts, options);
        if !self.program.function(self.entry).has_body() {
            return outcome::unknown(&context, "it has no body".to_owned());
        }
        let (judge, bounds) = (Judge::new(&context), Bounds::of(options));
        let mut m = judge.machine(Arc::new(Limits::new(bounds, None)));
        if let Some(reason) =
            judge.contract.as_ref().and_then(|contract| outcome::vacuity(&contract.heaps, &mut m))
        {
            return FunctionReport { cells: Some(bounds.cells), ..outcome::unknown(&context, reason) };
        }
        let mut conclusion = deepen(&context, options);
        ask_the_callers(&context, options, &mut conclusion);
        let mut report = outcome::report(&context, options, conclusion);
        report.stats += &m.work.stats();
        report
    }

    /// Gives each bounded path, and how it ends, to `take` for as long as that returns true.
    pub fn paths(&self, facts: &Facts, options: &Options, take: &mut dyn FnMut(&[Visit], &str) -> bool) {
        if self.program.function(self.entry).has_body() {
            list_paths(&self.context(facts, options), Bounds::of(options), take);
        }
    }

    fn context<'c>(&'c self, facts: &'c Facts, options: &Options) -> Context<'c> {
        Context::new((self.program, facts), self.entry, self.spec, self.schema.as_ref(), options)
    }
}
