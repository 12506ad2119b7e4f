//! Lets the solver prove two sequences or finite sets equal by comparing their contents.
//!
//! An axiom that did so for every pair would swamp it. Instead, where an equality has to be proved, it becomes
//! `a = b \/ a == b`, and the library's axioms for `==` fire on that term alone. The two forms are equivalent.

use crate::logic::dag::{Dag, Op, Parts, TermId};
use crate::logic::symbol::Symbol;
use crate::logic::theory::Theory;
use crate::logic::types::{Shape, Type};
use rustc_hash::FxHashMap;

/// How deep into records a comparison looks for sequences.
const RECORD_DEPTH: u32 = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Polarity {
    Assumed,
    ToProve,
    Both,
}

impl Polarity {
    fn opposite(self) -> Polarity {
        match self {
            Polarity::Assumed => Polarity::ToProve,
            Polarity::ToProve => Polarity::Assumed,
            Polarity::Both => Polarity::Both,
        }
    }
}

pub struct Extensionality<'t> {
    theory: &'t Theory,
    done: FxHashMap<(TermId, Polarity), TermId>,
}

impl<'t> Extensionality<'t> {
    pub fn new(theory: &'t Theory) -> Self {
        Extensionality { theory, done: FxHashMap::default() }
    }

    pub fn asserted(&mut self, dag: &mut Dag, formula: TermId) -> TermId {
        if self.theory.has_extensional_types() { self.rewrite(dag, formula, Polarity::Assumed) } else { formula }
    }

    fn rewrite(&mut self, dag: &mut Dag, formula: TermId, polarity: Polarity) -> TermId {
        if let Some(&known) = self.done.get(&(formula, polarity)) {
            return known;
        }
        let (op, mut parts) = (dag.op(formula), dag.owned_parts(formula));
        let rewritten = match op {
            _ if dag.ty(formula) != Type::bool() => formula,
            Op::Equal if dag.ty(parts[0]) != Type::bool() => {
                let by_content = (polarity != Polarity::Assumed)
                    .then(|| by_content(dag, self.theory, parts[0], parts[1], RECORD_DEPTH));
                by_content.flatten().map_or(formula, |same| dag.or(&[formula, same]))
            }
            Op::Not | Op::And | Op::Or | Op::Implies | Op::If | Op::Equal => {
                for (index, part) in parts.iter_mut().enumerate() {
                    let inner = match (op, index) {
                        (Op::Not, _) | (Op::Implies, 0) => polarity.opposite(),
                        (Op::Equal, _) | (Op::If, 0) => Polarity::Both,
                        _ => polarity,
                    };
                    *part = self.rewrite(dag, *part, inner);
                }
                dag.make(op, &parts, Type::bool())
            }
            Op::Quantified(..) => {
                let mut opened = dag.open(formula);
                let body = self.rewrite(dag, opened.body, polarity);
                if std::mem::replace(&mut opened.body, body) == body { formula } else { dag.rebind(formula, &opened) }
            }
            _ => formula,
        };
        self.done.insert((formula, polarity), rewritten);
        rewritten
    }
}

/// A formula equivalent to `left = right` that compares contents, if their type has any to compare.
fn by_content(dag: &mut Dag, theory: &Theory, left: TermId, right: TermId, depth: u32) -> Option<TermId> {
    let ty = dag.ty(left);
    if let Some(equality) = theory.extensional_equality(ty) {
        return (left != right).then(|| dag.call(equality, ty.arguments, &[left, right]));
    }
    let fields: Vec<[TermId; 2]> = match ty.shape().filter(|_| depth > 0)? {
        Shape::Guarded(fields) => {
            fields.iter().map(|&field| [left, right].map(|side| dag.call(field, ty.arguments, &[side]))).collect()
        }
        Shape::Data(constructors) if constructors.len() == 1 => (0..constructors[0].parameters.len())
            .map(|index| [left, right].map(|side| dag.select(constructors[0], index, side)))
            .collect(),
        _ => return None,
    };
    let compared: Vec<Option<TermId>> =
        fields.iter().map(|&[left, right]| by_content(dag, theory, left, right, depth - 1)).collect();
    compared.iter().find(|each| each.is_some())?;
    let equations: Parts = fields
        .iter()
        .zip(compared)
        .map(|(&[left, right], same)| same.unwrap_or_else(|| dag.equal(left, right)))
        .collect();
    Some(dag.and(&equations))
}

/// For each sequence or set that `function` takes: two calls that differ only there are equal if the contents are.
pub fn congruences(dag: &mut Dag, theory: &Theory, function: Symbol, types: &'static [Type]) -> Vec<TermId> {
    let variable = |dag: &mut Dag, index: usize| dag.variable("x".into(), function.parameter_at(index, types));
    let compared = (0..function.parameters.len())
        .filter(|&index| theory.extensional_equality(function.parameter_at(index, types)).is_some());
    let axiom = |index: usize| {
        let mut variables: Vec<TermId> = (0..function.parameters.len()).map(|index| variable(dag, index)).collect();
        let mut others = variables.clone();
        others[index] = variable(dag, index);
        let calls = [dag.call(function, types, &variables), dag.call(function, types, &others)];
        let (same, equal) =
            (by_content(dag, theory, variables[index], others[index], 0)?, dag.equal(calls[0], calls[1]));
        let different = dag.not(same);
        let body = dag.or(&[equal, different]);
        variables.push(others[index]);
        Some(dag.forall(&variables, &[Parts::from_slice(&calls)], body))
    };
    compared.filter_map(axiom).collect()
}
