//! Formulas as written inside a program: what they say of their free names, and subscripts of the program's arrays.

use crate::logic::syntax::{Connective, Ident, Quantifier, Term, TermKind};
use crate::source::Name;
use rustc_hash::FxHashSet;

/// Stands for the element at hand in what [`of_each_element`] gives. No user can write it.
pub const ELEMENT: &str = "''result";

/// Each once, at its first place.
pub fn free_names(term: &Term) -> Vec<Ident> {
    let mut names = Vec::new();
    let mut seen = FxHashSet::default();
    term.rewritten(|term, bound| {
        names.extend(term.free_name(bound).filter(|name| seen.insert(*name)).map(|name| Ident::new(name, term.span)));
    });
    names
}

/// Whether `result` is an operand of arithmetic, a comparison or a connective, so that it cannot be an array.
pub fn result_is_scalar(term: &Term) -> bool {
    let is_result = |term: &Term, bound: &[Name]| term.free_name(bound).is_some_and(|name| name == "result");
    let mut found = is_result(term, &[]);
    term.rewritten(|term, bound| {
        found |= match &term.kind {
            TermKind::Apply(head, operands) => {
                let is_operator = head
                    .free_name(bound)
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
        TermKind::Tuple(parts) if is_measure => names.extend(parts.iter().filter_map(|part| part.free_name(&[]))),
        _ => names.extend(term.free_name(&[]).filter(|_| is_measure)),
    }
    term.rewritten(|term, bound| {
        let TermKind::Apply(head, operands) = &term.kind else { return };
        if let Some("+" | "-" | "*" | "/" | "%" | "<" | "<=" | ">" | ">=") = head.free_name(bound).map(Name::as_str) {
            names.extend(operands.iter().filter_map(|operand| operand.free_name(bound)));
        }
    });
    names
}

/// The head of an application or of a subscript, and all its arguments.
fn spine<'t>(term: &'t Term, bound: &[Name]) -> (&'t Term, Vec<&'t Term>) {
    let TermKind::Apply(head, operands) = &term.kind else { return (term, Vec::new()) };
    let is_subscript = head.free_name(bound).is_some_and(|name| name == "[]") && operands.len() == 2;
    let (head, operands) = if is_subscript { (&operands[0], &operands[1..]) } else { (&**head, &operands[..]) };
    let (root, mut arguments) = spine(head, bound);
    arguments.extend(operands);
    (root, arguments)
}

/// The same formula, in which a subscript of one of `arrays` is an application.
pub fn with_applications(term: &Term, arrays: &[Name]) -> Term {
    term.rewritten(|term, bound| {
        if spine(term, bound).0.free_name(bound).is_some_and(|root| arrays.contains(&root))
            && let TermKind::Apply(head, operands) = &mut term.kind
            && head.free_name(bound).is_some_and(|name| name == "[]")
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
            let body = body.rewritten(|term, bound| {
                let (root, arguments) = spine(term, bound);
                let is_at_indices =
                    arguments.iter().map(|each| each.free_name(bound)).eq(indices.iter().copied().map(Some));
                if is_at_indices && root.free_name(bound).is_some_and(|name| name == "result") {
                    *term = Term::name(ELEMENT, term.span);
                }
            });
            let has = |wanted: &str| free_names(&body).iter().any(|each| each.name == wanted);
            if has(ELEMENT) && !has("result") { vec![(indices, body)] } else { Vec::new() }
        }
        _ => Vec::new(),
    }
}
