//! What keeps a program from showing a finding.

/// No machine is trusted to have more memory than this to spare.
const LARGEST_BLOCK: u64 = 1 << 30;

/// `Err` says why no program can show the finding.
pub type Made<T = ()> = Result<T, String>;

pub fn affordable(bytes: u64) -> Made<u64> {
    if bytes > LARGEST_BLOCK { Err(format!("it needs a block of {bytes} bytes")) } else { Ok(bytes) }
}
