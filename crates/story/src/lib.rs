//! Tells a replay, or a path, in the user's terms.

mod artist;
mod census;
mod describe;
mod explain;
mod library;
mod loss;
mod narrate;
mod outline;
mod places;
mod recipe;
mod released;
mod site;
mod text;
mod walk;

pub use describe::{Subject, describe};
pub use places::note;
pub use text::path_text;
