//! A directory of entries, each named by a hash of all that it depends on.
//!
//! An entry is written at once and starts with a checksum. So sweeps may share a cache without locks, and
//! a damaged entry is a miss.

use std::ffi::OsString;
use std::fmt;
use std::fs::File;
use std::hash::{Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::{Duration, SystemTime};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::{console, files};

/// The layout of the directory and of its entries.
const VERSION: &str = "v1";
const LONGEST_UNUSED: Duration = Duration::from_secs(30 * 24 * 60 * 60);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key([u8; 32]);

#[derive(Clone, Serialize, Deserialize)]
pub struct Cache {
    directory: OsString,
    /// The binary's own hash, which tells apart even two builds of one version.
    tool: Key,
}

impl Key {
    pub fn of(value: &(impl Hash + ?Sized)) -> Self {
        let mut hasher = Blake3(blake3::Hasher::new());
        value.hash(&mut hasher);
        Self(hasher.0.finalize().into())
    }

    pub fn of_file(path: &Path) -> std::io::Result<Self> {
        Ok(Self(blake3::Hasher::new().update_reader(File::open(path)?)?.finalize().into()))
    }
}

impl fmt::Display for Key {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        blake3::Hash::from(self.0).fmt(out)
    }
}

struct Blake3(blake3::Hasher);

impl Hasher for Blake3 {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(&self) -> u64 {
        let [a, b, c, d, e, f, g, h, ..] = *self.0.finalize().as_bytes();
        u64::from_le_bytes([a, b, c, d, e, f, g, h])
    }
}

impl Cache {
    pub fn open(directory: &Path) -> Result<Self> {
        let directory = directory.join(VERSION);
        files::make_directory(&directory)?;
        let tool = std::env::current_exe().and_then(|path| Key::of_file(&path));
        let tool =
            tool.map_err(|cause| Error::new(format!("--cache: cannot read heapbmc's own binary: {cause}")))?;
        Ok(Self { directory: directory.into(), tool })
    }

    pub fn key(&self, value: &impl Hash) -> Key {
        Key::of(&(self.tool, value))
    }

    pub fn get(&self, key: &Key) -> Option<Vec<u8>> {
        let mut file = File::open(self.path(key)).ok()?;
        let mut entry = Vec::new();
        file.read_to_end(&mut entry).ok()?;
        // The time of an entry is that of its last use. A cache that is only readable keeps its times.
        let _ = file.set_modified(SystemTime::now());
        let (checksum, contents) = entry.split_first_chunk()?;
        (Key(*checksum) == Key::of(&(key, contents))).then(|| contents.to_vec())
    }

    /// A cache that cannot be written only makes the next sweep slower.
    pub fn put(&self, key: &Key, contents: &[u8]) {
        static WARNED: Once = Once::new();
        let path = self.path(key);
        let entry = [&Key::of(&(key, contents)).0, contents].concat();
        if let Err(error) =
            files::make_directory(path.parent().unwrap_or(&path)).and_then(|()| files::write(&path, &entry))
        {
            WARNED.call_once(|| console::line(&console::warning(&error.message)));
        }
    }

    pub fn get_json<T: DeserializeOwned>(&self, key: &Key) -> Option<T> {
        serde_json::from_slice(&self.get(key)?).ok()
    }

    pub fn put_json(&self, key: &Key, value: &impl Serialize) {
        if let Ok(contents) = serde_json::to_vec(value) {
            self.put(key, &contents);
        }
    }

    /// Removes the entries that no run has used for long, and then the least recently used until the rest fit.
    pub fn evict(&self, most_bytes: u64) {
        let is_an_entry = |file: &walkdir::DirEntry| {
            file.file_name().len() == 62
                && file.file_name().as_encoded_bytes().iter().all(u8::is_ascii_hexdigit)
        };
        let all = walkdir::WalkDir::new(&self.directory)
            .min_depth(2)
            .max_depth(2)
            .into_iter()
            .flatten()
            .filter(is_an_entry);
        let described = all.filter_map(|file| {
            file.metadata()
                .ok()
                .and_then(|about| Some((about.modified().ok()?, about.len(), file.into_path())))
        });
        let mut entries: Vec<(SystemTime, u64, PathBuf)> = described.collect();
        entries.sort_unstable_by(|a, b| b.cmp(a));
        let mut total = 0;
        for (used, bytes, path) in entries {
            total += bytes;
            if total > most_bytes || used.elapsed().is_ok_and(|age| age > LONGEST_UNUSED) {
                // Another sweep may have removed it first.
                let _ = std::fs::remove_file(path);
            }
        }
    }

    fn path(&self, key: &Key) -> PathBuf {
        let name = key.to_string();
        Path::new(&self.directory).join(&name[..2]).join(&name[2..])
    }
}
