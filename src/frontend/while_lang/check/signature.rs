//! What a call needs to know of a procedure.

use super::super::sort::Sort;
use super::super::syntax::{self, Clause};
use super::File;
use super::body::Body;
use crate::build::{Op, Terms, is_list};
use crate::logic::syntax::Ident;
use crate::logic::term::{Term, Var};
use crate::logic::types::{Type, TypeVar};
use crate::logic::typing::{Locals, Scope, distinct};
use crate::source::{Diagnostic, Result};

pub struct Signature {
    pub name: Ident,
    pub ghost: bool,
    pub types: Vec<TypeVar>,
    pub parameters: Vec<Formal>,
    pub results: Vec<Formal>,
    /// The index of the procedures that it recurses with.
    pub group: usize,
    /// If it is recursive.
    pub variant: Option<Measures>,
    /// What it hands back of its type variables is what it was given. This is known once its group is checked.
    pub conserves: bool,
}

pub struct Formal {
    pub name: Ident,
    pub sort: Sort,
    pub reference: bool,
    pub ghost: bool,
}

pub struct Measures {
    pub parameters: Vec<Var>,
    pub terms: Vec<Term>,
    pub explanation: String,
}

/// A list goes down whenever it gets shorter.
pub fn by_length(measure: Term, terms: Terms) -> Term {
    if is_list(measure.ty) { terms.at(measure.span).op(Op::ListLength, [measure]) } else { measure }
}

impl Signature {
    pub fn of(written: &syntax::Procedure, scope: &Scope, group: usize) -> Result<Signature> {
        let all = || written.parameters.iter().chain(&written.results);
        distinct(all().map(|each| each.name), "the name")?;
        if let Some(result) = written.results.iter().find(|result| result.reference) {
            return Err(Diagnostic::error(result.name.span, "a result takes no `&`"));
        }
        if written.inline && written.body.is_none() {
            return Err(Diagnostic::error(written.name.span, "an `inline` procedure needs a body"));
        }
        let mut generics = Vec::new();
        for each in all() {
            Locals::generic().resolve_type(scope, &each.ty)?.collect_generics(&mut generics);
        }
        let types: Vec<TypeVar> = generics.iter().map(|var| TypeVar::bound(var.name, written.name.span)).collect();
        let mut locals = Locals::rigid();
        types.iter().for_each(|&var| locals.types.bind(var.name, var));
        let formal = |each: &syntax::Parameter| {
            let sort = locals.resolve_written(scope, &each.ty)?;
            Ok(Formal { name: each.name, sort, reference: each.reference, ghost: each.ghost || written.ghost })
        };
        let parameters = written.parameters.iter().map(formal).collect::<Result<_>>()?;
        let results = written.results.iter().map(formal).collect::<Result<_>>()?;
        Ok(Signature {
            name: written.name,
            ghost: written.ghost,
            types,
            parameters,
            results,
            group,
            variant: None,
            conserves: false,
        })
    }
}

impl File<'_> {
    /// The procedures of a recursive group all have variants of one shape, or may all have none.
    pub(super) fn recursion(&mut self, members: &[usize]) -> Result<()> {
        let length = |procedure: &syntax::Procedure| {
            let mut clauses = procedure.clauses.iter();
            clauses.find_map(|clause| if let Clause::Variant(all, _) = clause { Some(all.len()) } else { None })
        };
        let first = self.written[members[0]];
        let unlike = |name: Ident, what: &str| {
            let message = format!("`{}` and `{name}` call each other, so they need variants of one {what}", first.name);
            Err(Diagnostic::error(name.span, message).with_related(first.name.span, "the other procedure"))
        };
        for procedure in members.iter().map(|&member| self.written[member]) {
            let name = procedure.name;
            if length(procedure).is_none() && (procedure.ghost || self.context.options.while_lang.total) {
                let why = if procedure.ghost { "ghost code must end" } else { "--total asks for termination" };
                let error =
                    Diagnostic::error(name.span, format!("`{name}` is recursive and has no variant, but {why}"));
                return Err(error
                    .with_help("add `variant { ... }`: an integer or a tree that is smaller at each recursive call"));
            }
            if length(procedure) != length(first) {
                return unlike(name, "length");
            }
        }
        // An error in a variant is reported with the rest of its procedure.
        let Some(mut all) = members.iter().map(|&member| Body::measures(self, member)).collect::<Option<Vec<_>>>()
        else {
            return Ok(());
        };
        for position in 0..all[0].terms.len() {
            let is_integer = |each: &Measures| each.terms[position].ty == Type::int();
            if let Some(other) = all.iter().position(|each| is_integer(each) != is_integer(&all[0])) {
                return unlike(self.written[members[other]].name, "kind: all integers, or all of data types");
            }
            if all.iter().all(|each| is_list(each.terms[position].ty)) {
                all.iter_mut()
                    .for_each(|each| each.terms[position] = by_length(each.terms[position].clone(), self.sorts.terms));
            }
        }
        for (member, measures) in members.iter().zip(all) {
            if let Some(signature) = &mut self.procedures.signatures[self.first + member] {
                signature.variant = Some(measures);
            }
        }
        Ok(())
    }
}
