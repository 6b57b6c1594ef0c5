//! A spec file as it is written.

mod comments;
mod declarations;
mod expressions;
mod lexer;
mod parser;
mod tree;

pub use comments::{Comment, comments};
pub use declarations::{parse, parse_comments};
pub use lexer::TokenKind;
pub use parser::Parser;
pub use tree::*;
