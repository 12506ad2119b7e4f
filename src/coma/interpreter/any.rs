//! Runs `any`, which may call a handler defined around it with values that pass that handler's leading assertions.
//!
//! Equations among those assertions often leave one choice, as they do for `if` and `unList`. That choice is made.
//! Any other needs a [`Chooser`], or a script.

use super::{Candidate, End, Environment, Machine, Semantics, Slot, Thread, only_check};
use crate::coma::program::ExprKind;
use crate::logic::eval::guards::{mentions, unfolded};
use crate::logic::symbol::SymbolKind;
use crate::logic::term::{Connective, Term, TermKind, Var};
use crate::logic::types::{Head, Id, Shape};
use crate::logic::value::Value;

/// How many sets of values a chooser may propose for one handler.
const PROPOSALS: usize = 24;
/// After this many that cannot be checked, it is not the values that are in the way.
const UNKNOWNS: usize = 3;

pub trait Chooser {
    /// A value for a parameter or pre-write of `handler`. The first `attempt` is 0.
    fn propose(&mut self, handler: Id, var: Var, attempt: usize) -> Value;

    /// Which of the handlers that can be called is.
    fn pick(&mut self, candidates: &[Id]) -> usize;

    /// Whether `any` may pass on this value, once something had to be proposed.
    fn allows(&mut self, _var: Var, _value: &Value) -> bool {
        true
    }
}

/// The handler that one `any` calls, and the values of its parameters and pre-writes.
#[derive(Clone, Debug)]
pub struct Choice<V = Value> {
    pub handler: Id,
    pub values: Vec<V>,
}

enum Attempt {
    Passes(Vec<Value>),
    Impossible,
    /// These values do not pass; others might.
    Open,
    /// They cannot be checked.
    Unknown,
}

/// Visits both ways round the sides of each equation that `formula` states outright, until `visit` returns `false`.
pub fn each_equation<'t>(formula: &'t Term, visit: &mut impl FnMut(&'t Term, &'t Term) -> bool) -> bool {
    match &formula.bare().kind {
        TermKind::Connect(Connective::And | Connective::AndThen, sides) => {
            sides.iter().all(|side| each_equation(side, visit))
        }
        TermKind::Equal(sides) | TermKind::Connect(Connective::Iff, sides) => {
            visit(&sides[0], &sides[1]) && visit(&sides[1], &sides[0])
        }
        _ => true,
    }
}

impl Machine<'_, '_> {
    pub(super) fn any(&mut self, thread: &mut Thread<Value>) -> Result<(), End> {
        let mut candidates = thread.candidates();
        let chosen = match self.options.script {
            Some(script) => self.follow(script, &candidates),
            None => self.decide(&mut candidates),
        };
        let undetermined = || End::CannotTell(thread.place(), "what `any` does here is not determined".to_owned());
        let (index, values) = chosen.ok_or_else(undetermined)?;
        thread.choose(&candidates[index], values, self)
    }

    fn follow(&mut self, script: &'_ [Choice], candidates: &[Candidate<Value>]) -> Option<(usize, Vec<Value>)> {
        let choice = script.get(self.choices)?;
        self.choices += 1;
        let index = candidates.iter().position(|candidate| candidate.handler.signature.id == choice.handler)?;
        let mut values: Vec<Option<Value>> = choice.values.iter().cloned().map(Some).collect();
        self.leading(&candidates[index], &mut values)?.then(|| (index, choice.values.clone()))
    }

    fn decide(&mut self, candidates: &mut Vec<Candidate<Value>>) -> Option<(usize, Vec<Value>)> {
        // A handler that makes a check and stops is no way on, unless the check fails.
        candidates.retain(|candidate| {
            let check = only_check(candidate.handler).filter(|_| candidate.variables.is_empty());
            check.is_none_or(|check| self.value(check, &candidate.environment()).as_bool() != Some(true))
        });
        let (mut possible, mut open) = (Vec::new(), false);
        for (index, candidate) in candidates.iter().enumerate() {
            let mut unknowns = 0;
            let mut attempts = (0..=PROPOSALS).map(|attempt| self.attempt(candidate, attempt.checked_sub(1)));
            let settles = |attempt: &Attempt| {
                unknowns += usize::from(matches!(attempt, Attempt::Unknown));
                !matches!(attempt, Attempt::Open | Attempt::Unknown) || unknowns > UNKNOWNS
            };
            match attempts.find(settles) {
                Some(Attempt::Passes(values)) => possible.push((index, values)),
                Some(Attempt::Impossible) => {}
                _ => open = true,
            }
        }
        let ids: Vec<Id> = possible.iter().map(|&(index, _)| candidates[index].handler.signature.id).collect();
        let picked = match &mut self.options.chooser {
            _ if ids.len() == 1 && !open => 0,
            Some(chooser) if !ids.is_empty() => chooser.pick(&ids),
            _ => return None,
        };
        Some(possible.swap_remove(picked))
    }

    /// Solves the leading assertions for the candidate's variables; `proposal` asks the chooser for those left free.
    fn attempt(&mut self, candidate: &Candidate<Value>, proposal: Option<usize>) -> Attempt {
        if proposal.is_some() && self.options.chooser.is_none() || !candidate.handler.signature.is_first_order() {
            return Attempt::Open;
        }
        let only_unit = |var: &Var| var.ty.is_unit().then(|| Value::tuple(Vec::new()));
        let mut values: Vec<Option<Value>> = candidate.variables.iter().map(only_unit).collect();
        let mut verdict = self.leading(candidate, &mut values);
        if verdict == Some(false) {
            return Attempt::Impossible;
        }
        if let (Some(attempt), Some(chooser)) = (proposal, &mut self.options.chooser) {
            for (value, &var) in values.iter_mut().zip(&candidate.variables) {
                value.get_or_insert_with(|| chooser.propose(candidate.handler.signature.id, var, attempt));
            }
        }
        if verdict.is_none() || proposal.is_some() {
            verdict = self.leading(candidate, &mut values);
        }
        let Some(values) = values.into_iter().collect::<Option<Vec<_>>>().filter(|_| verdict == Some(true)) else {
            return if verdict.is_none() { Attempt::Unknown } else { Attempt::Open };
        };
        let mut given = candidate.variables.iter().zip(&values);
        let chooser = self.options.chooser.as_mut().filter(|_| proposal.is_some());
        if chooser.is_none_or(|chooser| given.all(|(&var, value)| chooser.allows(var, value))) {
            Attempt::Passes(values)
        } else {
            Attempt::Open
        }
    }

    /// Evaluates the leading assertions, taking the missing values from their equations on the way.
    fn leading(&mut self, candidate: &Candidate<Value>, values: &mut [Option<Value>]) -> Option<bool> {
        let mut equations =
            Equations { machine: self, environment: candidate.environment(), variables: &candidate.variables, values };
        for (var, value) in candidate.variables.iter().zip(equations.values.iter()) {
            let value = value.clone().unwrap_or_else(|| Value::Unspecified("`any` has not chosen it".into()));
            equations.environment.set(var.id, Slot::Value(value));
        }
        let (mut expr, mut verdict) = (&candidate.handler.body, Some(true));
        loop {
            expr = match &expr.kind {
                ExprKind::Define(next, _) => next,
                ExprKind::Bind(bindings, next) => {
                    equations.machine.bind(bindings, &mut equations.environment);
                    next
                }
                ExprKind::Assert(formula, _, next) | ExprKind::Assume(formula, next) => {
                    match equations.holds(formula) {
                        Some(false) => return Some(false),
                        Some(true) => {}
                        None => verdict = None,
                    }
                    next
                }
                _ => return verdict,
            }
        }
    }
}

struct Equations<'a, 'p, 't, 'o> {
    machine: &'a mut Machine<'t, 'o>,
    environment: Environment<'p, Value>,
    variables: &'a [Var],
    /// `None` for the variables that are not solved yet.
    values: &'a mut [Option<Value>],
}

impl Equations<'_, '_, '_, '_> {
    fn holds(&mut self, formula: &Term) -> Option<bool> {
        let solvable = each_equation(formula, &mut |shape, known| {
            !self.has_unknown(shape) || self.has_unknown(known) || {
                let value = self.machine.evaluate(known, &self.environment);
                self.fit(shape, value)
            }
        });
        if solvable { self.machine.evaluate(formula, &self.environment).as_bool() } else { Some(false) }
    }

    fn has_unknown(&self, term: &Term) -> bool {
        self.variables.iter().zip(self.values.iter()).any(|(var, value)| value.is_none() && mentions(term, &[*var]))
    }

    /// Gives the unknowns of `shape` the values that make it `value`. `false` if none can.
    fn fit(&mut self, shape: &Term, value: Value) -> bool {
        match (&shape.bare().kind, &value) {
            (TermKind::Var(var), _) if let Some(index) = self.variables.iter().position(|each| each.id == var.id) => {
                let value = self.values[index].get_or_insert(value);
                self.environment.set(var.id, Slot::Value(value.clone()));
                true
            }
            (TermKind::Call(wanted, _, parts), Value::Data(found, fields)) if wanted.is_constructor() => {
                wanted == found && parts.iter().zip(fields.iter()).all(|(part, field)| self.fit(part, field.clone()))
            }
            (TermKind::Call(symbol, _, parts), Value::Int(integer))
                if matches!(symbol.kind, SymbolKind::RangeToInt) =>
            {
                matches!(parts[0].ty.shape(), Some(Shape::Range { low, high, .. }) if low <= integer && integer <= high)
                    && self.fit(&parts[0], value)
            }
            (TermKind::Call(..), _) if shape.ty.head == Head::Int => {
                unfolded(shape.bare(), self.machine.evaluator.theory()).is_none_or(|body| self.fit(&body, value))
            }
            _ => true,
        }
    }
}
