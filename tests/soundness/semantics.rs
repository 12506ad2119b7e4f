//! The interpreter, the type checker and the inferred pre-writes, against the small-step semantics.

use crate::program::{self, Program, assert_share, check, programs};
use crate::reference::machine::{End, State};
use crate::reference::pure::Eliminator;
use crate::reference::{Parameter, Prototype, handlers, surface};
use comav::coma::interpreter::{self, Execution};
use comav::logic::types::Id;
use comav::logic::value::Value;

/// Far more than the steps of any run that the interpreter's fuel allows.
const STEPS: usize = 50_000;

/// How the interpreter's run ended, if it did.
fn ending(program: &Program, execution: &Execution) -> Option<End> {
    let integer = |value: &Value| value.as_int().unwrap().clone();
    Some(match &execution.end {
        interpreter::End::Outcome(_, values) => {
            End::Returned(values.iter().map(integer).collect(), integer(&execution.references[0].1))
        }
        interpreter::End::Halted(_) => End::Halted,
        interpreter::End::Failed(failure) => End::Failed(
            Some(failure.clause).filter(|clause| clause.file == program.entry().handler().signature.span.file),
        ),
        interpreter::End::CannotTell(_, why) => panic!("{why}, with {program}"),
        interpreter::End::OutOfFuel => return None,
    })
}

/// Each run that ends, by the interpreter and then by the reference, with the reference's last state.
fn each_run(quick: u64, mut visit: impl FnMut(&Program, [i64; 3], End, Option<End>, &State)) {
    let (mut runs, mut ended) = (0, 0);
    for program in programs(quick) {
        let groups = handlers(&program.module);
        for inputs in program.inputs(4) {
            runs += 1;
            let Some(interpreted) = ending(&program, &program.run(inputs)) else { continue };
            let mut state = State::new(groups.clone(), inputs);
            let stepped = (0..STEPS).find_map(|_| state.step().err());
            visit(&program, inputs, interpreted, stepped, &state);
            ended += 1;
        }
    }
    assert_share("runs that end", ended, runs, 80);
}

#[test]
fn the_interpreter_agrees_with_the_small_step_semantics() {
    let (mut runs, mut returned, mut failed) = (0, 0, 0);
    each_run(300, |program, inputs, interpreted, stepped, _| {
        runs += 1;
        returned += usize::from(matches!(interpreted, End::Returned(..)));
        failed += usize::from(matches!(interpreted, End::Failed(_)));
        assert_eq!(Some(interpreted), stepped, "on {inputs:?}, with {program}");
    });
    assert_share("runs that return", returned, runs, 20);
    assert_share("runs that fail", failed, runs, 15);
}

#[test]
fn inferred_prewrites_cover_every_write() {
    let (mut runs, mut covered) = (0, 0);
    each_run(300, |program, inputs, _, _, state| {
        assert_eq!(
            state.uncovered_calls, 0,
            "a call follows a write that it does not list, on {inputs:?}, with {program}"
        );
        runs += 1;
        covered += usize::from(state.covered_calls > 0);
    });
    assert_share("runs that call a handler after one of its pre-writes", covered, runs, 20);
}

/// Theorems 2 and 3: no state is stuck, and comav's checker accepts each.
#[test]
fn progress_and_preservation() {
    let mut states = 0;
    for program in programs(60) {
        let inputs = program.inputs(1)[0].map(i64::abs);
        let mut state = State::new(handlers(&program.module), inputs);
        for _ in 0..60 {
            let parameters = vec![Parameter::Outcome(state.exit.clone())];
            let file =
                surface::file(&[vec![(Prototype { id: Id::fresh(), prewrites: None, parameters }, state.whole())]]);
            if let Err(errors) = check(&file) {
                panic!("{}, in\n{file}\nreached on {inputs:?}, with {program}", errors[0].message);
            }
            states += 1;
            match state.step() {
                Ok(()) => state.collect_garbage(),
                Err(End::Stuck(why)) => panic!("stuck on {why}, in\n{file}\nreached on {inputs:?}, with {program}"),
                Err(_) => break,
            }
        }
    }
    assert!(states >= 1000, "only {states} states");
}

#[test]
fn eliminating_references_keeps_the_result() {
    for program in programs(300) {
        let mut eliminator = Eliminator::default();
        let file =
            surface::file(&handlers(&program.module).iter().map(|group| eliminator.group(group)).collect::<Vec<_>>());
        let pure = check(&file).unwrap_or_else(|errors| panic!("{}, in\n{file}\nfrom {program}", errors[0].message));
        assert!(!file.to_string().contains('&'), "a reference is left in\n{file}");
        let exit = program.entry().handler().signature.outcomes().next().unwrap();
        for inputs in program.inputs(8) {
            let Some(expected) = ending(&program, &program.run(inputs)) else { continue };
            let mut execution = program::run(&pure, &inputs, STEPS as u64);
            // The outcome now receives the entry's reference first, if that may have changed.
            if let interpreter::End::Outcome(name, values) = &mut execution.end {
                let last = if exit.prewrites().is_empty() { Value::int(inputs[0]) } else { values.remove(0) };
                execution.references.push((*name, last));
            }
            assert_eq!(ending(&program, &execution), Some(expected), "on {inputs:?}, in\n{file}\nfrom {program}");
        }
    }
}
