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
