//! Coma: handlers, their syntax, typing and effects, and the modules that hold them.

pub(crate) mod calls;
pub(crate) mod effects;
pub mod interpreter;
pub mod library;
pub mod module;
pub mod parser;
mod printer;
pub mod program;
pub mod syntax;
pub(crate) mod typing;
