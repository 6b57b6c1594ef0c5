//! Who is to blame for a fault of a function without a contract.
//!
//! A witness is run once more, beside a shadow that knows where each value came from. One rule then reads off what
//! the fault needs. No finding is reported without it.

pub mod cases;
pub mod causes;
pub mod counts;
pub mod rule;
pub mod shades;
pub mod shadow;
