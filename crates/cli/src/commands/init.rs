//! `heapbmc init`

use crate::config::Config;
use crate::error::{Error, Result, Status};
use crate::inputs::program;
use crate::inputs::unit::Unit;
use crate::settings::Settings;
use crate::{args, files, starter};

pub fn run(args: &args::Init) -> Result<Status> {
    if let Some(path) = args.output.as_ref().filter(|path| path.is_file()) {
        return Err(Error::about(path, "it exists, and `init` does not overwrite a spec"));
    }
    let config = Config::find(args.inputs.first().map(|input| input.as_path()))?;
    let units = Unit::from_inputs(&args.inputs, &[&config.clang_args[..], &args.clang_args].concat())?;
    let program = program::load(&units, &[], &Settings::default())?.program;
    let has_code =
        |index| program.functions.iter().any(|function| function.unit == index && function.has_body());
    let mut lowered = units.iter().zip(&program.units).zip(0..);
    if let Some(((unit, _), _)) = lowered.find(|((_, unit), index)| !unit.has_debug_info && has_code(*index))
    {
        return Err(Error::about(
            unit.origin(),
            "it has no debug info, so its structs are unknown; compile with `-g`",
        ));
    }
    files::emit(args.output.as_deref(), &starter::spec(&program))?;
    Ok(Status::NoFinding)
}
