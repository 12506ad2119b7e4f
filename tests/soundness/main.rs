//! Oracles for the core, over seeded random programs and the whole embedded library: see docs/soundness.md.

#[path = "../common/mod.rs"]
mod common;

mod bits;
mod coverage;
mod forms;
mod generator;
mod library;
mod library_page;
mod listings;
mod models;
mod printing;
mod program;
mod reference;
mod regressions;
mod rules;
mod running;
mod semantics;
mod solver;
mod steps;
mod theorems;
mod verdicts;
