//! The looks for a failing run that a search takes between its attempts, and beside the long ones.

use super::{Search, Subject};
use crate::prove::evidence::Proof;
use crate::prove::portfolio::Setback;
use crate::prove::strategy::Effort;
use crate::prove::task::Task;
use crate::prove::{Counterexample, Open, PUT_OFF, Stage, Verdict};
use crate::source::{Cancel, limits};
use crate::vc::{Obligation, Piece};
use std::cell::Cell;
use std::time::{Duration, Instant};

impl<'a> Search<'a> {
    /// The long attempts. If a core is idle a failing run is looked for beside them, and either ends the other.
    pub(super) fn persist(&mut self, task: &Task, setback: &mut Setback) -> Option<Proof> {
        let setting = self.subject.setting;
        let wanted = self.unsearched.contains(&Stage::Thorough) && self.subject.run.refuter.is_some();
        let Some(core) = wanted.then(|| setting.prover.cores.borrow()).flatten() else {
            return self.attempt(task, Effort::Long, setback);
        };
        let race = setting.cancel.child();
        let refute = self.refutation(task, Stage::Thorough, &race);
        let (proof, found) = std::thread::scope(|scope| {
            let beside = std::thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, || {
                let found = refute();
                drop(core);
                if found.as_ref().is_some_and(Counterexample::is_failing_run) {
                    race.cancel();
                }
                found
            });
            let proof = self.portfolio.run(&mut self.dag, task, Effort::Long, &race, setback);
            if proof.is_some() || setback.is_refuted() {
                race.cancel();
            }
            (proof, beside.ok().map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
        });
        if let (None, Some(found)) = (&proof, found) {
            self.unsearched.retain(|&stage| stage != Stage::Thorough);
            self.found = found;
        }
        proof
    }

    pub(super) fn has_failing_run(&self) -> bool {
        self.found.as_ref().is_some_and(Counterexample::is_failing_run)
    }

    /// Makes one stage of the search for a counterexample, unless it has been made. Says whether a run fails.
    pub(super) fn look(&mut self, task: &Task, stage: Stage) -> bool {
        if self.unsearched.contains(&stage) {
            self.unsearched.retain(|&other| other != stage);
            self.found = match self.siblings.filter(|_| stage == Stage::Early) {
                Some((own, siblings)) => {
                    siblings.failing_run(own, stage, &|index, stage| self.search_whole(index, stage)).cloned()
                }
                None => self.refutation(task, stage, self.subject.setting.cancel)(),
            };
        }
        self.has_failing_run()
    }

    /// The verdict, if this stage finds a failing run for the obligation or for one of its siblings.
    pub(super) fn cut_short(&mut self, stage: Stage) -> Option<Verdict> {
        let (own, siblings) = self.siblings.filter(|_| self.subject.run.hurries)?;
        let (started, own_time) = (Instant::now(), Cell::new(Duration::ZERO));
        let search = &|index, stage| {
            let found = self.search_whole(index, stage);
            // Its own search is the first.
            if index == own {
                own_time.set(started.elapsed());
            }
            found
        };
        let failing = siblings.failing(own, stage, search);
        self.lend(started.elapsed().saturating_sub(own_time.get()));
        if failing? != own {
            self.unsearched.clear();
            return Some(Verdict::unknown(PUT_OFF));
        }
        self.found = siblings.failing_run(own, stage, &|index, stage| self.search_whole(index, stage)).cloned();
        Some(Verdict::Refuted)
    }

    /// Takes time that went to other obligations off this one's clock.
    fn lend(&mut self, time: Duration) {
        self.lent += time;
        self.last_call += time;
        self.portfolio.deadline += time;
    }

    /// For the stages that do not depend on the part that is open, which any sibling can make.
    fn search_whole(&self, index: usize, stage: Stage) -> Option<Counterexample> {
        let obligation = &self.subject.vc.obligations[index];
        let whole = Piece { hypotheses: Vec::new(), goal: obligation.goal, label: None };
        self.search_of(obligation, whole, stage, self.subject.setting.cancel)()
    }

    fn refutation<'c>(
        &self,
        task: &Task,
        stage: Stage,
        cancel: &'c Cancel,
    ) -> impl FnOnce() -> Option<Counterexample> + Send + use<'a, 'c> {
        self.search_of(self.obligation, task.piece(&self.subject.vc.paths.facts(self.obligation.path)), stage, cancel)
    }

    fn search_of<'c>(
        &self,
        obligation: &'a Obligation,
        piece: Piece,
        stage: Stage,
        cancel: &'c Cancel,
    ) -> impl FnOnce() -> Option<Counterexample> + Send + use<'a, 'c> {
        let subject @ Subject { setting, run, owner, vc } = self.subject;
        let (deadline, cached) = (self.last_call, self.cached);
        let dag = self.dag.clone();
        move || {
            run.refuter?.counterexample(Open {
                prover: setting.prover,
                background: setting.background,
                owner,
                vc,
                obligation,
                front_end: run.replay,
                dag,
                piece: &piece,
                stage,
                is_proved: &|index| subject.proves_quickly(index, deadline, cached),
                deadline,
                cancel,
                cached,
            })
        }
    }
}
