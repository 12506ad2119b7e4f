//! The formula that says that a value fits a sort.

use super::{Machine, Sort, Sorts, holds, is_recursive, is_sealed, text};
use crate::build::{Op, Terms, is_list, is_sequence};
use crate::logic::symbol::Symbol;
use crate::logic::term::{Pattern, Term, Var};
use crate::logic::types::{Head, Type};
use crate::source::{Diagnostic, Result, Span};

impl Sorts {
    pub fn fits(&self, sort: Sort, value: &Term, span: Span) -> Result<Term> {
        Fitting { sorts: self, terms: self.terms.at(span), tests: &[] }.fits(sort, value)
    }
}

pub(super) struct Fitting<'a> {
    pub sorts: &'a Sorts,
    pub terms: Terms,
    /// For a type variable, the predicate that its values must meet.
    pub tests: &'a [(Type, Var)],
}

impl Fitting<'_> {
    fn test(&self, sort: Sort) -> Option<Term> {
        self.tests.iter().find(|(ty, _)| *ty == sort).map(|&(_, test)| self.terms.var(test))
    }

    fn is_bounded(&self, sort: Sort) -> bool {
        self.sorts.is_bounded(sort) || holds(sort, &|part| self.test(part).is_some())
    }

    pub fn fits(&self, sort: Sort, value: &Term) -> Result<Term> {
        let t = &self.terms;
        if !self.is_bounded(sort) {
            return Ok(t.truth(true));
        }
        if let Some(machine) = Machine::of(sort) {
            return Ok(t.between(t.int(machine.least()), value.clone(), Op::LessOrEqual, t.int(machine.greatest())));
        }
        if let Some(test) = self.test(sort) {
            return Ok(t.apply(test, value.clone()));
        }
        let each = |ty: Type| Var::fresh("k".into(), ty.erased());
        Ok(if sort.head == Head::Arrow {
            let key = each(sort.arguments[0]);
            t.forall(vec![key], self.fits(sort.arguments[1], &t.apply(value.clone(), t.var(key)))?)
        } else if is_sequence(sort) {
            let index = each(Type::int());
            let element = self.fits(sort.arguments[0], &t.op(Op::Index, [value.clone(), t.var(index)]))?;
            t.forall(vec![index], t.implies(t.indexes(t.var(index), value.clone()), element))
        } else if is_list(sort) {
            t.op(Op::ForAll, [self.predicate(sort.arguments[0])?, value.clone()])
        } else if t.symbol(Op::Member).is_some_and(|member| member.parameters[1].head == sort.head) {
            let member = each(sort.arguments[0]);
            let is_member = t.op(Op::Member, [t.var(member), value.clone()]);
            t.forall(vec![member], t.implies(is_member, self.fits(sort.arguments[0], &t.var(member))?))
        } else {
            let valid = self.sorts.declared(sort).valid.map(|valid| t.call(valid, vec![value.clone()]));
            t.all(valid.into_iter().chain([self.arguments(sort, value)?]))
        })
    }

    /// The fields of a sealed record would take the bounds of its arguments, which nothing states or checks.
    pub fn must_not_bound_sealed(&self, sort: Sort) -> Result<()> {
        if is_sealed(sort) && self.is_bounded(sort) {
            let message = format!(
                "`{}` is sealed, so it cannot hold machine integers or unsealed records with invariants",
                text(sort)
            );
            return Err(Diagnostic::error(self.terms.span, message)
                .with_help("use `int` here, or declare the record in a WHILE file that builds one"));
        }
        Ok(())
    }

    /// What the arguments of a declared type say of its value. Of an abstract type they say nothing.
    fn arguments(&self, sort: Sort, value: &Term) -> Result<Term> {
        self.must_not_bound_sealed(sort)?;
        let declared = self.sorts.declared(sort);
        if sort.constructors().is_empty() || !sort.arguments.iter().any(|&argument| self.is_bounded(argument)) {
            return Ok(self.terms.truth(true));
        }
        if let Some(throughout) = declared.throughout {
            let tests = sort.arguments.iter().map(|&argument| self.predicate(argument));
            return Ok(self.terms.call(throughout, tests.chain([Ok(value.clone())]).collect::<Result<_>>()?));
        }
        if sort.symbol().is_some_and(is_recursive) {
            let message = format!("`{}` cannot hold machine integers or records with invariants", text(sort));
            return Err(Diagnostic::error(self.terms.span, message)
                .with_help("use `int` here, and state its range in a formula"));
        }
        self.by_parameters(sort, value)
    }

    /// By cases, for the parts that the type's parameters give their sorts.
    pub fn by_parameters(&self, sort: Sort, value: &Term) -> Result<Term> {
        self.cases(value, |constructor, fields| {
            let parts = constructor.parameters.iter().zip(fields).filter(|(part, _)| part.has_vars);
            let instantiated =
                parts.map(|(part, &field)| (part.instantiate(&constructor.variables, sort.arguments), field));
            self.all(instantiated)
        })
    }

    pub fn all(&self, fields: impl Iterator<Item = (Sort, Var)>) -> Result<Term> {
        let each = fields.map(|(sort, field)| self.fits(sort, &self.terms.var(field)));
        Ok(self.terms.all(each.collect::<Result<Vec<_>>>()?))
    }

    pub fn cases(&self, value: &Term, body: impl Fn(Symbol, &[Var]) -> Result<Term>) -> Result<Term> {
        let arm = |&constructor: &Symbol| {
            let name = |index: usize| constructor.field_names().get(index).copied().unwrap_or("part".into());
            let fields = constructor.fresh_arguments(value.ty.arguments, name);
            Ok((Pattern::flat(constructor, &fields), body(constructor, &fields)?))
        };
        Ok(self.terms.matching(value.clone(), value.ty.constructors().iter().map(arm).collect::<Result<_>>()?))
    }

    fn predicate(&self, sort: Sort) -> Result<Term> {
        let each = Var::fresh("k".into(), sort.erased());
        self.test(sort).map_or_else(|| Ok(self.terms.lambda(each, self.fits(sort, &self.terms.var(each))?)), Ok)
    }
}
