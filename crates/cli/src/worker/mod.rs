//! Runs a job's items in a child process, so that a crash or a lack of memory costs one item, not the run.
//!
//! The parent writes one line of JSON, a [`Request`], and reads one [`Event`] a line. The child is this
//! same binary, and ends when its standard input does.

mod child;
mod parent;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use child::{Link, serve};
pub use parent::{Answered, Resources, run};

use crate::error::{Error, Result};

/// The first argument of a child; the second is [`Job::NAME`].
pub const FLAG: &str = "--worker";

pub trait Job: Serialize + DeserializeOwned + Sync + Send {
    const NAME: &'static str;
    /// What is known before any item is answered.
    type Plan: Serialize + DeserializeOwned + Send + 'static;
    type Answer: Serialize + DeserializeOwned + Send + 'static;

    /// Runs in the child. It prepares the items, the same in every child, and hands them to the link.
    fn work(&self, link: &Link<Self>) -> Result<()>;
}

#[derive(Serialize, Deserialize)]
struct Request<J> {
    job: J,
    /// `None` for all.
    items: Option<Vec<usize>>,
    jobs: Option<u32>,
    verbosity: u8,
}

#[derive(Serialize, Deserialize)]
enum Event<Plan, Answer> {
    Refused(Error),
    /// With the name of each item.
    Planned(Plan, Vec<String>),
    Started(usize),
    Finished(usize, Answered<Answer>),
}
