//! Values as lowering knows them: scalars are terms of the logic, and functions are what is known of their results.

use crate::build::temporary;
use crate::frontend::sizes::size::SizeVar;
use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Definition, Lambda, VarId};
use crate::frontend::sizes::types::{Type, TypeVar};
use crate::logic::int_map::IntMap;
use crate::logic::term::{Term, Var};
use crate::logic::types::Type as Sort;
use crate::source::Span;
use std::rc::Rc;

/// What the source calls a value that it does not name.
pub(super) const UNNAMED: &str = "_";

/// A type whose variables have been replaced.
#[derive(Clone)]
pub(super) enum Shape {
    Int,
    Bool,
    /// A float, a complex, or a type variable of the definition being verified.
    Other(Sort),
    Single(Rc<Term>),
    Index(Rc<Term>),
    Arrow(Rc<[Shape; 2]>),
}

impl Shape {
    pub fn is_data(&self) -> bool {
        match self {
            Shape::Arrow(parts) => matches!(parts[0], Shape::Index(_)) && parts[1].is_data(),
            _ => true,
        }
    }

    pub fn is_refined(&self) -> bool {
        matches!(self, Shape::Single(_) | Shape::Index(_))
    }

    /// The shapes of all the arguments that it takes, and of what it then gives.
    pub fn domains(&self) -> (Vec<&Shape>, &Shape) {
        let mut domains = Vec::new();
        let mut result = self;
        while let Shape::Arrow(parts) = result {
            domains.push(&parts[0]);
            result = &parts[1];
        }
        (domains, result)
    }

    /// A new variable for each of those arguments.
    pub fn arguments(&self) -> Vec<Var> {
        self.domains().0.into_iter().map(|domain| domain.variable(UNNAMED)).collect()
    }

    fn sort(&self) -> Sort {
        match self {
            Shape::Int | Shape::Single(_) | Shape::Index(_) => Sort::int(),
            Shape::Bool => Sort::bool(),
            Shape::Other(sort) => *sort,
            Shape::Arrow(parts) => Sort::arrow(parts[0].sort(), parts[1].sort()),
        }
    }

    /// A new variable of this shape, for a value that the source calls `name`.
    pub fn variable(&self, name: &str) -> Var {
        if name == UNNAMED { temporary(self.sort()) } else { Var::fresh(name.into(), self.sort()) }
    }
}

#[derive(Clone)]
pub(super) enum Value<'p> {
    Int(Term),
    Bool(Term),
    /// What comes of floating-point arithmetic has no term.
    Other(Option<Term>),
    Function(Rc<Function<'p>>),
    /// A local definition that is computed at each use. One with a `barrier` is verified once instead.
    Deferred {
        definition: &'p Definition,
        env: Env<'p>,
        barrier: bool,
    },
}

pub(super) enum Function<'p> {
    /// With `checked`, an array whose every element has been shown to be safe.
    Closure {
        lambda: &'p Lambda,
        env: Env<'p>,
        checked: bool,
    },
    /// Known by its type; and for a verified definition by the contract among the parameters that `rest` still takes.
    Opaque {
        term: Option<Term>,
        shape: Rc<[Shape; 2]>,
        rest: Option<(&'p Lambda, Env<'p>)>,
    },
    /// A literal array, whose elements are safe.
    Table(Vec<Value<'p>>, Shape),
    Either {
        test: Term,
        sides: [Value<'p>; 2],
        result: Shape,
        alternatives: usize,
        safe: bool,
    },
    Coerced {
        inner: Value<'p>,
        from: [&'p Type; 2],
        to: [&'p Type; 2],
        env: Env<'p>,
        span: Span,
    },
}

impl<'p> Value<'p> {
    pub fn function(function: Function<'p>) -> Value<'p> {
        Value::Function(Rc::new(function))
    }

    /// The value that a term stands for, of which nothing is assumed.
    pub fn of(term: Term, shape: &Shape) -> Value<'p> {
        match shape {
            Shape::Int | Shape::Single(_) | Shape::Index(_) => Value::Int(term),
            Shape::Bool => Value::Bool(term),
            Shape::Other(_) => Value::Other(Some(term)),
            Shape::Arrow(shape) => {
                Value::function(Function::Opaque { term: Some(term), shape: shape.clone(), rest: None })
            }
        }
    }

    /// Whether it is already known that no use that its type allows can fail.
    pub fn is_safe(&self) -> bool {
        let Value::Function(function) = self else { return true };
        match &**function {
            Function::Closure { checked: safe, .. } | Function::Either { safe, .. } => *safe,
            Function::Opaque { rest, .. } => {
                rest.as_ref().is_none_or(|(lambda, _)| !lambda.body.has_clause(&|kind| kind != ClauseKind::Ensures))
            }
            Function::Table(..) => true,
            Function::Coerced { .. } => false,
        }
    }

    /// Whether it is a function of which more is known than a term.
    pub fn has_code(&self) -> bool {
        let Value::Function(function) = self else { return false };
        !matches!(**function, Function::Opaque { term: Some(_), rest: None, .. })
    }

    /// The term that stands for it, if it has one.
    pub fn term(&self) -> Option<&Term> {
        match self {
            Value::Int(term) | Value::Bool(term) => Some(term),
            Value::Other(term) => term.as_ref(),
            Value::Function(function) => match &**function {
                Function::Opaque { term, .. } => term.as_ref(),
                _ => None,
            },
            Value::Deferred { .. } => None,
        }
    }

    pub fn into_scalar(self) -> Term {
        let (Value::Int(term) | Value::Bool(term)) = self else {
            unreachable!("the types say that this is an integer or a boolean")
        };
        term
    }

    pub fn alternatives(&self) -> usize {
        let Value::Function(function) = self else { return 1 };
        if let Function::Either { alternatives, .. } = **function { alternatives } else { 1 }
    }
}

#[derive(Clone, Default)]
pub(super) struct Env<'p> {
    values: IntMap<Value<'p>>,
    sizes: IntMap<Rc<Term>>,
    types: IntMap<Shape>,
    /// Tells apart the times that a local definition is met, since the values around it may differ.
    expansions: IntMap<usize>,
    /// The variant of each recursive definition that is being verified.
    pub measures: IntMap<Vec<Term>>,
    /// Where the innermost definition was named: its precondition is reported there.
    pub site: Span,
    /// Where that definition is, if it is behind a barrier: its contract is all that is known of its result.
    pub callee: Option<Span>,
    /// The definition whose precondition is a hypothesis.
    pub verifying: Option<VarId>,
}

impl<'p> Env<'p> {
    pub fn value(&self, id: VarId) -> Option<&Value<'p>> {
        self.values.get(id.0.into())
    }

    pub fn with(&self, id: VarId, value: Value<'p>) -> Env<'p> {
        let mut env = self.clone();
        env.values.insert(id.0.into(), value);
        env
    }

    pub fn expansion(&self, definition: VarId) -> Option<usize> {
        self.expansions.get(definition.0.into()).copied()
    }

    pub fn expanding(&self, definition: VarId, number: usize) -> Env<'p> {
        let mut env = self.clone();
        env.expansions.insert(definition.0.into(), number);
        env
    }

    pub fn size(&self, variable: SizeVar) -> &Term {
        self.sizes.get(variable.0.into()).expect("a checked program binds its sizes")
    }

    pub fn set_size(&mut self, variable: SizeVar, value: Term) {
        self.sizes.insert(variable.0.into(), Rc::new(value));
    }

    pub fn ty(&self, variable: TypeVar) -> Option<&Shape> {
        self.types.get(variable.0.into())
    }

    pub fn set_type(&mut self, variable: TypeVar, shape: Shape) {
        self.types.insert(variable.0.into(), shape);
    }
}
