//! Formulas as written inside a program: what they say of their free names, and subscripts of the program's arrays.

use crate::build::{EQUALITY, Op};
use crate::logic::syntax::{Connective, Ident, Quantifier, Term, TermKind};
use crate::source::Name;
use rustc_hash::FxHashSet;

/// Stands for the element at hand in a [`Share`]. No user can write it.
pub const ELEMENT: &str = "''result";

#[rustfmt::skip]
const ON_INTEGERS: [Op; 9] = [
    Op::Add, Op::Subtract, Op::Multiply, Op::Slash, Op::Percent,
    Op::Less, Op::LessOrEqual, Op::Greater, Op::GreaterOrEqual,
];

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
    let measures = term.components().iter().filter(|_| is_measure);
    let mut names: FxHashSet<Name> = measures.filter_map(|part| part.free_name(&[])).collect();
    term.rewritten(|term, bound| {
        let TermKind::Apply(head, operands) = &term.kind else { return };
        if head.free_name(bound).is_some_and(|name| ON_INTEGERS.iter().any(|op| name == op.name())) {
            names.extend(operands.iter().filter_map(|operand| operand.free_name(bound)));
        }
    });
    names
}

/// The head of an application or of a subscript, and all its arguments.
fn spine<'t>(term: &'t Term, bound: &[Name]) -> (&'t Term, Vec<&'t Term>) {
    let TermKind::Apply(head, operands) = &term.kind else { return (term, Vec::new()) };
    let is_subscript = head.free_name(bound).is_some_and(|name| name == Op::Index.name()) && operands.len() == 2;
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
            && head.free_name(bound).is_some_and(|name| name == Op::Index.name())
        {
            **head = operands.remove(0);
        }
    })
}

/// What a postcondition says of one element alone.
pub struct Share {
    /// How the formula names the element's indices. The element itself is [`ELEMENT`].
    pub indices: Vec<Name>,
    pub formula: Term,
}

/// Stands for each index of the element at hand, where the formula has no name for it.
fn unwritten(dimensions: usize) -> Vec<Name> {
    (0..dimensions).map(|rank| Name::new(&format!("''index{rank}"))).collect()
}

/// For each conjunct that names `result`, its share if it reads one element at a time.
fn each_share(postcondition: &Term, dimensions: usize) -> Vec<Option<Share>> {
    let indices = unwritten(dimensions);
    let share = |conjunct| {
        let general = || Some(Share { formula: at_element(conjunct, &indices)?, indices: indices.clone() });
        let mut share = at_own_indices(conjunct, dimensions).or_else(general)?;
        share.formula.span = postcondition.span;
        Some(share)
    };
    conjuncts(postcondition).into_iter().filter(|each| names(each, "result")).map(share).collect()
}

pub fn relates_elements(postcondition: &Term, dimensions: usize) -> bool {
    each_share(postcondition, dimensions).iter().any(Option::is_none)
}

/// The shares of those conjuncts that have one. They follow from the postconditions.
pub fn shares<'t>(postconditions: impl Iterator<Item = &'t Term>, dimensions: usize) -> Vec<Share> {
    let all: Vec<_> = postconditions.flat_map(|each| each_share(each, dimensions)).collect();
    // With shares, an array's recursive uses know nothing else of it. So a few stray elements are not worth them.
    let are_stray = all.iter().flatten().all(|share| share.indices == unwritten(dimensions));
    if are_stray && all.iter().any(Option::is_none) { Vec::new() } else { all.into_iter().flatten().collect() }
}

fn names(term: &Term, wanted: &str) -> bool {
    free_names(term).iter().any(|each| each.name == wanted)
}

fn conjuncts(term: &Term) -> Vec<&Term> {
    match &term.kind {
        TermKind::Connect(Connective::And | Connective::AndThen, left, right) => {
            [conjuncts(left), conjuncts(right)].concat()
        }
        _ => vec![term],
    }
}

/// The formula with [`ELEMENT`] for each read of `result`, and the indices of those reads, if they are all the same.
fn reading_one(term: &Term, dimensions: usize) -> Option<(Term, Vec<Term>)> {
    let mut first: Option<Vec<Term>> = None;
    let body = term.rewritten(|term, bound| {
        let (root, indices) = spine(term, bound);
        let is_local =
            |index: &&Term| free_names(index).iter().any(|each| each.name == ELEMENT || bound.contains(&each.name));
        if root.free_name(bound).is_some_and(|name| name == "result")
            && indices.len() == dimensions
            && !indices.iter().any(is_local)
        {
            let first = first.get_or_insert_with(|| indices.iter().copied().cloned().collect());
            if first.iter().map(Term::to_string).eq(indices.iter().map(|index| index.to_string())) {
                *term = Term::name(ELEMENT, term.span);
            }
        }
    });
    first.filter(|_| !names(&body, "result")).map(|indices| (body, indices))
}

/// For `forall j. f` that reads only `result[j]`: `f`, in which `j` is the index.
fn at_own_indices(term: &Term, dimensions: usize) -> Option<Share> {
    let TermKind::Quantified(Quantifier::Forall, binders, _, body) = &term.kind else { return None };
    let indices: Vec<Name> = binders.iter().map(|binder| binder.name.name).collect();
    let (formula, read) = reading_one(body, dimensions)?;
    read.iter()
        .map(|each| each.free_name(&[]))
        .eq(indices.iter().copied().map(Some))
        .then_some(Share { indices, formula })
}

/// The formula, with each part that reads one element said only where that is the element at `indices`.
fn at_element(term: &Term, indices: &[Name]) -> Option<Term> {
    if let Some((formula, read)) = reading_one(term, indices.len()) {
        let is_here =
            |(index, read): (&Name, Term)| Term::apply(EQUALITY, vec![Term::name(index, term.span), read], term.span);
        return Some(
            indices
                .iter()
                .zip(read)
                .map(is_here)
                .rfold(formula, |rest, premise| premise.connect(Connective::Implies, rest)),
        );
    }
    match &term.kind {
        _ if !names(term, "result") => Some(term.clone()),
        TermKind::Connect(Connective::And | Connective::AndThen, left, right) => {
            Some(at_element(left, indices)?.connect(Connective::And, at_element(right, indices)?))
        }
        TermKind::Connect(Connective::Implies, premise, conclusion) if !names(premise, "result") => {
            Some(premise.clone().connect(Connective::Implies, at_element(conclusion, indices)?))
        }
        TermKind::Quantified(Quantifier::Forall, binders, _, body) => {
            let body = Box::new(at_element(body, indices)?);
            Some(Term::new(TermKind::Quantified(Quantifier::Forall, binders.clone(), Vec::new(), body), term.span))
        }
        _ => None,
    }
}
