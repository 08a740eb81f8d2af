//! SHACL Compact Syntax.

mod grammar;
mod parser;
mod printer;

pub(crate) use parser::read;
pub(crate) use printer::print;
