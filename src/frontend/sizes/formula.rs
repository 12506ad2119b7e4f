//! Formulas of the logic inside a program: their free names, and the notation that this language adds.

use crate::logic::syntax::{Decl, Ident, Path, Pattern, PatternKind, Term, TermKind};
use crate::source::Name;
use rustc_hash::FxHashSet;

/// Modules as the lowered file names them. No declaration of the user can hide these.
pub const INTEGERS: &str = "Int'0";
pub const DIVISION: &str = "Euclid'0";
pub const HANDLERS: &str = "Std'0";

fn pattern_names(pattern: &Pattern, names: &mut Vec<Name>) {
    match &pattern.kind {
        PatternKind::Wildcard | PatternKind::Bool(_) => {}
        PatternKind::Var(name) => names.push(name.name),
        PatternKind::Constructor(_, parts) | PatternKind::Tuple(parts) => {
            parts.iter().for_each(|part| pattern_names(part, names))
        }
        PatternKind::Record(fields) => fields.iter().for_each(|(_, part)| pattern_names(part, names)),
        PatternKind::Or(inner, _) | PatternKind::Cast(inner, _) => pattern_names(inner, names),
        PatternKind::As(inner, name) => {
            names.push(name.name);
            pattern_names(inner, names);
        }
    }
}

/// Visits every subterm, inner ones first, with the names bound around it.
fn rewrite(term: &mut Term, bound: &mut Vec<Name>, visit: &mut impl FnMut(&mut Term, &[Name])) {
    let outside = bound.len();
    let parts: Vec<&mut Term> = match &mut term.kind {
        TermKind::Bool(_) | TermKind::Int(_) | TermKind::Real(_) | TermKind::Str(_) | TermKind::Name(_) => Vec::new(),
        TermKind::Apply(head, arguments) => std::iter::once(&mut **head).chain(arguments).collect(),
        TermKind::Field(inner, _)
        | TermKind::Not(inner)
        | TermKind::Cast(inner, _)
        | TermKind::Attributed(_, inner) => vec![inner],
        TermKind::Connect(_, left, right) => vec![left, right],
        TermKind::If(test, yes, no) => vec![test, yes, no],
        TermKind::Tuple(parts) | TermKind::Table(parts) => parts.iter_mut().collect(),
        TermKind::Record(base, fields) => {
            base.as_deref_mut().into_iter().chain(fields.iter_mut().map(|(_, value)| value)).collect()
        }
        TermKind::Let(pattern, value, body) => {
            rewrite(value, bound, visit);
            pattern_names(pattern, bound);
            vec![body]
        }
        TermKind::Match(subject, arms) => {
            for (pattern, body) in arms {
                pattern_names(pattern, bound);
                rewrite(body, bound, visit);
                bound.truncate(outside);
            }
            vec![subject]
        }
        TermKind::Quantified(_, binders, triggers, body) => {
            bound.extend(binders.iter().map(|binder| binder.name.name));
            triggers.iter_mut().flatten().chain([&mut **body]).collect()
        }
        TermKind::Lambda(binders, body) => {
            bound.extend(binders.iter().map(|binder| binder.name.name));
            vec![body]
        }
    };
    parts.into_iter().for_each(|part| rewrite(part, bound, visit));
    bound.truncate(outside);
    visit(term, bound);
}

fn rewritten(term: &Term, mut visit: impl FnMut(&mut Term, &[Name])) -> Term {
    let mut term = term.clone();
    rewrite(&mut term, &mut Vec::new(), &mut visit);
    term
}

fn free_name(term: &Term, bound: &[Name]) -> Option<Name> {
    match term.kind {
        TermKind::Name(Path { module: None, name, .. }) if !bound.contains(&name) => Some(name),
        _ => None,
    }
}

/// Each once, at its first place.
pub fn free_names(term: &Term) -> Vec<Ident> {
    let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
    rewritten(term, |term, bound| {
        names.extend(free_name(term, bound).filter(|name| seen.insert(*name)).map(|name| Ident::new(name, term.span)));
    });
    names
}

/// Whether `result` is an operand of arithmetic, a comparison or a connective, so that it cannot be an array.
pub fn result_is_scalar(term: &Term) -> bool {
    let is_result = |term: &Term, bound: &[Name]| free_name(term, bound).is_some_and(|name| name == "result");
    let mut found = is_result(term, &[]);
    rewritten(term, |term, bound| {
        found |= match &term.kind {
            TermKind::Apply(head, operands) => {
                let is_operator = free_name(head, bound)
                    .is_some_and(|name| name.starts_with(['=', '<', '>', '+', '-', '*', '/', '%']));
                is_operator && operands.iter().any(|operand| is_result(operand, bound))
            }
            TermKind::Not(inner) | TermKind::If(inner, ..) => is_result(inner, bound),
            TermKind::Connect(_, left, right) => is_result(left, bound) || is_result(right, bound),
            _ => false,
        }
    });
    found
}

/// The free names that are operands of arithmetic or of an order, or with `is_measure` components of the term.
pub fn integer_names(term: &Term, is_measure: bool) -> FxHashSet<Name> {
    let mut names = FxHashSet::default();
    match &term.kind {
        TermKind::Tuple(parts) if is_measure => names.extend(parts.iter().filter_map(|part| free_name(part, &[]))),
        _ => names.extend(free_name(term, &[]).filter(|_| is_measure)),
    }
    rewritten(term, |term, bound| {
        let TermKind::Apply(head, operands) = &term.kind else { return };
        if let Some("+" | "-" | "*" | "/" | "%" | "<" | "<=" | ">" | ">=") = free_name(head, bound).map(Name::as_str) {
            names.extend(operands.iter().filter_map(|operand| free_name(operand, bound)));
        }
    });
    names
}

/// The same declaration, with its formulas [`desugared`].
pub fn desugared_declaration(mut declaration: Decl) -> Decl {
    declaration.terms_mut().into_iter().for_each(|term| *term = desugared(term, &|_| false));
    declaration
}

/// In plain logic: `/` and `%` are Euclidean, and a subscript of a program's array is an application.
pub fn desugared(term: &Term, is_program_value: &dyn Fn(Name) -> bool) -> Term {
    fn root(term: &Term) -> &Term {
        if let TermKind::Apply(head, _) = &term.kind { root(head) } else { term }
    }
    rewritten(term, |term, bound| {
        let TermKind::Apply(head, operands) = &mut term.kind else { return };
        match free_name(head, bound).map(Name::as_str) {
            Some("/") => **head = Term::name(&format!("{DIVISION}.div"), head.span),
            Some("%") => **head = Term::name(&format!("{DIVISION}.mod"), head.span),
            Some("[]") if operands.len() == 2 && free_name(root(&operands[0]), bound).is_some_and(is_program_value) => {
                **head = operands.remove(0);
            }
            _ => {}
        }
    })
}

/// Replaces free names. The names in `values` are ones that the user cannot write, so none is captured.
pub fn substituted(term: &Term, values: &[(Name, Term)]) -> Term {
    rewritten(term, |term, bound| {
        if let Some((_, value)) = free_name(term, bound).and_then(|name| values.iter().find(|(own, _)| *own == name)) {
            term.kind = value.kind.clone();
        }
    })
}
