//! How values cross into handlers. Data is a term, and a pair that holds a function is passed as its two parts.

use super::state::Lowerer;
use super::value::{Specified, Value};
use crate::build::{Argument, Code, Label, Parameter, TEMPORARY};
use crate::frontend::miniml::program::{Pattern, VariableId};
use crate::frontend::miniml::types::precondition_type;
use crate::logic::term::{TermKind, Var};
use crate::logic::types::{Head, Type};
use crate::source::{Name, Result, Span};

/// How a function is passed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// As a handler that takes its argument and an outcome for its result.
    Open,
    /// As the two terms of a [`Specified`].
    ThroughBarrier,
}

fn variable(name: &str, ty: Type) -> Var {
    Var::fresh(Name::new(if name == "_" { TEMPORARY } else { name }), ty)
}

impl<'p> Lowerer<'p> {
    /// The same value, cheap to copy: each term that is more than a name or a literal is bound to a variable.
    pub fn settled(&mut self, value: Value<'p>, name: &str) -> Value<'p> {
        match value {
            Value::Term(term) => Value::Term(match &term.kind {
                TermKind::Var(_) | TermKind::Literal(_) | TermKind::Bool(_) => term,
                TermKind::Call(_, _, arguments) if arguments.is_empty() => term,
                _ => {
                    let var = variable(name, term.ty);
                    let terms = self.terms(term.span);
                    self.bind(var, term);
                    terms.var(var)
                }
            }),
            Value::Pair(parts) => Value::Pair(Box::new(parts.map(|part| self.settled(part, TEMPORARY)))),
            function => function,
        }
    }

    pub fn parts(&mut self, pair: Value<'p>, span: Span) -> [Value<'p>; 2] {
        if let Value::Pair(parts) = pair {
            return *parts;
        }
        let terms = self.terms(span);
        let whole = self.settled(pair, TEMPORARY).data(terms);
        [0, 1].map(|index| Value::Term(terms.part(whole.clone(), index)))
    }

    /// The variables of a pattern, each with its settled part of the value and that part's type.
    pub fn matched(&mut self, pattern: &Pattern, value: Value<'p>, ty: Type, span: Span) -> Vec<Part<'p>> {
        match pattern {
            Pattern::Variable(id) => {
                vec![Part { id: *id, value: self.settled(value, &self.program.variable(*id).name.name), ty }]
            }
            Pattern::Pair(patterns) => {
                let parts = patterns.iter().zip(self.parts(value, span)).zip(ty.arguments);
                parts.flat_map(|((pattern, part), &ty)| self.matched(pattern, part, ty, span)).collect()
            }
        }
    }

    /// The parameters that receive a value of this type, and that value.
    pub fn receive(&self, ty: Type, name: &str, passing: Passing, span: Span) -> (Vec<Parameter>, Value<'p>) {
        let terms = self.terms(span);
        if !ty.holds_function() {
            let var = variable(name, ty);
            return (vec![Parameter::Term(var)], Value::Term(terms.var(var)));
        }
        if ty.head != Head::Arrow {
            let [(first, left), (second, right)] = [0, 1].map(|at| self.receive(ty.arguments[at], name, passing, span));
            return ([first, second].concat(), Value::pair(left, right));
        }
        if passing == Passing::ThroughBarrier {
            let result = variable(name, ty);
            let safe = variable(&format!("{name}'pre"), precondition_type(ty));
            let specified = Specified { name: name.into(), result: terms.var(result), safe: terms.var(safe) };
            return (vec![Parameter::Term(result), Parameter::Term(safe)], Value::Specified(Box::new(specified)));
        }
        let mut parameters = self.receive(ty.arguments[0], TEMPORARY, passing, span).0;
        parameters.push(Parameter::Outcome(self.continuation("return", ty.arguments[1], span).0));
        let label = Label::new(name, span, parameters);
        (vec![Parameter::Outcome(label.clone())], Value::Handler(label, None))
    }

    /// A handler that receives a result of this type, and that result.
    pub fn continuation(&self, name: &str, ty: Type, span: Span) -> (Label, Value<'p>) {
        let (parameters, value) = self.receive(ty, TEMPORARY, Passing::Open, span);
        (Label::new(name, span, parameters), value)
    }

    /// A function that goes through a barrier has already been specified.
    pub fn send(&mut self, value: Value<'p>, ty: Type, passing: Passing, span: Span) -> Result<Vec<Argument>> {
        Ok(match value {
            _ if !ty.holds_function() => vec![Argument::Term(value.data(self.terms(span)))],
            Value::Pair(parts) => {
                let [first, second] = *parts;
                let mut arguments = self.send(first, ty.arguments[0], passing, span)?;
                arguments.extend(self.send(second, ty.arguments[1], passing, span)?);
                arguments
            }
            Value::Specified(function) if passing == Passing::ThroughBarrier => {
                vec![Argument::Term(function.result), Argument::Term(function.safe)]
            }
            Value::Handler(label, _) => vec![Argument::Handler(Code::jump(&label, span))],
            function => {
                let (parameters, body) = self.expanded(function, ty, span)?;
                vec![Argument::Handler(body.closure(parameters))]
            }
        })
    }

    /// The parameters and the body of a handler that applies `function` to one argument.
    pub fn expanded(&mut self, function: Value<'p>, ty: Type, span: Span) -> Result<(Vec<Parameter>, Code)> {
        self.spend(ty.size as usize, span)?;
        let (mut parameters, argument) = self.receive(ty.arguments[0], TEMPORARY, Passing::Open, span);
        let exit = self.continuation("return", ty.arguments[1], span).0;
        parameters.push(Parameter::Outcome(exit.clone()));
        Ok((parameters, self.block(&exit, ty.arguments[1], span, |this| this.apply(function, argument, ty, span))?))
    }

    /// What `make` does, in a block of its own that hands the value to `exit`.
    pub fn block(
        &mut self,
        exit: &Label,
        ty: Type,
        span: Span,
        make: impl FnOnce(&mut Self) -> Result<Value<'p>>,
    ) -> Result<Code> {
        let (steps, value) = self.apart(make)?;
        Ok(steps.finish(Code::call(exit, self.send(value, ty, Passing::Open, span)?, span)))
    }
}

/// A variable of a pattern, matched.
pub struct Part<'p> {
    pub id: VariableId,
    pub value: Value<'p>,
    pub ty: Type,
}
