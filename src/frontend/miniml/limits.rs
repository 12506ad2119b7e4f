//! The limits of Mini-ML. docs/miniml.md lists them for users.

/// Evaluations that wait for another, in one run.
pub const PENDING: usize = 20_000_000;
/// Bits in the two factors of a product.
pub const PRODUCT_BITS: u64 = 1 << 20;
/// Parts of a value that is compared, or given to a formula.
pub const COMPARED_PARTS: usize = 100_000;
/// Instructions of CAM code. A variable takes one for each binding between it and its use.
pub const INSTRUCTIONS: usize = 5_000_000;
/// Expressions lowered to Coma, counting each copy of a polymorphic definition.
pub const LOWERED_EXPRESSIONS: usize = 2_000_000;
/// Steps of the run that replays a counterexample.
pub const REPLAY_STEPS: u64 = 100_000;
/// How many pairs deep a trace shows a value.
pub const TRACE_DEPTH: usize = 4;
/// How many entries of the stack a trace shows.
pub const TRACE_ENTRIES: usize = 8;
