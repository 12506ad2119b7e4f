//! The logic: its syntax, types, terms and declarations, and the shared terms that VCs are made of.

pub mod builtin;
pub(crate) mod check;
pub mod dag;
pub mod eval;
pub mod float;
pub mod index;
pub mod int_map;
pub mod lexer;
pub mod literal;
pub mod namespace;
pub mod parser;
pub mod printer;
pub mod read;
pub mod reuse;
mod rewrite;
pub mod sample;
pub mod scoped;
pub mod statement;
pub mod stdlib;
mod substitution;
pub mod symbol;
pub mod syntax;
pub mod term;
pub mod theory;
pub mod types;
pub mod typing;
pub mod value;
