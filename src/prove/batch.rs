//! The first, cheap attempt: goals that share a solver, which loads each hypothesis once.
//!
//! Most obligations are trivial, and a `push` costs a fortieth of a new context.

use super::Prover;
use super::evidence::{Leaf, Proof};
use super::scopes::Scopes;
use super::strategy::Attempt;
use crate::logic::dag::{Dag, TRUE, TermId};
use crate::smt::{self, Background};
use crate::solver::{Allowance, Script, Tuning};
use crate::source::Cancel;
use crate::vc::{PathId, Paths};
use rustc_hash::FxHashMap;
use std::sync::Arc;
use std::time::Duration;

/// How many goals are worth a context of their own.
pub const GOALS: usize = 48;

/// Goals, each under the facts of a path.
pub struct Batch<'a> {
    pub paths: &'a Paths,
    pub goals: Vec<(PathId, TermId)>,
    pub attempt: &'a Attempt,
}

/// What every question about one declaration shares.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub prover: &'a Prover,
    pub background: Background<'a>,
    /// For one obligation.
    pub timeout: Duration,
    /// For the solver's random choices; 0 leaves its own.
    pub seed: u32,
    pub cancel: &'a Cancel,
}

/// How one goal fared.
pub struct Trial {
    pub proof: Option<Proof>,
    pub time: Duration,
    /// Whether the cache had every answer; `None` if no solver was asked.
    pub cached: Option<bool>,
}

impl Batch<'_> {
    /// One step for each goal, which ends in its question. The first step also holds the preamble.
    pub fn script(&self, dag: &mut Dag, background: Background) -> Result<Script, String> {
        // How many goals lie under each node: it takes a scope of its own only where they part.
        let mut below: FxHashMap<PathId, usize> = FxHashMap::default();
        let mut nodes = Vec::new();
        for &(path, _) in &self.goals {
            let start = nodes.len();
            nodes.extend(self.paths.ancestors(path).take_while(|node| below.insert(*node, 0).is_none()));
            nodes[start..].reverse();
        }
        self.goals.iter().for_each(|(path, _)| *below.entry(*path).or_default() += 1);
        nodes.iter().rev().for_each(|&node| *below.entry(self.paths.parent(node)).or_default() += below[&node]);

        let facts: Vec<TermId> = nodes.iter().map(|&node| self.paths.fact(node)).collect();
        let negated: Vec<TermId> = self.goals.iter().map(|&(_, goal)| dag.not(goal)).collect();
        let query = smt::encode(dag, background, self.attempt.encoding, &facts, &negated)?;
        let texts: FxHashMap<PathId, &str> =
            nodes.iter().copied().zip(query.terms.iter().map(String::as_str)).collect();

        let mut steps = Vec::new();
        let mut script = Scopes::new(query.preamble.clone(), query.quantified);
        // The nodes now asserted, from the root down, each with whether it opened a scope.
        let mut loaded: Vec<(PathId, bool)> = Vec::new();
        for (&(path, _), goal) in self.goals.iter().zip(&query.terms[nodes.len()..]) {
            let (kept, missing) = self.paths.route(&loaded, path);
            script.close(loaded.drain(kept..).filter(|&(_, scoped)| scoped).count());
            for node in missing {
                let scoped = below[&node] < below[&self.paths.parent(node)];
                if scoped {
                    script.open();
                }
                if self.paths.fact(node) != TRUE {
                    script.assert(texts[&node]);
                }
                loaded.push((node, scoped));
            }
            steps.push(script.ask(goal));
        }
        Ok(Script { steps, theories: query.theories })
    }

    /// A trial for each goal. One that fails here, for whatever reason, is tried again alone.
    pub fn run(&self, setting: Setting, dag: &mut Dag, allowed: Allowance) -> Vec<Trial> {
        let stated = Proof::stated(dag, setting.background, self.paths, &self.goals);
        let mut trials: Vec<Trial> =
            stated.into_iter().map(|proof| Trial { proof, time: Duration::ZERO, cached: None }).collect();
        let open = |trials: &[Trial]| (0..trials.len()).filter(|&index| trials[index].proof.is_none()).collect();
        let goals = |indices: &[usize]| indices.iter().map(|&index| self.goals[index]).collect::<Vec<_>>();

        let mut far: Vec<usize> = open(&trials);
        far.retain(|&index| self.paths.is_long(self.goals[index].0));
        for indices in far.chunks(GOALS) {
            let (paths, near) = self.paths.window(dag, &goals(indices));
            Batch { paths: &paths, goals: near, ..*self }.ask(setting, dag, allowed, indices, &mut trials);
        }
        let rest: Vec<usize> = open(&trials);
        Batch { goals: goals(&rest), ..*self }.ask(setting, dag, allowed, &rest, &mut trials);
        trials
    }

    /// `indices` says which of the trials each goal stands for.
    fn ask(&self, setting: Setting, dag: &mut Dag, allowed: Allowance, indices: &[usize], trials: &mut [Trial]) {
        if self.goals.is_empty() {
            return;
        }
        let solvers = &setting.prover.solvers;
        let Some(backend) = self.attempt.backend(solvers) else { return };
        let Ok(script) = self.script(dag, setting.background).map(Arc::new) else { return };
        let tuning = Tuning { seed: setting.seed, ..self.attempt.tuning };
        let replies = solvers.ask(backend, &script, &tuning, allowed, setting.cancel);
        for (step, (reply, &index)) in replies.iter().zip(indices).enumerate() {
            let leaf = |unsat| Leaf { unsat, family: backend.family(), script: script.clone(), step, tuning };
            let trial = &mut trials[index];
            trial.proof = reply.unsat().map(leaf).map(Proof::by_solver);
            trial.time += reply.time;
            trial.cached = Some(reply.cached && trial.cached != Some(false));
        }
    }
}
