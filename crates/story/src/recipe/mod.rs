//! Restates a witness in terms that a C program can use.

mod cook;
mod deed;
mod described;
mod linking;
mod make;
mod modelled;
mod obstacle;
mod outcome;
mod replies;
mod script;

pub use make::recipe;
