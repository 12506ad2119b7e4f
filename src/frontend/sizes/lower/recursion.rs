//! What the proof of a recursive definition may assume of the definition itself.
//!
//! Induction allows a promise once the variant has decreased, and for a call that the program makes and waits for.
//! A formula also reads elements that the program may never compute, and learns from their being safe. With no
//! variant, such an element may use the definition, and so be safe only by what is being proved. Three rules part them:
//!
//! - Within the definition, no formula learns from an element or a local constant, but for its own postcondition.
//! - A callee does learn that an argument's elements have their type, so the type must have a value.
//! - If either of these learns anything, no element may rely on the definition's promises: see [`Loan`].

use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Contract, Definition, VarId};

/// An element or a closure may be shown safe on a promise that is not proved yet: the postcondition, or that the type
/// of the result has a value. That is sound as long as nothing is learnt from its being safe.
#[derive(Clone, Copy, Default)]
pub(super) struct Loan {
    is_refused: bool,
    is_taken: bool,
    is_learnt_from: bool,
}

impl Loan {
    pub const REFUSED: Loan = Loan { is_refused: true, is_taken: false, is_learnt_from: false };

    /// If so, the definition must be lowered again, with the loan refused.
    pub fn is_circular(self) -> bool {
        self.is_taken && self.is_learnt_from
    }

    fn take(&mut self) -> bool {
        self.is_taken = true;
        !self.is_refused
    }
}

struct Verifying<'p> {
    definition: &'p Definition,
    /// It has no variant, and an element or a closure may use it when nothing waits for that use.
    defers: bool,
}

/// A contract whose body or postcondition encloses this point.
struct Proving {
    result: VarId,
    /// Those that enclose the contract itself.
    asides: usize,
}

#[derive(Default)]
pub(super) struct Recursion<'p> {
    /// The recursive definitions that are being verified.
    definitions: Vec<Verifying<'p>>,
    contracts: Vec<Proving>,
    /// While a value is evaluated for a formula: how many of `contracts` enclose the formula.
    for_formula: Option<usize>,
    /// The proofs on the side that enclose this point.
    pub asides: usize,
    pub loan: Loan,
}

/// What [`Recursion::restore`] goes back to.
pub(super) struct Mark {
    definitions: usize,
    contracts: usize,
    for_formula: Option<usize>,
}

impl<'p> Recursion<'p> {
    pub fn new(loan: Loan) -> Recursion<'p> {
        Recursion { loan, ..Recursion::default() }
    }

    pub fn mark(&self) -> Mark {
        Mark { definitions: self.definitions.len(), contracts: self.contracts.len(), for_formula: self.for_formula }
    }

    pub fn restore(&mut self, mark: Mark) {
        self.definitions.truncate(mark.definitions);
        self.contracts.truncate(mark.contracts);
        self.for_formula = mark.for_formula;
    }

    pub fn start_definition(&mut self, definition: &'p Definition) {
        let defers = !definition.has_variant() && !definition.recurs_only_by_calls();
        self.definitions.push(Verifying { definition, defers });
    }

    pub fn start_contract(&mut self, contract: &Contract) {
        self.contracts.push(Proving { result: contract.result, asides: self.asides });
    }

    pub fn start_formula(&mut self) {
        self.for_formula = Some(self.contracts.len());
    }

    /// The definition with this contract, if it is recursive and being verified.
    pub fn owner(&self, contract: &Contract) -> Option<&'p Definition> {
        self.definitions.iter().map(|each| each.definition).find(|each| each.id == contract.definition)
    }

    /// Whether a value is evaluated only for a formula, and may be the very one that is being proved to have its type.
    pub fn may_be_circular(&self) -> bool {
        self.for_formula.is_some() && self.definitions.iter().any(|each| !each.definition.has_variant())
    }

    /// The definitions that the three rules are for.
    pub fn deferring(&self) -> impl Iterator<Item = &'p Definition> {
        self.definitions.iter().filter(|each| each.defers).map(|each| each.definition)
    }

    fn is_deferring(&self) -> bool {
        self.deferring().next().is_some()
    }

    /// Whether a formula may learn from an array's elements. `ensured` is the contract, if it is a postcondition of
    /// that array.
    pub fn may_learn(&self, ensured: Option<&Contract>) -> bool {
        self.deferring().all(|each| ensured.is_some_and(|contract| contract.definition == each.id))
    }

    /// Whether a formula is evaluating something that may use a definition around it.
    pub fn only_reads(&self) -> bool {
        self.for_formula.is_some() && self.is_deferring()
    }

    pub fn rely_on_safety(&mut self) {
        self.loan.is_learnt_from |= self.is_deferring();
    }

    pub fn may_assume_postcondition(&mut self, contract: &Contract) -> bool {
        let Some(definition) = self.owner(contract) else { return true };
        if definition.has_variant() {
            return !contract.body.has_clause(&|kind| kind == ClauseKind::Variant);
        }
        // An array whose elements have a contract is known to them only by that.
        if contract.body.has_contract() {
            return false;
        }
        // A closure that is returned is shown safe after the contract.
        let Some(position) = self.contracts.iter().position(|each| each.result == contract.result) else {
            return self.loan.take();
        };
        if self.for_formula.is_some_and(|enclosing| position < enclosing) {
            return false;
        }
        self.asides == self.contracts[position].asides || self.loan.take()
    }

    /// Whether a use of the definition may be taken to give an index, which says that its size is positive.
    pub fn may_assume_an_index(&mut self, used: &Definition) -> bool {
        !self.deferring().any(|each| each.id == used.id) || self.loan.take()
    }
}
