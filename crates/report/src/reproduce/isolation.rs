//! Keeps the sources of one reproducer from seeing each other, though all are included in one file.

use std::collections::BTreeSet;
use std::path::Path;

use crate::sources::{Line, Sources};

/// The macros that a source defines for itself, which must not reach the next one. One that it tests or undefines may
/// also come from a header, and one with a leading `_` configures the system's.
pub fn private_macros(file: &str) -> BTreeSet<String> {
    let (mut defined, mut shared) = (BTreeSet::new(), BTreeSet::new());
    for line in Sources::default().lines(file).iter().map(Line::text) {
        let Some(directive) = line.trim_start().strip_prefix('#') else { continue };
        let mut words = directive
            .split(|it: char| !it.is_alphanumeric() && it != '_')
            .filter(|it| !it.is_empty())
            .map(str::to_owned);
        match words.next().as_deref() {
            Some("define") => defined.extend(words.next().filter(|name| !name.starts_with('_'))),
            _ => shared.extend(words),
        }
    }
    &defined - &shared
}

/// The headers beside a source that it always includes, and that do not guard against a second inclusion.
/// An `#import` of one that has been read makes later sources pass over it.
pub fn unguarded_headers(file: &str) -> Vec<String> {
    let (mut sources, mut depth, mut found) = (Sources::default(), 0, Vec::new());
    let directive = |line: &Line| Some(line.text().trim_start().strip_prefix('#')?.trim_start().to_owned());
    for text in sources.lines(file).iter().filter_map(directive) {
        depth += i32::from(text.starts_with("if")) - i32::from(text.starts_with("endif"));
        let name = text
            .strip_prefix("include")
            .and_then(|rest| rest.split('"').nth(1))
            .filter(|name| name.ends_with(".h"));
        let Some(Ok(path)) =
            name.filter(|_| depth == 0).map(|name| std::path::absolute(Path::new(file).with_file_name(name)))
        else {
            continue;
        };
        let path = path.to_string_lossy().into_owned();
        let first = sources.lines(&path).iter().find_map(directive);
        found.extend(
            first
                .is_some_and(|first| {
                    !["ifndef", "if !", "pragma once"].iter().any(|guard| first.starts_with(guard))
                })
                .then_some(path),
        );
    }
    found
}
