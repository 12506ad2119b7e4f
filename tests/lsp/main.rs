//! The language server, driven over standard input as an editor drives it.

#[path = "../common/mod.rs"]
mod common;
mod editor;

mod actions;
mod creusot;
mod names;
mod neovim;
mod protocol;
mod solvers;
mod verdicts;
