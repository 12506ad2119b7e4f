//! Looks for inputs on which a failed obligation really fails: in the solver's model, then by a seeded search.

use super::replay::{Case, Chosen, Trial};
use crate::frontend::Replayed;
use crate::logic::dag::{TRUE, TermId};
use crate::logic::sample::Sampler;
use crate::logic::value::Value;
use crate::prove::{Counterexample, Diagnosis, Open, Stage, strategy};
use crate::smt::{self, model::Model, model::Plan, model::Probes};
use crate::solver::{Allowance, Answer, Script};
use crate::source::{Name, Span};
use crate::vc::{Choice, Piece};
use rustc_hash::FxHashSet;
use std::sync::atomic::Ordering;
use std::time::Instant;

/// Random inputs tried, and the size that they grow to.
const TRIALS: u64 = 240;
const LARGEST: u64 = 12;
/// Runs on one model's inputs, where `any` leaves a choice.
const RERUNS: u64 = 8;
/// Bounds on the model's integers, tried in turn.
const BOUNDS: [Option<i64>; 3] = [Some(3), Some(120), None];

struct Reading {
    inputs: Vec<(Name, Value)>,
    values: Vec<(Name, Value)>,
    chosen: Vec<Chosen>,
}

/// What the runs that did not fail have shown.
#[derive(Default)]
struct Evidence {
    /// The first inputs on which the code was right.
    passing: Option<Vec<(String, String)>>,
    cut_short: bool,
}

pub fn find(open: Open) -> Option<Counterexample> {
    let Open { background, owner, vc, obligation, front_end, piece, stage, .. } = open;
    let case = Case { module: background.module, owner, vc, obligation, front_end };
    let hypotheses = vc.paths.facts(obligation.path);
    Search { open, hypotheses }.counterexample(case, piece, stage == Stage::Refuted)
}

struct Search<'a> {
    open: Open<'a>,
    /// The facts of the obligation's path.
    hypotheses: Vec<TermId>,
}

impl Search<'_> {
    /// `exact` says that the solver has refuted the piece, so that its model is one of the whole theory.
    fn counterexample(&mut self, case: Case, piece: &Piece, exact: bool) -> Option<Counterexample> {
        let reading = self.read_model(case, piece, exact);
        let mut evidence = Evidence::default();
        for (seed, reading) in (0..RERUNS).zip(reading.iter().cycle()) {
            let trial = case.replay(&reading.inputs, &reading.chosen, seed);
            let may_vary = trial.may_vary;
            if let Some(found) = self.weigh(case, trial, &mut evidence) {
                return Some(found);
            }
            if !may_vary {
                break;
            }
        }
        // The solver refutes what a run on the same inputs passes: only an annotation can explain that.
        let certain = exact && evidence.passing.is_some();
        let mut tried = FxHashSet::default();
        for seed in (0..TRIALS).take_while(|_| Instant::now() < self.open.deadline && !self.open.cancel.is_cancelled())
        {
            let mut sampler = Sampler::new(&case.module.scope.theory, seed);
            let sample = |&(name, input): &(Name, TermId)| {
                (name, sampler.value(case.vc.dag.ty(input), (1 + seed * LARGEST / TRIALS) as u32))
            };
            let inputs: Vec<(Name, Value)> = case.vc.inputs.iter().map(sample).collect();
            let text = format!("{inputs:?}");
            if !tried.contains(&text) {
                let trial = case.replay(&inputs, &[], seed);
                tried.extend((!trial.may_vary).then_some(text));
                if let Some(found) = self.weigh(case, trial, &mut evidence) {
                    return Some(found);
                }
            }
        }
        let passing = evidence.passing.filter(|_| certain || !evidence.cut_short);
        let describe = |values: &[(Name, Value)]| match case.front_end {
            Some(front_end) => values.iter().filter_map(|(name, value)| front_end.describe(*name, value)).collect(),
            None => super::replay::shown(values),
        };
        let values = reading.as_ref().map(|reading| describe(&reading.values));
        match passing.and_then(|inputs| Some((inputs, self.weak_annotation(case, piece)?))) {
            Some((inputs, (what, span))) => Some(Counterexample {
                inputs,
                values: values.unwrap_or_default(),
                diagnosis: Diagnosis::Weak(what, span),
            }),
            None => Some(Counterexample {
                inputs: describe(&reading?.inputs),
                values: values?,
                diagnosis: Diagnosis::CannotTell,
            }),
        }
    }

    /// The counterexample, if the trial is a failing run.
    fn weigh(&self, case: Case, trial: Trial, evidence: &mut Evidence) -> Option<Counterexample> {
        evidence.cut_short |= trial.cut_short;
        match trial.result {
            Replayed::Fails { arguments, inputs, values } => {
                let command = arguments.and_then(|arguments| self.command(case, &arguments));
                return Some(Counterexample { inputs, values, diagnosis: Diagnosis::Fails(command) });
            }
            Replayed::Passes { inputs } => evidence.passing = evidence.passing.take().or(Some(inputs)),
            Replayed::CannotTell => {}
        }
        None
    }

    /// The places before the obligation where the VC forgets values, latest first, with those that its goal reads ahead.
    fn choices<'c>(&self, case: Case<'c>, piece: &Piece) -> Vec<&'c Choice> {
        let (mut seen, mut choices) = (FxHashSet::default(), Vec::<&Choice>::new());
        let mut left: Vec<&Choice> = case.vc.choices.iter().skip(1).rev().collect();
        for roots in [vec![piece.goal], [&self.hypotheses[..], &piece.hypotheses].concat()] {
            self.open.dag.reachable(roots, &mut seen);
            choices.extend(left.extract_if(.., |choice| choice.values.iter().any(|(_, term)| seen.contains(term))));
        }
        choices
    }

    fn weak_annotation(&self, case: Case, piece: &Piece) -> Option<(String, Span)> {
        let sources = self.open.prover.sources();
        let is_users = |(_, span): &(String, Span)| !sources.get(span.file).path.starts_with("<stdlib>");
        self.choices(case, piece)
            .into_iter()
            .filter_map(|choice| choice.annotation.map(|each| each.describe(case.front_end.is_none())))
            .find(is_users)
    }

    fn read_model(&mut self, case: Case, piece: &Piece, exact: bool) -> Option<Reading> {
        let (theory, mut probes, choices) = (&case.module.scope.theory, Probes::default(), self.choices(case, piece));
        let mut plan = |terms: &[(Name, TermId)]| {
            terms.iter().map(|&(name, term)| (name, probes.plan(&mut self.open.dag, theory, term))).collect::<Vec<_>>()
        };
        let (inputs, values) = (plan(&case.vc.inputs), plan(&case.obligation.values));
        let mut chosen: Vec<(&Choice, _, Plan)> = Vec::new();
        for choice in choices.into_iter().filter(|_| case.front_end.is_none()) {
            chosen.extend(
                choice.values.iter().map(|&(var, term)| (choice, var, probes.plan(&mut self.open.dag, theory, term))),
            );
        }
        chosen.sort_by_key(|(choice, ..)| choice.path);

        let reply = self.model_text(piece, &probes, exact)?;
        let model = Model::parse(&reply, probes.terms.len())?;
        let read =
            |plans: &[(Name, Plan)]| plans.iter().map(|(name, plan)| (*name, model.value(plan, exact))).collect();
        let chosen =
            chosen.iter().map(|(choice, var, plan)| (choice.handler, *var, model.value(plan, exact))).collect();
        Some(Reading { inputs: read(&inputs), values: read(&values), chosen })
    }

    /// The probes' values in the smallest model found. With quantifiers it may be only Z3's candidate.
    fn model_text(&mut self, piece: &Piece, probes: &Probes, exact: bool) -> Option<String> {
        let (hypotheses, negated) = ([&self.hypotheses[..], &piece.hypotheses].concat(), self.open.dag.not(piece.goal));
        let restrictions: Vec<TermId> =
            BOUNDS.iter().map(|&bound| probes.smallness(&mut self.open.dag, bound)).chain([TRUE]).collect();
        let others = [&[negated], &restrictions[..], &probes.terms].concat();
        for attempt in strategy::for_models(exact) {
            let query =
                smt::encode(&mut self.open.dag, self.open.background, attempt.encoding, &hypotheses, &others).ok()?;
            let stated = query.first_assertions(hypotheses.len() + 1);
            let (restrictions, asked) = query.terms[hypotheses.len() + 1..].split_at(restrictions.len());
            let readings: String = asked.iter().map(|term| format!("(eval {term} :completion true)\n")).collect();
            for restriction in restrictions {
                let mut script = Script::single(format!("{stated}(assert {restriction})\n"), query.theories);
                script.steps[0].after = readings.clone();
                let solvers = &self.open.prover.solvers;
                let allowed = Allowance::Until(self.open.deadline);
                let reply = solvers.ask(solvers.z3(), &script, &attempt.tuning, allowed, self.open.cancel).remove(0);
                self.open.cached.fetch_and(reply.cached, Ordering::Relaxed);
                match (reply.answer().ok()?, reply.details()) {
                    (Answer::Unsat, _) => {}
                    (_, Some(values)) => return Some(values.to_owned()),
                    _ => break,
                }
            }
        }
        None
    }

    fn command(&self, case: Case, arguments: &[String]) -> Option<String> {
        let path = self.open.prover.sources().get(case.owner.name.span.file).path.clone();
        let folders = self
            .open
            .prover
            .workspace
            .library
            .folders()
            .iter()
            .flat_map(|folder| ["-L".to_owned(), folder.to_string_lossy().into_owned()]);
        let words = ["comav".to_owned(), "run".to_owned(), path.clone()]
            .into_iter()
            .chain(folders)
            .chain(arguments.iter().cloned());
        (path != "-").then(|| words.map(|word| shell_word(&word)).collect::<Vec<_>>().join(" "))
    }
}

fn shell_word(word: &str) -> String {
    let plain = !word.is_empty()
        && word.chars().all(|character| character.is_ascii_alphanumeric() || "_-./=:,+@".contains(character));
    if plain { word.to_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
