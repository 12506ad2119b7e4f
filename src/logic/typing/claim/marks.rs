//! Reads the `[@induction]` marks of a claim. Typing drops them, so this walks the written and the typed formula together.

use crate::logic::statement::{Descent, Statement};
use crate::logic::syntax::{self, TermKind as Written};
use crate::logic::term::{Connective, Quantifier, Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::Type;
use crate::source::{Diagnostic, Result, Span};

const MARK: &str = "induction";

/// The conjuncts of the claim, each cut at its mark; none if it has no mark.
pub fn statements(theory: &Theory, written: &syntax::Term, typed: &Term) -> Result<Vec<Statement>> {
    let mut found = Vec::new();
    if !marks(written).is_empty() {
        conjuncts(theory, written, typed, &mut found)?;
    }
    Ok(found)
}

fn is_marked(written: &syntax::Term) -> bool {
    matches!(&written.kind, Written::Attributed(attribute, body) if attribute.is(MARK) || is_marked(body))
}

fn bare(written: &syntax::Term) -> &syntax::Term {
    if let Written::Attributed(_, body) = &written.kind { bare(body) } else { written }
}

fn marked_binders(binders: &[syntax::Binder]) -> impl Iterator<Item = usize> {
    (0..binders.len()).filter(|&index| binders[index].attributes.iter().any(|attribute| attribute.is(MARK)))
}

/// Where the marks are, among the quantifiers and connectives of a formula.
fn marks(written: &syntax::Term) -> Vec<Span> {
    let mut found = Vec::new();
    let mut waiting = vec![written];
    while let Some(term) = waiting.pop() {
        match &term.kind {
            Written::Attributed(attribute, body) => {
                if attribute.is(MARK) {
                    found.push(term.span);
                }
                waiting.push(body);
            }
            Written::Quantified(_, binders, _, body) => {
                found.extend(marked_binders(binders).map(|index| binders[index].name.span));
                waiting.push(body);
            }
            Written::Connect(_, left, right) => waiting.extend([&**right, &**left]),
            Written::Not(body) | Written::Let(_, _, body) => waiting.push(body),
            _ => {}
        }
    }
    found
}

fn conjuncts(theory: &Theory, written: &syntax::Term, typed: &Term, found: &mut Vec<Statement>) -> Result<()> {
    if let (Written::Connect(Connective::And, left, right), TermKind::Connect(_, sides)) =
        (&bare(written).kind, &typed.bare().kind)
        && !is_marked(written)
    {
        conjuncts(theory, left, &sides[0], found)?;
        return conjuncts(theory, right, &sides[1], found);
    }
    let marks = marks(written);
    if let [first, second, ..] = marks[..] {
        return Err(Diagnostic::error(second, "a statement takes one `[@induction]`")
            .with_related(first, "the first is here")
            .with_help("for a mutual induction, join one statement for each type or predicate with `/\\`"));
    }
    let statement = cut(theory, written, typed)?;
    if let ([only], Descent::Nothing) = (&marks[..], &statement.descent) {
        let message = "`[@induction]` goes on a variable of a leading `forall`, or on a premise before `->`";
        return Err(Diagnostic::error(*only, message));
    }
    found.push(statement);
    Ok(())
}

fn cut(theory: &Theory, mut written: &syntax::Term, mut typed: &Term) -> Result<Statement> {
    let mut variables = Vec::new();
    let mut triggers = Vec::new();
    let mut premises = Vec::new();
    let mut descent = Descent::Nothing;
    while matches!(descent, Descent::Nothing) {
        (written, typed) = match (&bare(written).kind, &typed.bare().kind) {
            (Written::Quantified(_, binders, _, body), TermKind::Quantified(quantified))
                if quantified.quantifier == Quantifier::Forall =>
            {
                // Triggers cover only the variables of their own quantifier.
                triggers = if variables.is_empty() { quantified.triggers.clone() } else { Vec::new() };
                variables.extend(&quantified.variables);
                if let Some(index) = marked_binders(binders).next() {
                    descent = on_variable(quantified.variables[index], binders[index].name.span)?;
                }
                match &quantified.body.kind {
                    // The range of a variable, which a front end has added, has the span of the whole quantifier.
                    TermKind::Connect(Connective::Implies, sides) if sides[0].span == typed.bare().span => {
                        premises.push(sides[0].clone());
                        (&**body, &sides[1])
                    }
                    _ => (&**body, &quantified.body),
                }
            }
            (Written::Connect(_, premise, rest), TermKind::Connect(Connective::Implies, sides)) => {
                // An attribute reaches as far right as it can, so one before `p -> q` is meant for `p`.
                if is_marked(written) || is_marked(premise) {
                    descent = on_premise(theory, sides[0].bare())?;
                } else {
                    premises.push(sides[0].clone());
                }
                (&**rest, &sides[1])
            }
            _ => break,
        };
    }
    Ok(Statement { variables, triggers, premises, descent, conclusion: typed.clone() })
}

fn on_variable(var: Var, span: Span) -> Result<Descent> {
    if var.ty == Type::int() {
        return Ok(Descent::Size { var, bound: Term::integer(0, span), premise: None });
    }
    if var.ty.constructors().is_empty() {
        let message = format!("induction needs an integer or a data type, but `{}` is `{}`", var.name, var.ty);
        return Err(Diagnostic::error(span, message));
    }
    Ok(Descent::Structure(var))
}

fn on_premise(theory: &Theory, premise: &Term) -> Result<Descent> {
    if let TermKind::Call(predicate, types, arguments) = &premise.kind
        && theory.inductive(*predicate).is_some()
    {
        return Ok(Descent::Derivation { predicate: *predicate, types, arguments: arguments.clone() });
    }
    let message = "induction on a premise needs an inductive predicate, or a lower bound such as `0 <= n`";
    let (var, bound) = lower_bound(premise).ok_or_else(|| Diagnostic::error(premise.span, message))?;
    Ok(Descent::Size { var, bound: bound.clone(), premise: Some(premise.clone()) })
}

/// `bound <= n`, `n > bound` and the like. Any bound is sound, so the operator's name is enough to go by.
fn lower_bound(premise: &Term) -> Option<(Var, &Term)> {
    let TermKind::Call(symbol, _, arguments) = &premise.kind else { return None };
    let (bound, subject) = match (symbol.name.as_str(), &arguments[..]) {
        ("<=" | "<", [bound, subject]) | (">=" | ">", [subject, bound]) => (bound, subject),
        _ => return None,
    };
    let TermKind::Var(var) = subject.bare().kind else { return None };
    (var.ty == Type::int() && bound.ty == Type::int() && !bound.reads(&[var])).then_some((var, bound))
}
