//! What a whole program shows about its functions and members, from a few passes over its graphs.
//!
//! These facts only guide the search. A finding still has to replay, and `safe` rests on them only where the
//! ledger says so.

mod callers;
mod deeds;
mod duties;
mod facts;
mod hooks;
mod origins;
mod ownership;
mod roads;
mod slots;
mod summary;
mod targets;

pub use callers::Audience;
pub use deeds::CallSite;
pub use duties::Duty;
pub use facts::Facts;
pub use roads::{Roads, UNREACHABLE};
pub use summary::{Returns, Summary, Use};
pub use targets::Targets;
