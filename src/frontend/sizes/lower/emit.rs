//! Builds terms and adds steps, under the tests of the enclosing branches.

use super::code::{self, Step, join};
use super::value::{Env, Function, Shape, Value};
use super::{Lowering, lowered_name};
use crate::frontend::sizes::size::Size;
use crate::frontend::sizes::tree::Check;
use crate::frontend::sizes::types::Type;
use crate::frontend::sizes::{formula, limits, logic};
use crate::logic::syntax::{Connective, Ident, Term, TermKind};
use crate::source::{Diagnostic, Result, Span};
use num_bigint::BigInt;
use num_traits::{One, Signed};
use std::rc::Rc;

/// The name of a value that has none in the source.
pub(super) const TEMPORARY: &str = "tmp";

/// A term with more nodes than this gets a name, so that copying one is cheap.
const SMALL_TERM: usize = 12;

fn nodes(term: &Term) -> usize {
    1 + match &term.kind {
        TermKind::Apply(_, parts) => parts.iter().map(nodes).sum::<usize>(),
        TermKind::Connect(_, left, right) => nodes(left) + nodes(right),
        TermKind::If(test, yes, no) => nodes(test) + nodes(yes) + nodes(no),
        TermKind::Not(inner) => nodes(inner),
        TermKind::Int(_) | TermKind::Bool(_) | TermKind::Name(_) => 0,
        _ => SMALL_TERM,
    }
}

pub(super) fn conditional(test: Term, yes: Term, no: Term, span: Span) -> Term {
    Term::new(TermKind::If(Box::new(test), Box::new(yes), Box::new(no)), span)
}

pub(super) fn applied(function: Term, argument: Term, span: Span) -> Term {
    match function.kind {
        TermKind::Apply(head, mut arguments) => {
            arguments.push(argument);
            Term::new(TermKind::Apply(head, arguments), span)
        }
        _ => Term::new(TermKind::Apply(Box::new(function), vec![argument]), span),
    }
}

impl<'p> Lowering<'p, '_> {
    /// Counts one step of evaluation.
    pub(super) fn visit(&mut self) -> Result<()> {
        self.visited += 1;
        let bytes = (self.owner.value.span.end - self.owner.value.span.start) as usize;
        let (steps, lines) = (limits::LOWERING_STEPS + limits::STEPS_PER_BYTE * bytes, limits::LOWERED_LINES + bytes);
        if self.visited <= steps && self.emitted <= lines {
            return Ok(());
        }
        let Ident { name, span } = self.owner.name;
        let message =
            format!("expanding the functions in `{name}` is past the limit of {steps} steps or {lines} lines of Coma");
        Err(Diagnostic::error(span, message).with_help(
            "a local or `inline` function is expanded at each call; give it a contract, or move it to the top level",
        ))
    }

    pub(super) fn push(&mut self, step: Step) {
        self.emitted += 1;
        self.steps.push(step);
    }

    pub(super) fn fresh(&mut self, name: &str, span: Span) -> Ident {
        self.names_made += 1;
        Ident::new(lowered_name(if name == "_" { TEMPORARY } else { name }, self.names_made), span)
    }

    /// An operator of the integers, whatever the file declares.
    pub(super) fn operate(&self, operator: &str, operands: Vec<Term>, span: Span) -> Term {
        match self.program.has_logic && !matches!(operator, "=" | "<>") {
            true => Term::apply(&format!("{}.{operator}", formula::INTEGERS), operands, span),
            false => Term::apply(operator, operands, span),
        }
    }

    pub(super) fn number(&self, value: &BigInt, span: Span) -> Term {
        let magnitude = Term::int(value.abs(), span);
        if value.is_negative() { self.operate("-_", vec![magnitude], span) } else { magnitude }
    }

    pub(super) fn named(&mut self, name: &str, term: Term, shape: &Shape) -> Term {
        let (name, span) = (self.fresh(name, self.nowhere), self.nowhere);
        self.push(Step::Bind(name, shape.sort(span), term));
        Term::name(&name.name, span)
    }

    pub(super) fn small(&mut self, term: Term, shape: &Shape) -> Term {
        if nodes(&term) <= SMALL_TERM { term } else { self.named(TEMPORARY, term, shape) }
    }

    pub(super) fn size(&mut self, size: &Size, env: &Env<'p>) -> Term {
        let (span, mut sum) = (self.nowhere, None);
        for (monomial, coefficient) in size.terms() {
            let scale = if sum.is_some() { coefficient.abs() } else { coefficient.clone() };
            let scale = (monomial.is_empty() || !scale.is_one()).then(|| self.number(&scale, span));
            let factors = scale.into_iter().chain(monomial.iter().map(|&variable| env.size(variable).clone()));
            let product = factors.reduce(|left, right| self.operate("*", vec![left, right], span));
            let sign = if coefficient.is_negative() { "-" } else { "+" };
            sum = sum.into_iter().chain(product).reduce(|left, right| self.operate(sign, vec![left, right], span));
        }
        self.small(sum.unwrap_or_else(|| Term::int(0, span)), &Shape::Int)
    }

    pub(super) fn shape(&mut self, ty: &Type, env: &Env<'p>) -> Shape {
        match ty {
            Type::Int | Type::Unrefined(_) => Shape::Int,
            Type::Bool => Shape::Bool,
            Type::Single(size) => Shape::Single(Rc::new(self.size(size, env))),
            Type::Index(size) => Shape::Index(Rc::new(self.size(size, env))),
            Type::Arrow(from, to) => Shape::Arrow(Rc::new([self.shape(from, env), self.shape(to, env)])),
            Type::Var(_) | Type::Float | Type::Complex => {
                let given = if let Type::Var(variable) = ty { env.ty(*variable).cloned() } else { None };
                given.unwrap_or_else(|| Shape::Other(Rc::new(logic::sort(ty, &mut self.names, self.nowhere))))
            }
        }
    }

    /// What a shape says of an integer.
    pub(super) fn refinement(&self, term: &Term, shape: &Shape, span: Span) -> Option<Term> {
        match shape {
            Shape::Single(size) => Some(self.operate("=", vec![term.clone(), Term::clone(size)], span)),
            Shape::Index(size) => {
                let above = self.operate("<=", vec![Term::int(0, span), term.clone()], span);
                Some(join(above, Connective::And, self.operate("<", vec![term.clone(), Term::clone(size)], span), span))
            }
            _ => None,
        }
    }

    /// The value that a term stands for, of which nothing is assumed.
    pub(super) fn wrap(term: Term, shape: &Shape) -> Value<'p> {
        match shape {
            Shape::Int | Shape::Single(_) | Shape::Index(_) => Value::Int(term),
            Shape::Bool => Value::Bool(term),
            Shape::Other(_) => Value::Other(Some(term)),
            Shape::Arrow(shape) => {
                Value::function(Function::Opaque { term: Some(term), shape: shape.clone(), rest: None })
            }
        }
    }

    /// A safe value of this shape, which `term` stands for.
    pub(super) fn typed(&mut self, term: Term, shape: &Shape) -> Value<'p> {
        let term = self.small(term, shape);
        if let Some(fact) = self.refinement(&term, shape, self.nowhere) {
            self.assume(fact);
        }
        Self::wrap(term, shape)
    }

    pub(super) fn choose(&mut self, name: &str, shape: &Shape, blamed: Span) -> Term {
        let name = self.fresh(name, blamed);
        self.push(Step::Choose(name, shape.sort(self.nowhere)));
        Term::name(&name.name, self.nowhere)
    }

    /// Any safe value of this shape.
    pub(super) fn arbitrary(&mut self, name: &str, shape: &Shape, blamed: Span) -> Value<'p> {
        match shape {
            Shape::Single(size) => Value::Int(Term::clone(size)),
            Shape::Arrow(parts) if !shape.is_data() => {
                Value::function(Function::Opaque { term: None, shape: parts.clone(), rest: None })
            }
            _ => {
                let term = self.choose(name, shape, blamed);
                self.typed(term, shape)
            }
        }
    }

    fn guarded(&self, formula: Term, span: Span) -> Term {
        match &self.guard {
            Some(guard) => join(guard.clone(), Connective::Implies, formula, span),
            None => Term { span, ..formula },
        }
    }

    pub(super) fn assume(&mut self, fact: Term) {
        let span = fact.span;
        self.push(Step::Assume(self.guarded(fact, span)));
    }

    /// The library's own checks are proved when the library is verified.
    pub(super) fn obliges(&self, span: Span) -> bool {
        !self.quiet && span.file != self.program.library.id
    }

    pub(super) fn assert(&mut self, formula: Term, check: Check, explanation: &str, span: Span) {
        if self.obliges(span) {
            self.push(Step::Assert(self.guarded(formula, span).explained(check.kind(), explanation)));
        }
    }

    /// Adds `test` to the guard, until the branch ends.
    pub(super) fn narrow(&mut self, test: Term) {
        let guard = match self.guard.take() {
            Some(outer) => join(outer, Connective::And, test, self.nowhere),
            None => test,
        };
        self.guard = Some(self.small(guard, &Shape::Bool));
    }

    pub(super) fn branch<T>(&mut self, test: Term, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.guard.clone();
        self.narrow(test);
        let result = inside(self);
        self.guard = outer;
        result
    }

    pub(super) fn quietly<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.quiet, true), self.guard.clone());
        let result = inside(self);
        (self.quiet, self.guard) = outer;
        result
    }

    /// The steps that `inside` takes with no guard, apart from the others. No value that it makes may be used later.
    pub(super) fn apart<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Vec<Step>)> {
        let outer = (std::mem::take(&mut self.steps), self.guard.take(), self.constants.clone(), self.emitted);
        let (result, steps) = (inside(self)?, std::mem::take(&mut self.steps));
        let emitted;
        (self.steps, self.guard, self.constants, emitted) = outer;
        if !code::has_obligation(&steps) && !self.quiet {
            self.emitted = emitted;
        }
        Ok((result, steps))
    }

    /// Proves what `inside` obliges, and forgets all that it assumed.
    pub(super) fn aside(&mut self, inside: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.quiet {
            return Ok(());
        }
        let guard = self.guard.clone();
        let ((), steps) = self.apart(|this| {
            this.steps.extend(guard.map(Step::Assume));
            inside(this)
        })?;
        if code::has_obligation(&steps) {
            self.push(Step::Aside(steps));
        }
        Ok(())
    }
}
