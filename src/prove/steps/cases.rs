//! Case analysis: on the ways through a join, and on the values of a bounded integer.

use super::simplify::simplify;
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::SymbolKind;
use crate::prove::task::Task;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

/// Joins inside the ways are opened too, up to this many ways.
const MOST_WAYS: usize = 12;
/// Enough for the shifts of a 128-bit word.
const MOST_VALUES: u32 = 129;

/// A disjunction of conjunctions, as the VC makes where paths meet.
fn is_join(dag: &Dag, fact: TermId) -> bool {
    dag.op(fact) == Op::Or && dag.parts(fact).iter().any(|&way| matches!(dag.op(way), Op::And | Op::Or))
}

/// The lists of facts that have one way in place of the latest join.
fn ways(dag: &Dag, facts: &[TermId], from: usize) -> Option<Vec<(Vec<TermId>, usize)>> {
    let join = from + facts[from..].iter().rposition(|&fact| is_join(dag, fact))?;
    let through = |&way: &TermId| {
        let conjuncts = if dag.op(way) == Op::And { dag.parts(way).to_vec() } else { vec![way] };
        ([&facts[..join], &conjuncts, &facts[join + 1..]].concat(), join)
    };
    Some(dag.parts(facts[join]).iter().map(through).collect())
}

pub fn at_join(dag: &mut Dag, task: &Task) -> Option<Vec<Task>> {
    let (context, premises) = task.facts.split_at(task.facts.len() - task.premises);
    let mut waiting = std::collections::VecDeque::from(ways(dag, context, 0)?);
    let mut cases = Vec::new();
    while let Some((facts, from)) = waiting.pop_front() {
        match ways(dag, &facts, from) {
            Some(inner) if cases.len() + waiting.len() + inner.len() <= MOST_WAYS => waiting.extend(inner),
            _ => cases.push([&facts, premises].concat()),
        }
    }
    Some(cases.into_iter().map(|facts| simplify(dag, &Task { facts, ..task.clone() })).collect())
}

/// For `low <= high` or `low < high`: the two, and 1 if it is strict.
pub(super) fn comparison(dag: &Dag, formula: TermId) -> Option<(TermId, TermId, u32)> {
    let (Op::Call(symbol, _), &[low, high]) = (dag.op(formula), dag.parts(formula)) else { return None };
    match symbol.kind {
        _ if dag.ty(low) != crate::logic::types::Type::int() => None,
        SymbolKind::Builtin(Builtin::Less) => Some((low, high, 1)),
        SymbolKind::Builtin(Builtin::LessOrEqual) => Some((low, high, 0)),
        _ => None,
    }
}

/// Takes the integer with the fewest values between the literals that the facts compare it with.
pub fn of_integer(dag: &mut Dag, task: &Task) -> Option<Vec<Task>> {
    let task = simplify(dag, task);
    let mut least: FxHashMap<TermId, BigInt> = FxHashMap::default();
    let mut greatest = Vec::new();
    for (low, high, gap) in task.facts.iter().filter_map(|&fact| comparison(dag, fact)) {
        match (dag.integer_of(low), dag.integer_of(high)) {
            (Some(bound), None) => _ = least.insert(high, bound + gap),
            (None, Some(bound)) => greatest.push((low, bound - gap)),
            _ => {}
        }
    }
    let range = |(term, last): (TermId, BigInt)| {
        let first = least.get(&term)?;
        let count = u32::try_from(last - first + 1).ok().filter(|count| (2..=MOST_VALUES).contains(count))?;
        Some((count, term, first.clone()))
    };
    let (count, term, first) = greatest.into_iter().filter_map(range).min_by_key(|&(count, ..)| count)?;
    let case = |offset: u32| {
        let value = dag.integer(&first + offset);
        let equation = dag.equal(term, value);
        simplify(dag, &task.assuming([equation]))
    };
    Some((0..count).map(case).collect())
}
