//! What a text report shows.

#[derive(Debug, Clone, Copy, Default)]
pub struct TextOptions {
    pub colour: bool,
    /// Shows every step of a path, and each function's assumptions.
    pub verbose: bool,
    /// Lists no function but the `unknown` ones, unless `verbose` is set. For a sweep.
    pub brief: bool,
}
