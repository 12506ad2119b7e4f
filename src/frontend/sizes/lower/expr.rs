//! Symbolic evaluation, an arm for each form.

use super::Lowering;
use super::code::Step;
use super::value::{Env, Function, Shape, Value};
use crate::build::{self, Op};
use crate::frontend::sizes::limits;
use crate::frontend::sizes::operator::Operator;
use crate::frontend::sizes::tree::{Definition, Expr, Kind};
use crate::frontend::sizes::types::Type;
use crate::logic::term::Term;
use crate::source::{Result, Span};

impl<'p> Lowering<'p, '_> {
    pub(super) fn expr(&mut self, expr: &'p Expr, env: &Env<'p>) -> Result<Value<'p>> {
        self.visit()?;
        let span = expr.span;
        Ok(match &expr.kind {
            Kind::Var(id, instance) => self.variable(*id, instance, env, span)?,
            Kind::Number(value, ty) if ty.is_integer() => Value::Int(self.terms.at(span).int(value.clone())),
            Kind::Number(..) | Kind::Float(_) | Kind::Imaginary(_) => Value::Other(None),
            Kind::Bool(value) => Value::Bool(self.terms.at(span).truth(*value)),
            Kind::Size(size) => Value::Int(self.size(size, env)),
            Kind::Dead(ty) | Kind::Assumed(ty) => {
                if matches!(expr.kind, Kind::Dead(_)) {
                    self.assert(self.terms.truth(false), build::Kind::Unreachable, "this branch is dead", span);
                }
                let shape = self.shape(ty, env);
                self.unknown(&shape)
            }
            Kind::Array { elements, element } => self.literal(elements, element, env)?,
            Kind::Operate(operator, operands, ty) => {
                let values = operands.iter().map(|each| self.expr(each, env)).collect::<Result<_>>()?;
                self.operation(*operator, values, ty, span)
            }
            Kind::Apply(function, argument) => {
                let function = self.expr(function, env)?;
                let argument = self.expr(argument, env)?;
                self.apply(&function, argument)?
            }
            Kind::Lambda(lambda) => self.abstraction(lambda, env)?,
            Kind::Let(definition, body) => {
                let value = self.local(definition, env)?;
                self.expr(body, &env.with(definition.id, value))?
            }
            Kind::LetSize(size, parts, _) => {
                let value = self.expr(&parts[0], env)?.into_scalar();
                let name = self.names.of_size(*size);
                let mut inner = env.clone();
                inner.set_size(*size, self.named(&name, value, &Shape::Int));
                self.expr(&parts[1], &inner)?
            }
            Kind::Case(parts, ty) => {
                let test = self.expr(&parts[0], env)?.into_scalar();
                let shape = self.shape(ty, env);
                self.either(test, &shape, |this, side| this.expr(&parts[1 + side], env))?
            }
            Kind::Coerce { value: inner, from, to, check } => {
                let value = self.expr(inner, env)?;
                self.coerce(value, [from, to], env, (*check, span, Some(inner.span)))?
            }
            Kind::Ascribe(value, _) => self.expr(value, env)?,
            Kind::Contract(contract) => self.contract(contract, env)?,
        })
    }

    /// One that nothing uses is verified on its own, so that no coercion goes unproved.
    fn local(&mut self, definition: &'p Definition, env: &Env<'p>) -> Result<Value<'p>> {
        if definition.is_deferred() {
            let barrier = definition.recursive || !definition.inline && definition.value.has_contract();
            let env = env.expanding(definition.id, self.visited);
            let value = Value::Deferred { definition, env: env.clone(), barrier };
            if barrier || !definition.used {
                let inner = env.with(definition.id, value.clone());
                self.aside(|this| {
                    this.verify(definition, &inner, &mut |this, input| this.push(Step::Choose(input, None)))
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
        let no = self.branch(self.terms.not(test.clone()), |this| side(this, 1))?;
        let Shape::Arrow(parts) = shape else {
            let Some((yes, no)) = yes.term().zip(no.term()) else { return Ok(Value::Other(None)) };
            return Ok(Value::of(self.small(self.terms.conditional(test, yes.clone(), no.clone()), shape), shape));
        };
        let alternatives = yes.alternatives() + no.alternatives();
        let safe = yes.is_safe() && no.is_safe();
        let joined =
            Value::function(Function::Either { test, sides: [yes, no], result: parts[1].clone(), alternatives, safe });
        if alternatives <= limits::ALTERNATIVES {
            return Ok(joined);
        }
        self.show_safe(&joined, shape)?;
        Ok(self.unknown(shape))
    }

    fn operation(&mut self, operator: Operator, operands: Vec<Value<'p>>, ty: &Type, span: Span) -> Value<'p> {
        let shape = match ty {
            Type::Bool => Shape::Bool,
            _ if ty.is_integer() => Shape::Int,
            _ => return Value::Other(None),
        };
        if operands.iter().any(|operand| matches!(operand, Value::Other(_))) {
            return self.unknown(&shape);
        }
        let terms = self.terms.at(span);
        let operands: Vec<Term> = operands.into_iter().map(Value::into_scalar).collect();
        let first = || operands[0].clone();
        let last = || operands[operands.len() - 1].clone();
        let binary = |op| terms.op(op, [first(), last()]);
        let negated = || terms.op(Op::Negate, [first()]);
        let term = match operator {
            Operator::Add => binary(Op::Add),
            Operator::Subtract => binary(Op::Subtract),
            Operator::Multiply => binary(Op::Multiply),
            Operator::Negate => negated(),
            Operator::Equal => terms.equal(first(), last()),
            Operator::Different => terms.different(first(), last()),
            Operator::Less => binary(Op::Less),
            Operator::AtMost => binary(Op::LessOrEqual),
            Operator::Greater => binary(Op::Greater),
            Operator::AtLeast => binary(Op::GreaterOrEqual),
            Operator::Not => terms.not(first()),
            Operator::Min => terms.conditional(binary(Op::LessOrEqual), first(), last()),
            Operator::Max => terms.conditional(binary(Op::LessOrEqual), last(), first()),
            Operator::Abs => terms.conditional(terms.op(Op::Less, [first(), terms.int(0)]), negated(), first()),
            Operator::Divide | Operator::Remainder => {
                let is_not_zero = terms.different(last(), terms.int(0));
                self.assert(is_not_zero, build::Kind::Division, "the divisor is not zero", span);
                binary(if operator == Operator::Divide { Op::Quotient } else { Op::Remainder })
            }
            _ => unreachable!("the other operators take or give a float"),
        };
        Value::of(self.small(term, &shape), &shape)
    }
}
