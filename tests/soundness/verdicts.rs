//! What is proved never fails in a run.

use crate::program::{PROVER, assert_share, programs};
use comav::coma::interpreter::End;
use comav::prove::Run;
use comav::vc::{self, Form};

/// The first assertion to fail in a run must itself be unproved, so programs that do not verify test the verifier too.
#[test]
fn a_proved_assertion_never_fails() {
    let (mut total, mut verified, mut failing) = (0, 0, 0);
    for program in programs(300) {
        let module = &program.module;
        let run = || Run::default();
        let (outcomes, errors) = PROVER.install(|| PROVER.verify_modules(std::slice::from_ref(module), run()));
        assert!(errors.is_empty(), "{}, with {program}", errors[0].message);
        let obligations: Vec<_> = module
            .owners
            .iter()
            .flat_map(|owner| vc::generate(module, owner, Form::Compact).unwrap().obligations)
            .collect();
        assert_eq!(obligations.len(), outcomes.len());
        let unproved: Vec<_> =
            obligations.iter().zip(&outcomes).filter(|(_, outcome)| !outcome.verdict.is_proved()).collect();

        let mut fails = false;
        for inputs in program.inputs(24) {
            // Above its barrier, the entry only states what it asks of its callers.
            let End::Failed(failure) = program.run(inputs).end else { continue };
            fails |= failure.under_barrier;
            // Nothing is claimed of what follows a call to an unknown handler.
            let reported = unproved.iter().any(|(each, _)| each.clause == failure.clause || each.kind == "barrier");
            assert!(reported || !failure.under_barrier, "on {inputs:?}, {failure:?} was proved, with {program}");
        }
        total += 1;
        verified += usize::from(unproved.is_empty());
        failing += usize::from(fails);
    }
    assert_share("programs that verify", verified, total, 20);
    assert_share("programs that fail in a run", failing, total, 20);
}
