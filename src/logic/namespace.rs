//! The names in scope in a module, for one kind of thing: types, functions or handlers.

use super::syntax::{Ident, Path, Use, UseMode};
use crate::source::{Diagnostic, Name, Result, Span};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::{Arc, OnceLock};

/// An import shares the other module's table, so it costs the same however many names that has.
#[derive(Clone)]
pub struct Namespace<T> {
    own: FxHashMap<Name, Own<T>>,
    /// Oldest first: the last shadows the others, unless types tell them apart.
    imports: Vec<Import<T>>,
    exported: Vec<(Name, T)>,
    /// `exported` by name, made at the first import.
    table: OnceLock<Table<T>>,
    /// The modules that this one uses. As in Why3, those that use it can name them too.
    used: Vec<Qualified<T>>,
    inherited: Vec<Qualified<T>>,
    /// For the names that nothing here gives a meaning.
    fallback: Option<Arc<Namespace<T>>>,
}

#[derive(Clone)]
struct Own<T> {
    span: Span,
    value: T,
    earlier_imports: usize,
}

#[derive(Clone)]
struct Import<T> {
    qualifier: Option<Name>,
    unqualified: bool,
    table: Table<T>,
}

/// Each name's meanings, oldest first.
type Table<T> = Arc<FxHashMap<Name, SmallVec<[T; 1]>>>;

/// A module's names, behind a qualifier.
type Qualified<T> = (Option<Name>, Table<T>);

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        let (own, imports, exported, table, used, inherited) = Default::default();
        Namespace { own, imports, exported, table, used, inherited, fallback: None }
    }
}

impl<T> Import<T> {
    fn serves(&self, module: Option<Name>) -> bool {
        self.qualifier == module || (self.unqualified && module.is_none())
    }
}

fn imported<T>(imports: &[Import<T>], path: Path) -> impl DoubleEndedIterator<Item = &T> {
    let serving = imports.iter().filter(move |import| import.serves(path.module));
    serving.filter_map(move |import| import.table.get(&path.name)).flatten()
}

impl<T: Clone> Namespace<T> {
    /// Adds a name of the module's own. An operator joins those of its spelling; any other name hides them.
    pub fn declare(&mut self, name: Ident, value: T) -> Result<()> {
        if let Some(first) = self.own.get(&name.name) {
            let message = format!("`{}` is already defined in this module", name.name);
            return Err(Diagnostic::error(name.span, message).with_related(first.span, "first defined here"));
        }
        self.own.insert(name.name, Own { span: name.span, value: value.clone(), earlier_imports: self.imports.len() });
        self.exported.push((name.name, value));
        self.table.take();
        Ok(())
    }

    pub fn import(&mut self, from: &Namespace<T>, how: &Use) {
        let qualifier = how.alias.or(how.path.last().copied());
        let unqualified = how.alias.is_none() || how.mode != UseMode::Plain;
        if !from.exported.is_empty() {
            self.imports.push(Import { qualifier, unqualified, table: from.table().clone() });
            self.used.push((qualifier, from.table().clone()));
        }
        self.inherited.extend(from.used.iter().filter(|_| unqualified).cloned());
        if how.mode == UseMode::Export {
            self.used.extend(from.used.iter().cloned());
            self.exported.extend(from.exported.iter().cloned());
            self.table.take();
        }
    }

    pub fn fall_back_on(&mut self, other: &Namespace<T>) {
        self.fallback = Some(Arc::new(other.clone()));
    }

    fn table(&self) -> &Table<T> {
        self.table.get_or_init(|| {
            let mut table = FxHashMap::<_, SmallVec<_>>::default();
            self.exported.iter().for_each(|(name, value)| table.entry(*name).or_default().push(value.clone()));
            Arc::new(table)
        })
    }

    /// Oldest first.
    fn visible(&self, path: Path) -> impl DoubleEndedIterator<Item = &T> {
        let own = if path.module.is_none() { self.own.get(&path.name) } else { None };
        let (earlier, later) = self.imports.split_at(own.map_or(0, |own| own.earlier_imports));
        let earlier = if own.is_some() && super::printer::is_operator(path.name) { earlier } else { &[] };
        imported(earlier, path).chain(own.map(|own| &own.value)).chain(imported(later, path))
    }

    fn inherited(&self, path: Path) -> Option<&T> {
        let modules = self.inherited.iter().rev().filter(|(qualifier, _)| *qualifier == path.module);
        modules.filter_map(|(_, table)| table.get(&path.name)?.last()).next()
    }

    /// All that the path may mean, oldest first.
    pub fn candidates(&self, path: Path) -> SmallVec<[T; 4]> {
        let mut candidates = SmallVec::new();
        self.visible(path).for_each(|value| candidates.push(value.clone()));
        if candidates.is_empty() {
            candidates.extend(self.inherited(path).cloned());
        }
        match &self.fallback {
            Some(fallback) if candidates.is_empty() => fallback.candidates(path),
            _ => candidates,
        }
    }

    pub fn get(&self, path: Path) -> Option<&T> {
        self.visible(path).next_back().or_else(|| self.inherited(path)).or_else(|| self.fallback.as_ref()?.get(path))
    }

    /// What the module offers to those that use it.
    pub fn exported(&self) -> &[(Name, T)] {
        &self.exported
    }

    /// The error for a name that is neither here nor among `locals`.
    pub fn unknown(&self, what: &str, path: Path, locals: impl Iterator<Item = Name>) -> Diagnostic {
        let error = Diagnostic::error(path.span, format!("unknown {what} `{}`", path.to_string().replace(' ', "")));
        let mut serving = self.imports.iter().filter(|import| import.serves(path.module)).peekable();
        if let (Some(module), None) = (path.module, serving.peek()) {
            return error.with_help(format!("no `use` brings in a module `{module}` that has it"));
        }
        let own = self.own.keys().filter(|_| path.module.is_none());
        let siblings = serving.flat_map(|import| import.table.keys()).chain(own).copied();
        error.with_suggestion(&path.name, siblings.chain(locals).map(Name::as_str))
    }
}
