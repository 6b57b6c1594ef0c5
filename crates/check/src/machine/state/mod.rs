//! Where a path stands, and all that it has learned and done.

pub mod frame;
pub mod history;
pub mod whole;
