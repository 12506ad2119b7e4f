//! What the calculus runs on: environments, and a store of references.
//!
//! The store is passed along with each call, in place of pre-writes as parameters. The two agree, because a
//! reference outside a handler's pre-writes has the same value at every call as at its definition.

use super::site::Site;
use super::{Location, PathId};
use crate::logic::dag::{Environment, TermId};
use crate::logic::int_map::IntMap;
use crate::logic::term::Var;
use crate::logic::types::{Id, Type, TypeVar};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct HandlerId(pub usize);

#[derive(Clone, Copy)]
pub(super) enum Value {
    Type(Type),
    Term(TermId),
    Reference(Location),
    /// Switched on or off.
    Handler(HandlerId, bool),
}

#[derive(Clone, Default)]
pub(super) struct Context {
    /// Each value with the time at which it was bound.
    pub bindings: IntMap<(Value, u64)>,
    /// When `off` was applied: assertions are then hypotheses, and handlers bound earlier are off too. 0 if never.
    pub off_since: u64,
    /// The owner's call that led into this code, if the code is another top-level handler's.
    pub site: Option<Site>,
    /// The call whose contract is being checked.
    pub contract: Option<Site>,
    /// The handler that leaves this code to its callers.
    pub within: Option<Id>,
}

impl Context {
    pub fn is_on(&self) -> bool {
        self.off_since == 0
    }

    pub fn get(&self, id: Id) -> (Value, u64) {
        *self.bindings.get(id.0).expect("a typed program binds what it uses")
    }

    pub fn location(&self, reference: Var) -> Location {
        let (Value::Reference(location), _) = self.get(reference.id) else {
            unreachable!("only references are written")
        };
        location
    }

    pub fn type_of(&self, var: TypeVar) -> Option<Type> {
        if let Some(&(Value::Type(ty), _)) = self.bindings.get(var.id.0) { Some(ty) } else { None }
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub path: PathId,
    pub store: IntMap<TermId>,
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

pub(super) struct View<'a>(pub &'a Context, pub &'a State);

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
