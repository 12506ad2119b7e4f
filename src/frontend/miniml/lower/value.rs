//! How values cross into handlers. Data is a term; a function is a handler that takes its argument and an outcome
//! for its result; a pair that holds a function is passed as its two parts.

use super::Lowerer;
use super::block::Step;
use super::names::TEMPORARY;
use crate::coma::syntax::{Argument, Binding, Expr, Parameter, Prototype};
use crate::frontend::miniml::operator::Operator;
use crate::frontend::miniml::program::{self, Function, Pattern, VariableId};
use crate::frontend::miniml::typing::{holds_function, written};
use crate::logic::syntax::{self, Ident, PatternKind, Term, TermKind};
use crate::logic::types::{Head, Type};
use crate::source::{Result, Span};

#[derive(Clone)]
pub enum Value<'p> {
    Term(Term),
    Pair(Box<[Value<'p>; 2]>),
    Operator(Operator, Span),
    /// A handler parameter, which takes one argument.
    Handler(Ident),
    Partial(Box<Partial<'p>>),
}

/// A handler that takes all of a function's parameters at once, and the arguments that it has so far.
#[derive(Clone)]
pub struct Partial<'p> {
    pub function: &'p Function,
    /// With the span of its use.
    pub handler: Ident,
    pub types: Vec<Type>,
    /// For a recursive call, the caller's variant.
    pub measure: Vec<Term>,
    pub arguments: Vec<(Value<'p>, Type)>,
}

pub fn unit(span: Span) -> Term {
    Term::new(TermKind::Tuple(Vec::new()), span)
}

pub fn variable(name: Ident) -> Term {
    Term::new(TermKind::Name(name.into()), name.span)
}

impl<'p> Value<'p> {
    pub fn pair(first: Value<'p>, second: Value<'p>) -> Value<'p> {
        Value::Pair(Box::new([first, second]))
    }

    pub fn function(function: &'p Function, handler: Ident, types: Vec<Type>, measure: Vec<Term>) -> Value<'p> {
        Value::Partial(Box::new(Partial { function, handler, types, measure, arguments: Vec::new() }))
    }

    /// `None` if it holds a function.
    pub fn into_term(self, span: Span) -> Option<Term> {
        match self {
            Value::Term(term) => Some(term),
            Value::Pair(parts) => {
                let parts = parts.into_iter().map(|part| part.into_term(span)).collect::<Option<_>>()?;
                Some(Term::new(TermKind::Tuple(parts), span))
            }
            _ => None,
        }
    }

    /// Of a value whose type holds no function.
    pub fn data(self, span: Span) -> Term {
        self.into_term(span).expect("its type holds no function")
    }
}

impl<'p> Lowerer<'p> {
    /// The same value, cheap to copy: each term that is more than a name or a literal is bound to a variable.
    pub(super) fn settled(&mut self, value: Value<'p>, ty: Type, stem: &str, span: Span) -> Value<'p> {
        match value {
            Value::Term(Term { kind: TermKind::Name(_) | TermKind::Int(_) | TermKind::Bool(_), .. }) => value,
            Value::Term(_) if ty == Type::tuple(&[]) => Value::Term(unit(span)),
            Value::Term(value) => {
                let name = self.names.local(stem, span);
                self.steps.push(Step::Bind(Binding { name, reference: false, ty: written(ty, span), value }));
                Value::Term(variable(name))
            }
            Value::Pair(parts) => {
                let [first, second] = *parts;
                let first = self.settled(first, ty.arguments[0], TEMPORARY, span);
                Value::pair(first, self.settled(second, ty.arguments[1], TEMPORARY, span))
            }
            function => function,
        }
    }

    pub(super) fn parts(&mut self, pair: Value<'p>, ty: Type, span: Span) -> [Value<'p>; 2] {
        if let Value::Pair(parts) = pair {
            return *parts;
        }
        let whole = self.settled(pair, ty, TEMPORARY, span).data(span);
        [0, 1].map(|index| {
            let (part, pattern) = (Ident::new("part", span), |kind| syntax::Pattern { kind, span });
            let sides =
                [0, 1].map(|side| pattern(if side == index { PatternKind::Var(part) } else { PatternKind::Wildcard }));
            let pattern = Box::new(pattern(PatternKind::Tuple(sides.into())));
            Value::Term(Term::new(TermKind::Let(pattern, Box::new(whole.clone()), Box::new(variable(part))), span))
        })
    }

    /// The variables of a pattern, each with its settled part of the value and that part's type.
    pub(super) fn matched(
        &mut self,
        pattern: &Pattern,
        value: Value<'p>,
        ty: Type,
        span: Span,
    ) -> Vec<(VariableId, Value<'p>, Type)> {
        match pattern {
            Pattern::Variable(id) => {
                let name = self.program.variable(*id).name;
                vec![(*id, self.settled(value, ty, &name.name, span), ty)]
            }
            Pattern::Pair(patterns) => {
                let parts = patterns.iter().zip(self.parts(value, ty, span)).zip(ty.arguments);
                parts.flat_map(|((pattern, part), &ty)| self.matched(pattern, part, ty, span)).collect()
            }
        }
    }

    /// The parameters that receive a value of this type, and that value.
    pub(super) fn receive(&mut self, ty: Type, stem: &str, span: Span) -> (Vec<Parameter>, Value<'p>) {
        if !holds_function(ty) {
            let name = self.names.local(stem, span);
            return (vec![Parameter::Term(name, written(ty, span))], Value::Term(variable(name)));
        }
        let name = (ty.head == Head::Arrow).then(|| self.names.local(stem, span));
        let (mut parameters, first) = self.receive(ty.arguments[0], TEMPORARY, span);
        let Some(name) = name else {
            let (more, second) = self.receive(ty.arguments[1], TEMPORARY, span);
            parameters.extend(more);
            return (parameters, Value::pair(first, second));
        };
        parameters.push(self.outcome(ty.arguments[1], span).0);
        (vec![Parameter::Outcome(Prototype::new(name, parameters))], Value::Handler(name))
    }

    /// The continuation for a result of this type.
    pub(super) fn outcome(&mut self, ty: Type, span: Span) -> (Parameter, Ident) {
        let name = self.names.local("return", span);
        (Parameter::Outcome(Prototype::new(name, self.receive(ty, TEMPORARY, span).0)), name)
    }

    pub(super) fn send(&mut self, value: Value<'p>, ty: Type, span: Span) -> Result<Vec<Argument>> {
        Ok(match value {
            _ if !holds_function(ty) => vec![Argument::Term(value.data(span))],
            Value::Handler(name) => vec![Argument::Handler(Expr::name(&name.name, span))],
            Value::Pair(parts) => {
                let [first, second] = *parts;
                [self.send(first, ty.arguments[0], span)?, self.send(second, ty.arguments[1], span)?].concat()
            }
            function => {
                let (parameters, body) = self.expanded(function, ty, span)?;
                vec![Argument::Handler(body.closure(parameters))]
            }
        })
    }

    /// The parameters and the body of a handler that applies `function` to one argument.
    pub(super) fn expanded(&mut self, function: Value<'p>, ty: Type, span: Span) -> Result<(Vec<Parameter>, Expr)> {
        self.spend(ty.size as usize, span)?;
        let (mut parameters, argument) = self.receive(ty.arguments[0], TEMPORARY, span);
        let (outcome, exit) = self.outcome(ty.arguments[1], span);
        parameters.push(outcome);
        Ok((parameters, self.block(exit, ty.arguments[1], span, |this| this.apply(function, argument, ty, span))?))
    }

    /// The parameters of a function's handler, one for each variable of its patterns, which this binds.
    pub(super) fn parameters(&mut self, function: &program::Function) -> Result<Vec<Parameter>> {
        let mut all = Vec::new();
        for id in function.parameters.iter().flat_map(Pattern::variables) {
            let program::Variable { name, ty } = *self.program.variable(id);
            let ty = self.ground(ty, name.span)?;
            let (parameters, value) = self.receive(ty, &name.name, name.span);
            self.values.insert(id, value);
            all.extend(parameters);
        }
        Ok(all)
    }
}
