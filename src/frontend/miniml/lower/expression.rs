//! Expressions: each takes its steps, and gives its value.

use super::passing::{Part, Passing};
use super::state::Lowerer;
use super::value::{Partial, Value};
use crate::build::{self, Argument, Check, Code, Kind, Label, Op, TEMPORARY};
use crate::frontend::miniml::operator::Operator;
use crate::frontend::miniml::program::*;
use crate::logic::term::Term;
use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, Result, Span};
use std::rc::Rc;

impl<'p> Lowerer<'p> {
    pub fn expr(&mut self, expr: &'p Expr) -> Result<Value<'p>> {
        let span = expr.span;
        self.spend(1, span)?;
        Ok(match &expr.kind {
            ExprKind::Unit => Value::Term(self.terms(span).unit()),
            ExprKind::Bool(value) => Value::Term(self.terms(span).truth(*value)),
            ExprKind::Int(value) => Value::Term(self.terms(span).int(value.clone())),
            ExprKind::Variable(id, instance) => self.variable(*id, instance, span)?,
            ExprKind::Operator(operator) => Value::Operator(*operator, span),
            ExprKind::Apply(head, arguments) => self.application(head, arguments, span)?,
            ExprKind::Pair(parts) => Value::pair(self.expr(&parts[0])?, self.expr(&parts[1])?),
            ExprKind::Lambda(function) => self.lambda(function, "lambda", span)?,
            ExprKind::Let(group, body) => {
                self.local_group(group)?;
                self.expr(body)?
            }
            ExprKind::If(parts) => {
                let ty = self.ground(expr.ty, span)?;
                let test = self.expr(&parts[0])?.data(self.terms(span));
                self.conditional(test, ty, span, |this, side| this.expr(&parts[1 + side]))?
            }
            ExprKind::Claim(kind, formula) => {
                let formula = self.formula(formula)?;
                self.check(*kind, kind.name(), formula);
                Value::Term(self.terms(span).unit())
            }
            ExprKind::Unreachable => self.unreachable(expr)?,
        })
    }

    fn unreachable(&mut self, expr: &Expr) -> Result<Value<'p>> {
        const EXPLANATION: &str = "this point is unreachable";
        let span = expr.span;
        let ty = self.ground(expr.ty, span)?;
        let never = self.terms(span).truth(false);
        if !self.frames.is_empty() {
            self.check(Kind::Assertion, EXPLANATION, never);
            return self.unknown(ty, span).map(Value::Term);
        }
        let (meeting, value) = self.continuation("unreached", ty, span);
        self.steps.join(Code::halt(span).after_checking(Check::new(Kind::Assertion, EXPLANATION, never)), meeting);
        Ok(value)
    }

    /// `branch` makes the value of each side. Those that take no step make one value; others meet at a handler.
    fn conditional(
        &mut self,
        test: Term,
        ty: Type,
        span: Span,
        mut branch: impl FnMut(&mut Self, usize) -> Result<Value<'p>>,
    ) -> Result<Value<'p>> {
        let terms = self.terms(span);
        if !self.frames.is_empty() {
            let test = self.settled(Value::Term(test), TEMPORARY).data(terms);
            let yes = self.guarded(test.clone(), |this| branch(this, 0))?;
            let no = self.guarded(terms.not(test.clone()), |this| branch(this, 1))?;
            return Ok(self.either(test, [yes, no], ty, span));
        }
        let [yes, no] = [self.apart(|this| branch(this, 0))?, self.apart(|this| branch(this, 1))?];
        if yes.0.is_empty() && no.0.is_empty() && (self.transparent || !ty.holds_function()) {
            return Ok(self.either(test, [yes.1, no.1], ty, span));
        }
        let (meeting, met) = self.continuation("join", ty, span);
        let [yes, no] = [yes, no].map(|(steps, value)| {
            let arguments = self.send(value, ty, Passing::Open, span)?;
            Result::<_>::Ok(steps.finish(Code::call(&meeting, arguments, span)))
        });
        self.steps.join(Code::branch(test, yes?, no?, span), meeting);
        Ok(met)
    }

    fn either(&mut self, test: Term, [yes, no]: [Value<'p>; 2], ty: Type, span: Span) -> Value<'p> {
        let terms = self.terms(span);
        if !ty.holds_function() {
            return Value::Term(terms.conditional(test, yes.data(terms), no.data(terms)));
        }
        let test = self.settled(Value::Term(test), TEMPORARY).data(terms);
        if ty.head == Head::Arrow {
            return Value::Either(test, Rc::new([yes, no]));
        }
        let [[first, second], [other_first, other_second]] = [yes, no].map(|pair| self.parts(pair, span));
        let first = self.either(test.clone(), [first, other_first], ty.arguments[0], span);
        Value::pair(first, self.either(test, [second, other_second], ty.arguments[1], span))
    }

    fn application(&mut self, head: &'p Expr, arguments: &'p [Expr], span: Span) -> Result<Value<'p>> {
        let mut function = self.expr(head)?;
        let mut ty = self.ground(head.ty, span)?;
        for argument in arguments {
            let specifies = matches!(&function, Value::Partial(partial) if partial.known.has_barrier() || partial.known.label.is_none());
            let transparent = self.transparent || specifies && ty.arguments[0].holds_function();
            let argument = self.transparently(transparent, |this| this.expr(argument))?;
            function = self.apply(function, argument, ty, span)?;
            ty = ty.arguments[1];
        }
        Ok(function)
    }

    /// `ty` is the function's.
    pub fn apply(&mut self, function: Value<'p>, argument: Value<'p>, ty: Type, span: Span) -> Result<Value<'p>> {
        let (from, to) = (ty.arguments[0], ty.arguments[1]);
        match function {
            Value::Operator(operator, span) => self.operate(operator, argument, from, span),
            Value::Specified(function) => Ok(self.apply_specified(*function, argument, span)),
            Value::Either(test, sides) => {
                self.spend(1, span)?;
                let argument = self.settled(argument, TEMPORARY);
                self.conditional(test, to, span, |this, side| {
                    this.apply(sides[side].clone(), argument.clone(), ty, span)
                })
            }
            Value::Handler(_, Some(source)) if self.expands(to) => self.apply((*source).clone(), argument, ty, span),
            Value::Handler(label, _) => {
                self.outside_terms(span, "it uses one that a call or a branch has computed")?;
                let arguments = self.send(argument, from, Passing::Open, span)?;
                Ok(self.call(&label, arguments, to, span))
            }
            Value::Partial(partial) => {
                let mut partial = Rc::unwrap_or_clone(partial);
                if partial.arguments.len() + 1 == partial.known.function.parameters.len() {
                    partial.arguments.push((argument, from));
                    return self.saturated(partial, to);
                }
                // A partial application may be copied, so it holds only names.
                partial.arguments.push((self.named(argument, from, span)?, from));
                Ok(Value::Partial(Rc::new(partial)))
            }
            Value::Term(_) | Value::Pair(_) => unreachable!("typing has shown that it is a function"),
        }
    }

    /// Whether a call with a result of this type must be expanded here, where a handler would hide that result.
    fn expands(&self, result: Type) -> bool {
        !self.frames.is_empty() || self.transparent && result.holds_function()
    }

    /// The value settled, with a handler of its own for each partial application within it.
    fn named(&mut self, value: Value<'p>, ty: Type, span: Span) -> Result<Value<'p>> {
        Ok(match value {
            Value::Pair(parts) => {
                let [first, second] = *parts;
                Value::pair(self.named(first, ty.arguments[0], span)?, self.named(second, ty.arguments[1], span)?)
            }
            Value::Partial(ref partial) if !partial.arguments.is_empty() && self.hides(&partial.known) => {
                let (parameters, body) = self.expanded(value.clone(), ty, span)?;
                let label = Label::new("partial", span, parameters);
                self.steps.define(vec![build::Definition::new(label.clone(), body)]);
                Value::Handler(label, Some(Rc::new(value)))
            }
            _ => self.settled(value, TEMPORARY),
        })
    }

    fn call(&mut self, callee: &Label, arguments: Vec<Argument>, result: Type, span: Span) -> Value<'p> {
        let (results, value) = self.receive(result, TEMPORARY, Passing::Open, span);
        self.steps.call(callee, arguments, results, span);
        value
    }

    fn saturated(&mut self, partial: Partial<'p>, result: Type) -> Result<Value<'p>> {
        let Partial { known, mut env, span, types, arguments } = partial;
        let passing = if known.has_barrier() { Passing::ThroughBarrier } else { Passing::Open };
        let mut given: Vec<Part> = Vec::new();
        for (pattern, (value, ty)) in known.function.parameters.iter().zip(arguments) {
            let value = if known.has_barrier() { self.specified_argument(value, ty, span)? } else { value };
            given.extend(self.matched(pattern, value, ty, span));
        }
        env.instantiate(known.group.map_or(&[], |group| &group.generics), &types);
        given.iter().for_each(|part| env.bind(part.id, part.value.clone()));
        let label = match &known.label {
            Some(label) if !self.expands(result) => label,
            _ if known.has_barrier() => return self.within(env, |this| this.known_by_contract(&known, result, span)),
            _ => return self.within(env, |this| this.expr(&known.function.body)),
        };
        self.within(env, |this| this.check_descent(&known, span))?;
        let mut arguments: Vec<Argument> = types.into_iter().map(Argument::Type).collect();
        for Part { value, ty, .. } in given {
            arguments.extend(self.send(value, ty, passing, span)?);
        }
        Ok(self.call(label, arguments, result, span))
    }

    /// `ty` is the operand's.
    fn operate(&mut self, operator: Operator, operand: Value<'p>, ty: Type, span: Span) -> Result<Value<'p>> {
        let terms = self.terms(span);
        let op = match operator {
            Operator::First | Operator::Second => {
                let [first, second] = self.parts(operand, span);
                return Ok(if operator == Operator::First { first } else { second });
            }
            _ if ty.holds_function() => return Err(Diagnostic::error(span, "functions cannot be compared")),
            Operator::Not => return Ok(Value::Term(terms.not(operand.data(terms)))),
            Operator::Negate => return Ok(Value::Term(terms.op(Op::Negate, [operand.data(terms)]))),
            Operator::Assert => {
                self.check(Kind::Assertion, Kind::Assertion.name(), Term { span, ..operand.data(terms) });
                return Ok(Value::Term(terms.unit()));
            }
            Operator::Equal | Operator::Different => {
                let [left, right] = self.parts(operand, span).map(|part| part.data(terms));
                let equal = terms.equal(left, right);
                return Ok(Value::Term(if operator == Operator::Equal { equal } else { terms.not(equal) }));
            }
            Operator::Add => Op::Add,
            Operator::Subtract => Op::Subtract,
            Operator::Multiply => Op::Multiply,
            Operator::Divide => Op::Quotient,
            Operator::Modulo => Op::Remainder,
            Operator::Less => Op::Less,
            Operator::LessOrEqual => Op::LessOrEqual,
            Operator::Greater => Op::Greater,
            Operator::GreaterOrEqual => Op::GreaterOrEqual,
        };
        let [left, mut right] = self.parts(operand, span);
        if matches!(op, Op::Quotient | Op::Remainder) {
            right = self.settled(right, TEMPORARY);
            let allowed = terms.different(right.clone().data(terms), terms.int(0));
            self.check(Kind::Division, "the divisor is not zero", allowed);
        }
        Ok(Value::Term(terms.op(op, [left.data(terms), right.data(terms)])))
    }
}
