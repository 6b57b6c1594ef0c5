//! The built-in declarations. Only those that a program calls are parsed.

use std::sync::{LazyLock, OnceLock};

use logic::externs::{self, Meaning};
use rustc_hash::FxHashMap;

macro_rules! files {
    ($($name:literal),*) => {
        [$(include_str!(concat!("../../../../specs/library/", $name, ".heap"))),*]
    };
}

const FILES: &[&str] = &files!(
    "stdio",
    "stdlib",
    "text",
    "time",
    "files",
    "directories",
    "processes",
    "network",
    "threads",
    "platforms"
);

struct Catalogue {
    /// The text of each declaration, and its meaning once that is needed.
    entries: Vec<(&'static str, OnceLock<Meaning>)>,
    by_name: FxHashMap<&'static str, usize>,
}

/// In these files a declaration starts its line, so it can be found without parsing the ones before it.
static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let mut catalogue = Catalogue { entries: Vec::new(), by_name: FxHashMap::default() };
    for text in FILES.iter().flat_map(|file| file.split("\nextern ").skip(1)) {
        let names = text.split(['(', '=']).next().unwrap_or_default().split(',');
        catalogue.by_name.extend(names.map(|name| (name.trim(), catalogue.entries.len())));
        catalogue.entries.push((text, OnceLock::new()));
    }
    catalogue
});

pub(crate) fn find(name: &str) -> Option<&'static Meaning> {
    let (text, meaning) = &CATALOGUE.entries[*CATALOGUE.by_name.get(name)?];
    Some(meaning.get_or_init(|| externs::meaning(text).expect("a test parses the built-in declarations")))
}

/// The texts of the files in `specs/library`.
pub fn built_in_specs() -> &'static [&'static str] {
    FILES
}
