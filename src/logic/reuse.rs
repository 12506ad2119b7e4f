//! Symbols and types are never freed, which lets them be `Copy`. So those of a released text serve again, for
//! declarations that are the same but for their place, and checking a file once more takes no more memory.
//!
//! Each is lent to one text at a time, so two live declarations never share one. Only its place ever changes.

use super::symbol::Symbol;
use super::types::{Type, TypeSymbol, TypeVar};
use crate::source::{FileId, Sources, Span};
use rustc_hash::FxHashMap;
use std::hash::Hash;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

/// Where a symbol or a type is declared; nowhere for those of tuples.
pub struct Site(Option<Mutex<Span>>);

impl Site {
    pub(super) fn new(span: Option<Span>) -> Site {
        Site(span.map(Mutex::new))
    }

    pub fn get(&self) -> Option<Span> {
        self.0.as_ref().map(|span| *span.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn is_none(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn move_to(&self, new: Span) {
        if let Some(span) = &self.0 {
            *span.lock().unwrap_or_else(PoisonError::into_inner) = new;
        }
    }
}

/// All that decides the shapes of a group of types.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct TypeGroup {
    pub text: String,
    pub standard: bool,
    /// What each type name in the text means outside the group: its parameters and its body.
    pub meanings: Vec<Option<(Vec<TypeVar>, Type)>>,
}

pub(super) struct Pool<K, T> {
    lent: FxHashMap<FileId, Vec<(K, T)>>,
    free: FxHashMap<K, Vec<T>>,
}

impl<K, T> Default for Pool<K, T> {
    fn default() -> Self {
        Pool { lent: FxHashMap::default(), free: FxHashMap::default() }
    }
}

impl<K: Eq + Hash, T: Clone> Pool<K, T> {
    /// Takes out a free one with this key that `fits`.
    pub fn take(&mut self, key: &K, fits: impl Fn(&T) -> bool) -> Option<T> {
        let free = self.free.get_mut(key)?;
        Some(free.swap_remove(free.iter().rposition(fits)?))
    }

    /// `item` belongs to `file` until that is released.
    pub fn lend(&mut self, file: FileId, key: K, item: T) -> T {
        self.lent.entry(file).or_default().push((key, item.clone()));
        item
    }

    fn release(&mut self, file: FileId) {
        for (key, item) in self.lent.remove(&file).unwrap_or_default() {
            self.free.entry(key).or_default().push(item);
        }
    }
}

/// They share one lock, so that a type and its members come free together.
#[derive(Default)]
pub(super) struct Pools {
    /// By a hash of the signature, and whether the symbol is a member of a type.
    pub symbols: Pool<(u64, bool), Symbol>,
    pub types: Pool<TypeGroup, Vec<TypeSymbol>>,
    pub type_variables: Pool<crate::source::Name, TypeVar>,
}

pub(super) fn pools() -> MutexGuard<'static, Pools> {
    static POOLS: LazyLock<Mutex<Pools>> = LazyLock::new(Mutex::default);
    POOLS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Frees what is declared in the texts that `sources` registered. Nothing that was checked from them may be used after.
pub fn release(sources: &Sources) {
    let mut pools = pools();
    for file in sources.own() {
        pools.symbols.release(file);
        pools.types.release(file);
        pools.type_variables.release(file);
    }
}
