//! Tries a failed obligation on concrete inputs: by the front end's own interpreter, or else on the Coma.

use super::allowed::Allowed;
use super::bounded::Witness;
use super::model::Chosen;
use super::proved::Proved;
use super::show::{Show, Trace};
use super::target::{Claim, Target};
use crate::coma::interpreter::{self, Chooser, End, Event, Execution};
use crate::coma::program::{Expr, Global};
use crate::frontend::{Replay, Replayed, Suspect};
use crate::logic::eval::{Evaluator, Interpretation};
use crate::logic::int_map::IntMap;
use crate::logic::sample::Sampler;
use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type};
use crate::logic::value::Value;
use crate::prove::{Counterexample, Diagnosis, Open};
use crate::source::Name;
use std::cell::RefCell;

/// Calls and steps of evaluation in one replay.
const FUEL: u64 = 20_000;
const EFFORT: u64 = 400_000;
/// Runs of the lowered program in which to meet again the failure that a front end found.
const ECHOES: u64 = 4;

/// A failed obligation and what surrounds it.
pub struct Case<'a> {
    pub open: &'a Open<'a>,
    pub allowed: Allowed<'a>,
    pub claim: Claim<'a>,
    pub target: Target,
    pub proved: Proved<'a>,
    /// Those of the inputs.
    pub types: Vec<Type>,
}

/// What decides the choices of a run.
#[derive(Clone, Copy)]
pub enum Choices<'a> {
    /// A model's values first, and then random ones from this seed.
    Guided(&'a [Chosen], u64),
    Witnessed(&'a Witness),
}

pub enum Trial {
    Fails(Box<Counterexample>),
    /// With the inputs as they are shown.
    Passes(Vec<(String, String)>),
    /// The inputs were allowed, but the run failed elsewhere or could not go on: the code may be wrong on them.
    CutShort,
    CannotTell,
}

/// Follows the model where it can, and otherwise chooses at random.
struct Guide<'a> {
    chosen: &'a [Chosen],
    allowed: Allowed<'a>,
    /// The handlers called so far.
    called: Vec<Id>,
    sampler: Sampler<'a>,
    random: fastrand::Rng,
    consulted: bool,
}

impl Chooser for Guide<'_> {
    fn propose(&mut self, handler: Id, var: Var, attempt: usize) -> Value {
        self.consulted = true;
        let offered: Vec<&Chosen> =
            self.chosen.iter().filter(|each| (each.handler, each.var) == (handler, var.id)).collect();
        let earlier = self.called.iter().filter(|&&each| each == handler).count();
        // The model's value may be for another instance of a polymorphic handler.
        match offered.get((earlier + attempt) % offered.len().max(1)) {
            Some(chosen) if attempt < offered.len() && chosen.ty == var.ty => chosen.value.clone(),
            _ => self.sampler.value(var.ty, 1 + attempt as u32 / 2),
        }
    }

    fn allows(&mut self, var: Var, value: &Value) -> bool {
        self.allowed.has(value, var.ty)
    }

    fn pick(&mut self, candidates: &[Id]) -> usize {
        let index = self.random.usize(..candidates.len());
        self.consulted = true;
        self.called.push(candidates[index]);
        index
    }
}

/// A negative fraction would be taken for an option.
fn argument(value: &Value) -> String {
    let text = value.to_string();
    let is_number = text.parse::<num_bigint::BigInt>().is_ok()
        || text.parse::<f64>().is_ok() && !text.contains(char::is_alphabetic);
    if text.starts_with('-') && !is_number { format!("({text})") } else { text }
}

impl Case<'_> {
    pub fn named(&self, inputs: &[Value]) -> Vec<(Name, Value)> {
        self.open.vc.inputs.iter().map(|&(name, _)| name).zip(inputs.iter().cloned()).collect()
    }

    /// Also says whether another seed could give another result.
    pub fn replay(&self, inputs: &[Value], chosen: &[Chosen], seed: u64) -> (Trial, bool) {
        if !inputs.iter().zip(&self.types).all(|(value, &ty)| self.allowed.has(value, ty)) {
            return (Trial::CannotTell, false);
        }
        let on_coma = || self.lowered(inputs, Choices::Guided(chosen, seed));
        match self.open.front_end.map(|front_end| self.by_front_end(front_end, inputs)) {
            None => on_coma(),
            // The source may make its checks in another order. A choice in the Coma may stand for code that has none.
            Some(Trial::CannotTell) => match on_coma() {
                (Trial::Fails(found), false) => (Trial::Fails(found), false),
                (passes @ Trial::Passes(_), _) if matches!(self.claim, Claim::Formula { .. }) => (passes, false),
                _ => (Trial::CannotTell, false),
            },
            Some(trial) => (trial, false),
        }
    }

    pub fn keeps_axioms(&self, inputs: &[Value]) -> bool {
        !self.allowed.is_contradicted(inputs, &self.types)
    }

    /// The run that the solver proposed, if its tables keep the axioms and it fails as promised.
    pub fn confirm(&self, witness: &Witness) -> Trial {
        let closed = Interpretation { domains: witness.carriers.clone(), ..witness.interpretation.clone() };
        let mut evaluator = Evaluator::with_steps(self.allowed.theory, 10 * EFFORT).interpreting(Some(&closed));
        let mut given = witness.inputs.iter().chain(witness.script.iter().flat_map(|choice| &choice.values));
        let is_lawful = witness.instances.iter().all(|(axiom, values)| evaluator.holds(axiom, values) == Ok(true))
            && given.all(|value| evaluator.keeps_invariants(value) == Some(true));
        if is_lawful { self.lowered(&witness.inputs, Choices::Witnessed(witness)).0 } else { Trial::CannotTell }
    }

    fn by_front_end(&self, front_end: &dyn Replay, inputs: &[Value]) -> Trial {
        let (obligation, owner) = (self.open.obligation, self.open.owner.name.name);
        let (kind, explanation, span) = (obligation.kind, &*obligation.explanation, obligation.span);
        let is_proved = &|clause| self.proved.covers_clause(clause);
        match front_end.replay(&Suspect { owner, kind, explanation, span, inputs: &self.named(inputs), is_proved }) {
            Some(Replayed::Fails { arguments, inputs, values }) => {
                let diagnosis = Diagnosis::Fails(arguments.and_then(|arguments| self.command(&arguments)));
                Trial::Fails(Box::new(Counterexample::new(inputs, values, diagnosis)))
            }
            Some(Replayed::Passes { inputs }) => Trial::Passes(inputs),
            None => Trial::CannotTell,
        }
    }

    /// Adds the conjunct at fault to a failure that a front end found, from a run of the lowered program.
    pub fn with_culprit(&self, found: Counterexample, inputs: &[Value]) -> Counterexample {
        let mut echoes = (0..ECHOES).filter(|_| self.open.front_end.is_some());
        let culprit = echoes.find_map(|seed| match self.lowered(inputs, Choices::Guided(&[], seed)).0 {
            Trial::Fails(echo) => Some(echo.culprit),
            _ => None,
        });
        Counterexample { culprit: culprit.unwrap_or(found.culprit), ..found }
    }

    fn lowered(&self, inputs: &[Value], choices: Choices) -> (Trial, bool) {
        let interpretation =
            if let Choices::Witnessed(witness) = choices { Some(&witness.interpretation) } else { None };
        let show = Show::new(self.open, interpretation);
        match &self.claim {
            Claim::Formula { variables, body } => (self.evaluate(variables, body, inputs, show), false),
            Claim::Handler(entry) => self.execute(entry, inputs, choices, show),
        }
    }

    fn evaluate(&self, variables: &[Var], body: &Term, inputs: &[Value], show: Show) -> Trial {
        let mut values = IntMap::default();
        variables.iter().zip(inputs).for_each(|(var, value)| values.insert(var.id.0, value.clone()));
        let mut evaluator = Evaluator::with_steps(self.allowed.theory, EFFORT).interpreting(show.interpretation);
        match evaluator.holds(body, &values) {
            Ok(false) => {
                let blame = evaluator.blame(body, &values);
                Trial::Fails(Box::new(show.failure(&self.named(inputs), &[], &blame, None)))
            }
            Ok(true) => Trial::Passes(show.bindings(&self.named(inputs))),
            Err(_) => Trial::CannotTell,
        }
    }

    fn execute(&self, entry: &Global, inputs: &[Value], choices: Choices, show: Show) -> (Trial, bool) {
        let (chosen, seed) = if let Choices::Guided(chosen, seed) = choices { (chosen, seed) } else { (&[][..], 0) };
        let (sampler, random) = (Sampler::new(self.allowed.theory, seed), fastrand::Rng::with_seed(seed));
        let mut guide = Guide { chosen, allowed: self.allowed, called: Vec::new(), sampler, random, consulted: false };
        let trace = RefCell::new(Trace::default());
        let mut visit = |expr: &Expr| trace.borrow_mut().visit(expr);
        let mut written = |event: Event| trace.borrow_mut().note(event);
        let is_proved = |arrival| self.proved.covers(arrival);
        // Any other formula that was not checked may be false, and the obligation may assume it: such a run shows nothing.
        let options = interpreter::Options {
            fuel: Some(FUEL),
            effort: Some(EFFORT),
            strict: true,
            is_proved: Some(&is_proved),
            trace: show.is_rust.then_some(&mut written),
            visit: show.is_rust.then_some(&mut visit),
            chooser: Some(&mut guide),
            script: if let Choices::Witnessed(witness) = choices { Some(&witness.script) } else { None },
            interpretation: show.interpretation,
            aside: self.target.aside,
        };
        let Execution { end, under_barrier, .. } =
            interpreter::run(self.allowed.theory, entry, inputs.to_vec(), options);
        let trial = match end {
            End::Failed(failure) if self.target.is(failure.arrival()) => {
                let repeats = !guide.consulted && show.interpretation.is_none() && self.target.aside.is_none();
                let repeats = repeats && self.open.front_end.is_none();
                let command = repeats.then(|| self.command(&self.arguments(entry, inputs))).flatten();
                let trace = trace.into_inner();
                let found = show.failure(&self.named(inputs), &trace.values(&failure, &show), &failure.blame, command);
                Trial::Fails(Box::new(Counterexample { path: trace.path, ..found }))
            }
            End::Outcome(..) | End::Halted(_) if under_barrier => Trial::Passes(show.bindings(&self.named(inputs))),
            End::Failed(_) | End::CannotTell(..) if under_barrier => Trial::CutShort,
            _ => Trial::CannotTell,
        };
        (trial, guide.consulted)
    }

    fn arguments(&self, entry: &Global, inputs: &[Value]) -> Vec<String> {
        let name = entry.handler().signature.name;
        let name = self.open.background.module.name.map_or(name.to_string(), |module| format!("{module}.{name}"));
        ["--entry".to_owned(), name].into_iter().chain(inputs.iter().map(argument)).collect()
    }

    fn command(&self, arguments: &[String]) -> Option<String> {
        let library = &self.open.prover.workspace.library;
        let path = library.sources.get(self.open.owner.name.span.file).path.clone();
        let mut words = vec!["comav".to_owned(), "run".to_owned(), path.clone()];
        for folder in library.folders() {
            words.extend(["-L".to_owned(), folder.to_string_lossy().into_owned()]);
        }
        (path != "-").then(|| words.iter().chain(arguments).map(|word| shell_word(word)).collect::<Vec<_>>().join(" "))
    }
}

fn shell_word(word: &str) -> String {
    let plain = !word.is_empty()
        && word.chars().all(|character| character.is_ascii_alphanumeric() || "_-./=:,+@".contains(character));
    if plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
