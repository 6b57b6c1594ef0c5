//! `heapbmc make`

use std::path::Path;

use super::codebase::Codebase;
use crate::checking::Scope;
use crate::config::Config;
use crate::error::{Result, Status};
use crate::inputs::sweep;
use crate::results::reporter::USUAL_BASELINE;
use crate::settings::Settings;
use crate::worker::Resources;
use crate::{args, console, files};

/// Unlike a sweep, it gives each function the whole budget, and fails if a file does not compile.
pub fn run(args: &args::Make, resources: Resources) -> Result<Status> {
    let dry_run = args.commands.as_deref().map(files::read_text).transpose()?.unwrap_or_default();
    let model = &args.codebase.model;
    let mut settings = Settings::new(model, args.inputs.first().map(|path| path.as_path()))?;
    for input in args.inputs.iter().filter(|_| model.config.is_none() && !model.no_config) {
        if let Some(other) =
            Config::nearest(Some(input)).filter(|path| Some(path.as_os_str()) != settings.config.as_deref())
        {
            console::warn(&format!(
                "{} is not read; one run has one configuration, the nearest to its first file",
                other.display()
            ));
        }
    }
    settings.baseline =
        settings.baseline.or(Path::new(USUAL_BASELINE).exists().then(|| USUAL_BASELINE.into()));
    let codebase = Codebase::new(&args.codebase, settings, Path::new("."), resources)?;
    let sources = sweep::named_sources(&args.inputs, &dry_run, &codebase.settings)?;
    codebase.check(&sources, Scope::Make, None)
}
