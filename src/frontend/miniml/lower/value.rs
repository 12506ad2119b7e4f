//! What an expression evaluates to while it is translated, and what its variables stand for.

use crate::build::{Label, Terms};
use crate::frontend::miniml::operator::Operator;
use crate::frontend::miniml::program::{Function, Group, VariableId};
use crate::logic::int_map::IntMap;
use crate::logic::term::Term;
use crate::logic::types::{Head, Type};
use crate::source::{Name, Span};
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'p> {
    Term(Term),
    Pair(Box<[Value<'p>; 2]>),
    Operator(Operator, Span),
    /// A handler that takes one argument, with the function that it stands for, if that is known.
    Handler(Label, Option<Rc<Value<'p>>>),
    Partial(Rc<Partial<'p>>),
    Specified(Box<Specified>),
    /// The first function if the test holds, and otherwise the second.
    Either(Term, Rc<[Value<'p>; 2]>),
}

/// A function that takes all its parameters at once, and the arguments that it has so far.
#[derive(Clone)]
pub struct Partial<'p> {
    pub known: Known<'p>,
    pub env: Env<'p>,
    /// Of its use.
    pub span: Span,
    pub types: Vec<Type>,
    pub arguments: Vec<(Value<'p>, Type)>,
}

#[derive(Clone)]
pub struct Known<'p> {
    pub function: &'p Function,
    /// `None` for a `fun`, and for a copy made for one use.
    pub group: Option<&'p Group>,
    /// Without a handler, it is expanded at each call.
    pub label: Option<Label>,
    /// Within its own recursion, the variant on entry.
    pub measure: Vec<Term>,
}

/// A function as the logic knows it. Both terms take all its arguments.
#[derive(Clone)]
pub struct Specified {
    pub name: Name,
    pub result: Term,
    pub safe: Term,
}

impl Known<'_> {
    pub fn has_barrier(&self) -> bool {
        self.group.is_some_and(Group::has_barrier)
    }
}

/// It is persistent, so that a function can keep the one around it.
#[derive(Clone, Default)]
pub struct Env<'p> {
    values: IntMap<Value<'p>>,
    functions: IntMap<Known<'p>>,
    /// What the generics of the definitions being translated stand for.
    pub instances: IntMap<Type>,
}

fn key(hole: Type) -> Option<u64> {
    if let Head::Hole(index) = hole.head { Some(index.into()) } else { None }
}

impl<'p> Env<'p> {
    pub fn value(&self, id: VariableId) -> Option<&Value<'p>> {
        self.values.get(id.0.into())
    }

    pub fn bind(&mut self, id: VariableId, value: Value<'p>) {
        self.values.insert(id.0.into(), value);
    }

    pub fn function(&self, id: VariableId) -> Option<&Known<'p>> {
        self.functions.get(id.0.into())
    }

    pub fn define(&mut self, id: VariableId, known: Known<'p>) {
        self.functions.insert(id.0.into(), known);
    }

    pub fn instance(&self, hole: Type) -> Option<Type> {
        self.instances.get(key(hole)?).copied()
    }

    pub fn instantiate(&mut self, generics: &[Type], types: &[Type]) {
        for (&hole, &ty) in generics.iter().zip(types) {
            key(hole).into_iter().for_each(|key| self.instances.insert(key, ty));
        }
    }
}

impl<'p> Value<'p> {
    pub fn pair(first: Value<'p>, second: Value<'p>) -> Value<'p> {
        Value::Pair(Box::new([first, second]))
    }

    /// Of a value whose type holds no function.
    pub fn data(self, terms: Terms) -> Term {
        match self {
            Value::Term(term) => term,
            Value::Pair(parts) => terms.tuple(parts.map(|part| part.data(terms)).into()),
            _ => unreachable!("its type holds no function"),
        }
    }

    /// Whether it holds a function of which only the handler is known.
    pub fn is_opaque(&self) -> bool {
        match self {
            Value::Handler(_, source) => source.is_none(),
            Value::Pair(parts) => parts.iter().any(Value::is_opaque),
            Value::Either(_, sides) => sides.iter().any(Value::is_opaque),
            _ => false,
        }
    }
}
