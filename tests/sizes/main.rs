//! The array-size front end, through the binary.

#[path = "../common/mod.rs"]
mod common;
mod generator;
mod properties;
mod running;
mod typing;
mod verifying;
