//! Reads LLVM IR and its debug info, and lowers it to actions.
