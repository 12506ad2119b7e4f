//! Splits a goal, through its predicates where it is open, and says which parts are proved.

use super::{Citation, Study, citation};
use crate::logic::dag::{Label, TRUE, TermId};
use crate::prove::steps::Step;
use crate::prove::strategy::Effort;
use crate::prove::task::Task;
use crate::prove::{Outcome, Run};
use crate::source::Name;
use crate::vc::{self, Obligation, PathId, Piece};
use rustc_hash::FxHashMap;

/// Open parts are unfolded no further once there are this many in all.
const MOST_PARTS: usize = 32;
const MOST_LAYERS: usize = 8;

pub struct Part {
    pub citation: Citation,
    /// Over the values at its place.
    pub formula: String,
    pub proved: bool,
}

impl Study<'_> {
    /// Each with whether it is proved.
    pub(super) fn parts(&mut self, whole: &Task) -> Vec<(Task, bool)> {
        let split = Step::Split.apply(&mut self.vc.dag, self.module, whole).unwrap_or_else(|| vec![whole.clone()]);
        let mut parts: Vec<(Task, bool)> =
            split.into_iter().map(|task| (task, self.outcome.verdict.is_proved())).collect();
        if parts.len() > 1 {
            self.settle(&mut parts, Effort::Parts);
        }
        for _ in 0..MOST_LAYERS {
            if !self.unfold_open(&mut parts) {
                break;
            }
            self.settle(&mut parts, Effort::Parts);
        }
        if parts.len() > 1 {
            self.settle(&mut parts, Effort::Long);
        }
        parts
    }

    /// Says whether any part gave way to others.
    fn unfold_open(&mut self, parts: &mut Vec<(Task, bool)>) -> bool {
        let mut room = MOST_PARTS.saturating_sub(parts.len());
        let mut changed = false;
        for (task, proved) in std::mem::take(parts) {
            match if proved { None } else { self.unfolded(&task) }.filter(|inner| inner.len() <= room) {
                Some(inner) => {
                    room -= inner.len();
                    changed = true;
                    parts.extend(inner.into_iter().map(|task| (task, false)));
                }
                None => parts.push((task, proved)),
            }
        }
        changed
    }

    /// The conjuncts of the goal's predicate, with their places in its definition.
    fn unfolded(&mut self, task: &Task) -> Option<Vec<Task>> {
        let whole = Piece { hypotheses: Vec::new(), goal: task.goal, label: task.label };
        let pieces = vc::split(&mut self.vc.dag, self.module, whole, true);
        let part = |Piece { hypotheses, goal, label }| Task {
            premises: task.premises + hypotheses.len(),
            facts: [task.facts.clone(), hypotheses].concat(),
            goal,
            label,
            ..task.clone()
        };
        (pieces.len() > 1).then(|| pieces.into_iter().map(part).collect())
    }

    /// Tries the open parts, which share the time of one obligation.
    fn settle(&mut self, parts: &mut [(Task, bool)], effort: Effort) {
        let mut open: Vec<&mut (Task, bool)> = parts.iter_mut().filter(|(_, proved)| !proved).collect();
        if open.is_empty() {
            return;
        }
        let mut vc = self.vc.clone();
        let stated = vc.obligations[self.outcome.position.1].clone();
        let mut trusted: FxHashMap<TermId, TermId> = self.assumed.keys().map(|&flag| (flag, TRUE)).collect();
        let mut nodes = FxHashMap::default();
        let mut outcomes = Vec::new();
        for (task, _) in open.iter().map(|part| &**part) {
            let mut path = PathId::ROOT;
            for &fact in &task.facts {
                let fact = vc.dag.replace(fact, &mut trusted);
                path = *nodes.entry((path, fact)).or_insert_with(|| vc.paths.assume(path, fact));
            }
            let position = (self.outcome.position.0, vc.obligations.len());
            let id = format!("{} part {}", self.outcome.id, outcomes.len());
            outcomes.push(Outcome { id, position, effort, ..self.outcome.clone() });
            vc.obligations.push(Obligation { path, goal: task.goal, ..stated.clone() });
        }
        let run = Run { timeout: Some(self.timeout() / open.len() as u32), ..*self.run };
        let outcomes: Vec<&Outcome> = outcomes.iter().collect();
        let proved = self.prover.proves_again(&run, self.background(), self.owner, &vc, &outcomes);
        open.iter_mut().zip(proved).for_each(|(part, proved)| part.1 = proved);
    }

    pub(super) fn cite_parts(&self, parts: &[(Task, bool)]) -> Vec<Part> {
        let cite = |(task, proved): &(Task, bool)| {
            let label = task.label.filter(|label| label.span != self.outcome.clause);
            // The explanation may be that of the whole clause.
            let own = |words: &Name| !self.outcome.explanation.starts_with(words.as_str());
            let label = label.map(|label| Label { explanation: label.explanation.filter(own), ..label });
            let citation = label.map_or_else(|| self.cite_goal(), |label| self.cite_label(label));
            Part { citation, formula: citation::formula(&self.vc.dag, task.goal), proved: *proved }
        };
        parts.iter().map(cite).collect()
    }
}
