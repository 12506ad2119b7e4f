//! The names in scope in a module, for one kind of thing: types, functions or handlers.

use super::syntax::{Ident, Path, Use, UseMode};
use crate::source::{Diagnostic, Name, Result, Span};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

#[derive(Clone)]
pub struct Namespace<T> {
    /// Oldest first: the last shadows the others, unless types tell them apart.
    visible: FxHashMap<(Option<Name>, Name), SmallVec<[T; 1]>>,
    own: FxHashMap<Name, Span>,
    exported: Vec<(Name, T)>,
    /// The modules that this one uses. As in Why3, those that use it can name them too.
    used: Vec<Qualified<T>>,
    inherited: Vec<Qualified<T>>,
}

/// A module's names, behind a qualifier.
type Qualified<T> = (Option<Name>, Arc<[(Name, T)]>);

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        Namespace {
            visible: FxHashMap::default(),
            own: FxHashMap::default(),
            exported: Vec::new(),
            used: Vec::new(),
            inherited: Vec::new(),
        }
    }
}

impl<T: Clone> Namespace<T> {
    /// Adds a name of the module's own. An operator joins those of its spelling; any other name hides them.
    pub fn declare(&mut self, name: Ident, value: T) -> Result<()> {
        if let Some(first) = self.own.insert(name.name, name.span) {
            let message = format!("`{}` is already defined in this module", name.name);
            return Err(Diagnostic::error(name.span, message).with_related(first, "first defined here"));
        }
        let candidates = self.visible.entry((None, name.name)).or_default();
        if !super::printer::is_operator(name.name) {
            candidates.clear();
        }
        candidates.push(value.clone());
        self.exported.push((name.name, value));
        Ok(())
    }

    pub fn import(&mut self, from: &Namespace<T>, how: &Use) {
        let qualifier = how.alias.or(how.path.last().copied());
        let unqualified = how.alias.is_none() || how.mode != UseMode::Plain;
        self.visible.reserve(2 * from.exported.len());
        for (name, value) in &from.exported {
            self.visible.entry((qualifier, *name)).or_default().push(value.clone());
            if unqualified {
                self.visible.entry((None, *name)).or_default().push(value.clone());
            }
        }
        self.used.push((qualifier, from.exported.as_slice().into()));
        self.inherited.extend(from.used.iter().filter(|_| unqualified).cloned());
        if how.mode == UseMode::Export {
            self.used.extend(from.used.iter().cloned());
            self.exported.extend(from.exported.iter().cloned());
        }
    }

    pub fn candidates(&self, path: Path) -> &[T] {
        self.visible.get(&(path.module, path.name)).map(SmallVec::as_slice).unwrap_or_else(|| {
            let modules = self.inherited.iter().filter(|(qualifier, _)| *qualifier == path.module);
            let found = modules.flat_map(|(_, names)| names.iter()).rfind(|(name, _)| *name == path.name);
            found.map_or(&[], |(_, value)| std::slice::from_ref(value))
        })
    }

    pub fn get(&self, path: Path) -> Option<&T> {
        self.candidates(path).last()
    }

    /// What the module offers to those that use it.
    pub fn exported(&self) -> &[(Name, T)] {
        &self.exported
    }

    /// The error for a name that is neither here nor among `locals`.
    pub fn unknown(&self, what: &str, path: Path, locals: impl Iterator<Item = Name>) -> Diagnostic {
        let error = Diagnostic::error(path.span, format!("unknown {what} `{}`", path.to_string().replace(' ', "")));
        let modules = || self.visible.keys().filter_map(|(module, _)| *module);
        if let Some(module) = path.module.filter(|&module| modules().all(|known| known != module)) {
            return error.with_help(format!("no `use` brings in a module `{module}` that has it"));
        }
        let siblings = self.visible.keys().filter(|(module, _)| *module == path.module).map(|(_, name)| *name);
        error.with_suggestion(&path.name, siblings.chain(locals).map(Name::as_str))
    }
}
