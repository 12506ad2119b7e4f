//! Instantiates axioms at the calls that their triggers name, where the solver cannot or would do it less well.
//!
//! A query without quantifiers gets the instances alone. A call that takes a lambda gets it applied, which exposes
//! its body: `exists x. p x` becomes a formula with terms to match on.

use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::term::Quantifier;
use rustc_hash::FxHashMap;

/// `lambdas` gives the lambda behind each lifted function. The results follow from `axioms`, and are not prepared.
pub fn at_calls(
    dag: &mut Dag,
    lambdas: &FxHashMap<TermId, TermId>,
    axioms: &[TermId],
    calls: &[TermId],
) -> Vec<TermId> {
    let mut instances = Vec::new();
    for &call in calls {
        for &axiom in axioms {
            if let Some(values) = matching(dag, axiom, call) {
                let values: Vec<TermId> = values.iter().map(|value| *lambdas.get(value).unwrap_or(value)).collect();
                instances.push(dag.substitute(dag.parts(axiom)[0], &values));
            }
        }
    }
    instances
}

/// The values for the axiom's variables, if its trigger is the called function of exactly those variables.
fn matching(dag: &Dag, axiom: TermId, call: TermId) -> Option<Vec<TermId>> {
    let Op::Quantified(Quantifier::Forall, types) = dag.op(axiom) else { return None };
    let &[pattern] = dag.parts(*dag.parts(axiom).get(1)?) else { return None };
    let position = |index: u32| dag.parts(pattern).iter().position(|&part| dag.op(part) == Op::Bound(index));
    let values = (0..types.len() as u32).rev().map(|index| dag.parts(call).get(position(index)?).copied());
    if dag.op(pattern) == dag.op(call) { values.collect() } else { None }
}
