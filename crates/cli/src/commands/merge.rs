//! `heapbmc merge`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use verdict::CheckReport;

use crate::config::Config;
use crate::error::{Error, Result, Status};
use crate::results::outcome::Outcome;
use crate::results::reporter::Reporter;
use crate::results::shard::Shard;
use crate::{args, files};

/// How many missing shards a message names.
const LISTED: usize = 20;

pub fn run(args: &args::Merge, verbosity: u8) -> Result<Status> {
    let shards = read_all(&args.reports)?;
    let has_a_baseline = shards.iter().any(|shard| shard.extras.baseline.is_some());
    let configured = if has_a_baseline { None } else { Config::find(None)?.baseline };
    let mut reporter =
        Reporter::new(&args.reporting, configured.as_deref().map(Path::as_os_str), verbosity, true)?;
    let mut merged = Outcome::new(CheckReport::new(Vec::new()));
    merged.extras.covers_all = true;
    merged.extras.idle =
        shards.iter().map(|shard| shard.extras.idle.clone()).reduce(|a, b| &a & &b).unwrap_or_default();
    for Outcome { mut report, mut extras } in shards {
        // Whether a finding is fixed can only be told from all the shards, so the baseline is applied anew.
        extras.baseline.iter().try_for_each(|path| reporter.default_baseline(Path::new(path)))?;
        for (position, unfiltered) in extras.unfiltered {
            if let Some(function) = report.functions.get_mut(position) {
                *function = unfiltered;
            }
        }
        merged.report.functions.append(&mut report.functions);
        merged.report.failures.append(&mut report.failures);
        (merged.report.notes, merged.report.read) = (report.notes, report.read);
        merged.extras.undecided |= extras.undecided;
        merged.extras.covers_all &= extras.covers_all;
        merged.extras.suppressed.append(&mut extras.suppressed);
        merged.extras.flags.append(&mut extras.flags);
    }
    merged.report.functions.sort_by(|a, b| (&a.file, a.line, &a.name).cmp(&(&b.file, b.line, &b.name)));
    merged.report.failures.sort();
    merged.report.failures.dedup();
    reporter.finish(merged)
}

/// Each shard of one sweep, once.
fn read_all(paths: &[PathBuf]) -> Result<Vec<Outcome>> {
    let mut shards = BTreeMap::<u32, (&Path, Outcome)>::new();
    let mut count = 0;
    for path in paths {
        let (shard, outcome) = read(path)?;
        if let Some((other_path, other)) = shards.values().next() {
            let other_path = other_path.display();
            if shard.count != count {
                let cause =
                    format!("it is one of {} shards, but {other_path} is one of {count}", shard.count);
                return Err(Error::about(path, cause));
            }
            if outcome.extras.identity != other.extras.identity {
                let cause = "their code, specs, options or versions of heapbmc differ";
                return Err(Error::about(
                    path,
                    format!("it is not from the same sweep as {other_path}: {cause}"),
                ));
            }
        }
        count = shard.count;
        if let Some((twin, _)) = shards.insert(shard.index, (path, outcome)) {
            let cause = format!("shard {}/{count} is given twice, also as {}", shard.index, twin.display());
            return Err(Error::about(path, cause));
        }
    }
    let missing = (0..count).filter(|index| !shards.contains_key(index));
    let missing: Vec<String> = missing.map(|index| format!("{index}/{count}")).collect();
    match &missing[..] {
        [] => Ok(shards.into_values().map(|(_, outcome)| outcome).collect()),
        [one] => Err(Error::new(format!("shard {one} is missing"))),
        many => {
            let more = if many.len() > LISTED { " and more" } else { "" };
            Err(Error::new(format!("shards {}{more} are missing", many[..many.len().min(LISTED)].join(", "))))
        }
    }
}

fn read(path: &Path) -> Result<(Shard, Outcome)> {
    let text = files::read_text(path)?;
    let report = report::read_check_json(&text).map_err(|cause| Error::about(path, cause))?;
    let shard = report.shard.map(|verdict::Shard { index, count }| Shard { index, count });
    let shard = shard.filter(|shard| shard.is_valid()).ok_or_else(|| {
        Error::about(path, "this is not the report of a shard, as `sweep --shard I/N` writes it")
    })?;
    Ok((shard, serde_json::from_str(&text).map_err(|cause| Error::about(path, cause))?))
}
