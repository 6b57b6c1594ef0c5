//! Tests of the built binary, as a user runs it.

mod bad_input;
mod baseline;
mod browser;
mod c_tests;
mod cache;
mod commands;
mod config;
mod externs;
mod init;
mod latent;
mod make;
mod paths;
mod processes;
mod reach;
mod released;
mod reproduce;
mod sarif;
mod shards;
mod support;
mod sweep;
mod wording;
