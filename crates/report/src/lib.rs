//! Writes results for people and for tools.
