mod debug_info;
mod headers;
mod inputs;
mod linking;
mod semantics;
mod support;
