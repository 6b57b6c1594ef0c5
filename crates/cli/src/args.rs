//! The command line. The help, the man page and the completions all come from these definitions.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgAction, Args, CommandFactory, Parser, Subcommand, ValueEnum, ValueHint};

use crate::results::shard::Shard;

const MOST_CELLS: u32 = 1000;
const MOST_ITERATIONS: u32 = 1_000_000;
const MOST_JOBS: u32 = 1024;
const MOST_SECONDS: f64 = 1e7;

const EXAMPLES: &str = "\
Examples:
  heapbmc list.c                              check it, against list.heap if that exists
  heapbmc list.c -- -Iinclude -DNDEBUG        pass flags to clang
  heapbmc a.bc b.bc --spec list.heap          check two modules as one program
  heapbmc list.c --function reverse --unwind 12 --cells 12
  heapbmc list.c --output report.html
  heapbmc init list.c > list.heap             start a spec
  heapbmc sweep build/compile_commands.json   check a whole codebase

Exit codes:
  0  no finding
  1  at least one finding
  2  bad usage, input or spec
  3  no finding, but a function named by a contract or by --function is unknown";

const SWEEP_EXAMPLES: &str = "\
Examples:
  heapbmc sweep build/compile_commands.json --cache .heapbmc-cache --write-baseline heapbmc.baseline
  heapbmc sweep build/compile_commands.json --cache .heapbmc-cache --baseline heapbmc.baseline
  heapbmc sweep --build 'make -j4'
  heapbmc sweep build --changed-since origin/main --output heapbmc.sarif
  heapbmc sweep src --exclude tests -- -Iinclude
  heapbmc sweep build --shard 0/4 --format json --output shard-0.json";

/// A bounded model checker for C pointer code
#[derive(Parser)]
#[command(name = "heapbmc", version = env!("HEAPBMC_VERSION"), after_help = EXAMPLES)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub check: Check,
    /// Log to standard error; repeat for more. Without it, RUST_LOG decides
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Resources")]
    pub verbose: u8,
    /// Threads; verdicts and findings do not depend on it [default: all cores]
    #[arg(short, long, global = true, value_name = "J", help_heading = "Resources")]
    #[arg(value_parser = |text: &str| number(text, 1, MOST_JOBS))]
    pub jobs: Option<u32>,
    /// Memory for checking; a function that needs more is unknown [default: half of the machine's]
    #[arg(long, global = true, value_name = "MIB", help_heading = "Resources")]
    #[arg(value_parser = |text: &str| number(text, 1, u32::MAX))]
    pub memory: Option<u32>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check .ll, .bc or .c files, linked as one program (the default)
    #[command(after_help = EXAMPLES)]
    Check(Check),
    /// Print a function's bounded paths in the action language
    #[command(after_help = "Example:\n  heapbmc paths ring.c --function replace --unwind 2")]
    Paths(Paths),
    /// Answer the instances of a spec; needs no C
    #[command(after_help = "Example:\n  heapbmc solve company.heap --cells 11")]
    Solve(Solve),
    /// Print a starter spec for the input's structs
    #[command(after_help = "Example:\n  heapbmc init list.c > list.heap")]
    Init(Init),
    /// Check a whole codebase
    #[command(after_help = SWEEP_EXAMPLES)]
    Sweep(Sweep),
    /// Check the files of a Makefile as one program; heapbmc.mk runs this
    #[command(after_help = "Example:\n  heapbmc make main.c stack.c --cache .heapcheck -- cc -O2 -Iinclude")]
    Make(Make),
    /// Join the JSON reports of a sweep's shards
    #[command(after_help = "Example:\n  heapbmc merge shard-*.json --baseline heapbmc.baseline")]
    Merge(Merge),
    /// Print completions for a shell
    #[command(after_help = "Example:\n  heapbmc completions bash > /etc/bash_completion.d/heapbmc")]
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    #[command(after_help = "Example:\n  heapbmc man | man -l -")]
    Man,
}

#[derive(Args)]
pub struct Check {
    /// .ll, .bc or .c files
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub model: Model,
    #[command(flatten)]
    pub reporting: Reporting,
    /// For the heapbmc.mk of version 0.1.0: take CLANG-ARGS as a build's flags, and list the files that were read in TARGET.d
    #[arg(long, value_name = "TARGET")]
    pub make_target: Option<PathBuf>,
}

#[derive(Args)]
pub struct Paths {
    /// .ll, .bc or .c files
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    /// The function whose paths are printed; may repeat
    #[arg(short, long = "function", required = true, value_name = "NAME")]
    pub functions: Vec<String>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub model: Model,
}

#[derive(Args)]
pub struct Solve {
    /// Specs with instances
    #[arg(required = true, value_name = "FILE.heap", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub bounds: Bounds,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Init {
    /// .ll or .bc files with debug info, or .c files
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Flags for clang
    #[arg(last = true, value_name = "CLANG-ARGS")]
    pub clang_args: Vec<OsString>,
}

#[derive(Args)]
pub struct Sweep {
    /// A compilation database, a directory that holds one, or a directory of C or IR files
    #[arg(value_name = "compile_commands.json|DIR", value_hint = ValueHint::AnyPath, required_unless_present = "build")]
    pub target: Option<PathBuf>,
    /// First run this build under Bear, which adds what it compiles to the database [default: ./compile_commands.json]
    #[arg(long, value_name = "COMMAND")]
    pub build: Option<String>,
    /// Exit with code 2, after the report, if a unit does not compile or cannot be read
    #[arg(long)]
    pub strict: bool,
    #[command(flatten)]
    pub codebase: Codebase,
}

#[derive(Args)]
pub struct Make {
    /// .c, .ll or .bc files. The words after `--` are the build's compiler and its flags
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::FilePath)]
    pub inputs: Vec<PathBuf>,
    /// What `make -n` prints; a file that is compiled there gets the flags of that command
    #[arg(long, value_name = "FILE")]
    pub commands: Option<PathBuf>,
    #[command(flatten)]
    pub codebase: Codebase,
}

#[derive(Args)]
pub struct Codebase {
    /// Leave out these paths, written as in .gitignore; may repeat
    #[arg(long, value_name = "PATTERN")]
    pub exclude: Vec<String>,
    /// Keep results here between runs
    #[arg(long, overrides_with = "cache", value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub cache: Option<PathBuf>,
    /// After the run, evict the least recently used entries until the cache is no larger
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = |text: &str| number(text, 0, u32::MAX))]
    pub cache_size: u32,
    /// Check only the functions that the changes since this git revision can affect
    #[arg(long, value_name = "REV", conflicts_with = "write_baseline")]
    pub changed_since: Option<String>,
    /// Check the Ith of N parts, counted from 0
    #[arg(long, value_name = "I/N", conflicts_with = "write_baseline")]
    pub shard: Option<Shard>,
    #[command(flatten)]
    pub selection: Selection,
    #[command(flatten)]
    pub model: Model,
    #[command(flatten)]
    pub reporting: Reporting,
}

#[derive(Args)]
pub struct Merge {
    /// The report of each shard
    #[arg(required = true, value_name = "REPORT.json", value_hint = ValueHint::FilePath)]
    pub reports: Vec<PathBuf>,
    #[command(flatten)]
    pub reporting: Reporting,
}

#[derive(Args)]
pub struct Selection {
    /// Check only this; may repeat [default: each function with a body]
    #[arg(short, long = "function", value_name = "NAME")]
    pub functions: Vec<String>,
    /// Also show faults that need a state which no caller is known to bring about; they never change the exit code
    #[arg(long)]
    pub latent: bool,
    /// Show paths, solver calls and time by phase, on standard error
    #[arg(long)]
    pub stats: bool,
}

#[derive(Args)]
pub struct Model {
    /// A spec; may repeat [default: list.heap beside list.ll, or beside its C source]
    #[arg(short, long = "spec", value_name = "FILE")]
    pub specs: Vec<PathBuf>,
    /// Assume that no allocation returns NULL
    #[arg(long)]
    pub alloc_never_fails: bool,
    /// Read settings from this file [default: the nearest heapbmc.toml]
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Read no heapbmc.toml
    #[arg(long, conflicts_with = "config")]
    pub no_config: bool,
    /// Most iterations of a loop, or levels of recursion, on one path [default: 8, within a budget]
    #[arg(long, value_name = "K", value_parser = unwind, help_heading = "Bounds")]
    pub unwind: Option<u32>,
    #[command(flatten)]
    pub bounds: Bounds,
    /// Flags for clang
    #[arg(last = true, value_name = "CLANG-ARGS")]
    pub clang_args: Vec<OsString>,
}

#[derive(Args)]
pub struct Bounds {
    /// Most cells in the starting heap [default: 8, within a budget]
    #[arg(long, value_name = "N", value_parser = cells, help_heading = "Bounds")]
    pub cells: Option<u32>,
    /// Wall-clock backstop for one function or instance [default: 300]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Bounds")]
    pub timeout: Option<Duration>,
}

#[derive(Args)]
pub struct Output {
    /// The form of the report [default: what the name of --output says, or else text]
    #[arg(long, value_enum, help_heading = "Report")]
    format: Option<Format>,
    /// Write the report to this file, not to standard output
    #[arg(short = 'o', long = "output", value_name = "FILE", help_heading = "Report")]
    pub file: Option<PathBuf>,
}

#[derive(Args)]
pub struct Reporting {
    #[command(flatten)]
    pub output: Output,
    /// Write one C program per finding into this directory
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Report")]
    pub reproduce: Option<PathBuf>,
    /// Report only the findings that this file does not list [default: the one that heapbmc.toml names]
    #[arg(long, value_name = "FILE", help_heading = "Report")]
    pub baseline: Option<PathBuf>,
    /// Record today's findings in this file [default: the baseline in use, or else heapbmc.baseline]
    #[arg(long, value_name = "FILE", help_heading = "Report")]
    pub write_baseline: Option<Option<PathBuf>>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Html,
    /// GitLab's code quality report
    Gitlab,
    /// JUnit XML
    Junit,
}

impl Output {
    pub fn format(&self) -> Format {
        const ENDINGS: [(&str, Format); 7] = [
            (".html", Format::Html),
            (".htm", Format::Html),
            (".sarif", Format::Sarif),
            (".sarif.json", Format::Sarif),
            ("code-quality-report.json", Format::Gitlab),
            (".json", Format::Json),
            (".xml", Format::Junit),
        ];
        let name = self.file.as_ref().map(|path| path.to_string_lossy().to_lowercase()).unwrap_or_default();
        let named = ENDINGS.iter().find(|(ending, _)| name.ends_with(ending));
        self.format.or(named.map(|(_, format)| *format)).unwrap_or(Format::Text)
    }
}

impl Cli {
    pub fn from_command_line() -> Self {
        let mut words: Vec<OsString> = std::env::args_os().collect();
        // Since `check` may be left out, clap would take the `sweep` of `heapbmc -v sweep` for an input.
        let mut position = 1;
        while let Some(word) = words.get(position).and_then(|word| word.to_str()) {
            match word {
                "-j" | "--jobs" | "--memory" => position += 2,
                _ if ["-v", "--verbose", "-j", "--jobs=", "--memory="]
                    .iter()
                    .any(|flag| word.starts_with(flag)) =>
                {
                    position += 1
                }
                _ => {
                    if position > 1 && Self::command().find_subcommand(word).is_some() {
                        words[1..=position].rotate_right(1);
                    }
                    break;
                }
            }
        }
        Self::parse_from(words)
    }
}

pub fn unwind(text: &str) -> Result<u32, String> {
    number(text, 0, MOST_ITERATIONS)
}

pub fn cells(text: &str) -> Result<u32, String> {
    number(text, 0, MOST_CELLS)
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().filter(|seconds| *seconds > 0.0 && *seconds <= MOST_SECONDS);
    let wanted = || format!("expected a number of seconds above 0, up to the limit of {MOST_SECONDS}");
    seconds.map(Duration::from_secs_f64).ok_or_else(wanted)
}

fn number(text: &str, least: u32, most: u32) -> Result<u32, String> {
    let number = text.parse().ok().filter(|number| (least..=most).contains(number));
    number.ok_or_else(|| format!("expected a whole number from {least} up to the limit of {most}"))
}
