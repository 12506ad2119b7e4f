//! What the proof of a recursive definition may assume of the definition itself.
//!
//! Induction allows a promise once the variant has decreased, and for a call that the program makes and waits for.
//! An element or a closure may run only after the definition has returned, or only for a formula, so it gives neither.

use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Contract, Definition, VarId};
use crate::source::Span;

/// An element or a closure may be shown safe on a promise that is not proved yet. That is sound as long as the proof
/// of the promise learns nothing from its being safe.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Loan {
    #[default]
    Unused,
    Taken,
    /// Something has since been learnt that way, so the definition must be lowered again with `Refused`.
    Circular,
    Refused,
}

/// Something whose proof has started, under this many asides.
struct Started<T> {
    subject: T,
    asides: usize,
}

#[derive(Default)]
pub(super) struct Recursion<'p> {
    definitions: Vec<Started<&'p Definition>>,
    /// The contracts whose bodies or postconditions enclose this point, by their `result`.
    contracts: Vec<Started<VarId>>,
    /// While a value is evaluated for a formula, though the program may never compute it: how many of those enclose
    /// the formula.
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
        self.definitions.push(Started { subject: definition, asides: self.asides });
    }

    pub fn start_contract(&mut self, contract: &Contract) {
        self.contracts.push(Started { subject: contract.result, asides: self.asides });
    }

    pub fn start_formula(&mut self) {
        self.for_formula = Some(self.contracts.len());
    }

    /// The definition with this contract, if it is recursive and being verified.
    pub fn owner(&self, contract: &Contract) -> Option<&'p Definition> {
        self.definitions.iter().map(|each| each.subject).find(|each| each.id == contract.definition)
    }

    /// Whether a promise may be assumed here, when its own proof started under `asides`.
    fn lends(&mut self, asides: usize) -> bool {
        if self.asides == asides {
            return true;
        }
        if self.loan == Loan::Unused {
            self.loan = Loan::Taken;
        }
        self.loan != Loan::Refused
    }

    /// Notes that the proof learns something from an array or a function being safe.
    pub fn rely_on_safety(&mut self) {
        if self.loan == Loan::Taken {
            self.loan = Loan::Circular;
        }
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
        let mut own = self.contracts.iter().enumerate().filter(|(_, each)| each.subject == contract.result);
        match own.next() {
            Some((position, _)) if self.for_formula.is_some_and(|enclosing| position < enclosing) => false,
            Some((_, &Started { asides, .. })) => self.lends(asides),
            None => true,
        }
    }

    /// Whether a value has the refinement of its type. `callee` is the definition that returned it, if one did.
    pub fn may_assume_type(&mut self, callee: Option<Span>) -> bool {
        let mut unbounded = self.definitions.iter().filter(|each| !each.subject.has_variant());
        // A value that only a formula asks for may be the very one that is being proved to have its type.
        if self.for_formula.is_some() {
            return unbounded.next().is_none();
        }
        let own = unbounded.find(|each| Some(each.subject.name.span) == callee);
        match own {
            Some(own) if own.subject.ty.parameters().1.is_integer() => self.lends(own.asides),
            _ => true,
        }
    }
}
