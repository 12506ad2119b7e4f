//! From [`Code`] to checked Coma, by the rules that type a `.coma` file.
//!
//! Every binder gets a new identity as it comes into scope. The no-alias rule and the inference of pre-writes tell
//! what a handler can see by that order.

use super::check::Check;
use super::code::{Argument, Arm, Code, Definition, Form, Label, Parameter};
use super::library::{Op, Primitive};
use super::logic::{Logic, Point};
use super::well_formed::{TermChecker, distinct, ill_formed, same_type};
use crate::coma::calls::Calls;
use crate::coma::effects;
use crate::coma::program::{self as checked, Binding, Expr, ExprKind, Global, Group, Handler, Signature};
use crate::coma::typing::{HandlerType, alias};
use crate::logic::scoped::Scoped;
use crate::logic::symbol::Symbol;
use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type, TypeSymbol, TypeVar};
use crate::source::{Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The top-level handlers that code may call.
#[derive(Default)]
pub struct Globals {
    /// By their labels.
    pub own: FxHashMap<Id, (Global, Point)>,
    primitives: FxHashMap<Primitive, Global>,
    /// For each data type, the handler that has an outcome for each constructor.
    destructors: FxHashMap<TypeSymbol, Global>,
}

/// The group, and the first point from `point` on at which its callees are all defined.
pub fn top_level(
    logic: &Logic,
    globals: &mut Globals,
    point: Point,
    definitions: Vec<Definition>,
) -> Result<(Group, Point)> {
    let mut elaborator = Elaborator {
        logic,
        globals,
        point,
        terms: TermChecker::rigid(),
        handlers: Scoped::default(),
        references: FxHashSet::default(),
        outcomes: FxHashSet::default(),
        calls: Calls::default(),
    };
    let group = elaborator.group(definitions, true)?;
    effects::infer(&group)?;
    Ok((group, elaborator.point))
}

struct Elaborator<'a> {
    logic: &'a Logic,
    globals: &'a mut Globals,
    point: Point,
    terms: TermChecker,
    /// By their labels.
    handlers: Scoped<Arc<Signature>, Id>,
    references: FxHashSet<Id>,
    outcomes: FxHashSet<Id>,
    calls: Calls,
}

impl Elaborator<'_> {
    /// Runs `inside`, then forgets what it bound.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let variables = self.terms.variables.mark();
        let types = self.terms.types.len();
        let handlers = self.handlers.mark();
        let result = inside(self);
        self.terms.variables.leave(variables);
        self.terms.types.truncate(types);
        self.handlers.leave(handlers);
        result
    }

    fn term(&mut self, mut term: Term, ty: Type) -> Result<Term> {
        self.terms.expect(&mut term, ty).map(|()| term)
    }

    fn reference(&self, var: Var, span: Span) -> Result<Var> {
        let var = self.terms.variable(var, span)?;
        if !self.references.contains(&var.id) {
            return Err(ill_formed(span, format!("`{}` is not a reference", var.name)));
        }
        Ok(var)
    }

    /// `id` is made first: a handler is introduced before its parameters.
    fn signature(&mut self, id: Id, label: &Label) -> Result<Arc<Signature>> {
        let span = label.span();
        let ids = label.parameters().iter().map(|parameter| match parameter {
            Parameter::Type(var) => var.id,
            Parameter::Term(var) | Parameter::Reference(var) => var.id,
            Parameter::Outcome(outcome) => outcome.id(),
        });
        distinct(ids, span)?;
        let prewrites = label.prewrites().iter().map(|&var| self.reference(var, span)).collect::<Result<_>>()?;
        let parameters = self
            .scoped(|this| label.parameters().iter().map(|each| this.parameter(each, span)).collect::<Result<_>>())?;
        Ok(Arc::new(Signature::new(id, label.name(), span, prewrites, parameters)))
    }

    fn parameter(&mut self, parameter: &Parameter, span: Span) -> Result<checked::Parameter> {
        Ok(match parameter {
            Parameter::Type(var) => {
                if var.is_generic() || *var == TypeVar::rigid(var.name) || self.terms.types.contains(var) {
                    return Err(ill_formed(span, format!("the type variable `'{}` already has a meaning", var.name)));
                }
                self.terms.types.push(*var);
                checked::Parameter::Type(*var)
            }
            Parameter::Term(var) => checked::Parameter::Term(self.terms.bind(*var, span)?),
            Parameter::Reference(var) => {
                let var = self.terms.bind(*var, span)?;
                self.references.insert(var.id);
                checked::Parameter::Reference(var)
            }
            Parameter::Outcome(label) => checked::Parameter::Outcome(self.signature(Id::fresh(), label)?),
        })
    }

    fn body(&mut self, label: &Label, signature: &Signature, body: Code) -> Result<Expr> {
        self.scoped(|this| {
            for (given, own) in label.parameters().iter().zip(&signature.parameters) {
                match (given, own) {
                    (Parameter::Type(var), _) => this.terms.types.push(*var),
                    (Parameter::Term(var), checked::Parameter::Term(own))
                    | (Parameter::Reference(var), checked::Parameter::Reference(own)) => {
                        this.terms.variables.bind(var.id, *own)
                    }
                    (Parameter::Outcome(outcome), checked::Parameter::Outcome(own)) => {
                        this.handlers.bind(outcome.id(), own.clone());
                        this.outcomes.insert(own.id);
                    }
                    _ => unreachable!("a signature has the shape of its label"),
                }
            }
            this.complete(body)
        })
    }

    /// Leaves the group's labels in scope.
    fn group(&mut self, definitions: Vec<Definition>, recursive: bool) -> Result<Group> {
        let labels: Vec<Label> = definitions.iter().map(|definition| definition.label.clone()).collect();
        distinct(labels.iter().map(Label::id), labels.first().map_or(self.logic.start, Label::span))?;
        // Every member is introduced before the parameters of any: no member sees another's references.
        let ids: Vec<Id> = labels.iter().map(|_| Id::fresh()).collect();
        let signatures = labels.iter().zip(ids).map(|(label, id)| self.signature(id, label));
        let signatures = signatures.collect::<Result<Vec<_>>>()?;
        let bind_all = |this: &mut Self| {
            labels.iter().zip(&signatures).for_each(|(label, own)| this.handlers.bind(label.id(), own.clone()))
        };
        if recursive {
            bind_all(self);
        }
        let mut handlers = Vec::with_capacity(labels.len());
        for (Definition { label, body, .. }, signature) in definitions.into_iter().zip(&signatures) {
            let wrapper = self.handlers.get(label.id()).is_some_and(|hidden| self.outcomes.contains(&hidden.id));
            let body = self.body(&label, signature, body)?;
            handlers.push(Handler { signature: signature.clone(), body, wrapper, place: None });
        }
        if !recursive {
            bind_all(self);
        }
        Ok(self.calls.group(handlers, recursive))
    }

    /// Leaves the variables in scope.
    fn bindings(&mut self, mut bindings: Vec<Binding>, span: Span) -> Result<Vec<Binding>> {
        distinct(bindings.iter().map(|binding| binding.var.id), span)?;
        bindings.iter_mut().try_for_each(|binding| self.terms.expect(&mut binding.value, binding.var.ty))?;
        for binding in &mut bindings {
            binding.var = self.terms.bind(binding.var, span)?;
            if binding.reference {
                self.references.insert(binding.var.id);
            }
        }
        Ok(bindings)
    }

    /// Code that has all its arguments.
    fn complete(&mut self, code: Code) -> Result<Expr> {
        let (expr, ty) = self.expr(code)?;
        if !ty.remaining().is_empty() {
            return Err(ill_formed(expr.span, format!("a handler still needs arguments for `{ty}`")));
        }
        Ok(expr)
    }

    fn boxed(&mut self, code: Code) -> Result<Box<Expr>> {
        self.complete(code).map(Box::new)
    }

    fn expr(&mut self, Code { form, span }: Code) -> Result<(Expr, HandlerType)> {
        let kind = match form {
            Form::Label(label) => return self.labelled(&label, span),
            Form::Primitive(primitive) => return self.primitive(primitive, span).map(|global| named(global, span)),
            Form::Apply(head, arguments) => {
                let start = Id::fresh();
                let head = self.expr(*head)?;
                return self.application(start, head, arguments, span);
            }
            Form::Match(subject, arms) => return self.matching(*subject, arms, span),
            Form::Closure(parameters, body) => {
                let label = Label::new("fun", span, parameters);
                let signature = self.signature(Id::fresh(), &label)?;
                let body = self.body(&label, &signature, *body)?;
                let ty = HandlerType::of(&signature);
                let closure = Handler { signature, body, wrapper: false, place: None };
                return Ok((Expr::new(ExprKind::Closure(Box::new(closure)), span), ty));
            }
            Form::Define { body, definitions, recursive } => self.scoped(|this| {
                let group = this.group(definitions, recursive)?;
                this.boxed(*body).map(|body| ExprKind::Define(body, Box::new(group)))
            })?,
            Form::Bind(bindings, body) => self.scoped(|this| {
                let bindings = this.bindings(bindings, span)?;
                this.boxed(*body).map(|body| ExprKind::Bind(bindings, body))
            })?,
            Form::Assign(mut writes, next) => {
                distinct(writes.iter().map(|(var, _)| var.id), span)?;
                for (var, value) in &mut writes {
                    *var = self.reference(*var, span)?;
                    self.terms.expect(value, var.ty)?;
                }
                ExprKind::Assign(writes, self.boxed(*next)?)
            }
            Form::Assert(mut formula, role, next) => {
                self.terms.expect(&mut formula, Type::bool())?;
                ExprKind::Assert(formula, role, self.boxed(*next)?)
            }
            Form::Assume(mut formula, next) => {
                self.terms.expect(&mut formula, Type::bool())?;
                ExprKind::Assume(formula, self.boxed(*next)?)
            }
            Form::Close(body) => ExprKind::Close(self.boxed(*body)?),
            Form::Open(body) => ExprKind::Open(self.boxed(*body)?),
            Form::Any => ExprKind::Any,
        };
        Ok((Expr::new(kind, span), HandlerType::default()))
    }

    fn labelled(&mut self, label: &Label, span: Span) -> Result<(Expr, HandlerType)> {
        if let Some(signature) = self.handlers.get(label.id()) {
            return Ok((Expr::new(ExprKind::Local(signature.clone()), span), HandlerType::of(signature)));
        }
        let unbound = || ill_formed(span, format!("the handler `{}` is not in scope", label.name()));
        let (global, point) = self.globals.own.get(&label.id()).ok_or_else(unbound)?;
        self.point = self.point.max(*point);
        Ok(named(global.clone(), span))
    }

    fn primitive(&mut self, primitive: Primitive, span: Span) -> Result<Global> {
        if let Some(known) = self.globals.primitives.get(&primitive) {
            return Ok(known.clone());
        }
        let missing = || ill_formed(span, format!("`{}` is not loaded", primitive.module()));
        let global = primitive.among(&self.logic.module.used).ok_or_else(missing)?;
        Ok(self.globals.primitives.entry(primitive).or_insert(global).clone())
    }

    /// The handlers with an id after `start` are bound inside the application.
    fn application(
        &mut self,
        start: Id,
        (head, mut ty): (Expr, HandlerType),
        given: Vec<Argument>,
        span: Span,
    ) -> Result<(Expr, HandlerType)> {
        let mut arguments = Vec::with_capacity(given.len());
        for argument in given {
            let argument = self.argument(argument, &ty, span)?;
            if let checked::Argument::Reference(reference) = argument {
                alias::check(reference, span, start, &head, &arguments)?;
            }
            ty.give(&argument);
            arguments.push(argument);
        }
        Ok((Expr::new(ExprKind::Apply(Box::new(head), arguments, None), span), ty))
    }

    fn argument(&mut self, argument: Argument, callee: &HandlerType, span: Span) -> Result<checked::Argument> {
        match (argument, callee.remaining().first()) {
            (Argument::Type(ty), Some(checked::Parameter::Type(_))) => {
                self.terms.ty(ty, span).map(|()| checked::Argument::Type(ty))
            }
            (Argument::Term(term), Some(checked::Parameter::Term(formal))) => {
                self.term(term, callee.type_of(*formal)).map(checked::Argument::Term)
            }
            (Argument::Reference(var), Some(checked::Parameter::Reference(formal))) => {
                same_type(var.ty, callee.type_of(*formal), span)?;
                self.reference(var, span).map(checked::Argument::Reference)
            }
            (Argument::Handler(handler), Some(checked::Parameter::Outcome(formal))) => {
                let (handler, found) = self.expr(handler)?;
                let wanted = callee.outcome(formal);
                if !found.clone().same_as(wanted.clone()) {
                    return Err(ill_formed(span, format!("a handler takes {found}, but its outcome takes {wanted}")));
                }
                Ok(checked::Argument::Handler(handler, formal.clone()))
            }
            _ => Err(ill_formed(span, format!("an argument does not suit a handler that takes {callee}"))),
        }
    }

    fn matching(&mut self, subject: Term, mut arms: Vec<Arm>, span: Span) -> Result<(Expr, HandlerType)> {
        let ty = subject.ty;
        let (destructor, constructors) = self.destructor(ty, span)?;
        let mut arguments: Vec<Argument> = ty.arguments.iter().copied().map(Argument::Type).collect();
        arguments.push(Argument::Term(subject));
        for constructor in constructors {
            let missing = || ill_formed(span, format!("a match lacks `{}`", constructor.name));
            let position = arms.iter().position(|arm| arm.constructor == constructor).ok_or_else(missing)?;
            let Arm { fields, body, .. } = arms.swap_remove(position);
            arguments.push(match fields.is_empty() {
                true => body.continuation(),
                false => Argument::Handler(body.closure(fields.into_iter().map(Parameter::Term).collect())),
            });
        }
        if let Some(extra) = arms.first() {
            return Err(ill_formed(
                span,
                format!("a match on `{ty}` has a stray arm for `{}`", extra.constructor.name),
            ));
        }
        self.application(Id::fresh(), named(destructor, span), arguments, span)
    }

    /// The handler that takes a value of this type apart, and the constructors in the order of its outcomes.
    fn destructor(&mut self, ty: Type, span: Span) -> Result<(Global, Vec<Symbol>)> {
        let mut constructors = ty.constructors().to_vec();
        let (Some(symbol), Some(&first)) = (ty.symbol(), constructors.first()) else {
            return Err(ill_formed(span, format!("`{ty}` has no constructor to match")));
        };
        if self.logic.terms(span).op_of(first) == Some(Op::Nil)
            && let Ok(library) = self.primitive(Primitive::UnList, span)
        {
            constructors.reverse();
            return Ok((library, constructors));
        }
        if !self.globals.destructors.contains_key(&symbol) {
            let definition = destructor(symbol, self.logic.start);
            let (group, _) = top_level(self.logic, self.globals, self.point, vec![definition])?;
            self.globals.destructors.insert(symbol, Global { group: Arc::new(group), index: 0 });
        }
        Ok((self.globals.destructors[&symbol].clone(), constructors))
    }
}

fn named(global: Global, span: Span) -> (Expr, HandlerType) {
    let ty = HandlerType::of(&global.handler().signature);
    (Expr::new(ExprKind::Global(global), span), ty)
}

/// `let match_t < 'a > (subject: t 'a) (case (x: ...) { subject = C x }) ... = any`
fn destructor(symbol: TypeSymbol, span: Span) -> Definition {
    let variables: Vec<TypeVar> = symbol.parameters.iter().map(|var| TypeVar::bound(var.name, span)).collect();
    let types: Vec<Type> = variables.iter().copied().map(Type::var).collect();
    let subject = Var::fresh("subject".into(), Type::apply(symbol, &types));
    let mut parameters: Vec<Parameter> = variables.into_iter().map(Parameter::Type).collect();
    parameters.push(Parameter::Term(subject));
    let mut body = Code::any(span);
    for &constructor in subject.ty.constructors() {
        let field = |index| Var::fresh("field".into(), constructor.parameter_at(index, &types));
        let fields: Vec<Var> = (0..constructor.parameters.len()).map(field).collect();
        let built = Term::call(constructor, &types, fields.iter().map(|&var| Term::var(var, span)).collect(), span);
        let case = Label::taking(constructor.name, span, fields);
        body = body.ensuring(&case, vec![Check::plain(Term::var(subject, span).equals(built)).into()]);
        parameters.push(Parameter::Outcome(case));
    }
    Definition::new(Label::new(format!("match_{}", symbol.name).as_str(), span, parameters), body)
}
