//! From the surface language to the implicit one (figure 7): names are resolved, the three kinds of parameter
//! become functions, and each subscript becomes a coercion.

mod annotation;
mod arity;
mod call;
mod contract;

use super::operator::{self, Operator, Yields};
use super::size::{Size, SizeVar};
use super::syntax::{self, ExprKind, Parameter};
use super::tree::{COERCION, Definition, Expr, Kind, Lambda, VarId};
use super::types::{Freedom, Instance, Scheme, Type, TypeVar, Variables};
use crate::logic::index;
use crate::logic::scoped::Scoped;
use crate::logic::syntax::Ident;
use crate::logic::typing::distinct;
use crate::source::{Diagnostic, Name, Result, Span};
use arity::Arity;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
enum Meaning {
    Local(VarId, Arity),
    Global(VarId, Arity),
    Size(SizeVar),
}

/// The names in scope, from one top-level definition to the next.
#[derive(Default)]
pub struct Elaborator {
    pub variables: Variables,
    globals: FxHashMap<Name, (VarId, Arity)>,
    /// The library's definitions, whatever hides them.
    library: FxHashMap<Name, VarId>,
    /// Where each term variable is bound.
    binders: Vec<Span>,
}

/// The elaboration of one top-level definition.
struct Scope<'e> {
    outer: &'e mut Elaborator,
    terms: Scoped<Meaning>,
    sizes: Scoped<SizeVar>,
    types: Scoped<TypeVar>,
    /// `'n` and `'a`, which belong to the top-level definition.
    anonymous_sizes: FxHashMap<Name, SizeVar>,
    anonymous_types: FxHashMap<Name, TypeVar>,
    size_binders: FxHashMap<SizeVar, Span>,
    type_binders: FxHashMap<TypeVar, Span>,
    used: FxHashSet<VarId>,
    used_sizes: FxHashSet<SizeVar>,
    innermost: Quantified,
}

/// The variables of a definition that is being elaborated.
#[derive(Default)]
struct Quantified {
    /// Those of the scheme that is written for it.
    signed: Scheme,
    /// Those of each `Λ` in it.
    abstracted: Scheme,
}

impl Elaborator {
    /// The definition, and the definitions that it mentions. Its name is in scope afterwards, even if it is faulty.
    pub fn define(
        &mut self,
        written: &syntax::Definition,
        assumed: bool,
    ) -> (VarId, Result<(Definition, FxHashSet<VarId>)>) {
        let id = self.fresh_term(written.name.span);
        let mut scope = Scope {
            outer: self,
            terms: Scoped::default(),
            sizes: Scoped::default(),
            types: Scoped::default(),
            anonymous_sizes: FxHashMap::default(),
            anonymous_types: FxHashMap::default(),
            size_binders: FxHashMap::default(),
            type_binders: FxHashMap::default(),
            used: FxHashSet::default(),
            used_sizes: FxHashSet::default(),
            innermost: Quantified::default(),
        };
        let arity = scope.arity_of_definition(written);
        let result = scope.definition(id, written, true).map(|mut definition| {
            if assumed {
                definition.value.kind = Kind::Assumed(definition.ty.clone());
            }
            (definition, scope.used)
        });
        self.globals.insert(written.name.name, (id, arity));
        (id, result)
    }

    /// Marks everything defined so far as the library.
    pub fn end_library(&mut self) {
        self.library = self.globals.iter().map(|(name, (id, _))| (*name, *id)).collect();
    }

    fn fresh_term(&mut self, binder: Span) -> VarId {
        self.binders.push(binder);
        VarId(self.binders.len() as u32 - 1)
    }
}

fn variable(id: VarId, span: Span) -> Expr {
    Expr::new(Kind::Var(id, Instance::default()), span)
}

/// A parameter that is bound, and whose function awaits its body.
struct Bound(VarId, Ident, Type);

fn abstracted(parameters: Vec<Bound>, body: Expr) -> Expr {
    parameters.into_iter().rfold(body, |body, Bound(id, name, ty)| {
        let span = name.span.to(body.span);
        Expr::new(Kind::Lambda(Box::new(Lambda { id, name, ty, element: None, body })), span)
    })
}

impl Scope<'_> {
    fn hole(&mut self) -> Type {
        self.outer.variables.type_hole()
    }

    fn meaning(&self, name: Name) -> Option<Meaning> {
        let global = || self.outer.globals.get(&name).map(|&(id, arity)| Meaning::Global(id, arity));
        self.terms.get(name).copied().or_else(global)
    }

    fn bind_size(&mut self, name: Ident, freedom: Freedom) -> SizeVar {
        let variable = self.new_size(name, freedom);
        self.sizes.bind(name.name, variable);
        self.terms.bind(name.name, Meaning::Size(variable));
        variable
    }

    /// Runs `inside`, and then forgets the names that it bound.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let marks = (self.terms.mark(), self.sizes.mark(), self.types.mark());
        let result = inside(self);
        self.terms.leave(marks.0);
        self.sizes.leave(marks.1);
        self.types.leave(marks.2);
        result
    }

    /// The sizes among them join `scheme`. With no scheme to join, inference finds their values.
    fn parameters(&mut self, written: &[Parameter], mut scheme: Option<&mut Scheme>) -> Result<Vec<Bound>> {
        distinct(written.iter().map(Parameter::name), "the parameter")?;
        let mut bound = Vec::new();
        for parameter in written {
            let name = parameter.name();
            let id = self.outer.fresh_term(name.span);
            let ty = match parameter {
                Parameter::Size(_) => {
                    let size = self.bind_size(name, if scheme.is_some() { Freedom::Rigid } else { Freedom::Named });
                    scheme.iter_mut().for_each(|scheme| scheme.sizes.push(size));
                    Type::Single(Size::var(size, name.span))
                }
                Parameter::Value(_, ty) => self.ty(ty)?,
                Parameter::Core(_, ty) => self.open_type(ty)?,
                Parameter::Index(_, size) => Type::Index(self.size(size)?),
            };
            if !matches!(parameter, Parameter::Size(_)) {
                self.terms.bind(name.name, Meaning::Local(id, parameter.ty().map(Arity::of_type).unwrap_or_default()));
            }
            bound.push(Bound(id, name, ty));
        }
        Ok(bound)
    }

    fn definition(&mut self, id: VarId, written: &syntax::Definition, top_level: bool) -> Result<Definition> {
        let syntax::Definition { name, recursive, inline, .. } = *written;
        if inline && recursive {
            return Err(Diagnostic::error(name.span, "a recursive definition cannot be `inline`"));
        }
        let arity = self.arity_of_definition(written);
        self.scoped(|this| {
            if recursive {
                this.terms.bind(name.name, Meaning::Local(id, arity));
            }
            let mut scheme = Scheme::default();
            let mut whole = None;
            let mut result = None;
            let mut parameters = written.parameters.as_deref().unwrap_or_default();
            let mut body = &written.body;
            if let (Some(annotation), true) = (&written.annotation, parameters.is_empty()) {
                whole = Some(this.signature(annotation, &mut scheme, top_level)?);
            }
            let enclosing =
                std::mem::replace(&mut this.innermost, Quantified { signed: scheme.clone(), ..<_>::default() });
            while let (ExprKind::Abstract(names, inner), true) = (&body.kind, parameters.is_empty()) {
                names.iter().for_each(|&name| this.abstract_over(name));
                body = inner;
            }
            if let (ExprKind::Fun(own, inner), true) = (&body.kind, parameters.is_empty()) {
                (parameters, body) = (own, inner);
            }
            // A signature has the sizes that are quantified; the parameters then only name them again.
            let mut bound = this.parameters(parameters, scheme.sizes.is_empty().then_some(&mut scheme))?;
            if let (Some(annotation), None) = (&written.annotation, &whole) {
                result = Some(this.signature(annotation, &mut scheme, false)?);
            }
            if recursive && bound.is_empty() {
                return Err(Diagnostic::error(name.span, "a recursive definition must be a function or an array"));
            }
            if recursive && whole.is_none() {
                let last = result.clone().unwrap_or_else(|| this.hole());
                whole = Some(bound.iter().rfold(last, |to, Bound(_, _, from)| Type::arrow(from.clone(), to)));
            }
            if let (Some(whole), true) = (&whole, recursive && top_level) {
                this.quantify_anonymous_sizes(whole, &mut scheme);
            }
            let mut parameters = parameters.to_vec();
            if let ExprKind::Fun(indices, element) = &body.kind
                && contract::takes_as_indices(written, &parameters, indices)
            {
                bound.extend(this.parameters(indices, None)?);
                parameters.extend_from_slice(indices);
                // The type of a recursive definition holds that of its result.
                (body, result) = (element, None);
            }
            let mut value = this.expr(body)?;
            if let Some(ty) = result {
                value = Expr::new(Kind::Ascribe(Box::new(value), ty), body.span);
            }
            let value = this.under_contract(id, written, &parameters, bound, value)?;
            let abstracted = std::mem::replace(&mut this.innermost, enclosing).abstracted;
            scheme.sizes.extend(abstracted.sizes.into_iter().filter(|size| this.used_sizes.contains(size)));
            scheme.types.extend(abstracted.types);
            let annotated = whole.is_some();
            let constant = written.parameters.is_none() && parameters.is_empty();
            let ty = whole.unwrap_or(Type::Bool);
            Ok(Definition {
                id,
                name,
                scheme,
                ty,
                annotated,
                recursive,
                inline,
                top_level,
                constant,
                used: false,
                value,
            })
        })
    }

    /// Lets a recursive call give other values to the `'n` of the signature.
    fn quantify_anonymous_sizes(&mut self, signature: &Type, scheme: &mut Scheme) {
        let mentioned = signature.size_variables();
        let mut sizes: Vec<SizeVar> =
            self.anonymous_sizes.values().copied().filter(|size| mentioned.contains(size)).collect();
        sizes.sort();
        sizes.iter().for_each(|size| self.outer.variables.sizes[size.0 as usize].freedom = Freedom::Rigid);
        scheme.sizes.extend(sizes);
    }

    fn all<const N: usize>(&mut self, written: [&syntax::Expr; N]) -> Result<Box<[Expr; N]>> {
        let parts = written.into_iter().map(|each| self.expr(each)).collect::<Result<Vec<_>>>()?;
        Ok(parts.try_into().unwrap_or_else(|_| unreachable!("one part for each that is written")))
    }

    fn expr(&mut self, written: &syntax::Expr) -> Result<Expr> {
        let span = written.span;
        let kind = match &written.kind {
            ExprKind::Name(_) | ExprKind::Apply(..) => return self.call(written, call::Position::Free),
            ExprKind::Int(value) => Kind::Number(value.clone(), self.hole()),
            ExprKind::Float(value) => Kind::Float(*value),
            ExprKind::Imaginary(value) => Kind::Imaginary(*value),
            ExprKind::Bool(value) => Kind::Bool(*value),
            ExprKind::Size(size) => Kind::Size(self.size(size)?),
            ExprKind::Section(operator) => return Ok(self.section(*operator, span)),
            ExprKind::Hole => return Err(Diagnostic::error(span, "`_` can only stand for an argument of a call")),
            ExprKind::Dead => Kind::Dead(self.hole()),
            ExprKind::Array(elements) => {
                let elements = elements.iter().map(|each| self.expr(each)).collect::<Result<_>>()?;
                Kind::Array { elements, element: self.hole() }
            }
            ExprKind::Operate(operator, operands) => {
                let operands = operands.iter().map(|each| self.expr(each)).collect::<Result<_>>()?;
                let ty = self.hole();
                operation(*operator, operands, ty, span)
            }
            ExprKind::Fun(parameters, body) => {
                let function: Result<Expr> =
                    self.scoped(|this| Ok(abstracted(this.parameters(parameters, None)?, this.expr(body)?)));
                function?.kind
            }
            ExprKind::Abstract(names, body) => {
                return self.scoped(|this| {
                    names.iter().for_each(|&name| this.abstract_over(name));
                    this.expr(body)
                });
            }
            ExprKind::Let(written, body) => {
                let id = self.outer.fresh_term(written.name.span);
                let arity = self.arity_of_definition(written);
                let mut definition = Box::new(self.definition(id, written, false)?);
                let body = self.scoped(|this| {
                    this.terms.bind(written.name.name, Meaning::Local(id, arity));
                    this.expr(body)
                })?;
                definition.used = self.used.contains(&id);
                Kind::Let(definition, Box::new(body))
            }
            ExprKind::LetSize(name, value, body) => {
                let value = self.expr(value)?;
                let (size, body) = self.scoped(|this| (this.bind_size(*name, Freedom::Rigid), this.expr(body)));
                Kind::LetSize(size, Box::new([value, body?]), self.hole())
            }
            ExprKind::Case(test, yes, no) => Kind::Case(self.all([test, yes, no])?, self.hole()),
            ExprKind::Coerce(value, ty) => {
                Kind::Coerce { value: Box::new(self.expr(value)?), from: Type::Int, to: self.ty(ty)?, check: COERCION }
            }
            ExprKind::Ascribe(value, ty) => Kind::Ascribe(Box::new(self.expr(value)?), self.ty(ty)?),
        };
        Ok(Expr::new(kind, span))
    }

    fn name(&mut self, name: Ident) -> Result<Expr> {
        let span = name.span;
        match self.meaning(name.name) {
            Some(Meaning::Local(id, _) | Meaning::Global(id, _)) => {
                self.used.insert(id);
                index::refer(span, self.outer.binders[id.0 as usize]);
                Ok(variable(id, span))
            }
            Some(Meaning::Size(variable)) => Ok(Expr::new(Kind::Size(self.use_size(variable, span)), span)),
            None if name.name.starts_with('\'') => {
                let variable = self.anonymous_size(name);
                Ok(Expr::new(Kind::Size(self.use_size(variable, span)), span))
            }
            None if name.name == "pi" => Ok(Expr::new(Kind::Float(std::f64::consts::PI), span)),
            None => match operator::NAMED.iter().find(|(own, _)| name.name == *own) {
                Some(&(_, operator)) => Ok(self.section(operator, span)),
                None => {
                    let own = self.terms.names().chain(self.outer.globals.keys().copied()).map(Name::as_str);
                    let known =
                        own.chain(operator::NAMED.map(|(name, _)| name)).chain(call::ITERATORS.map(|(name, _)| name));
                    Err(Diagnostic::error(span, format!("unknown name `{}`", name.name))
                        .with_suggestion(&name.name, known))
                }
            },
        }
    }

    /// An operator as a function. Its operands have one type.
    fn section(&mut self, operator: Operator, span: Span) -> Expr {
        let ty = self.hole();
        let bound: Vec<Bound> = (0..operator.arity())
            .map(|_| Bound(self.outer.fresh_term(span), Ident::new("_", span), ty.clone()))
            .collect();
        let operands = bound.iter().map(|Bound(id, ..)| variable(*id, span)).collect();
        let result = if operator.signature().1 == Yields::Widest { ty } else { self.hole() };
        abstracted(bound, Expr::new(operation(operator, operands, result, span), span))
    }
}

/// `&&` and `||` evaluate their right side only where it matters.
fn operation(operator: Operator, operands: Vec<Expr>, ty: Type, span: Span) -> Kind {
    let constant = |value| Expr::new(Kind::Bool(value), span);
    if !matches!(operator, Operator::And | Operator::Or) {
        return Kind::Operate(operator, operands, ty);
    }
    let Ok([left, right]) = <[Expr; 2]>::try_from(operands) else { unreachable!("a connective has two operands") };
    let parts = if operator == Operator::And { [left, right, constant(false)] } else { [left, constant(true), right] };
    Kind::Case(Box::new(parts), Type::Bool)
}
