//! The C files that each unit is made of, and their texts.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use actions::Program;

use crate::inputs::unit::Unit;
use crate::{console, files};

/// Every path is absolute. The system's headers are left out.
#[derive(Default)]
pub struct CFiles {
    pub by_unit: Vec<BTreeSet<PathBuf>>,
    pub texts: BTreeMap<PathBuf, String>,
    /// Ready to print.
    pub warnings: Vec<String>,
}

impl CFiles {
    /// `searched` are the directories in which the user says that headers lie.
    pub fn of(units: &[Unit], program: &Program, searched: &[PathBuf]) -> Self {
        let mut all = CFiles::default();
        for (unit, lowered) in units.iter().zip(&program.units) {
            let files = match &unit.read {
                Some(read) => {
                    let own = read
                        .iter()
                        .enumerate()
                        .filter(|(position, path)| *position == 0 || !files::is_of_the_system(path.as_ref()));
                    own.map(|(_, path)| PathBuf::from(path)).filter(|path| all.text(path).is_some()).collect()
                }
                None => all.behind_the_ir(unit, lowered, program, searched),
            };
            all.by_unit.push(files);
        }
        all
    }

    fn text(&mut self, path: &Path) -> Option<&str> {
        if !self.texts.contains_key(path) && path.is_file() {
            self.texts.insert(path.to_owned(), files::read_text(path).ok()?);
        }
        self.texts.get(path).map(String::as_str)
    }

    /// Debug info names the source, and the headers that hold types. One with prototypes alone is found by its
    /// `#include`, near those.
    fn behind_the_ir(
        &mut self,
        unit: &Unit,
        lowered: &actions::Unit,
        program: &Program,
        searched: &[PathBuf],
    ) -> BTreeSet<PathBuf> {
        let source = files::absolute(program.files[lowered.source as usize].name.as_ref());
        if source == files::absolute(unit.origin()) {
            return BTreeSet::new();
        }
        let age = |path: &Path| path.metadata().and_then(|about| about.modified()).ok();
        let (ir, shown) = (unit.origin().display(), files::shown(&source));
        if lowered.has_debug_info && !source.is_file() {
            self.warnings.push(console::warning(&format!(
                "{ir}: its source {shown} is not found, so no contract or suppression in it is read"
            )));
        } else if age(&source)
            .zip(age(unit.origin()).filter(|_| unit.origin().is_file()))
            .is_some_and(|(source, ir)| source > ir)
        {
            self.warnings
                .push(console::warning(&format!("{ir} is older than {shown}, so it may hold other code")));
        }
        let named =
            lowered.headers.iter().map(|file| files::absolute(&Path::new(&file.directory).join(&file.name)));
        let mut pending: Vec<PathBuf> =
            named.filter(|path| !files::is_of_the_system(path)).chain([source.clone()]).collect();
        let compiled_in = lowered.headers.iter().map(|file| PathBuf::from(&file.directory));
        let near = pending.iter().flat_map(|path| path.ancestors().skip(1).take(2)).map(Path::to_owned);
        let near = near.chain(compiled_in).chain([files::absolute(".".as_ref())]);
        let near: BTreeSet<PathBuf> = near
            .flat_map(|directory| [directory.join("include"), directory.join("inc"), directory])
            .collect();
        let mut found = BTreeSet::new();
        while let Some(path) = pending.pop() {
            let Some(names) = self.text(&path).map(includes).filter(|_| found.insert(path.clone())) else {
                continue;
            };
            for (name, is_quoted) in names {
                let directories =
                    path.parent().into_iter().chain(searched.iter().chain(&near).map(PathBuf::as_path));
                match directories.map(|directory| directory.join(&name)).find(|header| header.is_file()) {
                    Some(header) => pending.push(files::absolute(&header)),
                    None if is_quoted && !Path::new("/usr/include").join(&name).exists() => self.warnings.push(console::warning(&format!(
                        "{}: its header `{name}` is not found, so no contract in it is read; name its directory, as in `-- -Iinclude`",
                        files::shown(&path)
                    ))),
                    None => {}
                }
            }
        }
        found
    }
}

/// The name in each `#include`, and whether it stands in double quotes.
fn includes(text: &str) -> Vec<(String, bool)> {
    let name = |line: &str| {
        let rest = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?.trim_start();
        let (name, _) = rest.strip_prefix(['"', '<'])?.split_once(['"', '>'])?;
        Some((name.to_owned(), rest.starts_with('"')))
    };
    text.lines().filter_map(name).collect()
}
