//! The `heapbmc` command: flags, files, child processes, sweeps and exit codes.

mod args;
mod checking;
mod cleanup;
mod commands;
mod config;
mod console;
mod error;
mod files;
mod inputs;
mod kept;
mod limits;
mod results;
mod settings;
mod starter;
mod system;
mod worker;

use std::process::ExitCode;

use args::{Cli, Command};
use error::{Error, Result, Status};
use inputs::sweep;
use worker::{Job, Resources};

/// It also replaces `malloc`, in which the solver spends much of its time on small questions.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let mut words = std::env::args_os().skip(1);
    let result = match words.next().filter(|word| word == worker::FLAG).and_then(|_| words.next()) {
        Some(job) if job == checking::Checking::NAME => worker::serve::<checking::Checking>(),
        Some(job) if job == commands::solve::Solving::NAME => worker::serve::<commands::solve::Solving>(),
        Some(job) if job == sweep::Probing::NAME => worker::serve::<sweep::Probing>(),
        _ => run(Cli::from_command_line()),
    };
    cleanup::finish();
    ExitCode::from(result.inspect_err(console::error).unwrap_or(Status::BadInput) as u8)
}

fn run(cli: Cli) -> Result<Status> {
    console::start_logging(cli.verbose);
    cleanup::watch_signals().map_err(|cause| Error::new(format!("cannot watch for signals: {cause}")))?;
    llvm::on_crash(cleanup::finish);
    let resources = Resources { jobs: cli.jobs, memory: cli.memory, verbosity: cli.verbose };
    system::on_pool(cli.jobs, || match cli.command.unwrap_or(Command::Check(cli.check)) {
        Command::Check(args) => commands::check::run(&args, resources),
        Command::Paths(args) => commands::paths::run(&args),
        Command::Solve(args) => commands::solve::run(&args, resources),
        Command::Init(args) => commands::init::run(&args),
        Command::Sweep(args) => commands::sweep::run(&args, resources),
        Command::Make(args) => commands::make::run(&args, resources),
        Command::Merge(args) => commands::merge::run(&args, resources.verbosity),
        Command::Completions { shell } => commands::manual::completions(shell),
        Command::Man => commands::manual::man(),
    })
}
