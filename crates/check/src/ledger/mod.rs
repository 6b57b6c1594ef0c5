//! Why runs were left out, and the verdict that follows. It knows nothing of the other rooms.

pub mod assumption;
pub mod book;
pub mod bounds;
pub mod reason;
pub mod words;
