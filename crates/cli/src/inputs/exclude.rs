//! The paths that a sweep leaves out.

use std::path::Path;

use globset::{Glob, GlobBuilder, GlobSet};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::files;

/// Patterns over absolute paths.
#[derive(Debug, Clone, Default, Hash, Serialize, Deserialize)]
pub struct Exclusions(Vec<String>);

impl Exclusions {
    /// As in `.gitignore`, a pattern with a slash before its end starts at `base`, and any other matches at
    /// every depth. An absolute path that exists means itself.
    pub fn add(&mut self, base: &Path, written: &str) -> Result<()> {
        let escaped =
            |path: &Path| globset::escape(files::absolute(path).to_string_lossy().trim_end_matches('/'));
        let pattern = written.trim_end_matches('/');
        let pattern = if written.starts_with('/')
            && Path::new(pattern).exists()
            && !base.join(&written[1..]).exists()
        {
            escaped(pattern.as_ref())
        } else if pattern.contains('/') {
            let rest = pattern.trim_start_matches("./").trim_start_matches('/');
            let below = rest.trim_start_matches("../");
            format!("{}/{below}", escaped(&base.join(&rest[..rest.len() - below.len()])))
        } else {
            format!("{}/**/{pattern}", escaped(base))
        };
        if written.is_empty() {
            return Err(Error::new("an excluded path is empty"));
        }
        glob(&pattern).map_err(|cause| Error::new(format!("excluded path `{written}`: {}", cause.kind())))?;
        self.0.push(pattern);
        Ok(())
    }

    /// Tells whether a file, or a directory above it, is excluded.
    pub fn matcher(&self) -> impl Fn(&Path) -> bool + use<> {
        let set = GlobSet::new(self.0.iter().filter_map(|pattern| glob(pattern).ok())).unwrap_or_default();
        move |path| !set.is_empty() && files::absolute(path).ancestors().any(|path| set.is_match(path))
    }
}

fn glob(pattern: &str) -> std::result::Result<Glob, globset::Error> {
    GlobBuilder::new(pattern).literal_separator(true).build()
}
