//! The control of a run, whatever its values are: an environment machine for figure B3 of the report.
//! Every call is a jump, so the native stack is constant.

use super::environment::{Callable, Contents, Definition, Environment, Slot};
use crate::coma::program::{Argument, Binding, Expr, ExprKind, Global, Group, Handler, Parameter};
use crate::logic::term::{Term, Var};
use crate::logic::types::{Id, Type};
use crate::source::{Name, Span};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// What a run does with values.
pub trait Semantics<'p, V: Contents> {
    /// Why the run goes no further.
    type Stop;

    fn value(&mut self, term: &'p Term, environment: &Environment<'p, V>) -> V;

    fn allocate(&mut self, value: V) -> V::Cell;

    fn write(&mut self, reference: Var, cell: &V::Cell, value: V, span: Span) -> Result<(), Self::Stop>;

    fn check(&mut self, check: Check, formula: &'p Term, thread: &Thread<'p, V>) -> Result<(), Self::Stop>;

    /// Told of each jump; `handler` is `None` for an argument that is not a name.
    fn call(&mut self, handler: Option<&'p Handler>, thread: &Thread<'p, V>) -> Result<(), Self::Stop>;

    /// The end of a run that calls an outcome of the entry.
    fn exit(&mut self, outcome: Name, arguments: Vec<Slot<'p, V>>) -> Self::Stop;

    fn bind(&mut self, bindings: &'p [Binding], environment: &mut Environment<'p, V>) {
        for binding in bindings {
            let value = self.value(&binding.value, environment);
            let slot = if binding.reference { Slot::Cell(self.allocate(value)) } else { Slot::Value(value) };
            environment.set(binding.var.id, slot);
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Check {
    Assertion,
    Assumption,
    /// An assertion that what follows does not assume.
    Aside,
}

#[derive(Clone)]
pub struct Thread<'p, V: Contents> {
    pub expr: &'p Expr,
    pub environment: Environment<'p, V>,
    pub arguments: Vec<Slot<'p, V>>,
    /// The application that gave the arguments.
    application: Option<&'p Expr>,
    /// The groups defined since the last call or write: those that `any` may call.
    around: Vec<Rc<Definition<'p, V>>>,
    /// The latest call of a handler by its name.
    pub call: Option<Span>,
    /// The entry has crossed a barrier of its own.
    pub under_barrier: bool,
    /// A handler that nothing calls, and whose [`only_check`] is made where it is defined.
    aside: Option<Id>,
    /// For each handler defined so far, its group's key and its index there.
    members: Rc<RefCell<FxHashMap<Id, (Id, usize)>>>,
}

/// A handler that `any` may call.
pub struct Candidate<'p, V: Contents> {
    pub handler: &'p Handler,
    definition: Rc<Definition<'p, V>>,
    index: usize,
    /// Its parameters and pre-writes, at the types that they have in this run.
    pub variables: Vec<Var>,
}

impl<'p, V: Contents> Candidate<'p, V> {
    /// The environment of its body, but for its parameters.
    pub fn environment(&self) -> Environment<'p, V> {
        Environment::inside(&self.definition)
    }
}

/// Whether the body is assertions and then a barrier. Calling any other handler would be unverified behaviour.
fn is_guarded(body: &Expr) -> bool {
    match &body.kind {
        ExprKind::Close(_) => true,
        ExprKind::Define(next, _)
        | ExprKind::Bind(_, next)
        | ExprKind::Assert(_, _, next)
        | ExprKind::Assume(_, next) => is_guarded(next),
        _ => false,
    }
}

/// The formula of a handler `h = (! {formula} any)`, which is how Coma asserts without assuming.
pub fn only_check(handler: &Handler) -> Option<&Term> {
    let ExprKind::Close(hidden) = &handler.body.kind else { return None };
    let ExprKind::Assert(formula, _, next) = &hidden.kind else { return None };
    (handler.signature.parameters.is_empty() && matches!(next.kind, ExprKind::Any)).then_some(formula)
}

impl<'p, V: Contents> Thread<'p, V> {
    /// At the start of `entry`. `input` gives the slot of each term and reference parameter.
    pub fn start<S: Semantics<'p, V>>(
        entry: &'p Global,
        aside: Option<Id>,
        semantics: &mut S,
        mut input: impl FnMut(&mut S, Var, bool) -> Slot<'p, V>,
    ) -> Result<Self, S::Stop> {
        let argument = |parameter: &Parameter| match parameter {
            Parameter::Type(var) => Slot::Type(Type::var(*var)),
            Parameter::Term(var) => input(semantics, *var, false),
            Parameter::Reference(var) => input(semantics, *var, true),
            Parameter::Outcome(outcome) => Slot::Handler(Callable::Exit(outcome.name)),
        };
        let mut thread = Thread {
            expr: &entry.handler().body,
            environment: Environment::default(),
            arguments: entry.handler().signature.parameters.iter().map(argument).collect(),
            application: None,
            around: Vec::new(),
            call: None,
            under_barrier: false,
            aside,
            members: Rc::default(),
        };
        thread.jump(thread.global(entry), None, None, semantics).map(|()| thread)
    }

    /// Does nothing at `any`, which goes on by [`Thread::choose`].
    pub fn step<S: Semantics<'p, V>>(&mut self, semantics: &mut S) -> Result<(), S::Stop> {
        let expr = self.expr;
        self.expr = match &expr.kind {
            ExprKind::Local(_) | ExprKind::Global(_) => {
                let call = self.application.unwrap_or(expr).call_site();
                return self.jump(self.callable(expr), Some(call), self.environment.site, semantics);
            }
            ExprKind::Apply(head, given, _) => {
                let later = std::mem::take(&mut self.arguments);
                self.arguments = given.iter().map(|argument| self.argument(argument, semantics)).chain(later).collect();
                self.application.get_or_insert(expr);
                head
            }
            ExprKind::Closure(closure) => {
                self.environment.bind_parameters(&closure.signature, std::mem::take(&mut self.arguments));
                self.application = None;
                &closure.body
            }
            ExprKind::Define(body, group) => {
                self.note_members(group);
                self.environment.define(group, false);
                self.around.push(self.environment.definition(group.handlers[0].signature.id));
                let aside = self.aside.and_then(|id| group.handlers.iter().find(|each| each.signature.id == id));
                if let Some(formula) = aside.and_then(only_check) {
                    semantics.check(Check::Aside, formula, self)?;
                }
                body
            }
            ExprKind::Bind(bindings, body) => {
                semantics.bind(bindings, &mut self.environment);
                body
            }
            ExprKind::Assign(writes, next) => {
                let values: Vec<V> =
                    writes.iter().map(|(_, value)| semantics.value(value, &self.environment)).collect();
                for (&(reference, _), value) in writes.iter().zip(values) {
                    semantics.write(reference, self.environment.cell(reference), value, expr.span)?;
                }
                self.around.clear();
                next
            }
            ExprKind::Assert(formula, _, next) => semantics.check(Check::Assertion, formula, self).map(|()| next)?,
            ExprKind::Assume(formula, next) => semantics.check(Check::Assumption, formula, self).map(|()| next)?,
            ExprKind::Open(body) => {
                self.environment.exposed = true;
                body
            }
            ExprKind::Close(body) => {
                let environment = &mut self.environment;
                self.under_barrier |= environment.is_entrys();
                if !environment.exposed {
                    environment.hidden_site = environment.site.take().or(environment.hidden_site);
                }
                body
            }
            ExprKind::Any => expr,
        };
        Ok(())
    }

    pub fn candidates(&self) -> Vec<Candidate<'p, V>> {
        let mut candidates = Vec::new();
        for definition in &self.around {
            let handlers = definition.group.handlers.iter().enumerate();
            for (index, handler) in handlers.filter(|(_, handler)| is_guarded(&handler.body)) {
                let written = handler.signature.variables().chain(handler.signature.prewrites().iter().copied());
                let variables = written.map(|var| Var { ty: self.environment.ty(var.ty), ..var }).collect();
                candidates.push(Candidate { handler, definition: definition.clone(), index, variables });
            }
        }
        candidates
    }

    /// Goes on from `any`, with a value for each variable of a first-order candidate.
    pub fn choose<S: Semantics<'p, V>>(
        &mut self,
        candidate: &Candidate<'p, V>,
        values: Vec<V>,
        semantics: &mut S,
    ) -> Result<(), S::Stop> {
        let (signature, mut values) = (&candidate.handler.signature, values.into_iter());
        let argument = |(parameter, value): (&Parameter, V)| match parameter {
            Parameter::Reference(_) => Slot::Cell(semantics.allocate(value)),
            _ => Slot::Value(value),
        };
        self.arguments = signature.parameters.iter().zip(values.by_ref()).map(argument).collect();
        let (environment, span) = (candidate.environment(), self.place());
        for (&reference, value) in signature.prewrites().iter().zip(values) {
            semantics.write(reference, environment.cell(reference), value, span)?;
        }
        let (definition, index) = (candidate.definition.clone(), candidate.index);
        self.jump(Callable::Member { definition, index, named_at: None }, None, None, semantics)
    }

    /// Where it stands in the entry's code.
    pub fn place(&self) -> Span {
        self.environment.site.or(self.environment.hidden_site).unwrap_or(self.expr.span)
    }

    fn note_members(&self, group: &'p Group) {
        let (key, mut members) = (group.handlers[0].signature.id, self.members.borrow_mut());
        if !members.contains_key(&key) {
            members.extend(group.handlers.iter().enumerate().map(|(index, each)| (each.signature.id, (key, index))));
        }
    }

    fn global(&self, global: &'p Global) -> Callable<'p, V> {
        let mut environment = Environment::default();
        self.note_members(&global.group);
        environment.define(&global.group, true);
        let definition = environment.definition(global.group.handlers[0].signature.id);
        Callable::Member { definition, index: global.index, named_at: None }
    }

    fn callable(&self, expr: &'p Expr) -> Callable<'p, V> {
        match &expr.kind {
            ExprKind::Global(global) => self.global(global),
            ExprKind::Local(signature) => match self.members.borrow().get(&signature.id) {
                Some(&(key, index)) => {
                    Callable::Member { definition: self.environment.definition(key), index, named_at: None }
                }
                None => self.environment.outcome(signature.id),
            },
            _ => Callable::Deferred(expr, self.environment.clone()),
        }
    }

    fn argument(&self, argument: &'p Argument, semantics: &mut impl Semantics<'p, V>) -> Slot<'p, V> {
        match argument {
            Argument::Type(ty) => Slot::Type(self.environment.ty(*ty)),
            Argument::Term(term) => Slot::Value(semantics.value(term, &self.environment)),
            Argument::Reference(reference) => self.environment.slot(reference.id).clone(),
            Argument::Handler(handler, _) => Slot::Handler(match self.callable(handler) {
                // A name that is passed on is called from where it was written.
                Callable::Member { definition, index, .. } => {
                    Callable::Member { definition, index, named_at: Some((handler.span, self.environment.site)) }
                }
                other => other,
            }),
        }
    }

    /// Gives the waiting arguments to `callee`. `site` is that of the calling code.
    fn jump<S: Semantics<'p, V>>(
        &mut self,
        callee: Callable<'p, V>,
        call: Option<Span>,
        site: Option<Span>,
        semantics: &mut S,
    ) -> Result<(), S::Stop> {
        self.around.clear();
        self.application = None;
        match callee {
            Callable::Exit(name) => {
                semantics.call(None, self)?;
                Err(semantics.exit(name, std::mem::take(&mut self.arguments)))
            }
            Callable::Deferred(expr, environment) => {
                (self.expr, self.environment) = (expr, environment);
                semantics.call(None, self)
            }
            Callable::Member { definition, index, named_at } => {
                let (call, site) = named_at.map_or((call, site), |(span, site)| (Some(span), site));
                let handler = &definition.group.handlers[index];
                (self.expr, self.environment, self.call) = (&handler.body, Environment::inside(&definition), call);
                if definition.top_level {
                    self.environment.site = site.or(call);
                }
                self.environment.exposed = !definition.top_level;
                semantics.call(Some(handler), self)?;
                self.environment.bind_parameters(&handler.signature, std::mem::take(&mut self.arguments));
                Ok(())
            }
        }
    }
}
