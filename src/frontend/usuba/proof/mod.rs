//! Lowers lemmas and equivalences to Coma goals over bit vectors.
//!
//! A claim's calls are inlined into one `circuit`. `sample` looks for a counterexample; failing that, `sweep` merges
//! the gates that the solver proves equal; `emit` writes what is left, with each of those equalities.

mod circuit;
mod emit;
mod equivalence;
mod gate;
mod goal;
mod lemma;
mod relational;
mod replay;
mod rewrite;
mod sample;
mod sweep;

pub use equivalence::{Side, equivalence};
pub use lemma::lower;
