//! Mutants of the correct functions in `c-tests/contracts`, each under the original's contract.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use crate::batch::{Batch, Function};
use crate::dice::Dice;
use crate::mutate::mutate;
use crate::tools::native;

const CELLS: usize = 4;

/// Each function that has a driver, as it is and in up to `count` mutants.
pub fn batch(file: &str, count: usize) -> Batch {
    let read = |extension| {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("c-tests/contracts");
        fs::read_to_string(folder.join(file).with_extension(extension)).unwrap()
    };
    let (source, mut spec, drivers) = (read("c"), read("heap"), native(&format!("{file}.c")));
    let mut functions = Vec::new();
    for driver in drivers.split("static void drive_").skip(1) {
        let (original, _) = driver.split_once('(').unwrap();
        let (header, body) = definition(&source, original);
        let (parameters, clauses) = contract(&spec, original);
        let (mut dice, mut bodies) = (Dice::new(&format!("{file} {original}")), BTreeSet::new());
        for attempt in 0..count {
            // Single mistakes soon run out.
            let mistakes = 1 + dice.below(1 + attempt.min(20) / 10);
            bodies.insert((0..mistakes).fold(body.to_owned(), |body, _| mutate(&body, &mut dice)));
        }
        bodies.remove(body);
        for (number, body) in [body].into_iter().chain(bodies.iter().map(String::as_str)).enumerate() {
            let name = format!("{original}_{number}");
            let text =
                format!("{header} {{\n{body}\n}}\n").replace(&format!("{original}("), &format!("{name}("));
            spec += &format!("contract {name}({parameters}) {{{clauses}}}\n");
            functions.push(Function { name, text, driver: format!("drive_{original}") });
        }
    }
    Batch { prelude: source, functions, spec, drivers, cells: CELLS }
}

/// The first line without its brace, and the statements.
fn definition<'a>(source: &'a str, name: &str) -> (&'a str, &'a str) {
    let opens = |line: &&str| !line.starts_with([' ', '/']) && calls(line, name).is_some();
    let header = source.lines().find(opens).and_then(|line| line.strip_suffix(" {")).expect(name);
    let (_, rest) = source.split_once(&format!("{header} {{\n")).unwrap();
    (header, rest.split_once("\n}").unwrap().0)
}

/// Its parameters and its clauses.
fn contract(spec: &str, name: &str) -> (String, String) {
    let mut contracts = spec.split("contract ").filter_map(|rest| rest.split_once('}')?.0.split_once('{'));
    let found = contracts.find_map(|(header, clauses)| Some((calls(header, name)?.into(), clauses.into())));
    found.expect(name)
}

/// What stands in the parentheses after the name.
fn calls<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let opening = format!("{name}(");
    let is_whole = |at: &usize| !text[..*at].ends_with(|it: char| it.is_alphanumeric() || it == '_');
    let at = text.match_indices(&opening).map(|(at, _)| at).find(is_whole)?;
    Some(text[at + opening.len()..].split_once(')')?.0)
}
