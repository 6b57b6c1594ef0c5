//! `heapbmc sweep`

use std::path::Path;

use super::codebase::Codebase;
use crate::args;
use crate::checking::Scope;
use crate::error::{Result, Status};
use crate::inputs::sweep::{self, DATABASE};
use crate::settings::Settings;
use crate::worker::Resources;

pub fn run(args: &args::Sweep, resources: Resources) -> Result<Status> {
    let target = args.target.as_deref().unwrap_or(DATABASE.as_ref());
    let mut settings = Settings::new(&args.codebase.model, Some(target))?;
    settings.limits.thrifty = true;
    let (base, database) =
        if target.is_dir() { (target, target.join(DATABASE)) } else { (Path::new("."), target.to_owned()) };
    let mut codebase = Codebase::new(&args.codebase, settings, base, resources)?;
    args.build.iter().try_for_each(|build| sweep::capture(build, &database))?;
    let sources = sweep::sources(target, &codebase.settings)?;
    codebase.is_strict = args.strict;
    codebase.check(&sources, Scope::Whole, (!database.exists()).then_some(target))
}
