//! From obligations to SMT-LIB text, and from a model back to values.
//!
//! A query goes through `prepare` (unfolding, lambda lifting), `extensionality`, `slice` (the definitions and facts
//! that it needs, at the types that it uses) and `text`.

mod extensionality;
pub mod model;
mod omitted;
mod operator;
mod prepare;
mod signature;
mod slice;
mod specialise;
mod text;

use crate::coma::module::Module;
use crate::logic::dag::{Dag, TermId};

/// Which non-recursive definitions replace their uses. The others become axioms that fire on a use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfolding {
    All,
    /// Those without quantifiers.
    Simple,
}

/// The choices that one attempt makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub unfolding: Unfolding,
    /// Keeps quantified hypotheses and axioms. Non-linear goals often do better without.
    pub quantifiers: bool,
    /// Also compares by content the sequences and sets that are passed to the same function.
    pub compare_arguments: bool,
    /// Takes every fact of the user's file that shares a symbol or a type with the query, whatever its triggers.
    pub wide: bool,
}

impl Encoding {
    pub const DEFAULT: Encoding =
        Encoding { unfolding: Unfolding::Simple, quantifiers: true, compare_arguments: false, wide: false };
}

/// What a declaration may assume.
#[derive(Clone, Copy)]
pub struct Background<'m> {
    pub module: &'m Module,
    /// How many of the theory's facts.
    pub facts: usize,
}

/// Text for the solver. Its symbols are named by their order of appearance, so unrelated edits leave it unchanged.
pub struct Query {
    /// Declarations and axioms.
    pub preamble: String,
    /// One for each hypothesis, then one for each other term.
    pub terms: Vec<String>,
    /// Nothing that could matter was left out, so `sat` is evidence.
    pub exact: bool,
    pub quantified: bool,
}

/// Encodes formulas that will be asserted: `hypotheses`, which the encoding may weaken, and `others`.
pub fn encode(
    dag: &mut Dag,
    background: Background,
    encoding: Encoding,
    hypotheses: &[TermId],
    others: &[TermId],
) -> Result<Query, String> {
    let mut slice = slice::Slice::new(dag, background, encoding);
    let mut terms: Vec<TermId> = hypotheses.iter().map(|&hypothesis| slice.add_hypothesis(hypothesis)).collect();
    terms.extend(others.iter().map(|&term| slice.add(term)));
    let (axioms, exact) = slice.close()?;
    let quantified = axioms.iter().chain(&terms).any(|&term| dag.has_binder(term));
    let (preamble, terms) = text::write(dag, &axioms, &terms, quantified)?;
    Ok(Query { preamble, terms, exact, quantified })
}
