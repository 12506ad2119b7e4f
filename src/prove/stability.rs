//! Proves again under other seeds, to find the obligations that are proved by luck.

use super::{Outcome, Prover, Run};
use crate::coma::module::Module;
use crate::source::Diagnostic;
use std::sync::Arc;

impl Prover {
    /// Marks the brittle outcomes, and returns a warning for each.
    pub(super) fn stability(&self, modules: &[Arc<Module>], run: Run, outcomes: &mut [Outcome]) -> Vec<Diagnostic> {
        let mut proofs = vec![0; outcomes.len()];
        for seed in 1..=run.stability {
            let (again, _) = self.verify_modules(
                modules,
                Run { seed, refuter: None, grounds: None, assumptions: false, failed: &|_| (), ..run },
            );
            proofs.iter_mut().zip(again).for_each(|(count, outcome)| *count += u32::from(outcome.verdict.is_proved()));
        }
        let judge = |(outcome, count): (&mut Outcome, u32)| {
            outcome.brittle = count != if outcome.verdict.is_proved() { run.stability } else { 0 };
            let message = || {
                format!(
                    "brittle: proved under {count} of {} other seeds: {}, in `{}`",
                    run.stability, outcome.explanation, outcome.owner
                )
            };
            outcome.brittle.then(|| Diagnostic::warning(outcome.span, message()))
        };
        outcomes.iter_mut().zip(proofs).filter_map(judge).collect()
    }
}
