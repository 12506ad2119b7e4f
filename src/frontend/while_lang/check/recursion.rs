//! The variants of procedures that call one another.

use super::super::syntax::{self, Clause};
use super::File;
use super::body::Body;
use super::signature::{Measures, by_length};
use crate::build::is_list;
use crate::coma::module::Errors;
use crate::logic::syntax::Ident;
use crate::logic::types::Type;
use crate::source::Diagnostic;

impl File<'_> {
    /// The procedures of a recursive group all have variants of one shape, or may all have none.
    pub(super) fn recursion(&mut self, members: &[usize]) -> Result<(), Errors> {
        let length = |procedure: &syntax::Procedure| {
            let mut clauses = procedure.clauses.iter();
            clauses.find_map(|clause| if let Clause::Variant(all, _) = clause { Some(all.len()) } else { None })
        };
        let first = self.written[members[0]];
        let unlike = |name: Ident, what: &str| {
            let message = format!("`{}` and `{name}` call each other, so they need variants of one {what}", first.name);
            Err(vec![Diagnostic::error(name.span, message).with_related(first.name.span, "the other procedure")])
        };
        for procedure in members.iter().map(|&member| self.written[member]) {
            let name = procedure.name;
            if length(procedure).is_none() && (procedure.ghost || self.context.options.while_lang.total) {
                let why = if procedure.ghost { "ghost code must end" } else { "--total asks for termination" };
                let error =
                    Diagnostic::error(name.span, format!("`{name}` is recursive and has no variant, but {why}"));
                let help = "add `variant { ... }`: an integer or a tree that is smaller at each recursive call";
                return Err(vec![error.with_help(help)]);
            }
            if length(procedure) != length(first) {
                return unlike(name, "length");
            }
        }
        if length(first).is_none() {
            return Ok(());
        }
        let mut all = members.iter().map(|&member| Body::measures(self, member)).collect::<Result<Vec<_>, _>>()?;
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
