//! Tries a failed obligation on concrete inputs: by the front end's own interpreter, or else on the Coma.

use crate::coma::interpreter::{self, Chooser, End, Failure};
use crate::coma::module::{Module, Owner, Subject};
use crate::coma::program::Global;
use crate::frontend::{Replay, Replayed, Suspect};
use crate::logic::eval::Evaluator;
use crate::logic::int_map::IntMap;
use crate::logic::sample::Sampler;
use crate::logic::term::{Term, Var};
use crate::logic::types::Id;
use crate::logic::value::Value;
use crate::source::Name;
use crate::vc::{self, Obligation};

/// Calls and steps of evaluation in one replay.
const FUEL: u64 = 20_000;
const EFFORT: u64 = 400_000;

/// A failed obligation and what surrounds it.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub module: &'a Module,
    pub owner: &'a Owner,
    pub vc: &'a vc::Vc,
    pub obligation: &'a Obligation,
    pub front_end: Option<&'a dyn Replay>,
}

/// A model's value for a variable of a handler that `any` may call.
pub type Chosen = (Id, Id, Value);

/// Follows the model where it can, and otherwise chooses at random.
struct Guide<'a> {
    chosen: Vec<&'a Chosen>,
    /// The handlers called so far.
    called: Vec<Id>,
    sampler: Sampler<'a>,
    random: fastrand::Rng,
    consulted: bool,
}

impl Chooser for Guide<'_> {
    fn propose(&mut self, handler: Id, var: Var, attempt: usize) -> Value {
        self.consulted = true;
        let offered: Vec<&Value> =
            self.chosen.iter().filter(|each| (each.0, each.1) == (handler, var.id)).map(|each| &each.2).collect();
        let earlier = self.called.iter().filter(|&&each| each == handler).count();
        if attempt < offered.len() {
            offered[(earlier + attempt) % offered.len()].clone()
        } else {
            self.sampler.value(var.ty, 1 + attempt as u32 / 2)
        }
    }

    fn pick(&mut self, candidates: &[Id]) -> usize {
        let index = self.random.usize(..candidates.len());
        self.consulted = true;
        self.called.push(candidates[index]);
        index
    }
}

pub fn shown(values: &[(Name, Value)]) -> Vec<(String, String)> {
    values.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

/// A negative fraction would be taken for an option.
fn argument(value: &Value) -> String {
    let text = value.to_string();
    if text.starts_with('-') && text.contains(' ') { format!("({text})") } else { text }
}

pub struct Trial {
    pub result: Replayed,
    /// Another seed could give another result.
    pub may_vary: bool,
    /// The inputs were allowed, but the run failed elsewhere or could not go on: the code may be wrong on them.
    pub cut_short: bool,
}

impl From<Replayed> for Trial {
    fn from(result: Replayed) -> Trial {
        Trial { result, may_vary: false, cut_short: false }
    }
}

impl Case<'_> {
    pub fn replay(&self, inputs: &[(Name, Value)], chosen: &[Chosen], seed: u64) -> Trial {
        if !inputs.iter().all(|(_, value)| self.exists(value)) {
            return Replayed::CannotTell.into();
        }
        let Obligation { kind, span, ref explanation, .. } = *self.obligation;
        match (self.front_end, &self.owner.subject) {
            (Some(front_end), _) => {
                front_end.replay(&Suspect { owner: self.owner.name.name, kind, explanation, span, inputs }).into()
            }
            (None, Subject::Goal(goal)) => {
                self.evaluate(&vc::goal_formula(&self.module.scope.theory, goal), inputs).into()
            }
            (None, Subject::Handler(global)) => self.execute(global, inputs, chosen, seed),
        }
    }

    /// A candidate model may hold a record that breaks the invariant of its type.
    fn exists(&self, value: &Value) -> bool {
        Evaluator::with_steps(&self.module.scope.theory, EFFORT).keeps_invariants(value) == Some(true)
    }

    fn evaluate(&self, formula: &Term, inputs: &[(Name, Value)]) -> Replayed {
        let ((variables, body), mut values) = (vc::outermost(formula), IntMap::default());
        variables.iter().zip(inputs).for_each(|(var, (_, value))| values.insert(var.id.0, value.clone()));
        match Evaluator::with_steps(&self.module.scope.theory, EFFORT).holds(body, &values) {
            Ok(false) => Replayed::Fails { arguments: None, inputs: shown(inputs), values: Vec::new() },
            _ => Replayed::CannotTell,
        }
    }

    fn execute(&self, global: &Global, inputs: &[(Name, Value)], chosen: &[Chosen], seed: u64) -> Trial {
        let theory = &self.module.scope.theory;
        let mut guide = Guide {
            chosen: chosen.iter().filter(|(_, _, value)| self.exists(value)).collect(),
            called: Vec::new(),
            sampler: Sampler::new(theory, seed).with_one_abstract_value(),
            random: fastrand::Rng::with_seed(seed),
            consulted: false,
        };
        // A formula that was not checked may be false, and the obligation may assume it: such a run shows nothing.
        let options = interpreter::Options {
            fuel: Some(FUEL),
            effort: Some(EFFORT),
            strict: true,
            trace: None,
            chooser: Some(&mut guide),
        };
        let execution =
            interpreter::run(theory, global, inputs.iter().map(|(_, value)| value.clone()).collect(), options);
        let cut_short = execution.under_barrier && matches!(execution.end, End::Failed(_) | End::CannotTell(..));
        let result = match execution.end {
            End::Failed(failure) if self.is_this(&failure) => {
                let name = global.handler().signature.name;
                let entry = self.module.name.map_or(name.to_string(), |module| format!("{module}.{name}"));
                let arguments =
                    ["--entry".to_owned(), entry].into_iter().chain(inputs.iter().map(|(_, value)| argument(value)));
                Replayed::Fails {
                    arguments: (!guide.consulted).then(|| arguments.collect()),
                    inputs: shown(inputs),
                    values: shown(&failure.values),
                }
            }
            End::Outcome(..) | End::Halted(_) if execution.under_barrier => Replayed::Passes { inputs: shown(inputs) },
            _ => Replayed::CannotTell,
        };
        Trial { result, may_vary: guide.consulted, cut_short }
    }

    /// One assertion gives several obligations, which the calls that lead to it tell apart.
    fn is_this(&self, failure: &Failure) -> bool {
        let Obligation { clause, span, related, .. } = *self.obligation;
        let same_call = match failure.site {
            Some(site) => site == span,
            None => span == clause && related.is_none_or(|(call, _)| Some(call) == failure.call),
        };
        failure.under_barrier && failure.clause == clause && same_call
    }
}
