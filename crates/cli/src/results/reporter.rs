//! Writes the reports that the user asked for, and chooses the exit code.

use std::ffi::OsStr;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use verdict::Finding;

use crate::args::{Format, Output, Reporting};
use crate::error::{Error, Result, Status, counted};
use crate::inputs::clang::compiler_for_reproducers;
use crate::kept::baseline::Baseline;
use crate::results::outcome::{Fault, Outcome};
use crate::{console, files};

pub const USUAL_BASELINE: &str = "heapbmc.baseline";

/// Writes what the user asked for.
pub struct Reporter<'a> {
    args: &'a Reporting,
    baseline: Option<(String, Baseline)>,
    /// Where a new baseline goes.
    written: Option<PathBuf>,
    text: report::TextOptions,
}

impl<'a> Reporter<'a> {
    /// Fails at once on what would otherwise fail after the checking.
    /// `configured` is the baseline that holds unless a flag names another.
    pub fn new(args: &'a Reporting, configured: Option<&OsStr>, verbosity: u8, brief: bool) -> Result<Self> {
        let baseline = args.baseline.as_deref().or(configured.map(Path::new));
        let written = args
            .write_baseline
            .as_ref()
            .map(|path| path.as_deref().or(baseline).unwrap_or(USUAL_BASELINE.as_ref()).to_owned());
        args.output.file.iter().chain(&written).try_for_each(|path| files::ensure_writable(path))?;
        let is_written = |path: &Path| written.as_deref().map(files::absolute) == Some(files::absolute(path));
        if let Some(path) =
            args.output.file.as_deref().filter(|path| Baseline::is_at(path) || is_written(path))
        {
            return Err(Error::about(path, "this is a baseline, and a report will not overwrite it"));
        }
        args.reproduce.iter().try_for_each(|path| files::make_directory(path))?;
        let text = report::TextOptions { brief, ..text_options(&args.output, verbosity) };
        let baseline = baseline.filter(|path| path.exists() || !is_written(path));
        if let Some(path) = baseline.filter(|path| !path.exists() && args.baseline.is_none()) {
            return Err(Error::about(
                path,
                "heapbmc.toml names this baseline, but it does not exist; `--write-baseline` makes it",
            ));
        }
        let mut reporter = Self { args, baseline: None, written, text };
        baseline.into_iter().try_for_each(|path| reporter.default_baseline(path))?;
        Ok(reporter)
    }

    /// Uses this baseline unless there is one already.
    pub fn default_baseline(&mut self, path: &Path) -> Result<()> {
        if self.baseline.is_none() {
            self.baseline = Some((path.display().to_string(), Baseline::read(path)?));
        }
        Ok(())
    }

    pub fn finish(self, mut outcome: Outcome) -> Result<Status> {
        outcome.report.suppressed = outcome.extras.suppressed.len();
        for (file, line) in outcome.extras.idle.iter().filter(|_| outcome.report.shard.is_none()) {
            console::warn(&format!("{file}:{line}: this `heapbmc: ignore` matches no finding"));
        }
        if let Some(path) = &self.written {
            let mut written = Baseline::of(&outcome.report);
            self.baseline.iter().for_each(|(_, older)| written.keep_unsought(older, &outcome));
            files::write(path, written.text().as_bytes())?;
            console::line(&console::note(&format!("wrote {} to {}", written.contents(), path.display())));
        }
        if let Some((name, baseline)) = &self.baseline {
            subtract(&mut outcome, name, baseline);
        }
        let report = &outcome.report;
        let text = match self.args.output.format() {
            Format::Text => report::check_text(report, &self.text),
            Format::Json if report.shard.is_some() => {
                serde_json::to_string_pretty(&outcome).map_err(|cause| Error::new(cause.to_string()))? + "\n"
            }
            Format::Json => report::check_json(report),
            Format::Sarif => report::check_sarif(report, env!("CARGO_PKG_VERSION")),
            Format::Html => report::check_html(report, env!("HEAPBMC_VERSION"), &command_line()),
            Format::Gitlab => report::check_gitlab(report),
            Format::Junit => report::check_junit(report),
        };
        files::emit(self.args.output.file.as_deref(), &text)?;
        self.args.reproduce.iter().try_for_each(|directory| reproduce(&outcome, directory))?;
        // A script may read both streams as one report, which has the same figures.
        let is_watched = self.args.output.format() != Format::Text && std::io::stderr().is_terminal();
        if self.args.output.file.is_some() || is_watched {
            console::line(&console::note(&report::summary_line(report)));
        }
        Ok(match (outcome.faults().is_empty(), outcome.extras.undecided) {
            (false, _) => Status::Findings,
            (true, true) => Status::Undecided,
            (true, false) => Status::NoFinding,
        })
    }
}

pub fn text_options(output: &Output, verbosity: u8) -> report::TextOptions {
    let colour = output.file.is_none() && console::stdout_wants_colour();
    report::TextOptions { colour, verbose: verbosity > 0, ..report::TextOptions::default() }
}

fn command_line() -> String {
    let words: Vec<String> = std::env::args_os().skip(1).map(|word| word.display().to_string()).collect();
    format!("heapbmc {}", shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default())
}

fn reproduce(outcome: &Outcome, directory: &Path) -> Result<()> {
    let flags = |source: &str| outcome.extras.flags.get(source).cloned().unwrap_or_default();
    let mut written = 0;
    for report::Reproducer { name, program } in
        report::reproducers(&outcome.report, &compiler_for_reproducers(), &flags)
    {
        match program {
            Ok(program) => {
                files::write(&directory.join(name), program.as_bytes())?;
                written += 1;
            }
            Err(why) => console::line(&console::warning(&format!("{name} cannot be made: {why}"))),
        }
    }
    console::line(&console::note(&format!(
        "wrote {} to {}",
        counted(written, "reproducer"),
        directory.display()
    )));
    Ok(())
}

fn subtract(outcome: &mut Outcome, name: &str, baseline: &Baseline) {
    let (known, changes) = baseline.compare(outcome);
    for (position, function) in outcome.report.functions.iter_mut().enumerate() {
        let name = function.name.clone();
        let is_known =
            |finding: &Finding| known.get(&Fault::of(finding)).is_some_and(|new| !new.contains(&name));
        if function.findings.iter().any(is_known) {
            outcome.extras.unfiltered.push((position, function.clone()));
            function.findings.retain(|finding| !is_known(finding));
        }
    }
    outcome.report.baseline = Some(changes);
    outcome.extras.baseline = Some(name.to_owned());
}
