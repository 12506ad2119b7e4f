//! The compact and the classical VC are equivalent.
//!
//! They are compared assertion by assertion: one false assertion makes two whole VCs equivalent, whatever the rest.

use crate::program::{Program, assert_share, programs};
use crate::solver::{MATCHING, Method, satisfiable};
use comav::coma::module::Owner;
use comav::logic::dag::{Dag, FALSE, Op, TermId};
use comav::solver::{Answer, Tuning};
use comav::source::Span;
use comav::vc::{self, Form, Vc};
use std::collections::{BTreeSet, HashMap};

const QUANTIFIED: Method = Method {
    tuning: Tuning { settings: "", tactic: Some("(then simplify qe-light smt)"), budget: 300_000, seed: 0 },
    ..MATCHING
};

/// The part of `vc` that comes from `clause`, built in `dag`, with only `inputs` free.
fn closed_part(vc: &Vc, clause: Span, inputs: &[TermId], dag: &mut Dag) -> TermId {
    let mut vc = vc.clone();
    vc.obligations.retain(|obligation| obligation.clause == clause);
    let formula = vc.formula();
    let mut copies: HashMap<TermId, TermId> =
        vc.inputs.iter().map(|&(_, own)| own).zip(inputs.iter().copied()).collect();
    let mut bound = Vec::new();
    for node in vc.dag.reachable([formula], &mut Default::default()) {
        let (ty, parts) = (vc.dag.ty(node), vc.dag.parts(node).iter().map(|part| copies[part]).collect::<Vec<_>>());
        copies.entry(node).or_insert_with(|| match vc.dag.op(node) {
            Op::Variable(_, name) => {
                bound.push(dag.variable(name, ty));
                bound[bound.len() - 1]
            }
            Op::Literal(_) => dag.literal(vc.dag.literal_of(node).unwrap(), ty),
            Op::Labelled(_) => parts[0],
            op => dag.make(op, &parts, ty),
        });
    }
    dag.forall(&bound, &[], copies[&formula])
}

/// For each assertion whose two forms are not one term, Z3's answer to whether they can differ.
fn differences(program: &Program, owner: &Owner) -> Vec<Answer> {
    let forms = [Form::Compact, Form::Classical].map(|form| vc::generate(&program.module, owner, form).unwrap());
    let clauses: BTreeSet<Span> = forms.iter().flat_map(|vc| &vc.obligations).map(|each| each.clause).collect();
    let mut dag = Dag::default();
    let inputs: Vec<TermId> =
        forms[0].inputs.iter().map(|&(name, term)| dag.variable(name, forms[0].dag.ty(term))).collect();
    let mut formulas = Vec::new();
    for clause in clauses {
        let [compact, classical] = forms.each_ref().map(|vc| closed_part(vc, clause, &inputs, &mut dag));
        let same = dag.equal(compact, classical);
        formulas.extend(Some(dag.not(same)).filter(|&differ| differ != FALSE));
    }
    satisfiable(&mut dag, &program.module, &formulas, &QUANTIFIED).0
}

#[test]
fn compact_and_classical_forms_are_equivalent() {
    let (mut compared, mut equivalent) = (0, 0);
    for program in programs(300) {
        for owner in &program.module.owners {
            let answers = differences(&program, owner);
            assert!(!answers.contains(&Answer::Sat), "the two forms of `{}` differ, with {program}", owner.name);
            compared += answers.len();
            equivalent += answers.iter().filter(|&&answer| answer == Answer::Unsat).count();
        }
    }
    assert!(compared >= 100, "only {compared} assertions lie behind a join");
    assert_share("shown equivalent", equivalent, compared, 90);
}
