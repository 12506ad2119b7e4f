//! Replaces a quantifier over records or small sums by quantifiers over their fields.
//!
//! The solver instantiates with terms that it has seen, and will not build a pair from two of them. Over the fields
//! it has no need to. The two forms are equivalent.

use crate::logic::dag::{Dag, Op, Parts, TermId};
use crate::logic::term::Quantifier;
use crate::logic::types::Type;

/// How deep into records it goes, and into how many cases it may split.
const DEPTH: u32 = 3;
const MOST_CASES: usize = 9;

/// A value, and the new variables in it.
type Form = (TermId, Vec<TermId>);

/// `None` where there is nothing to take apart, or the user has said what to match on.
pub fn quantifier(dag: &mut Dag, formula: TermId) -> Option<TermId> {
    let (Op::Quantified(kind, types), &[body]) = (dag.op(formula), dag.parts(formula)) else { return None };
    types.iter().find(|ty| !ty.constructors().is_empty())?;
    let mut cases: Vec<(Vec<TermId>, Vec<TermId>)> = vec![Default::default()];
    for &ty in types {
        let forms = if (2..=MOST_CASES / cases.len()).contains(&ty.constructors().len()) {
            (0..ty.constructors().len()).map(|index| built(dag, ty, index, DEPTH)).collect()
        } else {
            vec![record(dag, ty, DEPTH)]
        };
        let extend = |(values, variables): &(Vec<TermId>, Vec<TermId>), (value, more): &Form| {
            ([&values[..], &[*value]].concat(), [&variables[..], more].concat())
        };
        cases = cases.iter().flat_map(|case| forms.iter().map(move |form| extend(case, form))).collect();
    }
    let quantified = |(values, variables): &(Vec<TermId>, Vec<TermId>)| {
        let instance = dag.substitute(body, values);
        dag.quantify(kind, variables, &[], instance)
    };
    let parts: Parts = cases.iter().map(quantified).collect();
    Some(if kind == Quantifier::Forall { dag.and(&parts) } else { dag.or(&parts) })
}

fn record(dag: &mut Dag, ty: Type, depth: u32) -> Form {
    if depth > 0 && ty.constructors().len() == 1 {
        return built(dag, ty, 0, depth);
    }
    let variable = dag.variable("x".into(), ty);
    (variable, vec![variable])
}

fn built(dag: &mut Dag, ty: Type, index: usize, depth: u32) -> Form {
    let constructor = ty.constructors()[index];
    let field = |position| record(dag, constructor.parameter_at(position, ty.arguments), depth - 1);
    let (fields, variables): (Vec<TermId>, Vec<Vec<TermId>>) = (0..constructor.parameters.len()).map(field).unzip();
    (dag.call(constructor, ty.arguments, &fields), variables.concat())
}
