//! Actions as text, with C names.

mod path;

pub use path::{Visit, path_text};
