//! Runs a build under Bear, which writes its compilation database.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::cleanup::Child;
use crate::error::{Error, Result};
use crate::files;
use crate::inputs::clang::on_path;

/// The database is added to, since a build that is partly up to date compiles only some of its files.
pub fn capture(build: &str, database: &Path) -> Result<()> {
    let bear = on_path("bear".as_ref()).ok_or_else(|| {
        Error::new("--build needs Bear 3 or newer, and `bear` is not on PATH; install the package `bear`")
    })?;
    if database.exists() && !files::read_text(database)?.trim_start().starts_with('[') {
        return Err(Error::about(
            database,
            "this is no compilation database, and --build will not overwrite it",
        ));
    }
    let mut command = Command::new(&bear);
    command.arg("--append").arg("--output").arg(database).args(["--", "sh", "-c", build]);
    // Standard output is kept for the report.
    command.stdin(Stdio::null()).stdout(std::io::stderr()).process_group(0);
    let status = Child::spawn(&mut command)
        .and_then(Child::wait)
        .map_err(|cause| Error::cannot("run", &bear, &cause))?;
    if !status.success() {
        return Err(Error::new(format!("the build `{build}` failed with {status}, so nothing was checked")));
    }
    if !files::read_text(database)?.contains('{') {
        return Err(Error::new(format!(
            "the build `{build}` compiled nothing; clean it first, as with `make clean`"
        )));
    }
    Ok(())
}
