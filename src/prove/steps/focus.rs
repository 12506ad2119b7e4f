//! Drops the quantified facts that speak of other things than the goal does.
//!
//! A large invariant is a conjunction of quantified formulas, and each part of it is mostly kept by the same part
//! before. The others only make instances. What is left is weaker, so a model of it refutes nothing.

use super::Unfolder;
use crate::coma::module::Module;
use crate::logic::dag::{Dag, Op, TRUE, TermId};
use crate::logic::symbol::SymbolKind;
use crate::prove::task::Task;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many symbols that the goal lacks a quantified fact may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Focus(pub usize);

/// A function, a field or a constructor.
fn is_word(op: &Op) -> bool {
    match op {
        Op::Call(symbol, _) => !matches!(symbol.kind, SymbolKind::Builtin(_) | SymbolKind::RangeToInt),
        Op::Select(..) | Op::Is(_) => true,
        _ => false,
    }
}

pub fn focus(dag: &mut Dag, module: &Module, task: &Task, Focus(strangers): Focus) -> Task {
    let mut task = Unfolder::new(module).task(dag, task);
    let terms = dag.reachable(task.claim(), &mut FxHashSet::default());
    let known = terms.into_iter().map(|term| dag.op(term)).filter(is_word).collect();
    let mut filter = Filter { known, strangers, done: FxHashMap::default() };
    let context = task.facts.len() - task.premises;
    for fact in &mut task.facts[..context] {
        *fact = filter.weakened(dag, *fact);
    }
    task
}

struct Filter {
    known: FxHashSet<Op>,
    strangers: usize,
    done: FxHashMap<TermId, TermId>,
}

impl Filter {
    /// A consequence of `fact`.
    fn weakened(&mut self, dag: &mut Dag, fact: TermId) -> TermId {
        if !dag.has_binder(fact) {
            return fact;
        }
        if let Some(&known) = self.done.get(&fact) {
            return known;
        }
        let weakened = match (dag.op(fact), &dag.owned_parts(fact)[..]) {
            (Op::And | Op::Or, _) => dag.map_parts(fact, &mut |dag, part| self.weakened(dag, part)),
            (Op::Implies, &[premise, conclusion]) if !dag.has_binder(premise) => {
                let conclusion = self.weakened(dag, conclusion);
                dag.implies(premise, conclusion)
            }
            (Op::If, &[test, yes, no]) if !dag.has_binder(test) => {
                let (yes, no) = (self.weakened(dag, yes), self.weakened(dag, no));
                dag.ite(test, yes, no)
            }
            _ if self.is_relevant(dag, fact) => fact,
            _ => TRUE,
        };
        self.done.insert(fact, weakened);
        weakened
    }

    /// Only what is applied to its variables counts: the rest says which state it is about.
    fn is_relevant(&self, dag: &Dag, fact: TermId) -> bool {
        let mut words = FxHashSet::default();
        let mut seen = FxHashSet::default();
        let mut waiting = dag.parts(fact).to_vec();
        while let Some(term) = waiting.pop() {
            if seen.insert(term) && (!dag.is_closed(term) || dag.has_binder(term)) {
                words.extend(Some(dag.op(term)).filter(is_word));
                waiting.extend(dag.parts(term));
            }
        }
        words.difference(&self.known).count() <= self.strangers
    }
}
