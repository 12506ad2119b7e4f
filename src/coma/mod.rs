//! Coma: handlers, their syntax, typing and effects, and the modules that hold them.

mod calls;
mod effects;
pub mod interpreter;
pub mod library;
pub mod module;
pub mod parser;
mod printer;
pub mod program;
pub mod syntax;
mod typing;
