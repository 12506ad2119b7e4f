//! The sizes past which a Usuba program is refused. docs/usuba.md lists them for users.

/// Bits in one word.
pub const WORD_BITS: u32 = 128;
/// Words in one variable.
pub const VARIABLE_WORDS: usize = 1 << 20;
/// Dimensions of one array.
pub const DIMENSIONS: usize = 64;
/// Bits that index one table.
pub const TABLE_INPUTS: usize = 16;
/// Words declared, read and computed in one file, once its loops are unrolled.
pub const UNROLLED: usize = 1 << 23;
/// Words read and computed in one run, or in one obligation once its calls are inlined.
pub const STEPS: u64 = 1 << 26;
/// Distinct gates in one obligation.
pub const GATES: usize = 1 << 20;
