//! Environments of a run. A group is bound once, and to the environment outside it, so none is cyclic.

use crate::coma::program::{Expr, Group, Signature};
use crate::logic::int_map::IntMap;
use crate::logic::term::Var;
use crate::logic::types::{Id, Type};
use crate::source::{Name, Span};
use std::rc::Rc;

/// What variables and references hold.
pub trait Contents: Clone {
    type Cell: Clone;
}

pub struct Definition<'p, V: Contents> {
    pub group: &'p Group,
    pub top_level: bool,
    outside: Environment<'p, V>,
}

#[derive(Clone)]
pub enum Callable<'p, V: Contents> {
    /// `named_at` is where it was passed as an argument, and the site of the code there.
    Member { definition: Rc<Definition<'p, V>>, index: usize, named_at: Option<(Span, Option<Span>)> },
    /// An argument that is not a name. It reads references when it is called.
    Deferred(&'p Expr, Environment<'p, V>),
    /// An outcome of the entry.
    Exit(Name),
}

#[derive(Clone)]
pub enum Slot<'p, V: Contents> {
    Type(Type),
    Value(V),
    Cell(V::Cell),
    Handler(Callable<'p, V>),
    Group(Rc<Definition<'p, V>>),
}

#[derive(Clone)]
pub struct Environment<'p, V: Contents> {
    slots: IntMap<Slot<'p, V>>,
    /// The call that entered this top-level handler, while above its barriers, and once below them.
    pub site: Option<Span>,
    pub hidden_site: Option<Span>,
    /// A barrier here hides nothing from that call: it is under an opening one, or in a local definition.
    pub exposed: bool,
}

impl<V: Contents> Default for Environment<'_, V> {
    fn default() -> Self {
        Environment { slots: IntMap::default(), site: None, hidden_site: None, exposed: false }
    }
}

impl<'p, V: Contents> Environment<'p, V> {
    /// That of a member's body.
    pub fn inside(definition: &Rc<Definition<'p, V>>) -> Self {
        let mut environment = definition.outside.clone();
        if definition.group.recursive {
            environment.set(definition.group.handlers[0].signature.id, Slot::Group(definition.clone()));
        }
        environment
    }

    pub fn set(&mut self, id: Id, slot: Slot<'p, V>) {
        self.slots.insert(id.0, slot);
    }

    pub fn get(&self, id: Id) -> Option<&Slot<'p, V>> {
        self.slots.get(id.0)
    }

    pub fn slot(&self, id: Id) -> &Slot<'p, V> {
        self.get(id).expect("a typed program binds what it uses")
    }

    pub fn cell(&self, reference: Var) -> &V::Cell {
        let Slot::Cell(cell) = self.slot(reference.id) else { unreachable!("only references are written") };
        cell
    }

    /// `ty`, with the types that handlers were given in place of their parameters.
    pub fn ty(&self, ty: Type) -> Type {
        ty.substitute(&|var| if let Some(&Slot::Type(given)) = self.get(var.id) { Some(given) } else { None })
    }

    /// Whether this is the entry's own code, and not that of a top-level handler that it called.
    pub fn is_entrys(&self) -> bool {
        self.site.or(self.hidden_site).is_none()
    }

    pub fn define(&mut self, group: &'p Group, top_level: bool) {
        let definition = Rc::new(Definition { group, top_level, outside: self.clone() });
        self.set(group.handlers[0].signature.id, Slot::Group(definition));
    }

    pub fn definition(&self, key: Id) -> Rc<Definition<'p, V>> {
        let Slot::Group(definition) = self.slot(key) else { unreachable!("a group is bound under its first member") };
        definition.clone()
    }

    pub fn outcome(&self, id: Id) -> Callable<'p, V> {
        let Slot::Handler(handler) = self.slot(id) else { unreachable!("an outcome is bound to a handler") };
        handler.clone()
    }

    pub fn bind_parameters(&mut self, signature: &Signature, arguments: Vec<Slot<'p, V>>) {
        signature.parameters.iter().zip(arguments).for_each(|(parameter, argument)| self.set(parameter.id(), argument));
    }
}
