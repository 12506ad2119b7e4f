//! Checks that a constructed term is well scoped and well typed, and gives each of its binders a new identity.

use crate::logic::check;
use crate::logic::scoped::Scoped;
use crate::logic::term::{Literal, Pattern, Term, TermKind, Var};
use crate::logic::types::{Head, Id, Shape, Type, TypeVar};
use crate::source::{Diagnostic, Result, Span, limits};
use num_bigint::Sign;
use rustc_hash::FxHashSet;

pub fn ill_formed(span: Span, fault: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(span, format!("the Coma built for this is ill formed: {fault}"))
}

pub fn same_type(found: Type, expected: Type, span: Span) -> Result<()> {
    if found == expected { Ok(()) } else { Err(ill_formed(span, format!("`{found}` stands for `{expected}`"))) }
}

pub struct TermChecker {
    /// By the identity that the construction gave them.
    pub variables: Scoped<Var, Id>,
    /// The type parameters of the handlers around.
    pub types: Vec<TypeVar>,
    /// Whether its type variables are those of a logic declaration, and not of a handler.
    generic: bool,
}

impl TermChecker {
    pub fn generic() -> TermChecker {
        TermChecker { variables: Scoped::default(), types: Vec::new(), generic: true }
    }

    pub fn rigid() -> TermChecker {
        TermChecker { generic: false, ..TermChecker::generic() }
    }

    pub fn ty(&self, ty: Type, span: Span) -> Result<()> {
        match ty.head {
            _ if ty.size > limits::TYPE_SIZE => Err(Diagnostic::error(
                span,
                format!("this type is larger than the limit of {} nodes", limits::TYPE_SIZE),
            )),
            _ if ty.has_holes => Err(ill_formed(span, "a term has no type")),
            _ if !ty.has_vars => Ok(()),
            Head::Var(var) if self.knows(var) => Ok(()),
            Head::Var(var) => Err(ill_formed(span, format!("the type variable `'{}` is not in scope", var.name))),
            _ => ty.arguments.iter().try_for_each(|&argument| self.ty(argument, span)),
        }
    }

    fn knows(&self, var: TypeVar) -> bool {
        if self.generic { var.is_generic() } else { var == TypeVar::rigid(var.name) || self.types.contains(&var) }
    }

    /// Brings the variable into scope, and returns what it becomes.
    pub fn bind(&mut self, var: Var, span: Span) -> Result<Var> {
        self.ty(var.ty, span)?;
        let renewed = Var::fresh(var.name, var.ty);
        self.variables.bind(var.id, renewed);
        Ok(renewed)
    }

    pub fn bind_all(&mut self, variables: &[Var], span: Span) -> Result<Vec<Var>> {
        distinct(variables.iter().map(|var| var.id), span)?;
        variables.iter().map(|&var| self.bind(var, span)).collect()
    }

    /// What a use of the variable becomes.
    pub fn variable(&self, var: Var, span: Span) -> Result<Var> {
        let unbound = || ill_formed(span, format!("the variable `{}` is not in scope", var.name));
        let renewed = *self.variables.get(var.id).ok_or_else(unbound)?;
        same_type(var.ty, renewed.ty, span).map(|()| renewed)
    }

    pub fn expect(&mut self, term: &mut Term, expected: Type) -> Result<()> {
        self.term(term)?;
        same_type(term.ty, expected, term.span)
    }

    pub fn term(&mut self, term: &mut Term) -> Result<()> {
        let mark = self.variables.mark();
        self.ty(term.ty, term.span)?;
        let found = self.kind(&mut term.kind, term.ty, term.span)?;
        self.variables.leave(mark);
        same_type(term.ty, found, term.span)
    }

    fn formulas(&mut self, formulas: &mut [Term]) -> Result<Type> {
        formulas.iter_mut().try_for_each(|formula| self.expect(formula, Type::bool())).map(|()| Type::bool())
    }

    /// The type that the parts give to a term that claims to have `claimed`.
    fn kind(&mut self, kind: &mut TermKind, claimed: Type, span: Span) -> Result<Type> {
        match kind {
            TermKind::Var(var) => {
                *var = self.variable(*var, span)?;
                Ok(var.ty)
            }
            TermKind::Bool(_) => Ok(Type::bool()),
            TermKind::Literal(literal) if holds(claimed, literal) => Ok(claimed),
            TermKind::Literal(_) => Err(ill_formed(span, format!("this literal is no `{claimed}`"))),
            TermKind::Call(symbol, types, arguments) => {
                if types.len() != symbol.variables.len() || arguments.len() != symbol.parameters.len() {
                    return Err(ill_formed(span, format!("`{}` has the wrong number of arguments", symbol.name)));
                }
                types.iter().try_for_each(|&ty| self.ty(ty, span))?;
                for (index, argument) in arguments.iter_mut().enumerate() {
                    self.expect(argument, symbol.parameter_at(index, types))?;
                }
                Ok(symbol.result_at(types))
            }
            TermKind::Apply(pair) => {
                let [function, argument] = &mut **pair;
                self.term(argument)?;
                self.expect(function, Type::arrow(argument.ty, claimed)).map(|()| claimed)
            }
            TermKind::Equal(pair) => {
                let [left, right] = &mut **pair;
                self.term(left)?;
                self.expect(right, left.ty).map(|()| Type::bool())
            }
            TermKind::Not(body) => self.formulas(std::slice::from_mut(body)),
            TermKind::Connect(_, sides) => self.formulas(&mut sides[..]),
            TermKind::If(parts) => {
                let [test, yes, no] = &mut **parts;
                self.expect(test, Type::bool())?;
                self.expect(yes, claimed)?;
                self.expect(no, claimed).map(|()| claimed)
            }
            TermKind::Match(subject, arms) => self.arms(subject, arms, claimed, span).map(|()| claimed),
            TermKind::Quantified(quantified) => {
                quantified.variables = self.bind_all(&quantified.variables, span)?;
                quantified.triggers.iter_mut().flatten().try_for_each(|trigger| self.term(trigger))?;
                self.formulas(std::slice::from_mut(&mut quantified.body))
            }
            TermKind::Lambda(var, body) => {
                *var = self.bind(*var, span)?;
                self.term(body).map(|()| Type::arrow(var.ty, body.ty))
            }
            TermKind::Noted(_, body) => self.term(body).map(|()| body.ty),
        }
    }

    fn arms(&mut self, subject: &mut Term, arms: &mut [(Pattern, Term)], ty: Type, span: Span) -> Result<()> {
        self.term(subject)?;
        for (pattern, body) in arms.iter_mut() {
            let mark = self.variables.mark();
            let mut bound = Vec::new();
            pattern_variables(pattern, subject.ty, &mut bound, span)?;
            self.bind_all(&bound, span)?;
            pattern.each_var_mut(&mut |var| *var = self.variables.get(var.id).copied().unwrap_or(*var));
            self.expect(body, ty)?;
            self.variables.leave(mark);
        }
        match arms {
            [(Pattern::Bind(_, inner), _)] if matches!(**inner, Pattern::Wildcard) => Ok(()),
            _ => check::exhaustive(arms.iter().map(|(pattern, _)| pattern), span),
        }
    }
}

pub fn distinct(mut ids: impl ExactSizeIterator<Item = Id>, span: Span) -> Result<()> {
    let mut seen = FxHashSet::default();
    if ids.len() < 2 || ids.all(|id| seen.insert(id)) {
        return Ok(());
    }
    Err(ill_formed(span, "one thing is bound or assigned twice at once"))
}

fn holds(ty: Type, literal: &Literal) -> bool {
    match (literal, ty.shape()) {
        (Literal::Int(value), Some(Shape::Range { low, high, .. })) => low <= value && value <= high,
        (Literal::Int(value), Some(&Shape::Bits(width))) => value.sign() != Sign::Minus && value.bits() <= width.into(),
        (Literal::Real(value), Some(&Shape::Float { exponent, significand })) => {
            value.fits_float(exponent, significand)
        }
        (Literal::Int(_), _) => ty == Type::int(),
        (Literal::Real(_), _) => ty == Type::real(),
        (Literal::Str(_), _) => ty == Type::string(),
    }
}

/// Checks that the pattern suits the type, and adds its variables to `bound`.
fn pattern_variables(pattern: &Pattern, ty: Type, bound: &mut Vec<Var>, span: Span) -> Result<()> {
    match pattern {
        Pattern::Wildcard => Ok(()),
        Pattern::Bool(_) => same_type(Type::bool(), ty, span),
        Pattern::Bind(var, inner) => {
            same_type(var.ty, ty, span)?;
            bound.push(*var);
            pattern_variables(inner, ty, bound, span)
        }
        Pattern::Constructor(symbol, parts) => {
            if !ty.constructors().contains(symbol) || parts.len() != symbol.parameters.len() {
                return Err(ill_formed(span, format!("the pattern `{}` does not suit `{ty}`", symbol.name)));
            }
            let mut parts = parts.iter().enumerate();
            parts.try_for_each(|(at, part)| pattern_variables(part, symbol.parameter_at(at, ty.arguments), bound, span))
        }
        Pattern::Or(sides) => {
            let first = bound.len();
            let mut right = Vec::new();
            pattern_variables(&sides[0], ty, bound, span)?;
            pattern_variables(&sides[1], ty, &mut right, span)?;
            let on_the_right = |var: &Var| right.iter().any(|other| other.id == var.id && other.ty == var.ty);
            if right.len() != bound.len() - first || !bound[first..].iter().all(on_the_right) {
                return Err(ill_formed(span, "the sides of a pattern bind different variables"));
            }
            Ok(())
        }
    }
}
