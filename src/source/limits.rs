//! The limits past which input is refused. docs/limits.md lists them for users.

/// Bytes in one source file.
pub const FILE_BYTES: u64 = 64 << 20;
/// Brackets open at once.
pub const NESTING: usize = 100_000;
/// Characters in one numeric literal, and the magnitude of its exponent.
pub const LITERAL_DIGITS: usize = 20_000;
/// Width of a bit vector.
pub const BIT_WIDTH: u32 = 4096;
/// Nodes in one type, written out.
pub const TYPE_SIZE: u32 = 2_000;
/// Monomorphic instances of symbols and types in one query.
pub const INSTANCES: usize = 20_000;
/// Term nodes in the VC of one declaration.
pub const VC_NODES: usize = 5_000_000;
/// Handler expansions in the compact VC of one declaration.
pub const COMPACT_EXPANSIONS: usize = 2_000_000;
/// Handler expansions in the classical VC of one declaration.
pub const CLASSICAL_EXPANSIONS: usize = 500_000;
/// Errors shown for one file.
pub const ERRORS: usize = 50;
/// Stack of each thread. Passes recurse on the syntax; pages that are never touched cost nothing.
pub const STACK_BYTES: usize = 4 << 30;
/// Stack that one level of syntax may take, in the pass that takes most. Unoptimised code has far larger frames.
pub const LEVEL_BYTES: usize = if cfg!(debug_assertions) { 32 << 10 } else { 8 << 10 };
