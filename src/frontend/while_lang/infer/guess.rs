//! Candidate invariants: bounds and equations that hold on some runs with small random inputs.

use super::super::program::{Local, Loop, Procedure, Program};
use super::super::semantics::{self, Runtime, Store};
use super::super::terms::{Builder, Names};
use super::linear;
use super::quantity::{self, Quantity};
use crate::logic::eval::Evaluator;
use crate::logic::sample::Sampler;
use crate::logic::syntax::{Binder, Ident, Term};
use crate::logic::value::Value;

/// Runs that may start, runs that are enough once they reach a loop, and the steps of evaluation in each.
const TRIALS: u64 = 600;
const RUNS: usize = 60;
const EFFORT: u64 = 6_000;

pub struct Guesses<'p> {
    pub subject: &'p Loop,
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

/// The sum of the quantities with positive factors, plus `constant`.
fn sum(factors: impl Iterator<Item = (usize, i64)>, constant: i64, quantities: &[Quantity], build: Builder) -> Term {
    let scaled = |(index, factor): (usize, i64)| match quantities[index].term.clone() {
        term if factor == 1 => term,
        term => build.apply("*", [build.int(factor), term]),
    };
    let terms = factors.filter(|&(index, factor)| index > 0 && factor > 0).map(scaled);
    match terms.reduce(|sum, term| build.apply("+", [sum, term])) {
        None => build.int(constant),
        Some(sum) if constant == 0 => sum,
        Some(sum) => build.apply(if constant < 0 { "-" } else { "+" }, [sum, build.int(constant.abs())]),
    }
}

impl Candidate {
    pub fn formula(&self, quantities: &[Quantity], build: Builder) -> Term {
        let alone = |index, constant| sum([(index, 1)].into_iter(), constant, quantities, build);
        match *self {
            Candidate::Bound(Bound { lesser: 0, greater, slack }) => {
                build.apply("<=", [build.int(-slack), alone(greater, 0)])
            }
            Candidate::Bound(Bound { lesser, greater, slack: -1 }) => {
                build.apply("<", [alone(lesser, 0), alone(greater, 0)])
            }
            Candidate::Bound(Bound { lesser, greater, slack }) => {
                build.apply("<=", [alone(lesser, 0), alone(greater, slack)])
            }
            Candidate::Equation(ref factors) => {
                let sign = factors[1..].iter().find(|factor| **factor != 0).map_or(1, |factor| factor.signum());
                let side = |sign: i64, constant| {
                    sum(factors.iter().map(|factor| sign * factor).enumerate(), constant, quantities, build)
                };
                build.apply("=", [side(sign, 0), side(-sign, -sign * factors[0])])
            }
            Candidate::Other(ref formula) => formula.clone(),
        }
    }
}

/// For each loop, the values of its quantities at its tests, with 1 in the place of zero.
type Points = Vec<Vec<Vec<i64>>>;

pub fn for_loops<'p>(program: &'p Program, procedure: &'p Procedure, loops: &[&'p Loop]) -> Vec<Guesses<'p>> {
    let blank = |&subject: &&'p Loop| {
        let quantities = quantity::of_loop(subject, procedure, program.build.at(subject.head));
        Guesses { subject, quantities, candidates: Vec::new() }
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
        guesses.add_row_lengths(procedure, program);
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
    let mut evaluator = Evaluator::with_steps(&program.theory, EFFORT);
    for seed in 0..TRIALS {
        let (mut sampler, mut random) = (Sampler::new(&program.theory, seed), fastrand::Rng::with_seed(!seed));
        let mut input = |variable: &Local| match sampler.value(variable.var.ty, 2 + (seed % 9) as u32) {
            Value::Int(small) if random.u8(..4) == 0 => Value::Int(small + random.choice(literals).unwrap_or(&0)),
            value => value,
        };
        let inputs = procedure
            .parameters
            .iter()
            .map(|each| Some(input(&each.variable)).filter(|value| each.variable.bounds.admits(value)));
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
        let is_compound = |column: usize| matches!(self.quantities[column].meaning, quantity::Meaning::Compound(_));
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
    fn add_row_lengths(&mut self, procedure: &Procedure, program: &Program) {
        let (each, build) = (self.subject, program.build.at(self.subject.head));
        let is_visible = |variable: &Local| each.visible.iter().any(|other| other.var.id == variable.var.id);
        let is_matrix =
            |variable: &&Local| variable.var.ty.is_standard("seq") && variable.var.ty.arguments[0].is_standard("seq");
        for matrix in each.modified.iter().filter(is_matrix).filter(|matrix| is_visible(matrix)) {
            let row = Ident::new(
                Names::avoiding(each.visible.iter().map(|variable| variable.name())).fresh("row"),
                each.head,
            );
            let width = |of: &Local| build.apply("length", [build.apply("[]", [of.term(), build.variable(row.name)])]);
            let parameter = procedure.parameters.iter().find(|parameter| parameter.variable.var.id == matrix.var.id);
            let common =
                self.quantities[1..].iter().filter(|quantity| !quantity.varies).map(|quantity| quantity.term.clone());
            for wanted in parameter.map(|parameter| width(parameter.old())).into_iter().chain(common) {
                let claim = build.implies(
                    build.indexes(build.variable(row.name), matrix.term()),
                    build.apply("=", [width(matrix), wanted]),
                );
                self.candidates.push(Candidate::Other(build.forall(vec![Binder::new(row, None)], claim)));
            }
        }
    }
}
