//! Runs the source program on a counterexample.

use super::program::{Local, Procedure, Program};
use super::semantics::{self, Failure, Runtime, Stop};
use crate::frontend::{Replay, Replayed, Suspect};
use crate::logic::sample::Sampler;
use crate::logic::value::Value;
use crate::source::Name;
use rustc_hash::FxHashMap;

/// Steps of evaluation in one run.
const EFFORT: u64 = 100_000;
/// Runs on one input, where guards or unassigned results leave a choice.
const VARIATIONS: u64 = 6;

pub struct Replayer {
    program: Program,
    owners: FxHashMap<Name, usize>,
}

impl Replayer {
    pub fn new(program: Program) -> Replayer {
        let owners = program.own().iter().map(|each| each.name.name).zip(program.first_own..).collect();
        Replayer { program, owners }
    }

    /// The suspect's values in the order of the parameters, if their sorts allow them.
    fn inputs(&self, procedure: &Procedure, suspect: &Suspect) -> Option<Vec<Value>> {
        let given: FxHashMap<Name, &Value> = suspect.inputs.iter().map(|(name, value)| (*name, value)).collect();
        let mut runtime = Runtime::bounded(&self.program, EFFORT);
        let input = |each: &Local| {
            given.get(&each.var.name).copied().filter(|value| runtime.fits(each, value) == Some(true)).cloned()
        };
        procedure.inputs().map(input).collect()
    }

    fn command(&self, procedure: &Procedure, seed: u64, inputs: &[(String, String)]) -> Vec<String> {
        let entry = (!procedure.bare).then(|| ["--entry".to_owned(), procedure.name.name.to_string()]);
        let choices = (seed != 0).then(|| ["--choices".to_owned(), seed.to_string()]);
        entry
            .into_iter()
            .chain(choices)
            .flatten()
            .chain(inputs.iter().map(|(name, value)| format!("{name}={value}")))
            .collect()
    }
}

/// Whether this is the suspect's check, reached as the suspect's obligation reaches it: under the owner's barrier
/// and no other. A check of a callee is reported at the owner's call.
fn is_suspect(failure: &Failure, suspect: &Suspect) -> bool {
    let [owner, callees @ ..] = &failure.calls[..] else { return false };
    let place = callees.first().and_then(|call| call.site).unwrap_or(failure.clause);
    let same_check = suspect.kind == failure.kind.name()
        && [&failure.description(), &failure.explanation].map(String::as_str).contains(&suspect.explanation);
    owner.hidden && callees.iter().all(|call| !call.hidden) && place == suspect.span && same_check
}

impl Replay for Replayer {
    fn replay(&self, suspect: &Suspect) -> Option<Replayed> {
        let procedure = &self.program.procedures[*self.owners.get(&suspect.owner)?];
        let values = self.inputs(procedure, suspect)?;
        let names = procedure.inputs().map(|each| each.var.name.to_string());
        let inputs: Vec<(String, String)> = names.zip(values.iter().map(Value::to_string)).collect();
        let (mut passes, mut sampled) = (false, false);
        for seed in 0..VARIATIONS {
            let run = |strict| {
                let mut runtime = Runtime::bounded(&self.program, EFFORT);
                (runtime.strict, runtime.seed) = (strict, seed);
                runtime.sampler = sampled.then(|| Sampler::new(self.program.theory(), seed));
                (semantics::simulate(&mut runtime, procedure, values.clone()), runtime)
            };
            let (mut ending, mut runtime) = run(true);
            if matches!(&ending, Err(Stop::CannotTell(span, why)) if why != semantics::UNASSIGNED && (suspect.is_proved)(*span))
            {
                let (later, lenient) = run(false);
                if lenient.unchecked.keys().all(|&span| (suspect.is_proved)(span)) {
                    (ending, runtime) = (later, lenient);
                }
            }
            match ending {
                Err(Stop::Failed(failure)) if is_suspect(&failure, suspect) => {
                    let arguments = (!sampled).then(|| self.command(procedure, seed, &inputs));
                    let values =
                        failure.values.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
                    return Some(Replayed::Fails { arguments, inputs, values });
                }
                Ok(_) | Err(Stop::Halted) => passes = !sampled,
                Err(Stop::CannotTell(_, why)) if why == semantics::UNASSIGNED => sampled = true,
                _ => {}
            }
            if runtime.draws == 0 && !sampled {
                break;
            }
        }
        passes.then_some(Replayed::Passes { inputs })
    }

    fn describe(&self, name: Name, value: &Value) -> Option<(String, String)> {
        self.program.shows(name).then(|| (name.to_string(), value.to_string()))
    }
}
