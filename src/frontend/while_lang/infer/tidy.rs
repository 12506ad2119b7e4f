//! Reduces the candidates that were proved to a few that say as much.

use super::super::terms::{Builder, plain_name};
use super::guess::{Bound, Candidate, Guesses};
use super::quantity::{Meaning, Quantity};
use crate::logic::syntax::{Connective, Term, TermKind};

/// Whether a chain of `known` bounds gives `bound`: a shortest path, by Bellman and Ford.
fn follows(bound: Bound, known: &[Bound], quantities: usize) -> bool {
    let mut slack: Vec<Option<i64>> = (0..quantities).map(|index| (index == bound.lesser).then_some(0)).collect();
    for step in std::iter::repeat_n(known, quantities).flatten() {
        let through = slack[step.lesser].map(|before| before.saturating_add(step.slack));
        slack[step.greater] = slack[step.greater].into_iter().chain(through).min();
    }
    slack[bound.greater].is_some_and(|least| least <= bound.slack)
}

/// The two bounds that an equation is, if it says that two quantities differ by a constant.
fn as_bounds(factors: &[i64]) -> Option<[Bound; 2]> {
    let with = |wanted: i64| factors.iter().skip(1).position(|factor| *factor == wanted).map_or(0, |index| index + 1);
    let (lesser, greater, slack) = (with(1), with(-1), -factors[0]);
    let is_difference = (1..factors.len()).all(|index| factors[index] == 0 || index == lesser || index == greater);
    is_difference
        .then_some([Bound { lesser, greater, slack }, Bound { lesser: greater, greater: lesser, slack: -slack }])
}

fn conjuncts(formula: &Term, found: &mut Vec<String>) {
    found.push(formula.to_string());
    if let TermKind::Connect(Connective::And, left, right) = &formula.kind {
        [left, right].into_iter().for_each(|side| conjuncts(side, found));
    }
}

/// Leaves out what the others imply, what holds anyway, and what the loop already states.
pub fn invariants(guesses: &Guesses, build: Builder) -> Vec<Term> {
    let Guesses { subject, quantities, candidates } = guesses;
    let (mut bounds, mut others) = (Vec::new(), Vec::new());
    for candidate in candidates {
        match candidate {
            Candidate::Bound(bound) => bounds.push(*bound),
            Candidate::Equation(factors) if as_bounds(factors).is_some() => {
                bounds.extend(as_bounds(factors).into_iter().flatten())
            }
            Candidate::Equation(factors)
                if !factors.iter().zip(quantities).any(|(factor, each)| *factor != 0 && each.varies) => {}
            _ => others.push(candidate.clone()),
        }
    }
    // A loop that is never reached satisfies everything, and needs only to say so.
    if bounds.iter().any(|bound| {
        follows(
            Bound { lesser: bound.greater, greater: bound.lesser, slack: -bound.slack - 1 },
            &bounds,
            quantities.len(),
        )
    }) {
        return vec![build.truth(false)];
    }
    let (mut shown, mut given): (Vec<Bound>, Vec<Bound>) =
        bounds.into_iter().partition(|bound| quantities[bound.lesser].varies || quantities[bound.greater].varies);
    let is_length = |index: &usize| matches!(quantities[*index].meaning, Meaning::Length(_));
    given.extend((0..quantities.len()).filter(is_length).map(|greater| Bound { lesser: 0, greater, slack: 0 }));
    let mut known = Vec::new();
    subject.invariants.iter().for_each(|check| conjuncts(&check.formula.logic, &mut known));
    let is_stated = |candidate: Candidate| known.contains(&candidate.formula(quantities, build).to_string());
    given.extend(shown.iter().filter(|bound| is_stated(Candidate::Bound(**bound))));
    given.extend(counter_bounds(guesses, &shown));

    // Equations first, each new one tying what varies to what is nearest to hand; then the bounds that are still needed.
    shown.sort_by_key(|bound| (bound.lesser.max(bound.greater), bound.lesser.min(bound.greater), bound.slack));
    let reversed = |bound: &Bound| Bound { lesser: bound.greater, greater: bound.lesser, slack: -bound.slack };
    let mut equations = Vec::new();
    for bound in shown.iter().filter(|bound| shown.contains(&reversed(bound))) {
        if ![*bound, reversed(bound)].iter().all(|side| follows(*side, &given, quantities.len())) {
            given.extend([*bound, reversed(bound)]);
            let factor = |index| {
                if index == 0 {
                    -bound.slack
                } else {
                    i64::from(index == bound.lesser) - i64::from(index == bound.greater)
                }
            };
            equations.push(Candidate::Equation((0..quantities.len()).map(factor).collect()));
        }
    }
    for index in (0..shown.len()).rev() {
        let bound = shown.remove(index);
        if !follows(bound, &[&given[..], &shown].concat(), quantities.len()) {
            shown.insert(index, bound);
        }
    }
    let all = shown.into_iter().map(Candidate::Bound).chain(equations).chain(others);
    all.filter(|candidate| !is_stated(candidate.clone()))
        .map(|candidate| candidate.formula(quantities, build))
        .collect()
}

/// What the range of a `for` already gives: the counter starts at its least, and ends one past the last value.
fn counter_bounds(guesses: &Guesses, bounds: &[Bound]) -> Vec<Bound> {
    let (Some(counter), quantities) = (&guesses.subject.counter, &guesses.quantities) else { return Vec::new() };
    let is_counter = |each: &Quantity| matches!(each.meaning, Meaning::Integer(id) if id == counter.variable.var.id);
    let Some(index) = quantities.iter().position(is_counter) else { return Vec::new() };
    let (base, offset) = with_offset(&counter.last.1.value.logic);
    let last = quantities.iter().position(|each| !each.varies && each.term.to_string() == base);
    let lower = bounds.iter().filter(|bound| bound.greater == index && !quantities[bound.lesser].varies).copied();
    lower.chain(last.map(|greater| Bound { lesser: index, greater, slack: offset + 1 })).collect()
}

/// `n - 1` is `n` and -1.
fn with_offset(term: &Term) -> (String, i64) {
    let small = |term: &Term| {
        if let TermKind::Int(value) = &term.kind { i32::try_from(value).ok().map(i64::from) } else { None }
    };
    if let TermKind::Apply(head, operands) = &term.kind
        && let [base, offset] = &operands[..]
        && let Some((offset, sign)) = small(offset).zip(plain_name(head).filter(|sign| *sign == "+" || *sign == "-"))
    {
        return (base.to_string(), if sign == "+" { offset } else { -offset });
    }
    small(term).map_or_else(|| (term.to_string(), 0), |value| ("0".to_owned(), value))
}
