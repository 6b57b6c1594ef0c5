//! Temporary files and child processes, none of which outlives the run, however it ends.

use std::io;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use rustix::process::{Pid, Signal, WaitOptions, kill_process, kill_process_group, waitpid};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use tempfile::TempDir;

use crate::error::{Error, Result};

struct Leftovers {
    directory: Option<TempDir>,
    files_named: usize,
    children: Vec<Pid>,
}

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { directory: None, files_named: 0, children: Vec::new() });
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on, Ctrl-C cleans up before it ends the process.
pub fn watch_signals() -> io::Result<()> {
    let mut wanted = vec![SIGINT, SIGTERM];
    if !is_ignored(SIGHUP) {
        wanted.push(SIGHUP);
    }
    let mut signals = signal_hook::iterator::Signals::new(&wanted)?;
    std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            // The lock is never given back, so nothing new can be started.
            let mut leftovers = lock();
            leftovers.remove();
            crate::console::clear_progress();
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    wanted
        .into_iter()
        .try_for_each(|signal| signal_hook::flag::register(signal, INTERRUPTED.clone()).map(drop))
}

/// `nohup` ignores SIGHUP for us, and a handler would undo that.
fn is_ignored(signal: i32) -> bool {
    let mask = crate::system::proc_field("self/status", "SigIgn");
    mask.and_then(|mask| u64::from_str_radix(&mask, 16).ok())
        .is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

pub fn finish() {
    give_way_to_signal();
    lock().remove();
}

/// Ctrl-C waits until `work` is over.
pub fn uninterrupted<T>(work: impl FnOnce() -> T) -> T {
    let _leftovers = lock();
    work()
}

/// A new name in the run's temporary directory.
pub fn scratch_file(extension: &str) -> Result<PathBuf> {
    let mut leftovers = lock();
    let directory = match leftovers.directory.take() {
        Some(directory) => directory,
        None => TempDir::with_prefix("heapbmc-")
            .map_err(|cause| Error::cannot("make a directory in", &std::env::temp_dir(), &cause))?,
    };
    leftovers.files_named += 1;
    let path = directory.path().join(format!("{}.{extension}", leftovers.files_named));
    leftovers.directory = Some(directory);
    Ok(path)
}

/// A process that is killed when it is dropped, or when the run is interrupted.
pub struct Child(pub std::process::Child);

impl Child {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let mut leftovers = lock();
        let child = command.spawn()?;
        leftovers.children.push(Pid::from_child(&child));
        Ok(Self(child))
    }

    pub fn wait(mut self) -> io::Result<ExitStatus> {
        self.0.wait()
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
        give_way_to_signal();
        lock().children.retain(|pid| *pid != Pid::from_child(&self.0));
    }
}

/// Ctrl-C reaches the children too, and their deaths must not be reported as crashes.
fn give_way_to_signal() {
    while INTERRUPTED.load(Ordering::SeqCst) {
        std::thread::park();
    }
}

impl Leftovers {
    fn remove(&mut self) {
        for pid in self.children.drain(..) {
            // A compiler leads a group, which holds whatever it started.
            let _ = kill_process_group(pid, Signal::KILL);
            let _ = kill_process(pid, Signal::KILL);
            let _ = waitpid(Some(pid), WaitOptions::empty());
        }
        self.directory = None;
    }
}

fn lock() -> MutexGuard<'static, Leftovers> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}
