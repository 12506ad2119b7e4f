//! The Usuba front end, through the real binary.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/names.rs"]
mod names;

mod diagnostics;
mod equivalence;
mod lemmas;
mod paper;
mod random;
mod running;
mod scheduling;
mod scopes;
mod semantics;
mod typing;

use common::{Output, Project};

/// `comav run` on `text`.
fn run(text: &str, arguments: &[&str]) -> Output {
    Project::with("a.ua", text).run(&[&["run", "a.ua"], arguments].concat())
}

/// The lines that a run prints, joined by spaces. The run must succeed.
#[track_caller]
fn results(text: &str, arguments: &[&str]) -> String {
    let output = run(text, arguments);
    assert_eq!(output.status, 0, "{text}\n{}", output.text());
    output.stdout.lines().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_fails(output: &Output, status: i32, message: &str) {
    assert_eq!(output.status, status, "{}", output.text());
    assert!(output.text().contains(message), "expected `{message}` in:\n{}", output.text());
}

#[track_caller]
fn rejected(text: &str, message: &str) {
    common::assert_rejected("a.ua", text, message);
}
