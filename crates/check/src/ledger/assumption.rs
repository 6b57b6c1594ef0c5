//! All that `safe` may rest on. The manual has the same list, and a test holds the two together.

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::EnumIter, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
pub enum Assumption {
    ValidInputs,
    DistinctInputs,
    TypedHeap,
    Room,
    Strings,
    Assertion,
    Stated,
    Division,
    Memory,
    External,
    Declared,
    Hooks,
}

impl Assumption {
    /// Whether each place that rests on it is listed.
    pub fn is_local(self) -> bool {
        matches!(self, Self::Assertion | Self::Stated | Self::Division | Self::External)
    }

    /// `subject` names the function that it speaks of, if there is one.
    pub fn sentence(self, subject: &str, place: &str, has_contract: bool) -> String {
        match self {
            Self::ValidInputs => "an input pointer that is followed points into a valid block of unknown size, or is NULL if this function tests for that".to_owned(),
            Self::DistinctInputs => "input pointers that are followed do not alias each other or a global, but may be equal where this function tests for that".to_owned(),
            Self::TypedHeap => "pointers of different types do not alias, and none points into the middle of a buffer or to a global that the spec does not name".to_owned(),
            Self::Room => "a buffer that the caller gives has room for each access, and a length that comes with one is below half the address space".to_owned(),
            Self::Strings => "a string that other code wrote ends inside its buffer".to_owned(),
            Self::Assertion => format!("the assertion at {place}, which depends only on inputs, holds"),
            Self::Stated => format!("what the code takes for granted at {place} is true"),
            Self::Division => format!("the divisor at {place} is not zero"),
            Self::Memory => "there is memory for each variable-length array, and for each allocation that is said not to fail".to_owned(),
            Self::External => {
                let links = if has_contract { ", and changes no link that the contract speaks of" } else { "" };
                format!("{subject}, called at {place}, frees nothing and keeps what it is given{links}")
            }
            Self::Hooks => "an allocator hook acts as the allocator that the program stores there".to_owned(),
            Self::Declared => format!("{subject} does only what its declaration says"),
        }
    }
}

#[cfg(test)]
mod tests {
    use strum::IntoEnumIterator;

    use super::*;

    #[test]
    fn the_manual_lists_each_assumption_and_no_other() {
        let manual = include_str!("../../../../docs/verdicts.md");
        let table = manual.lines().skip_while(|line| !line.starts_with("| assumption |")).skip(2);
        let listed: Vec<&str> = table.map_while(|row| row.split('`').nth(1)).collect();
        assert_eq!(listed, Assumption::iter().map(<&str>::from).collect::<Vec<_>>());
    }
}
