//! Integer terms as polynomials over their other subterms, to solve an equation for one variable.

use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::polynomial::Polynomial;
use crate::logic::symbol::SymbolKind;
use num_traits::One;

/// Subterms visited in reading one term, and monomials in one polynomial.
const EFFORT: usize = 400;
pub const MOST_MONOMIALS: usize = 64;

/// `None` if it is too large.
pub fn of_term(dag: &Dag, term: TermId) -> Option<Polynomial<TermId>> {
    read(dag, term, &mut { EFFORT })
}

fn read(dag: &Dag, term: TermId, effort: &mut usize) -> Option<Polynomial<TermId>> {
    *effort = effort.checked_sub(1)?;
    if let Some(value) = dag.integer_of(term) {
        return Some(Polynomial::constant(value.clone()));
    }
    let mut operation = None;
    if let Op::Call(symbol, _) = dag.op(term)
        && let SymbolKind::Builtin(builtin) = symbol.kind
    {
        operation = Some(builtin);
    }
    let mut part = |index: usize| read(dag, dag.parts(term)[index], effort);
    let whole = match operation {
        Some(Builtin::Add) => part(0)?.plus(&part(1)?, 1),
        Some(Builtin::Subtract) => part(0)?.plus(&part(1)?, -1),
        Some(Builtin::Negate) => part(0)?.negated(),
        Some(Builtin::Multiply) => part(0)?.times(&part(1)?, usize::MAX)?,
        _ => Polynomial::var(term),
    };
    let is_small = whole.terms().len() <= MOST_MONOMIALS;
    is_small.then_some(whole)
}

pub fn to_term(polynomial: &Polynomial<TermId>, dag: &mut Dag) -> TermId {
    let mut sum = dag.integer(0);
    for (monomial, coefficient) in polynomial.graded() {
        let scale = (!coefficient.is_one() || monomial.is_empty()).then(|| dag.integer(coefficient.clone()));
        let factors = scale.into_iter().chain(monomial.iter().copied());
        if let Some(product) = factors.reduce(|left, right| dag.arithmetic(Builtin::Multiply, left, right)) {
            sum = dag.arithmetic(Builtin::Add, sum, product);
        }
    }
    sum
}
