//! Environments of the interpreter. A group is bound once, and to the environment outside it, so none is cyclic.

use crate::coma::program::{Expr, Group, Signature};
use crate::logic::eval::Variables;
use crate::logic::int_map::IntMap;
use crate::logic::term::Var;
use crate::logic::types::Id;
use crate::logic::value::Value;
use crate::source::{Name, Span};
use std::cell::RefCell;
use std::rc::Rc;

pub struct Definition<'p> {
    pub group: &'p Group,
    pub top_level: bool,
    outside: Environment<'p>,
}

#[derive(Clone)]
pub enum Callable<'p> {
    /// `named_at` is where it was passed as an argument, and the site of the code there.
    Member { definition: Rc<Definition<'p>>, index: usize, named_at: Option<(Span, Option<Span>)> },
    /// An argument that is not a name. It reads references when it is called.
    Deferred(&'p Expr, Environment<'p>),
    /// An outcome of the entry.
    Exit(Name),
}

#[derive(Clone)]
pub enum Slot<'p> {
    Type,
    Value(Value),
    Cell(Rc<RefCell<Value>>),
    Handler(Callable<'p>),
    Group(Rc<Definition<'p>>),
}

impl Slot<'_> {
    pub fn read(&self) -> Option<Value> {
        match self {
            Slot::Value(value) => Some(value.clone()),
            Slot::Cell(cell) => Some(cell.borrow().clone()),
            _ => None,
        }
    }
}

#[derive(Clone, Default)]
pub struct Environment<'p> {
    slots: IntMap<Slot<'p>>,
    /// The call that entered this top-level handler, while above its barriers, and once below them.
    pub site: Option<Span>,
    pub hidden_site: Option<Span>,
    /// A barrier here hides nothing from that call: it is under an opening one, or in a local definition.
    pub exposed: bool,
}

impl Variables for Environment<'_> {
    fn value(&self, var: Var) -> Option<Value> {
        self.slots.get(var.id.0)?.read()
    }
}

impl<'p> Environment<'p> {
    /// That of a member's body.
    pub fn inside(definition: &Rc<Definition<'p>>) -> Environment<'p> {
        let mut environment = definition.outside.clone();
        if definition.group.recursive {
            environment.set(definition.group.handlers[0].signature.id, Slot::Group(definition.clone()));
        }
        environment
    }

    pub fn set(&mut self, id: Id, slot: Slot<'p>) {
        self.slots.insert(id.0, slot);
    }

    pub fn slot(&self, id: Id) -> &Slot<'p> {
        self.slots.get(id.0).expect("a typed program binds what it uses")
    }

    pub fn write(&self, reference: Var, value: Value) {
        let Slot::Cell(cell) = self.slot(reference.id) else { unreachable!("only references are written") };
        cell.replace(value);
    }

    pub fn define(&mut self, group: &'p Group, top_level: bool) {
        let definition = Rc::new(Definition { group, top_level, outside: self.clone() });
        self.set(group.handlers[0].signature.id, Slot::Group(definition));
    }

    pub fn member(&self, key: Id, index: usize) -> Callable<'p> {
        let Slot::Group(definition) = self.slot(key) else { unreachable!("a group is bound under its first member") };
        Callable::Member { definition: definition.clone(), index, named_at: None }
    }

    pub fn outcome(&self, id: Id) -> Callable<'p> {
        let Slot::Handler(handler) = self.slot(id) else { unreachable!("an outcome is bound to a handler") };
        handler.clone()
    }

    pub fn bind_parameters(&mut self, signature: &Signature, arguments: Vec<Slot<'p>>) {
        signature.parameters.iter().zip(arguments).for_each(|(parameter, argument)| self.set(parameter.id(), argument));
    }
}
