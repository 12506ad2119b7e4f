//! The variables of a procedure, at each moment that a formula can speak of.

use super::super::program::{Local, Parameter, Variable};
use crate::logic::term::{Term, TermKind, Var};
use crate::logic::types::Id;
use crate::source::{Diagnostic, Name, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Which value a variable's name stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    Now,
    /// For a parameter, the one at the call.
    Entry,
    /// What the caller sees: a reference's final value, and the initial value of any other parameter.
    Exit,
    Label(Id, Name),
}

/// What may be amiss at some point, on any way that leads there.
#[derive(Clone, Default)]
pub struct Flow {
    /// A field has been assigned since the invariant was last known.
    pub broken: Vec<Local>,
    /// Results of a generic type that hold an arbitrary value.
    pub unassigned: Vec<Id>,
}

impl Flow {
    pub fn merge(&mut self, other: Flow) {
        other.broken.into_iter().for_each(|variable| self.break_invariant(variable));
        self.unassigned.retain(|id| !other.unassigned.contains(id));
        self.unassigned.extend(other.unassigned);
    }

    pub fn break_invariant(&mut self, variable: Local) {
        if !self.broken.iter().any(|known| known.var.id == variable.var.id) {
            self.broken.push(variable);
        }
    }

    pub fn overwrite(&mut self, id: Id) {
        self.broken.retain(|known| known.var.id != id);
        self.unassigned.retain(|known| *known != id);
    }
}

#[derive(Default)]
pub struct Variables {
    pub all: Vec<Local>,
    by_id: FxHashMap<Id, Local>,
    pub parameters: Vec<Parameter>,
    positions: FxHashMap<Id, usize>,
    /// For each label in scope, the variables that are read there, each after its copy.
    pub labels: FxHashMap<Id, Vec<(Local, Local)>>,
    copies: FxHashSet<Id>,
    pub flow: Flow,
    /// The procedure may make a value of one of its type variables that it was not given.
    pub invents: bool,
}

impl Variables {
    pub fn add(&mut self, variable: Variable) -> Local {
        let variable = Arc::new(variable);
        self.by_id.insert(variable.var.id, variable.clone());
        self.all.push(variable.clone());
        variable
    }

    pub fn add_parameter(&mut self, parameter: Parameter) {
        self.positions.insert(parameter.variable.var.id, self.parameters.len());
        self.parameters.push(parameter);
    }

    pub fn get(&self, id: Id) -> Option<&Local> {
        self.by_id.get(&id)
    }

    pub fn parameter(&self, id: Id) -> Option<&Parameter> {
        self.positions.get(&id).map(|&position| &self.parameters[position])
    }

    pub fn may_be_broken(&self, id: Id) -> bool {
        self.copies.contains(&id) || self.flow.broken.iter().any(|variable| variable.var.id == id)
    }

    /// The variable that holds the value of `var` at that moment.
    pub fn read(&mut self, var: Var, moment: Moment, span: Span) -> Result<Local> {
        let no_value = || Diagnostic::error(span, format!("`{0}` is a label: write `x at {0}`", var.name));
        let variable = self.get(var.id).ok_or_else(no_value)?.clone();
        self.invents |= moment != Moment::Exit && self.flow.unassigned.contains(&var.id);
        match (moment, self.parameter(var.id)) {
            (Moment::Entry, Some(parameter)) => Ok(parameter.old().clone()),
            (Moment::Exit, Some(parameter)) if !parameter.reference => Ok(parameter.old().clone()),
            (Moment::Label(label, _), None) if var.id > label => {
                let error = Diagnostic::error(span, format!("`{}` is declared after the label", var.name));
                Err(error.with_related(variable.span, "declared here"))
            }
            (Moment::Label(label, name), _) => Ok(self.copy(variable, label, name)),
            _ => Ok(variable),
        }
    }

    fn copy(&mut self, variable: Local, label: Id, label_name: Name) -> Local {
        let mut known = self.labels.get(&label).into_iter().flatten();
        if let Some((copy, _)) = known.find(|(_, original)| original.var.id == variable.var.id) {
            return copy.clone();
        }
        let name = Name::new(&format!("{} at {label_name}", variable.var.name));
        let holds = Term::formula(TermKind::Bool(true), variable.span);
        let copy =
            self.add(Variable { var: Var::fresh(name, variable.var.ty), shown: true, ghost: true, holds, ..*variable });
        self.copies.insert(copy.var.id);
        self.labels.entry(label).or_default().push((copy.clone(), variable));
        copy
    }
}
