//! Collects the names of a spec, and those of the standard shapes.

use std::sync::LazyLock;

use super::parameters::value_parameters;
use super::table::Names;
use crate::error::Checked;
use crate::syntax::{self, Declarations};

/// The standard shapes. Their spans are never shown: a shape is blamed where the user calls it.
pub static STANDARD: LazyLock<Names> = LazyLock::new(|| {
    syntax::parse(u32::MAX, include_str!("../../../../specs/shapes.heap"))
        .and_then(|mut declarations| collect(&mut declarations, &Names::default()))
        .expect("the built-in specs/shapes.heap is valid")
});

/// Takes the defines, structs and constants out of the declarations.
pub fn collect(declarations: &mut Declarations, standard: &Names) -> Checked<Names> {
    let mut names = Names::declared(declarations)?;
    names.value_parameters = value_parameters(&names, standard);
    Ok(names)
}
