//! The checks that evaluating a term needs: divisors, indices, sizes and overflow, each under the tests that lead to it.

use super::super::bounds::Bounds;
use super::super::program::{Check, Phrase};
use super::super::terms::{Builder, Survey, each_bound, plain_name};
use super::Outcome;
use super::procedure::{Body, CHECK_NODES};
use crate::logic::scoped::Scoped;
use crate::logic::syntax::{Binder, Connective, Pattern, PatternKind, Term, TermKind};
use crate::logic::term::TermKind as Typed;
use crate::logic::types::Type;
use crate::source::{Diagnostic, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Something between the whole term and the part being looked at.
#[derive(Clone, Copy)]
enum Guard<'t> {
    /// The part is evaluated only where the test has this value.
    Test(&'t Term, bool),
    Let(&'t Pattern, &'t Term),
    /// The subject, the arms, and the index of the arm.
    Arm(&'t Term, &'t [(Pattern, Term)], usize),
    Binders(&'t [Binder]),
}

struct Safety<'t, 'b, 'a> {
    body: &'b mut Body<'a>,
    /// The library's operations on integers, arrays and lists, by the span of their application and their name.
    /// Each says whether it has been looked at.
    operations: FxHashMap<(Span, Name), bool>,
    /// Typing drops a cast or an attribute, and gives its span to the term inside.
    typed_spans: FxHashMap<Span, Span>,
    guards: Vec<Guard<'t>>,
    bound: Scoped<Bounds>,
    seen: FxHashSet<(Span, &'static str)>,
    checks: Vec<Check>,
}

/// The checks of `phrase` in order of evaluation, and the bounds of its value, which must be within `target`.
pub fn checks(body: &mut Body, phrase: &Phrase, target: Option<&Bounds>) -> Outcome<(Vec<Check>, Bounds)> {
    let mut operations = FxHashMap::default();
    phrase.typed.walk(&mut |term| {
        let Typed::Call(symbol, _, arguments) = &term.kind else { return };
        let ours = symbol.standard || symbol.span.get().is_some_and(|span| span.file == body.file.prelude);
        let is_array = |ty: Type| ty.symbol().is_some_and(|head| head.standard && head.name == "seq");
        let applies = match symbol.name.as_str() {
            "Nil" | "Cons" | "make" => true,
            "+" | "-" | "*" | "-_" | "/" | "%" | "div" | "mod" | "abs" | "min" | "max" => term.ty == Type::int(),
            _ => arguments.first().is_some_and(|first| is_array(first.ty)),
        };
        if ours && applies {
            operations.insert((term.span, symbol.name), false);
        }
    });
    let (typed_spans, guards, bound, seen, checks) = Default::default();
    let mut safety = Safety { body, operations, typed_spans, guards, bound, seen, checks };
    let bounds = safety.value(&phrase.logic, target)?;
    // An operation that is spelt in a way that this pass does not know must not go unchecked.
    let missed = safety
        .operations
        .iter()
        .filter(|((_, name), seen)| !**seen && (is_partial(name) || matches!(name.as_str(), "+" | "-" | "*" | "-_")))
        .map(|(key, _)| *key);
    if let Some((span, name)) = missed.min() {
        return Err(unapplied(&name, span));
    }
    Ok((safety.checks, bounds))
}

/// The bounds of an operation on both: a machine type wins over `int`, and a wider one over a narrower.
pub fn common(left: Bounds, right: Bounds, span: Span) -> Outcome<Bounds> {
    match (left, right) {
        (Bounds::None, either) | (either, Bounds::None) => Ok(either),
        (left, right) if left.includes(&right) => Ok(left),
        (left, right) if right.includes(&left) => Ok(right),
        (left, right) => {
            let error =
                Diagnostic::error(span, format!("this mixes `{left}` and `{right}`, and neither holds the other"));
            Err(error.with_help("convert one of them, as in `(x: int64)`").into())
        }
    }
}

impl<'t> Safety<'t, '_, '_> {
    fn build(&self, span: Span) -> Builder {
        self.body.file.build.at(span)
    }

    fn quote(&self, term: &Term, otherwise: &str) -> String {
        self.body.file.quote(term.span, otherwise)
    }

    fn oblige(&mut self, kind: &'static str, explanation: String, formula: Term, span: Span) -> Outcome<()> {
        let build = self.build(span);
        let mut guarded = self.guards.iter().rfold(formula, |inner, guard| match *guard {
            Guard::Test(test, true) => build.implies(test.clone(), inner),
            Guard::Test(test, false) => build.implies(build.not(test.clone()), inner),
            Guard::Let(pattern, value) => {
                build.term(TermKind::Let(Box::new(pattern.clone()), Box::new(value.clone()), Box::new(inner)))
            }
            Guard::Binders(binders) => build.forall(binders.to_vec(), inner),
            Guard::Arm(subject, arms, taken) => {
                let mut arms: Vec<_> = arms.iter().map(|(pattern, _)| (pattern.clone(), build.truth(true))).collect();
                arms[taken].1 = inner;
                build.term(TermKind::Match(Box::new(subject.clone()), arms))
            }
        });
        guarded.span = span;
        let size = Survey::of(&mut guarded).size;
        let Some(left) = self.body.allowance.checked_sub(size) else {
            self.body.allowance = 0;
            let error = Diagnostic::error(
                span,
                format!("the checks of this procedure are past the limit of {CHECK_NODES} nodes"),
            );
            return Err(error.with_help("name parts of its long expressions with `let`").into());
        };
        self.body.allowance = left;
        self.checks.push(Check { kind, explanation, formula: self.body.phrase(guarded, Some(Type::bool()))? });
        Ok(())
    }

    /// Chained comparisons and nested updates repeat a term; its check is made once.
    fn oblige_once(&mut self, kind: &'static str, explanation: String, formula: Term, span: Span) -> Outcome<()> {
        if self.seen.insert((span, kind)) { self.oblige(kind, explanation, formula, span) } else { Ok(()) }
    }

    fn must_fit(&mut self, term: &Term, bounds: &Bounds) -> Outcome<()> {
        let explanation = format!("{} fits in {bounds}", self.quote(term, "this value"));
        self.oblige("overflow", explanation, bounds.fits(term.clone(), self.build(term.span)), term.span)
    }

    fn under(&mut self, guard: Guard<'t>, term: &'t Term, target: Option<&Bounds>) -> Outcome<Bounds> {
        self.guards.push(guard);
        let bounds = self.value(term, target);
        self.guards.pop();
        bounds
    }

    fn bind(&mut self, pattern: &Pattern, bounds: &Bounds) {
        match (&pattern.kind, bounds) {
            (PatternKind::Var(name), _) => self.bound.bind(name.name, bounds.clone()),
            (PatternKind::Constructor(_, parts), Bounds::List(element)) if parts.len() == 2 => {
                self.bind(&parts[0], element);
                self.bind(&parts[1], bounds);
            }
            _ => each_bound(&mut pattern.clone(), &mut |name| self.bound.bind(name.name, Bounds::None)),
        }
    }

    fn arm(
        &mut self,
        guard: Guard<'t>,
        (pattern, subject): (&Pattern, &Bounds),
        body: &'t Term,
        target: Option<&Bounds>,
    ) -> Outcome<Bounds> {
        let mark = self.bound.mark();
        self.bind(pattern, subject);
        let bounds = self.under(guard, body, target);
        self.bound.leave(mark);
        bounds
    }

    /// The bounds of a value that is one of several, each already looked at.
    fn either(&mut self, term: &'t Term, branches: Vec<(&Term, Bounds)>) -> Outcome<Bounds> {
        let bounds = branches.iter().try_fold(Bounds::None, |all, (_, each)| common(all, each.clone(), term.span))?;
        if !branches.iter().all(|(branch, each)| is_within(branch, each, &bounds)) {
            self.must_fit(term, &bounds)?;
        }
        Ok(bounds)
    }

    fn value(&mut self, term: &'t Term, target: Option<&Bounds>) -> Outcome<Bounds> {
        let target = target.filter(|bounds| **bounds != Bounds::None);
        let found = self.own_bounds(term, target)?;
        match target {
            Some(target) if !is_within(term, &found, target) => self.must_fit(term, target).map(|()| target.clone()),
            _ => Ok(target.cloned().unwrap_or(found)),
        }
    }

    fn all(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Outcome<Bounds> {
        terms.into_iter().try_for_each(|term| self.value(term, None).map(drop)).map(|()| Bounds::None)
    }

    /// The name of the library's operation that the term is or applies; empty for any other term.
    fn library_operation(&mut self, term: &Term) -> &'static str {
        let head = if let TermKind::Apply(head, _) = &term.kind { head } else { term };
        let TermKind::Name(path) = head.kind else { return "" };
        let spans = std::iter::successors(Some(term.span), |span| self.typed_spans.get(span).copied());
        let key = spans.map(|span| (span, path.name)).find(|key| self.operations.contains_key(key));
        key.and_then(|key| self.operations.get_mut(&key)).map_or("", |seen| {
            *seen = true;
            path.name.as_str()
        })
    }

    /// `hint` passes into the terms that build a value, so that their parts are checked one by one.
    fn own_bounds(&mut self, term: &'t Term, hint: Option<&Bounds>) -> Outcome<Bounds> {
        let operation = self.library_operation(term);
        if let TermKind::Cast(inner, _) | TermKind::Attributed(_, inner) = &term.kind
            && inner.span != term.span
            && term.span.contains(inner.span)
        {
            self.typed_spans.insert(inner.span, term.span);
        }
        match &term.kind {
            TermKind::Name(_) if operation == "Nil" => Ok(hint.cloned().unwrap_or_default()),
            TermKind::Name(_) if is_partial(operation) => Err(unapplied(operation, term.span)),
            TermKind::Name(_) => {
                let of = |name| self.bound.get(name).or(self.body.renamed.get(&name).map(|variable| &variable.bounds));
                Ok(plain_name(term).and_then(of).cloned().unwrap_or_default())
            }
            TermKind::Bool(_) | TermKind::Int(_) | TermKind::Real(_) | TermKind::Str(_) => Ok(Bounds::None),
            TermKind::Apply(head, arguments) if matches!(head.kind, TermKind::Name(_)) => {
                self.operation(term, operation, arguments, hint)
            }
            TermKind::Apply(head, arguments) => self.all(std::iter::once(&**head).chain(arguments)),
            TermKind::Field(inner, _) | TermKind::Not(inner) => self.all([&**inner]),
            TermKind::Attributed(_, inner) => self.value(inner, hint),
            TermKind::Cast(inner, ty) => {
                let bounds = self.body.file.types.bounds(ty)?;
                self.value(inner, Some(&bounds)).map(|_| bounds)
            }
            TermKind::Tuple(parts) | TermKind::Table(parts) => self.all(parts),
            TermKind::Record(base, fields) => {
                self.all(base.as_deref().into_iter().chain(fields.iter().map(|(_, value)| value)))
            }
            TermKind::Connect(Connective::Iff | Connective::By | Connective::So, left, right) => {
                self.all([&**left, right])
            }
            TermKind::Connect(connective, left, right) => {
                self.value(left, None)?;
                self.under(Guard::Test(left, !matches!(connective, Connective::Or | Connective::OrElse)), right, None)
            }
            TermKind::If(test, yes, no) => {
                self.value(test, None)?;
                let when_true = (&**yes, self.under(Guard::Test(test, true), yes, hint)?);
                let when_false = (&**no, self.under(Guard::Test(test, false), no, hint)?);
                self.either(term, vec![when_true, when_false])
            }
            TermKind::Let(pattern, value, body) => {
                let bounds = self.value(value, None)?;
                self.arm(Guard::Let(pattern, value), (pattern, &bounds), body, hint)
            }
            TermKind::Match(subject, arms) => {
                let (bounds, mut branches) = (self.value(subject, None)?, Vec::new());
                for (index, (pattern, body)) in arms.iter().enumerate() {
                    branches.push((body, self.arm(Guard::Arm(subject, arms, index), (pattern, &bounds), body, hint)?));
                }
                self.either(term, branches)
            }
            TermKind::Quantified(_, binders, _, body) | TermKind::Lambda(binders, body) => {
                let mark = self.bound.mark();
                binders.iter().for_each(|binder| self.bound.bind(binder.name.name, Bounds::None));
                self.under(Guard::Binders(binders), body, None)?;
                self.bound.leave(mark);
                Ok(Bounds::None)
            }
        }
    }

    fn operation(
        &mut self,
        term: &'t Term,
        operation: &str,
        arguments: &'t [Term],
        hint: Option<&Bounds>,
    ) -> Outcome<Bounds> {
        let (span, build) = (term.span, self.build(term.span));
        match (operation, arguments) {
            ("+" | "-" | "*" | "/" | "%" | "div" | "mod", [_, _]) | ("-_" | "abs", [_]) => {
                self.arithmetic(term, operation, arguments)
            }
            ("min" | "max", [left, right]) => {
                let (left, right) = (self.value(left, None)?, self.value(right, None)?);
                Ok(if left == right { left } else { Bounds::None })
            }
            ("[]" | "get", [array, index]) => self.element(array, index, span).map(|bounds| bounds.element()),
            ("[<-]" | "set", [array, index, value]) => {
                let bounds = self.element(array, index, span)?;
                self.value(value, Some(&bounds.element())).map(|_| bounds)
            }
            ("[..]", [array, _, _]) | ("[_..]" | "[.._]", [array, _]) => {
                let bounds = self.value(array, None)?;
                self.all(&arguments[1..])?;
                let (low, high) = (arguments[1].clone(), arguments[arguments.len() - 1].clone());
                let within = build.between(build.int(0), low.clone(), "<=", high.clone());
                let formula = build.and(within, build.apply("<=", [high, build.apply("length", [array.clone()])]));
                let explanation = format!("the slice is within the bounds of {}", self.quote(array, "the array"));
                self.oblige_once("index", explanation, formula, span).map(|()| bounds)
            }
            ("make", [size, value]) => {
                self.value(size, None)?;
                let bounds = self.value(value, hint.map(Bounds::element).as_ref())?;
                let explanation = format!("the size {} is not negative", self.quote(size, "of the array"));
                self.oblige_once("size", explanation, build.apply("<=", [build.int(0), size.clone()]), span)?;
                Ok(bounds.inside(Bounds::Array))
            }
            ("Cons", [head, tail]) => {
                let element = self.value(head, hint.map(Bounds::element).as_ref())?;
                let bounds = self.value(tail, hint)?;
                if self.library_operation(tail) == "Nil" {
                    return Ok(element.inside(Bounds::List));
                }
                if !is_within(head, &element, &bounds.element()) {
                    self.must_fit(head, &bounds.element())?;
                }
                Ok(bounds)
            }
            _ if is_partial(operation) => Err(unapplied(operation, span)),
            _ => self.all(arguments),
        }
    }

    /// The bounds of the array.
    fn element(&mut self, array: &'t Term, index: &'t Term, span: Span) -> Outcome<Bounds> {
        let bounds = self.value(array, None)?;
        self.value(index, None)?;
        let explanation = format!("{} is an index of {}", self.quote(index, "this"), self.quote(array, "the array"));
        self.oblige_once("index", explanation, self.build(span).indexes(index.clone(), array.clone()), span)?;
        Ok(bounds)
    }

    fn arithmetic(&mut self, term: &'t Term, operation: &str, operands: &'t [Term]) -> Outcome<Bounds> {
        let mut bounds = Bounds::None;
        for operand in operands {
            bounds = common(bounds, self.value(operand, None)?, term.span)?;
        }
        if let ("/" | "%" | "div" | "mod", [_, divisor]) = (operation, operands)
            && !matches!(&divisor.kind, TermKind::Int(value) if *value != 0.into())
        {
            let build = self.build(term.span);
            let explanation = format!("the divisor {} is not zero", self.quote(divisor, "")).replace("  ", " ");
            self.oblige_once("division", explanation, build.apply("<>", [divisor.clone(), build.int(0)]), term.span)?;
        }
        if bounds != Bounds::None && self.seen.insert((term.span, "overflow")) {
            self.must_fit(term, &bounds)?;
        }
        Ok(bounds)
    }
}

/// Whether a value with the bounds `found` is within `target` with no need of a proof.
fn is_within(term: &Term, found: &Bounds, target: &Bounds) -> bool {
    target.includes(found)
        || matches!((&term.kind, target), (TermKind::Int(value), Bounds::Machine(machine)) if machine.holds(value))
}

fn is_partial(operation: &str) -> bool {
    matches!(operation, "/" | "%" | "div" | "mod" | "[]" | "get" | "[<-]" | "set" | "[..]" | "[_..]" | "[.._]" | "make")
}

fn unapplied(operation: &str, span: Span) -> super::Fault {
    Diagnostic::error(
        span,
        format!("in code, `{operation}` takes exactly its own arguments, so that they can be checked"),
    )
    .into()
}
