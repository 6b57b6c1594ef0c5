//! The spec language: formulas, Datalog, finite structures and a direct evaluator.
//!
//! A spec passes through `load`, `syntax`, `names` and `expand` when it is read. `resolve` then turns a
//! contract or an instance into [`Formula`]s over a [`Vocabulary`].

mod error;
mod evaluate;
mod expand;
mod explain;
pub mod externs;
mod formula;
mod fragment;
mod limits;
mod load;
mod names;
mod resolve;
mod run;
mod source;
mod spec;
mod structure;
mod syntax;
mod vocabulary;

pub use error::{Error, suggest};
pub use evaluate::{holds, respects_restrictions};
pub use explain::{Failure, explain};
pub use formula::*;
pub use fragment::{Breach, fragment};
pub use run::{is_model, run};
pub use source::{Location, decode, has_contract_comments};
pub use spec::Spec;
pub use structure::*;
pub use syntax::{Allocator, Embed};
pub use vocabulary::*;
