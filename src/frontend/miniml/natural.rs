//! The natural semantics of the kernel. The premises that wait are kept on the heap, so recursion takes no stack.

use super::kernel::{Constant, Expr, Name};
use super::limits;
use super::monitor::Monitor;
use super::shared::Shared;
use crate::frontend::running::{Evaluated, or_stuck, stuck};
use crate::logic::int_map::IntMap;
use std::cell::OnceCell;
use std::rc::Rc;

pub type Value = super::value::Value<Closure>;

/// How `letrec` lets a function see itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recursion {
    /// A recursive closure binds its own name at each application (section 2.6 of the paper).
    Closures,
    /// The environment holds a closure over that very environment (figure 3). Such a cycle is never freed.
    Cyclic,
}

pub struct Closure {
    /// The name of a recursive closure.
    pub own_name: Option<Name>,
    pub parameter: Name,
    pub body: Rc<Expr>,
    pub environment: Environment,
}

#[derive(Clone, Default)]
pub struct Environment(Option<Shared<Binding>>);

struct Binding {
    name: Name,
    /// Empty only while a cycle is being tied.
    value: OnceCell<Value>,
    rest: Environment,
    depth: usize,
    /// All the names from here on, made when a long search first needs them.
    index: OnceCell<IntMap<Value>>,
}

/// One binding in this many may have an index, so that a search does not grow with the program.
const INDEX_SPACING: usize = 64;

impl Binding {
    fn add_to(&self, index: &mut IntMap<Value>) {
        if let Some(value) = self.value.get() {
            index.insert(self.name.into(), value.clone());
        }
    }
}

impl Environment {
    fn with(self, name: Name, value: impl Into<OnceCell<Value>>) -> Environment {
        let depth = self.0.as_ref().map_or(1, |binding| binding.depth + 1);
        Environment(Some(Shared::new(Binding { name, value: value.into(), rest: self, depth, index: OnceCell::new() })))
    }

    fn links(&self) -> impl Iterator<Item = &Binding> {
        std::iter::successors(self.0.as_deref(), |binding| binding.rest.0.as_deref())
    }

    /// The latest bindings are made anew at each call, so they are not worth an index.
    fn get(&self, name: Name) -> Option<&Value> {
        for (passed, binding) in self.links().enumerate() {
            if binding.name == name {
                return binding.value.get();
            } else if passed >= INDEX_SPACING && binding.depth % INDEX_SPACING == 0 {
                return binding.index.get_or_init(|| binding.rest.indexed_with(binding)).get(name.into());
            }
        }
        None
    }

    /// The index of `top`, whose rest this is. It extends the nearest one, and fills in those between.
    fn indexed_with(&self, top: &Binding) -> IntMap<Value> {
        let missing: Vec<&Binding> = self.links().take_while(|binding| binding.index.get().is_none()).collect();
        let nearest = self.links().nth(missing.len()).and_then(|binding| binding.index.get());
        let mut index = nearest.cloned().unwrap_or_default();
        for binding in missing.into_iter().rev() {
            binding.add_to(&mut index);
            if binding.depth % INDEX_SPACING == 0 {
                binding.index.get_or_init(|| index.clone());
            }
        }
        top.add_to(&mut index);
        index
    }

    /// The latest first.
    pub fn bindings(&self) -> impl Iterator<Item = (Name, &Value)> {
        self.links().filter_map(|binding| Some((binding.name, binding.value.get()?)))
    }

    fn with_recursive(self, name: Name, parameter: Name, body: Rc<Expr>, recursion: Recursion) -> Environment {
        if recursion == Recursion::Closures {
            let closure = Closure { own_name: Some(name), parameter, body, environment: self.clone() };
            return self.with(name, Value::closure(closure));
        }
        let cycle = self.with(name, OnceCell::new());
        if let Some(binding) = &cycle.0 {
            binding.value.get_or_init(|| {
                Value::closure(Closure { own_name: None, parameter, body, environment: cycle.clone() })
            });
        }
        cycle
    }
}

/// A rule that waits for the value of one of its premises.
enum Pending {
    Argument(Rc<Expr>, Environment),
    Apply(Value),
    Second(Rc<Expr>, Environment),
    Pair(Value),
    Let(Name, Rc<Expr>, Environment),
    If(Rc<Expr>, Rc<Expr>, Environment),
}

enum Next {
    Evaluate(Rc<Expr>, Environment),
    Return(Value),
}

pub fn evaluate(program: &Rc<Expr>, recursion: Recursion, monitor: &mut Monitor) -> Evaluated<Value> {
    let (mut pending, mut next) = (Vec::new(), Next::Evaluate(program.clone(), Environment::default()));
    loop {
        next = match next {
            Next::Evaluate(expr, environment) => {
                monitor.step(pending.len())?;
                enter(&expr, environment, recursion, &mut pending)?
            }
            Next::Return(value) => {
                let Some(rule) = pending.pop() else { return Ok(value) };
                let shown = || value.sketch(limits::TRACE_DEPTH, &|_| "<fun>");
                monitor.run.trace(|| format!("{:>4}  {:<8}  {}", pending.len(), rule.awaited(), shown()));
                resume(rule, value, &mut pending, monitor)?
            }
        }
    }
}

impl Pending {
    fn awaited(&self) -> &'static str {
        match self {
            Pending::Argument(..) => "function",
            Pending::Apply(_) => "argument",
            Pending::Second(..) => "first",
            Pending::Pair(_) => "second",
            Pending::Let(..) => "let",
            Pending::If(..) => "test",
        }
    }
}

fn enter(expr: &Expr, environment: Environment, recursion: Recursion, pending: &mut Vec<Pending>) -> Evaluated<Next> {
    let (first, rule) = match expr {
        Expr::Constant(constant) => return Ok(Next::Return(Value::Constant(constant.clone()))),
        Expr::Name(wanted) => {
            return Ok(Next::Return(or_stuck(environment.get(*wanted))?.clone()));
        }
        Expr::Lambda(parameter, body) => {
            let closure = Closure { own_name: None, parameter: *parameter, body: body.clone(), environment };
            return Ok(Next::Return(Value::closure(closure)));
        }
        Expr::LetRec { function, parameter, body, rest } => {
            let environment = environment.with_recursive(*function, *parameter, body.clone(), recursion);
            return Ok(Next::Evaluate(rest.clone(), environment));
        }
        Expr::Apply(function, argument) => (function, Pending::Argument(argument.clone(), environment.clone())),
        Expr::Pair(first, second) => (first, Pending::Second(second.clone(), environment.clone())),
        Expr::Let(name, value, rest) => (value, Pending::Let(*name, rest.clone(), environment.clone())),
        Expr::If(test, yes, no) => (test, Pending::If(yes.clone(), no.clone(), environment.clone())),
    };
    pending.push(rule);
    Ok(Next::Evaluate(first.clone(), environment))
}

fn resume(rule: Pending, value: Value, pending: &mut Vec<Pending>, monitor: &mut Monitor) -> Evaluated<Next> {
    Ok(match (rule, value) {
        (Pending::Argument(argument, environment), function) => {
            pending.push(Pending::Apply(function));
            Next::Evaluate(argument, environment)
        }
        (Pending::Apply(Value::Closure(closure)), argument) => {
            let itself = |environment: Environment, name| environment.with(name, Value::Closure(closure.clone()));
            let environment = closure.own_name.into_iter().fold(closure.environment.clone(), itself);
            Next::Evaluate(closure.body.clone(), environment.with(closure.parameter, argument))
        }
        (Pending::Apply(Value::Constant(operator)), argument) => Next::Return(monitor.apply(&operator, &argument)?),
        (Pending::Second(second, environment), first) => {
            pending.push(Pending::Pair(first));
            Next::Evaluate(second, environment)
        }
        (Pending::Pair(first), second) => Next::Return(Value::pair(first, second)),
        (Pending::Let(name, rest, environment), value) => Next::Evaluate(rest, environment.with(name, value)),
        (Pending::If(yes, no, environment), Value::Constant(Constant::Bool(test))) => {
            Next::Evaluate(if test { yes } else { no }, environment)
        }
        (Pending::Apply(Value::Pair(_)) | Pending::If(..), _) => return stuck(),
    })
}
