//! Puts handlers among the declarations of a logic, to make a checked module.

use super::code::{Definition, Label};
use super::elaborate::{self, Globals};
use super::logic::{Logic, Point};
use crate::coma::module::{Module, Owner, Subject};
use crate::coma::program::Global;
use crate::logic::syntax::Ident;
use crate::logic::typing::distinct;
use crate::source::{Result, Span};
use std::sync::Arc;

pub struct Builder {
    /// Its own copy, to which generated functions and goals may be added.
    pub logic: Logic,
    globals: Globals,
    groups: Vec<Placed>,
    /// The handlers of other files.
    imported: Vec<Owner>,
    trusting: bool,
}

/// A top-level group, as the owners that are its members.
pub(super) struct Placed {
    pub point: Point,
    pub members: Vec<Owner>,
}

/// A checked module. It displays as Coma that verifies with the same verdicts.
pub struct Built {
    pub module: Arc<Module>,
    pub(super) logic: Logic,
    /// In order of their points.
    pub(super) groups: Vec<Placed>,
}

impl Builder {
    pub fn new(logic: &Logic) -> Builder {
        Builder {
            logic: logic.clone(),
            globals: Globals::default(),
            groups: Vec::new(),
            imported: Vec::new(),
            trusting: false,
        }
    }

    /// Leaves the logic's goals and lemmas unproved, for a module that asks only about its handlers.
    pub fn trust_logic(&mut self) {
        self.trusting = true;
    }

    /// Checks and adds top-level handlers, which may call each other and those added before.
    /// They assume the facts before `point`, or before the point of a callee that comes later.
    pub fn define(&mut self, point: Point, definitions: Vec<Definition>) -> Result<()> {
        let names: Vec<_> = definitions.iter().map(|each| (each.label.clone(), each.owner)).collect();
        let point = point.min(self.logic.point());
        let (group, point) = elaborate::top_level(&self.logic, &mut self.globals, point, definitions)?;
        let group = Arc::new(group);
        let mut members = Vec::new();
        for (index, (label, owner)) in names.into_iter().enumerate() {
            let global = Global { group: group.clone(), index };
            self.globals.own.insert(label.id(), (global.clone(), point));
            let name = Ident::new(owner, label.span());
            members.push(Owner { name, facts: point.facts, subject: Subject::Handler(global) });
        }
        self.groups.push(Placed { point, members });
        Ok(())
    }

    /// Adds handlers that are verified with another file, so that code here may call them.
    pub fn define_imported(&mut self, point: Point, definitions: Vec<Definition>) -> Result<()> {
        self.define(point, definitions)?;
        self.imported.extend(self.groups.pop().into_iter().flat_map(|placed| placed.members));
        Ok(())
    }

    /// Says that the checks at these places are part of some precondition, so that nobody is warned of them.
    pub fn cover(&mut self, places: impl IntoIterator<Item = Span>) {
        self.logic.module.covered.extend(places);
    }

    /// The checked form of a handler that has been added.
    pub fn global(&self, label: &Label) -> Option<&Global> {
        self.globals.own.get(&label.id()).map(|(global, _)| global)
    }

    pub fn finish(self) -> Built {
        let Builder { logic, mut groups, imported, trusting, .. } = self;
        groups.sort_by_key(|placed| placed.point);
        let mut module = logic.module.clone();
        if !imported.is_empty() {
            // Audits list the handlers of the modules that are used.
            module.used.push(Arc::new(Module { owners: imported, ..Module::new(None, false) }));
        }
        let goals = std::mem::take(&mut module.owners);
        let mut goals = goals.into_iter().enumerate().filter(|_| !trusting).peekable();
        for Placed { point, members } in &groups {
            while let Some((_, goal)) = goals.next_if(|(index, _)| *index < point.owners) {
                module.owners.push(goal);
            }
            module.owners.extend(members.iter().cloned());
        }
        module.owners.extend(goals.map(|(_, goal)| goal));
        module.has_namesakes = distinct(module.owners.iter().map(|owner| owner.name), "").is_err();
        Built { module: Arc::new(module), logic, groups }
    }
}
