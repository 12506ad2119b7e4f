//! Looks for inputs on which an open obligation really fails: at random, by bounded queries, and in the solver's model.

use super::allowed::Allowed;
use super::bounded::{self, Bounds, Miss, Problem, Solver};
use super::extracted;
use super::model::{self, Chosen, Reading};
use super::proved::Proved;
use super::questions::Questions;
use super::reach::{self, is_guarded, type_symbols};
use super::replay::{Case, Trial};
use super::show::Show;
use super::shrink::shrink;
use super::target::{Claim, Target};
use crate::coma::module::Subject;
use crate::logic::dag::Op;
use crate::logic::eval::Evaluator;
use crate::logic::sample::Sampler;
use crate::logic::term::Literal;
use crate::logic::types::Type;
use crate::logic::value::Value;
use crate::prove::{Counterexample, Diagnosis, Open, Stage};
use crate::vc;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// Random inputs tried before the solver is asked, and in all; and the size that they grow to before the long ones.
const FIRST_TRIALS: u64 = 24;
const TRIALS: u64 = 300;
const FIRST_LONG: u64 = 240;
const LARGEST: u64 = 12;
/// Runs on one model's inputs, where `any` leaves a choice.
const RERUNS: u64 = 8;
/// Random values tried in order to see that a type has one.
const INHABITANTS: u64 = 30;

const TINY: Bounds =
    Bounds { length: 2, depth: 2, values: 3, turns: 24, hits: 6, rounds: 3, steps: 60_000, budget: 1_000_000 };
const SMALL: Bounds =
    Bounds { length: 4, depth: 3, values: 5, turns: 80, hits: 16, rounds: 4, steps: 200_000, budget: 3_000_000 };
/// For the early search, which every hard true goal waits for.
const BRIEF: Bounds = Bounds { steps: 16_000, budget: 600_000, ..TINY };
/// Enough to pass through one loop and into the next.
const LONGER: Bounds = Bounds { length: 3, depth: 3, turns: 80, hits: 12, rounds: 2, steps: 40_000, ..BRIEF };
const MEDIUM: Bounds =
    Bounds { length: 8, depth: 5, values: 8, turns: 250, hits: 40, rounds: 8, steps: 400_000, budget: 5_000_000 };

pub fn find(open: &Open) -> Option<Counterexample> {
    let theory = extracted::theory(open.background.module);
    let axioms = reach::axioms(&theory, open.background.facts, open.owner.name.span.file);
    let formula;
    let claim = match &open.owner.subject {
        Subject::Handler(entry) => Claim::Handler(entry),
        Subject::Goal(goal) => {
            formula = vc::goal_formula(&theory, goal);
            let (variables, body) = vc::outermost(&formula);
            Claim::Formula { variables, body }
        }
    };
    let types = match &claim {
        Claim::Handler(entry) => entry.handler().signature.variables().map(|var| var.ty).collect(),
        Claim::Formula { variables, .. } => variables.iter().map(|var| var.ty).collect(),
    };
    let (target, allowed) = (Target::new(&claim, open.obligation), Allowed { theory: &theory, axioms: &axioms });
    let case = Case { open, allowed, claim, target, proved: Proved::new(open), types };
    let mut search = Search {
        case: &case,
        questions: Questions::new(open),
        tried: FxHashSet::default(),
        passing: None,
        cut_short: false,
        is_out_of_reach: false,
    };
    search.counterexample()
}

struct Search<'a> {
    case: &'a Case<'a>,
    questions: Questions<'a>,
    /// Inputs whose run leaves no choice.
    tried: FxHashSet<String>,
    /// The first inputs on which the code was right.
    passing: Option<Vec<(String, String)>>,
    /// Some run could not be followed to the target.
    cut_short: bool,
    /// No path of the latest bounded query came to the target.
    is_out_of_reach: bool,
}

impl Search<'_> {
    fn counterexample(&mut self) -> Option<Counterexample> {
        let open = self.case.open;
        if !self.runs_are_evidence() {
            return None;
        }
        if open.stage == Stage::Second {
            return self.solve(LONGER);
        }
        let is_early = open.stage == Stage::Early;
        let quick = self.sample(0..FIRST_TRIALS).or_else(|| self.solve(if is_early { BRIEF } else { TINY }));
        if quick.is_some() {
            return quick;
        }
        if is_early {
            // The code may need longer sequences or more turns to come to the target at all. Its first arrivals are cheap.
            let further =
                Bounds { hits: 1, steps: TINY.steps, budget: BRIEF.budget, ..self.long_bounds().unwrap_or(SMALL) };
            return if self.is_out_of_reach { self.solve(further) } else { None };
        }
        let (passing, reading) = (self.passing.take(), model::read(open, &self.questions));
        if let Some(found) = reading.as_ref().and_then(|reading| self.follow(reading)) {
            return Some(found);
        }
        let model_passes = self.passing.is_some();
        self.passing = self.passing.take().or(passing);
        (self.solve(SMALL).or_else(|| self.sample(FIRST_TRIALS..TRIALS)))
            .or_else(|| self.solve(self.long_bounds()?))
            .or_else(|| self.solve(MEDIUM))
            .or_else(|| self.without_run(reading, model_passes))
    }

    /// A type with an invariant that no value meets makes every obligation that mentions it true. And a front end
    /// builds records without asking the axioms.
    fn runs_are_evidence(&mut self) -> bool {
        let Open { vc, obligation, front_end, .. } = *self.case.open;
        let inputs = vc.inputs.iter().map(|&(_, input)| input);
        let roots = vc.paths.facts(obligation.path).into_iter().chain([obligation.goal]).chain(inputs.clone());
        let terms = vc.dag.reachable(roots.chain(vc.paths.variables()), &mut FxHashSet::default());
        let mut seen = FxHashSet::default();
        let types: Vec<Type> = terms.iter().map(|&term| vc.dag.ty(term)).filter(|&ty| seen.insert(ty)).collect();
        let is_made = |term: &&_| match vc.dag.op(**term) {
            Op::Variable(..) => !inputs.clone().any(|input| input == **term),
            Op::Call(symbol, _) => symbol.is_constructor(),
            _ => false,
        };
        let builds_restricted =
            || terms.iter().filter(is_made).any(|&term| self.case.allowed.restricts(vc.dag.ty(term)));
        if front_end.is_some() && builds_restricted() {
            return false;
        }
        types.into_iter().filter(|&ty| type_symbols([ty]).iter().any(is_guarded)).all(|ty| self.is_inhabited(ty))
    }

    fn is_inhabited(&mut self, ty: Type) -> bool {
        let theory = self.case.allowed.theory;
        let is_value = |value: &Value| Allowed { theory, axioms: &[] }.has(value, ty);
        (0..INHABITANTS).any(|seed| is_value(&Sampler::new(theory, seed).value(ty, seed as u32 / 3)))
            || bounded::inhabitant(theory, ty, MEDIUM, &mut self.questions).is_some_and(|found| {
                let mut evaluator = Evaluator::new(theory).interpreting(Some(&found.interpretation));
                evaluator.keeps_invariants(&found.inputs[0]) == Some(true)
            })
    }

    /// The numbers that the VC names, which say how long a failing run may have to be.
    fn longest_literal(&self) -> usize {
        let Open { vc, obligation, .. } = *self.case.open;
        let roots = vc.paths.facts(obligation.path).into_iter().chain([obligation.goal]);
        let small = |term| match vc.dag.literal_of(term)? {
            Literal::Int(value) => usize::try_from(value).ok().filter(|&value| value < bounded::LONGEST / 2),
            _ => None,
        };
        vc.dag.reachable(roots, &mut FxHashSet::default()).into_iter().filter_map(small).max().unwrap_or(0)
    }

    fn long_bounds(&self) -> Option<Bounds> {
        let length = self.longest_literal() + 2;
        (length > MEDIUM.length).then_some(Bounds {
            length,
            turns: 3 * length + 20,
            hits: length + 2,
            values: 3,
            depth: 3,
            ..MEDIUM
        })
    }

    fn sample(&mut self, seeds: Range<u64>) -> Option<Counterexample> {
        for seed in seeds {
            if self.questions.is_stopped() {
                break;
            }
            // The first few grow quickly, and the last few are long.
            let size = match seed {
                ..FIRST_TRIALS => 1 + seed / 4,
                FIRST_TRIALS..FIRST_LONG => 1 + seed * LARGEST / FIRST_LONG,
                _ => LARGEST + seed - FIRST_LONG,
            };
            let mut sampler = Sampler::new(self.case.allowed.theory, seed);
            let inputs = self.case.types.iter().map(|&ty| sampler.value(ty, size as u32)).collect();
            if let Some(found) = self.attempt(inputs, &[], seed) {
                return Some(found);
            }
        }
        None
    }

    fn follow(&mut self, reading: &Reading) -> Option<Counterexample> {
        self.tried.clear();
        (0..RERUNS).find_map(|seed| self.attempt(reading.inputs.clone(), &reading.chosen, seed))
    }

    /// The smallest failing run that these inputs lead to.
    fn attempt(&mut self, mut inputs: Vec<Value>, chosen: &[Chosen], seed: u64) -> Option<Counterexample> {
        let text = format!("{inputs:?}");
        if self.tried.contains(&text) {
            return None;
        }
        let (trial, may_vary) = self.case.replay(&inputs, chosen, seed);
        if !may_vary {
            self.tried.insert(text);
        }
        let found = self.weigh(trial)?;
        let smaller = |inputs: &[Value]| match (!self.questions.is_stopped())
            .then(|| self.case.replay(inputs, chosen, seed).0)?
        {
            Trial::Fails(found) => Some(*found),
            _ => None,
        };
        let found = shrink(&mut inputs, found, smaller);
        self.case.keeps_axioms(&inputs).then(|| self.case.with_culprit(found, &inputs))
    }

    fn weigh(&mut self, trial: Trial) -> Option<Counterexample> {
        match trial {
            Trial::Fails(found) => return Some(*found),
            Trial::Passes(inputs) => self.passing = self.passing.take().or(Some(inputs)),
            Trial::CutShort => self.cut_short = true,
            Trial::CannotTell => {}
        }
        None
    }

    fn solve(&mut self, bounds: Bounds) -> Option<Counterexample> {
        let Case { allowed: Allowed { theory, axioms }, ref claim, ref target, ref proved, open, .. } = *self.case;
        if self.questions.is_stopped() {
            return None;
        }
        let found = bounded::search(Problem { theory, axioms, claim, target, proved }, bounds, &mut self.questions);
        if matches!(found, Err(Miss::TooManyInstances)) {
            return self.solve(Bounds { rounds: (bounds.rounds - 1).min(2), ..bounds });
        }
        self.is_out_of_reach = matches!(found, Err(Miss::OutOfReach));
        let witness = found.ok()?;
        // A run that needs nothing but its inputs can be shrunk, and repeated by a command.
        self.attempt(witness.inputs.clone(), &[], 0).or_else(|| match open.front_end {
            Some(_) => None,
            None => self.weigh(self.case.confirm(&witness)).filter(|_| self.case.keeps_axioms(&witness.inputs)),
        })
    }

    /// What can be said where no run fails. `model_passes` says that the code is right on the model's inputs.
    fn without_run(&mut self, reading: Option<Reading>, model_passes: bool) -> Option<Counterexample> {
        let (open, show) = (self.case.open, Show::new(self.case.open, None));
        // The solver refutes what a run on the same inputs passes: only an annotation can explain that.
        let is_certain = open.stage == Stage::Refuted && model_passes;
        let values = reading.as_ref().map(|reading| show.bindings(&reading.values)).unwrap_or_default();
        let passing = self.passing.take().filter(|_| is_certain || !self.cut_short);
        if let Some((inputs, (what, span))) = passing.and_then(|inputs| Some((inputs, model::weak_annotation(open)?))) {
            return Some(Counterexample::new(inputs, values, Diagnosis::Weak(what, span)));
        }
        let reading = reading.filter(|reading| reading.exact && !model_passes)?;
        Some(Counterexample::new(show.bindings(&self.case.named(&reading.inputs)), values, Diagnosis::CannotTell))
    }
}
