//! Terms within a procedure: typed by the logic among its variables, and then elaborated.

use super::super::elaborate::{Elaborator, Moment, Safety};
use super::super::program::{Binder, Expression};
use super::super::sort::Sort;
use super::super::tokens::OLD;
use super::body::Body;
use super::{Fault, Outcome};
use crate::logic::index;
use crate::logic::lexer::is_word_char;
use crate::logic::syntax::{self as logic, Ident};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::{Type, TypeVar};
use crate::logic::typing::TermTyper;
use crate::source::{Diagnostic, Name, Result, Span, fail};

impl Body<'_> {
    /// The type that the first pass found for what stands at `span`.
    pub fn learnt(&self, span: Span) -> Option<Type> {
        self.inference.learnt.as_ref()?.get(&span).copied()
    }

    /// The type, as far as it is known. What is still open is noted, to be learnt for `span`.
    pub fn known(&mut self, ty: Type, span: Span) -> Type {
        let ty = self.closed(ty);
        if ty.has_holes {
            self.inference.open.push((span, ty));
        }
        ty
    }

    /// In the second pass, a type that nothing determines is some type of its own.
    fn closed(&mut self, ty: Type) -> Type {
        let inference = &mut self.inference;
        if inference.learnt.is_some() {
            return inference.holes.close(ty, &|index| Type::var(TypeVar::rigid(Name::new(&format!("_{index}")))));
        }
        let ty = inference.holes.resolve(ty);
        inference.needs_second_pass |= ty.has_holes;
        ty
    }

    /// Resolves and types the term. What is typed next may still fill its holes.
    pub fn typed(&mut self, written: &logic::Term, expected: Option<Type>) -> Outcome<Term> {
        let expected = expected.filter(|ty| !ty.has_holes).or(self.learnt(written.span)).or(expected);
        let respelt = self.with_own_old(written);
        let written = respelt.as_ref().unwrap_or(written);
        let known_free = self.locals.free.as_ref().map_or(0, |free| free.len());
        let typed =
            TermTyper::new(self.scope, &mut self.locals).leave_open(written, expected, &mut self.inference.holes);
        if let Some(free) = self.locals.free.as_ref().filter(|free| free.len() > known_free) {
            let mut met: Vec<(Var, Span)> = Vec::new();
            match &typed {
                Ok(term) => term.walk(&mut |part| {
                    met.extend(if let TermKind::Var(var) = part.kind { free.get(&var.name).copied() } else { None })
                }),
                Err(_) => met.extend(free.values()),
            }
            met.sort_by_key(|(_, span)| *span);
            met.into_iter().try_for_each(|(var, span)| self.free_variable(var, span))?;
        }
        typed.map_err(|error| self.advised(error, written.span))
    }

    /// In a procedure, `old` before an argument is WHILE's own. Gives the term that says so, if the file has another.
    fn with_own_old(&self, written: &logic::Term) -> Option<logic::Term> {
        let old = Ident::new("old", written.span);
        if self.scope.function(old.into()).is_some_and(|symbol| self.file.sorts.specials.contains_key(&symbol)) {
            return None;
        }
        Some(written.rewritten(|term, bound| {
            if let logic::TermKind::Apply(head, _) = &mut term.kind
                && head.free_name(bound) == Some(old.name)
            {
                **head = logic::Term::name(OLD, head.span);
            }
        }))
    }

    /// Makes a variable that a bare program does not declare one of its inputs.
    pub fn free_variable(&mut self, var: Var, span: Span) -> Outcome<()> {
        if self.variables.get(var.id).is_some() {
            return Ok(());
        }
        let variable = self.named(var, span, Type::int(), false)?;
        self.parameter(variable, false)
    }

    /// The logic's error for the term at `whole`, with what WHILE knows of its cause.
    fn advised(&self, error: Diagnostic, whole: Span) -> Fault {
        let text = self.file.source.slice(whole);
        let mut words = text.split(|letter| !is_word_char(letter));
        if !self.faulty.is_empty() && words.any(|word| self.faulty.contains(&Name::new(word))) {
            return Fault::Consequent;
        }
        Fault::New(match error.span {
            _ if text.contains("==") || text.contains("!=") => error.with_help("comparisons are written `=` and `<>`"),
            Some(span) if error.message.starts_with("unknown name") => {
                self.unknown(Name::new(self.file.source.slice(span)), error)
            }
            _ if text.contains(" [") && error.message.contains("has type") => {
                error.with_help("after a term, `[x]` is an index; an array of one element is then written `([x])`")
            }
            _ => error,
        })
    }

    pub fn unknown(&self, name: Name, error: Diagnostic) -> Diagnostic {
        if self.file.by_name.contains_key(&(None, name)) {
            let message = format!("the procedure `{name}` cannot be called inside a term");
            return Diagnostic { message, ..error }
                .with_help(format!("name its result first: `let value = {name}(...)`"));
        }
        if self.written.results.iter().any(|result| result.name.name == name) {
            return error.with_help("a result has no value until the procedure runs; only `ensures` can speak of it");
        }
        if self.variables.all.iter().any(|variable| variable.var.name == name) {
            return error.with_help("a `let` ends with its branch, loop body or block");
        }
        error
    }

    /// Elaborates a typed term by `work`. In code, `ghost` says whether ghost variables may be read.
    pub fn elaborate<T>(
        &mut self,
        mut value: Term,
        code: Option<bool>,
        work: impl FnOnce(&mut Elaborator, &mut Term) -> Result<T>,
    ) -> Outcome<(Expression, T)> {
        self.known(value.ty, value.span);
        value.map_types(&mut |ty| self.closed(ty));
        index::settle(&value);
        let mut elaborator =
            Elaborator::new(&self.file.sorts, &self.file.logic.scope().theory, &self.locals.annotations);
        elaborator.variables = Some(&mut self.variables);
        elaborator.safety = code.map(|_| Safety::new(self.file.source, &mut self.allowance));
        elaborator.real = code == Some(false) && !self.place.ghost;
        let found = work(&mut elaborator, &mut value)?;
        Ok((Expression { checks: elaborator.safety.map_or_else(Vec::new, |safety| safety.checks), value }, found))
    }

    pub fn formula(&mut self, written: &logic::Term, expected: Option<Type>, moment: Moment) -> Outcome<Term> {
        let typed = self.typed(written, expected)?;
        let (formula, _) = self.elaborate(typed, None, |elaborator, term| {
            elaborator.moment = moment;
            elaborator.value(term, None)
        })?;
        Ok(formula.value)
    }

    /// A typed term of the code, and its sort. With `target`, its value must be one of that sort.
    pub fn code(&mut self, typed: Term, target: Option<Sort>, ghost: bool) -> Outcome<(Expression, Sort)> {
        self.elaborate(typed, Some(ghost), |elaborator, term| elaborator.value(term, target))
    }

    pub fn expression(&mut self, written: &logic::Term, target: Option<Sort>) -> Outcome<(Expression, Sort)> {
        let typed = self.typed(written, target.map(Type::erased))?;
        self.code(typed, target, false)
    }

    /// Gives a value that is typed already the type that its place has.
    pub fn expect(&mut self, value: &Term, expected: Type) -> Outcome<()> {
        let holes = &mut self.inference.holes;
        if holes.unify(value.ty, expected) {
            return Ok(());
        }
        let message =
            format!("this has type `{}`, but `{}` is expected", holes.resolve(value.ty), holes.resolve(expected));
        fail(value.span, message)
    }

    /// Types the term, in which each of `values` stands for the name that its position gives it.
    pub fn typed_with(
        &mut self,
        values: &[&Term],
        written: impl FnOnce(Vec<logic::Term>) -> logic::Term,
    ) -> Outcome<Term> {
        let mark = self.locals.variables.mark();
        let mut names = Vec::new();
        for (position, value) in values.iter().enumerate() {
            let name = Name::new(&position.to_string());
            self.locals.variables.bind(name, Var::fresh(name, value.ty));
            names.push(logic::Term::name(&name, value.span));
        }
        let typed = self.typed(&written(names), None);
        self.locals.variables.leave(mark);
        typed
    }

    /// The subject, and the patterns that together must match each of its values. Their variables are not in scope yet.
    pub fn cases(
        &mut self,
        subject: Term,
        patterns: &[&logic::Pattern],
        span: Span,
    ) -> Outcome<(Expression, Vec<Binder>)> {
        let arms =
            patterns.iter().map(|&pattern| (pattern.clone(), logic::Term::new(logic::TermKind::Bool(true), span)));
        let whole = |mut names: Vec<_>| {
            logic::Term::new(logic::TermKind::Match(Box::new(names.remove(0)), arms.collect()), span)
        };
        let mut typed = self.typed_with(&[&subject], whole)?;
        self.known(subject.ty, subject.span);
        if let TermKind::Match(place, _) = &mut typed.kind {
            **place = subject;
        }
        let (Expression { checks, value }, bound) = self.elaborate(typed, Some(false), |elaborator, term| {
            elaborator.value(term, None).map(|_| std::mem::take(&mut elaborator.bound))
        })?;
        let TermKind::Match(subject, arms) = value.kind else { return Err(Fault::Consequent) };
        let mut all = Vec::new();
        for ((pattern, _), written) in arms.into_iter().zip(patterns) {
            let names = written.binders();
            let mut vars = pattern.variables();
            vars.sort_by_key(|var| var.id);
            vars.dedup_by_key(|var| var.id);
            let mut variables = Vec::new();
            for var in vars {
                let span = names.iter().find(|name| name.name == var.name).map_or(written.span, |name| name.span);
                variables.push(self.named(var, span, bound[&var.id].sort, bound[&var.id].ghost || self.place.ghost)?);
            }
            all.push(Binder { pattern, variables, span: written.span });
        }
        Ok((Expression { checks, value: *subject }, all))
    }
}
