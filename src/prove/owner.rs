//! Proves the obligations of one top-level declaration.

use super::batch::{Allowance, Batch, GOALS};
use super::portfolio::Search;
use super::replay::Case;
use super::solver::Answer;
use super::{Outcome, Prover, Reply, Run, Verdict, identity};
use crate::coma::module::{Module, Owner};
use crate::logic::dag::TRUE;
use crate::smt::Background;
use crate::source::Result;
use crate::vc::{self, Vc};
use rayon::prelude::*;
use std::time::Instant;

/// Each batch copies the VC and loads its paths, so a declaration has only so many.
const MOST_BATCHES: usize = 8;
/// The part of an obligation's time that attempts may use; the rest is for its counterexample.
const PROVING_SHARE: f64 = 0.95;

/// The obligations that need a solver, by index, in the batches that share one.
/// The cut depends on the declaration alone, so that verdicts do not depend on `--jobs`.
pub fn batches(vc: &Vc) -> Vec<Vec<usize>> {
    let needs_solver =
        |&index: &usize| vc.obligations[index].goal != TRUE && !vc.paths.is_impossible(vc.obligations[index].path);
    let open: Vec<usize> = (0..vc.obligations.len()).filter(needs_solver).collect();
    open.chunks(GOALS.max(open.len().div_ceil(MOST_BATCHES))).map(<[usize]>::to_vec).collect()
}

pub fn batch<'v>(vc: &'v Vc, indices: &[usize]) -> Batch<'v> {
    Batch {
        attempt: &super::strategy::SHARED,
        paths: &vc.paths,
        goals: indices.iter().map(|&index| (vc.obligations[index].path, vc.obligations[index].goal)).collect(),
    }
}

impl Prover {
    pub(super) fn prove_owner(
        &self,
        run: &Run,
        module: &Module,
        owner: &Owner,
        ordinal: usize,
    ) -> Result<Vec<Outcome>> {
        let vc = vc::generate(module, owner, run.form)?;
        let ids = identity::identify(&self.library.sources, module, owner, &vc.obligations);
        let mut outcomes: Vec<Outcome> = ids
            .into_iter()
            .zip(&vc.obligations)
            .map(|(id, obligation)| Outcome::new(id, module, owner, obligation))
            .collect();
        outcomes.iter_mut().enumerate().for_each(|(index, outcome)| outcome.position = (ordinal, index));
        let wanted: Vec<bool> = outcomes.iter().map(|outcome| (run.wanted)(owner, outcome)).collect();
        let background = Background { module, facts: owner.facts };

        let mut batches = batches(&vc);
        batches.retain(|indices| indices.iter().any(|&index| wanted[index]));
        let decide = |indices: &Vec<usize>| {
            let replies = batch(&vc, indices).run(
                self,
                &mut vc.dag.clone(),
                background,
                run.seed,
                Allowance::EachStep(self.settings.timeout / 2),
            );
            let replies = indices.par_iter().zip(replies).with_max_len(1).filter(|(index, _)| wanted[**index]);
            replies
                .map(|(&index, reply)| {
                    (index, self.conclude(run, &vc, (background, owner), index, reply, outcomes[index].clone()))
                })
                .collect::<Vec<_>>()
        };
        let decided: Vec<_> = batches.par_iter().with_max_len(1).flat_map_iter(decide).collect();
        decided.into_iter().for_each(|(index, outcome)| outcomes[index] = outcome);
        Ok(outcomes.into_iter().zip(wanted).filter_map(|(outcome, wanted)| wanted.then_some(outcome)).collect())
    }

    fn conclude(
        &self,
        run: &Run,
        vc: &Vc,
        (background, owner): (Background, &Owner),
        index: usize,
        first: Reply,
        outcome: Outcome,
    ) -> Outcome {
        let outcome = Outcome { time: first.time, cached: first.cached, ..outcome };
        if first.answer() == Ok(Answer::Unsat) {
            return outcome;
        }
        if (run.stopped)() {
            return Outcome { verdict: Verdict::unknown(super::STOPPED), ..outcome };
        }
        let (started, obligation, mut dag) = (Instant::now(), &vc.obligations[index], vc.dag.clone());
        let allowed = self.settings.timeout.saturating_sub(first.time);
        let (deadline, last_call) = (started + allowed.mul_f64(PROVING_SHARE), started + allowed);
        let case =
            run.explain.then_some(Case { module: background.module, owner, vc, obligation, front_end: run.replay });
        let (hypotheses, seed, cached) = (vc.paths.facts(obligation.path), run.seed, first.cached);
        let mut search = Search {
            prover: self,
            dag: &mut dag,
            background,
            hypotheses,
            deadline,
            last_call,
            case,
            found: None,
            searched: false,
            proven_by: None,
            seed,
            cached,
        };
        let (verdict, piece) = search.decide(obligation.goal);
        let conjunct = piece.and_then(|piece| piece.label).filter(|label| label.span != obligation.clause);
        let mut outcome = Outcome { verdict, conjunct, counterexample: search.found, cached: search.cached, ..outcome };
        outcome.time += started.elapsed();
        if outcome.verdict != Verdict::Proved {
            (run.failed)(&outcome);
        }
        outcome
    }
}
