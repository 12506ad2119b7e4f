//! Expressions: each adds its steps to the current block, and gives its value.

use super::Lowerer;
use super::block::{Step, sequence};
use super::names::TEMPORARY;
use super::value::{Partial, Value, unit};
use crate::coma::syntax::{self as coma, Argument};
use crate::frontend::miniml::operator::Operator;
use crate::frontend::miniml::program::*;
use crate::frontend::miniml::typing::{holds_function, written};
use crate::logic::syntax::{Ident, Term, TermKind};
use crate::logic::types::Type;
use crate::source::{Diagnostic, Result, Span};

impl<'p> Lowerer<'p> {
    pub(super) fn expr(&mut self, expr: &'p Expr) -> Result<Value<'p>> {
        let span = expr.span;
        self.spend(1, span)?;
        Ok(match &expr.kind {
            ExprKind::Unit => Value::Term(unit(span)),
            ExprKind::Bool(value) => Value::Term(Term::new(TermKind::Bool(*value), span)),
            ExprKind::Int(value) => Value::Term(Term::int(value.clone(), span)),
            ExprKind::Variable(id, instance) => self.variable(*id, instance, span)?,
            ExprKind::Operator(operator) => Value::Operator(*operator, span),
            ExprKind::Apply(head, arguments) => {
                let (mut function, mut ty) = (self.expr(head)?, self.ground(head.ty, span)?);
                for argument in arguments {
                    let argument = self.expr(argument)?;
                    (function, ty) = (self.apply(function, argument, ty, span)?, ty.arguments[1]);
                }
                function
            }
            ExprKind::Pair(parts) => Value::pair(self.expr(&parts[0])?, self.expr(&parts[1])?),
            ExprKind::Lambda(function) => self.lambda(function, "lambda", span)?,
            ExprKind::Let(group, body) => {
                self.local_group(group)?;
                self.expr(body)?
            }
            ExprKind::If(parts) => self.conditional(parts, expr)?,
            ExprKind::Claim(check, formula) => {
                let formula = self.checked(*check, formula, check.kind())?;
                self.steps.push(Step::Assert(formula));
                Value::Term(unit(span))
            }
            ExprKind::Unreachable => {
                let never = Term::new(TermKind::Bool(false), span);
                let never = never.explained(Check::Assertion.kind(), "this point is unreachable");
                let (name, ty) = (self.names.local("unreached", span), self.ground(expr.ty, span)?);
                self.join(coma::Expr::name("halt", span).after_asserting(never), name, ty)
            }
        })
    }

    /// What `make` does, in a block of its own that hands the value to `exit`.
    pub(super) fn block(
        &mut self,
        exit: Ident,
        ty: Type,
        span: Span,
        make: impl FnOnce(&mut Self) -> Result<Value<'p>>,
    ) -> Result<coma::Expr> {
        let (steps, value) = self.apart(make)?;
        Ok(sequence(steps, coma::Expr::call(&exit.name, self.send(value, ty, span)?, span)))
    }

    fn join(&mut self, branches: coma::Expr, name: Ident, ty: Type) -> Value<'p> {
        let (results, value) = self.receive(ty, TEMPORARY, name.span);
        self.steps.push(Step::Join { branches, name, results });
        value
    }

    /// Branches that only compute data make a term; others meet at a handler.
    fn conditional(&mut self, [test, yes, no]: &'p [Expr; 3], whole: &Expr) -> Result<Value<'p>> {
        let (span, ty) = (whole.span, self.ground(whole.ty, whole.span)?);
        let test = self.expr(test)?.data(span);
        let branches = [self.apart(|this| this.expr(yes))?, self.apart(|this| this.expr(no))?];
        if !holds_function(ty) && branches.iter().all(|(steps, _)| steps.is_empty()) {
            let [yes, no] = branches.map(|(_, value)| Box::new(value.data(span)));
            return Ok(Value::Term(Term::new(TermKind::If(Box::new(test), yes, no), span)));
        }
        let (name, mut arguments) = (self.names.local("join", span), vec![Argument::Term(test)]);
        for (steps, value) in branches {
            let jump = coma::Expr::call(&name.name, self.send(value, ty, span)?, span);
            arguments.push(Argument::Handler(sequence(steps, jump).closure(Vec::new())));
        }
        Ok(self.join(coma::Expr::call("if", arguments, span), name, ty))
    }

    /// `ty` is the function's.
    pub(super) fn apply(
        &mut self,
        function: Value<'p>,
        argument: Value<'p>,
        ty: Type,
        span: Span,
    ) -> Result<Value<'p>> {
        let (from, to) = (ty.arguments[0], ty.arguments[1]);
        match function {
            Value::Operator(operator, span) => self.operate(operator, argument, from, span),
            Value::Handler(handler) => {
                let arguments = self.send(argument, from, span)?;
                Ok(self.call(Ident { span, ..handler }, arguments, to))
            }
            Value::Partial(mut partial) => {
                if partial.arguments.len() + 1 == partial.function.parameters.len() {
                    partial.arguments.push((argument, from));
                    return self.saturated(*partial, to);
                }
                // A partial application may be copied, so it holds only names.
                let argument = self.named(argument, from, span)?;
                partial.arguments.push((argument, from));
                Ok(Value::Partial(partial))
            }
            Value::Term(_) | Value::Pair(_) => unreachable!("typing has shown that it is a function"),
        }
    }

    /// The value settled, with a handler of its own for each partial application within it.
    fn named(&mut self, value: Value<'p>, ty: Type, span: Span) -> Result<Value<'p>> {
        Ok(match value {
            Value::Pair(parts) => {
                let [first, second] = *parts;
                Value::pair(self.named(first, ty.arguments[0], span)?, self.named(second, ty.arguments[1], span)?)
            }
            Value::Partial(ref partial) if !partial.arguments.is_empty() => {
                let (name, (parameters, body)) = (self.names.local("partial", span), self.expanded(value, ty, span)?);
                self.steps.push(Step::Define(vec![coma::Definition::new(name, parameters, false, body)]));
                Value::Handler(name)
            }
            _ => self.settled(value, ty, TEMPORARY, span),
        })
    }

    fn call(&mut self, handler: Ident, arguments: Vec<Argument>, result: Type) -> Value<'p> {
        let (results, value) = self.receive(result, TEMPORARY, handler.span);
        self.steps.push(Step::Call { handler: handler.name.as_str(), arguments, results, span: handler.span });
        value
    }

    fn saturated(&mut self, partial: Partial<'p>, result: Type) -> Result<Value<'p>> {
        let Partial { function, handler, types, measure, arguments } = partial;
        let (span, mut given) = (handler.span, Vec::new());
        for (pattern, (value, ty)) in function.parameters.iter().zip(arguments) {
            given.extend(self.matched(pattern, value, ty, span));
        }
        if !measure.is_empty() {
            let descent = self.descent(function, measure, &given, span)?;
            self.steps.push(Step::Assert(descent));
        }
        let mut arguments: Vec<_> = types.into_iter().map(|ty| Argument::Type(written(ty, span), span)).collect();
        for (_, value, ty) in given {
            arguments.extend(self.send(value, ty, span)?);
        }
        Ok(self.call(handler, arguments, result))
    }

    /// `ty` is the operand's.
    fn operate(&mut self, operator: Operator, operand: Value<'p>, ty: Type, span: Span) -> Result<Value<'p>> {
        let term = match operator {
            Operator::First | Operator::Second => {
                let [first, second] = self.parts(operand, ty, span);
                return Ok(if operator == Operator::First { first } else { second });
            }
            _ if holds_function(ty) => return Err(Diagnostic::error(span, "functions cannot be compared")),
            Operator::Not => operand.data(span).negated(),
            Operator::Negate => self.integer("-_", vec![operand.data(span)], span),
            Operator::Assert => {
                let test = Term { span, ..operand.data(span) };
                self.steps.push(Step::Assert(test.explained(Check::Assertion.kind(), "assertion")));
                unit(span)
            }
            Operator::Divide | Operator::Modulo => {
                let [dividend, divisor] = self.parts(operand, ty, span);
                let divisor = self.settled(divisor, Type::int(), TEMPORARY, span).data(span);
                let allowed = Term::apply("<>", vec![divisor.clone(), Term::int(0, span)], span);
                self.steps.push(Step::Assert(allowed.explained(Check::Division.kind(), "the divisor is not zero")));
                let function = if operator == Operator::Divide { "div" } else { "mod" };
                Term::apply(&format!("{}.{function}", self.program.alias), vec![dividend.data(span), divisor], span)
            }
            _ => {
                let operands = self.parts(operand, ty, span).map(|part| part.data(span)).into();
                match operator {
                    Operator::Equal | Operator::Different => Term::apply(operator.spelling(), operands, span),
                    _ => self.integer(operator.spelling(), operands, span),
                }
            }
        };
        Ok(Value::Term(term))
    }
}
