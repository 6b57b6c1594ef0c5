//! What the parent and the child say to each other.
//!
//! The parent writes one line of JSON, a [`Request`], and reads one [`Event`] a line. The child is this
//! same binary, and ends when its standard input does.

use serde::{Deserialize, Serialize};

use crate::error::Error;

/// An answer, or the reason why there is none.
pub type Answered<Answer> = std::result::Result<Answer, String>;

/// The first argument of a child; the second is the job's name.
pub const FLAG: &str = "--worker";

#[derive(Serialize, Deserialize)]
pub struct Request<J> {
    pub job: J,
    /// `None` for all.
    pub items: Option<Vec<usize>>,
    pub jobs: Option<u32>,
    pub verbosity: u8,
}

#[derive(Serialize, Deserialize)]
pub enum Event<Plan, Answer> {
    Refused(Error),
    /// With the name of each item.
    Planned(Plan, Vec<String>),
    Started(usize),
    Finished(usize, Answered<Answer>),
}
