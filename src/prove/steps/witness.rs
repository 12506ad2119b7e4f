//! Witnesses for existentials over the integers. A solver takes them from terms that it has seen under a function,
//! and arithmetic gives it none.
//!
//! The goal becomes a disjunction of itself and some of its instances, which is the same goal.

use super::Unfolder;
use super::cases::comparison;
use super::polynomial::{self, MOST_MONOMIALS};
use super::simplify::{power_of_two, simplify};
use crate::coma::module::Module;
use crate::logic::builtin::Builtin;
use crate::logic::dag::{Dag, Op, Parts, TermId};
use crate::logic::polynomial::Polynomial;
use crate::logic::term::Quantifier;
use crate::logic::types::Type;
use crate::prove::task::Task;
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_INSTANCES: usize = 64;
/// How many of the task's integers are added and multiplied, where no equation gives the witness.
const MOST_KNOWN: usize = 4;
/// How deep into constructors an equation is followed.
const FIELD_DEPTH: u32 = 3;

pub fn offer(dag: &mut Dag, module: &Module, task: &Task) -> Option<Task> {
    let mut unfolder = Unfolder::new(module);
    let goal = unfolder.term(dag, task.goal);
    let is_wanted = |&term: &TermId| matches!(dag.op(term), Op::Quantified(Quantifier::Exists, types) if types.contains(&Type::int()));
    dag.reachable([goal], &mut FxHashSet::default()).into_iter().find(is_wanted)?;

    let unfolded = unfolder.task(dag, task);
    let task = simplify(dag, &unfolded);
    let mut known = dag.reachable(task.facts.iter().copied().chain([task.goal]), &mut FxHashSet::default());
    known.retain(|&term| matches!(dag.op(term), Op::Variable(..)) && dag.ty(term) == Type::int());
    known.drain(..known.len().saturating_sub(MOST_KNOWN));
    let linear = with_powers_computed(dag, task.goal);
    let goal = Witnesses { known, left: MOST_INSTANCES }.strengthened(dag, linear);
    (goal != linear).then_some(Task { goal, ..task })
}

/// A division by a power of two is linear only once that is a literal.
fn with_powers_computed(dag: &mut Dag, formula: TermId) -> TermId {
    let terms = dag.reachable([formula], &mut FxHashSet::default());
    let mut values = terms.into_iter().filter_map(|term| Some((term, power_of_two(dag, term)?))).collect();
    dag.replace(formula, &mut values)
}

struct Witnesses {
    known: Vec<TermId>,
    left: usize,
}

impl Witnesses {
    /// An equivalent formula, with instances beside the existentials that it claims.
    fn strengthened(&mut self, dag: &mut Dag, formula: TermId) -> TermId {
        match dag.op(formula) {
            _ if !dag.has_binder(formula) || self.left == 0 => formula,
            Op::And | Op::Or => dag.map_parts(formula, &mut |dag, part| self.strengthened(dag, part)),
            Op::Quantified(Quantifier::Exists, _) => {
                let opened = dag.open(formula);
                let mut cases = Parts::new();
                self.instances(dag, &opened.variables, opened.body, &mut cases);
                cases.push(formula);
                dag.or(&cases)
            }
            _ => formula,
        }
    }

    fn instances(&mut self, dag: &mut Dag, variables: &[TermId], body: TermId, found: &mut Parts) {
        let mut integers = dag.occurring(variables, [body]);
        integers.retain(|&variable| dag.ty(variable) == Type::int());
        let Some(&first) = integers.first() else {
            self.left = self.left.saturating_sub(1);
            let inner = self.strengthened(dag, body);
            return found.push(dag.quantify(Quantifier::Exists, variables, &[], inner));
        };
        let solved = integers.iter().map(|&variable| (variable, solutions(dag, variable, variables, body)));
        let solved = solved.into_iter().find(|(_, values)| !values.is_empty());
        let (variable, values) = solved.unwrap_or_else(|| (first, self.combinations(dag)));
        for value in values {
            if self.left > 0 {
                let instance = dag.replace(body, &mut FxHashMap::from_iter([(variable, value)]));
                self.instances(dag, variables, instance, found);
            }
        }
    }

    fn combinations(&self, dag: &mut Dag) -> Vec<TermId> {
        let one = dag.integer(1);
        let mut values = [&self.known[..], &[dag.integer(0), one]].concat();
        for (index, &left) in self.known.iter().enumerate() {
            for &right in &self.known[index..] {
                values
                    .extend([Builtin::Add, Builtin::Multiply].map(|operation| dag.arithmetic(operation, left, right)));
            }
            values.extend([Builtin::Add, Builtin::Subtract].map(|operation| dag.arithmetic(operation, left, one)));
        }
        values
    }
}

/// The values of `variable` that make some equation of `body` hold, or else make a comparison tight.
fn solutions(dag: &mut Dag, variable: TermId, unknowns: &[TermId], body: TermId) -> Vec<TermId> {
    let mut equations = Vec::new();
    let mut bounds = Vec::new();
    let mut atoms = dag.reachable([body], &mut FxHashSet::default());
    atoms.retain(|&atom| dag.is_closed(atom));
    for atom in atoms {
        match (dag.op(atom), &dag.owned_parts(atom)[..]) {
            (Op::Equal, &[left, right]) => integer_equations(dag, [left, right], FIELD_DEPTH, &mut equations),
            _ => bounds.extend(comparison(dag, atom)),
        }
    }
    let mut values = Vec::new();
    for atoms in [equations, bounds] {
        for (left, right, gap) in atoms {
            values.extend(root(dag, variable, unknowns, (left, right), gap).filter(|value| !values.contains(value)));
        }
        if !values.is_empty() {
            break;
        }
    }
    values
}

/// What an equation says of integers: itself, or those of the fields where one side is a constructor.
fn integer_equations(dag: &mut Dag, sides: [TermId; 2], depth: u32, found: &mut Vec<(TermId, TermId, u32)>) {
    if dag.ty(sides[0]) == Type::int() {
        return found.push((sides[0], sides[1], 0));
    }
    let Some(constructor) = sides.iter().find_map(|&side| dag.constructor_of(side)).filter(|_| depth > 0) else {
        return;
    };
    for index in 0..constructor.parameters.len() {
        let fields = sides.map(|side| dag.select(constructor, index, side));
        integer_equations(dag, fields, depth - 1, found);
    }
}

/// Solves `left + gap = right`. A remainder that has other unknowns is left for them to make up.
fn root(
    dag: &mut Dag,
    variable: TermId,
    unknowns: &[TermId],
    (left, right): (TermId, TermId),
    gap: u32,
) -> Option<TermId> {
    let difference = polynomial::of_term(dag, right)?
        .plus(&polynomial::of_term(dag, left)?, -1)
        .plus(&Polynomial::constant(gap), -1);
    let (slope, rest) = difference.linear_in(variable)?;
    let (quotient, remainder) = rest.negated().divided_by(&slope, MOST_MONOMIALS);
    let mut value = polynomial::to_term(&quotient, dag);
    let (leftover, divisor) = (polynomial::to_term(&remainder, dag), polynomial::to_term(&slope, dag));
    if !remainder.is_zero() && dag.occurring(unknowns, [leftover]).is_empty() {
        // Division rounds down only by a positive number.
        let (leftover, divisor) = match dag.integer_of(divisor).cloned() {
            Some(negative) if negative < 0.into() => {
                (polynomial::to_term(&remainder.negated(), dag), dag.integer(-negative))
            }
            _ => (leftover, divisor),
        };
        let rounded = dag.arithmetic(Builtin::Quotient, leftover, divisor);
        value = dag.arithmetic(Builtin::Add, value, rounded);
    }
    dag.occurring(&[variable], [value]).is_empty().then_some(value)
}
