//! `heapbmc solve`

use logic::Spec;
use serde::{Deserialize, Serialize};
use verdict::{InstanceReport, SolveReport};

use crate::args::{self, Format};
use crate::error::{Error, Result, Status};
use crate::files;
use crate::limits::Limits;
use crate::results::reporter::text_options;
use crate::settings::{self, Settings};
use crate::worker::{self, Job, Link, Resources};

#[derive(Serialize, Deserialize)]
pub struct Solving(Settings);

pub fn run(args: &args::Solve, resources: Resources) -> Result<Status> {
    let render: &dyn Fn(&SolveReport) -> String = match args.output.format() {
        Format::Text => {
            &|report| report::solve_text(report, &text_options(&args.output, resources.verbosity))
        }
        Format::Json => &report::solve_json,
        Format::Html => &report::solve_html,
        Format::Sarif | Format::Gitlab | Format::Junit => {
            return Err(Error::new("`solve` has no SARIF, GitLab or JUnit report; use text, json or html"));
        }
    };
    args.output.file.iter().try_for_each(|path| files::ensure_writable(path))?;
    let limits = Limits::new(&args.bounds, None);
    let job = Solving(Settings { specs: settings::rereadable(&args.files)?, limits, ..Settings::default() });
    let (names, answers) = worker::run(&job, resources, limits.options().timeout, |_| {})?;
    if names.is_empty() {
        let cause = "no `instance` is declared; contracts are checked with `heapbmc check FILE.c --spec`";
        return Err(Error::about(&args.files[0], cause));
    }
    let instances = names.into_iter().zip(answers).map(|(name, answered)| {
        answered.unwrap_or_else(|reason| InstanceReport {
            name,
            reason: Some(reason),
            ..InstanceReport::default()
        })
    });
    files::emit(args.output.file.as_deref(), &render(&SolveReport::new(instances.collect())))?;
    Ok(Status::NoFinding)
}

impl Job for Solving {
    const NAME: &'static str = "solve";
    type Plan = Vec<String>;
    type Answer = InstanceReport;

    fn work(&self, link: &Link<Self>) -> Result<()> {
        // Each file has a vocabulary of its own.
        let specs = self.0.specs.iter().map(|path| Ok(Spec::read(&[path.into()])?));
        let specs = specs.collect::<Result<Vec<Spec>>>()?;
        let mut instances = Vec::new();
        for spec in &specs {
            instances.extend(spec.instances()?.into_iter().map(|instance| (spec, instance)));
        }
        let names: Vec<String> = instances.iter().map(|(_, instance)| instance.name.clone()).collect();
        let options = self.0.limits.options();
        link.run(names.clone(), names, |item| {
            let (spec, instance) = &instances[item];
            let _span = tracing::info_span!("solve", instance = instance.name).entered();
            let report = check::solve(spec, instance, &options);
            tracing::info!("{}", report.result.name());
            report
        })
    }
}
