//! The specs' `extern` declarations, and how they fit the program.

use std::collections::BTreeMap;

use llvm::{Linked, Misfit};
use logic::externs::{Extern, Meaning};
use logic::{Spec, suggest};

use crate::error::Result;

fn all(specs: &[Spec]) -> impl Iterator<Item = (&Spec, &Extern)> {
    specs.iter().flat_map(|spec| spec.externs().iter().map(move |declared| (spec, declared)))
}

/// Where several specs declare a function, the first holds.
pub fn collect(specs: &[Spec]) -> Result<BTreeMap<String, Meaning>> {
    let mut meanings = BTreeMap::new();
    for (spec, declared) in all(specs) {
        if let Meaning::Alias(other, span) = &declared.meaning
            && !llvm::is_built_in(other)
        {
            let help = "functions of your own share a declaration as in `extern f, g(...) { ... }`";
            return Err(spec
                .error(*span, format!("`{other}` is no function of the built-in library"), Some(help.into()))
                .into());
        }
        meanings.entry(declared.name.clone()).or_insert_with(|| declared.meaning.clone());
    }
    Ok(meanings)
}

/// A declaration that contradicts a call is an error. The result is the warnings, ready to print.
pub fn review(specs: &[Spec], linked: &Linked) -> Result<Vec<String>> {
    let first = |name: &str| all(specs).find(|(_, declared)| declared.name == name);
    let mut warnings = Vec::new();
    for Misfit { function, message, is_fatal } in &linked.misfits {
        // glibc's headers may have put something before the name or after it.
        let found = first(function).or_else(|| all(specs).find(|(_, it)| function.contains(&it.name)));
        let Some((spec, Extern { name, span, .. })) = found else { continue };
        if *is_fatal {
            return Err(spec
                .error(*span, format!("the declaration of `{name}` does not fit a call: {message}"), None)
                .into());
        }
        let help = "the statement that needs it is left out, so no caller is `safe`";
        warnings.push(spec.warning(*span, format!("for `{name}`, {message}"), Some(help.into())));
    }
    let place = |spec: &Spec, declared: &Extern| {
        let location = spec.locate(declared.span);
        (crate::files::absolute(location.file.as_ref()), location.line)
    };
    for (spec, declared) in all(specs) {
        let Extern { name, span, .. } = declared;
        let mut named = linked.program.functions.iter().filter(|function| function.name == *name).peekable();
        if let Some((other, earlier)) =
            first(name).filter(|(other, it)| place(other, it) != place(spec, declared))
        {
            let file = other.locate(earlier.span).file;
            warnings.push(spec.warning(
                *span,
                format!("`{name}` is declared in {file} too, and that holds"),
                None,
            ));
        } else if named.peek().is_none() {
            if let Some(called) = suggest(name, linked.undescribed.iter().map(String::as_str)) {
                warnings.push(spec.warning(
                    *span,
                    format!("nothing calls `{name}`; did you mean `{called}`?"),
                    None,
                ));
            }
        } else if named.any(|function| function.is_the_users()) {
            tracing::info!("`{name}` has a body, which is used in place of its declaration");
        }
    }
    Ok(warnings)
}
