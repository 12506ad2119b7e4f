//! The core language. Elaboration builds it with holes, which is the paper's implicit language; inference fills
//! them and writes out every generalisation and instance, which is the explicit one.

use super::operator::Operator;
use super::resolved::Resolved;
use super::size::{Size, SizeVar};
use super::syntax::ClauseKind;
use super::types::{Instance, Scheme, Signature, Type};
use crate::build;
use crate::logic::syntax::{Ident, Term};
use crate::source::{Name, Result, Span, Spanned};
use num_bigint::BigInt;
use std::sync::{Arc, OnceLock};

/// A term variable. No two binders share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(pub u32);

pub type Signatures = rustc_hash::FxHashMap<VarId, Signature>;

#[derive(Clone)]
pub struct Definition {
    pub id: VarId,
    pub name: Ident,
    pub scheme: Scheme,
    pub ty: Type,
    /// `ty` was written, or the definition is recursive: the value is checked against it.
    pub annotated: bool,
    pub recursive: bool,
    pub inline: bool,
    /// Written at the top level, so that each `'n` in it is its own, even in a local copy.
    pub top_level: bool,
    /// Written with no parameter, not even `()`.
    pub constant: bool,
    /// Something mentions it. Known only of local definitions.
    pub used: bool,
    pub value: Expr,
}

#[derive(Clone)]
pub struct Lambda {
    pub id: VarId,
    pub name: Ident,
    pub ty: Type,
    /// The type of the body, where this is an array.
    pub element: Option<Type>,
    pub body: Expr,
}

#[derive(Clone)]
pub struct Clause {
    pub kind: ClauseKind,
    pub formula: Term,
    pub mentions: Vec<Mention>,
    /// Set once inference has typed the mentions. Copies of the definition share it.
    pub resolved: Arc<OnceLock<Resolved>>,
}

/// A value of the program that a formula names.
#[derive(Clone)]
pub struct Mention {
    /// The name in the formula, at the place that binds it.
    pub binder: Ident,
    pub value: Expr,
    pub ty: Type,
}

/// Stands after the parameters of a definition.
#[derive(Clone)]
pub struct Contract {
    pub definition: VarId,
    pub owner: Name,
    pub recursive: bool,
    pub result: VarId,
    pub clauses: Vec<Clause>,
    pub body: Expr,
}

pub type Expr = Spanned<Kind>;

/// A type that a form holds is that of the whole form, unless it is named otherwise.
#[derive(Clone)]
pub enum Kind {
    Var(VarId, Instance),
    /// A whole number, of any numeric type.
    Number(BigInt, Type),
    Float(f64),
    Imaginary(f64),
    Bool(bool),
    Size(Size),
    Dead(Type),
    /// The value of a `val` that has no definition.
    Assumed(Type),
    Array {
        elements: Vec<Expr>,
        element: Type,
    },
    Operate(Operator, Vec<Expr>, Type),
    Apply(Box<Expr>, Box<Expr>),
    Lambda(Box<Lambda>),
    Let(Box<Definition>, Box<Expr>),
    LetSize(SizeVar, Box<[Expr; 2]>, Type),
    Case(Box<[Expr; 3]>, Type),
    /// `check` tells `:>` from the coercion that `X[e]` stands for.
    Coerce {
        value: Box<Expr>,
        from: Type,
        to: Type,
        check: build::Kind,
    },
    Ascribe(Box<Expr>, Type),
    Contract(Box<Contract>),
}

impl Definition {
    pub fn signature(&self) -> Signature {
        Signature { scheme: self.scheme.clone(), ty: self.ty.clone() }
    }

    /// The names of its parameters, and then `_` for ever.
    pub fn parameter_names(&self) -> impl Iterator<Item = Name> {
        let lambdas = std::iter::successors(self.value.as_lambda(), |lambda| lambda.body.as_lambda());
        lambdas.map(|lambda| lambda.name.name).chain(std::iter::repeat(Name::new("_")))
    }

    /// Whether its value is computed where it is used, not where it is defined.
    pub fn is_deferred(&self) -> bool {
        let is_polymorphic = !self.scheme.sizes.is_empty() || !self.scheme.types.is_empty();
        self.recursive || is_polymorphic || matches!(self.value.kind, Kind::Lambda(_)) && self.value.has_contract()
    }

    /// Whether a local definition may be generalised: computing its value at each use must cost and risk nothing.
    pub fn is_generalisable(&self) -> bool {
        self.is_deferred() || matches!(self.value.kind, Kind::Lambda(_) | Kind::Var(..))
    }

    pub fn has_variant(&self) -> bool {
        self.value.has_clause(&|kind| kind == ClauseKind::Variant)
    }

    /// Whether it uses itself only in calls with all their arguments, outside any array or function that it makes.
    pub fn recurs_only_by_calls(&self) -> bool {
        let parameters = self.ty.parameters().0.len();
        let mut body = &self.value;
        for _ in 0..parameters {
            let Some(lambda) = body.as_lambda() else { return false };
            body = &lambda.body;
        }
        body.only_calls(self.id, parameters, 0)
    }

    /// Changes every type in it.
    pub fn map_types(&mut self, mut change: impl FnMut(&Type, Span) -> Result<Type>) -> Result<()> {
        self.ty = change(&self.ty, self.name.span)?;
        self.value.walk(&mut |expr| {
            let span = expr.span;
            expr.own_types().into_iter().try_for_each(|ty| change(ty, span).map(|changed| *ty = changed))
        })
    }
}

impl Clause {
    pub fn resolved(&self) -> &Resolved {
        self.resolved.get().expect("a checked program has resolved its formulas")
    }
}

impl Contract {
    pub fn clauses(&self, kind: ClauseKind) -> impl Iterator<Item = &Clause> {
        self.clauses.iter().filter(move |clause| clause.kind == kind)
    }

    pub fn is_result(&self, mention: &Mention) -> bool {
        matches!(mention.value.kind, Kind::Var(id, _) if id == self.result)
    }

    pub fn has(&self, kind: ClauseKind) -> bool {
        self.clauses(kind).next().is_some()
    }
}

impl Expr {
    /// The function that it is, behind any contract.
    pub fn as_lambda(&self) -> Option<&Lambda> {
        match &self.kind {
            Kind::Lambda(lambda) => Some(lambda),
            Kind::Contract(contract) => contract.body.as_lambda(),
            _ => None,
        }
    }

    /// Whether a contract stands somewhere among its parameters.
    pub fn has_contract(&self) -> bool {
        self.has_clause(&|_| true)
    }

    pub fn has_clause(&self, wanted: &impl Fn(ClauseKind) -> bool) -> bool {
        match &self.kind {
            Kind::Lambda(lambda) => lambda.body.has_clause(wanted),
            Kind::Contract(contract) => {
                contract.clauses.iter().any(|clause| wanted(clause.kind)) || contract.body.has_clause(wanted)
            }
            _ => false,
        }
    }

    /// Whether each use of `id` in it has `needed` arguments and is made at once. It is itself `given` some.
    fn only_calls(&self, id: VarId, needed: usize, given: usize) -> bool {
        let all = |parts: &[Expr]| parts.iter().all(|part| part.only_calls(id, needed, 0));
        let avoids = |inner: &Expr| inner.only_calls(id, usize::MAX, 0);
        match &self.kind {
            Kind::Var(used, _) => *used != id || given >= needed,
            Kind::Apply(function, argument) => {
                function.only_calls(id, needed, given + 1) && argument.only_calls(id, needed, 0)
            }
            Kind::Lambda(lambda) => avoids(&lambda.body),
            Kind::Let(local, body) if local.is_deferred() => avoids(&local.value) && body.only_calls(id, needed, 0),
            Kind::Let(local, body) => local.value.only_calls(id, needed, 0) && body.only_calls(id, needed, 0),
            Kind::Array { elements: parts, .. } | Kind::Operate(_, parts, _) => all(parts),
            Kind::LetSize(_, parts, _) => all(&parts[..]),
            Kind::Case(parts, _) => all(&parts[..]),
            Kind::Coerce { value, .. } | Kind::Ascribe(value, _) => value.only_calls(id, needed, 0),
            Kind::Contract(contract) => contract.body.only_calls(id, needed, 0),
            _ => true,
        }
    }

    /// Visits every form, outer ones first.
    pub fn walk(&mut self, visit: &mut impl FnMut(&mut Expr) -> Result<()>) -> Result<()> {
        visit(self)?;
        let mut all = |parts: &mut [Expr]| parts.iter_mut().try_for_each(|part| part.walk(visit));
        match &mut self.kind {
            Kind::Array { elements: parts, .. } | Kind::Operate(_, parts, _) => all(parts),
            Kind::LetSize(_, parts, _) => all(&mut parts[..]),
            Kind::Case(parts, _) => all(&mut parts[..]),
            Kind::Apply(function, argument) => function.walk(visit).and_then(|()| argument.walk(visit)),
            Kind::Lambda(lambda) => lambda.body.walk(visit),
            Kind::Let(definition, body) => definition.value.walk(visit).and_then(|()| body.walk(visit)),
            Kind::Coerce { value, .. } | Kind::Ascribe(value, _) => value.walk(visit),
            Kind::Contract(contract) => {
                let mut mentions = contract.clauses.iter_mut().flat_map(|clause| &mut clause.mentions);
                mentions.try_for_each(|mention| mention.value.walk(visit))?;
                contract.body.walk(visit)
            }
            _ => Ok(()),
        }
    }

    /// The types that this form itself holds.
    fn own_types(&mut self) -> Vec<&mut Type> {
        match &mut self.kind {
            Kind::Var(_, instance) => instance.types.iter_mut().map(|(_, ty)| ty).collect(),
            Kind::Number(_, ty)
            | Kind::Dead(ty)
            | Kind::Assumed(ty)
            | Kind::Array { element: ty, .. }
            | Kind::Operate(_, _, ty)
            | Kind::LetSize(_, _, ty)
            | Kind::Case(_, ty)
            | Kind::Ascribe(_, ty) => vec![ty],
            Kind::Lambda(lambda) => std::iter::once(&mut lambda.ty).chain(&mut lambda.element).collect(),
            Kind::Let(definition, _) => vec![&mut definition.ty],
            Kind::Coerce { from, to, .. } => vec![from, to],
            Kind::Contract(contract) => {
                contract.clauses.iter_mut().flat_map(|clause| &mut clause.mentions).map(|each| &mut each.ty).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// The kind of the obligation of a `:>`.
pub const COERCION: build::Kind = build::Kind::Other("coercion");
