//! Symbolic evaluation, an arm for each form.

use super::Lowering;
use super::code::Step;
use super::emit::{TEMPORARY, conditional};
use super::value::{Env, Function, Shape, Value};
use crate::frontend::sizes::formula::DIVISION;
use crate::frontend::sizes::limits;
use crate::frontend::sizes::operator::Operator;
use crate::frontend::sizes::tree::{Check, Definition, Expr, Kind};
use crate::frontend::sizes::types::Type;
use crate::logic::syntax::{Term, TermKind};
use crate::source::{Result, Span};

impl<'p> Lowering<'p, '_> {
    pub(super) fn expr(&mut self, expr: &'p Expr, env: &Env<'p>) -> Result<Value<'p>> {
        self.visit()?;
        let span = expr.span;
        Ok(match &expr.kind {
            Kind::Var(id, instance) => self.variable(*id, instance, env, span)?,
            Kind::Number(value, ty) if ty.is_integer() => Value::Int(self.number(value, span)),
            Kind::Number(..) | Kind::Float(_) | Kind::Imaginary(_) => Value::Other(None),
            Kind::Bool(value) => Value::Bool(Term::new(TermKind::Bool(*value), span)),
            Kind::Size(size) => Value::Int(self.size(size, env)),
            Kind::Dead(ty) | Kind::Assumed(ty) => {
                if matches!(expr.kind, Kind::Dead(_)) {
                    self.assert(
                        Term::new(TermKind::Bool(false), span),
                        Check::Unreachable,
                        "this branch is dead",
                        span,
                    );
                }
                let shape = self.shape(ty, env);
                self.arbitrary(TEMPORARY, &shape, self.nowhere)
            }
            Kind::Array { elements, element } => self.literal(elements, element, env)?,
            Kind::Operate(operator, operands, ty) => {
                let values = operands.iter().map(|each| self.expr(each, env)).collect::<Result<_>>()?;
                self.operation(*operator, values, ty, span)
            }
            Kind::Apply(function, argument) => {
                let (function, argument) = (self.expr(function, env)?, self.expr(argument, env)?);
                self.apply(&function, argument)?
            }
            Kind::Lambda(lambda) => self.abstraction(lambda, env)?,
            Kind::Let(definition, body) => {
                let value = self.local(definition, env)?;
                self.expr(body, &env.with(definition.id, value))?
            }
            Kind::LetSize(size, parts, _) => {
                let (value, name, mut inner) =
                    (self.expr(&parts[0], env)?.into_scalar(), self.names.of_size(*size), env.clone());
                inner.set_size(*size, self.named(&name, value, &Shape::Int));
                self.expr(&parts[1], &inner)?
            }
            Kind::Case(parts, ty) => {
                let (test, shape) = (self.expr(&parts[0], env)?.into_scalar(), self.shape(ty, env));
                self.either(test, &shape, |this, side| this.expr(&parts[1 + side], env))?
            }
            Kind::Coerce { value: inner, from, to, subscript } => {
                let (value, check) = (self.expr(inner, env)?, if *subscript { Check::Index } else { Check::Coercion });
                self.coerce(value, [from, to], env, (check, span, Some(inner.span)))?
            }
            Kind::Ascribe(value, _) => self.expr(value, env)?,
            Kind::Contract(contract) => self.contract(contract, env)?,
        })
    }

    /// One that nothing uses is verified on its own, so that no coercion goes unproved.
    fn local(&mut self, definition: &'p Definition, env: &Env<'p>) -> Result<Value<'p>> {
        if definition.is_deferred() {
            let barrier = definition.recursive || !definition.inline && definition.value.has_contract();
            let value = Value::Deferred { definition, env: env.clone(), barrier };
            if barrier || !definition.used {
                let inner = env.with(definition.id, value.clone());
                self.aside(|this| {
                    this.verify(definition, &inner, &mut |this, name, sort| this.push(Step::Choose(name, sort)))
                })?;
            }
            return Ok(value);
        }
        let mut inner = env.clone();
        inner.site = definition.name.span;
        let value = self.expr(&definition.value, &inner)?;
        if !definition.used {
            let shape = self.shape(&definition.ty, env);
            self.show_safe(&value, &shape)?;
        }
        Ok(match value {
            Value::Int(term) => Value::Int(self.named(&definition.name.name, term, &Shape::Int)),
            other => other,
        })
    }

    /// Takes both sides, each under its test, and joins their values.
    pub(super) fn either(
        &mut self,
        test: Term,
        shape: &Shape,
        mut side: impl FnMut(&mut Self, usize) -> Result<Value<'p>>,
    ) -> Result<Value<'p>> {
        let yes = self.branch(test.clone(), |this| side(this, 0))?;
        let no = self.branch(test.clone().negated(), |this| side(this, 1))?;
        let Shape::Arrow(parts) = shape else {
            let Some((yes, no)) = yes.term().zip(no.term()) else { return Ok(Value::Other(None)) };
            return Ok(Self::wrap(self.small(conditional(test, yes.clone(), no.clone(), self.nowhere), shape), shape));
        };
        let (alternatives, safe) = (yes.alternatives() + no.alternatives(), yes.is_safe() && no.is_safe());
        let joined =
            Value::function(Function::Either { test, sides: [yes, no], result: parts[1].clone(), alternatives, safe });
        if alternatives <= limits::ALTERNATIVES {
            return Ok(joined);
        }
        self.show_safe(&joined, shape)?;
        Ok(self.arbitrary(TEMPORARY, shape, self.nowhere))
    }

    fn operation(&mut self, operator: Operator, operands: Vec<Value<'p>>, ty: &Type, span: Span) -> Value<'p> {
        let shape = match ty {
            Type::Bool => Shape::Bool,
            _ if ty.is_integer() => Shape::Int,
            _ => return Value::Other(None),
        };
        if operands.iter().any(|operand| matches!(operand, Value::Other(_))) {
            return self.arbitrary(TEMPORARY, &shape, self.nowhere);
        }
        let terms: Vec<Term> = operands.into_iter().map(Value::into_scalar).collect();
        let (first, last) = (terms[0].clone(), terms[terms.len() - 1].clone());
        let term = match operator {
            Operator::Add => self.operate("+", terms, span),
            Operator::Subtract => self.operate("-", terms, span),
            Operator::Multiply => self.operate("*", terms, span),
            Operator::Negate => self.operate("-_", terms, span),
            Operator::Equal => self.operate("=", terms, span),
            Operator::Different => self.operate("<>", terms, span),
            Operator::Less => self.operate("<", terms, span),
            Operator::AtMost => self.operate("<=", terms, span),
            Operator::Greater => self.operate("<", vec![last, first], span),
            Operator::AtLeast => self.operate("<=", vec![last, first], span),
            Operator::Not => Term::new(TermKind::Not(Box::new(first)), span),
            Operator::Min => conditional(self.operate("<=", terms, span), first, last, span),
            Operator::Max => conditional(self.operate("<=", terms, span), last, first, span),
            Operator::Abs => {
                let is_negative = self.operate("<", vec![first.clone(), Term::int(0, span)], span);
                conditional(is_negative, self.operate("-_", terms, span), first, span)
            }
            Operator::Divide | Operator::Remainder => {
                let is_not_zero = self.operate("<>", vec![last, Term::int(0, span)], span);
                self.assert(is_not_zero, Check::Division, "the divisor is not zero", span);
                let function = if operator == Operator::Divide { "div" } else { "mod" };
                Term::apply(&format!("{DIVISION}.{function}"), terms, span)
            }
            _ => unreachable!("the other operators take or give a float"),
        };
        Self::wrap(self.small(term, &shape), &shape)
    }
}
