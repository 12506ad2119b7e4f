//! The names that WHILE adds to the logic's scope: machine types, and the symbols that are [`Special`].

use super::super::tokens::{ARRAY, AT, OLD};
use super::{BitOp, Machine, Sorts, Special};
use crate::build::Logic;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::syntax::{Ident, Use, UseMode};
use crate::logic::types::{Type, TypeVar};
use crate::logic::typing::Scope;
use crate::source::{Result, Span};

impl Sorts {
    /// Adds the names to `logic` as a module would, so that the file may hide them.
    pub fn new(logic: &mut Logic, span: Span, with_bits: bool) -> Result<Sorts> {
        let terms = logic.terms(span);
        let element = TypeVar::generic("a".into());
        let (any, int) = (Type::var(element), Type::int());
        let mut specials = vec![
            ("old", Special::Old, vec![any], any),
            (OLD, Special::Old, vec![any], any),
            (AT, Special::At, vec![any, Type::tuple(&[])], any),
            (ARRAY, Special::Array, vec![Type::arrow(int, any)], terms.sequence_type(any)),
        ];
        for (op, sign, _) in BitOp::ALL.into_iter().filter(|_| with_bits) {
            specials.push((sign, Special::Bits(op), vec![int; if op == BitOp::Not { 1 } else { 2 }], int));
        }
        let mut sorts = Sorts {
            terms,
            signatures: Default::default(),
            types: Default::default(),
            ghost_fields: Default::default(),
            assumed: Default::default(),
            specials: Default::default(),
            bit_functions: Default::default(),
            holds_sealed: Default::default(),
        };
        let mut added = Scope::default();
        for (name, special, parameters, result) in specials {
            let variables = if result.has_vars { vec![element] } else { Vec::new() };
            let symbol =
                Symbol::new(name.into(), Some(span), variables, parameters, result, SymbolKind::Declared, false);
            added.declare_symbol(Ident::new(name, span), symbol)?;
            sorts.specials.insert(symbol, special);
        }
        Machine::all().try_for_each(|machine| added.declare_range(Ident::new(machine.name(), span), machine.sort()))?;
        logic.scope_mut().import(&added, &Use { path: Vec::new(), span, alias: None, mode: UseMode::Plain });
        logic.scope_mut().keeps_annotations = true;
        Ok(sorts)
    }
}
