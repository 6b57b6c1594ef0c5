//! Tests of the crate through its public interface.

mod contracts;
mod files;
mod fragment;
mod limits;
mod manual;
mod meaning;
mod mistakes;
mod support;
