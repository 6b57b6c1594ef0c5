//! `heapbmc check`

use std::path::{Path, PathBuf};
use std::time::Instant;

use crate::checking::{Checking, Scope};
use crate::error::{Blame, Error, Result, Status};
use crate::inputs::depfile;
use crate::inputs::flags::Invocation;
use crate::inputs::unit::Unit;
use crate::results::reporter::Reporter;
use crate::settings::Settings;
use crate::worker::Resources;
use crate::{args, files};

pub fn run(args: &args::Check, resources: Resources) -> Result<Status> {
    let mut settings = Settings::new(&args.model, args.inputs.first().map(PathBuf::as_path))?;
    let reporter = Reporter::new(
        &args.reporting,
        settings.baseline.as_deref(),
        resources.verbosity,
        args.make_target.is_some(),
    )?;
    settings.limits.latent = args.selection.latent;
    let started = Instant::now();
    let (units, mut files_read) = match args.make_target {
        Some(_) => compile_for_make(&args.inputs, &mut settings)?,
        None => (Unit::from_inputs(&args.inputs, &settings.clang_args)?, Vec::new()),
    };
    let compiling = started.elapsed();

    let functions = args.selection.functions.clone();
    let scope = match args.make_target {
        Some(_) => Scope::FileOfMake,
        None => Scope::Files,
    };
    let checking = Checking { units, settings, functions, scope, shard: None, cache: None, changes: None };
    let (mut outcome, byproducts) = checking.run(resources).map_err(|error| with_place(error, args))?;
    if args.selection.stats {
        byproducts.totals.print(compiling, started.elapsed() - compiling);
    }
    if let Some(target) = &args.make_target {
        files_read.extend(byproducts.spec_files);
        files_read.extend(checking.settings.config.iter().map(|path| path.display().to_string()));
        files_read.extend(checking.settings.baseline.iter().map(|path| path.display().to_string()));
        files_read.extend(args.reporting.baseline.iter().map(|path| path.display().to_string()));
        files::write(&target.with_added_extension("d"), depfile::rule(target, &files_read).as_bytes())?;
    }

    outcome
        .note_flags(|_| checking.settings.clang_args.iter().map(|flag| flag.display().to_string()).collect());
    reporter.finish(outcome)
}

/// Compiles as a sweep does. Also gives the files that clang read.
fn compile_for_make(inputs: &[PathBuf], settings: &mut Settings) -> Result<(Vec<Unit>, Vec<String>)> {
    let words: Vec<String> = settings.clang_args.iter().map(|word| word.display().to_string()).collect();
    settings.clang_args = Invocation::parse(&words).into_flags();
    let (mut units, mut files_read) = (Vec::new(), Vec::new());
    for input in inputs {
        let unit = Unit::from_input(input, |clang| {
            clang.compile_for_build(Path::new("."), input, settings.clang_args.clone())
        })?;
        let read = unit.read.clone().unwrap_or_else(|| vec![input.into()]);
        files_read.extend(read.iter().map(|path| files::shown(path.as_ref())));
        units.push(unit);
    }
    Ok((units, files_read))
}

fn with_place(error: Error, args: &args::Check) -> Error {
    let names: Vec<String> = args.inputs.iter().map(|input| input.display().to_string()).collect();
    match error.blame {
        _ if args.make_target.is_some() && error.place.is_some() => error.for_an_editor(),
        // A worker that dies cannot always say which input it was reading.
        Blame::Crash if !names.iter().any(|name| error.message.starts_with(name)) => {
            Error::new(format!("{}: while reading: {}", names.join(", "), error.message))
        }
        _ => error,
    }
}
