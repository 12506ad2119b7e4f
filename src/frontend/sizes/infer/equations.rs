//! Solves equations between sizes, by the strategies of section 5.2.
//!
//! An isolated variable is eliminated at once, which loses no solution. The other strategies choose among solutions,
//! so they wait for the end of a definition; and a coercion, which need not hold, comes last and fills only holes.

use super::flow::TOP;
use crate::frontend::sizes::size::{Size, SizeVar};
use crate::frontend::sizes::types::{Freedom, Names, Variables};
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Pairs are tried only in an equation with at most this many variables.
const MOST_PAIRED: usize = 16;

pub(super) struct Equation {
    pub sides: [Size; 2],
    pub span: Span,
}

impl Equation {
    fn difference(&self) -> Size {
        self.sides[0].minus(&self.sides[1])
    }
}

#[derive(Clone, Copy)]
struct State {
    level: u32,
    freedom: Freedom,
    /// It is passed as a size.
    is_argument: bool,
    /// It is in the type of a parameter.
    is_parameter: bool,
    age: usize,
}

pub(super) struct System<'v> {
    pub variables: &'v mut Variables,
    pub level: u32,
    /// The level of the innermost definition that was written at the top level.
    pub top: u32,
    values: FxHashMap<SizeVar, Size>,
    states: FxHashMap<SizeVar, State>,
    /// What the types demand and is not solved yet.
    pub pending: Vec<Equation>,
    /// What coercions suggest.
    pub hints: Vec<Equation>,
}

impl<'v> System<'v> {
    pub fn new(variables: &'v mut Variables) -> System<'v> {
        let (values, states) = Default::default();
        System { variables, level: TOP - 1, top: TOP, values, states, pending: Vec::new(), hints: Vec::new() }
    }

    /// A variable belongs to the level at which it is first met, but an `'n` to the whole definition.
    pub fn meet(&mut self, variable: SizeVar, is_global: bool) {
        let known = self.variables.sizes[variable.0 as usize];
        let is_anonymous = known.freedom == Freedom::Named && known.name.is_some_and(|name| name.starts_with('\''));
        let level = if is_global || is_anonymous { self.top } else { self.level };
        let age = self.states.len();
        self.states.entry(variable).or_insert(State {
            level,
            freedom: known.freedom,
            is_argument: false,
            is_parameter: false,
            age,
        });
    }

    pub fn mark_argument(&mut self, variable: SizeVar) {
        self.states.entry(variable).and_modify(|state| state.is_argument = true);
    }

    pub fn mark_parameter(&mut self, variable: SizeVar) {
        self.states.entry(variable).and_modify(|state| state.is_parameter = self.level == self.top);
    }

    pub fn is_rigid(&self, variable: SizeVar) -> bool {
        self.states[&variable].freedom == Freedom::Rigid
    }

    /// Makes it rigid, if it belongs to the current level and is not yet.
    pub fn generalise(&mut self, variable: SizeVar) -> bool {
        let is_free = !self.is_rigid(variable) && self.states[&variable].level >= self.level;
        self.states
            .entry(variable)
            .and_modify(|state| state.freedom = if is_free { Freedom::Rigid } else { state.freedom });
        is_free
    }

    pub fn normal(&mut self, size: &Size) -> Result<Size> {
        for variable in size.variables() {
            let is_stale = |value: &&Size| value.variables().any(|inner| self.values.contains_key(&inner));
            if let Some(value) = self.values.get(&variable).filter(is_stale).cloned() {
                let value = self.normal(&value)?;
                self.values.insert(variable, value);
            }
        }
        size.substitute(&|variable| self.values.get(&variable))
    }

    /// Brings both sides up to date, and gives their difference.
    fn difference(&mut self, equation: &mut Equation) -> Result<Size> {
        equation.sides = [self.normal(&equation.sides[0])?, self.normal(&equation.sides[1])?];
        Ok(equation.difference())
    }

    /// The variables that may be given a value, the best to eliminate first. Any order gives an equivalent scheme.
    /// This one reads best: a sum is written in the sizes of the parameters, and a product in the size arguments.
    fn candidates(&self, equation: &Equation, least: Freedom, level: u32) -> Vec<SizeVar> {
        let difference = equation.difference();
        let is_free = |each: &SizeVar| self.states[each].freedom >= least && self.states[each].level >= level;
        let mut found: Vec<SizeVar> = difference.variables().filter(is_free).collect();
        let is_linear = difference.terms().iter().all(|(monomial, _)| monomial.len() < 2);
        found.sort_by_key(|&variable| {
            let State { level, freedom, is_argument, is_parameter, age } = self.states[&variable];
            let is_alone = equation.sides.iter().any(|side| side.as_var() == Some(variable));
            std::cmp::Reverse((level, freedom, !(is_linear && is_parameter), is_alone, !is_argument, age))
        });
        found.dedup();
        found
    }

    /// A rigid variable of `value` that is not in scope where `variable` is.
    fn escaping(&self, variable: SizeVar, value: &Size) -> Option<SizeVar> {
        value.variables().find(|inner| self.is_rigid(*inner) && self.states[inner].level > self.states[&variable].level)
    }

    fn lower(&mut self, size: &Size, level: u32) {
        for state in size.variables().filter(|&each| !self.is_rigid(each)).collect::<Vec<_>>() {
            self.states.entry(state).and_modify(|state| state.level = state.level.min(level));
        }
    }

    fn assign(&mut self, variable: SizeVar, mut value: Size, equation: &Equation) {
        let State { level, is_argument, .. } = self.states[&variable];
        self.lower(&value, level);
        if let Some(heir) = value.as_var() {
            let name = self.variables.sizes[variable.0 as usize].name;
            let own = &mut self.variables.sizes[heir.0 as usize].name;
            let outranks =
                is_argument && !self.states[&heir].is_argument && self.states[&heir].freedom == Freedom::Hole;
            *own = if outranks { name.or(*own) } else { own.or(name) };
            self.states.entry(heir).and_modify(|state| state.is_argument |= is_argument);
        }
        value.origin = equation.sides[usize::from(equation.sides[0].variables().any(|each| each == variable))].origin;
        self.values.insert(variable, value);
    }

    /// Solves it by eliminating an isolated variable, if it can.
    fn eliminate(&mut self, equation: &mut Equation, least: Freedom, level: u32) -> Result<bool> {
        let difference = self.difference(equation)?;
        for variable in self.candidates(equation, least, level) {
            if let Some(value) = difference.isolate(variable).filter(|value| self.escaping(variable, value).is_none()) {
                self.assign(variable, value, equation);
                return Ok(true);
            }
        }
        Ok(difference.is_zero())
    }

    /// Solves it if exactly one pair of variables makes its sides alike, or else if exactly one hole is a root of it.
    fn unify_similar(&mut self, equation: &mut Equation) -> Result<bool> {
        let difference = self.difference(equation)?;
        let open = self.candidates(equation, Freedom::Named, self.level);
        let all: BTreeSet<SizeVar> = difference.variables().collect();
        let mut solutions: Vec<(SizeVar, Size)> = Vec::new();
        for (position, &variable) in open.iter().enumerate().filter(|_| all.len() <= MOST_PAIRED) {
            for &other in all.iter().filter(|other| !open[..=position].contains(other)) {
                let value = Size::var(other, equation.span);
                if difference.substitute(&|each| (each == variable).then_some(&value))?.is_zero() {
                    solutions.push((variable, value));
                }
            }
        }
        if solutions.is_empty() {
            let holes = self.candidates(equation, Freedom::Hole, self.level).into_iter();
            solutions.extend(holes.filter_map(|hole| Some((hole, difference.root(hole)?))));
        }
        solutions.retain(|(variable, value)| self.escaping(*variable, value).is_none());
        let Ok([(variable, value)]) = <[_; 1]>::try_from(solutions) else { return Ok(false) };
        self.assign(variable, value, equation);
        Ok(true)
    }

    pub fn equate(&mut self, mut equation: Equation) -> Result<()> {
        if self.eliminate(&mut equation, Freedom::Named, 0)? {
            return Ok(());
        }
        if self.candidates(&equation, Freedom::Named, 0).is_empty() {
            return Err(self.mismatch(&equation));
        }
        self.pending.push(equation);
        Ok(())
    }

    /// Solves what it can of the equations and hints from these positions on, at the end of a definition.
    /// The variables of what is left belong to the enclosing one.
    pub fn settle(&mut self, (equations, hints): (usize, usize)) -> Result<()> {
        let mut pending = self.pending.split_off(equations);
        let mut hints = self.hints.split_off(hints);
        while self.sweep(&mut pending, |system, each| system.eliminate(each, Freedom::Named, 0))?
            || self.sweep(&mut pending, |system, each| {
                Ok(system.eliminate(each, Freedom::Named, 0)? || system.unify_similar(each)?)
            })?
            || self.sweep(&mut hints, |system, each| system.eliminate(each, Freedom::Hole, system.level))?
        {}
        if let Some(unsolved) = pending.first().filter(|_| self.level == self.top) {
            return Err(self.mismatch(unsolved));
        }
        pending.iter().flat_map(|each| &each.sides).for_each(|side| self.lower(side, self.level - 1));
        self.pending.extend(pending);
        self.hints.extend(hints);
        Ok(())
    }

    /// Drops the equations that `solve` solves, and says whether there was one.
    fn sweep(
        &mut self,
        equations: &mut Vec<Equation>,
        solve: impl Fn(&mut Self, &mut Equation) -> Result<bool>,
    ) -> Result<bool> {
        let before = equations.len();
        for mut equation in std::mem::take(equations) {
            if !solve(self, &mut equation)? {
                equations.push(equation);
            }
        }
        Ok(equations.len() < before)
    }

    fn mismatch(&self, equation: &Equation) -> Diagnostic {
        let sides = &equation.sides;
        let difference = equation.difference();
        let mut names = Names::new(self.variables, sides.iter().flat_map(Size::variables));
        let [one, other] = sides.each_ref().map(|side| names.size(side));
        let open = self.candidates(equation, Freedom::Named, 0);
        let escaping = open.iter().find_map(|&variable| self.escaping(variable, &difference.isolate(variable)?));
        let (message, help) = match escaping {
            Some(local) => (
                format!("the size `{}` would leave its scope, in `{one}` = `{other}`", names.of_size(local)),
                "coerce the value to a size that is known outside, with `:>`",
            ),
            None if open.is_empty() => (
                format!("size mismatch: `{one}` is not `{other}`"),
                "sizes must be the same polynomial; `:>` coerces one to another, and obliges that they are equal",
            ),
            None => (
                format!("size mismatch: no single choice of sizes makes `{one}` equal to `{other}`"),
                "give a size as `«n»` or in a type, or coerce with `:>`",
            ),
        };
        Diagnostic::error(equation.span, message)
            .with_related(sides[0].origin, format!("`{one}` comes from here"))
            .with_related(sides[1].origin, format!("`{other}` comes from here"))
            .with_help(help)
    }
}
