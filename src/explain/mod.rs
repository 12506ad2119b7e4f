//! Why an obligation is open.

mod counterexample;
mod replay;

use crate::prove::{Counterexample, Open, Refuter, Run};

/// Gives the prover failing runs.
struct Explainer;

impl Refuter for Explainer {
    fn counterexample(&self, open: Open) -> Option<Counterexample> {
        counterexample::find(open)
    }
}

/// A run for a user to read: failures come with counterexamples, and proofs say what they assume.
pub fn run<'a>() -> Run<'a> {
    Run { refuter: Some(&Explainer), assumptions: true, ..Run::default() }
}
