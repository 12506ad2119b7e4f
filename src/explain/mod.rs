//! Why an obligation is open.

mod allowed;
mod bounded;
mod extracted;
mod model;
mod questions;
mod reach;
mod replay;
mod rust;
mod search;
mod show;
mod shrink;
mod target;

use crate::prove::{Counterexample, Open, Refuter, Run};

/// Gives the prover failing runs.
struct Explainer;

impl Refuter for Explainer {
    fn counterexample(&self, open: Open) -> Option<Counterexample> {
        search::find(&open)
    }
}

/// A run for a user to read: failures come with counterexamples, and proofs say what they assume.
pub fn run<'a>() -> Run<'a> {
    Run { refuter: Some(&Explainer), assumptions: true, ..Run::default() }
}
