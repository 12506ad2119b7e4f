//! Places each clause of a contract among the parameters, and finds the program's values that its formula names.

use super::{Bound, Meaning, Scope, abstracted};
use crate::frontend::sizes::formula::{self, Share};
use crate::frontend::sizes::syntax::{self, ClauseKind, Parameter};
use crate::frontend::sizes::tree::{Clause, Contract, Expr, Kind, Mention, VarId};
use crate::frontend::sizes::types::Type;
use crate::logic::syntax::{Ident, Term};
use crate::source::{Diagnostic, Name, Result};

struct Written {
    kind: ClauseKind,
    formula: Term,
    /// Further names for the definition's indices.
    aliases: Vec<(Name, VarId)>,
}

fn is_of_element(formula: &Term, indices: &[Parameter]) -> bool {
    let is_index = |name: &Ident| indices.iter().any(|index| index.name().name == name.name);
    !indices.is_empty() && (formula::free_names(formula).iter().any(is_index) || formula::result_is_scalar(formula))
}

/// An array that recurs on its indices cannot assume what holds of it all. Induction gives it each element's share.
fn shares(written: &syntax::Definition, indices: &[Parameter]) -> Vec<Share> {
    let of_whole = |wanted| {
        let clauses =
            written.clauses.iter().filter(move |(kind, formula)| *kind == wanted && !is_of_element(formula, indices));
        clauses.map(|(_, formula)| formula)
    };
    if !written.recursive || indices.is_empty() || of_whole(ClauseKind::Variant).next().is_some() {
        return Vec::new();
    }
    formula::shares(of_whole(ClauseKind::Ensures), indices.len())
}

/// Whether `let rec f (x) = fun [i] -> e`, with these parameters of its `fun`, is to be read as `let rec f (x) [i] = e`.
/// That gives it its shares, and must change the meaning of no clause.
pub(super) fn takes_as_indices(written: &syntax::Definition, before: &[Parameter], inner: &[Parameter]) -> bool {
    let is_index = |each: &Parameter| matches!(each, Parameter::Index(..));
    inner.iter().all(is_index)
        && !before.last().is_some_and(is_index)
        && !written.clauses.iter().any(|(_, formula)| is_of_element(formula, inner))
        && !shares(written, inner).is_empty()
}

impl Scope<'_> {
    /// The function from `bound` to `body`. A clause holds of the whole array, unless it speaks of one element.
    pub(super) fn under_contract(
        &mut self,
        id: VarId,
        written: &syntax::Definition,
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
        let indices = bound.split_off(first_index);
        let parameters = &parameters[first_index..];
        let clauses =
            written.clauses.iter().cloned().map(|(kind, formula)| Written { kind, formula, aliases: Vec::new() });
        let (mut of_element, of_whole): (Vec<_>, Vec<_>) =
            clauses.partition(|clause| is_of_element(&clause.formula, parameters));
        for Share { indices: names, formula } in shares(written, parameters) {
            let aliases = names.into_iter().zip(indices.iter().map(|Bound(id, ..)| *id)).collect();
            of_element.push(Written { kind: ClauseKind::Ensures, formula, aliases });
        }
        let array = abstracted(indices, self.contract(id, written, of_element, body)?);
        Ok(abstracted(bound, self.contract(id, written, of_whole, array)?))
    }

    fn contract(
        &mut self,
        definition: VarId,
        of: &syntax::Definition,
        written: Vec<Written>,
        body: Expr,
    ) -> Result<Expr> {
        if written.is_empty() {
            return Ok(body);
        }
        let span = body.span;
        let result = self.outer.fresh_term(span);
        let clause = |written| self.scoped(|this| this.clause(written, definition, result));
        let clauses = written.into_iter().map(clause).collect::<Result<_>>()?;
        Ok(Expr::new(
            Kind::Contract(Box::new(Contract {
                definition,
                owner: of.name.name,
                recursive: of.recursive,
                result,
                clauses,
                body,
            })),
            span,
        ))
    }

    fn clause(&mut self, written: Written, definition: VarId, result: VarId) -> Result<Clause> {
        let Written { kind, formula, mut aliases } = written;
        if kind == ClauseKind::Ensures {
            aliases.extend(["result", formula::ELEMENT].map(|name| (Name::new(name), result)));
        }
        aliases.into_iter().for_each(|(name, id)| self.terms.bind(name, Meaning::Local(id, <_>::default())));
        let integers = formula::integer_names(&formula, kind == ClauseKind::Variant);
        let mut mentions = Vec::new();
        for name in formula::free_names(&formula) {
            if !self.is_program_value(name, definition)? {
                continue;
            }
            let mut value = self.name(name)?;
            let binder = match &value.kind {
                Kind::Var(id, _) => Some(self.outer.binders[id.0 as usize]),
                Kind::Size(size) => size.as_var().map(|variable| self.size_binders[&variable]),
                _ => None,
            };
            if integers.contains(&name.name) {
                value = Expr::new(Kind::Ascribe(Box::new(value), Type::Int), name.span);
            }
            mentions.push(Mention {
                binder: Ident { span: binder.unwrap_or(name.span), ..name },
                value,
                ty: Type::Bool,
            });
        }
        let names: Vec<Name> = mentions.iter().map(|mention| mention.binder.name).collect();
        Ok(Clause { kind, formula: formula::with_applications(&formula, &names), mentions, resolved: <_>::default() })
    }

    /// The name of a defined function is left to the logic, which may have a `div` or a `reverse` of its own.
    fn is_program_value(&self, name: Ident, definition: VarId) -> Result<bool> {
        match self.meaning(name.name) {
            Some(Meaning::Local(id, arity)) if id == definition && arity.sizes + arity.values == 0 => {
                let message = format!("`{}` is defined by this contract, so the contract cannot name it", name.name);
                Err(Diagnostic::error(name.span, message).with_help("in `ensures`, write `result`"))
            }
            Some(Meaning::Local(id, _)) => Ok(id != definition),
            Some(Meaning::Global(_, arity)) => Ok(arity.sizes + arity.values == 0),
            Some(Meaning::Size(_)) => Ok(true),
            None => Ok(name.name.starts_with('\'')),
        }
    }
}
