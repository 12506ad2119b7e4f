//! Runs `any`, which may call a handler defined around it with values that pass that handler's leading assertions.
//!
//! Equations among those assertions often leave one choice, as they do for `if` and `unList`. That choice is made.
//! Any other needs a [`Chooser`].

use super::environment::{Callable, Environment, Slot};
use super::{Control, End, Machine};
use crate::coma::program::{Expr, ExprKind, Handler, Parameter};
use crate::logic::symbol::SymbolKind;
use crate::logic::term::{Connective, Term, TermKind, Var};
use crate::logic::types::{Id, Shape};
use crate::logic::value::Value;
use crate::source::Span;
use std::cell::RefCell;
use std::rc::Rc;

/// How many sets of values a chooser may propose for one handler.
const PROPOSALS: usize = 24;

/// A handler that `any` may call.
struct Candidate<'p> {
    handler: &'p Handler,
    callable: Callable<'p>,
    /// Its parameters and pre-writes.
    variables: Vec<Var>,
}

pub trait Chooser {
    /// A value for a parameter or pre-write of `handler`. The first `attempt` is 0.
    fn propose(&mut self, handler: Id, var: Var, attempt: usize) -> Value;

    /// Which of the handlers that can be called is.
    fn pick(&mut self, candidates: &[Id]) -> usize;
}

type Values = Vec<(Id, Value)>;

enum Attempt {
    Passes(Values),
    Impossible,
    /// These values do not pass, or cannot be checked; others might.
    Open,
}

/// Whether the body is assertions and then a barrier. Calling any other handler would be unverified behaviour.
fn is_guarded(body: &Expr) -> bool {
    match &body.kind {
        ExprKind::Close(_) => true,
        ExprKind::Define(next, _)
        | ExprKind::Bind(_, next)
        | ExprKind::Assert(_, _, next)
        | ExprKind::Assume(_, next) => is_guarded(next),
        _ => false,
    }
}

impl<'p> Machine<'p, '_> {
    pub(super) fn any(&mut self, span: Span) -> Result<Control<'p>, End> {
        let (mut possible, mut open) = (Vec::new(), false);
        for candidate in self.candidates() {
            let mut attempts = (0..=PROPOSALS).map(|attempt| self.attempt(&candidate, attempt.checked_sub(1)));
            match attempts.find(|attempt| !matches!(attempt, Attempt::Open)) {
                Some(Attempt::Passes(values)) => possible.push((candidate, values)),
                Some(_) => {}
                None => open = true,
            }
        }
        let ids: Vec<Id> = possible.iter().map(|(candidate, _)| candidate.handler.signature.id).collect();
        let index = match &mut self.options.chooser {
            _ if ids.len() == 1 && !open => 0,
            Some(chooser) if !ids.is_empty() => chooser.pick(&ids),
            _ => return Err(End::CannotTell(span, "what `any` does here is not determined".to_owned())),
        };
        let (candidate, values) = possible.swap_remove(index);
        let (environment, arguments) = prepared(&candidate, &values);
        for (reference, (_, value)) in candidate.handler.signature.prewrites().iter().rev().zip(values.iter().rev()) {
            self.tell(super::Event::Write(*reference, value, span))?;
            environment.write(*reference, value.clone());
        }
        self.jump(candidate.callable, arguments, None, None)
    }

    fn candidates(&self) -> Vec<Candidate<'p>> {
        let mut candidates = Vec::new();
        for (group, environment) in &self.around {
            for (index, handler) in group.handlers.iter().enumerate().filter(|(_, handler)| is_guarded(&handler.body)) {
                let variables =
                    handler.signature.variables().chain(handler.signature.prewrites().iter().copied()).collect();
                candidates.push(Candidate {
                    handler,
                    callable: environment.member(group.handlers[0].signature.id, index),
                    variables,
                });
            }
        }
        candidates
    }

    /// Solves the leading assertions for the candidate's variables; `proposal` asks the chooser for those left free.
    fn attempt(&mut self, candidate: &Candidate<'p>, proposal: Option<usize>) -> Attempt {
        if proposal.is_some() && self.options.chooser.is_none() || !candidate.handler.signature.is_first_order() {
            return Attempt::Open;
        }
        let free = Value::Unspecified("`any` has not chosen it".into());
        let mut values: Values = candidate.variables.iter().map(|var| (var.id, free.clone())).collect();
        let mut solved = vec![false; values.len()];
        let mut verdict = self.leading(candidate, &mut values, &mut solved);
        if verdict == Some(false) {
            return Attempt::Impossible;
        }
        if let (Some(attempt), Some(chooser)) = (proposal, &mut self.options.chooser) {
            for (index, &var) in candidate.variables.iter().enumerate().filter(|&(index, _)| !solved[index]) {
                values[index].1 = chooser.propose(candidate.handler.signature.id, var, attempt);
            }
            solved.fill(true);
        }
        if verdict.is_none() || proposal.is_some() {
            verdict = self.leading(candidate, &mut values, &mut solved);
        }
        if verdict == Some(true) && !solved.contains(&false) { Attempt::Passes(values) } else { Attempt::Open }
    }

    /// Evaluates the leading assertions, taking values from their equations on the way.
    fn leading(&mut self, candidate: &Candidate<'p>, values: &mut Values, solved: &mut [bool]) -> Option<bool> {
        let (mut environment, _) = prepared(candidate, values);
        values.iter().for_each(|(id, value)| environment.set(*id, Slot::Value(value.clone())));
        let (mut expr, mut verdict) = (&candidate.handler.body, Some(true));
        loop {
            expr = match &expr.kind {
                ExprKind::Define(next, _) => next,
                ExprKind::Bind(bindings, next) => {
                    self.bind(bindings, &mut environment);
                    next
                }
                ExprKind::Assert(formula, _, next) | ExprKind::Assume(formula, next) => {
                    let mut solver = Equations { machine: self, environment: &mut environment, values, solved };
                    match if solver.formula(formula) {
                        self.value(formula, &environment).as_bool()
                    } else {
                        Some(false)
                    } {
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

/// The environment around the candidate, and its arguments.
fn prepared<'p>(candidate: &Candidate<'p>, values: &Values) -> (Environment<'p>, Vec<Slot<'p>>) {
    let Callable::Member { definition, .. } = &candidate.callable else {
        unreachable!("a candidate is defined in a group")
    };
    let argument = |(parameter, (_, value)): (&Parameter, &(Id, Value))| match parameter {
        Parameter::Reference(_) => Slot::Cell(Rc::new(RefCell::new(value.clone()))),
        _ => Slot::Value(value.clone()),
    };
    (Environment::inside(definition), candidate.handler.signature.parameters.iter().zip(values).map(argument).collect())
}

struct Equations<'a, 'p, 'o> {
    machine: &'a mut Machine<'p, 'o>,
    environment: &'a mut Environment<'p>,
    values: &'a mut Values,
    solved: &'a mut [bool],
}

impl Equations<'_, '_, '_> {
    /// `false` if no values can make `formula` true.
    fn formula(&mut self, formula: &Term) -> bool {
        match &formula.bare().kind {
            _ if !self.solved.contains(&false) => true,
            TermKind::Connect(Connective::And | Connective::AndThen, sides) => {
                sides.iter().all(|side| self.formula(side))
            }
            TermKind::Equal(sides) | TermKind::Connect(Connective::Iff, sides) => {
                [(0, 1), (1, 0)].into_iter().all(|(shape, known)| {
                    !self.has_unknown(&sides[shape]) || self.has_unknown(&sides[known]) || {
                        let value = self.machine.value(&sides[known], self.environment);
                        self.fit(&sides[shape], value)
                    }
                })
            }
            _ => true,
        }
    }

    fn unknown(&self, term: &Term) -> Option<usize> {
        let TermKind::Var(var) = term.kind else { return None };
        self.values.iter().position(|(id, _)| *id == var.id).filter(|&index| !self.solved[index])
    }

    fn has_unknown(&self, term: &Term) -> bool {
        let mut found = false;
        term.walk(&mut |inner| found |= self.unknown(inner).is_some());
        found
    }

    /// Gives the unknowns of `shape` the values that make it `value`.
    fn fit(&mut self, shape: &Term, value: Value) -> bool {
        if let Some(index) = self.unknown(shape.bare()) {
            self.environment.set(self.values[index].0, Slot::Value(value.clone()));
            (self.values[index].1, self.solved[index]) = (value, true);
            return true;
        }
        match (&shape.bare().kind, &value) {
            (TermKind::Call(wanted, _, parts), Value::Data(found, fields)) if wanted.is_constructor() => {
                wanted == found && parts.iter().zip(fields.iter()).all(|(part, field)| self.fit(part, field.clone()))
            }
            (TermKind::Call(symbol, _, parts), Value::Int(integer))
                if matches!(symbol.kind, SymbolKind::RangeToInt) =>
            {
                matches!(parts[0].ty.shape(), Some(Shape::Range { low, high, .. }) if low <= integer && integer <= high)
                    && self.fit(&parts[0], value)
            }
            _ => true,
        }
    }
}
