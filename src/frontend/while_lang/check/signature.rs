//! What a call needs to know of a procedure.

use super::super::sort::Sort;
use super::super::syntax;
use super::super::tokens::Tokens;
use crate::build::{Op, Terms, is_list};
use crate::logic::lexer::Token;
use crate::logic::syntax::Ident;
use crate::logic::term::{Term, Var};
use crate::logic::types::TypeVar;
use crate::logic::typing::{Locals, Scope, distinct};
use crate::source::{Diagnostic, Name, Result};

pub struct Signature {
    pub name: Ident,
    pub ghost: bool,
    pub types: Vec<TypeVar>,
    /// How many of the first `types` the parameters and results have. At a call, each other one is the caller's own
    /// of that name.
    pub inferred: usize,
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
    pub fn of(written: &syntax::Procedure, tokens: &Tokens, scope: &Scope, group: usize) -> Result<Signature> {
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
        let mut names: Vec<Name> = generics.iter().map(|var| var.name).collect();
        let index = |offset: u32| tokens.partition_point(|(_, span)| span.start < offset);
        for &(token, _) in &tokens[index(written.name.span.start)..index(written.closing.end)] {
            if let Token::TypeVar(name) = token
                && !names.contains(&name)
            {
                names.push(name);
            }
        }
        let types: Vec<TypeVar> = names.into_iter().map(|name| TypeVar::bound(name, written.name.span)).collect();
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
            inferred: generics.len(),
            parameters,
            results,
            group,
            variant: None,
            conserves: false,
        })
    }
}
