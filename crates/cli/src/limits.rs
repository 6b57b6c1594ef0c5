//! How far the user wants the search to go.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::args::Bounds;

#[derive(Debug, Clone, Copy, Default, Hash, Serialize, Deserialize)]
pub struct Limits {
    pub unwind: Option<u32>,
    pub cells: Option<u32>,
    pub timeout: Option<Duration>,
    pub latent: bool,
    /// Set by a sweep.
    pub thrifty: bool,
}

impl Limits {
    pub fn new(bounds: &Bounds, unwind: Option<u32>) -> Self {
        Self { unwind, cells: bounds.cells, timeout: bounds.timeout, ..Self::default() }
    }

    pub fn options(&self) -> check::Options {
        let default = check::Options::default();
        let timeout = self.timeout.unwrap_or(default.timeout);
        check::Options {
            unwind: self.unwind,
            cells: self.cells,
            timeout,
            latent: self.latent,
            thrifty: self.thrifty,
            ..default
        }
    }
}
