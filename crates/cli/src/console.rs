//! Standard error: diagnostics, logs and the progress bar.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::error::Error;

/// A run that ends sooner shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Colour is dropped unless standard error is a terminal that wants it. A failed write is ignored, since
/// there is nowhere left to report it.
pub fn line(text: &str) {
    let write = || drop(anstream::stderr().write_all(format!("{}\n", text.trim_end()).as_bytes()));
    match bar() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub fn error(error: &Error) {
    match &error.rendered {
        Some(text) => line(text),
        None => line(&labelled("error", AnsiColor::Red, &error.message)),
    }
}

pub fn warning(message: &str) -> String {
    labelled("warning", AnsiColor::Yellow, message)
}

pub fn note(message: &str) -> String {
    labelled("note", AnsiColor::Cyan, message)
}

fn labelled(label: &str, colour: AnsiColor, message: &str) -> String {
    let style = colour.on_default().bold();
    format!("{style}{label}{style:#}: {}", printable(message))
}

/// Prints a warning, unless this run has printed it before.
pub fn warn(message: &str) {
    static SAID: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if SAID.lock().unwrap_or_else(PoisonError::into_inner).insert(message.to_owned()) {
        line(&warning(message));
    }
}

/// Names and sources must not send commands to the terminal.
fn printable(text: &str) -> String {
    text.split('\n').map(report::printable).collect::<Vec<_>>().join("\n")
}

pub fn stdout_wants_colour() -> bool {
    AutoStream::choice(&std::io::stdout()) != ColorChoice::Never
}

/// `RUST_LOG` decides, unless `-v` is given.
pub fn start_logging(verbosity: u8) {
    let filter = match (verbosity, std::env::var("RUST_LOG")) {
        (0, Ok(text)) if !text.is_empty() => text.parse().unwrap_or_default(),
        (0, _) => return,
        (1, _) => Targets::new().with_target("heapbmc", LevelFilter::INFO),
        (2, _) => Targets::new().with_target("heapbmc", LevelFilter::DEBUG),
        _ => Targets::new().with_target("heapbmc", LevelFilter::TRACE),
    };
    let format = tracing_subscriber::fmt::layer().without_time().with_writer(|| Log);
    tracing_subscriber::registry().with(format).with(filter).init();
}

/// Takes one whole record in each write.
struct Log;

impl Write for Log {
    fn write(&mut self, record: &[u8]) -> std::io::Result<usize> {
        line(&printable(&String::from_utf8_lossy(record)));
        Ok(record.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

/// A bar that appears once the work turns out to be long, and only on a terminal.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(activity: &'static str, length: usize) -> Self {
        let style = ProgressStyle::with_template("{prefix} [{bar:30}] {pos}/{len} {elapsed} {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::with_draw_target(Some(length as u64), ProgressDrawTarget::hidden());
        Self(bar.with_style(style.progress_chars("=> ")).with_prefix(activity))
    }

    pub fn working_on(&self, name: &str) {
        self.0.set_message(name.replace(char::is_control, "?"));
    }

    pub fn advance(&self, steps: u64) {
        if self.0.is_hidden() && self.0.elapsed() > PATIENCE {
            self.0.set_draw_target(ProgressDrawTarget::stderr());
            *BAR.lock().unwrap_or_else(PoisonError::into_inner) = Some(self.0.clone());
        }
        self.0.inc(steps);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        clear_progress();
    }
}

pub fn clear_progress() {
    if let Some(bar) = BAR.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}

fn bar() -> Option<ProgressBar> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner).clone()
}
