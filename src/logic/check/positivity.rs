//! An inductive predicate may occur only strictly positively in the premises of its rules.

use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Term, TermKind};
use crate::logic::theory::Rule;
use crate::source::{Diagnostic, Result};

pub fn positive_rule(rule: &Rule, group: &[Symbol]) -> Result<()> {
    rule.arguments.iter().try_for_each(|argument| absent(argument, group))?;
    rule.premises.iter().try_for_each(|premise| positive(premise, group))
}

fn absent(term: &Term, group: &[Symbol]) -> Result<()> {
    if term.mentions(group) {
        return Err(Diagnostic::error(
            term.span,
            "the predicate being defined is not in a strictly positive position here",
        ));
    }
    Ok(())
}

fn positive(term: &Term, group: &[Symbol]) -> Result<()> {
    match &term.kind {
        TermKind::Call(symbol, _, arguments) if group.contains(symbol) => {
            arguments.iter().try_for_each(|argument| absent(argument, group))
        }
        TermKind::Connect(Connective::And | Connective::AndThen | Connective::Or | Connective::OrElse, sides) => {
            sides.iter().try_for_each(|side| positive(side, group))
        }
        TermKind::Connect(Connective::Implies, sides) => absent(&sides[0], group).and(positive(&sides[1], group)),
        TermKind::If(parts) => absent(&parts[0], group).and(positive(&parts[1], group)).and(positive(&parts[2], group)),
        TermKind::Match(subject, arms) => {
            absent(subject, group).and(arms.iter().try_for_each(|(_, body)| positive(body, group)))
        }
        TermKind::Quantified(quantified) => positive(&quantified.body, group),
        TermKind::Noted(_, body) => positive(body, group),
        _ => absent(term, group),
    }
}
