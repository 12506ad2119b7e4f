//! Runs Coma: an environment machine for figure B3 of the report. Every call is a jump, so the native stack is constant.

mod any;
mod environment;

pub use any::Chooser;

use super::program::{Argument, Expr, ExprKind, Global, Group, Handler, Parameter};
use crate::logic::eval::{Evaluator, Undecided};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::Id;
use crate::logic::value::Value;
use crate::source::{Name, Span};
use environment::{Callable, Environment, Slot};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// After this many steps the last environment may be a chain too long to drop by recursion.
const LONG_RUN: u64 = 2_000_000;

/// What a run shows of itself.
pub enum Event<'e> {
    Call(&'e super::program::Signature, &'e [(Name, Value)], Span),
    /// The reference as the assignment names it, and its new value.
    Write(Var, &'e Value, Span),
}

#[derive(Default)]
pub struct Options<'o> {
    /// The most calls that the run may make.
    pub fuel: Option<u64>,
    /// The most steps of evaluation over the whole run.
    pub effort: Option<u64>,
    /// Stop at a formula that cannot be evaluated.
    pub strict: bool,
    /// Told of each event; the run stops if it returns `false`.
    pub trace: Option<&'o mut dyn FnMut(Event) -> bool>,
    /// Decides for an `any` that allows more than one behaviour.
    pub chooser: Option<&'o mut dyn Chooser>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub clause: Span,
    /// The call of the handler that holds the assertion.
    pub call: Option<Span>,
    /// The call that entered the top-level handler, if the assertion stands above that handler's barriers.
    pub site: Option<Span>,
    /// The entry had crossed a barrier of its own, so its caller is not to blame.
    pub under_barrier: bool,
    pub values: Vec<(Name, Value)>,
}

#[derive(Clone, Debug)]
pub enum End {
    /// One of the entry's outcomes was called, with these values.
    Outcome(Name, Vec<Value>),
    /// An assumption was false, as `halt`'s always is.
    Halted(Span),
    Failed(Failure),
    CannotTell(Span, String),
    OutOfFuel,
}

#[derive(Clone, Debug)]
pub struct Execution {
    pub end: End,
    /// The last values of the entry's references.
    pub references: Vec<(Name, Value)>,
    /// Assertions and assumptions that could not be evaluated, once each.
    pub unchecked: Vec<(Span, Undecided)>,
    /// The entry crossed a barrier of its own.
    pub under_barrier: bool,
    pub calls: u64,
}

/// Runs `entry` on values for its term and reference parameters.
pub fn run(theory: &Theory, entry: &Global, inputs: Vec<Value>, options: Options) -> Execution {
    let (mut inputs, mut cells) = (inputs.into_iter(), Vec::new());
    let mut input = || inputs.next().unwrap_or(Value::Unspecified("it was not given".into()));
    let argument = |parameter: &Parameter| match parameter {
        Parameter::Type(_) => Slot::Type,
        Parameter::Term(_) => Slot::Value(input()),
        Parameter::Reference(var) => {
            cells.push((var.name, Rc::new(RefCell::new(input()))));
            Slot::Cell(cells[cells.len() - 1].1.clone())
        }
        Parameter::Outcome(outcome) => Slot::Handler(Callable::Exit(outcome.name)),
    };
    let arguments = entry.handler().signature.parameters.iter().map(argument).collect();
    let evaluator =
        options.effort.map_or_else(|| Evaluator::new(theory), |effort| Evaluator::with_steps(theory, effort));
    let (members, unchecked, around) = Default::default();
    let mut machine = Machine {
        evaluator,
        options,
        members,
        unchecked,
        around,
        calls: 0,
        effort: 0,
        call: None,
        under_barrier: false,
    };
    let callable = machine.global(entry);
    let end = machine.execute(callable, arguments);
    let references = cells.iter().map(|(name, cell)| (*name, cell.borrow().clone())).collect();
    Execution {
        end,
        references,
        unchecked: machine.unchecked,
        under_barrier: machine.under_barrier,
        calls: machine.calls,
    }
}

/// What is to be done next.
struct Control<'p> {
    expr: &'p Expr,
    environment: Environment<'p>,
    arguments: Vec<Slot<'p>>,
    /// The application that gave the arguments.
    call: Option<&'p Expr>,
}

struct Machine<'p, 'o> {
    evaluator: Evaluator<'p>,
    options: Options<'o>,
    /// For each handler defined so far, its group's key and its index there.
    members: FxHashMap<Id, (Id, usize)>,
    unchecked: Vec<(Span, Undecided)>,
    /// The groups defined since the last call or write: those that `any` may call.
    around: Vec<(&'p Group, Environment<'p>)>,
    calls: u64,
    effort: u64,
    call: Option<Span>,
    under_barrier: bool,
}

impl<'p> Machine<'p, '_> {
    fn execute(&mut self, entry: Callable<'p>, arguments: Vec<Slot<'p>>) -> End {
        let mut control = match self.jump(entry, arguments, None, None) {
            Ok(control) => control,
            Err(end) => return end,
        };
        loop {
            if let Err(end) = self.step(&mut control) {
                if self.calls > LONG_RUN {
                    std::mem::forget((control, std::mem::take(&mut self.around)));
                }
                return end;
            }
        }
    }

    fn step(&mut self, control: &mut Control<'p>) -> Result<(), End> {
        let (expr, environment) = (control.expr, &mut control.environment);
        control.expr = match &expr.kind {
            ExprKind::Local(_) | ExprKind::Global(_) => {
                let (callee, call) = (self.callable(expr, environment), control.call.unwrap_or(expr).call_site());
                *control = self.jump(callee, std::mem::take(&mut control.arguments), Some(call), environment.site)?;
                return Ok(());
            }
            ExprKind::Apply(head, given, _) => {
                let later = std::mem::take(&mut control.arguments);
                control.arguments =
                    given.iter().map(|argument| self.argument(argument, environment)).chain(later).collect();
                control.call.get_or_insert(expr);
                head
            }
            ExprKind::Closure(closure) => {
                environment.bind_parameters(&closure.signature, std::mem::take(&mut control.arguments));
                control.call = None;
                &closure.body
            }
            ExprKind::Define(body, group) => {
                self.define(group, environment);
                self.around.push((group, environment.clone()));
                body
            }
            ExprKind::Bind(bindings, body) => {
                self.bind(bindings, environment);
                body
            }
            ExprKind::Assign(writes, next) => {
                let values: Vec<Value> = writes.iter().map(|(_, value)| self.value(value, environment)).collect();
                for ((reference, _), value) in writes.iter().zip(values) {
                    self.tell(Event::Write(*reference, &value, expr.span))?;
                    environment.write(*reference, value);
                }
                self.around.clear();
                next
            }
            ExprKind::Assert(formula, _, _) if !self.passes(formula, environment)? => {
                return Err(self.failure(formula, environment));
            }
            ExprKind::Assume(formula, _) if !self.passes(formula, environment)? => {
                return Err(End::Halted(environment.site.unwrap_or(formula.span)));
            }
            ExprKind::Assert(_, _, next) | ExprKind::Assume(_, next) => next,
            ExprKind::Open(body) => {
                environment.exposed = true;
                body
            }
            ExprKind::Close(body) => {
                self.under_barrier |= environment.site.or(environment.hidden_site).is_none();
                if !environment.exposed {
                    environment.hidden_site = environment.site.take().or(environment.hidden_site);
                }
                body
            }
            ExprKind::Any => {
                *control = self.any(environment.site.or(environment.hidden_site).unwrap_or(expr.span))?;
                return Ok(());
            }
        };
        Ok(())
    }

    fn value(&mut self, term: &Term, environment: &Environment) -> Value {
        let value = self.evaluator.value(term, environment);
        // Long integers cost time that steps do not show.
        self.effort += self.evaluator.steps_taken() + value.as_int().map_or(0, |value| value.bits() / 8);
        value
    }

    fn bind(&mut self, bindings: &[super::program::Binding], environment: &mut Environment<'p>) {
        for binding in bindings {
            let value = self.value(&binding.value, environment);
            environment.set(
                binding.var.id,
                if binding.reference { Slot::Cell(Rc::new(RefCell::new(value))) } else { Slot::Value(value) },
            );
        }
    }

    /// A formula that cannot be evaluated passes, and is noted.
    fn passes(&mut self, formula: &Term, environment: &Environment) -> Result<bool, End> {
        let span = formula.bare().span;
        match self.value(formula, environment) {
            Value::Unspecified(why) if self.options.strict => return Err(End::CannotTell(span, why.to_string())),
            Value::Unspecified(why) if self.unchecked.iter().all(|(seen, _)| *seen != span) => {
                self.unchecked.push((span, Undecided(why)))
            }
            Value::Bool(false) => return Ok(false),
            _ => {}
        }
        Ok(true)
    }

    fn failure(&self, formula: &Term, environment: &Environment) -> End {
        let mut values: Vec<(Name, Value)> = Vec::new();
        formula.walk(&mut |term| match term.kind {
            TermKind::Var(var) if values.iter().all(|(name, _)| *name != var.name) => {
                values.extend(crate::logic::eval::Variables::value(environment, var).map(|value| (var.name, value)));
            }
            _ => {}
        });
        End::Failed(Failure {
            clause: formula.bare().span,
            call: self.call,
            site: environment.site,
            under_barrier: self.under_barrier,
            values,
        })
    }

    fn tell(&mut self, event: Event) -> Result<(), End> {
        if self.options.trace.as_mut().is_none_or(|trace| trace(event)) { Ok(()) } else { Err(End::OutOfFuel) }
    }

    fn define(&mut self, group: &'p Group, environment: &mut Environment<'p>) {
        let key = group.handlers[0].signature.id;
        if !self.members.contains_key(&key) {
            self.members
                .extend(group.handlers.iter().enumerate().map(|(index, handler)| (handler.signature.id, (key, index))));
        }
        environment.define(group, false);
    }

    fn global(&mut self, global: &'p Global) -> Callable<'p> {
        let mut environment = Environment::default();
        self.define(&global.group, &mut environment.clone());
        environment.define(&global.group, true);
        environment.member(global.group.handlers[0].signature.id, global.index)
    }

    fn callable(&mut self, expr: &'p Expr, environment: &Environment<'p>) -> Callable<'p> {
        match &expr.kind {
            ExprKind::Global(global) => self.global(global),
            ExprKind::Local(signature) => match self.members.get(&signature.id) {
                Some(&(key, index)) => environment.member(key, index),
                None => environment.outcome(signature.id),
            },
            _ => Callable::Deferred(expr, environment.clone()),
        }
    }

    fn argument(&mut self, argument: &'p Argument, environment: &Environment<'p>) -> Slot<'p> {
        match argument {
            Argument::Type(_) => Slot::Type,
            Argument::Term(term) => Slot::Value(self.value(term, environment)),
            Argument::Reference(reference) => environment.slot(reference.id).clone(),
            Argument::Handler(handler, _) => match self.callable(handler, environment) {
                // A name that is passed on is called from where it was written.
                Callable::Member { definition, index, .. } => Slot::Handler(Callable::Member {
                    definition,
                    index,
                    named_at: Some((handler.span, environment.site)),
                }),
                other => Slot::Handler(other),
            },
        }
    }

    /// `site` is that of the calling code.
    fn jump(
        &mut self,
        callee: Callable<'p>,
        arguments: Vec<Slot<'p>>,
        call: Option<Span>,
        site: Option<Span>,
    ) -> Result<Control<'p>, End> {
        self.calls += 1;
        if self.options.fuel.is_some_and(|fuel| self.calls > fuel)
            || self.options.effort.is_some_and(|effort| self.effort > effort)
        {
            return Err(End::OutOfFuel);
        }
        self.around.clear();
        match callee {
            Callable::Exit(name) => Err(End::Outcome(name, arguments.iter().filter_map(Slot::read).collect())),
            Callable::Deferred(expr, environment) => Ok(Control { expr, environment, arguments, call: None }),
            Callable::Member { definition, index, named_at } => {
                let (call, site) = named_at.map_or((call, site), |(span, site)| (Some(span), site));
                let (handler, mut environment) = (&definition.group.handlers[index], Environment::inside(&definition));
                if definition.top_level {
                    environment.site = site.or(call);
                }
                environment.exposed = !definition.top_level;
                self.call = call;
                self.show_call(handler, &arguments, call)?;
                environment.bind_parameters(&handler.signature, arguments);
                Ok(Control { expr: &handler.body, environment, arguments: Vec::new(), call: None })
            }
        }
    }

    fn show_call(&mut self, handler: &Handler, arguments: &[Slot], call: Option<Span>) -> Result<(), End> {
        if self.options.trace.is_none() {
            return Ok(());
        }
        let values: Vec<(Name, Value)> =
            handler.signature.variables().map(|var| var.name).zip(arguments.iter().filter_map(Slot::read)).collect();
        self.tell(Event::Call(&handler.signature, &values, call.unwrap_or(handler.signature.span)))
    }
}
