//! Runs heapbmc in a directory of its own.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;
use verdict::{CheckReport, FunctionReport};

pub const HEAPBMC: &str = env!("CARGO_BIN_EXE_heapbmc");
pub const CLANG: &str = "clang-22";

/// Has no finding.
pub const FINE: &str = "int fine(int *p) { return *p; }\n";
/// A double free on line 5.
pub const TWICE: &str = "#include <stdlib.h>
void twice(void) {
    int *p = malloc(4);
    free(p);
    free(p);
}
";
/// Cannot be modelled, so it is `unknown`.
pub const JUMPS: &str =
    "#include <ucontext.h>\nucontext_t back;\nint jumps(void) { return setcontext(&back); }\n";
/// Correct if the list is one.
pub const LIST: &str = "struct node { struct node *next; };
struct node *second(struct node *head) { return head ? head->next : head; }
";

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A copy of one of `c-tests/contracts`, with its spec.
pub fn contracts(name: &str) -> Project {
    let project = Project::new(&[]);
    for file in [format!("{name}.c"), format!("{name}.heap")] {
        project.write(&file, fs::read(repository().join("c-tests/contracts").join(&file)).unwrap());
    }
    project
}

pub struct Project(TempDir);

/// A finished process.
#[derive(Debug)]
pub struct Run {
    /// `None` after a signal.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Project {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn write_script(&self, name: &str, body: &str) {
        // A file that this process had open for writing may still be open in a child that another test forked.
        self.write("script.txt", format!("#!/bin/sh\n{body}\n"));
        self.shell(&format!("install -D script.txt '{name}' && rm script.txt")).exits(0);
        assert_ne!(self.path(name).metadata().unwrap().permissions().mode() & 0o100, 0);
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no `{old}`");
        self.write(name, text.replacen(old, new, 1));
    }

    /// Every file below a directory, sorted.
    pub fn files(&self, directory: &str) -> Vec<PathBuf> {
        files_below(&self.path(directory))
    }

    /// The program runs in the project, and none of the user's settings reach it.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        for name in ["CLANG", "RUST_LOG", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "MAKEFLAGS", "MAKELEVEL"]
        {
            command.env_remove(name);
        }
        command.current_dir(self.0.path());
        command
    }

    /// `arguments` are split as a shell would.
    pub fn heapbmc(&self, arguments: &str) -> Command {
        let mut command = self.command(HEAPBMC);
        command.args(shlex::split(arguments).unwrap());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.heapbmc(arguments))
    }

    /// `heapbmc` is on the script's PATH.
    pub fn shell(&self, script: &str) -> Run {
        let path =
            format!("{}:{}", Path::new(HEAPBMC).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Run::of(self.command("bash").args(["-o", "pipefail", "-c", script]).env("PATH", path))
    }

    #[track_caller]
    pub fn clang(&self, arguments: &str) {
        self.shell(&format!("{CLANG} {arguments}")).exits(0);
    }
}

pub fn files_below(directory: &Path) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(directory).sort_by_file_name().into_iter().map(Result::unwrap);
    entries.filter(|entry| !entry.file_type().is_dir()).map(walkdir::DirEntry::into_path).collect()
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}\n{}", self.stdout, self.stderr);
        assert!(!self.stderr.contains("panicked"), "{}", self.stderr);
        self
    }

    /// Standard output has this text.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no `{text}` in:\n{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Standard error has this text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no `{text}` in:\n{}", self.stderr);
        self
    }

    /// Bad input: exit code 2, no report, and a message with each of these texts.
    #[track_caller]
    pub fn refuses(self, texts: &[&str]) {
        let mut run = self.exits(2).says("error");
        assert_eq!(run.stdout, "");
        for text in texts {
            run = run.says(text);
        }
    }

    #[track_caller]
    pub fn report(&self) -> CheckReport {
        match report::read_check_json(&self.stdout) {
            Ok(report) => report,
            Err(error) => panic!("{error}\n{}\n{}", self.stdout, self.stderr),
        }
    }

    #[track_caller]
    pub fn function(&self, name: &str) -> FunctionReport {
        let function = self.report().functions.into_iter().find(|function| function.name == name);
        function.unwrap_or_else(|| panic!("no `{name}` in {}", self.stdout))
    }

    /// The checked functions.
    #[track_caller]
    pub fn names(&self) -> Vec<String> {
        self.report().functions.into_iter().map(|function| function.name).collect()
    }

    /// Each as `ENTRY: KIND at FILE:LINE`.
    #[track_caller]
    pub fn findings(&self) -> Vec<String> {
        let mut all = Vec::new();
        for FunctionReport { name, findings, .. } in self.report().functions {
            all.extend(
                findings.iter().map(|it| format!("{name}: {} at {}:{}", it.kind.name(), it.file, it.line)),
            );
        }
        all
    }
}
