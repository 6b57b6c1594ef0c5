//! The files that a Makefile names, each with the flags of the commands that compile it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::database::{SHELL_OPERATORS, expand};
use super::gather::without_the_excluded;
use super::source::{Recipe, Source};
use crate::error::{Error, Result};
use crate::files;
use crate::inputs::flags::{self, Invocation};
use crate::inputs::unit::C_EXTENSIONS;
use crate::settings::Settings;

/// `dry_run` is what `make -n` has printed. A file that no command there compiles gets the words in `settings`.
pub fn named_sources(paths: &[PathBuf], dry_run: &str, settings: &Settings) -> Result<Vec<Source>> {
    let directory = files::absolute(".".as_ref());
    let flags_of = |words: &[String]| -> Result<Vec<OsString>> {
        Ok(flags::anchored(&Invocation::parse(&expand(words, &directory)?).into_flags(), &directory))
    };
    let usual: Vec<String> = settings.clang_args.iter().map(|word| word.display().to_string()).collect();
    let (commands, mut sources) = (compilations(dry_run), Vec::new());
    for path in paths.iter().map(|path| files::absolute(path)) {
        if !files::has_extension(&path, &C_EXTENSIONS) {
            sources.push(Source { path, recipe: Recipe::Ir });
            continue;
        }
        for words in commands.get(&path).map_or(std::slice::from_ref(&usual), Vec::as_slice) {
            // The shell has not run a `pkg-config` in the printed command, but it has in the usual words.
            let is_whole = !words.iter().any(|word| word.contains('`') || word.contains("$("));
            let before = if !is_whole {
                flags_of(&usual)?
            } else if *words == usual {
                Vec::new()
            } else {
                settings.configured_args()
            };
            let recipe =
                Recipe::Compile { directory: directory.clone(), flags: [before, flags_of(words)?].concat() };
            sources.push(Source { path: path.clone(), recipe });
        }
    }
    without_the_excluded(sources, settings).ok_or_else(|| Error::new("every file is excluded"))
}

/// By source, the commands that compile it in the working directory.
fn compilations(dry_run: &str) -> BTreeMap<PathBuf, Vec<Vec<String>>> {
    let (mut all, mut depth) = (BTreeMap::<_, Vec<_>>::new(), 0);
    for line in dry_run.replace("\\\n", " ").lines() {
        depth += i32::from(line.contains(": Entering directory"))
            - i32::from(line.contains(": Leaving directory"));
        // The first make announces its own directory.
        let words = shlex::split(&line.replace(';', " ; ")).filter(|_| depth <= 1).unwrap_or_default();
        let commands = words.split(|word| SHELL_OPERATORS.contains(&word.as_str()));
        for command in commands
            .take_while(|command| command.first().is_none_or(|first| first != "cd"))
            .filter(|it| compiles(it))
        {
            for source in
                command.iter().map(Path::new).filter(|word| files::has_extension(word, &C_EXTENSIONS))
            {
                all.entry(files::absolute(source)).or_default().push(command.to_vec());
            }
        }
    }
    all
}

/// A command that only lists dependencies, or that generates the source, does not count.
fn compiles(command: &[String]) -> bool {
    let has = |flags: &[&str]| command.iter().any(|word| flags.contains(&word.as_str()));
    let is_a_compiler =
        command.iter().any(|word| flags::compiler(word).is_some()) || has(&["-c"]) && has(&["-o"]);
    is_a_compiler && !has(&["-M", "-MM", "-E", "echo", "printf"])
}
