//! Where the source files are.

use std::path::{Component, Path, PathBuf};

use crate::Program;

impl Program {
    /// The path of one of [`Program::files`] as reports spell it: relative if it lies below the working
    /// directory, so that an editor started there finds it.
    pub fn source_path(&self, file: u32) -> String {
        let Some(file) = self.files.get(file as usize) else { return String::new() };
        let joined = Path::new(&file.directory).join(&file.name);
        let tidy = without_dots(&joined);
        // A `..` after a symbolic link cannot be dropped, and a checkout may have moved since it was compiled.
        let found = [tidy.clone(), joined, without_dots(Path::new(&file.name))]
            .into_iter()
            .find(|path| path.exists());
        let path = found.unwrap_or(tidy);
        let here = std::env::current_dir().unwrap_or_default();
        path.strip_prefix(here).unwrap_or(&path).to_string_lossy().into_owned()
    }
}

fn without_dots(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            _ => tidy.push(part),
        }
    }
    tidy
}
