//! Reads the solver's model of the obligation itself, in which loops and calls are only their annotations.

use super::questions::Questions;
use crate::logic::dag::{TRUE, TermId};
use crate::logic::types::{Id, Type};
use crate::logic::value::Value;
use crate::prove::{Open, Stage, strategy};
use crate::smt;
use crate::smt::model::{Model, Plan, Probes};
use crate::solver::Answer;
use crate::source::{Name, Span};
use crate::vc::Choice;
use rustc_hash::FxHashSet;

/// Bounds on the model's integers, tried in turn.
const BOUNDS: [Option<i64>; 3] = [Some(3), Some(120), None];

/// A model's value for a variable of a handler that `any` may call.
pub struct Chosen {
    pub handler: Id,
    pub var: Id,
    pub ty: Type,
    pub value: Value,
}

pub struct Reading {
    pub inputs: Vec<Value>,
    /// At the failing line.
    pub values: Vec<(Name, Value)>,
    pub chosen: Vec<Chosen>,
    /// It is a model of the whole theory, and not only the solver's candidate for one.
    pub exact: bool,
}

fn hypotheses(open: &Open) -> Vec<TermId> {
    [&open.vc.paths.facts(open.obligation.path)[..], &open.piece.hypotheses].concat()
}

/// The places before the obligation where the VC forgets values, latest first, with those that its goal reads ahead.
fn choices<'a>(open: &Open<'a>) -> Vec<&'a Choice> {
    let (mut seen, mut choices) = (FxHashSet::default(), Vec::new());
    let mut left: Vec<&Choice> = open.vc.choices.iter().skip(1).rev().collect();
    for roots in [vec![open.piece.goal], hypotheses(open)] {
        open.dag.reachable(roots, &mut seen);
        choices.extend(left.extract_if(.., |choice| choice.values.iter().any(|(_, term)| seen.contains(term))));
    }
    choices
}

/// The user's invariant or contract that is all that the obligation knows of some values.
pub fn weak_annotation(open: &Open) -> Option<(String, Span)> {
    let sources = open.prover.sources();
    let annotations = choices(open).into_iter().filter_map(|choice| choice.annotation);
    let mut described = annotations.map(|annotation| annotation.describe(open.front_end.is_none()));
    described.find(|(_, span)| !sources.get(span.file).path.starts_with("<stdlib>"))
}

/// The smallest model found.
pub fn read(open: &Open, questions: &Questions) -> Option<Reading> {
    let (theory, mut dag, mut probes) = (&open.background.module.scope.theory, open.dag.clone(), Probes::default());
    let mut plan = |term: TermId| probes.plan(&mut dag, theory, term);
    let inputs: Vec<Plan> = open.vc.inputs.iter().map(|&(_, term)| plan(term)).collect();
    let values: Vec<(Name, Plan)> = open.obligation.values.iter().map(|&(name, term)| (name, plan(term))).collect();
    let mut chosen = Vec::new();
    for choice in choices(open).into_iter().filter(|_| open.front_end.is_none()) {
        chosen.extend(choice.values.iter().map(|&(var, term)| (choice, var, open.dag.ty(term), plan(term))));
    }
    chosen.sort_by_key(|(choice, ..)| choice.path);

    let (hypotheses, negated) = (hypotheses(open), dag.not(open.piece.goal));
    let restrictions: Vec<TermId> =
        BOUNDS.iter().map(|&bound| probes.smallness(&mut dag, bound)).chain([TRUE]).collect();
    let others = [&[negated], &restrictions[..], &probes.terms].concat();
    let (reply, exact) = strategy::for_models(open.stage == Stage::Refuted).into_iter().find_map(|attempt| {
        let query = smt::encode(&mut dag, open.background, attempt.encoding, &hypotheses, &others).ok()?;
        let stated = query.first_assertions(hypotheses.len() + 1);
        let (restrictions, asked) = query.terms[hypotheses.len() + 1..].split_at(restrictions.len());
        let readings: String = asked.iter().map(|term| format!("(eval {term} :completion true)\n")).collect();
        let ask = |restriction| {
            questions.ask(format!("{stated}(assert {restriction})\n"), query.theories, &readings, &attempt.tuning)
        };
        let (answer, details) =
            restrictions.iter().map(ask).find(|reply| !matches!(reply, Some((Answer::Unsat, _))))??;
        Some((details?, answer == Answer::Sat && query.exact))
    })?;

    let model = Model::parse(&reply, probes.terms.len())?;
    let value = |plan: &Plan| model.value(plan, exact);
    Some(Reading {
        inputs: inputs.iter().map(value).collect(),
        values: values.iter().map(|(name, plan)| (*name, value(plan))).collect(),
        chosen: chosen
            .iter()
            .map(|(choice, var, ty, plan)| Chosen { handler: choice.handler, var: *var, ty: *ty, value: value(plan) })
            .collect(),
        exact,
    })
}
