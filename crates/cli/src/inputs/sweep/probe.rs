//! Finds the units that cannot be read.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::inputs::program;
use crate::inputs::unit::Unit;
use crate::settings::Settings;
use crate::worker::{self, Job, Link, Resources};

/// Reading one unit takes well under a second.
const PROBE_TIMEOUT: Duration = Duration::from_secs(300);

/// Reads each unit by itself, to find those that cannot be read or that crash the reader.
#[derive(Serialize, Deserialize)]
pub struct Probing(Vec<Unit>);

/// For each unit, why it cannot be read, if it cannot.
pub fn probe(units: &[Unit], resources: Resources) -> Result<Vec<Option<String>>> {
    let ((), answers) = worker::run(&Probing(units.to_vec()), resources, PROBE_TIMEOUT, |_| {})?;
    Ok(answers.into_iter().map(|answered| answered.unwrap_or_else(Some)).collect())
}

impl Job for Probing {
    const NAME: &'static str = "probe";
    type Plan = ();
    type Answer = Option<String>;

    fn work(&self, link: &Link<Self>) -> Result<()> {
        let names = self.0.iter().map(|unit| unit.origin().display().to_string()).collect();
        let load = |item| program::load(&self.0[item..=item], &[], &Settings::default());
        link.run((), names, |item| load(item).err().map(|error| error.message))
    }
}
