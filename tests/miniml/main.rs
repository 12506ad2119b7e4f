//! Mini-ML, its compiler to the CAM, that compiler's theorem, and the induction that the theorem needs.

#[path = "../common/mod.rs"]
mod common;

mod agreement;
mod checking;
mod diagnostics;
mod generate;
mod induction;
mod paper;
mod running;
mod scopes;
mod theorem;
mod verifying;

/// For a run of the kernel or of the machine, with no contract and no end of fuel.
fn monitor(theory: &comav::logic::theory::Theory) -> comav::frontend::miniml::monitor::Monitor<'_> {
    let run = comav::frontend::running::Run::new(theory, u64::MAX);
    comav::frontend::miniml::monitor::Monitor { run, probes: Vec::new() }
}
