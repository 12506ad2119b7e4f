//! Builds terms and adds steps, under the tests of the enclosing branches.

use super::Lowering;
use super::code::Step;
use super::value::{Env, Function, Shape, UNNAMED, Value};
use crate::build::{Check, Kind, Op};
use crate::frontend::sizes::limits;
use crate::frontend::sizes::size::Size;
use crate::frontend::sizes::types::Type;
use crate::logic::syntax::Ident;
use crate::logic::term::{Connective, Term};
use crate::source::{Diagnostic, Result, Span};
use num_traits::{One, Signed};
use std::rc::Rc;

/// A term with more nodes than this gets a name, so that copying one is cheap.
const SMALL_TERM: usize = 12;

impl<'p> Lowering<'p, '_> {
    /// Counts one step of evaluation.
    pub(super) fn visit(&mut self) -> Result<()> {
        self.visited += 1;
        let bytes = (self.owner.value.span.end - self.owner.value.span.start) as usize;
        let steps = limits::LOWERING_STEPS + limits::STEPS_PER_BYTE * bytes;
        let lines = limits::LOWERED_LINES + bytes;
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

    pub(super) fn named(&mut self, name: &str, term: Term, shape: &Shape) -> Term {
        let variable = shape.variable(name);
        self.push(Step::Bind(variable, term));
        self.terms.var(variable)
    }

    pub(super) fn small(&mut self, term: Term, shape: &Shape) -> Term {
        if term.size() <= SMALL_TERM { term } else { self.named(UNNAMED, term, shape) }
    }

    pub(super) fn size(&mut self, size: &Size, env: &Env<'p>) -> Term {
        let terms = self.terms;
        let mut sum = None;
        for (monomial, coefficient) in size.terms() {
            let scale = if sum.is_some() { coefficient.abs() } else { coefficient.clone() };
            let scale = (monomial.is_empty() || !scale.is_one()).then(|| terms.int(scale));
            let factors = scale.into_iter().chain(monomial.iter().map(|&variable| env.size(variable).clone()));
            let product = factors.reduce(|left, right| terms.op(Op::Multiply, [left, right]));
            let sign = if coefficient.is_negative() { Op::Subtract } else { Op::Add };
            sum = sum.into_iter().chain(product).reduce(|left, right| terms.op(sign, [left, right]));
        }
        self.small(sum.unwrap_or_else(|| terms.int(0)), &Shape::Int)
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
                given.unwrap_or_else(|| Shape::Other(ty.sort(&mut self.names)))
            }
        }
    }

    /// What a shape says of an integer.
    pub(super) fn refinement(&self, term: &Term, shape: &Shape, span: Span) -> Option<Term> {
        let terms = self.terms.at(span);
        match shape {
            Shape::Single(size) => Some(terms.equal(term.clone(), Term::clone(size))),
            Shape::Index(size) => Some(terms.between(terms.int(0), term.clone(), Op::Less, Term::clone(size))),
            _ => None,
        }
    }

    /// A safe value of this shape, which `term` stands for.
    pub(super) fn typed(&mut self, term: Term, shape: &Shape) -> Value<'p> {
        let term = self.small(term, shape);
        if let Some(fact) = self.refinement(&term, shape, self.nowhere).filter(|_| !self.recursion.may_be_circular()) {
            self.assume(fact);
        }
        Value::of(term, shape)
    }

    pub(super) fn choose(&mut self, name: &str, shape: &Shape, blamed: Option<Span>) -> Term {
        let variable = shape.variable(name);
        self.push(Step::Choose(variable, blamed));
        self.terms.var(variable)
    }

    /// Any safe value of this shape.
    pub(super) fn arbitrary(&mut self, name: &str, shape: &Shape, blamed: Option<Span>) -> Value<'p> {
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

    /// A value of which a proof knows only the type.
    pub(super) fn unknown(&mut self, shape: &Shape) -> Value<'p> {
        self.arbitrary(UNNAMED, shape, None)
    }

    fn guarded(&self, formula: Term, span: Span) -> Term {
        match &self.guard {
            Some(guard) => self.terms.at(span).connect(guard.clone(), Connective::Implies, formula),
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

    pub(super) fn assert(&mut self, formula: Term, kind: Kind, explanation: &str, span: Span) {
        if self.obliges(span) {
            self.push(Step::Assert(Check::new(kind, explanation, self.guarded(formula, span))));
        }
    }

    /// Adds `test` to the guard, until the branch ends.
    pub(super) fn narrow(&mut self, test: Term) {
        let guard = match self.guard.take() {
            Some(outer) => self.terms.and(outer, test),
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
        // An element's precondition narrows the guard for its further indices too.
        if self.quiet {
            return inside(self);
        }
        let guard = self.guard.clone();
        self.quiet = true;
        let result = inside(self);
        self.quiet = false;
        self.guard = guard;
        result
    }

    /// The steps that `inside` takes with no guard, apart from the others. No value that it makes may be used later.
    pub(super) fn apart<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Vec<Step>)> {
        let outer = (std::mem::take(&mut self.steps), self.guard.take(), self.constants.clone(), self.emitted);
        let result = inside(self)?;
        let steps = std::mem::take(&mut self.steps);
        let emitted;
        (self.steps, self.guard, self.constants, emitted) = outer;
        if !steps.iter().any(Step::obliges) && !self.quiet {
            self.emitted = emitted;
        }
        Ok((result, steps))
    }

    /// Takes the steps of `inside`, without what they assume.
    pub(super) fn learning_nothing<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let start = self.steps.len();
        let result = inside(self);
        self.steps.extract_if(start.., |step| matches!(step, Step::Assume(_))).for_each(drop);
        result
    }

    /// Proves what `inside` obliges, and forgets all that it assumed.
    pub(super) fn aside(&mut self, inside: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if self.quiet {
            return Ok(());
        }
        let guard = self.guard.clone();
        self.recursion.asides += 1;
        let ((), steps) = self.apart(|this| {
            this.steps.extend(guard.map(Step::Assume));
            inside(this)
        })?;
        self.recursion.asides -= 1;
        if steps.iter().any(Step::obliges) {
            self.push(Step::Aside(steps));
        }
        Ok(())
    }
}
