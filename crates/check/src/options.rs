//! What the user may set.

use std::time::Duration;

use finder::Shortcuts;

#[derive(Debug, Clone)]
pub struct Options {
    /// Most counted iterations of a loop, or levels of recursion. Naming a bound lifts the budget.
    pub unwind: Option<u32>,
    /// Most cells in the starting heap.
    pub cells: Option<u32>,
    /// For one function or instance.
    pub timeout: Duration,
    /// Also look for witnesses of the faults that are not blamed on the function.
    pub latent: bool,
    /// The function is one of many, and gets a smaller budget.
    pub thrifty: bool,
    /// No answer depends on these.
    pub shortcuts: Shortcuts,
}

impl Options {
    /// Stands for a bound that the user does not name.
    pub const DEFAULT_BOUND: u32 = 8;

    /// `--cells` bounds only the heaps that a contract describes.
    pub(crate) fn lifts_the_budget(&self, has_contract: bool) -> bool {
        self.unwind.is_some() || self.cells.is_some() && has_contract
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            unwind: None,
            cells: None,
            timeout: Duration::from_secs(300),
            latent: false,
            thrifty: false,
            shortcuts: Shortcuts::default(),
        }
    }
}
