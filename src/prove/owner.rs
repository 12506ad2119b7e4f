//! Proves the obligations of one top-level declaration.

use super::batch::{Batch, GOALS, Setting, Trial};
use super::evidence::Proof;
use super::search::{Conclusion, Search, Subject};
use super::second_opinion::{Opinion, Referee};
use super::siblings::Siblings;
use super::strategy::Effort;
use super::{Outcome, Prover, Run, Verdict, identity};
use crate::coma::module::{Module, Owner};
use crate::logic::theory::Origin;
use crate::logic::types::Id;
use crate::smt::Background;
use crate::solver::Allowance;
use crate::source::Result;
use crate::vc::{self, Obligation, Vc};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// Each batch copies the VC and loads its paths, so a declaration has only so many.
const MOST_BATCHES: usize = 8;

fn batch_size(goals: usize) -> usize {
    GOALS.max(goals.div_ceil(MOST_BATCHES))
}

fn trivial_proof(vc: &Vc, obligation: &Obligation) -> Option<Proof> {
    Proof::trivial(&vc.paths, obligation.path, obligation.goal)
}

/// The obligations that need a solver, by index, in the batches that share one.
/// The cut depends on the declaration alone, so that verdicts do not depend on `--jobs`.
pub fn batches(vc: &Vc) -> Vec<Vec<usize>> {
    let needs_solver = |&index: &usize| trivial_proof(vc, &vc.obligations[index]).is_none();
    let open: Vec<usize> = (0..vc.obligations.len()).filter(needs_solver).collect();
    open.chunks(batch_size(open.len())).map(<[usize]>::to_vec).collect()
}

pub fn batch<'v>(vc: &'v Vc, indices: &[usize]) -> Batch<'v> {
    Batch {
        attempt: &super::strategy::SHARED,
        paths: &vc.paths,
        goals: indices.iter().map(|&index| (vc.obligations[index].path, vc.obligations[index].goal)).collect(),
    }
}

impl Prover {
    /// Which of these obligations are proved on another VC of their declaration, with the effort that they took before.
    pub fn proves_again(
        &self,
        run: &Run,
        background: Background,
        owner: &Owner,
        vc: &Vc,
        outcomes: &[&Outcome],
    ) -> Vec<bool> {
        Subject { setting: self.setting(run, background), run, owner, vc }.proves_again(outcomes, Some(Effort::Parts))
    }

    pub(super) fn prove_owner(
        &self,
        run: &Run,
        module: &Module,
        owner: &Owner,
        ordinal: usize,
    ) -> Result<Vec<Outcome>> {
        let vc = vc::generate(module, owner, run.form)?;
        let ids = identity::identify(self.sources(), run.language, module, owner, &vc.obligations);
        let mut outcomes = Vec::with_capacity(ids.len());
        for (index, (id, obligation)) in ids.into_iter().zip(&vc.obligations).enumerate() {
            let mut outcome = Outcome { position: (ordinal, index), ..Outcome::new(id, module, owner, obligation) };
            if let Some(proof) = trivial_proof(&vc, obligation) {
                outcome.verdict = Verdict::Proved(proof.into_evidence(false));
            }
            outcomes.push(Some(outcome).filter(|outcome| (run.wanted)(owner, outcome)));
        }

        let background = Background::new(module, owner.facts);
        let setting = self.setting(run, background);
        let subject = Subject { setting, run, owner, vc: &vc };
        let mut batches = batches(&vc);
        batches.retain(|indices| indices.iter().any(|&index| outcomes[index].is_some()));
        let decided: Vec<Outcome> =
            batches.par_iter().with_max_len(1).flat_map_iter(|indices| subject.decide(indices, &outcomes)).collect();
        for outcome in decided {
            let (_, index) = outcome.position;
            outcomes[index] = Some(outcome);
        }
        Ok(outcomes.into_iter().flatten().collect())
    }
}

impl Subject<'_> {
    /// The outcomes of one batch. `untried` has those that are wanted.
    fn decide(self, indices: &[usize], untried: &[Option<Outcome>]) -> Vec<Outcome> {
        let allowed = Allowance::EachStep(self.setting.timeout / 2);
        let core = self.setting.prover.cores.occupy();
        let trials = batch(self.vc, indices).run(self.setting, &mut self.vc.dag.clone(), allowed);
        let wanted = indices.iter().zip(trials).filter_map(|(&index, trial)| Some((untried[index].as_ref()?, trial)));
        let wanted: Vec<(&Outcome, Trial)> = wanted.collect();

        let mut referee = Referee { setting: self.setting, cached: true };
        let proofs: Vec<&Proof> = wanted.iter().filter_map(|(_, trial)| trial.proof.as_ref()).collect();
        let mut opinions = referee.on_proofs(&proofs).into_iter();
        drop(core);
        let open = wanted.iter().filter(|(_, trial)| trial.proof.is_none());
        let siblings = Siblings::new(open.map(|(outcome, _)| outcome.position.1));
        let mut judged = Vec::with_capacity(wanted.len());
        for (outcome, Trial { proof, time, cached }) in wanted {
            let outcome = Outcome { time, cached: cached == Some(true) && referee.cached, ..outcome.clone() };
            judged.push((outcome, proof.and_then(|proof| Some((proof, opinions.next()?)))));
        }
        judged
            .into_par_iter()
            .with_max_len(1)
            .map(|(outcome, first)| self.conclude(outcome, first, &siblings))
            .collect()
    }

    fn conclude(self, mut outcome: Outcome, first: Option<(Proof, Opinion)>, siblings: &Siblings) -> Outcome {
        let obligation = &self.vc.obligations[outcome.position.1];
        let started = Instant::now();
        let _core = self.setting.prover.cores.occupy();
        let all_cached = AtomicBool::new(true);
        let search = || {
            Search::new(self, obligation, &outcome.id, self.setting.timeout.saturating_sub(outcome.time), &all_cached)
        };
        let Conclusion { verdict, conjunct, counterexample, effort, lent, cached } = match first {
            Some((proof, opinion)) if proof.leaves().is_empty() || !self.setting.prover.settings.confirm => {
                outcome.verdict = opinion.verdict(proof);
                return self.reported(outcome);
            }
            Some((proof, opinion)) => search().confirm(proof, opinion),
            None if (self.run.stopped)() => return Outcome { verdict: Verdict::unknown(super::STOPPED), ..outcome },
            None => search().decide(outcome.position.1, siblings),
        };
        let conjunct = conjunct.filter(|label| label.span != obligation.clause);
        let time = outcome.time + started.elapsed().saturating_sub(lent);
        self.reported(Outcome {
            verdict,
            conjunct,
            counterexample,
            effort,
            cached: cached && outcome.cached,
            time,
            ..outcome
        })
    }

    /// Which of these proofs, made on another VC of the same declaration, can be made on this one.
    /// Each gets the effort that it took, and at least `least`; without one, only those that need no attempt can.
    pub fn proves_again(self, proved: &[&Outcome], least: Option<Effort>) -> Vec<bool> {
        let timeout = self.setting.timeout;
        let obligation = |outcome: &Outcome| &self.vc.obligations[outcome.position.1];
        let is_trivial = |outcome: &Outcome| trivial_proof(self.vc, obligation(outcome)).is_some();
        let left: Vec<&Outcome> =
            proved.iter().copied().filter(|outcome| least.is_some() && !is_trivial(outcome)).collect();
        let retry = |outcomes: &[&Outcome]| -> Vec<usize> {
            let indices: Vec<usize> = outcomes.iter().map(|outcome| outcome.position.1).collect();
            let trials =
                batch(self.vc, &indices).run(self.setting, &mut self.vc.dag.clone(), Allowance::EachStep(timeout / 2));
            let succeeds = |(outcome, trial): &(&&Outcome, Trial)| {
                let effort = outcome.effort.max(least.unwrap_or(Effort::Shared));
                trial.proof.is_some()
                    || effort > Effort::Shared
                        && Search::new(
                            self,
                            obligation(outcome),
                            &format!("{} again", outcome.id),
                            timeout,
                            &AtomicBool::default(),
                        )
                        .proves_within(effort)
            };
            outcomes.par_iter().zip(trials).filter(succeeds).map(|(outcome, _)| outcome.position.1).collect()
        };
        let found: FxHashSet<usize> = left.par_chunks(batch_size(left.len())).flat_map_iter(retry).collect();
        proved.iter().map(|outcome| is_trivial(outcome) || found.contains(&outcome.position.1)).collect()
    }

    /// Whether the obligation at this index needs no more than a shared solver, and none of the user's lemmas, which
    /// may be false.
    pub fn proves_quickly(self, index: usize, deadline: Instant, cached: &AtomicBool) -> bool {
        if trivial_proof(self.vc, &self.vc.obligations[index]).is_some() {
            return true;
        }
        let background = self.setting.background;
        let facts = &background.module.scope.theory.facts()[..background.facts];
        let lemmas = facts.iter().filter(|fact| !fact.standard && fact.origin == Origin::Lemma).map(|fact| fact.id);
        let without: Vec<Id> = lemmas.chain(background.without.iter().copied()).collect();
        let setting = Setting { background: Background { without: &without, ..background }, ..self.setting };
        let trials = batch(self.vc, &[index]).run(setting, &mut self.vc.dag.clone(), Allowance::Until(deadline));
        cached.fetch_and(trials[0].cached != Some(false), Relaxed);
        trials[0].proof.is_some()
    }

    fn reported(self, outcome: Outcome) -> Outcome {
        if !outcome.verdict.is_proved() {
            (self.run.failed)(&outcome);
        }
        outcome
    }
}
