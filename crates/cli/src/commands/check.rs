//! `heapbmc check`

use std::path::Path;
use std::time::Instant;

use crate::args;
use crate::checking::{Checking, Scope};
use crate::error::{Blame, Error, Result, Status};
use crate::files;
use crate::outcome::Reporter;
use crate::settings::Settings;
use crate::unit::Unit;
use crate::worker::Resources;

pub fn run(args: &args::Check, resources: Resources) -> Result<Status> {
    let reporter = Reporter::new(&args.reporting, resources.verbosity, false)?;
    let settings = Settings::new(&args.model, args.inputs.first().map(|input| input.as_path()))?;
    let started = Instant::now();
    let units = Unit::from_inputs(&args.inputs, &settings.clang_args)?;
    let compiling = started.elapsed();

    let functions = args.selection.functions.clone();
    let checking = Checking { units, settings, functions, scope: Scope::Files, shard: None, cache: None };
    let (mut outcome, byproducts) =
        checking.run(resources).map_err(|error| name_inputs(error, &checking.units))?;
    if args.selection.stats {
        byproducts.totals.print(compiling, started.elapsed() - compiling);
    }
    if let Some(target) = &args.spec_deps {
        write_rule(target, &byproducts.spec_files)?;
    }
    outcome.suppress();
    outcome
        .note_flags(|_| checking.settings.clang_args.iter().map(|flag| flag.display().to_string()).collect());
    reporter.finish(outcome)
}

/// A worker that dies cannot always say which input it was reading.
fn name_inputs(error: Error, units: &[Unit]) -> Error {
    let names: Vec<String> = units.iter().map(|unit| unit.origin().display().to_string()).collect();
    if error.blame != Blame::Crash || names.iter().any(|name| error.message.starts_with(name)) {
        return error;
    }
    Error::new(format!("{}: while reading: {}", names.join(", "), error.message))
}

/// Like `cc -MD -MP`: each spec is also a target, so that deleting one does not stop make.
fn write_rule(target: &Path, specs: &[String]) -> Result<()> {
    let escape =
        |path: &str| path.replace('$', "$$").replace('#', "\\#").replace(' ', "\\ ").replace(':', "\\:");
    let name = escape(&target.to_string_lossy());
    let rules: String = specs.iter().map(|spec| format!("{name}: {0}\n{0}:\n", escape(spec))).collect();
    files::write(&target.with_added_extension("specs"), rules.as_bytes())
}
