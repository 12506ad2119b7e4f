//! Restates a universal formula that has no trigger, so that the solver finds a good one. The forms are equivalent.
//!
//! - `forall x y. f x = Some y -> p` fires on every pair of a call and a `Some`, and such axioms feed each other.
//!   With `y` read from `f x`, it fires once for each call.
//! - `forall x. forall y. p x y` has no term to match `x` in, until the two quantifiers are one.

use crate::logic::dag::{Dag, Op, Parts, TermId};
use crate::logic::term::Quantifier;
use rustc_hash::{FxHashMap, FxHashSet};

/// `None` where there is nothing to gain, or the user has said what to match on.
pub fn quantifier(dag: &mut Dag, formula: TermId) -> Option<TermId> {
    let (Op::Quantified(Quantifier::Forall, _), [_]) = (dag.op(formula), dag.parts(formula)) else { return None };
    let opened = dag.open(formula);
    let mut rule = Rule { variables: opened.variables, premises: Vec::new(), conclusion: opened.body };
    rule.take_premises(dag);
    rule.with_fields_read(dag).or_else(|| rule.merged(dag))
}

/// For all values of the variables, the premises imply the conclusion.
#[derive(Clone)]
struct Rule {
    variables: Vec<TermId>,
    premises: Vec<TermId>,
    conclusion: TermId,
}

fn conjuncts(dag: &Dag, formula: TermId) -> Vec<TermId> {
    match dag.op(formula) {
        Op::And => dag.parts(formula).to_vec(),
        _ => vec![formula],
    }
}

/// For `call = Constructor ...`, in either order: the two sides.
fn pattern_match(dag: &Dag, premise: TermId) -> Option<(TermId, TermId)> {
    let (Op::Equal, &[left, right]) = (dag.op(premise), dag.parts(premise)) else { return None };
    let is_match = |&(call, pattern): &(TermId, TermId)| {
        matches!(dag.op(call), Op::Call(symbol, _) if symbol.is_declared() && !symbol.is_constructor())
            && dag.constructor_of(pattern).is_some()
    };
    [(left, right), (right, left)].into_iter().find(is_match)
}

impl Rule {
    fn take_premises(&mut self, dag: &Dag) {
        while let (Op::Implies, &[premise, conclusion]) = (dag.op(self.conclusion), dag.parts(self.conclusion)) {
            self.premises.extend(conjuncts(dag, premise));
            self.conclusion = conclusion;
        }
    }

    fn formula(&self, dag: &mut Dag, triggers: &[Parts]) -> TermId {
        let premise = dag.and(&self.premises);
        let body = dag.implies(premise, self.conclusion);
        dag.forall(&self.variables, triggers, body)
    }

    fn with_fields_read(&self, dag: &mut Dag) -> Option<TermId> {
        let mut rule = self.clone();
        for index in 0..rule.premises.len() {
            rule.read_fields(dag, index);
        }
        if rule.variables == self.variables {
            return None;
        }
        let is_plain = |&call: &TermId| dag.parts(call).iter().all(|part| rule.variables.contains(part));
        let matched = self.premises.iter().filter_map(|&premise| Some(pattern_match(dag, premise)?.0));
        let trigger: Parts = matched.filter(is_plain).collect();
        let covers = !trigger.is_empty() && dag.occurring(&rule.variables, trigger.iter().copied()) == rule.variables;
        Some(rule.formula(dag, if covers { std::slice::from_ref(&trigger) } else { &[] }))
    }

    /// Where that premise matches a call against distinct variables which the call lacks, they become its fields.
    fn read_fields(&mut self, dag: &mut Dag, index: usize) -> Option<()> {
        let (call, pattern) = pattern_match(dag, self.premises[index])?;
        let (constructor, fields) = (dag.constructor_of(pattern)?, dag.owned_parts(pattern));
        let bound = self.variables.iter().filter(|variable| fields.contains(variable)).count();
        if bound != fields.len() || !dag.occurring(&fields, [call]).is_empty() {
            return None;
        }
        let mut values = FxHashMap::default();
        for (position, &field) in fields.iter().enumerate() {
            values.insert(field, dag.select(constructor, position, call));
        }
        self.premises[index] = dag.is(constructor, call);
        for part in self.premises.iter_mut().chain([&mut self.conclusion]) {
            *part = dag.replace(*part, &mut values);
        }
        self.variables.retain(|variable| !fields.contains(variable));
        Some(())
    }

    fn merged(&self, dag: &mut Dag) -> Option<TermId> {
        let is_nested = |dag: &Dag, part| matches!(dag.op(part), Op::Quantified(Quantifier::Forall, _));
        let parts = conjuncts(dag, self.conclusion);
        let outside = parts.iter().chain(&self.premises).copied().filter(|&part| !is_nested(dag, part));
        let calls = dag.reachable(outside, &mut FxHashSet::default());
        let calls = calls.into_iter().filter(|&term| match dag.op(term) {
            Op::Call(symbol, _) => symbol.is_declared(),
            op => op == Op::Apply,
        });
        if dag.occurring(&self.variables, calls) == self.variables || !parts.iter().any(|&part| is_nested(dag, part)) {
            return None;
        }
        let mut formulas = Parts::new();
        for conclusion in parts {
            let mut rule = Rule { conclusion, ..self.clone() };
            if is_nested(dag, conclusion) {
                let inner = dag.open(conclusion);
                rule.variables.extend(inner.variables);
                rule.conclusion = inner.body;
            }
            formulas.push(rule.formula(dag, &[]));
        }
        Some(dag.and(&formulas))
    }
}
