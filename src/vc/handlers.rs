//! Handlers as values: how they are defined, passed, and checked for any arguments.

use super::context::{Context, HandlerId, State, Value};
use super::instance::{GlobalGroup, Instance, Meaning};
use super::machine::{Generator, Step};
use super::obligation::{Annotation, Choice};
use crate::coma::program::{Argument, Expr, ExprKind, Global, Group, Handler, Mode, Parameter, Signature};
use crate::logic::dag::{Dag, TRUE};
use crate::logic::term::Var;
use crate::logic::types::{Id, Type, TypeVar};

impl<'p> Generator<'p, '_> {
    pub fn instance(&mut self, meaning: Meaning<'p>, context: Context) -> HandlerId {
        let horizon = self.tick();
        self.instances.push(Instance { meaning, context, calls: Vec::new(), horizon });
        HandlerId(self.instances.len() - 1)
    }

    /// The handler that a name denotes, and whether it is switched on here.
    pub fn look_up(&mut self, name: &'p Expr, context: &Context) -> (HandlerId, bool) {
        match &name.kind {
            ExprKind::Global(global) => (self.global(global), context.is_on()),
            ExprKind::Local(signature) => match context.get(signature.id) {
                (Value::Handler(handler, on), since) => (handler, on && since > context.off_since),
                _ => unreachable!("a handler's name is bound to a handler"),
            },
            _ => unreachable!("only names are looked up"),
        }
    }

    pub fn global(&mut self, global: &'p Global) -> HandlerId {
        self.global_group(&global.group).defined[global.index]
    }

    /// What the handler's callers expand it in.
    pub fn context_of(&mut self, global: &'p Global) -> Context {
        let handler = self.global(global);
        self.instances[handler.0].context.clone()
    }

    pub fn global_group(&mut self, group: &'p Group) -> &GlobalGroup<'p> {
        let key = group.handlers[0].signature.id;
        if !self.globals.contains_key(&key) {
            let mut context = Context::default();
            let defined = self.define(group, &mut context, true);
            self.globals.insert(key, GlobalGroup { group, defined, context });
        }
        &self.globals[&key]
    }

    /// A group calls only earlier ones, so the latest is expanded first.
    pub fn expand_globals(&mut self) -> Step {
        let mut bound = Id(u64::MAX);
        while let Some((&key, GlobalGroup { group, defined, .. })) = self.globals.range(..bound).next_back() {
            bound = key;
            let (group, defined) = (*group, defined.clone());
            self.expand_group(group, &defined)?;
        }
        Ok(())
    }

    /// The values of a call's arguments, and the closures made for them.
    pub fn arguments(
        &mut self,
        given: &'p [Argument],
        mode: Mode,
        context: &Context,
        state: &State,
    ) -> (Vec<Value>, Vec<HandlerId>) {
        let mut closures = Vec::new();
        let value = |argument: &'p Argument| match argument {
            Argument::Type(ty) => Value::Type(ty.substitute(&|var| context.type_of(var))),
            Argument::Term(term) => Value::Term(self.term(term, context, state)),
            Argument::Reference(reference) => Value::Reference(context.location(*reference)),
            Argument::Handler(handler, formal) => {
                let passed = self.instance(Meaning::Passed(handler, mode, formal), context.clone());
                closures.push(passed);
                Value::Handler(passed, true)
            }
        };
        (given.iter().map(value).collect(), closures)
    }

    /// Binds the members of a group in `context`. On a cycle with no barrier, they are unknown to each other.
    pub fn define(&mut self, group: &'p Group, context: &mut Context, top_level: bool) -> Vec<HandlerId> {
        let outer = context.clone();
        let mut defined = Vec::with_capacity(group.handlers.len());
        for (handler, &loops) in group.handlers.iter().zip(&group.loops) {
            let meaning = Meaning::Defined {
                handler,
                top_level,
                shadows_outcome: handler.wrapper,
                marker: loops.then(|| self.tick()),
            };
            defined.push(self.instance(meaning, outer.clone()));
            self.set(context, handler.signature.id, Value::Handler(defined[defined.len() - 1], true));
        }
        for component in group.components.iter().filter(|_| group.recursive) {
            let mut inner = context.clone();
            for signature in
                component.members.iter().filter(|_| component.cyclic).map(|&index| &*group.handlers[index].signature)
            {
                let unknown = self.instance(Meaning::Unknown { signature, on_cycle: true }, outer.clone());
                self.set(&mut inner, signature.id, Value::Handler(unknown, outer.is_on()));
            }
            component.members.iter().for_each(|&index| self.instances[defined[index].0].context = inner.clone());
        }
        defined
    }

    pub fn check_definitions(
        &mut self,
        group: &'p Group,
        defined: &[HandlerId],
        context: &Context,
        state: &State,
    ) -> Step {
        for ((handler, id), &loops) in
            group.handlers.iter().zip(defined).zip(&group.loops).filter(|((handler, _), _)| handler.body.hides)
        {
            let mut state = state.clone();
            if let Meaning::Defined { marker: Some(marker), .. } = self.instances[id.0].meaning {
                state.store.insert(marker, TRUE);
            }
            let (choice, Signature { name, span, .. }) = (self.choices.len(), &*handler.signature);
            self.check(handler, Context { contract: None, ..context.clone() }, state)?;
            self.choices[choice].annotation = Some(match context.site {
                Some(call) => Annotation::Contract(call.callee, *span),
                None if loops => Annotation::Invariant(*name, *span),
                None => Annotation::Precondition(*name, *span),
            });
        }
        Ok(())
    }

    /// `∀π. C[0,1](b)`
    pub fn check(&mut self, handler: &'p Handler, context: Context, mut state: State) -> Step {
        let arguments = self.arbitrary(&handler.signature, &context, context.is_on(), &mut state);
        self.enter(handler, Mode::DEFINITION, context, &arguments, state)
    }

    /// Forgets the pre-writes of `signature`, and makes up arguments for it. Its outcomes are unknown.
    pub fn arbitrary(
        &mut self,
        signature: &'p Signature,
        context: &Context,
        on: bool,
        state: &mut State,
    ) -> Vec<Value> {
        let (mut scope, mut values, mut arguments) = (context.clone(), Vec::new(), Vec::new());
        let surveying = self.coverage.is_some();
        let mut fresh = |dag: &mut Dag, var: Var, scope: &Context| {
            if surveying {
                values.push((var.id, TRUE));
            } else {
                values.push((var.id, dag.variable(var.name, var.ty.substitute(&|var| scope.type_of(var)))));
            }
            values[values.len() - 1].1
        };
        for parameter in &signature.parameters {
            let (id, value) = match parameter {
                Parameter::Type(var) => (var.id, Value::Type(Type::var(TypeVar::bound(var.name, signature.span)))),
                Parameter::Term(var) => (var.id, Value::Term(fresh(self.dag, *var, &scope))),
                Parameter::Reference(var) => {
                    let value = fresh(self.dag, *var, &scope);
                    (var.id, Value::Reference(self.allocate(value, state)))
                }
                Parameter::Outcome(signature) => (
                    signature.id,
                    Value::Handler(self.instance(Meaning::Unknown { signature, on_cycle: false }, scope.clone()), on),
                ),
            };
            self.set(&mut scope, id, value);
            arguments.push(value);
        }
        for &reference in signature.prewrites() {
            state.store.insert(context.location(reference), fresh(self.dag, reference, context));
        }
        state.path = self.paths.introduce(state.path, values.iter().map(|&(_, term)| term).collect());
        self.choices.push(Choice { handler: signature.id, path: state.path, values, annotation: None });
        arguments
    }
}
