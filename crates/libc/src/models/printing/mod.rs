//! The `printf` family. Text, characters and integers are exact; other conversions have a rough length.

mod calls;
mod conversions;
mod known;
mod output;
mod walk;

pub(crate) use calls::find;
