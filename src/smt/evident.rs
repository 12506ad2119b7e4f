//! Finds the goals that their paths state outright. A solver context costs more than many such goals together.

use super::prepare::Preparer;
use super::{Background, Encoding, Unfolding};
use crate::logic::dag::{Dag, FALSE, Op, TRUE, TermId};
use crate::vc::{PathId, Paths};
use rustc_hash::FxHashSet;

/// How many of a goal's connectives are looked through.
const EFFORT: usize = 256;

/// The conjuncts of one path's facts.
#[derive(Default)]
struct Known {
    formulas: FxHashSet<TermId>,
    /// The same, in the order in which they were learnt.
    trail: Vec<TermId>,
}

impl Known {
    fn learn(&mut self, dag: &mut Dag, fact: TermId) {
        let mut waiting = vec![fact];
        while let Some(formula) = waiting.pop() {
            if self.formulas.insert(formula) {
                self.trail.push(formula);
                waiting.extend(dag.parts(formula).iter().filter(|_| dag.op(formula) == Op::And));
                waiting.extend(self.formulas.contains(&dag.not(formula)).then_some(FALSE));
            }
        }
    }

    fn forget_from(&mut self, mark: usize) {
        self.trail.drain(mark..).for_each(|formula| _ = self.formulas.remove(&formula));
    }

    fn gives(&self, dag: &Dag, goal: TermId, effort: &mut usize) -> bool {
        if goal == TRUE || self.formulas.contains(&goal) {
            return true;
        }
        *effort = effort.saturating_sub(1);
        match (dag.op(goal), dag.parts(goal)) {
            _ if *effort == 0 => false,
            (Op::And, parts) => parts.iter().all(|&part| self.gives(dag, part, effort)),
            (Op::Or, parts) => parts.iter().any(|&part| self.gives(dag, part, effort)),
            (Op::Implies, &[_, conclusion]) => self.gives(dag, conclusion, effort),
            _ => false,
        }
    }
}

/// For each goal, whether it follows from the facts of its path by their form alone.
pub fn evident(dag: &mut Dag, background: Background, paths: &Paths, goals: &[(PathId, TermId)]) -> Vec<bool> {
    let mut preparer = Preparer::new(background.module, Encoding { unfolding: Unfolding::None, ..Encoding::DEFAULT });
    let (mut known, mut loaded) = (Known::default(), Vec::<(PathId, usize)>::new());
    let decide = |&(path, goal): &(PathId, TermId)| {
        let (kept, missing) = paths.route(&loaded, path);
        loaded.get(kept).into_iter().for_each(|&(_, mark)| known.forget_from(mark));
        loaded.truncate(kept);
        for node in missing {
            loaded.push((node, known.trail.len()));
            let fact = preparer.prepare(dag, paths.fact(node));
            known.learn(dag, fact);
        }
        let goal = preparer.prepare(dag, goal);
        known.formulas.contains(&FALSE) || known.gives(dag, goal, &mut { EFFORT })
    };
    goals.iter().map(decide).collect()
}
