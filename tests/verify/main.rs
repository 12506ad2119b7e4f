//! Coma from its text to its verdicts, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod commands;
mod creusot;
mod docs;
mod encoding;
mod input;
mod interface;
mod language;
mod library;
mod limits;
mod variants;
mod workers;
