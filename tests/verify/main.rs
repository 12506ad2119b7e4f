//! Coma from its text to its verdicts, through the real binary.

#[path = "../common/mod.rs"]
mod common;

mod assumptions;
mod building;
mod commands;
mod creusot;
mod docs;
mod drop_in;
mod editing;
mod encoding;
mod evidence;
mod explain;
mod first_run;
mod goals;
mod input;
mod interface;
mod language;
mod library;
mod limits;
mod nesting;
mod packages;
mod recovery;
mod variants;
mod workers;
