//! Threads and memory, within what the machine and `ulimit` allow.

use rustix::process::{Resource, getrlimit};

use crate::error::{Error, Result};

pub const MIB: u64 = 1 << 20;
/// Formulas and terms are walked recursively. Only the pages that are used cost memory.
const STACK: u64 = 256 * MIB;
/// Under `ulimit -v`, the address space that justifies one more thread.
const SPACE_PER_THREAD: u64 = 512 * MIB;

/// Starts the global rayon pool and runs `work` on it.
pub fn on_pool<T: Send>(jobs: Option<u32>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let cores = || std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
    let space = getrlimit(Resource::As).current.unwrap_or(u64::MAX);
    let threads = jobs.map_or_else(cores, u64::from).min(space / SPACE_PER_THREAD).max(1);
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads as usize)
        .stack_size(STACK.min(space / threads / 8) as usize)
        .build_global()
        .map_err(|cause| Error::new(format!("cannot start {threads} threads: {cause}; lower --jobs")))?;
    rayon::scope(|_| work())
}

/// In bytes, where the system tells.
pub fn total_memory() -> Option<u64> {
    kibibytes("meminfo", "MemTotal")
}

/// In bytes, where the system tells.
pub fn resident_memory(pid: u32) -> Option<u64> {
    kibibytes(&format!("{pid}/status"), "VmRSS")
}

fn kibibytes(file: &str, name: &str) -> Option<u64> {
    Some(proc_field(file, name)?.parse::<u64>().ok()? << 10)
}

/// The first word after `name:` in a file under `/proc`.
pub fn proc_field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(format!("/proc/{file}")).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
    rest.split_whitespace().next().map(str::to_owned)
}
