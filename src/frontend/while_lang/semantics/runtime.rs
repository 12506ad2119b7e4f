//! What the semantics share: stores, the evaluation of terms and checks, choices, fuel and the trace.

use super::super::program::{
    Argument, Arm, Call, Check, Counter, Expression, Instruction, Kind, Local, Loop, Phrase, Procedure, Program,
    Variant,
};
use super::{Activation, Failure, Stop};
use crate::logic::eval::Evaluator;
use crate::logic::int_map::IntMap;
use crate::logic::sample::Sampler;
use crate::logic::term::TermKind;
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
pub const UNASSIGNED: &str = "a result is read before it is assigned";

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
            evaluator: Evaluator::new(&program.theory),
            effort: None,
            steps: 0,
            calls: Vec::new(),
            written: Vec::new(),
        }
    }

    /// For a run that ends soon, whatever the program: `effort` bounds the steps of all its evaluations.
    pub fn bounded(program: &'p Program, effort: u64) -> Self {
        let evaluator = Evaluator::with_steps(&program.theory, effort);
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
        let source = &self.program.source;
        let first_line = source.slice(span).lines().next().unwrap_or("").trim_end();
        let mut text: String = first_line.chars().take(QUOTED).filter(|each| !each.is_control()).collect();
        text += if text.len() < source.slice(span).len() { " ..." } else { "" };
        let (line, margin) = (source.position(span.start).0, "  ".repeat(indent.min(20)));
        let stored = if self.written.is_empty() { String::new() } else { format!("  => {}", bindings(&self.written)) };
        self.say(&format!("{line:>4} | {margin}[{rule}] {text}{stored}"))
    }

    pub fn say(&mut self, line: &str) -> Result<(), Stop> {
        self.written.clear();
        // A reader who has closed the pipe has seen enough.
        self.trace.as_mut().map_or(Ok(()), |out| writeln!(out, "{line}").map_err(|_| Stop::OutOfFuel))
    }

    fn write(&mut self, variable: &Local, value: Value, store: &mut Store) {
        if self.trace.is_some() {
            self.written.extend(variable.shown.map(|name| (name, value.clone())));
        }
        without_trace(variable, value, store);
    }

    fn evaluate(&mut self, phrase: &Phrase, store: &Store) -> Result<Value, Stop> {
        let value = self.evaluator.value(&phrase.typed, store);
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

    /// The variables that the phrases read.
    fn readings(&self, phrases: &[Phrase], store: &Store) -> Vec<(Name, Value)> {
        let mut ids = Vec::new();
        for phrase in phrases {
            phrase
                .typed
                .walk(&mut |term| ids.extend(if let TermKind::Var(var) = term.kind { Some(var.id) } else { None }));
        }
        ids.sort_unstable();
        let variables = self.program.procedures.iter().flat_map(|procedure| &procedure.variables);
        let read_here = variables.filter(|each| ids.binary_search(&each.var.id).is_ok());
        read_here.filter_map(|each| Some((each.shown?, read(each, store)))).collect()
    }

    fn check(&mut self, check: &Check, repeated: Option<bool>, store: &Store) -> Result<(), Stop> {
        let (verdict, clause) = (self.evaluate(&check.formula, store)?, check.formula.logic.span);
        if self.passes(verdict, clause)? {
            return Ok(());
        }
        let (values, calls) = (self.readings(std::slice::from_ref(&check.formula), store), self.calls.clone());
        let explanation = check.explanation.clone();
        Err(Stop::Failed(Box::new(Failure { kind: check.kind, explanation, clause, repeated, calls, values })))
    }

    fn check_all<'c>(&mut self, checks: impl IntoIterator<Item = &'c Check>, store: &Store) -> Result<(), Stop> {
        checks.into_iter().try_for_each(|check| self.check(check, None, store))
    }

    fn value(&mut self, expression: &Expression, store: &Store) -> Result<Value, Stop> {
        self.check_all(&expression.checks, store)?;
        self.evaluate(&expression.value, store)
    }

    fn truth(&mut self, phrase: &Phrase, store: &Store) -> Result<bool, Stop> {
        match self.evaluate(phrase, store)? {
            Value::Unspecified(why) => Err(Stop::CannotTell(phrase.logic.span, why.to_string())),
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
            Kind::Assume(formula) => {
                let (verdict, span) = (self.evaluate(formula, store)?, formula.logic.span);
                if self.passes(verdict, span)? { Ok("assume") } else { Err(Stop::Blocked(span)) }
            }
            Kind::Let(variable, value) => {
                let value = self.value(value, store)?;
                self.write(variable, value, store);
                Ok("let")
            }
            Kind::Split(head, tail, list) => {
                let value = self.value(list, store)?;
                let [first, rest] = value.parts() else {
                    return Err(Stop::CannotTell(list.value.logic.span, "this list has no known value".to_owned()));
                };
                self.write(head, first.clone(), store);
                self.write(tail, rest.clone(), store);
                Ok("let")
            }
            Kind::Assign(writes) => {
                let values = writes.iter().map(|(_, value)| self.value(value, store)).collect::<Result<Vec<_>, _>>()?;
                writes.iter().zip(values).for_each(|((variable, _), value)| self.write(variable, value, store));
                Ok("assign")
            }
            _ => Ok("skip"),
        }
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
        self.check_all(arms.iter().flat_map(|arm| &arm.guard.checks).chain(some_guard), store)?;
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
        if let Some(Counter { variable, first, last }) = &each.counter {
            let (from, to) = (self.value(&first.1, store)?, self.value(&last.1, store)?);
            let Some((low, high)) = from.as_int().zip(to.as_int()) else {
                return Err(Stop::CannotTell(each.head, "this range has no known value".to_owned()));
            };
            if *low > high + 1 {
                return Ok(false);
            }
            self.write(variable, from.clone(), store);
            without_trace(&first.0, from, store);
            without_trace(&last.0, to, store);
        }
        self.reach_test(each, false, store).map(|()| true)
    }

    /// Ends an iteration that began with the store `before`.
    pub fn repeat_loop(&mut self, each: &'p Loop, before: &Store, store: &mut Store) -> Result<(), Stop> {
        if let Some(Counter { variable, .. }) = &each.counter {
            let counter = read(variable, store);
            self.write(variable, counter.as_int().map_or(counter.clone(), |value| Value::Int(value + 1)), store);
        }
        if let Some(variant) = &each.variant {
            self.descend((variant, before), (variant, store), variant.span)?;
        }
        self.reach_test(each, true, store)
    }

    fn reach_test(&mut self, each: &'p Loop, repeated: bool, store: &Store) -> Result<(), Stop> {
        each.invariants.iter().try_for_each(|invariant| self.check(invariant, Some(repeated), store))?;
        self.observer.iter_mut().for_each(|observer| observer(each, store));
        Ok(())
    }

    /// Checks that the second variant is below the first.
    fn descend(&mut self, before: (&Variant, &Store), after: (&Variant, &Store), clause: Span) -> Result<(), Stop> {
        let (mut verdict, mut measures) = (Value::Bool(false), Vec::new());
        for (old, new) in before.0.measures.iter().zip(&after.0.measures) {
            let pair = [self.evaluate(old, before.1)?, self.evaluate(new, after.1)?];
            measures.extend(["the variant before", "after"].map(Name::new).into_iter().zip(pair.clone()));
            verdict = match pair {
                [Value::Int(old), Value::Int(new)] if old == new => continue,
                [Value::Int(old), Value::Int(new)] => Value::Bool(old >= 0.into() && new < old),
                [Value::Int(_), unknown] | [unknown, _] => unknown,
            };
            break;
        }
        if self.passes(verdict, clause)? {
            return Ok(());
        }
        let (explanation, calls) = (before.0.explanation.clone(), self.calls.clone());
        let values = measures.split_off(measures.len().saturating_sub(2));
        Err(Stop::Failed(Box::new(Failure { kind: "variant", explanation, clause, repeated: None, calls, values })))
    }

    /// The store that the first procedure starts with.
    pub fn start(&mut self, procedure: &Procedure, inputs: Vec<Value>) -> Result<Store, Stop> {
        let store = self.bind(procedure, inputs);
        self.activate(procedure, None, store)
    }

    /// The store that the callee starts with.
    pub fn enter_call(&mut self, caller: &Procedure, call: &Call, store: &Store) -> Result<Store, Stop> {
        let callee = &self.program.procedures[call.callee];
        let input = |argument: &Argument| match argument {
            Argument::Value(expression) => self.value(expression, store),
            Argument::Reference(variable) => Ok(read(variable, store)),
        };
        let inputs = call.arguments.iter().map(input).collect::<Result<_, _>>()?;
        let inner = self.bind(callee, inputs);
        if let Some((before, after)) = caller.variant.as_ref().zip(callee.variant.as_ref()).filter(|_| call.descends) {
            self.descend((before, store), (after, &inner), call.span)?;
        }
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
        for result in &procedure.results {
            let sample = self.sampler.as_mut().map(|sampler| sampler.value(result.var.ty, 3));
            let value = sample.filter(|value| result.bounds.admits(value)).unwrap_or_else(unassigned);
            without_trace(result, value, &mut store);
        }
        Ok(store)
    }

    /// Checks the postcondition, and gives what the procedure hands back. `returned` says that `return` ended it.
    pub fn finish(&mut self, procedure: &Procedure, returned: bool, store: &Store) -> Result<Vec<Value>, Stop> {
        if self.program.bare && returned {
            return Err(Stop::Halted);
        }
        self.check_all(&procedure.ensures, store)?;
        self.calls.pop();
        Ok(procedure.outputs().chain(&procedure.finals).map(|variable| read(variable, store)).collect())
    }

    /// Stores what the callee handed back.
    pub fn receive(&mut self, call: &Call, outputs: Vec<Value>, store: &mut Store) {
        call.targets().zip(outputs).for_each(|(target, value)| self.write(target, value, store));
    }
}
