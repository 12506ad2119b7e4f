//! Why an obligation is open.

mod allowed;
pub mod analysis;
mod bounded;
mod extracted;
mod model;
mod proved;
mod questions;
mod reach;
mod replay;
mod rust;
mod search;
mod show;
mod shrink;
mod target;
mod unused;

pub use unused::unused;

use crate::coma::module::{Module, Owner};
use crate::prove::{Counterexample, Open, Refuter, Run};
use std::sync::Arc;

/// Gives the prover failing runs.
struct Explainer;

impl Refuter for Explainer {
    fn counterexample(&self, open: Open) -> Option<Counterexample> {
        search::find(&open)
    }
}

/// A run for a user to read: failures come with counterexamples, and proofs say what they assume.
pub fn run<'a>() -> Run<'a> {
    Run { refuter: Some(&Explainer), assumptions: true, hurries: true, ..Run::default() }
}

/// In the order that an outcome's `position` counts them.
fn declarations(modules: &[Arc<Module>]) -> impl Iterator<Item = (&Module, &Owner)> {
    modules.iter().flat_map(|module| module.owners.iter().map(move |owner| (&**module, owner)))
}
