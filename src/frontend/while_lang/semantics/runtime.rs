//! What the semantics share: stores, the evaluation of terms and checks, choices, fuel and the trace.

use super::super::program::{Argument, Arm, Binder, Call, Check, Expression, Instruction, Kind, Local, Loop};
use super::super::program::{Procedure, Program, guard_checks};
use super::{Activation, Failure, Stop};
use crate::frontend::running::traced;
use crate::logic::eval::{self, Evaluator};
use crate::logic::int_map::IntMap;
use crate::logic::sample::Sampler;
use crate::logic::term::Term;
use crate::logic::value::{Value, bindings};
use crate::source::{Name, Span};
use rustc_hash::FxHashMap;
use std::io::Write;

/// The variables of one call, by their ids.
pub type Store = IntMap<Value>;

/// Characters of an instruction in a line of the trace.
const QUOTED: usize = 48;

pub type Observer<'p, 'o> = &'o mut dyn FnMut(&'p Loop, &Store);

pub struct Runtime<'p, 'o> {
    pub program: &'p Program,
    /// The most steps that the run may take.
    pub fuel: Option<u64>,
    /// Stop at a formula that cannot be evaluated.
    pub strict: bool,
    /// Chooses among true guards; 0 takes the first.
    pub seed: u64,
    /// Gives values to results before they are assigned. Without it they are unspecified.
    pub sampler: Option<Sampler<'p>>,
    /// The first procedure starts whether or not its precondition holds.
    pub skips_precondition: bool,
    pub trace: Option<&'o mut dyn Write>,
    /// Sees the store at each test of a loop.
    pub observer: Option<Observer<'p, 'o>>,
    /// The formulas that could not be evaluated, and why.
    pub unchecked: FxHashMap<Span, Name>,
    /// How many choices between two true guards were made.
    pub draws: u64,
    evaluator: Evaluator<'p>,
    /// Steps of evaluation left, if they are bounded.
    effort: Option<u64>,
    steps: u64,
    calls: Vec<Activation>,
    /// What was stored since the last line of the trace.
    written: Vec<(Name, Value)>,
}

pub fn read(variable: &Local, store: &Store) -> Value {
    store.get(variable.var.id.0).cloned().unwrap_or(Value::Unspecified("it has no value".into()))
}

/// Why a result has no value yet.
pub const UNASSIGNED: &str = "a result has no value: it is not assigned yet, or its procedure has no body";

pub fn unassigned() -> Value {
    Value::Unspecified(UNASSIGNED.into())
}

fn without_trace(variable: &Local, value: Value, store: &mut Store) {
    store.insert(variable.var.id.0, value);
}

impl<'p> Runtime<'p, '_> {
    pub fn new(program: &'p Program) -> Self {
        Runtime {
            program,
            fuel: None,
            strict: false,
            seed: 0,
            sampler: None,
            skips_precondition: false,
            trace: None,
            observer: None,
            unchecked: FxHashMap::default(),
            draws: 0,
            evaluator: Evaluator::new(program.theory()),
            effort: None,
            steps: 0,
            calls: Vec::new(),
            written: Vec::new(),
        }
    }

    /// For a run that ends soon, whatever the program: `effort` bounds the steps of all its evaluations.
    pub fn bounded(program: &'p Program, effort: u64) -> Self {
        let evaluator = Evaluator::with_steps(program.theory(), effort);
        Runtime { evaluator, effort: Some(effort), fuel: Some(effort), ..Runtime::new(program) }
    }

    /// Forgets the run so far.
    pub fn restart(&mut self) {
        (self.steps, self.draws) = (0, 0);
        self.calls.clear();
        self.written.clear();
    }

    /// Pays for one step.
    pub fn tick(&mut self) -> Result<(), Stop> {
        self.steps += 1;
        if self.fuel.is_some_and(|fuel| self.steps > fuel) { Err(Stop::OutOfFuel) } else { Ok(()) }
    }

    /// A line of the trace: the rule, the source at `span`, and what was stored since the last line.
    pub fn note(&mut self, indent: usize, rule: &str, span: Span) -> Result<(), Stop> {
        if self.trace.is_none() {
            return Ok(());
        }
        let Some(source) = self.program.source(span) else { return Ok(()) };
        let first_line = source.slice(span).lines().next().unwrap_or("").trim_end();
        let mut text: String = first_line.chars().take(QUOTED).filter(|each| !each.is_control()).collect();
        text += if text.len() < source.slice(span).len() { " ..." } else { "" };
        let margin = "  ".repeat(indent.min(20));
        let stored = if self.written.is_empty() { String::new() } else { format!("  => {}", bindings(&self.written)) };
        self.say(&traced(source, span, format!("{margin}[{rule}] {text}{stored}")))
    }

    pub fn say(&mut self, line: &str) -> Result<(), Stop> {
        self.written.clear();
        // A reader who has closed the pipe has seen enough.
        self.trace.as_mut().map_or(Ok(()), |out| writeln!(out, "{line}").map_err(|_| Stop::OutOfFuel))
    }

    fn write(&mut self, variable: &Local, value: Value, store: &mut Store) {
        if self.trace.is_some() && variable.shown {
            self.written.push((variable.var.name, value.clone()));
        }
        without_trace(variable, value, store);
    }

    fn evaluate(&mut self, term: &Term, store: &Store) -> Result<Value, Stop> {
        let value = self.evaluator.value(term, store);
        if let Some(effort) = &mut self.effort {
            // Long integers cost time that steps do not show.
            let cost = self.evaluator.steps_taken() + value.as_int().map_or(0, |value| value.bits() / 8);
            *effort = effort.checked_sub(cost).ok_or(Stop::OutOfFuel)?;
        }
        Ok(value)
    }

    /// A formula that cannot be evaluated passes, and is noted.
    fn passes(&mut self, verdict: Value, span: Span) -> Result<bool, Stop> {
        match verdict {
            Value::Unspecified(why) if self.strict => return Err(Stop::CannotTell(span, why.to_string())),
            Value::Unspecified(why) => drop(self.unchecked.entry(span).or_insert(why)),
            _ => return Ok(verdict.as_bool() != Some(false)),
        }
        Ok(true)
    }

    fn check(&mut self, check: &Check, repeated: Option<bool>, store: &Store) -> Result<(), Stop> {
        let (verdict, clause) = (self.evaluate(&check.formula, store)?, check.formula.span);
        if self.passes(verdict, clause)? {
            return Ok(());
        }
        let mut read = check.formula.free_variables();
        read.sort_by_key(|var| var.id);
        let values = read.into_iter().filter_map(|var| Some((var.name, store.get(var.id.0)?.clone())));
        let values = values.filter(|(name, _)| self.program.shows(*name)).collect();
        let (explanation, calls) = (check.explanation.clone(), self.calls.clone());
        Err(Stop::Failed(Box::new(Failure { kind: check.kind, explanation, clause, repeated, calls, values })))
    }

    fn assume(&mut self, formula: &Term, store: &Store) -> Result<(), Stop> {
        let verdict = self.evaluate(formula, store)?;
        if self.passes(verdict, formula.span)? { Ok(()) } else { Err(Stop::Blocked(formula.span)) }
    }

    fn check_all<'c>(&mut self, checks: impl IntoIterator<Item = &'c Check>, store: &Store) -> Result<(), Stop> {
        checks.into_iter().try_for_each(|check| self.check(check, None, store))
    }

    fn value(&mut self, expression: &Expression, store: &Store) -> Result<Value, Stop> {
        self.check_all(&expression.checks, store)?;
        self.evaluate(&expression.value, store)
    }

    fn truth(&mut self, term: &Term, store: &Store) -> Result<bool, Stop> {
        match self.evaluate(term, store)? {
            Value::Unspecified(why) => Err(Stop::CannotTell(term.span, why.to_string())),
            value => Ok(value.as_bool() == Some(true)),
        }
    }

    pub fn test(&mut self, guard: &Expression, store: &Store) -> Result<bool, Stop> {
        self.check_all(&guard.checks, store)?;
        self.truth(&guard.value, store)
    }

    /// Runs an instruction that holds no other and does not jump, and names its rule.
    pub fn basic(&mut self, instruction: &Instruction, store: &mut Store) -> Result<&'static str, Stop> {
        match &instruction.kind {
            Kind::Assert(check) => self.check(check, None, store).map(|()| "assert"),
            Kind::Restore(checks) => self.check_all(checks, store).map(|()| "check"),
            Kind::Assume(formula) => self.assume(formula, store).map(|()| "assume"),
            Kind::Let(variable, value) => {
                let value = self.value(value, store)?;
                self.write(variable, value, store);
                Ok("let")
            }
            Kind::Unpack(binder, whole) => self.select(whole, [binder], store).map(|_| "let"),
            Kind::Assign(writes) => {
                let values = writes.iter().map(|(_, value)| self.value(value, store)).collect::<Result<Vec<_>, _>>()?;
                writes.iter().zip(values).for_each(|((variable, _), value)| self.write(variable, value, store));
                Ok("assign")
            }
            _ => Ok("skip"),
        }
    }

    /// The index of the first pattern that matches. Its variables are stored.
    pub fn select<'b>(
        &mut self,
        subject: &Expression,
        binders: impl IntoIterator<Item = &'b Binder>,
        store: &mut Store,
    ) -> Result<usize, Stop> {
        let value = self.value(subject, store)?;
        for (index, binder) in binders.into_iter().enumerate() {
            let mut bound = Vec::new();
            match eval::matches(&binder.pattern, &value, &mut bound) {
                Some(false) => continue,
                Some(true) => {}
                None => break,
            }
            for variable in &binder.variables {
                let part = bound.iter().rfind(|(id, _)| *id == variable.var.id);
                self.write(variable, part.map_or_else(unassigned, |(_, part)| part.clone()), store);
            }
            return Ok(index);
        }
        let why = if let Value::Unspecified(why) = value { why.as_str() } else { "this has no known value" };
        Err(Stop::CannotTell(subject.value.span, why.to_owned()))
    }

    pub fn cross_barrier(&mut self) {
        self.calls.last_mut().into_iter().for_each(|current| current.hidden = true);
    }

    /// Whether to take an arm whose guard holds, when that of a later one holds too.
    pub fn draw(seed: u64, draws: &mut u64) -> bool {
        *draws += 1;
        seed == 0 || fastrand::Rng::with_seed(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ *draws).bool()
    }

    /// The index of an arm whose guard holds. `some_guard` is the check that there is one.
    pub fn choose(&mut self, arms: &[Arm], some_guard: Option<&Check>, store: &Store) -> Result<Option<usize>, Stop> {
        self.check_all(guard_checks(arms).chain(some_guard), store)?;
        let mut chosen = None;
        for (index, arm) in arms.iter().enumerate() {
            if self.truth(&arm.guard.value, store)? {
                if chosen.is_some() && Runtime::draw(self.seed, &mut self.draws) {
                    break;
                }
                chosen = Some(index);
            }
        }
        Ok(chosen)
    }

    /// Starts a loop, and says whether it is entered: a `for` may do nothing at all.
    pub fn enter_loop(&mut self, each: &'p Loop, store: &mut Store) -> Result<bool, Stop> {
        if let Some(counter) = &each.counter {
            for (variable, bound) in [&counter.first, &counter.last] {
                without_trace(variable, self.value(bound, store)?, store);
            }
            if !self.truth(&counter.is_entered, store)? {
                return Ok(false);
            }
            self.write(&counter.variable, read(&counter.first.0, store), store);
        }
        self.reach_test(each, false, store).map(|()| true)
    }

    /// Ends an iteration.
    pub fn repeat_loop(&mut self, each: &'p Loop, store: &mut Store) -> Result<(), Stop> {
        if let Some(counter) = &each.counter {
            let next = self.evaluate(&counter.next, store)?;
            self.write(&counter.variable, next, store);
        }
        self.check_all(each.variant.iter().map(|variant| &variant.descent), store)?;
        self.reach_test(each, true, store)
    }

    fn reach_test(&mut self, each: &'p Loop, repeated: bool, store: &mut Store) -> Result<(), Stop> {
        each.invariants.iter().try_for_each(|invariant| self.check(invariant, Some(repeated), store))?;
        self.observer.iter_mut().for_each(|observer| observer(each, store));
        for (before, measure) in each.variant.iter().flat_map(|variant| &variant.measures) {
            without_trace(before, self.evaluate(measure, store)?, store);
        }
        Ok(())
    }

    /// The store that the first procedure starts with.
    pub fn start(&mut self, procedure: &Procedure, inputs: Vec<Value>) -> Result<Store, Stop> {
        let store = self.bind(procedure, inputs);
        self.activate(procedure, None, store)
    }

    /// The store that the callee starts with.
    pub fn enter_call(&mut self, call: &Call, store: &Store) -> Result<Store, Stop> {
        let callee = &self.program.procedures[call.callee];
        let input = |argument: &Argument| match argument {
            Argument::Value(expression) => self.value(expression, store),
            Argument::Reference(variable) => Ok(read(variable, store)),
        };
        let inputs = call.arguments.iter().map(input).collect::<Result<_, _>>()?;
        self.check_all(&call.descent, store)?;
        let inner = self.bind(callee, inputs);
        self.activate(callee, Some(call.span), inner)
    }

    fn bind(&mut self, procedure: &Procedure, inputs: Vec<Value>) -> Store {
        let mut store = Store::default();
        for (parameter, value) in procedure.parameters.iter().zip(inputs) {
            without_trace(parameter.old(), value.clone(), &mut store);
            self.write(&parameter.variable, value, &mut store);
        }
        store
    }

    fn activate(&mut self, procedure: &Procedure, site: Option<Span>, mut store: Store) -> Result<Store, Stop> {
        self.calls.push(Activation { site, hidden: false });
        if site.is_some() || !self.skips_precondition {
            self.check_all(&procedure.requires, &store)?;
        }
        if !procedure.inline {
            self.cross_barrier();
        }
        let references = procedure.changed().skip(procedure.results.len()).filter(|_| procedure.trusted);
        for output in procedure.results.iter().chain(references) {
            let sample = self.sampler.as_mut().map(|sampler| sampler.value(output.var.ty, 3));
            // A value of a type variable would be of the wrong type in the caller.
            let sample = sample
                .filter(|value| (site.is_none() || !output.var.ty.has_vars) && self.fits(output, value) == Some(true));
            without_trace(output, sample.unwrap_or_else(unassigned), &mut store);
        }
        Ok(store)
    }

    /// Whether the value fits the variable's sort, if that can be told.
    pub fn fits(&mut self, variable: &Local, value: &Value) -> Option<bool> {
        let mut store = Store::default();
        without_trace(variable, value.clone(), &mut store);
        self.evaluator.holds(&variable.holds, &store).ok()
    }

    /// Checks the postcondition, and gives what the procedure hands back. `returned` says that `return` ended it.
    pub fn finish(&mut self, procedure: &Procedure, returned: bool, store: &Store) -> Result<Vec<Value>, Stop> {
        if procedure.bare && returned {
            return Err(Stop::Halted);
        }
        if procedure.trusted {
            procedure.ensures.iter().try_for_each(|check| self.assume(&check.formula, store))?;
        } else {
            self.check_all(&procedure.ensures, store)?;
        }
        self.calls.pop();
        Ok(procedure.outputs().chain(&procedure.finals).map(|variable| read(variable, store)).collect())
    }

    /// Stores what the callee handed back.
    pub fn receive(&mut self, call: &Call, outputs: Vec<Value>, store: &mut Store) {
        call.targets().zip(outputs).for_each(|(target, value)| self.write(target, value, store));
    }
}
