//! The array-size front end, through the binary.

#[path = "../common/mod.rs"]
mod common;
mod diagnostics;
mod generator;
#[path = "../common/names.rs"]
mod names;
mod numbers;
mod paper;
mod properties;
mod running;
mod scopes;
mod typing;
mod verifying;
