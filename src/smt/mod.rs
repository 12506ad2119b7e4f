//! From obligations to SMT-LIB text, and from a model back to values.
//!
//! A query goes through `prepare` (unfolding, lambda lifting), `extensionality`, `slice` (the definitions and facts
//! that it needs, at the types that it uses) and `text`.

mod bits;
mod bounded;
mod destructure;
mod evident;
mod extensionality;
mod fuel;
mod instances;
pub mod matchable;
pub mod model;
mod named;
mod omitted;
mod opaque;
pub mod operator;
mod prepare;
mod signature;
mod slice;
mod specialise;
mod text;
mod theories;

pub use evident::evident;
pub use named::{Named, Provenance, encode_named};
pub use theories::Theories;

use crate::coma::module::Module;
use crate::logic::dag::{Dag, TermId};
use crate::logic::types::Id;
use rustc_hash::FxHashMap;

/// Which non-recursive definitions replace their uses. The others become axioms that fire on a use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unfolding {
    All,
    /// Those without quantifiers.
    Simple,
    /// As `Simple`, but none of the user's own file: their calls make good triggers.
    None,
}

/// What becomes of bit vectors in a query that converts between them and integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bits {
    Kept,
    /// As `Integers`, unless it has a bitwise operation, of which integers say little.
    IntegersIfArithmetic,
    Integers,
}

/// Which facts a query takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// As `Written`, less the user's quantified facts that have no trigger.
    Triggered,
    /// Those whose triggers, or else one of whose symbols, the query has as they are written.
    Written,
    /// The same once definitions are unfolded.
    Unfolded,
    /// Also every fact of the user's file that shares a symbol or a type with the query.
    Related,
}

/// The choices that one attempt makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub unfolding: Unfolding,
    /// Keeps quantified hypotheses and axioms. Non-linear goals often do better without.
    pub quantifiers: bool,
    /// Also compares by content the sequences and sets that are passed to the same function.
    pub compare_arguments: bool,
    pub reach: Reach,
    /// Takes the library's facts marked `[@eager]`, which make many terms.
    pub eager: bool,
    /// Quantifies over fields rather than records.
    pub destructure: bool,
    /// Restates quantifiers that have no trigger, so that they match fewer terms or any at all.
    pub matchable: bool,
    pub bits: Bits,
    /// Writes constant functions on integers as such. cvc5 reads them only as an experiment.
    pub constant_arrays: bool,
    /// Writes data types whose structure the query does not use as plain sorts.
    pub opaque_data: bool,
    /// Knows conversions between floats and reals only by the library's axioms. Solvers are slow on the real ones.
    pub described_floats: bool,
}

impl Encoding {
    pub const DEFAULT: Encoding = Encoding {
        unfolding: Unfolding::Simple,
        quantifiers: true,
        compare_arguments: false,
        reach: Reach::Written,
        eager: false,
        destructure: false,
        matchable: false,
        bits: Bits::Kept,
        constant_arrays: true,
        opaque_data: false,
        described_floats: false,
    };
}

/// What a declaration may assume.
#[derive(Clone, Copy)]
pub struct Background<'m> {
    pub module: &'m Module,
    /// How many of the theory's facts.
    pub facts: usize,
    /// Facts among those that it may not assume after all.
    pub without: &'m [Id],
}

impl<'m> Background<'m> {
    pub fn new(module: &'m Module, facts: usize) -> Background<'m> {
        Background { module, facts, without: &[] }
    }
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
    pub theories: Theories,
}

impl Query {
    /// The commands that state it whole.
    pub fn assertions(&self) -> String {
        self.first_assertions(self.terms.len())
    }

    /// The preamble, and the assertions of the first `count` terms.
    pub fn first_assertions(&self, count: usize) -> String {
        let stated = self.terms[..count].iter().filter(|term| *term != "true");
        stated.fold(self.preamble.clone(), |text, term| text + "(assert " + term + ")\n")
    }
}

/// Encodes formulas that will be asserted: `hypotheses`, which the encoding may weaken, and `others`.
pub fn encode(
    dag: &mut Dag,
    background: Background,
    encoding: Encoding,
    hypotheses: &[TermId],
    others: &[TermId],
) -> Result<Query, String> {
    let Sliced { terms, axioms, exact, .. } = sliced(dag, background, encoding, hypotheses, others)?;
    let quantified = axioms.iter().chain(&terms).any(|&term| dag.has_binder(term));
    let theories = Theories::of(dag, axioms.iter().chain(&terms).copied());
    let text = text::write(dag, &axioms, &terms, quantified, encoding.opaque_data, false)?;
    let preamble = text.axioms.iter().fold(text.declarations, |text, axiom| text + "(assert " + axiom + ")\n");
    Ok(Query { preamble, terms: text.terms, exact: exact && !text.hides_structure, quantified, theories })
}

/// The same with no quantifier and with bounded integers as bit vectors, for formulas that are all asserted together.
/// `None` for a query without bit vectors, which has nothing to gain.
pub fn encode_in_bits(
    dag: &mut Dag,
    background: Background,
    encoding: Encoding,
    asserted: &[TermId],
) -> Result<Option<Query>, String> {
    let mut slice = slice::Slice::new(dag, background, Encoding { quantifiers: false, bits: Bits::Kept, ..encoding });
    let mut formulas: Vec<TermId> = asserted.iter().map(|&formula| slice.add_hypothesis(formula)).collect();
    formulas.extend(slice.close(Vec::new())?.axioms);
    if !Theories::of(dag, formulas.iter().copied()).bits {
        return Ok(None);
    }
    let (preamble, terms) = bounded::write(dag, &formulas);
    let theories = Theories { bits: true, ..Theories::default() };
    Ok(Some(Query { preamble, terms, exact: false, quantified: false, theories }))
}

/// The formulas of a query, before they are written.
struct Sliced {
    terms: Vec<TermId>,
    axioms: Vec<TermId>,
    exact: bool,
    /// Of the axioms that state a fact or a definition.
    provenance: FxHashMap<TermId, Provenance>,
}

fn sliced(
    dag: &mut Dag,
    background: Background,
    encoding: Encoding,
    hypotheses: &[TermId],
    others: &[TermId],
) -> Result<Sliced, String> {
    let under = |dag: &mut Dag, encoding| {
        let mut slice = slice::Slice::new(dag, background, encoding);
        let mut terms: Vec<TermId> = hypotheses.iter().map(|&hypothesis| slice.add_hypothesis(hypothesis)).collect();
        terms.extend(others.iter().map(|&term| slice.add(term)));
        slice.close(terms)
    };
    let with_bits = under(dag, Encoding { bits: Bits::Kept, ..encoding })?;
    if bits::become_integers(dag, encoding.bits, with_bits.terms.iter().chain(&with_bits.axioms).copied()) {
        return under(dag, encoding);
    }
    Ok(with_bits)
}
