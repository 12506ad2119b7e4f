//! A deductive verifier for Coma, an intermediate language of continuations and barriers.
//!
//! A [`Verifier`] proves files in any of comav's languages, or Coma text, and gives a [`Report`]: the value that
//! `comav verify --format json` prints.
//!
//! ```
//! use comav::{Options, Status, Verifier};
//!
//! let verifier = Verifier::new(Options::default())?;
//! let program = "
//!     use int.Int
//!     let halve (x: int) { x >= 0 } (return (y: int) { 2 * y <= x }) = return {x - 1}";
//! let report = verifier.verify_coma("halve.coma", program);
//!
//! let failure = report.files[0].failures().next().unwrap();
//! assert_eq!((failure.status, failure.span.line), (Status::Refuted, 3));
//! assert!(failure.counterexample.as_ref().unwrap().replayed);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! The solvers are loaded at run time: those that `scripts/setup` installed, or else the system's libz3. To use
//! those of a packaged `comav`, set [`Options::worker`] to it.
//!
//! To verify a language of your own, make its handlers with [`build`].
//! `examples/stack.rs` does that in about a hundred lines.

pub mod build;
mod verifier;

#[doc(inline)]
pub use report::{
    BaselineChanges, BaselineEntry, CounterexampleReport, EvidenceReport, FileReport, FileStatus, Location, Message,
    ObligationReport, Related, Report, ShardInfo, Status, Summary,
};
#[doc(inline)]
pub use source::Severity;
pub use verifier::{Options, Verifier};

// These are public for the project's own tests, benchmarks and fuzzers. They change without notice.
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod coma;
#[doc(hidden)]
pub mod creusot;
#[doc(hidden)]
pub mod explain;
#[doc(hidden)]
pub mod frontend;
#[doc(hidden)]
pub mod gate;
#[doc(hidden)]
pub mod growth;
#[doc(hidden)]
pub mod logic;
#[doc(hidden)]
pub mod lsp;
#[doc(hidden)]
pub mod prove;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod smt;
#[doc(hidden)]
pub mod solver;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod vc;
#[doc(hidden)]
pub mod workspace;
