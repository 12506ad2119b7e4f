//! Formulas as written inside a program: what they say of their free names, and subscripts of the program's arrays.

use crate::logic::syntax::{Connective, Ident, Path, Pattern, PatternKind, Quantifier, Term, TermKind};
use crate::source::Name;
use rustc_hash::FxHashSet;

/// Stands for the element at hand in what [`of_each_element`] gives. No user can write it.
pub const ELEMENT: &str = "''result";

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
    let mut names = Vec::new();
    let mut seen = FxHashSet::default();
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

/// The head of an application or of a subscript, and all its arguments.
fn spine<'t>(term: &'t Term, bound: &[Name]) -> (&'t Term, Vec<&'t Term>) {
    let TermKind::Apply(head, operands) = &term.kind else { return (term, Vec::new()) };
    let is_subscript = free_name(head, bound).is_some_and(|name| name == "[]") && operands.len() == 2;
    let (head, operands) = if is_subscript { (&operands[0], &operands[1..]) } else { (&**head, &operands[..]) };
    let (root, mut arguments) = spine(head, bound);
    arguments.extend(operands);
    (root, arguments)
}

/// The same formula, in which a subscript of one of `arrays` is an application.
pub fn with_applications(term: &Term, arrays: &[Name]) -> Term {
    rewritten(term, |term, bound| {
        if free_name(spine(term, bound).0, bound).is_some_and(|root| arrays.contains(&root))
            && let TermKind::Apply(head, operands) = &mut term.kind
            && free_name(head, bound).is_some_and(|name| name == "[]")
        {
            **head = operands.remove(0);
        }
    })
}

/// What a postcondition says of each element alone. For each conjunct `forall j. f` that reads only `result[j]`,
/// this gives `j`, and `f` with [`ELEMENT`] for that read.
pub fn of_each_element(term: &Term, dimensions: usize) -> Vec<(Vec<Name>, Term)> {
    match &term.kind {
        TermKind::Connect(Connective::And | Connective::AndThen, left, right) => {
            [of_each_element(left, dimensions), of_each_element(right, dimensions)].concat()
        }
        TermKind::Quantified(Quantifier::Forall, binders, _, body) if binders.len() == dimensions => {
            let indices: Vec<Name> = binders.iter().map(|binder| binder.name.name).collect();
            let body = rewritten(body, |term, bound| {
                let (root, arguments) = spine(term, bound);
                let is_at_indices =
                    arguments.iter().map(|each| free_name(each, bound)).eq(indices.iter().copied().map(Some));
                if is_at_indices && free_name(root, bound).is_some_and(|name| name == "result") {
                    *term = Term::name(ELEMENT, term.span);
                }
            });
            let has = |wanted: &str| free_names(&body).iter().any(|each| each.name == wanted);
            if has(ELEMENT) && !has("result") { vec![(indices, body)] } else { Vec::new() }
        }
        _ => Vec::new(),
    }
}
