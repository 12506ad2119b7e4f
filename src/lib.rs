//! A deductive verifier for Coma, an intermediate language of continuations and barriers.

// These are public for the project's own tests, benchmarks and fuzzers. They change without notice.
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod coma;
#[doc(hidden)]
pub mod frontend;
#[doc(hidden)]
pub mod gate;
#[doc(hidden)]
pub mod growth;
#[doc(hidden)]
pub mod logic;
#[doc(hidden)]
pub mod prove;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod smt;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod vc;
