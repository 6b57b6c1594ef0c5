//! A spec file as it is written.

mod declarations;
mod expressions;
mod lexer;
mod parser;
mod tree;

pub use declarations::parse;
pub use lexer::TokenKind;
pub use parser::Parser;
pub use tree::*;
