//! Checked handlers, as syntax that types back to them.

use super::file::Thing;
use super::term::{Writer, ident};
use crate::coma::program::{Argument, Binding, Expr, ExprKind, Handler, Parameter, Signature};
use crate::coma::syntax::{self, ExprKind as Written, Prototype};
use crate::logic::syntax::Path;
use crate::source::Span;

impl Writer<'_, '_> {
    pub fn definition(&mut self, handler: &Handler, recursive: bool) -> syntax::Definition {
        syntax::Definition { prototype: self.prototype(&handler.signature), recursive, body: self.expr(&handler.body) }
    }

    fn handler(&mut self, signature: &Signature) -> Path {
        let thing = Thing::Handler(signature.id);
        if self.file.has(thing) {
            return self.file.path(thing, signature.name);
        }
        self.local(signature.id, signature.name).into()
    }

    fn prototype(&mut self, signature: &Signature) -> Prototype {
        let prewrites = signature.written.iter().map(|&var| self.variable(var)).collect();
        Prototype { prewrites, ..Prototype::new(ident(self.handler(signature).name), self.parameters(signature)) }
    }

    fn parameters(&mut self, signature: &Signature) -> Vec<syntax::Parameter> {
        let parameter = |parameter: &Parameter| match parameter {
            Parameter::Type(var) => syntax::Parameter::Type(self.type_variable(*var)),
            Parameter::Term(var) => syntax::Parameter::Term(self.variable(*var), self.ty(var.ty)),
            Parameter::Reference(var) => syntax::Parameter::Reference(self.variable(*var), self.ty(var.ty)),
            Parameter::Outcome(outcome) => syntax::Parameter::Outcome(self.prototype(outcome)),
        };
        signature.parameters.iter().map(parameter).collect()
    }

    fn binding(&mut self, Binding { var, reference, value }: &Binding) -> syntax::Binding {
        syntax::Binding {
            name: self.variable(*var),
            reference: *reference,
            ty: self.ty(var.ty),
            value: self.term(value),
        }
    }

    fn argument(&mut self, argument: &Argument) -> syntax::Argument {
        match argument {
            Argument::Type(ty) => syntax::Argument::Type(self.ty(*ty), Span::default()),
            Argument::Term(term) => syntax::Argument::Term(self.term(term)),
            Argument::Reference(var) => syntax::Argument::Reference(self.variable(*var)),
            Argument::Handler(handler, _) => syntax::Argument::Handler(self.expr(handler)),
        }
    }

    fn inner(&mut self, expr: &Expr) -> Box<syntax::Expr> {
        Box::new(self.expr(expr))
    }

    fn expr(&mut self, expr: &Expr) -> syntax::Expr {
        let kind = match &expr.kind {
            ExprKind::Local(signature) => Written::Name(self.handler(signature)),
            ExprKind::Global(global) => Written::Name(self.handler(&global.handler().signature)),
            ExprKind::Apply(head, arguments, _) if arguments.is_empty() => return self.expr(head),
            ExprKind::Apply(head, arguments, _) => {
                Written::Apply(self.inner(head), arguments.iter().map(|argument| self.argument(argument)).collect())
            }
            ExprKind::Closure(closure) => {
                Written::Closure(self.parameters(&closure.signature), self.inner(&closure.body))
            }
            ExprKind::Define(body, group) => {
                group.handlers.iter().for_each(|handler| _ = self.handler(&handler.signature));
                let body = self.inner(body);
                Written::Define(
                    body,
                    group.handlers.iter().map(|each| self.definition(each, group.recursive)).collect(),
                )
            }
            ExprKind::Bind(bindings, body) => {
                let bindings = bindings.iter().map(|binding| self.binding(binding)).collect();
                Written::Bind(self.inner(body), bindings)
            }
            ExprKind::Assign(writes, next) => {
                let writes = writes.iter().map(|(var, value)| (self.variable(*var), self.term(value))).collect();
                Written::Assign(writes, self.inner(next))
            }
            ExprKind::Assert(formula, _, next) => Written::Assert(Box::new(self.term(formula)), self.inner(next)),
            ExprKind::Assume(formula, next) => Written::Assume(Box::new(self.term(formula)), self.inner(next)),
            ExprKind::Close(body) => Written::Close(self.inner(body)),
            ExprKind::Open(body) => Written::Open(self.inner(body)),
            ExprKind::Any => Written::Any,
        };
        syntax::Expr::new(kind, expr.span)
    }
}
