//! Runs a build under Bear, which writes its compilation database.

use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::cleanup::Child;
use crate::error::{Error, Result};
use crate::inputs::clang::on_path;
use crate::{console, files};

/// The database is added to, since a build that is partly up to date compiles only some of its files.
pub fn capture(build: &str, database: &Path) -> Result<()> {
    let bear = on_path("bear".as_ref()).ok_or_else(|| {
        Error::new("--build needs Bear 3 or newer, and `bear` is not on PATH; install the package `bear`")
    })?;
    let before = database.exists().then(|| files::read_text(database)).transpose()?;
    if before.as_ref().is_some_and(|text| !text.trim_start().starts_with('[')) {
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
    let after = files::read_text(database)?;
    if !after.contains('{') {
        return Err(Error::new(format!(
            "the build `{build}` compiled nothing; clean it first, as with `make clean`"
        )));
    }
    if before.is_some_and(|before| before.len() == after.len()) {
        console::line(&console::note(
            "the build added no command, so the flags of an earlier one are used; if they have changed, clean first",
        ));
    }
    Ok(())
}
