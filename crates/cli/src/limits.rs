//! The bounds and the timeout that the user has chosen.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::args::Bounds;

#[derive(Debug, Clone, Copy, Default, Hash, Serialize, Deserialize)]
pub struct Limits {
    pub unwind: Option<u32>,
    pub cells: Option<u32>,
    pub timeout: Option<Duration>,
}

impl Limits {
    pub fn new(bounds: &Bounds, unwind: Option<u32>) -> Self {
        Self { unwind, cells: bounds.cells, timeout: bounds.timeout }
    }

    pub fn options(&self) -> check::Options {
        let default = check::Options::default();
        let timeout = self.timeout.unwrap_or(default.timeout);
        check::Options { unwind: self.unwind, cells: self.cells, timeout, ..default }
    }
}
