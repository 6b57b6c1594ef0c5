//! A safe, read-only view of LLVM's IR. All `unsafe` code of the project is in this module.
//!
//! Every handle is a non-null pointer into a module that passed the verifier, and borrows that module.
//! LLVM's C functions do not check the class of their argument, so each method here does that first.
#![allow(unsafe_code)]

mod crash;
mod instruction;
mod metadata;
mod module;
mod raw;
mod ty;
mod value;

pub use crash::{on_crash, while_reading};
pub use inkwell::context::Context;
pub use metadata::Node;
pub use module::{LLVM_MAJOR, Module};
pub use raw::{AtomicOperator, IntegerPredicate, NodeKind, Opcode, ValueKind};
pub use ty::{Layout, Shape, Type};
pub use value::{BasicBlock, Linkage, Value};
