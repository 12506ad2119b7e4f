//! The walk that phases 2 and 3 share: it finds where a value of one type flows into a place of another.

use crate::frontend::sizes::operator::Operator;
use crate::frontend::sizes::size::{Size, SizeVar};
use crate::frontend::sizes::tree::{Definition, Expr, Kind, Signatures, VarId};
use crate::frontend::sizes::types::{Instance, Signature, Type};
use crate::source::{Result, Span};
use num_bigint::BigInt;

/// The level of a top-level definition's own variables. Each binder of variables inside it adds one.
pub(super) const TOP: u32 = 1;

/// An integer in an inferred type, which [`Type::Unrefined`] names by its position.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// It is part of an `'a`, so no local definition may generalise its size.
    pub is_global: bool,
}

pub(super) trait Phase {
    /// Meets a type that the tree holds. A `wide` one, such as a parameter's, is best left an `int`.
    fn annotation(&mut self, ty: &mut Type, wide: bool, span: Span) -> Result<()>;
    /// `found <: expected`, where neither is a function.
    fn subtype(&mut self, found: &Type, expected: &Type, span: Span) -> Result<()>;
    fn number(&mut self, value: &BigInt, ty: &Type, span: Span) -> Result<()>;
    fn operation(&mut self, operator: Operator, operands: &[Type], result: &Type, span: Span) -> Result<()>;

    fn instantiate(&mut self, _id: VarId, signature: &Signature, instance: &mut Instance, _span: Span) -> Result<Type> {
        instance.apply_types(&signature.ty)
    }
    fn size(&mut self, _size: &Size) {}
    fn coercion(&mut self, _from: &Type, _to: &Type, _span: Span) {}
    /// Opens the scope of these sizes: that of a definition to generalise, or of a `let size`.
    fn enter(&mut self, _rigid: &[SizeVar], _definition: Option<&Definition>) {}
    fn leave(&mut self, _definition: Option<&mut Definition>) -> Result<()> {
        Ok(())
    }
}

pub(super) fn walk(phase: &mut impl Phase, definition: &mut Definition, globals: &Signatures) -> Result<()> {
    Flow { phase, globals, locals: Signatures::default() }.define(definition, true)
}

struct Flow<'a, P> {
    phase: &'a mut P,
    globals: &'a Signatures,
    locals: Signatures,
}

impl<P: Phase> Flow<'_, P> {
    fn subtype(&mut self, found: &Type, expected: &Type, span: Span) -> Result<()> {
        match (found, expected) {
            (Type::Arrow(from, to), Type::Arrow(expected_from, expected_to)) => {
                self.subtype(expected_from, from, span)?;
                self.subtype(to, expected_to, span)
            }
            _ => self.phase.subtype(found, expected, span),
        }
    }

    fn check(&mut self, expr: &mut Expr, expected: &Type) -> Result<Type> {
        let found = self.expr(expr)?;
        self.subtype(&found, expected, expr.span).map(|()| found)
    }

    fn held(&mut self, ty: &mut Type, wide: bool, span: Span) -> Result<Type> {
        self.phase.annotation(ty, wide, span).map(|()| ty.clone())
    }

    fn define(&mut self, definition: &mut Definition, generalise: bool) -> Result<()> {
        if generalise {
            self.phase.enter(&definition.scheme.sizes, Some(definition));
        }
        if definition.annotated {
            self.phase.annotation(&mut definition.ty, false, definition.name.span)?;
            self.locals.insert(definition.id, definition.signature());
            self.check(&mut definition.value, &definition.ty)?;
        } else {
            definition.ty = self.expr(&mut definition.value)?;
        }
        if generalise {
            self.phase.leave(Some(definition))?;
        }
        self.locals.insert(definition.id, definition.signature());
        Ok(())
    }

    fn expr(&mut self, expr: &mut Expr) -> Result<Type> {
        let span = expr.span;
        Ok(match &mut expr.kind {
            Kind::Var(id, instance) => {
                instance.types.iter_mut().try_for_each(|(_, ty)| self.phase.annotation(ty, false, span))?;
                self.phase.instantiate(*id, self.locals.get(id).unwrap_or_else(|| &self.globals[id]), instance, span)?
            }
            Kind::Number(value, ty) => {
                let ty = self.held(ty, true, span)?;
                self.phase.number(value, &ty, span)?;
                ty
            }
            Kind::Float(_) => Type::Float,
            Kind::Imaginary(_) => Type::Complex,
            Kind::Bool(_) => Type::Bool,
            Kind::Size(size) => {
                self.phase.size(size);
                Type::Single(size.clone())
            }
            Kind::Dead(ty) | Kind::Assumed(ty) => self.held(ty, false, span)?,
            Kind::Array { elements, element } => {
                let element = self.held(element, false, span)?;
                elements.iter_mut().try_for_each(|each| self.check(each, &element).map(drop))?;
                Type::arrow(Type::Index(Size::constant(elements.len(), span)), element)
            }
            Kind::Operate(operator, operands, ty) => {
                let operands = operands.iter_mut().map(|each| self.expr(each)).collect::<Result<Vec<_>>>()?;
                let ty = self.held(ty, true, span)?;
                self.phase.operation(*operator, &operands, &ty, span)?;
                ty
            }
            Kind::Apply(function, argument) => {
                let Type::Arrow(from, to) = self.expr(function)? else { unreachable!("phase 1 found a function here") };
                self.check(argument, &from)?;
                Type::clone(&to)
            }
            Kind::Lambda(lambda) => {
                let parameter = self.held(&mut lambda.ty, true, span)?;
                self.locals.insert(lambda.id, Signature::monomorphic(parameter.clone()));
                let body = self.expr(&mut lambda.body)?;
                lambda.element = matches!(parameter, Type::Index(_)).then(|| body.clone());
                Type::arrow(parameter, body)
            }
            Kind::Let(definition, body) => {
                let generalise = definition.is_generalisable();
                self.define(definition, generalise)?;
                self.expr(body)?
            }
            Kind::LetSize(size, parts, ty) => {
                let ty = self.held(ty, true, span)?;
                self.check(&mut parts[0], &Type::Int)?;
                self.phase.enter(&[*size], None);
                self.check(&mut parts[1], &ty)?;
                self.phase.leave(None)?;
                ty
            }
            Kind::Case(parts, ty) => {
                let ty = self.held(ty, false, span)?;
                parts
                    .iter_mut()
                    .zip([&Type::Bool, &ty, &ty])
                    .try_for_each(|(part, ty)| self.check(part, ty).map(drop))?;
                ty
            }
            Kind::Coerce { value, from, to, .. } => {
                let from = self.held(from, false, span)?;
                let to = self.held(to, false, span)?;
                let found = self.check(value, &from)?;
                self.phase.coercion(if from == Type::Int { &found } else { &from }, &to, span);
                to
            }
            Kind::Ascribe(value, ty) => {
                let ty = self.held(ty, false, span)?;
                self.check(value, &ty)?;
                ty
            }
            Kind::Contract(contract) => {
                let ty = self.expr(&mut contract.body)?;
                self.locals.insert(contract.result, Signature::monomorphic(ty.clone()));
                for mention in contract.clauses.iter_mut().flat_map(|clause| &mut clause.mentions) {
                    mention.ty = self.expr(&mut mention.value)?;
                }
                ty
            }
        })
    }
}
