//! Finds the spec of each unit: the named files or those beside its sources, and the contracts in its comments.

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use logic::Spec;

use super::headers::CFiles;
use crate::error::Result;
use crate::files;
use crate::inputs::unit::Unit;
use crate::settings::Settings;

/// Adds the specs that are not there yet to `specs`, whose first is made of the named files alone. Gives the position
/// of each unit's, and the places where one was looked for in vain.
pub fn assign(
    units: &[Unit],
    c_files: &CFiles,
    sources: &[&str],
    settings: &Settings,
    specs: &mut Vec<Spec>,
) -> Result<(Vec<usize>, BTreeSet<PathBuf>)> {
    let named: Vec<PathBuf> = settings.specs.iter().map(PathBuf::from).collect();
    let annotated: BTreeSet<&PathBuf> = c_files
        .texts
        .iter()
        .filter(|(_, text)| logic::has_contract_comments(text))
        .map(|(path, _)| path)
        .collect();
    let mut positions = HashMap::from([((named.clone(), Vec::new()), 0)]);
    let (mut of_unit, mut absent) = (Vec::new(), BTreeSet::new());
    for ((unit, own), source) in units.iter().zip(&c_files.by_unit).zip(sources) {
        let paths =
            if named.is_empty() { beside(unit, source.as_ref(), own, &mut absent) } else { named.clone() };
        let with_contracts: Vec<&PathBuf> = own.iter().filter(|path| annotated.contains(path)).collect();
        let position = *positions.entry((paths.clone(), with_contracts.clone())).or_insert(specs.len());
        if position == specs.len() {
            paths.iter().for_each(|path| tracing::info!("using {}", path.display()));
            let shown: Vec<PathBuf> = with_contracts.iter().map(|path| files::relative(path)).collect();
            let texts = shown
                .iter()
                .zip(&with_contracts)
                .map(|(shown, path)| (shown.as_path(), c_files.texts[*path].as_str()));
            specs.push(Spec::read_with_c(&paths, &texts.collect::<Vec<_>>())?);
        }
        of_unit.push(position);
    }
    Ok((of_unit, absent))
}

/// The spec beside the input, or else beside its source. A unity build includes other sources, which have theirs.
fn beside(
    unit: &Unit,
    source: &Path,
    c_files: &BTreeSet<PathBuf>,
    absent: &mut BTreeSet<PathBuf>,
) -> Vec<PathBuf> {
    let mut is_there = |path: &PathBuf| {
        absent.extend((!path.is_file()).then(|| path.clone()));
        path.is_file()
    };
    let own = [unit.origin(), source].map(|path| path.with_extension("heap")).into_iter().find(&mut is_there);
    let is_included =
        |path: &&PathBuf| files::has_extension(path, &["c"]) && **path != files::absolute(source);
    let others = c_files.iter().filter(is_included).map(|path| files::relative(&path.with_extension("heap")));
    own.into_iter().chain(others.filter(is_there)).collect()
}
