//! Records that no code builds: an element outside its array, and the value of a generic function with no definition.
//!
//! Nothing says what these are, so they may be taken to keep their invariants. That is stated one type at a time, as
//! terms come to need it, and only of a type that is known to have a value.

use super::super::sort::Sorts;
use super::super::syntax::Item;
use crate::build::{Logic, Op};
use crate::logic::symbol::Symbol;
use crate::logic::syntax::{Claim, Decl, Ident};
use crate::logic::term::{Quantifier, Term, Var};
use crate::logic::types::Type;
use crate::source::{Name, Result};
use rustc_hash::FxHashSet;

/// How the names of these facts end.
pub const VALID: &str = "'valid";

#[derive(Default)]
pub struct Unspecified {
    /// What the axioms name, directly or through definitions. A generic axiom speaks of broken records too, and may
    /// give one as the value.
    constrained: FxHashSet<Name>,
    functions: Vec<Symbol>,
    types: Vec<Type>,
    stated: FxHashSet<(Symbol, Type)>,
}

impl Unspecified {
    pub fn new(items: &[Item]) -> Unspecified {
        let mut constrained = FxHashSet::default();
        for item in items.iter().rev() {
            let Item::Logic(decl) = item else { continue };
            let constrains = match decl {
                Decl::Claim(claim, ..) => *claim == Claim::Axiom,
                Decl::Functions(group) => group.iter().any(|each| constrained.contains(&each.name.name)),
                Decl::Inductives(group) => group.iter().any(|each| constrained.contains(&each.name.name)),
                _ => true,
            };
            if constrains {
                for term in decl.clone().terms_mut() {
                    term.rewritten(|part, bound| constrained.extend(part.free_name(bound)));
                }
            }
        }
        Unspecified { constrained, ..Unspecified::default() }
    }

    /// Notes a function that has no definition.
    pub fn declare(&mut self, function: Symbol) {
        if function.result.has_vars && !self.constrained.contains(&function.name) {
            self.functions.push(function);
        }
    }

    /// States what is not stated yet, for the types that terms have met.
    pub fn state(&mut self, sorts: &Sorts, logic: &mut Logic) -> Result<()> {
        for ty in sorts.take_met() {
            if !self.types.contains(&ty) {
                self.types.push(ty);
                outside_arrays(ty, sorts, logic)?;
            }
        }
        for &function in &self.functions {
            for &ty in self.types.iter().filter(|&&ty| self.stated.insert((function, ty))) {
                let mut in_result = Vec::new();
                function.result.collect_generics(&mut in_result);
                for wanted in in_result {
                    let instance =
                        function.variables.iter().map(|&var| if var == wanted { ty } else { Type::var(var) });
                    assume_result(function, &instance.collect::<Vec<_>>(), sorts, logic)?;
                }
            }
        }
        Ok(())
    }
}

/// The library's axioms say nothing of these elements, so this is no assumption of the user's.
fn outside_arrays(element: Type, sorts: &Sorts, logic: &mut Logic) -> Result<()> {
    let t = sorts.terms;
    let array = Var::fresh("array".into(), t.sequence_type(element));
    let index = Var::fresh("index".into(), Type::int());
    let read = t.op(Op::Get, [t.var(array), t.var(index)]);
    let Some(fits) = kept(&read, sorts) else { return Ok(()) };
    let body = t.implies(t.not(t.indexes(t.var(index), t.var(array))), fits);
    let formula = t.quantify(Quantifier::Forall, vec![array, index], vec![vec![read]], body);
    logic.convention(Ident::new(format!("outside{VALID}").as_str(), t.span), formula)
}

/// Assumes that the function, at these types, keeps the invariants of its result. Says whether it could.
pub fn assume_result(function: Symbol, types: &[Type], sorts: &Sorts, logic: &mut Logic) -> Result<bool> {
    let t = logic.terms(function.span.get().unwrap_or(sorts.terms.span));
    let arguments = function.fresh_arguments(types, |_| "x".into());
    let call = t.call_at(function, types, t.vars(&arguments));
    let Some(fits) = kept(&call, sorts) else { return Ok(false) };
    let name = Ident::new(format!("{}{VALID}", function.name).as_str(), t.span);
    logic.axiom(name, t.forall(arguments, fits)).map(|()| true)
}

/// That the value keeps its invariants, if some value of its type is known to.
fn kept(value: &Term, sorts: &Sorts) -> Option<Term> {
    let is_possible = sorts.has_invariant(value.ty) && !sorts.may_be_empty(value.ty);
    sorts.fits(value.ty, value, value.span).ok().filter(|_| is_possible)
}
