//! A goal under some facts: what steps transform, and solvers close.

use crate::logic::dag::{Label, TermId};
use crate::logic::symbol::Symbol;
use crate::vc::Piece;

#[derive(Clone)]
pub struct Task {
    pub facts: Vec<TermId>,
    /// How many of the last facts were premises of the goal.
    pub premises: usize,
    pub goal: TermId,
    /// The innermost conjunct of the source that holds it.
    pub label: Option<Label>,
    /// Equations for the variables that were substituted away. No query needs them, but a counterexample does.
    pub solved: Vec<TermId>,
    /// Which part of which part of its obligation it is.
    pub lineage: Vec<usize>,
    /// The predicates that their axioms have replaced on the way to it.
    pub rewritten: Vec<Symbol>,
    /// It claims more than its obligation does, so a model of it refutes nothing.
    pub is_guess: bool,
}

impl Task {
    pub fn new(facts: Vec<TermId>, goal: TermId) -> Task {
        Task {
            facts,
            premises: 0,
            goal,
            label: None,
            solved: Vec::new(),
            lineage: Vec::new(),
            rewritten: Vec::new(),
            is_guess: false,
        }
    }

    /// With more facts, which stand before the goal's premises.
    pub fn assuming(&self, more: impl IntoIterator<Item = TermId>) -> Task {
        let mut task = self.clone();
        let end = task.facts.len() - task.premises;
        task.facts.splice(end..end, more);
        task
    }

    /// The goal and its premises.
    pub fn claim(&self) -> impl Iterator<Item = TermId> {
        self.facts[self.facts.len() - self.premises..].iter().copied().chain([self.goal])
    }

    /// The same, under the facts of the obligation's path.
    pub fn piece(&self, path: &[TermId]) -> Piece {
        let known: rustc_hash::FxHashSet<&TermId> = path.iter().collect();
        let hypotheses = self.solved.iter().chain(&self.facts).filter(|fact| !known.contains(fact)).copied().collect();
        Piece { hypotheses, goal: self.goal, label: self.label }
    }
}
