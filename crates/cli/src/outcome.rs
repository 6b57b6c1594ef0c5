//! The result of `check`, `sweep` or `merge`, on its way from verdicts to a report and an exit code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use verdict::{CheckReport, Finding, FunctionReport};

use crate::args::{Format, Output, Reporting};
use crate::baseline::Baseline;
use crate::error::{Error, Result, Status, counted};
use crate::suppress::Suppressions;
use crate::{console, files};

/// As JSON, this is a shard's report.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    #[serde(flatten)]
    pub report: CheckReport,
    #[serde(rename = "merge")]
    pub facts: Facts,
}

/// What a report does not show, but its exit code and `merge` need.
#[derive(Default, Serialize, Deserialize)]
pub struct Facts {
    /// The same in all shards of one sweep.
    pub identity: String,
    /// A function that a contract or `--function` names has no verdict.
    pub undecided: bool,
    /// No function of the codebase was left out, other than by sharding.
    pub covers_all: bool,
    pub suppressed: BTreeSet<Fault>,
    /// By source file, what a reproducer needs to include it.
    pub flags: BTreeMap<String, Vec<String>>,
    /// The baseline that was applied.
    pub baseline: Option<String>,
    /// The functions that it took findings from, as they were, by position.
    pub unfiltered: Vec<(usize, FunctionReport)>,
}

/// One fault, from however many functions it is reached.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fault {
    pub file: String,
    pub fingerprint: String,
}

/// Writes what the user asked for.
pub struct Reporter<'a> {
    args: &'a Reporting,
    baseline: Option<(String, Baseline)>,
    text: report::TextOptions,
}

impl Fault {
    pub fn of(finding: &Finding) -> Self {
        Self { file: finding.file.clone(), fingerprint: finding.fingerprint.clone() }
    }
}

impl Outcome {
    pub fn new(report: CheckReport) -> Self {
        Self { report, facts: Facts::default() }
    }

    pub fn faults(&self) -> BTreeSet<Fault> {
        self.report.functions.iter().flat_map(|function| &function.findings).map(Fault::of).collect()
    }

    /// Takes out the findings that a comment suppresses.
    pub fn suppress(&mut self) {
        let mut comments = Suppressions::default();
        for function in &mut self.report.functions {
            let covered = function.findings.extract_if(.., |finding| comments.cover(finding));
            self.facts.suppressed.extend(covered.map(|finding| Fault::of(&finding)));
        }
    }

    /// Notes the compiler flags of each source that has a finding.
    pub fn note_flags(&mut self, flags: impl Fn(&str) -> Vec<String>) {
        let violated = self.report.functions.iter().filter(|function| !function.findings.is_empty());
        self.facts.flags = violated.map(|function| (function.file.clone(), flags(&function.file))).collect();
    }

    fn subtract(&mut self, name: &str, baseline: &Baseline) {
        let (known, changes) = baseline.compare(self);
        let is_known = |finding: &Finding| known.contains(&Fault::of(finding));
        for (position, function) in self.report.functions.iter_mut().enumerate() {
            if function.findings.iter().any(is_known) {
                self.facts.unfiltered.push((position, function.clone()));
                function.findings.retain(|finding| !is_known(finding));
            }
        }
        self.report.baseline = Some(changes);
        self.facts.baseline = Some(name.to_owned());
    }
}

impl<'a> Reporter<'a> {
    /// Fails at once on what would otherwise fail after the checking.
    pub fn new(args: &'a Reporting, verbosity: u8, brief: bool) -> Result<Self> {
        args.output
            .file
            .iter()
            .chain(&args.write_baseline)
            .try_for_each(|path| files::ensure_writable(path))?;
        let is_written =
            |path: &Path| args.write_baseline.as_deref().map(files::absolute) == Some(files::absolute(path));
        if let Some(path) =
            args.output.file.as_deref().filter(|path| Baseline::is_at(path) || is_written(path))
        {
            return Err(Error::about(path, "this is a baseline, and a report will not overwrite it"));
        }
        args.reproduce.iter().try_for_each(|path| files::make_directory(path))?;
        let text = report::TextOptions { brief, ..text_options(&args.output, verbosity) };
        let mut reporter = Self { args, baseline: None, text };
        args.baseline.iter().try_for_each(|path| reporter.default_baseline(path))?;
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
        outcome.report.suppressed = outcome.facts.suppressed.len();
        if let Some(path) = &self.args.write_baseline {
            let mut written = Baseline::of(&outcome.report);
            self.baseline.iter().for_each(|(_, older)| written.keep_unsought(older, &outcome));
            files::write(path, written.text().as_bytes())?;
        }
        if let Some((name, baseline)) = &self.baseline {
            outcome.subtract(name, baseline);
        }
        let report = &outcome.report;
        let text = match self.args.output.format {
            Format::Text => report::check_text(report, &self.text),
            Format::Json if report.shard.is_some() => {
                serde_json::to_string_pretty(&outcome).map_err(|cause| Error::new(cause.to_string()))? + "\n"
            }
            Format::Json => report::check_json(report),
            Format::Sarif => report::check_sarif(report, env!("CARGO_PKG_VERSION")),
            Format::Html => report::check_html(report),
        };
        files::emit(self.args.output.file.as_deref(), &text)?;
        self.args.reproduce.iter().try_for_each(|directory| reproduce(&outcome, directory))?;
        Ok(match (outcome.faults().is_empty(), outcome.facts.undecided) {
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

fn reproduce(outcome: &Outcome, directory: &Path) -> Result<()> {
    let flags = |source: &str| outcome.facts.flags.get(source).cloned().unwrap_or_default();
    let mut written = 0;
    for report::Reproducer { name, program } in report::reproducers(&outcome.report, &flags) {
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
