//! What an action does to a symbolic state.
//!
//! The machine knows nothing of contracts, of what callers are likely to pass, of budgets or of replay. It asks
//! for those through the traits in [`core`] and [`pace`].
//!
//! An action that meets an open question forks: the other answer is left in [`core::Machine::forks`], and
//! runs the same action again. So an action asks all its questions before it changes anything.

pub mod access;
pub mod arithmetic;
pub mod blocks;
pub mod calls;
pub mod compare;
pub mod control;
pub mod core;
pub mod dead_ends;
pub mod externals;
pub mod leaks;
pub mod leaps;
pub mod lending;
pub mod lifetimes;
pub mod locate;
pub mod memory;
pub mod names;
pub mod pace;
pub mod path;
pub mod pointers;
pub mod scan;
pub mod state;
pub mod step;
pub mod summaries;
pub mod value;
pub mod variables;
