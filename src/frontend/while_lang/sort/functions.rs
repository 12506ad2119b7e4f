//! What a function of the logic does to sorts. Its body has no obligations, so it may make a value that does not fit.

use super::{Sorts, has_ranges, is_generic};
use crate::build::Op;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Pattern, Term, TermKind};
use crate::logic::theory::Theory;
use crate::logic::types::Type;
use rustc_hash::FxHashSet;

/// The functions that the library states by axioms, and whose results hold only what their arguments do.
#[rustfmt::skip]
const CONSERVING: [Op; 15] = [
    Op::Empty, Op::Singleton, Op::Concat, Op::Reverse, Op::ToList, Op::ToSet, Op::EmptySet, Op::Insert, Op::Remove,
    Op::Union, Op::Intersection, Op::Difference, Op::Filter, Op::Store, Op::Constant,
];

/// Whether `accept` holds of `start` and of each function that it adds to the list which it is given.
fn all_reached(start: Symbol, mut accept: impl FnMut(Symbol, &mut Vec<Symbol>) -> bool) -> bool {
    let mut waiting = vec![start];
    let mut seen = FxHashSet::default();
    while let Some(symbol) = waiting.pop() {
        if seen.insert(symbol) && !accept(symbol, &mut waiting) {
            return false;
        }
    }
    true
}

impl Sorts {
    pub fn assume_result(&mut self, symbol: Symbol) {
        self.assumed.insert(symbol);
    }

    /// Whether the result fits its sort whenever the arguments fit theirs, because it is made of their parts.
    pub fn conserves(&self, symbol: Symbol, theory: &Theory) -> bool {
        let matters = |ty: Type| is_generic(ty) || self.is_bounded(ty);
        let conserves = |symbol: Symbol, callees: &mut Vec<Symbol>| match (&symbol.kind, theory.definition(symbol)) {
            (SymbolKind::Field(_), _) => true,
            (SymbolKind::Constructor { .. }, _) => {
                !self.signatures.contains_key(&symbol) && self.invariant(symbol.result).is_none()
            }
            (_, Some(definition)) => {
                let mut takes_any_value = false;
                definition.body.walk(&mut |term| match &term.kind {
                    TermKind::Call(callee, ..) if matters(term.ty) => callees.push(*callee),
                    TermKind::Lambda(var, _) => takes_any_value |= matters(term.ty) && matters(var.ty),
                    _ => {}
                });
                !takes_any_value
            }
            _ => self.assumed.contains(&symbol) || self.terms.op_of(symbol).is_some_and(|op| CONSERVING.contains(&op)),
        };
        !has_ranges(self.signature(symbol).result) && all_reached(symbol, conserves)
    }

    /// Whether the function's value may depend on a ghost field.
    pub fn reads_ghost(&self, symbol: Symbol, theory: &Theory) -> bool {
        let is_clean = |symbol: Symbol, callees: &mut Vec<Symbol>| {
            let mut clean =
                !matches!(symbol.kind, SymbolKind::Field(index) if self.is_ghost_field(symbol.parameters[0], index));
            let mut visit = |term: &Term| match &term.kind {
                TermKind::Call(callee, ..) => callees.push(*callee),
                TermKind::Equal(sides) => clean &= !self.has_ghost(sides[0].ty),
                TermKind::Match(_, arms) => clean &= !arms.iter().any(|(pattern, body)| self.leaks(pattern, body)),
                _ => {}
            };
            theory.definition(symbol).into_iter().for_each(|definition| definition.body.walk(&mut visit));
            clean
        };
        !self.ghost_fields.is_empty() && !all_reached(symbol, is_clean)
    }

    /// Whether the arm looks at a ghost field, other than to copy it as `{ r with f = v }` does.
    fn leaks(&self, pattern: &Pattern, body: &Term) -> bool {
        match pattern {
            Pattern::Wildcard | Pattern::Bool(_) => false,
            Pattern::Bind(_, inner) => self.leaks(inner, body),
            Pattern::Or(sides) => sides.iter().any(|side| self.leaks(side, body)),
            Pattern::Constructor(constructor, parts) => {
                parts.iter().enumerate().any(|(index, part)| match (part, &body.kind) {
                    _ if !self.is_ghost_field(constructor.result, index) => self.leaks(part, body),
                    (Pattern::Wildcard, _) => false,
                    (Pattern::Bind(var, _), TermKind::Call(built, _, fields)) if built == constructor => {
                        fields.iter().enumerate().any(|(other, field)| other != index && field.reads(&[*var]))
                    }
                    _ => true,
                })
            }
        }
    }
}
