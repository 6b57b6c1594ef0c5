//! Reads, writes and names files.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};
use std::sync::LazyLock;

use tempfile::NamedTempFile;

use crate::cleanup;
use crate::error::{Error, Result};
use crate::system::MIB;

/// Far above any real input. It stops a device such as `/dev/zero` from filling the memory.
const LARGEST_FILE: u64 = 2048 * MIB;
const LARGEST_STREAM: u64 = 256 * MIB;

static WORKING_DIRECTORY: LazyLock<PathBuf> = LazyLock::new(|| std::env::current_dir().unwrap_or_default());

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let read = || {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let limit = if metadata.is_file() { LARGEST_FILE } else { LARGEST_STREAM };
        let mut bytes = Vec::new();
        if metadata.len() > limit || file.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
            return Err(io::Error::other(format!("it is larger than the limit of {} MiB", limit / MIB)));
        }
        Ok(bytes)
    };
    read().map_err(|cause| Error::cannot("read", path, &cause))
}

/// Reads text however it was saved. Every line of the result ends in `\n` alone.
pub fn read_text(path: &Path) -> Result<String> {
    let text = logic::decode(&read(path)?);
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// A path that a worker can read, and read again: a pipe is copied into a temporary file.
pub fn rereadable(path: &Path) -> Result<PathBuf> {
    if path.is_file() && !is_descriptor(path) {
        return Ok(path.to_owned());
    }
    write_scratch(&path.extension().unwrap_or("in".as_ref()).to_string_lossy(), &read(path)?)
}

pub fn write_scratch(extension: &str, bytes: &[u8]) -> Result<PathBuf> {
    let path = cleanup::scratch_file(extension)?;
    cleanup::uninterrupted(|| fs::write(&path, bytes))
        .map_err(|cause| Error::cannot("write", &path, &cause))?;
    Ok(path)
}

/// Writes to the file, or else to standard output.
pub fn emit(output: Option<&Path>, text: &str) -> Result<()> {
    match output {
        Some(path) => write(path, text.as_bytes()),
        None => print(text).map(drop),
    }
}

/// Says whether anybody still reads standard output. A closed pipe is no error.
pub fn print(text: &str) -> Result<bool> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Ok(()) => Ok(true),
        Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(cause) => Err(Error::cannot("write to", Path::new("standard output"), &cause)),
    }
}

/// Replaces the file at once, so that a reader sees the old contents or the new.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let written = if is_stream(path) {
        File::options().append(true).open(path).and_then(|mut file| file.write_all(bytes))
    } else {
        cleanup::uninterrupted(|| {
            let (mut draft, target) = draft_of(path)?;
            draft.write_all(bytes)?;
            draft.persist(target).map(drop).map_err(|failure| failure.error)
        })
    };
    match written {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(Error::cannot("write", path, &cause)),
        _ => Ok(()),
    }
}

/// Fails now, rather than after a long run.
pub fn ensure_writable(path: &Path) -> Result<()> {
    if is_stream(path) {
        return Ok(());
    }
    // A forgotten file name makes `--output` take the first input for its own.
    let is_database = has_extension(path, &["json"]) && starts_with(path, "[");
    if is_database || path.exists() && has_extension(path, &["c", "h", "heap", "ll", "bc", "toml"]) {
        return Err(Error::about(
            path,
            "this is a source file or other input, and a report will not overwrite it",
        ));
    }
    cleanup::uninterrupted(|| draft_of(path).map(drop)).map_err(|cause| Error::cannot("write", path, &cause))
}

/// False for all but a regular file.
pub fn starts_with(path: &Path, text: &str) -> bool {
    let mut start = vec![0; text.len()];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == text.as_bytes()
}

pub fn make_directory(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|cause| Error::cannot("create", path, &cause))
}

/// A temporary file, and the file beside it that it is to replace.
fn draft_of(path: &Path) -> io::Result<(NamedTempFile, PathBuf)> {
    if path.is_dir() {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let target = path.canonicalize().unwrap_or_else(|_| WORKING_DIRECTORY.join(path));
    let permissions = target.metadata().map_or(Permissions::from_mode(0o666), |old| old.permissions());
    let directory = target.parent().unwrap_or(&target);
    let draft =
        tempfile::Builder::new().prefix(".heapbmc-").permissions(permissions).tempfile_in(directory)?;
    Ok((draft, target))
}

fn is_stream(path: &Path) -> bool {
    is_descriptor(path) || path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Such a path means something else in another process.
fn is_descriptor(path: &Path) -> bool {
    ["/dev/fd", "/dev/stdin", "/dev/stdout", "/dev/stderr", "/proc/self"]
        .iter()
        .any(|name| path.starts_with(name))
}

/// The one absolute spelling of a path. A link to a file keeps its own name.
pub fn absolute(path: &Path) -> PathBuf {
    let path = WORKING_DIRECTORY.join(path);
    if let Some((directory, name)) = path.parent().zip(path.file_name())
        && let Ok(directory) = directory.canonicalize()
    {
        return directory.join(name);
    }
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(normal.pop()),
            other => normal.push(other),
        }
    }
    normal
}

/// How reports name a file: from the working directory if it lies below that, else in full.
pub fn shown(path: &Path) -> String {
    relative(path).to_string_lossy().into_owned()
}

pub fn relative(path: &Path) -> PathBuf {
    let path = absolute(path);
    path.strip_prefix(&*WORKING_DIRECTORY).unwrap_or(&path).to_owned()
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|actual| extensions.iter().any(|wanted| actual == *wanted))
}

/// Whether a header is the compiler's or the system's.
pub fn is_of_the_system(path: &Path) -> bool {
    const HOMES: [&str; 4] = ["/usr/include", "/usr/lib", "/usr/local/include", "/usr/local/lib"];
    let text = path.to_string_lossy();
    HOMES.iter().any(|home| path.starts_with(home))
        || ["/lib/clang/", "/sysroot/usr/", ".sdk/usr/"].iter().any(|part| text.contains(part))
}
