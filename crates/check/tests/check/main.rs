//! Tests of `solve`, and through it of the finder. `docs/testing.md` says how to run the generated ones longer.

mod enumerate;
mod generate;
mod instances;
mod planted;
mod properties;
mod remainder;
mod tapes;
mod terms;
