mod debug_info;
mod inputs;
mod linking;
mod semantics;
mod support;
