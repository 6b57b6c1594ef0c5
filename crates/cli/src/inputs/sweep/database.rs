//! Reads a compilation database, as CMake, Meson and Bear write it.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::omissions::warn_of_other_languages;
use super::source::{Recipe, Source};
use crate::error::{Error, Result};
use crate::files;
use crate::inputs::flags::{self, Invocation};
use crate::inputs::msvc;
use crate::inputs::unit::C_EXTENSIONS;

/// In one command, nested ones included. A file that names itself reaches this.
const MOST_RESPONSE_FILES: usize = 256;
pub const SHELL_OPERATORS: [&str; 4] = ["&&", "||", ";", "|"];

#[derive(Deserialize)]
#[serde(expecting = "an entry with `directory`, `file`, and `command` or `arguments`")]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

/// The entries that compile C.
pub fn sources(path: &Path, extra_flags: &[OsString]) -> Result<Vec<Source>> {
    let text = files::read_text(path)?;
    let entries: Vec<Entry> = serde_json::from_str(&as_an_array(&text)).map_err(|cause| {
        let is_code = files::has_extension(path, &["c", "ll", "bc"]);
        let cause =
            if is_code { "use `heapbmc check` for single files".to_owned() } else { cause.to_string() };
        Error::about(path, format!("this is not a compilation database: {cause}"))
    })?;
    // A link at the top of a checkout often stands for the database in the build directory.
    let path = path.canonicalize().unwrap_or_else(|_| files::absolute(path));
    let base = path.parent().unwrap_or(&path);
    let mut others = BTreeSet::new();
    let sources = entries
        .into_iter()
        .filter_map(|entry| source(entry, base, extra_flags).map_err(|path| others.insert(path)).ok());
    let sources: Vec<Source> = sources.collect();
    sources.iter().for_each(|source| _ = others.remove(&source.path));
    warn_of_other_languages(others);
    Ok(sources)
}

/// `clang -MJ` writes entries with a comma after each, which people join with brackets or without.
fn as_an_array(text: &str) -> String {
    let text = text.trim();
    match text
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']'))
        .unwrap_or(text)
        .trim_end()
        .strip_suffix(',')
    {
        Some(entries) if text.starts_with('{') || text.ends_with(']') => format!("[{entries}]"),
        _ => text.to_owned(),
    }
}

/// It fails, with the file, for an entry in another language.
fn source(entry: Entry, base: &Path, extra_flags: &[OsString]) -> std::result::Result<Source, PathBuf> {
    let mut directory = files::absolute(&base.join(&entry.directory));
    let path = files::absolute(&directory.join(&entry.file));
    let looks_like_c = files::has_extension(&path, &C_EXTENSIONS);
    let recipe = match words(entry, &mut directory).map(|words| Invocation::parse(&words)) {
        Ok(invocation) if !invocation.is_c.unwrap_or(looks_like_c) => return Err(path),
        Ok(invocation) => {
            let mut flags = flags::anchored(&invocation.into_flags(), &directory);
            flags.extend_from_slice(extra_flags);
            if !looks_like_c {
                flags.push("-xc".into());
            }
            Recipe::Compile { directory, flags }
        }
        Err(_) if !looks_like_c => return Err(path),
        Err(error) => Recipe::Broken(error.message),
    };
    Ok(Source { path, recipe })
}

/// The words of the command that compiles the entry's file. A `cd` before it changes `directory`.
fn words(entry: Entry, directory: &mut PathBuf) -> Result<Vec<String>> {
    let words = match (entry.arguments.filter(|words| !words.is_empty()), entry.command) {
        (Some(words), _) => words,
        (None, Some(command)) => {
            let is_of_windows = command
                .split_whitespace()
                .take_while(|word| !word.starts_with('-'))
                .any(|word| msvc::is_its_compiler(word.trim_matches('"')));
            let command = if is_of_windows { msvc::with_slashes(&command) } else { command };
            shlex::split(&command).ok_or_else(|| Error::new("its command has an unclosed quote"))?
        }
        (None, None) => return Err(Error::new("its entry has neither `command` nor `arguments`")),
    };
    let name = entry.file.file_name();
    let names_file = |command: &&[String]| command.iter().any(|word| Path::new(word).file_name() == name);
    let commands: Vec<&[String]> = words.split(|word| SHELL_OPERATORS.contains(&word.as_str())).collect();
    let position = commands.iter().rposition(names_file).unwrap_or(commands.len() - 1);
    for command in &commands[..position] {
        if let [cd, to] = command
            && cd == "cd"
        {
            directory.push(to);
        }
    }
    expand(commands[position], directory)
}

/// Replaces each `@FILE` by the words in that file.
pub fn expand(words: &[String], directory: &Path) -> Result<Vec<String>> {
    let mut pending: Vec<String> = words.iter().rev().cloned().collect();
    let (mut expanded, mut files_read) = (Vec::new(), 0);
    while let Some(word) = pending.pop() {
        let Some(path) = word.strip_prefix('@').map(|name| directory.join(name)) else {
            expanded.push(word);
            continue;
        };
        let refuse = |cause| Err(Error::new(format!("the response file {} {cause}", files::shown(&path))));
        files_read += 1;
        if files_read > MOST_RESPONSE_FILES {
            return refuse("includes itself, or too many others");
        } else if !path.is_file() {
            return refuse("does not exist");
        }
        match shlex::split(&files::read_text(&path)?) {
            Some(words) => pending.extend(words.into_iter().rev()),
            None => return refuse("has an unclosed quote"),
        }
    }
    Ok(expanded)
}
