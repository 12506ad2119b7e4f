//! Places each clause of a contract among the parameters, and resolves the names in its formula.

use super::{Bound, Meaning, Scope, abstracted, name_of};
use crate::frontend::sizes::formula;
use crate::frontend::sizes::syntax::{self, ClauseKind, Parameter};
use crate::frontend::sizes::tree::{Clause, Contract, Expr, Kind, VarId};
use crate::frontend::sizes::types::Type;
use crate::logic::syntax::{Ident, Term};
use crate::source::{Diagnostic, Name, Result};

impl Scope<'_> {
    /// The function from `bound` to `body`. A clause holds of the whole array, unless it speaks of one element.
    pub(super) fn under_contract(
        &mut self,
        (id, written): (VarId, &syntax::Definition),
        parameters: &[Parameter],
        mut bound: Vec<Bound>,
        body: Expr,
    ) -> Result<Expr> {
        let mut variants = written.clauses.iter().filter(|(kind, _)| *kind == ClauseKind::Variant);
        if let Some((_, extra)) = variants.nth(usize::from(written.recursive)) {
            return Err(Diagnostic::error(extra.span, "only a recursive definition has a `variant`, and only one"));
        }
        let first_index =
            parameters.iter().rposition(|each| !matches!(each, Parameter::Index(..))).map_or(0, |at| at + 1);
        let indices: Vec<Name> = parameters[first_index..].iter().map(|each| name_of(each).name).collect();
        let (of_element, of_whole): (Vec<_>, Vec<_>) = written.clauses.iter().partition(|(_, term)| {
            formula::free_names(term).iter().any(|name| indices.contains(&name.name)) || formula::result_is_scalar(term)
        });
        if indices.is_empty() {
            return Ok(abstracted(
                bound,
                self.contract((id, written.name.name), written.clauses.iter().collect(), body)?,
            ));
        }
        let array = abstracted(bound.split_off(first_index), self.contract((id, written.name.name), of_element, body)?);
        Ok(abstracted(bound, self.contract((id, written.name.name), of_whole, array)?))
    }

    fn contract(
        &mut self,
        (definition, owner): (VarId, Name),
        written: Vec<&(ClauseKind, Term)>,
        body: Expr,
    ) -> Result<Expr> {
        if written.is_empty() {
            return Ok(body);
        }
        let result = self.outer.fresh_term();
        let clause = |(kind, term): &(ClauseKind, Term)| {
            self.scoped(|this| {
                if *kind == ClauseKind::Ensures {
                    this.terms.bind(Name::new("result"), Meaning::Local(result, <_>::default()));
                }
                let (mut mentions, integers) = (Vec::new(), formula::integer_names(term, *kind == ClauseKind::Variant));
                for name in formula::free_names(term) {
                    if this.is_program_value(name, owner) {
                        let mut value = this.name(name)?;
                        if integers.contains(&name.name) {
                            value = Expr::new(Kind::Ascribe(Box::new(value), Type::Int), name.span);
                        }
                        mentions.push((name.name, value, Type::Bool));
                    }
                }
                let formula = formula::desugared(term, &|name| mentions.iter().any(|(own, ..)| *own == name));
                Ok(Clause { kind: *kind, formula, mentions })
            })
        };
        let (clauses, span) = (written.into_iter().map(clause).collect::<Result<_>>()?, body.span);
        Ok(Expr::new(Kind::Contract(Box::new(Contract { definition, owner, result, clauses, body })), span))
    }

    /// The name of a defined function is left to the logic, which may have a `div` or a `reverse` of its own.
    fn is_program_value(&self, name: Ident, owner: Name) -> bool {
        match self.meaning(name.name) {
            Some(Meaning::Global(_, arity)) => arity.sizes + arity.values == 0,
            Some(Meaning::Local(_, arity)) => name.name != owner || arity.sizes + arity.values == 0,
            Some(Meaning::Size(_)) => true,
            None => name.name.starts_with('\''),
        }
    }
}
