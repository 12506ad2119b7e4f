//! Looks for proofs that mean nothing, because what they assume is contradictory.

use super::batch::Batch;
use super::{Prover, Run};
use crate::coma::module::{Module, Owner, Subject};
use crate::logic::dag::{Dag, FALSE, Op, Position, TermId};
use crate::logic::theory::Origin;
use crate::smt::Background;
use crate::solver::Allowance;
use crate::source::{Diagnostic, Span};
use crate::vc::{self, Form, PathId, Paths};
use rayon::prelude::*;
use std::collections::BTreeMap;

pub struct Finding {
    pub warning: Diagnostic,
    /// Everything that rests on it is proved for nothing. Dead code is not such a case.
    pub contradiction: bool,
}

impl Prover {
    pub(super) fn vacuity(&self, module: &Module) -> Vec<Finding> {
        if let Some(warning) = self.contradictory_axioms(module) {
            return vec![Finding { warning, contradiction: true }];
        }
        module.owners.par_iter().flat_map_iter(|owner| self.vacuous_parts(module, owner)).collect()
    }

    /// Which of the paths the solver shows to be impossible.
    fn impossible(&self, dag: &mut Dag, background: Background, paths: &Paths, asked: &[PathId]) -> Vec<bool> {
        let batch = Batch {
            paths,
            goals: asked.iter().map(|&path| (path, FALSE)).collect(),
            attempt: &super::strategy::CONTRADICTION,
        };
        let setting = self.setting(&Run::default(), background);
        let trials = batch.run(setting, dag, Allowance::EachStep(self.settings.timeout));
        trials.iter().map(|trial| trial.proof.is_some()).collect()
    }

    /// Names the first axiom that contradicts those before it.
    fn contradictory_axioms(&self, module: &Module) -> Option<Diagnostic> {
        let (theory, mut dag, mut paths, mut path) =
            (&module.scope.theory, Dag::default(), Paths::default(), PathId::ROOT);
        let axioms: Vec<_> = theory
            .facts()
            .iter()
            .enumerate()
            .filter(|(_, fact)| fact.origin == Origin::Axiom && !fact.standard)
            .collect();
        let mut assume = |fact: &crate::logic::theory::Fact| {
            // At `int`, since an axiom about every type must hold of an infinite one.
            let types = vec![crate::logic::types::Type::int(); fact.variables.len()];
            path = paths.assume(
                path,
                dag.instantiate(&fact.formula, theory, &(&fact.variables[..], &types[..]), Position::Plain),
            );
            path
        };
        let prefixes: Vec<PathId> = axioms.iter().map(|(_, fact)| assume(fact)).collect();
        let mut contradicts = |count: usize| {
            self.impossible(&mut dag, Background::new(module, axioms[count].0), &paths, &prefixes[count..=count])[0]
        };
        let last = axioms.len().checked_sub(1).filter(|&last| contradicts(last))?;
        let (_, fact) = axioms[(0..last).collect::<Vec<_>>().partition_point(|&count| !contradicts(count))];
        Some(Diagnostic::warning(
            fact.span,
            format!("the axioms are contradictory from `{}` on, so anything follows from them", fact.name),
        ))
    }

    fn vacuous_parts(&self, module: &Module, owner: &Owner) -> Vec<Finding> {
        let Ok(mut vc) = vc::generate(module, owner, Form::Compact) else { return Vec::new() };
        if matches!(owner.subject, Subject::Goal(_)) {
            let premises = premises(&vc.dag, vc.obligations[0].goal);
            vc.entries = premises
                .into_iter()
                .fold(None, |path, premise| Some(vc.paths.assume(path.unwrap_or(PathId::ROOT), premise)))
                .into_iter()
                .collect();
        }
        let checks: Vec<_> = vc
            .obligations
            .iter()
            .filter(|each| each.kind != "unreachable" && each.kind != "barrier" && !each.written_false)
            .collect();
        let asked: Vec<PathId> = vc.entries.iter().copied().chain(checks.iter().map(|each| each.path)).collect();
        if asked.is_empty() {
            return Vec::new();
        }
        let impossible = self.impossible(&mut vc.dag, Background::new(module, owner.facts), &vc.paths, &asked);
        let (entries, reached) = impossible.split_at(vc.entries.len());
        if !entries.is_empty() && !entries.contains(&false) {
            let message =
                format!("the preconditions of `{}` are contradictory, so its proof means nothing", owner.name);
            return vec![Finding { warning: Diagnostic::warning(owner.name.span, message), contradiction: true }];
        }
        let mut dead: BTreeMap<(Span, Span), (bool, &str)> = BTreeMap::new();
        for (check, impossible) in checks.iter().zip(reached) {
            dead.entry((check.span, check.clause)).or_insert((true, &check.explanation)).0 &= impossible;
        }
        let finding = |((span, _), (_, what))| Finding {
            warning: Diagnostic::warning(span, format!("this check cannot be reached: {what}")),
            contradiction: false,
        };
        dead.into_iter().filter(|(_, (dead, _))| *dead).map(finding).collect()
    }
}

fn premises(dag: &Dag, mut goal: TermId) -> Vec<TermId> {
    let mut found = Vec::new();
    loop {
        match (dag.op(goal), dag.parts(goal)) {
            (Op::Labelled(_), &[inner]) => goal = inner,
            (Op::Implies, &[premise, conclusion]) => {
                found.push(premise);
                goal = conclusion;
            }
            _ => return found,
        }
    }
}
