//! Runs Coma on values. [`Thread`] is the control, which the search for a failing run shares.

mod any;
mod environment;
mod thread;

pub use any::{Choice, Chooser, each_equation};
pub use environment::{Contents, Environment, Slot};
pub use thread::{Candidate, Check, Semantics, Thread, only_check};

use super::program::{Expr, ExprKind, Global, Handler};
use crate::logic::eval::{Blame, Evaluator, Interpretation, Undecided, Variables};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::theory::Theory;
use crate::logic::types::Id;
use crate::logic::value::Value;
use crate::source::{Name, Span};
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
    /// Whether an assertion is known to hold, so that even a strict run need not evaluate it.
    pub is_proved: Option<&'o dyn Fn(Arrival) -> bool>,
    /// Told of each event; the run stops if it returns `false`.
    pub trace: Option<&'o mut dyn FnMut(Event) -> bool>,
    /// Decides for an `any` that allows more than one behaviour.
    pub chooser: Option<&'o mut dyn Chooser>,
    /// Told of each expression of the entry's own code as the run comes to it.
    pub visit: Option<&'o mut dyn FnMut(&Expr)>,
    /// What each `any` does, in order. The run stops at a choice that its handler does not allow.
    pub script: Option<&'o [Choice]>,
    /// For the symbols that have no definition.
    pub interpretation: Option<&'o Interpretation>,
    /// A handler that nothing calls, and whose only assertion is to be checked where it is defined.
    pub aside: Option<Id>,
}

#[derive(Clone, Debug)]
pub struct Failure {
    pub clause: Span,
    /// As in an [`Arrival`].
    pub call: Option<Span>,
    pub site: Option<Span>,
    pub under_barrier: bool,
    /// The variables that the assertion reads.
    pub values: Vec<(Name, Value)>,
    pub blame: Box<Blame>,
}

impl Failure {
    pub fn arrival(&self) -> Arrival {
        Arrival { clause: self.clause, call: self.call, site: self.site, under_barrier: self.under_barrier }
    }
}

/// An assertion, and how a run came to it.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub clause: Span,
    /// The call of the handler that holds the assertion.
    pub call: Option<Span>,
    /// The call that entered the top-level handler, if the assertion stands above that handler's barriers.
    pub site: Option<Span>,
    /// The entry had crossed a barrier of its own, so its caller is not to blame.
    pub under_barrier: bool,
}

impl Arrival {
    pub fn of<V: Contents>(formula: &Term, thread: &Thread<V>) -> Arrival {
        let (call, site, under_barrier) = (thread.call, thread.environment.site, thread.under_barrier);
        Arrival { clause: formula.bare().span, call, site, under_barrier }
    }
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
    let evaluator =
        options.effort.map_or_else(|| Evaluator::new(theory), |effort| Evaluator::with_steps(theory, effort));
    let evaluator = evaluator.interpreting(options.interpretation);
    let (aside, mut inputs) = (options.aside, inputs.into_iter());
    let mut cells: Vec<(Name, Rc<RefCell<Value>>)> = Vec::new();
    let mut machine = Machine { evaluator, options, unchecked: Vec::new(), calls: 0, effort: 0, choices: 0 };
    let input = |machine: &mut Machine, var: Var, is_reference: bool| {
        let value = inputs.next().unwrap_or(Value::Unspecified("it was not given".into()));
        if !is_reference {
            return Slot::Value(value);
        }
        let cell = machine.allocate(value);
        cells.push((var.name, cell.clone()));
        Slot::Cell(cell)
    };
    let (end, under_barrier) = match Thread::start(entry, aside, &mut machine, input) {
        Ok(thread) => machine.execute(thread),
        Err(end) => (end, false),
    };
    let references = cells.iter().map(|(name, cell)| (*name, cell.borrow().clone())).collect();
    Execution { end, references, unchecked: machine.unchecked, under_barrier, calls: machine.calls }
}

impl Contents for Value {
    type Cell = Rc<RefCell<Value>>;
}

impl Slot<'_, Value> {
    fn read(&self) -> Option<Value> {
        match self {
            Slot::Value(value) => Some(value.clone()),
            Slot::Cell(cell) => Some(cell.borrow().clone()),
            _ => None,
        }
    }
}

impl Variables for Environment<'_, Value> {
    fn value(&self, var: Var) -> Option<Value> {
        self.get(var.id)?.read()
    }
}

struct Machine<'t, 'o> {
    evaluator: Evaluator<'t>,
    options: Options<'o>,
    unchecked: Vec<(Span, Undecided)>,
    calls: u64,
    effort: u64,
    /// How much of the script has been followed.
    choices: usize,
}

impl Machine<'_, '_> {
    /// The end, and whether the entry crossed a barrier of its own.
    fn execute(&mut self, mut thread: Thread<Value>) -> (End, bool) {
        loop {
            if let Some(visit) = self.options.visit.as_mut().filter(|_| thread.environment.is_entrys()) {
                visit(thread.expr);
            }
            let step =
                if matches!(thread.expr.kind, ExprKind::Any) { self.any(&mut thread) } else { thread.step(self) };
            if let Err(end) = step {
                let under_barrier = thread.under_barrier;
                if self.calls > LONG_RUN {
                    std::mem::forget(thread);
                }
                return (end, under_barrier);
            }
        }
    }

    fn evaluate(&mut self, term: &Term, environment: &Environment<Value>) -> Value {
        let value = self.evaluator.value(term, environment);
        // Long integers cost time that steps do not show.
        self.effort += self.evaluator.steps_taken() + value.as_int().map_or(0, |value| value.bits() / 8);
        value
    }

    fn failure(&mut self, formula: &Term, thread: &Thread<Value>) -> End {
        let mut values: Vec<(Name, Value)> = Vec::new();
        formula.walk(&mut |term| match term.kind {
            TermKind::Var(var) if values.iter().all(|(name, _)| *name != var.name) => {
                values.extend(thread.environment.value(var).map(|value| (var.name, value)));
            }
            _ => {}
        });
        let blame = Box::new(self.evaluator.blame(formula, &thread.environment));
        let Arrival { clause, call, site, under_barrier } = Arrival::of(formula, thread);
        End::Failed(Failure { clause, call, site, under_barrier, values, blame })
    }

    fn tell(&mut self, event: Event) -> Result<(), End> {
        if self.options.trace.as_mut().is_none_or(|trace| trace(event)) { Ok(()) } else { Err(End::OutOfFuel) }
    }
}

impl<'p> Semantics<'p, Value> for Machine<'_, '_> {
    type Stop = End;

    fn value(&mut self, term: &Term, environment: &Environment<Value>) -> Value {
        self.evaluate(term, environment)
    }

    fn allocate(&mut self, value: Value) -> Rc<RefCell<Value>> {
        Rc::new(RefCell::new(value))
    }

    fn write(&mut self, reference: Var, cell: &Rc<RefCell<Value>>, value: Value, span: Span) -> Result<(), End> {
        self.tell(Event::Write(reference, &value, span))?;
        cell.replace(value);
        Ok(())
    }

    /// A formula that cannot be evaluated passes, and is noted.
    fn check(&mut self, check: Check, formula: &'p Term, thread: &Thread<'p, Value>) -> Result<(), End> {
        let (span, is_proved) = (formula.bare().span, self.options.is_proved);
        match self.value(formula, &thread.environment) {
            Value::Bool(false) if check == Check::Assumption => {
                return Err(End::Halted(thread.environment.site.unwrap_or(formula.span)));
            }
            Value::Bool(false) => return Err(self.failure(formula, thread)),
            Value::Unspecified(_)
                if check != Check::Assumption
                    && is_proved.is_some_and(|is_proved| is_proved(Arrival::of(formula, thread))) => {}
            Value::Unspecified(why) if self.options.strict => return Err(End::CannotTell(span, why.to_string())),
            Value::Unspecified(why) if self.unchecked.iter().all(|(seen, _)| *seen != span) => {
                self.unchecked.push((span, Undecided(why)))
            }
            _ => {}
        }
        Ok(())
    }

    fn call(&mut self, handler: Option<&'p Handler>, thread: &Thread<'p, Value>) -> Result<(), End> {
        self.calls += 1;
        if self.options.fuel.is_some_and(|fuel| self.calls > fuel)
            || self.options.effort.is_some_and(|effort| self.effort > effort)
        {
            return Err(End::OutOfFuel);
        }
        let Some(Handler { signature, .. }) = handler.filter(|_| self.options.trace.is_some()) else { return Ok(()) };
        let names = signature.variables().map(|var| var.name);
        let values: Vec<(Name, Value)> = names.zip(thread.arguments.iter().filter_map(Slot::read)).collect();
        self.tell(Event::Call(signature, &values, thread.call.unwrap_or(signature.span)))
    }

    fn exit(&mut self, outcome: Name, arguments: Vec<Slot<'p, Value>>) -> End {
        End::Outcome(outcome, arguments.iter().filter_map(Slot::read).collect())
    }
}
