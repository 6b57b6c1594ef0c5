//! The version of the JSON format.

/// Adding a key does not change it.
pub const SCHEMA: u32 = 1;
