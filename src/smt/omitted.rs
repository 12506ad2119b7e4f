//! Whether axioms that a query left out could rule out its model. If so, `sat` is no evidence.
//!
//! An axiom reaches further than the symbols that it names: through definitions and inductive rules, through the
//! number of values that it leaves an abstract type, and through results that the solver leaves open.

use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Literal, Term, TermKind};
use crate::logic::theory::{Fact, Theory};
use crate::logic::types::{Head, Shape, Type};
use num_traits::Zero;
use rustc_hash::FxHashSet;

/// What a model is free to choose, and so what an axiom can constrain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Freedom {
    Symbol(Symbol),
    Size(Head),
    /// A division by zero, or a float operation outside its domain.
    PartialOperation,
}

/// `terms` and `types` are all those of the query.
pub fn may_matter<'t>(
    dag: &Dag,
    theory: &'t Theory,
    (terms, types): (&FxHashSet<TermId>, &[Type]),
    omitted: impl Iterator<Item = &'t Fact>,
) -> bool {
    let (waiting, symbols, seen, found) =
        (omitted.map(|fact| &fact.formula).collect(), FxHashSet::default(), FxHashSet::default(), FxHashSet::default());
    let mut reach = Reach { theory, waiting, symbols, types: seen, found, opaque: false };
    if reach.waiting.is_empty() {
        return false;
    }
    while let Some(formula) = reach.waiting.pop() {
        formula.walk(&mut |term| reach.term(term));
    }
    let of_call = |&term: &TermId| {
        let Op::Call(symbol, _) = dag.op(term) else { return None };
        freedom(theory, symbol, dag.parts(term).last().and_then(|&last| dag.literal_of(last)))
    };
    let mut free = terms.iter().filter_map(of_call).chain(types.iter().filter_map(|&ty| size(ty)));
    free.any(|each| reach.opaque || reach.found.contains(&each))
}

/// `last` is the last argument, if that is a literal.
fn freedom(theory: &Theory, symbol: Symbol, last: Option<&Literal>) -> Option<Freedom> {
    let divides = match last {
        Some(Literal::Int(divisor)) => !divisor.is_zero(),
        Some(Literal::Real(divisor)) => !divisor.numerator.is_zero(),
        _ => false,
    };
    match symbol.kind {
        SymbolKind::Builtin(Builtin::Quotient | Builtin::Remainder | Builtin::Divide) if !divides => {
            Some(Freedom::PartialOperation)
        }
        SymbolKind::Builtin(Builtin::Named(name)) if name.contains("fp.") => Some(Freedom::PartialOperation),
        SymbolKind::Declared | SymbolKind::Native(_) if theory.definition(symbol).is_none() => {
            Some(Freedom::Symbol(symbol))
        }
        _ => None,
    }
}

fn size(ty: Type) -> Option<Freedom> {
    matches!(ty.shape(), Some(Shape::Abstract | Shape::Guarded(_))).then_some(Freedom::Size(ty.head))
}

struct Reach<'t> {
    theory: &'t Theory,
    waiting: Vec<&'t Term>,
    symbols: FxHashSet<Symbol>,
    types: FxHashSet<Type>,
    found: FxHashSet<Freedom>,
    /// It speaks of a handler's contract, which may hold anything.
    opaque: bool,
}

impl<'t> Reach<'t> {
    fn term(&mut self, term: &'t Term) {
        self.ty(term.ty);
        match &term.kind {
            TermKind::Quantified(quantified) => quantified.variables.iter().for_each(|var| self.ty(var.ty)),
            TermKind::Call(symbol, _, arguments) => {
                let last = arguments.last().and_then(|last| match &last.kind {
                    TermKind::Literal(literal) => Some(literal),
                    _ => None,
                });
                self.found.extend(freedom(self.theory, *symbol, last));
                self.opaque |= matches!(symbol.kind, SymbolKind::Extracted);
                if self.symbols.insert(*symbol) {
                    self.waiting.extend(self.theory.definition(*symbol).map(|definition| &definition.body));
                    let rules = self.theory.inductive(*symbol).into_iter().flat_map(|inductive| &inductive.rules);
                    self.waiting.extend(rules.flat_map(|rule| rule.premises.iter().chain(&rule.arguments)));
                }
            }
            _ => {}
        }
    }

    fn ty(&mut self, ty: Type) {
        if !self.types.insert(ty) {
            return;
        }
        self.found.extend(size(ty));
        let fields = ty.constructors().iter().flat_map(|constructor| &constructor.parameters);
        ty.arguments.iter().chain(fields).for_each(|&part| self.ty(part));
        if let Some(Shape::Guarded(fields)) = ty.shape() {
            fields.iter().for_each(|field| self.ty(field.result));
            self.waiting.extend(ty.symbol().and_then(|record| self.theory.invariant(record)).map(|(_, body)| body));
        }
    }
}
