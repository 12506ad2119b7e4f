//! Runs a handler on symbolic inputs, down every way that `any` allows, shortest first.

use super::Engine;
use super::scalars::{FALSE, Node, TRUE};
use super::terms::Scope;
use super::values::{Symbolic, UNSPECIFIED};
use crate::coma::interpreter::{
    Arrival, Candidate, Check, Choice, Contents, Environment, Semantics, Slot, Thread, each_equation, only_check,
};
use crate::coma::program::{ExprKind, Global, Handler};
use crate::explain::proved::Proved;
use crate::explain::target::Target;
use crate::logic::eval::extremes;
use crate::logic::eval::guards::{mentions, unfolded};
use crate::logic::int_map::IntMap;
use crate::logic::symbol::SymbolKind;
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::{Head, Type};
use crate::source::{Name, Span};
use std::collections::VecDeque;

/// Steps after which a path that has not forked lets the others have a turn.
const TURN: usize = 400;

/// A key of the store.
#[derive(Clone, Copy)]
pub struct Location(u64);

impl Contents for Symbolic {
    type Cell = Location;
}

/// A way for the run to fail the target.
pub struct Hit {
    pub condition: Node,
    pub script: Vec<Choice<Symbolic>>,
}

#[derive(Default)]
pub struct Exploration {
    pub inputs: Vec<Symbolic>,
    pub hits: Vec<Hit>,
}

#[derive(Clone)]
struct Path {
    store: IntMap<Symbolic>,
    condition: Node,
    /// The index of its latest choice among [`Explorer::choices`].
    latest: Option<usize>,
}

struct View<'v, 'p> {
    environment: &'v Environment<'p, Symbolic>,
    store: &'v IntMap<Symbolic>,
}

impl Scope for View<'_, '_> {
    fn value(&self, var: Var) -> Option<Symbolic> {
        match self.environment.get(var.id)? {
            Slot::Value(value) => Some(*value),
            Slot::Cell(location) => self.store.get(location.0).copied(),
            _ => None,
        }
    }

    fn ty(&self, ty: Type) -> Type {
        self.environment.ty(ty)
    }
}

struct Explorer<'e, 't> {
    engine: &'e mut Engine<'t>,
    target: &'e Target,
    is_proved: &'e dyn Fn(Arrival) -> bool,
    /// The one being followed.
    path: Path,
    locations: u64,
    /// Each with the index of the one before it on its path.
    choices: Vec<(Choice<Symbolic>, Option<usize>)>,
    found: Exploration,
}

/// The path has ended, or cannot be taken.
struct Ended;

pub fn explore(engine: &mut Engine, entry: &Global, target: &Target, proved: &Proved) -> Exploration {
    let path = Path { store: IntMap::default(), condition: TRUE, latest: None };
    let is_proved = &|arrival| proved.covers(arrival);
    let mut explorer =
        Explorer { engine, target, is_proved, path, locations: 0, choices: Vec::new(), found: Exploration::default() };
    let input = |explorer: &mut Explorer, var: Var, is_reference: bool| {
        let value = explorer.fresh(var.ty);
        explorer.found.inputs.push(value);
        if is_reference { Slot::Cell(explorer.allocate(value)) } else { Slot::Value(value) }
    };
    if let Ok(thread) = Thread::start(entry, target.aside, &mut explorer, input) {
        explorer.follow_all(thread);
    }
    explorer.found
}

impl Explorer<'_, '_> {
    fn follow_all(&mut self, start: Thread<Symbolic>) {
        let (mut waiting, mut turns) = (VecDeque::from([(start, self.path.clone())]), 0);
        while let Some((thread, path)) = waiting.pop_front() {
            let bounds = self.engine.bounds;
            if turns >= bounds.turns || self.found.hits.len() >= bounds.hits || self.engine.is_half_spent() {
                return;
            }
            (self.path, turns) = (path, turns + 1);
            waiting.extend(self.follow(thread));
        }
    }

    /// What the path has become at its next fork, or at the end of its turn.
    fn follow<'p>(&mut self, mut thread: Thread<'p, Symbolic>) -> Vec<(Thread<'p, Symbolic>, Path)> {
        for _ in 0..TURN {
            if !matches!(thread.expr.kind, ExprKind::Any) {
                if thread.step(self).is_err() {
                    return Vec::new();
                }
                continue;
            }
            let mut branches = self.branches(&thread);
            if branches.len() != 1 {
                return branches;
            }
            (thread, self.path) = branches.remove(0);
        }
        vec![(thread, self.path.clone())]
    }

    fn branches<'p>(&mut self, thread: &Thread<'p, Symbolic>) -> Vec<(Thread<'p, Symbolic>, Path)> {
        let (before, mut branches) = (self.path.clone(), Vec::new());
        for candidate in thread.candidates() {
            let is_idle = only_check(candidate.handler).is_some_and(|check| check.bare().span != self.target.clause);
            if is_idle || !candidate.handler.signature.is_first_order() {
                continue;
            }
            self.path = before.clone();
            let mut branch = thread.clone();
            if self.take(&candidate, &mut branch).is_ok() {
                branches.push((branch, self.path.clone()));
            }
        }
        branches
    }

    fn take<'p>(
        &mut self,
        candidate: &Candidate<'p, Symbolic>,
        thread: &mut Thread<'p, Symbolic>,
    ) -> Result<(), Ended> {
        let values = self.arguments(candidate)?;
        let choice = Choice { handler: candidate.handler.signature.id, values: values.clone() };
        self.choices.push((choice, self.path.latest.replace(self.choices.len())));
        thread.choose(candidate, values, self)
    }

    /// Values that pass the candidate's leading assertions: those that its equations give, and otherwise fresh ones.
    fn arguments<'p>(&mut self, candidate: &Candidate<'p, Symbolic>) -> Result<Vec<Symbolic>, Ended> {
        let mut solution = Solution { environment: candidate.environment(), open: candidate.variables.clone() };
        let mut expr = &candidate.handler.body;
        let mut formulas = Vec::new();
        loop {
            expr = match &expr.kind {
                ExprKind::Define(next, _) => next,
                ExprKind::Bind(bindings, next) => {
                    bindings.iter().for_each(|binding| self.settle(&mut solution, Some(&binding.value)));
                    self.bind(bindings, &mut solution.environment);
                    next
                }
                ExprKind::Assert(formula, _, next) | ExprKind::Assume(formula, next) => {
                    each_equation(formula, &mut |shape, known| {
                        if mentions(shape, &solution.open) && !mentions(known, &solution.open) {
                            let value = self.evaluate(known, &solution.environment);
                            self.fit(shape, value, &mut solution);
                        }
                        true
                    });
                    formulas.push(formula);
                    next
                }
                _ => break,
            }
        }
        self.settle(&mut solution, None);
        let view = View { environment: &solution.environment, store: &self.path.store };
        let conditions: Vec<Node> = formulas.into_iter().map(|formula| self.engine.holds(formula, &view)).collect();
        let values = candidate.variables.iter().map(|&var| view.value(var).unwrap_or(UNSPECIFIED)).collect();
        conditions.into_iter().try_for_each(|condition| self.require(condition)).map(|()| values)
    }

    /// Gives fresh values to the open variables that `term` mentions, or to them all.
    fn settle(&mut self, solution: &mut Solution, term: Option<&Term>) {
        for var in solution.open.extract_if(.., |var| term.is_none_or(|term| mentions(term, &[*var]))) {
            solution.environment.set(var.id, Slot::Value(self.fresh(var.ty)));
        }
    }

    /// Gives the open variables of `shape` the only values that could make it `value`.
    fn fit(&mut self, shape: &Term, value: Symbolic, solution: &mut Solution) {
        let values = &mut self.engine.values;
        match &shape.bare().kind {
            TermKind::Var(var) if let Some(index) = solution.open.iter().position(|each| each.id == var.id) => {
                solution.open.remove(index);
                solution.environment.set(var.id, Slot::Value(value));
            }
            TermKind::Call(constructor, _, parts) if constructor.is_constructor() => {
                let (_, fields) = values.case(value, *constructor);
                parts.iter().zip(fields).for_each(|(part, field)| self.fit(part, field, solution));
            }
            TermKind::Call(symbol, _, parts) if matches!(symbol.kind, SymbolKind::RangeToInt) => {
                let (Some(node), Some((least, greatest))) = (values.node(value), extremes(parts[0].ty)) else { return };
                let (least, beyond) = (values.scalars.integer(least), values.scalars.integer(greatest + 1));
                let fits = values.scalars.within(least, node, beyond);
                self.path.condition = values.scalars.and(self.path.condition, fits);
                self.fit(&parts[0], value, solution);
            }
            TermKind::Call(..) if shape.ty.head == Head::Int => {
                if let Some(body) = unfolded(shape.bare(), self.engine.theory) {
                    self.fit(&body, value, solution);
                }
            }
            _ => {}
        }
    }

    fn fresh(&mut self, ty: Type) -> Symbolic {
        let value = self.engine.fresh(ty);
        let whole = self.engine.values.is_whole(value);
        self.path.condition = self.engine.values.scalars.and(self.path.condition, whole);
        value
    }

    fn evaluate(&mut self, term: &Term, environment: &Environment<Symbolic>) -> Symbolic {
        self.engine.value(term, &View { environment, store: &self.path.store })
    }

    fn require(&mut self, condition: Node) -> Result<(), Ended> {
        self.path.condition = self.engine.values.scalars.and(self.path.condition, condition);
        if self.path.condition == FALSE { Err(Ended) } else { Ok(()) }
    }

    fn script(&self) -> Vec<Choice<Symbolic>> {
        let indices = std::iter::successors(self.path.latest, |&index| self.choices[index].1);
        let mut script: Vec<_> = indices.map(|index| self.choices[index].0.clone()).collect();
        script.reverse();
        script
    }
}

/// The environment of a candidate, and those of its variables that have no value yet.
struct Solution<'p> {
    environment: Environment<'p, Symbolic>,
    open: Vec<Var>,
}

impl<'p> Semantics<'p, Symbolic> for Explorer<'_, '_> {
    type Stop = Ended;

    fn value(&mut self, term: &'p Term, environment: &Environment<'p, Symbolic>) -> Symbolic {
        self.evaluate(term, environment)
    }

    fn allocate(&mut self, value: Symbolic) -> Location {
        self.locations += 1;
        self.path.store.insert(self.locations, value);
        Location(self.locations)
    }

    fn write(&mut self, _: Var, location: &Location, value: Symbolic, _: Span) -> Result<(), Ended> {
        self.path.store.insert(location.0, value);
        Ok(())
    }

    fn check(&mut self, check: Check, formula: &'p Term, thread: &Thread<'p, Symbolic>) -> Result<(), Ended> {
        let (gaps, arrival) = (self.engine.gaps, Arrival::of(formula, thread));
        let value = self.evaluate(formula, &thread.environment);
        let has_gap = self.engine.gaps > gaps;
        let values = &mut self.engine.values;
        let (holds, fails) = (values.is(values.truth(value), true), values.is(values.truth(value), false));
        if check != Check::Assumption && self.target.is(arrival) {
            let condition = values.scalars.and(self.path.condition, fails);
            if condition != FALSE {
                self.found.hits.push(Hit { condition, script: self.script() });
            }
        }
        if has_gap && check != Check::Assumption && (self.is_proved)(arrival) {
            return Ok(());
        }
        self.require(holds)
    }

    fn call(&mut self, _: Option<&'p Handler>, _: &Thread<'p, Symbolic>) -> Result<(), Ended> {
        if self.engine.spend() { Ok(()) } else { Err(Ended) }
    }

    fn exit(&mut self, _: Name, _: Vec<Slot<'p, Symbolic>>) -> Ended {
        Ended
    }
}
