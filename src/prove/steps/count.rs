//! Bounds on the size of a finite set, from what it holds. Each is a theorem, whatever terms it is about:
//!
//! - it is at least the number of distinct members among some values, and just that if it has no other;
//! - it is at least the length of an interval that it covers, and at most that of one that covers it.

use super::cases::comparison;
use super::{Unfolder, is_native};
use crate::coma::module::Module;
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, Parts, TermId};
use crate::logic::symbol::Symbol;
use crate::logic::types::Type;
use crate::prove::task::Task;
use rustc_hash::FxHashSet;

const MOST_VALUES: usize = 12;
const MOST_ENDS: usize = 3;
const MOST_SETS: usize = 4;

pub fn bound(dag: &mut Dag, module: &Module, task: &Task) -> Option<Task> {
    let mem = module.scope.theory.native("fset.mem")?;
    let unfolded = Unfolder::new(module).task(dag, task);
    let terms = dag
        .reachable([unfolded.goal].into_iter().chain(unfolded.facts.iter().rev().copied()), &mut FxHashSet::default());
    let sizes = terms.iter().copied().filter(|&term| dag.is_closed(term) && is_native(dag, term, "fset.cardinal"));
    let mut facts = Vec::new();
    for size in sizes.take(MOST_SETS).collect::<Vec<_>>() {
        let set = Set { mem, term: dag.parts(size)[0], size };
        let values = set.values(dag, &terms);
        if !values.is_empty() {
            facts.extend(set.by_members(dag, &values));
        }
        if set.element(dag) == Type::int() {
            let (lows, highs) = ends(dag, &terms);
            for &low in &lows {
                facts.extend(highs.iter().flat_map(|&high| set.by_interval(dag, low, high)).collect::<Vec<_>>());
            }
        }
    }
    (!facts.is_empty()).then(|| task.assuming(facts))
}

/// The first values, and those just past the last, that quantified variables are compared with.
fn ends(dag: &mut Dag, terms: &[TermId]) -> (Vec<TermId>, Vec<TermId>) {
    let mut lows = Vec::new();
    let mut highs = Vec::new();
    for &term in terms {
        let Some((left, right, gap)) = comparison(dag, term) else { continue };
        let (ends, end, shift) = match (dag.op(left), dag.op(right)) {
            (_, Op::Bound(_)) if dag.is_closed(left) => (&mut lows, left, gap),
            (Op::Bound(_), _) if dag.is_closed(right) => (&mut highs, right, 1 - gap),
            _ => continue,
        };
        let shift = dag.integer(shift);
        let end = dag.arithmetic(Builtin::Add, end, shift);
        if ends.len() < MOST_ENDS && !ends.contains(&end) {
            ends.push(end);
        }
    }
    (lows, highs)
}

struct Set {
    mem: Symbol,
    term: TermId,
    size: TermId,
}

impl Set {
    fn element(&self, dag: &Dag) -> Type {
        dag.ty(self.term).arguments[0]
    }

    fn holds(&self, dag: &mut Dag, value: TermId) -> TermId {
        dag.call(self.mem, dag.ty(self.term).arguments, &[value, self.term])
    }

    /// Those said to be members of some set, or equal to a quantified variable.
    fn values(&self, dag: &Dag, terms: &[TermId]) -> Vec<TermId> {
        let mut values = Vec::new();
        for &term in terms {
            let names_values = is_native(dag, term, "fset.mem") || dag.op(term) == Op::Equal && !dag.is_closed(term);
            for &part in dag.parts(term).iter().filter(|_| names_values) {
                if dag.is_closed(part) && dag.ty(part) == self.element(dag) && !values.contains(&part) {
                    values.push(part);
                }
            }
        }
        values.truncate(MOST_VALUES);
        values
    }

    fn by_members(&self, dag: &mut Dag, values: &[TermId]) -> [TermId; 2] {
        let (zero, one) = (dag.integer(0), dag.integer(1));
        let mut count = zero;
        for (index, &value) in values.iter().enumerate() {
            let repeated = is_among(dag, value, &values[..index]);
            let conditions = [self.holds(dag, value), dag.not(repeated)];
            let is_new = dag.and(&conditions);
            let increment = dag.ite(is_new, one, zero);
            count = dag.arithmetic(Builtin::Add, count, increment);
        }
        let other = dag.variable("x".into(), self.element(dag));
        let (member, listed) = (self.holds(dag, other), is_among(dag, other, values));
        let (covered, exact) = (for_all(dag, other, member, listed), dag.equal(self.size, count));
        [dag.at_most(count, self.size), dag.implies(covered, exact)]
    }

    fn by_interval(&self, dag: &mut Dag, low: TermId, high: TermId) -> [TermId; 2] {
        let value = dag.variable("x".into(), Type::int());
        let bounds = [dag.at_most(low, value), dag.arithmetic(Builtin::Less, value, high)];
        let (inside, member) = (dag.and(&bounds), self.holds(dag, value));
        let (zero, difference) = (dag.integer(0), dag.arithmetic(Builtin::Subtract, high, low));
        let is_ordered = dag.at_most(low, high);
        let length = dag.ite(is_ordered, difference, zero);
        let (covers, at_least) = (for_all(dag, value, inside, member), dag.at_most(length, self.size));
        let (covered, at_most) = (for_all(dag, value, member, inside), dag.at_most(self.size, length));
        [dag.implies(covers, at_least), dag.implies(covered, at_most)]
    }
}

fn is_among(dag: &mut Dag, value: TermId, values: &[TermId]) -> TermId {
    let equations: Parts = values.iter().map(|&other| dag.equal(value, other)).collect();
    dag.or(&equations)
}

fn for_all(dag: &mut Dag, variable: TermId, premise: TermId, conclusion: TermId) -> TermId {
    let body = dag.implies(premise, conclusion);
    dag.forall(&[variable], &[], body)
}
