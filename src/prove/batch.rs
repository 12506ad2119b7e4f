//! The first, cheap attempt: goals that share a solver, which loads each hypothesis once.
//!
//! Most obligations are trivial, and a `push` costs a fortieth of a new context.

use super::scopes::Scopes;
use super::solver::Answer;
use super::strategy::Attempt;
use super::{Prover, Reply};
use crate::logic::dag::{Dag, TRUE, TermId};
use crate::smt::{self, Background};
use crate::vc::{PathId, Paths};
use rustc_hash::FxHashMap;

use std::time::Duration;

/// How many goals are worth a context of their own.
pub const GOALS: usize = 48;

/// Goals, each under the facts of a path.
pub struct Batch<'a> {
    pub paths: &'a Paths,
    pub goals: Vec<(PathId, TermId)>,
    pub attempt: &'a Attempt,
}

impl Batch<'_> {
    /// One step for each goal, which ends in its question. The first step also holds the preamble.
    pub fn script(&self, dag: &mut Dag, background: Background, seed: u32) -> Result<Vec<String>, String> {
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

        let (mut steps, opening) = (Vec::new(), self.attempt.opening(seed) + &query.preamble);
        let mut script = Scopes::new(opening, self.attempt.limit(), query.quantified);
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
        Ok(steps)
    }

    /// A reply for each goal. A goal that fails here, for whatever reason, is tried again alone.
    pub fn run(
        &self,
        prover: &Prover,
        dag: &mut Dag,
        background: Background,
        seed: u32,
        allowed: Allowance,
    ) -> Vec<Reply> {
        let unasked = |text: &str| Reply { text: Ok(text.to_owned()), time: Duration::ZERO, cached: false };
        let evident = smt::evident(dag, background, self.paths, &self.goals).into_iter();
        let mut replies: Vec<Reply> =
            evident.map(|evident| unasked(if evident { "unsat" } else { "unknown" })).collect();
        let open = |replies: &[Reply]| -> Vec<usize> {
            (0..replies.len()).filter(|&index| replies[index].answer() != Ok(Answer::Unsat)).collect()
        };
        let goals = |indices: &[usize]| indices.iter().map(|&index| self.goals[index]).collect::<Vec<_>>();
        let ask = |dag: &mut Dag, paths: &Paths, goals: Vec<_>| {
            let steps = (!goals.is_empty()).then(|| Batch { paths, goals, ..*self }.script(dag, background, seed).ok());
            steps.flatten().map_or(Vec::new(), |steps| prover.exchange(&steps, allowed))
        };
        let mut far = open(&replies);
        far.retain(|&index| self.paths.is_long(self.goals[index].0));
        for indices in far.chunks(GOALS) {
            let (paths, near) = self.paths.window(dag, &goals(indices));
            let proofs =
                indices.iter().zip(ask(dag, &paths, near)).filter(|(_, reply)| reply.answer() == Ok(Answer::Unsat));
            proofs.for_each(|(&index, reply)| replies[index] = reply);
        }
        let rest = open(&replies);
        rest.iter().zip(ask(dag, self.paths, goals(&rest))).for_each(|(&index, reply)| replies[index] = reply);
        replies
    }
}

/// The time that a script may take.
#[derive(Clone, Copy)]
pub enum Allowance {
    EachStep(Duration),
    Until(std::time::Instant),
}
