//! Candidate invariants: bounds and equations that hold on some runs with small random inputs.

use super::super::program::{Local, Loop, Procedure, Program};
use super::super::semantics::{self, Runtime, Store};
use super::linear;
use super::quantity::{self, Quantity};
use crate::build::{Op, Terms, is_sequence};
use crate::logic::eval::Evaluator;
use crate::logic::sample::Sampler;
use crate::logic::term::{Term, Var};
use crate::logic::types::Type;
use crate::logic::value::Value;

/// Runs that may start, runs that are enough once they reach a loop, and the steps of evaluation in each.
const TRIALS: u64 = 600;
const RUNS: usize = 60;
const EFFORT: u64 = 6_000;

pub struct Guesses<'p> {
    pub subject: &'p Loop,
    pub terms: Terms,
    pub quantities: Vec<Quantity>,
    pub candidates: Vec<Candidate>,
}

/// Over the quantities, by index.
#[derive(Clone)]
pub enum Candidate {
    Bound(Bound),
    /// The sum of each quantity times its factor is zero. The first factor is a constant term.
    Equation(Vec<i64>),
    Other(Term),
}

/// `lesser <= greater + slack`
#[derive(Clone, Copy, PartialEq)]
pub struct Bound {
    pub lesser: usize,
    pub greater: usize,
    pub slack: i64,
}

impl Guesses<'_> {
    /// The sum of the quantities with positive factors, plus `constant`.
    fn sum(&self, factors: impl Iterator<Item = (usize, i64)>, constant: i64) -> Term {
        let t = &self.terms;
        let scaled = |(index, factor): (usize, i64)| match self.quantities[index].term.clone() {
            term if factor == 1 => term,
            term => t.op(Op::Multiply, [t.int(factor), term]),
        };
        let terms = factors.filter(|&(index, factor)| index > 0 && factor > 0).map(scaled);
        match terms.reduce(|sum, term| t.op(Op::Add, [sum, term])) {
            None => t.int(constant),
            Some(sum) if constant == 0 => sum,
            Some(sum) => t.op(if constant < 0 { Op::Subtract } else { Op::Add }, [sum, t.int(constant.abs())]),
        }
    }

    pub fn formula(&self, candidate: &Candidate) -> Term {
        let t = &self.terms;
        let alone = |index, constant| self.sum([(index, 1)].into_iter(), constant);
        let formula = match *candidate {
            Candidate::Bound(Bound { lesser: 0, greater, slack }) => {
                t.op(Op::LessOrEqual, [t.int(-slack), alone(greater, 0)])
            }
            Candidate::Bound(Bound { lesser, greater, slack: -1 }) => {
                t.op(Op::Less, [alone(lesser, 0), alone(greater, 0)])
            }
            Candidate::Bound(Bound { lesser, greater, slack }) => {
                t.op(Op::LessOrEqual, [alone(lesser, 0), alone(greater, slack)])
            }
            Candidate::Equation(ref factors) => {
                let sign = factors[1..].iter().find(|factor| **factor != 0).map_or(1, |factor| factor.signum());
                let side =
                    |sign: i64, constant| self.sum(factors.iter().map(|factor| sign * factor).enumerate(), constant);
                t.equal(side(sign, 0), side(-sign, -sign * factors[0]))
            }
            Candidate::Other(ref formula) => formula.clone(),
        };
        Term { span: t.span, ..formula }
    }
}

/// For each loop, the values of its quantities at its tests, with 1 in the place of zero.
type Points = Vec<Vec<Vec<i64>>>;

pub fn for_loops<'p>(program: &'p Program, procedure: &'p Procedure, loops: &[&'p Loop]) -> Vec<Guesses<'p>> {
    let blank = |&subject: &&'p Loop| {
        let terms = program.terms(subject.head);
        Guesses { subject, terms, quantities: quantity::of_loop(subject, procedure, terms), candidates: Vec::new() }
    };
    let mut all: Vec<Guesses> = loops.iter().map(blank).collect();
    if all.is_empty() {
        return all;
    }
    let literals = quantity::literals(procedure);
    // Random inputs seldom meet a narrow precondition, yet most equations hold without it too.
    let [allowed, any] = [false, true].map(|lenient| observe(program, procedure, &all, &literals, lenient));
    for ((guesses, allowed), any) in all.iter_mut().zip(allowed).zip(any) {
        guesses.add_bounds(&allowed, &literals);
        guesses.add_equations(&allowed);
        guesses.add_equations(&[allowed, any].concat());
        guesses.add_row_lengths(procedure);
    }
    all
}

fn observe<'p>(
    program: &'p Program,
    procedure: &'p Procedure,
    all: &[Guesses],
    literals: &[i64],
    lenient: bool,
) -> Points {
    let (mut points, mut runs): (Points, usize) = (vec![Vec::new(); all.len()], 0);
    let mut evaluator = Evaluator::with_steps(program.theory(), EFFORT);
    for seed in 0..TRIALS {
        let (mut sampler, mut random) = (Sampler::new(program.theory(), seed), fastrand::Rng::with_seed(!seed));
        let mut input = |variable: &Local| match sampler.value(variable.var.ty, 2 + (seed % 9) as u32) {
            Value::Int(small) if random.u8(..4) == 0 => Value::Int(small + random.choice(literals).unwrap_or(&0)),
            value => value,
        };
        let mut judge = Runtime::bounded(program, EFFORT);
        let inputs =
            procedure.inputs().map(|each| Some(input(each)).filter(|value| judge.fits(each, value) == Some(true)));
        let Some(inputs) = inputs.collect() else { continue };
        let mut reached = false;
        let mut record = |each: &Loop, store: &Store| {
            let Some(index) = all.iter().position(|guesses| std::ptr::eq(guesses.subject, each)) else { return };
            let values = all[index].quantities[1..].iter().map(|quantity| quantity.value(store, &mut evaluator));
            points[index].extend([Some(1)].into_iter().chain(values).collect::<Option<Vec<_>>>());
            reached = true;
        };
        let mut runtime = Runtime::bounded(program, EFFORT);
        (runtime.seed, runtime.skips_precondition) = (seed, lenient);
        runtime.observer = Some(&mut record);
        runtime.sampler = Some(sampler);
        // However the run ends, what it has shown so far is true.
        let _ = semantics::simulate(&mut runtime, procedure, inputs);
        runs += usize::from(reached);
        if runs >= RUNS {
            break;
        }
    }
    points
}

impl Guesses<'_> {
    /// Those between two quantities that do not vary are never shown, but tell which others are redundant.
    fn add_bounds(&mut self, points: &[Vec<i64>], literals: &[i64]) {
        let mut constants: Vec<i64> =
            literals.iter().chain(&[0]).flat_map(|&each| [each - 1, each, each + 1]).collect();
        constants.sort_unstable();
        constants.dedup();
        let count = self.quantities.len();
        for (lesser, greater) in
            (0..count * count).map(|pair| (pair / count, pair % count)).filter(|(one, other)| one != other)
        {
            let value = |point: &[i64], index: usize| if index == 0 { 0 } else { point[index] };
            let needed = points.iter().map(|point| value(point, lesser) - value(point, greater)).max();
            let varies = self.quantities[lesser].varies || self.quantities[greater].varies;
            let slacks = match (lesser, greater) {
                (0, _) if varies => constants.iter().map(|constant| -constant).collect(),
                (_, 0) if varies => constants.clone(),
                _ => vec![-1, 0, 1],
            };
            let possible = slacks.into_iter().filter(|&slack| needed.is_none_or(|needed| needed <= slack));
            self.candidates.extend(possible.map(|slack| Candidate::Bound(Bound { lesser, greater, slack })));
        }
    }

    fn add_equations(&mut self, points: &[Vec<i64>]) {
        // In this order, an equation gives what varies in terms of what does not.
        let mut columns: Vec<usize> = (0..self.quantities.len()).collect();
        let is_compound = |column: usize| self.quantities[column].form == quantity::Form::Compound;
        columns.sort_by_key(|&column| (self.quantities[column].varies, is_compound(column)));
        for mut factors in linear::equations(points.iter().map(Vec::as_slice), &columns, columns.len()) {
            let sign = factors.iter().rfind(|factor| **factor != 0).map_or(1, |factor| factor.signum());
            factors.iter_mut().for_each(|factor| *factor *= sign);
            let is_known = |other: &Candidate| matches!(other, Candidate::Equation(known) if *known == factors);
            if !points.is_empty() && !self.candidates.iter().any(is_known) {
                self.candidates.push(Candidate::Equation(factors));
            }
        }
    }

    /// The rows of a matrix keep their lengths: those at the call, or a common one that does not vary.
    fn add_row_lengths(&mut self, procedure: &Procedure) {
        let (each, t) = (self.subject, self.terms);
        let is_visible = |variable: &Local| each.visible.iter().any(|other| other.var.id == variable.var.id);
        let is_matrix = |variable: &&Local| is_sequence(variable.var.ty) && is_sequence(variable.var.ty.arguments[0]);
        for matrix in each.modified.iter().filter(is_matrix).filter(|matrix| is_visible(matrix)) {
            let row = Var::fresh("row".into(), Type::int());
            let width = |of: &Local| t.op(Op::Length, [t.op(Op::Index, [of.term(), t.var(row)])]);
            let parameter = procedure.parameters.iter().find(|parameter| parameter.variable.var.id == matrix.var.id);
            let common =
                self.quantities[1..].iter().filter(|quantity| !quantity.varies).map(|quantity| quantity.term.clone());
            for wanted in parameter.map(|parameter| width(parameter.old())).into_iter().chain(common) {
                let claim = t.implies(t.indexes(t.var(row), matrix.term()), t.equal(width(matrix), wanted));
                self.candidates.push(Candidate::Other(t.forall(vec![row], claim)));
            }
        }
    }
}
