//! Restates a witness in terms that a C program can use.

mod cook;
mod linking;
mod make;
mod obstacle;
mod outcome;
mod replies;

pub use make::recipe;
