//! The WHILE front end, `comav wp` and `comav bench`.

#[path = "../common/mod.rs"]
mod common;

mod challenges;
mod compatibility;
mod corners;
mod course;
mod features;
mod generator;
mod growth;
mod imports;
mod inference;
mod invariants;
mod machine;
mod manual;
mod names;
mod preconditions;
mod replay;
mod running;
mod typing;
mod verifying;

use common::{Output, Project};

/// Runs `comav COMMAND a.while ARGUMENTS` on `text`.
fn comav(command: &str, text: &str, arguments: &[&str]) -> Output {
    Project::with("a.while", text).run(&[&[command, "a.while"], arguments].concat())
}
