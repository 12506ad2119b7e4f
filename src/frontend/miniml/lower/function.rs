//! Functions become handlers, with a barrier if they have a contract or are recursive, and open otherwise.
//!
//! A polymorphic function takes type parameters, which stand for data. A use that puts a function in place of one
//! changes the handler's signature, so it gets a copy of its own; so does each use of a polymorphic value.

use super::Lowerer;
use super::block::{Step, sequence};
use super::value::{Value, variable};
use crate::coma::syntax::{self as coma, Argument, Parameter};
use crate::frontend::miniml::program::*;
use crate::frontend::miniml::typing::{holds_function, written};
use crate::logic::syntax::Ident;
use crate::logic::types::{Type, TypeVar};
use crate::source::{Diagnostic, Result, Span};

fn behind_barrier(name: Ident, function: &Function, span: Span, does: &str) -> Diagnostic {
    let (is, help) = match function.has_contract() {
        true => ("has a contract", "without the contract, a function that is not recursive is open to its callers"),
        false => ("is recursive", "a local recursive function may call the functions around it"),
    };
    Diagnostic::error(span, format!("cannot verify `{name}`: it {is}, and {does}")).with_help(help)
}

impl<'p> Lowerer<'p> {
    pub(super) fn variable(&mut self, id: VariableId, instance: &[Type], span: Span) -> Result<Value<'p>> {
        let instance = instance.iter().map(|&ty| self.ground(ty, span)).collect::<Result<Vec<_>>>()?;
        if let Some(&(handler, group, function)) = self.handlers.get(&id) {
            let name = self.program.variable(id).name;
            if instance.iter().any(|&ty| holds_function(ty)) {
                return match group.has_barrier() {
                    true => Err(behind_barrier(name, function, span, "here it takes or returns a function")),
                    false => self.at_types(group, &instance, |this| this.lambda(function, &name.name, span)),
                };
            }
            // Within its own recursion, a function is used at its own type parameters.
            let own = group.generics.iter().skip(instance.len()).map(|&ty| self.ground(ty, span));
            let types = [own.collect::<Result<_>>()?, instance].concat();
            let measure = self.measures.get(&id).cloned().unwrap_or_default();
            return Ok(Value::function(function, Ident { span, ..handler }, types, measure));
        }
        if let Some(value) = self.values.get(&id).or(self.loaded.get(&id)).filter(|_| instance.is_empty()) {
            return Ok(value.clone());
        }
        let (group, pattern, value) = self.recipes[&id];
        if instance.is_empty() {
            let (steps, parts) = self.apart(|this| this.destructured(pattern, value))?;
            self.prologue.extend(steps);
            self.loaded.extend(parts);
            return Ok(self.loaded[&id].clone());
        }
        let parts = self.at_types(group, &instance, |this| this.destructured(pattern, value))?;
        Ok(parts.into_iter().find(|(own, _)| *own == id).expect("the pattern binds it").1)
    }

    pub(super) fn destructured(&mut self, pattern: &Pattern, expr: &'p Expr) -> Result<Vec<(VariableId, Value<'p>)>> {
        let (value, ty) = (self.expr(expr)?, self.ground(expr.ty, expr.span)?);
        Ok(self.matched(pattern, value, ty, expr.span).into_iter().map(|(id, value, _)| (id, value)).collect())
    }

    fn at_types<T>(&mut self, group: &Group, types: &[Type], make: impl FnOnce(&mut Self) -> T) -> T {
        self.instances.extend(group.generics.iter().copied().zip(types.iter().copied()));
        let made = make(self);
        group.generics.iter().for_each(|hole| _ = self.instances.remove(hole));
        made
    }

    pub(super) fn local_group(&mut self, group: &'p Group) -> Result<()> {
        let Definition::Value(pattern, value) = &group.definition else {
            let definitions = self.functions(group, false)?;
            self.steps.push(Step::Define(definitions));
            return Ok(());
        };
        for (id, part) in self.destructured(pattern, value)? {
            self.values.insert(id, part);
            self.recipes.insert(id, (group, pattern, value));
        }
        Ok(())
    }

    pub(super) fn lambda(&mut self, function: &'p Function, stem: &str, span: Span) -> Result<Value<'p>> {
        let name = self.names.local(stem, span);
        let (parameters, body) = self.open(function, false)?;
        self.steps.push(Step::Define(vec![coma::Definition::new(name, parameters, false, body)]));
        Ok(Value::function(function, name, Vec::new(), Vec::new()))
    }

    pub(super) fn functions(&mut self, group: &'p Group, top: bool) -> Result<Vec<coma::Definition>> {
        for (id, function) in group.functions() {
            let Ident { name, span } = self.program.variable(id).name;
            let handler = if top { self.names.global(&name, span) } else { self.names.local(&name, span) };
            self.handlers.insert(id, (handler, group, function));
        }
        let recursive = matches!(group.definition, Definition::Recursive(_));
        let define = |(id, function): (VariableId, &'p Function)| {
            if top {
                self.start_handler();
            }
            let (name, handler) = (self.program.variable(id).name, self.handlers[&id].0);
            let variables: Vec<Ident> = group.generics.iter().map(|_| self.names.local("a", name.span)).collect();
            let types: Vec<Type> = variables.iter().map(|each| Type::var(TypeVar::generic(each.name))).collect();
            let (parameters, body) = self.at_types(group, &types, |this| match group.has_barrier() {
                true => this.guarded(name, function, group, top),
                false => this.open(function, top),
            })?;
            let parameters = variables.into_iter().map(Parameter::Type).chain(parameters).collect();
            let definition = coma::Definition::new(handler, parameters, top || recursive, body);
            Ok(if top { super::owned_by(&name.name, definition) } else { definition })
        };
        group.functions().map(define).collect()
    }

    /// A top-level handler starts by computing the top-level values that it has needed.
    pub(super) fn after_prologue(&mut self, top: bool, body: coma::Expr) -> coma::Expr {
        if top { sequence(std::mem::take(&mut self.prologue), body) } else { body }
    }

    fn open(&mut self, function: &'p Function, top: bool) -> Result<(Vec<Parameter>, coma::Expr)> {
        let (mut parameters, span) = (self.parameters(function)?, function.body.span);
        let result = self.ground(function.body.ty, span)?;
        let (outcome, exit) = self.outcome(result, span);
        parameters.push(outcome);
        let body = self.block(exit, result, span, |this| this.expr(&function.body))?;
        Ok((parameters, self.after_prologue(top, body)))
    }

    /// `{requires} (! body) [ ensure result -> {ensures} (! return result) ]`
    fn guarded(
        &mut self,
        name: Ident,
        function: &'p Function,
        group: &Group,
        top: bool,
    ) -> Result<(Vec<Parameter>, coma::Expr)> {
        let (mut parameters, span) = (self.parameters(function)?, function.body.span);
        let result = self.ground(function.body.ty, span)?;
        if holds_function(result) {
            return Err(behind_barrier(name, function, name.span, "a closure escapes from it"));
        } else if parameters.iter().any(|parameter| matches!(parameter, Parameter::Outcome(_))) {
            return Err(behind_barrier(name, function, name.span, "takes a function"));
        }
        let (outcome, exit) = self.outcome(result, span);
        parameters.push(outcome);
        let (ensure, returned) = (self.names.local("ensure", span), self.names.local("result", span));
        self.values.insert(function.result, Value::Term(variable(returned)));
        let mut clauses = |check: Check, formulas: &[Formula]| {
            let explanation = format!("{} of `{name}`", check.kind());
            formulas
                .iter()
                .map(|each| Ok(Step::Assert(self.checked(check, each, &explanation)?)))
                .collect::<Result<Vec<_>>>()
        };
        let requires = clauses(Check::Precondition, &function.requires)?;
        let ensures = clauses(Check::Postcondition, &function.ensures)?;
        let above = if top { std::mem::take(&mut self.prologue) } else { Vec::new() };

        let body = self.block(ensure, result, span, |this| {
            let mut measure = Vec::new();
            for formula in &function.variant {
                let value = Value::Term(this.formula(formula, &[])?);
                measure.push(this.settled(value, Type::int(), "variant", span).data(span));
            }
            this.measures.extend(group.functions().map(|(id, _)| (id, measure.clone())));
            this.expr(&function.body)
        })?;
        group.functions().for_each(|(id, _)| drop(self.measures.remove(&id)));
        let leave = coma::Expr::call(&exit.name, vec![Argument::Term(variable(returned))], span).behind_barrier();
        let wrapper = vec![Parameter::Term(returned, written(result, span))];
        let wrapper = coma::Definition::new(ensure, wrapper, false, sequence(ensures, leave));
        let body = sequence(requires, self.after_prologue(top, body).behind_barrier());
        Ok((parameters, sequence(above, body.with_definitions(vec![wrapper]))))
    }
}
