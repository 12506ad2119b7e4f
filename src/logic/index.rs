//! What each name refers to. Checkers say so as they resolve names, at no cost unless [`record`] is listening.

use super::symbol::{Symbol, SymbolKind};
use super::syntax::Ident;
use super::term::{Term, TermKind, Var};
use super::types::{Id, Type};
use crate::source::{Name, Span};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable,
    Parameter,
    /// Of the logic, or of a functional language.
    Function,
    /// A procedure, a handler or a node.
    Procedure,
    Type,
    Constructor,
    Field,
    /// An axiom, a lemma or a goal.
    Claim,
    Module,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Name,
    pub kind: Kind,
    /// Its name and type, as the language writes them.
    pub description: String,
}

/// Definitions go by the span of their name, which may be in any file.
#[derive(Default)]
pub struct Index {
    pub definitions: FxHashMap<Span, Definition>,
    /// From a use to its definition.
    pub references: FxHashMap<Span, Span>,
    variables: FxHashMap<Id, Span>,
}

thread_local! {
    static RECORDING: RefCell<Option<Index>> = const { RefCell::new(None) };
}

/// Puts the earlier listener back, after a panic too.
struct Restore(Option<Index>);

impl Drop for Restore {
    fn drop(&mut self) {
        RECORDING.set(self.0.take());
    }
}

/// Runs `work`, and returns what it said about names on this thread.
pub fn record<T>(work: impl FnOnce() -> T) -> (T, Index) {
    let _restore = Restore(RECORDING.replace(Some(Index::default())));
    let result = work();
    (result, RECORDING.take().unwrap_or_default())
}

/// Runs `work` with nobody listening.
pub fn unrecorded<T>(work: impl FnOnce() -> T) -> T {
    let _restore = Restore(RECORDING.take());
    work()
}

pub fn is_recording() -> bool {
    RECORDING.with_borrow(Option::is_some)
}

fn with_index(change: impl FnOnce(&mut Index)) {
    RECORDING.with_borrow_mut(|index| index.as_mut().map(change));
}

/// `name` is a binder. A later call for the same span replaces the description.
pub fn define(name: Ident, kind: Kind, describe: impl FnOnce() -> String) {
    if is_recording() {
        let definition = Definition { name: name.name, kind, description: describe() };
        with_index(|index| drop(index.definitions.insert(name.span, definition)));
    }
}

/// The name at `at` means the binder at `definition`.
pub fn refer(at: Span, definition: Span) {
    with_index(|index| {
        index.references.insert(at, definition);
    });
}

/// `var` stands for the binder `name`, as other variables may too.
pub fn bind(name: Ident, var: Var) {
    with_index(|index| {
        index.variables.insert(var.id, name.span);
        let plain = || Definition { name: name.name, kind: Kind::Variable, description: typed(name.name, var.ty) };
        index.definitions.entry(name.span).or_insert_with(plain);
    });
}

pub fn refer_to_variable(at: Span, var: Var) {
    with_index(|index| {
        if let Some(&definition) = index.variables.get(&var.id) {
            index.references.insert(at, definition);
        }
    });
}

/// Gives their inferred types to the variables that `term` binds and uses.
pub fn settle(term: &Term) {
    with_index(|index| {
        term.walk(&mut |inner| {
            if let TermKind::Var(var) = inner.kind
                && let Some(&span) = index.variables.get(&var.id).filter(|&&span| term.span.contains(span))
                && let Some(definition) = index.definitions.get_mut(&span)
            {
                definition.description = typed(definition.name, var.ty);
            }
        })
    });
}

/// The name at `at` is `symbol`: a use of it, or its own binder.
pub fn refer_to_symbol(at: Span, symbol: Symbol) {
    let Some(span) = symbol.span.get() else { return };
    with_index(|index| {
        index.definitions.entry(span).or_insert_with(|| Definition::of(symbol));
        index.references.insert(at, span);
    });
}

fn typed(name: Name, ty: Type) -> String {
    format!("{name}: {ty}")
}

impl Definition {
    pub fn of(symbol: Symbol) -> Definition {
        let kind = match symbol.kind {
            SymbolKind::Constructor { .. } => Kind::Constructor,
            SymbolKind::Field(_) => Kind::Field,
            _ => Kind::Function,
        };
        let ty = symbol.parameters.iter().rfold(symbol.result, |result, &parameter| Type::arrow(parameter, result));
        Definition { name: symbol.name, kind, description: typed(symbol.name, ty) }
    }
}
