//! What the calculus runs on: environments, a store of references, and handlers as values.
//!
//! The store is passed along with each call, in place of pre-writes as parameters. The two agree, because a
//! reference outside a handler's pre-writes has the same value at every call as at its definition.

use super::calculus::Arguments;
use super::coverage::{Coverage, Node};
use super::doubt::{Assumption, Doubts, Grounds, label_of};
use super::join::Call;
use super::obligation::Annotation;
use super::{Choice, Form, Obligation, PathId, Paths};
use crate::coma::program::{
    Argument, Binding, Expr, ExprKind, Global, Group, Handler, Mode, Parameter, Role, Signature, Surface,
};
use crate::logic::dag::{Dag, Environment, FALSE, Parts, Position, TRUE, TermId};
use crate::logic::int_map::IntMap;
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::{Id, Type, TypeVar};
use crate::source::{Name, Place, Span, limits};
use std::collections::BTreeMap;
use std::sync::LazyLock;

pub(super) struct TooLarge;
pub(super) type Step = Result<(), TooLarge>;

/// A key of the store.
pub(super) type Location = u64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct HandlerId(usize);

#[derive(Clone, Copy)]
pub(super) enum Value {
    Type(Type),
    Term(TermId),
    Reference(Location),
    /// Switched on or off.
    Handler(HandlerId, bool),
}

/// A call in the source.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub span: Span,
    /// With the arguments that `span` leaves out for the sake of a continuation.
    pub extent: Span,
    pub place: Option<Place>,
    pub callee: Name,
    pub shadows_outcome: bool,
    /// For a call to a loop, the location that says whether the loop is being re-entered.
    marker: Option<Location>,
}

static NO_CALLEE: LazyLock<Name> = LazyLock::new(|| Name::new(""));

impl Site {
    pub fn of(call: &Expr) -> Site {
        let (span, place) = (
            call.call_site(),
            if let ExprKind::Apply(_, _, place) = &call.kind { place.as_deref().copied() } else { None },
        );
        Site { span, extent: Site::extent(call, span), place, callee: *NO_CALLEE, shadows_outcome: false, marker: None }
    }

    /// A front end's arguments and continuations may come from anywhere, so only those written within the call count.
    fn extent(call: &Expr, shown: Span) -> Span {
        let ExprKind::Apply(_, arguments, _) = &call.kind else { return shown };
        let mut extent = shown;
        for argument in arguments {
            match argument {
                Argument::Term(term) if call.span.contains(term.span) => extent = extent.to(term.span),
                Argument::Handler(handler, _) if !handler.is_name() => {
                    if call.span.contains(handler.span) {
                        extent.end = extent.end.max(handler.span.start);
                    }
                    break;
                }
                _ => {}
            }
        }
        extent
    }
}

#[derive(Clone, Default)]
pub(super) struct Context {
    /// Each value with the time at which it was bound.
    bindings: IntMap<(Value, u64)>,
    /// When `off` was applied: assertions are then hypotheses, and handlers bound earlier are off too. 0 if never.
    off_since: u64,
    /// The owner's call that led into this code, if the code is another top-level handler's.
    pub site: Option<Site>,
    /// The call whose contract is being checked.
    pub contract: Option<Site>,
}

impl Context {
    pub fn is_on(&self) -> bool {
        self.off_since == 0
    }

    fn get(&self, id: Id) -> (Value, u64) {
        *self.bindings.get(id.0).expect("a typed program binds what it uses")
    }

    fn location(&self, reference: Var) -> Location {
        let (Value::Reference(location), _) = self.get(reference.id) else {
            unreachable!("only references are written")
        };
        location
    }

    fn type_of(&self, var: TypeVar) -> Option<Type> {
        if let Some(&(Value::Type(ty), _)) = self.bindings.get(var.id.0) { Some(ty) } else { None }
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub path: PathId,
    pub store: IntMap<TermId>,
}

struct View<'a>(&'a Context, &'a State);

impl Environment for View<'_> {
    fn value(&self, var: Var) -> TermId {
        match self.0.get(var.id).0 {
            Value::Term(term) => term,
            _ => *self.1.store.get(self.0.location(var)).expect("a reference in scope is in the store"),
        }
    }

    fn ty(&self, var: TypeVar) -> Option<Type> {
        self.0.type_of(var)
    }
}

#[derive(Clone)]
pub(super) enum Meaning<'p> {
    /// `λπ. C[1,0](b)`
    Defined { handler: &'p Handler, top_level: bool, shadows_outcome: bool, marker: Option<Location> },
    /// `C[mode](expr)`, passed for an outcome.
    Passed(&'p Expr, Mode, &'p Signature),
    /// Calling it fails, and it may call its own outcomes with any values. It may be so for lying on a cycle.
    Unknown { signature: &'p Signature, on_cycle: bool },
    /// Obliges that the given locations and its arguments differ from these terms; `None` obliges nothing.
    Probe(Option<(Vec<Location>, Vec<TermId>)>),
}

struct Instance<'p> {
    meaning: Meaning<'p>,
    context: Context,
    /// Calls waiting to be expanded together.
    calls: Vec<Call>,
    /// Locations from this one on are out of the handler's sight.
    horizon: Location,
}

pub(super) struct Generator<'p, 'd> {
    pub dag: &'d mut Dag,
    theory: &'p Theory,
    form: Form,
    pub position: Position,
    budget: usize,
    /// Orders bindings, and numbers locations.
    clock: u64,
    instances: Vec<Instance<'p>>,
    /// The top-level groups met so far, by the id of their first member.
    globals: BTreeMap<Id, (&'p Group, Vec<HandlerId>, Context)>,
    pub paths: Paths,
    pub obligations: Vec<Obligation>,
    pub choices: Vec<Choice>,
    pub entries: Vec<PathId>,
    /// With this, no term is built: the run only notes what it would check.
    pub coverage: Option<Coverage>,
    pub doubts: Option<Doubts<'p>>,
}

impl<'p, 'd> Generator<'p, 'd> {
    pub fn new(dag: &'d mut Dag, theory: &'p Theory, form: Form, budget: usize) -> Self {
        let (instances, obligations, choices) = (Vec::new(), Vec::new(), Vec::new());
        Generator {
            dag,
            theory,
            form,
            position: Position::Goal,
            budget,
            clock: 1,
            instances,
            globals: BTreeMap::new(),
            paths: Paths::default(),
            obligations,
            choices,
            entries: Vec::new(),
            coverage: None,
            doubts: None,
        }
    }

    /// Adds `∀π. C[0,1](b)` for a top-level handler, and returns the terms that stand for its parameters.
    pub fn verify(&mut self, global: &'p Global) -> Result<Vec<(Name, TermId)>, TooLarge> {
        let handler = global.handler();
        if !handler.body.hides {
            return Ok(Vec::new());
        }
        let context = self.global_group(&global.group).2.clone();
        self.check(handler, context, State::default())?;
        self.expand_globals()?;
        let names = handler.signature.variables().map(|var| var.name);
        Ok(names.zip(self.choices[0].values.iter().map(|&(_, term)| term)).collect())
    }

    /// Remembers where the owner's own hidden code starts: before it, only its parameters have been made up.
    pub fn note_barrier(&mut self, mode: Mode, state: &State) {
        if mode == Mode::DEFINITION && self.choices.len() == 1 {
            self.entries.push(state.path);
        }
    }

    pub fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    fn set(&mut self, context: &mut Context, id: Id, value: Value) {
        context.bindings.insert(id.0, (value, self.tick()));
    }

    pub fn switched_off(&mut self, context: Context) -> Context {
        Context { off_since: self.tick(), ..context }
    }

    pub fn instance(&mut self, meaning: Meaning<'p>, context: Context) -> HandlerId {
        let horizon = self.tick();
        self.instances.push(Instance { meaning, context, calls: Vec::new(), horizon });
        HandlerId(self.instances.len() - 1)
    }

    pub fn allocate(&mut self, value: TermId, state: &mut State) -> Location {
        let location = self.tick();
        state.store.insert(location, value);
        location
    }

    fn term(&mut self, term: &Term, context: &Context, state: &State) -> TermId {
        if self.coverage.is_some() {
            return TRUE;
        }
        self.dag.instantiate(term, self.theory, &View(context, state), Position::Plain)
    }

    pub fn assume(&mut self, formula: &Term, grounds: Grounds, context: &Context, state: &mut State) {
        let fact = match self.doubts.take() {
            None => self.term(formula, context, state),
            Some(mut doubts) => {
                let call = context.site.map(|site| (site.span, site.callee));
                let mut facts = Parts::new();
                for part in doubts.parts(formula) {
                    let assumption = Assumption { clause: formula.bare().span, part: label_of(part), grounds, call };
                    let fact = self.term(part, context, state);
                    facts.push(doubts.weakened(self.dag, &assumption, fact));
                }
                self.doubts = Some(doubts);
                self.dag.and(&facts)
            }
        };
        state.path = self.paths.assume(state.path, fact);
    }

    pub fn oblige(&mut self, assertion: &Expr, formula: &Term, role: Role, context: &Context, state: &State) {
        let marker = context.contract.and_then(|call| call.marker);
        let repeated = marker.map(|marker| state.store.get(marker).is_some());
        if let Some(coverage) = &mut self.coverage {
            coverage.checked.push(Node::of(assertion));
            if coverage.wants_duties && !matches!(formula.bare().kind, TermKind::Bool(true)) {
                let duty = Obligation::of_assertion(state.path, TRUE, formula, role, context, repeated);
                coverage.duties.push((Some(Node::of(assertion)), duty));
            }
            return;
        }
        let view = View(context, state);
        let goal = self.dag.instantiate(formula, self.theory, &view, self.position);
        let mut obligation = Obligation::of_assertion(state.path, goal, formula, role, context, repeated);
        if goal != TRUE {
            let mut seen = rustc_hash::FxHashSet::default();
            formula.walk(&mut |term| match term.kind {
                TermKind::Var(var) if context.bindings.get(var.id.0).is_some() && seen.insert(var.id) => {
                    obligation.values.push((var.name, view.value(var)))
                }
                _ => {}
            });
        }
        self.obligations.push(obligation);
    }

    pub fn bind(&mut self, bindings: &[Binding], context: &mut Context, state: &mut State) {
        for binding in bindings {
            let value = self.term(&binding.value, context, state);
            let value =
                if binding.reference { Value::Reference(self.allocate(value, state)) } else { Value::Term(value) };
            self.set(context, binding.var.id, value);
        }
    }

    pub fn assign(&mut self, writes: &[(Var, Term)], context: &Context, state: &mut State) {
        let values: Parts = writes.iter().map(|(_, value)| self.term(value, context, state)).collect();
        writes
            .iter()
            .zip(values)
            .for_each(|((reference, _), value)| state.store.insert(context.location(*reference), value));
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
        self.global_group(&global.group).1[global.index]
    }

    /// What the handler's callers expand it in.
    pub fn context_of(&mut self, global: &'p Global) -> Context {
        let handler = self.global(global);
        self.instances[handler.0].context.clone()
    }

    fn global_group(&mut self, group: &'p Group) -> &(&'p Group, Vec<HandlerId>, Context) {
        let key = group.handlers[0].signature.id;
        if !self.globals.contains_key(&key) {
            let mut context = Context::default();
            let defined = self.define(group, &mut context, true);
            self.globals.insert(key, (group, defined, context));
        }
        &self.globals[&key]
    }

    /// A group calls only earlier ones, so the latest is expanded first.
    pub fn expand_globals(&mut self) -> Step {
        let mut bound = Id(u64::MAX);
        while let Some((&key, (group, defined, _))) = self.globals.range(..bound).next_back() {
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
    fn check(&mut self, handler: &'p Handler, context: Context, mut state: State) -> Step {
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

    fn with_parameters(&mut self, signature: &Signature, mut context: Context, arguments: &[Value]) -> Context {
        for (parameter, &value) in signature.parameters.iter().zip(arguments) {
            self.set(&mut context, parameter.id(), value);
        }
        context
    }

    pub fn enter(
        &mut self,
        handler: &'p Handler,
        mode: Mode,
        context: Context,
        arguments: &[Value],
        state: State,
    ) -> Step {
        if mode.ignores(&handler.body) {
            return Ok(());
        }
        let context = self.with_parameters(&handler.signature, context, arguments);
        self.run(&handler.body, mode, context, Arguments::default(), state)
    }

    /// Applies a handler. In the compact form a first-order one waits for its other callers, unless it is only a
    /// contract: that is checked at each call, so that a failure can name the call.
    pub fn call(&mut self, id: HandlerId, on: bool, arguments: Arguments, caller: &Context, state: State) -> Step {
        // Switched off and given no handler, it has no way to an obligation.
        if !on && !arguments.values.iter().any(|value| matches!(value, Value::Handler(_, true))) {
            return Ok(());
        }
        let waits = match self.instances[id.0].meaning {
            Meaning::Defined { handler, .. } => {
                handler.signature.is_first_order() && handler.body.surface == Surface::Code
            }
            Meaning::Passed(expr, _, formal) => formal.is_first_order() && !expr.is_name(),
            Meaning::Unknown { .. } | Meaning::Probe(_) => false,
        };
        if waits && self.form == Form::Compact {
            self.instances[id.0].calls.push(Call { arguments, outer_site: caller.site, state });
            return Ok(());
        }
        self.expand(id, on, Call { arguments, outer_site: caller.site, state })
    }

    pub fn expand_group(&mut self, group: &'p Group, defined: &[HandlerId]) -> Step {
        // The order is callers first, so one pass does it; the loop keeps any other order from losing a call.
        while defined.iter().any(|id| !self.instances[id.0].calls.is_empty()) {
            group
                .components
                .iter()
                .flat_map(|component| &component.members)
                .try_for_each(|&index| self.expand_calls(defined[index]))?;
        }
        Ok(())
    }

    /// Expands a handler once for all the calls that wait for it.
    pub fn expand_calls(&mut self, id: HandlerId) -> Step {
        let (calls, horizon) = (std::mem::take(&mut self.instances[id.0].calls), self.instances[id.0].horizon);
        self.join(calls, horizon).map_or(Ok(()), |call| self.expand(id, true, call))
    }

    fn expand(&mut self, id: HandlerId, on: bool, Call { arguments, outer_site, state }: Call) -> Step {
        self.budget = self.budget.checked_sub(1).filter(|_| self.dag.size() <= limits::VC_NODES).ok_or(TooLarge)?;
        let (meaning, context) = (self.instances[id.0].meaning.clone(), self.instances[id.0].context.clone());
        let mut context = if on { context } else { self.switched_off(context) };
        match meaning {
            Meaning::Defined { handler, top_level, shadows_outcome, marker } => {
                let site =
                    arguments.site.map(|site| Site { callee: handler.signature.name, shadows_outcome, marker, ..site });
                if top_level {
                    context.site = outer_site.or(site);
                }
                context.contract = site.filter(|_| handler.body.surface == Surface::Contract);
                self.enter(handler, Mode::CALLER, context, &arguments.values, state)
            }
            Meaning::Passed(expr, mode, _) => self.run(expr, mode, context, Arguments::new(arguments.values), state),
            Meaning::Unknown { signature, on_cycle } => {
                if let Some(call) = outer_site.filter(|_| on_cycle).or(arguments.site).filter(|_| on) {
                    self.obligations.push(Obligation::of_unknown_call(
                        state.path,
                        Site { callee: signature.name, ..call },
                        on_cycle,
                    ));
                }
                self.call_outcomes(signature, context, &arguments.values, &state)
            }
            Meaning::Probe(probe) => {
                if let Some((locations, wanted)) = probe.filter(|_| on) {
                    let given = locations
                        .into_iter()
                        .map(Value::Reference)
                        .chain(arguments.values)
                        .filter_map(|value| state.read(value));
                    let equations: Parts =
                        given.zip(wanted).map(|(given, wanted)| self.dag.equal(given, wanted)).collect();
                    let same = self.dag.and(&equations);
                    self.obligations.push(Obligation::internal(state.path, self.dag.implies(same, FALSE)));
                }
                Ok(())
            }
        }
    }

    /// An unknown handler may call each of its outcomes, with any values, after any of that outcome's pre-writes.
    fn call_outcomes(
        &mut self,
        signature: &'p Signature,
        context: Context,
        arguments: &[Value],
        state: &State,
    ) -> Step {
        let context = self.with_parameters(signature, context, arguments);
        for pair in signature.parameters.iter().zip(arguments) {
            if let (Parameter::Outcome(outcome), &Value::Handler(given, on)) = pair {
                let mut state = state.clone();
                // What the unknown handler passes on is its own: if it is on, its call has failed already.
                let values = self.arbitrary(outcome, &context, false, &mut state);
                self.call(given, on, Arguments::new(values), &context, state)?;
            }
        }
        Ok(())
    }
}

impl State {
    /// The term that a term argument is, or that a reference argument holds.
    pub fn read(&self, value: Value) -> Option<TermId> {
        match value {
            Value::Term(term) => Some(term),
            Value::Reference(location) => self.store.get(location).copied(),
            Value::Type(_) | Value::Handler(..) => None,
        }
    }
}
