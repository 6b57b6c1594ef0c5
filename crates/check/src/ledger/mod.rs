//! Why runs were left out, and the verdict that follows. It knows nothing of the other rooms.

pub mod book;
pub mod reason;
