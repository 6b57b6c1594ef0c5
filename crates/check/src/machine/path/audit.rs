//! The check, in test builds, that no run is lost.

use finder::{Conditions, Decider, Effort, Term};

use crate::machine::path::condition::all;

/// A harder question passes unanswered.
const MOST_CONFLICTS: u32 = 2000;

/// Whether every run that meets `whole` meets one of the parts.
pub fn is_covered<'c>(whole: &Conditions, parts: impl IntoIterator<Item = &'c Conditions>) -> bool {
    let (mut uncovered, mut own) = (Term::truth(true), Vec::new());
    for part in parts {
        let (_, ours, theirs) = whole.diverge(part);
        uncovered = uncovered.and(&all(&theirs).not());
        own = if ours.len() > own.len() { ours } else { own };
    }
    let mut effort = Effort { conflict_limit: Some(MOST_CONFLICTS), ..Effort::default() };
    Decider::default().allows(&Conditions::default(), &uncovered.and(&all(&own)), &mut effort) != Ok(true)
}

#[cfg(test)]
mod tests {
    use finder::Symbol;

    use super::*;

    #[test]
    fn a_part_that_is_dropped_is_missed() {
        let [a, b, c] = [1, 2, 3].map(|name| Term::unknown(Symbol(name), 8).equals_zero());
        let with = |earlier: &Conditions, terms: &[Term]| {
            let mut conditions = earlier.clone();
            terms.iter().for_each(|term| conditions.push(term.clone()));
            conditions
        };
        let whole = with(&Conditions::default(), &[c]);
        let parts =
            [with(&whole, &[a.not()]), with(&whole, &[a.clone(), b.clone()]), with(&whole, &[a, b.not()])];
        assert!(is_covered(&whole, &parts));
        assert!(!is_covered(&whole, &parts[1..]));
        assert!(!is_covered(&whole, &parts[..2]));
        assert!(!is_covered(&whole, &[]));
    }
}
