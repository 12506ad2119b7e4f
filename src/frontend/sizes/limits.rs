//! The limits past which a program is refused or a run is stopped. docs/sizes.md lists them for users.

/// Terms in the normal form of one size.
pub const SIZE_TERMS: usize = 500;
pub const SIZE_DEGREE: usize = 64;
/// Bits of a coefficient, and of an integer in a run.
pub const INTEGER_BITS: u64 = 1 << 17;
/// Nodes in one type, written out.
pub const TYPE_NODES: usize = 1_000;
/// Functions that one definition takes at other numbers than their own.
pub const COPIES: usize = 64;
/// Arrays that one `map` or `fold` takes.
pub const ITERATOR_ARITY: usize = 8;
/// Expressions visited to lower one definition, with local and `inline` functions expanded.
pub const LOWERING_STEPS: usize = 2_000_000;
/// A long definition may take this many more for each byte of its text, and one more line of Coma.
pub const STEPS_PER_BYTE: usize = 100;
/// Assertions, bindings and facts in the Coma of one definition.
pub const LOWERED_LINES: usize = 100_000;
/// Expressions visited to learn an element or a constant. Past this, a proof knows only its type.
pub const READ_STEPS: usize = 400;
/// Elements of a literal array, or branches of a choice between arrays, that a proof tells apart.
pub const ALTERNATIVES: usize = 64;
/// Elements of an array that a run prints, keeps or gives to a formula.
pub const ELEMENTS: usize = 10_000_000;
/// Steps of a run, unless `--fuel` says otherwise.
pub const FUEL: u64 = 1_000_000_000;
/// Steps of one replay of a counterexample.
pub const REPLAY_FUEL: u64 = 200_000;
/// Evaluations in progress at once in a run.
pub const DEPTH: usize = 400_000;
