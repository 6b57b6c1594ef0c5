//! Splits a sweep into parts.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

const MOST_SHARDS: u32 = 100_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// By name alone, so that a function stays in its shard, and in that shard's cache, as the code changes.
    pub fn holds(self, function: &str) -> bool {
        let [a, b, c, d, ..] = *blake3::hash(function.as_bytes()).as_bytes();
        u32::from_le_bytes([a, b, c, d]) % self.count == self.index
    }

    pub fn is_valid(self) -> bool {
        self.index < self.count && self.count <= MOST_SHARDS
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        };
        let shard = text.split_once('/').and_then(parse).filter(|shard| shard.is_valid());
        shard.ok_or_else(|| format!("expected I/N, with I from 0 to N-1 and N at most {MOST_SHARDS}"))
    }
}
