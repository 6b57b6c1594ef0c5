//! Finds clang and compiles C to bitcode with it.

use std::ffi::OsString;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::cleanup::{self, Child};
use crate::error::{Error, Result};
use crate::files;
use crate::inputs::{depfile, flags};

const OLDEST: u32 = 14;

/// Newer clangs reject what older compilers only warn about, and such code still deserves checking.
const LENIENT: [&str; 7] = [
    "-Wno-error=implicit-function-declaration",
    "-Wno-error=implicit-int",
    "-Wno-error=int-conversion",
    "-Wno-error=incompatible-pointer-types",
    "-Wno-error=incompatible-function-pointer-types",
    "-Wno-error=return-type",
    "-Wno-error=return-mismatch",
];

/// What clang has made, or why it has made nothing.
pub type Compiled = std::result::Result<Built, String>;

pub struct Built {
    /// Bitcode in a temporary file.
    pub ir: PathBuf,
    /// The absolute paths of the source and its headers; `None` if clang did not tell.
    pub read: Option<Vec<OsString>>,
    pub warnings: Vec<String>,
}

pub struct Clang {
    pub path: PathBuf,
}

impl Clang {
    /// `$CLANG`, or else the newest clang on PATH whose bitcode can be read.
    pub fn find() -> Result<Self> {
        if let Some(name) = std::env::var_os("CLANG").filter(|name| !name.is_empty()) {
            let name = PathBuf::from(name);
            let path = on_path(&name).ok_or_else(|| Error::about(&name, "$CLANG names no such program"))?;
            return Ok(Self { path });
        }
        let readable = OLDEST..=llvm::LLVM_MAJOR;
        let mut versions = readable.clone().rev();
        let mut best = versions.find_map(|major| Some((major, on_path(format!("clang-{major}").as_ref())?)));
        // Asking plain `clang` for its version takes as long as compiling a small file.
        if best.as_ref().is_none_or(|(major, _)| *major < llvm::LLVM_MAJOR) {
            let plain = on_path("clang".as_ref()).and_then(|path| Some((major_version(&path)?, path)));
            best = best.max(plain.filter(|(major, _)| readable.contains(major)));
        }
        best.map(|(_, path)| Self { path }).ok_or_else(|| {
            Error::new(format!(
                "checking a .c file needs clang {OLDEST} to {}, and none is on PATH; install one, or set $CLANG",
                llvm::LLVM_MAJOR
            ))
        })
    }

    /// A build's flags are meant for its own compiler, so those that clang rejects are dropped.
    pub fn compile_for_build(
        &self,
        directory: &Path,
        source: &Path,
        mut flags: Vec<OsString>,
    ) -> Result<Compiled> {
        let mut warnings = Vec::new();
        loop {
            let said = match self.compile(directory, source, &flags)? {
                Ok(built) => return Ok(Ok(Built { warnings: [warnings, built.warnings].concat(), ..built })),
                Err(said) => said,
            };
            tracing::info!("{said}");
            let Some(fewer) = flags::without_rejected(&flags, &said) else { return Ok(Err(said)) };
            let dropped = flags.iter().filter(|flag| !fewer.contains(flag));
            warnings.extend(dropped.map(|flag| {
                format!("clang does not take `{}`, so the code is checked without it", flag.display())
            }));
            flags = fewer;
        }
    }

    /// Writes unoptimised bitcode with debug info to a temporary file, unless `flags` say otherwise.
    pub fn compile(&self, directory: &Path, source: &Path, flags: &[OsString]) -> Result<Compiled> {
        // Clang drops a static or inline function that nothing uses. A header may hold one that does not compile.
        let whole = self.run(directory, source, &[&["-femit-all-decls".into()], flags].concat())?;
        let Err(said) = whole else { return Ok(whole) };
        let mut used = self.run(directory, source, flags)?;
        if let Ok(built) = &mut used {
            let cause = said.lines().find(|line| line.contains("error: ")).unwrap_or(&said);
            let file = files::shown(&directory.join(source));
            built.warnings.push(format!(
                "{file}: its unused static functions are left out, since one does not compile: {cause}"
            ));
        }
        Ok(used)
    }

    fn run(&self, directory: &Path, source: &Path, flags: &[OsString]) -> Result<Compiled> {
        let (bitcode, rule) = (cleanup::scratch_file("bc")?, cleanup::scratch_file("d")?);
        let mut command = Command::new(&self.path);
        command
            .args(["-c", "-emit-llvm", "-g", "-O0", "-w", "-fno-crash-diagnostics"])
            .args(LENIENT)
            .args(depfile::flags(&rule))
            .args(flags);
        let is_like_a_flag = source.to_string_lossy().starts_with(['-', '@']);
        command.arg(if is_like_a_flag { Path::new(".").join(source) } else { source.to_owned() });
        command.arg("-o").arg(&bitcode).current_dir(directory).env_remove("PWD").process_group(0);
        tracing::debug!(?command, "compiling");

        let mut run = || {
            let mut child =
                Child::spawn(command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()))?;
            let mut said = Vec::new();
            child.0.stderr.take().map(|mut pipe| pipe.read_to_end(&mut said)).transpose()?;
            Ok((child.wait()?, String::from_utf8_lossy(&said).trim_end().to_owned()))
        };
        let (status, said) = run().map_err(|cause| Error::cannot("run", &self.path, &cause))?;
        Ok(match status.success() {
            true if bitcode.is_file() => {
                let absolute = |name: OsString| files::absolute(&directory.join(name)).into_os_string();
                let read =
                    depfile::prerequisites(&rule).map(|names| names.into_iter().map(absolute).collect());
                Ok(Built { ir: bitcode, read, warnings: Vec::new() })
            }
            true => Err("clang wrote no bitcode".to_owned()),
            false if said.is_empty() => Err(format!("clang failed with {status}")),
            false => Err(said),
        })
    }
}

/// What to do about a header that clang did not find, if it says so.
pub fn advice_on(complaint: &str) -> Option<&'static str> {
    complaint
        .contains("' file not found")
        .then_some("name the header's directory after `--`, as in `-- -Iinclude`")
}

/// A compiler with AddressSanitizer, as a command would name it.
pub fn compiler_for_reproducers() -> String {
    if on_path("clang".as_ref()).is_some() && std::env::var_os("CLANG").is_none() {
        return "clang".to_owned();
    }
    let by_name = |path: &Path| {
        path.file_name().filter(|name| on_path(name.as_ref()).as_deref() == Some(path)).map(PathBuf::from)
    };
    let clang = Clang::find().ok().map(|clang| by_name(&clang.path).unwrap_or(clang.path));
    clang.map_or_else(|| "cc".to_owned(), |path| path.display().to_string())
}

pub fn on_path(name: &Path) -> Option<PathBuf> {
    let is_program = |path: &PathBuf| {
        path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.permissions().mode() & 0o111 != 0)
    };
    let found = if name.components().count() > 1 {
        Some(name.to_owned()).filter(is_program)
    } else {
        std::env::split_paths(&std::env::var_os("PATH")?)
            .map(|directory| directory.join(name))
            .find(is_program)
    };
    std::path::absolute(found?).ok()
}

fn major_version(clang: &Path) -> Option<u32> {
    let output = Command::new(clang).arg("-dumpversion").stdin(Stdio::null()).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().split('.').next()?.parse().ok()
}
