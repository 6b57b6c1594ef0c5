//! The settings of a run: the command line, on top of `heapbmc.toml`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use logic::Spec;
use serde::{Deserialize, Serialize};

use crate::args::Model;
use crate::config::Config;
use crate::error::Result;
use crate::files;
use crate::inputs::exclude::Exclusions;
use crate::limits::Limits;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Settings {
    pub config: Option<OsString>,
    pub specs: Vec<OsString>,
    /// The one that `heapbmc.toml` names.
    pub baseline: Option<OsString>,
    pub limits: Limits,
    pub alloc_never_fails: bool,
    pub exclusions: Exclusions,
    pub clang_args: Vec<OsString>,
    /// So many of them come from `heapbmc.toml`.
    pub configured: usize,
}

impl Settings {
    /// `near` is where the search for `heapbmc.toml` starts.
    pub fn new(model: &Model, near: Option<&Path>) -> Result<Self> {
        let config = match &model.config {
            Some(path) => Config::read(path)?,
            None if model.no_config => Config::default(),
            None => Config::find(near)?,
        };
        let specs = if model.specs.is_empty() { &config.specs } else { &model.specs };
        let flags = Limits::new(&model.bounds, model.unwind);
        Ok(Self {
            config: config.path.map(OsString::from),
            specs: rereadable(specs)?,
            baseline: config.baseline.map(OsString::from),
            limits: Limits {
                unwind: flags.unwind.or(config.limits.unwind),
                cells: flags.cells.or(config.limits.cells),
                timeout: flags.timeout.or(config.limits.timeout),
                ..flags
            },
            alloc_never_fails: model.alloc_never_fails || config.alloc_never_fails,
            exclusions: config.exclusions,
            configured: config.clang_args.len(),
            clang_args: config.clang_args.into_iter().chain(model.clang_args.iter().cloned()).collect(),
        })
    }

    pub fn configured_args(&self) -> Vec<OsString> {
        self.clang_args[..self.configured].to_vec()
    }

    pub fn read_specs(&self) -> Result<Spec> {
        Ok(Spec::read(&self.specs.iter().map(PathBuf::from).collect::<Vec<_>>())?)
    }
}

pub fn rereadable(specs: &[PathBuf]) -> Result<Vec<OsString>> {
    specs.iter().map(|path| files::rereadable(path).map(OsString::from)).collect()
}
