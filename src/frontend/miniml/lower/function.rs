//! Functions become handlers, with a barrier if they have a contract or are recursive, and open otherwise.
//!
//! A polymorphic function takes type parameters, which stand for data. A use that puts a function in place of one
//! changes the handler's signature, so it gets a copy of its own; so does each use of a polymorphic value.

use super::passing::{Part, Passing};
use super::state::Lowerer;
use super::value::{Known, Partial, Value};
use crate::build::{self, Code, Label, Parameter};
use crate::frontend::miniml::program::*;
use crate::frontend::miniml::survey::Survey;
use crate::frontend::miniml::types::is_specifiable;
use crate::logic::syntax::Ident;
use crate::logic::types::{Type, TypeVar};
use crate::source::{Diagnostic, Result, Span};
use std::rc::Rc;

/// A function's handler, before its body.
pub struct Header {
    pub label: Label,
    pub exit: Label,
    pub result: Type,
    types: Vec<Type>,
}

fn behind_barrier(name: Ident, function: &Function, span: Span, does: &str) -> Diagnostic {
    let (is, help) = match function.has_contract() {
        true => ("has a contract", "without the contract, a function that is not recursive is open to its callers"),
        false => ("is recursive", "a local recursive function may call the functions around it"),
    };
    Diagnostic::error(span, format!("cannot verify `{name}`: it {is}, and {does}")).with_help(help)
}

impl<'p> Lowerer<'p> {
    pub fn variable(&mut self, id: VariableId, instance: &[Type], span: Span) -> Result<Value<'p>> {
        let instance = instance.iter().map(|&ty| self.ground(ty, span)).collect::<Result<Vec<_>>>()?;
        if let Some(known) = self.env.function(id).cloned() {
            return self.function_at(self.program.variable(id).name, known, instance, span);
        }
        let bound = self.env.value(id).or(self.loaded.get(&id)).cloned();
        let Some(&group) = self.recipes.get(&id) else { return Ok(bound.expect("a parameter has a value")) };
        let is_hidden = self.transparent
            && match &bound {
                Some(value) => value.is_opaque(),
                None => self.ground(self.program.variable(id).ty, span)?.holds_function(),
            };
        let parts = match bound {
            _ if is_hidden || !instance.is_empty() => {
                self.at_types(group, &instance, |this| this.destructured(group))?
            }
            Some(value) => return Ok(value),
            None => self.load(group)?,
        };
        Ok(parts.into_iter().find(|part| part.id == id).expect("the pattern binds it").value)
    }

    /// Computes a top-level value at the start of the current top-level handler.
    fn load(&mut self, group: &'p Group) -> Result<Vec<Part<'p>>> {
        let frames = std::mem::take(&mut self.frames);
        let (steps, parts) = self.apart(|this| this.transparently(false, |this| this.destructured(group)))?;
        self.frames = frames;
        self.prologue.append(steps);
        self.loaded.extend(parts.iter().map(|part| (part.id, part.value.clone())));
        Ok(parts)
    }

    fn destructured(&mut self, group: &'p Group) -> Result<Vec<Part<'p>>> {
        let Definition::Value(pattern, expr) = &group.definition else { return Ok(Vec::new()) };
        let value = self.expr(expr)?;
        let ty = self.ground(expr.ty, expr.span)?;
        Ok(self.matched(pattern, value, ty, expr.span))
    }

    fn function_at(&mut self, name: Ident, known: Known<'p>, instance: Vec<Type>, span: Span) -> Result<Value<'p>> {
        let group = known.group.expect("a function with a name has a group");
        if instance.iter().any(|&ty| ty.holds_function()) {
            if group.has_barrier() {
                return Err(behind_barrier(name, known.function, span, "here it takes or returns a function as data"));
            }
            return self.at_types(group, &instance, |this| this.lambda(known.function, &name.name, span));
        }
        // Within its own recursion, a function is used at its own type parameters.
        let own = group.generics.iter().skip(instance.len()).map(|&ty| self.ground(ty, span));
        let types = [own.collect::<Result<_>>()?, instance].concat();
        Ok(self.partial(known, types, span))
    }

    fn partial(&self, known: Known<'p>, types: Vec<Type>, span: Span) -> Value<'p> {
        Value::Partial(Rc::new(Partial { known, env: self.env.clone(), span, types, arguments: Vec::new() }))
    }

    /// Whether a function made from this one may be put in a handler.
    pub fn hides(&self, known: &Known) -> bool {
        !self.transparent && known.label.is_some()
    }

    fn takes_function(&mut self, function: &Function) -> Result<bool> {
        for id in function.parameters.iter().flat_map(Pattern::variables) {
            let Variable { name, ty } = *self.program.variable(id);
            if self.ground(ty, name.span)?.holds_function() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn specifies(&self, survey: &Survey) -> bool {
        survey.specifies_function || survey.uses.iter().any(|id| self.specifying.contains(id))
    }

    pub fn note_specifying(&mut self, group: &Group, survey: &Survey) -> Result<()> {
        let mut specifies = !group.has_barrier() && self.specifies(survey);
        for (_, function) in group.functions().filter(|_| group.has_barrier()) {
            specifies |= self.takes_function(function)?;
        }
        if specifies {
            self.specifying.extend(group.variables());
        }
        Ok(())
    }

    /// An open function that may turn a function argument into terms must see that argument, so it has no handler.
    fn needs_expansion(&mut self, function: &Function) -> Result<bool> {
        Ok(self.transparent || self.takes_function(function)? && self.specifies(&Survey::of_function(function)))
    }

    pub fn local_group(&mut self, group: &'p Group) -> Result<()> {
        let first = self.program.variable(group.variables()[0]);
        if self.ground(first.ty, first.name.span)?.holds_function() && !self.specifying.is_empty()
            || group.has_barrier()
        {
            self.note_specifying(group, &Survey::of_group(group))?;
        }
        for Part { id, value, .. } in self.destructured(group)? {
            self.env.bind(id, value);
            self.recipes.insert(id, group);
        }
        let definitions = self.functions(group, false)?;
        match group.definition {
            _ if definitions.is_empty() => {}
            Definition::Recursive(_) => self.steps.define_recursive(definitions),
            _ => self.steps.define(definitions),
        }
        Ok(())
    }

    pub fn lambda(&mut self, function: &'p Function, name: &str, span: Span) -> Result<Value<'p>> {
        let mut known = Known { function, group: None, label: None, measure: Vec::new() };
        if !self.needs_expansion(function)? {
            let header = self.header(Ident::new(name, span), function, Vec::new(), Passing::Open)?;
            let body = self.open_body(&header, function, false)?;
            self.steps.define(vec![build::Definition::new(header.label.clone(), body)]);
            known.label = Some(header.label);
        }
        Ok(self.partial(known, Vec::new(), span))
    }

    /// The handlers of the group's functions, which this brings into scope.
    pub fn functions(&mut self, group: &'p Group, top: bool) -> Result<Vec<build::Definition>> {
        let passing = if group.has_barrier() { Passing::ThroughBarrier } else { Passing::Open };
        let mut members = Vec::new();
        for (id, function) in group.functions() {
            let name = self.program.variable(id).name;
            let mut known = Known { function, group: Some(group), label: None, measure: Vec::new() };
            if group.has_barrier() || !self.needs_expansion(function)? {
                self.outside_terms(name.span, "it defines a function that is recursive or has a contract")?;
                let variables = group.generics.iter().map(|_| TypeVar::bound("a".into(), name.span));
                let variables: Vec<TypeVar> = variables.collect();
                let types: Vec<Type> = variables.iter().copied().map(Type::var).collect();
                let header = self.at_types(group, &types, |this| this.header(name, function, variables, passing))?;
                known.label = Some(header.label.clone());
                members.push((header, function));
            }
            self.env.define(id, known);
        }
        let define = |(header, function): (Header, &'p Function)| {
            if top {
                self.start_handler();
            }
            let mut env = self.env.clone();
            env.instantiate(&group.generics, &header.types);
            self.within(env, |this| match passing {
                Passing::ThroughBarrier => {
                    this.transparently(false, |this| this.contracted(header, function, group, top))
                }
                Passing::Open => {
                    Ok(build::Definition::new(header.label.clone(), this.open_body(&header, function, top)?))
                }
            })
        };
        members.into_iter().map(define).collect()
    }

    /// The handler has a parameter for each variable of the function's patterns, which this binds.
    fn header(&mut self, name: Ident, function: &Function, generics: Vec<TypeVar>, passing: Passing) -> Result<Header> {
        let refuse = |does| Err(behind_barrier(name, function, name.span, does));
        let result = self.ground(function.body.ty, function.body.span)?;
        if passing == Passing::ThroughBarrier && result.holds_function() {
            return refuse("a closure escapes from it");
        }
        let types = generics.iter().copied().map(Type::var).collect();
        let mut parameters: Vec<Parameter> = generics.into_iter().map(Parameter::Type).collect();
        for id in function.parameters.iter().flat_map(Pattern::variables) {
            let Variable { name, ty } = *self.program.variable(id);
            let ty = self.ground(ty, name.span)?;
            if passing == Passing::ThroughBarrier && !is_specifiable(ty) {
                return refuse("takes a function that itself takes a function, or returns one in a pair");
            }
            let (own, value) = self.receive(ty, &name.name, passing, name.span);
            self.env.bind(id, value);
            parameters.extend(own);
        }
        let name_of_result = if passing == Passing::Open { build::TEMPORARY } else { "result" };
        let (returned, value) = self.receive(result, name_of_result, Passing::Open, function.body.span);
        self.env.bind(function.result, value);
        let exit = Label::new("return", function.body.span, returned);
        parameters.push(Parameter::Outcome(exit.clone()));
        Ok(Header { label: Label::new(name.name, name.span, parameters), exit, result, types })
    }

    fn open_body(&mut self, header: &Header, function: &'p Function, top: bool) -> Result<Code> {
        let body = self.block(&header.exit, header.result, function.body.span, |this| this.expr(&function.body))?;
        Ok(self.after_prologue(top, body))
    }
}
