//! Reduces the candidates that were proved to a few that say as much.

use super::super::spelling::spelt;
use super::guess::{Bound, Candidate, Guesses};
use super::quantity::{Form, Quantity, small};
use crate::build::{Op, Terms};
use crate::logic::term::{Connective, Term, TermKind};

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
    found.push(spelt(formula).to_string());
    if let TermKind::Connect(Connective::And, sides) = &formula.kind {
        sides.iter().for_each(|side| conjuncts(side, found));
    }
}

/// Leaves out what the others imply, what holds anyway, and what the loop already states.
pub fn invariants(guesses: &Guesses) -> Vec<Term> {
    let Guesses { subject, terms, quantities, candidates } = guesses;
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
        return vec![terms.truth(false)];
    }
    let (mut shown, mut given): (Vec<Bound>, Vec<Bound>) =
        bounds.into_iter().partition(|bound| quantities[bound.lesser].varies || quantities[bound.greater].varies);
    let is_length = |index: &usize| quantities[*index].form == Form::Length;
    given.extend((0..quantities.len()).filter(is_length).map(|greater| Bound { lesser: 0, greater, slack: 0 }));
    let mut known = Vec::new();
    subject.invariants.iter().for_each(|check| conjuncts(&check.formula, &mut known));
    let is_stated = |candidate: Candidate| known.contains(&spelt(&guesses.formula(&candidate)).to_string());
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
    all.filter(|candidate| !is_stated(candidate.clone())).map(|candidate| guesses.formula(&candidate)).collect()
}

/// What the range of a `for` already gives: the counter goes from its first value to one past its last.
fn counter_bounds(guesses: &Guesses, bounds: &[Bound]) -> Vec<Bound> {
    let (Some(counter), quantities) = (&guesses.subject.counter, &guesses.quantities) else { return Vec::new() };
    let is_counter =
        |each: &Quantity| matches!(each.term.kind, TermKind::Var(var) if var.id == counter.variable.var.id);
    let Some(index) = quantities.iter().position(is_counter) else { return Vec::new() };
    let (base, offset) = with_offset(&counter.last.1.value, guesses.terms);
    let last = quantities.iter().position(|each| !each.varies && spelt(&each.term).to_string() == base);
    let ends =
        |bound: &Bound| if counter.downwards { (bound.lesser, bound.greater) } else { (bound.greater, bound.lesser) };
    let from_the_start =
        bounds.iter().filter(|bound| ends(bound).0 == index && !quantities[ends(bound).1].varies).copied();
    let to_the_end = last.map(|last| match counter.downwards {
        true => Bound { lesser: last, greater: index, slack: 1 - offset },
        false => Bound { lesser: index, greater: last, slack: offset + 1 },
    });
    from_the_start.chain(to_the_end).collect()
}

/// `n - 1` is `n` and -1.
fn with_offset(term: &Term, terms: Terms) -> (String, i64) {
    if let TermKind::Call(symbol, _, operands) = &term.kind
        && let (Some(op @ (Op::Add | Op::Subtract)), [base, offset]) = (terms.op_of(*symbol), &operands[..])
        && let Some(offset) = small(offset)
    {
        return (spelt(base).to_string(), if op == Op::Add { offset } else { -offset });
    }
    small(term).map_or_else(|| (spelt(term).to_string(), 0), |value| ("0".to_owned(), value))
}
