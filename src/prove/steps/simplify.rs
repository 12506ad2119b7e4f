//! Takes facts apart, and substitutes what they say of variables and of conditions.

use crate::logic::dag::{Dag, FALSE, Op, TRUE, TermId};
use crate::logic::term::Quantifier;
use crate::prove::task::Task;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each substitution starts the memo afresh, so their number is bounded.
const MOST_SOLVED: usize = 400;

#[derive(Default)]
struct Knowledge {
    values: FxHashMap<TermId, TermId>,
    /// Formulas that the task keeps as facts.
    truths: FxHashSet<TermId>,
    memo: FxHashMap<TermId, TermId>,
}

impl Knowledge {
    fn apply(&mut self, dag: &mut Dag, term: TermId) -> TermId {
        if let Some(&known) = self.memo.get(&term) {
            return known;
        }
        let result = match self.values.get(&term).copied().or_else(|| self.branch_taken(dag, term)) {
            Some(value) => self.apply(dag, value),
            None => {
                let rebuilt = dag.map_parts(term, &mut |dag, part| self.apply(dag, part));
                if rebuilt == term { term } else { power_of_two(dag, rebuilt).unwrap_or(rebuilt) }
            }
        };
        self.memo.insert(term, result);
        result
    }

    fn branch_taken(&self, dag: &mut Dag, term: TermId) -> Option<TermId> {
        let (Op::If, &[test, yes, no]) = (dag.op(term), dag.parts(term)) else { return None };
        if self.truths.contains(&test) { Some(yes) } else { self.truths.contains(&dag.not(test)).then_some(no) }
    }
}

/// The value of the library's `pow2` at a small literal.
pub(super) fn power_of_two(dag: &mut Dag, call: TermId) -> Option<TermId> {
    if !super::is_native(dag, call, "pow2") {
        return None;
    }
    let exponent = u8::try_from(dag.integer_of(dag.parts(call)[0])?).ok()?;
    Some(dag.integer(num_bigint::BigInt::from(1) << exponent))
}

/// Adds the conjuncts of `fact` to `into`, with a fresh variable for each that it says exists.
fn take_apart(dag: &mut Dag, fact: TermId, into: &mut Vec<TermId>) {
    let mut waiting = vec![fact];
    while let Some(formula) = waiting.pop() {
        match dag.op(formula) {
            Op::And | Op::Labelled(_) => waiting.extend(dag.parts(formula).iter().rev()),
            Op::Quantified(Quantifier::Exists, _) => waiting.push(dag.open(formula).body),
            _ if formula == TRUE => {}
            _ => into.push(formula),
        }
    }
}

/// The variable that `fact` fixes, and its value.
fn solution(dag: &Dag, fact: TermId) -> Option<(TermId, TermId)> {
    let is_variable = |term| matches!(dag.op(term), Op::Variable(..));
    match (dag.op(fact), dag.parts(fact)) {
        (Op::Variable(..), _) => Some((fact, TRUE)),
        (Op::Not, &[inner]) if is_variable(inner) => Some((inner, FALSE)),
        (Op::Equal, &[left, right]) => {
            // A binder would be copied to wherever the variable is, triggers included.
            let fixes = |&(variable, value): &(TermId, TermId)| {
                is_variable(variable) && !dag.has_binder(value) && dag.occurring(&[variable], [value]).is_empty()
            };
            [(left.max(right), left.min(right)), (left.min(right), left.max(right))].into_iter().find(fixes)
        }
        _ => None,
    }
}

pub fn simplify(dag: &mut Dag, task: &Task) -> Task {
    let mut knowledge = Knowledge::default();
    let mut solved = task.solved.clone();
    let (context, premises) = task.facts.split_at(task.facts.len() - task.premises);
    let kept = [context, premises].map(|facts| {
        let mut conjuncts = Vec::new();
        facts.iter().for_each(|&fact| take_apart(dag, fact, &mut conjuncts));
        conjuncts.retain(|&conjunct| {
            let is_equation = matches!(dag.op(conjunct), Op::Equal | Op::Not | Op::Variable(..));
            if !is_equation || knowledge.values.len() >= MOST_SOLVED {
                return true;
            }
            let fact = knowledge.apply(dag, conjunct);
            let Some((variable, value)) = solution(dag, fact) else { return true };
            knowledge.values.insert(variable, value);
            knowledge.memo.clear();
            solved.push(fact);
            false
        });
        conjuncts
    });
    // A condition is smaller than the conditionals that it decides, so no fact is simplified by itself.
    knowledge.truths = kept.iter().flatten().copied().collect();
    knowledge.memo.clear();
    let mut seen = FxHashSet::default();
    let [context, premises] = kept.map(|conjuncts| {
        let mut facts = Vec::new();
        for conjunct in conjuncts {
            let fact = knowledge.apply(dag, conjunct);
            take_apart(dag, fact, &mut facts);
        }
        facts.retain(|&fact| seen.insert(fact));
        facts
    });
    let goal = knowledge.apply(dag, task.goal);
    Task { premises: premises.len(), facts: [context, premises].concat(), goal, solved, ..task.clone() }
}
