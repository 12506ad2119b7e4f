//! Local names, with constant-time look-up however deep the scopes nest.

use crate::source::Name;
use rustc_hash::FxHashMap;

pub struct Scoped<T, K = Name> {
    current: FxHashMap<K, T>,
    /// What each binding hid.
    trail: Vec<(K, Option<T>)>,
}

/// A point to which [`Scoped::leave`] returns.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<T, K> Default for Scoped<T, K> {
    fn default() -> Self {
        Scoped { current: FxHashMap::default(), trail: Vec::new() }
    }
}

impl<T, K: Copy + Eq + std::hash::Hash> Scoped<T, K> {
    pub fn get(&self, name: K) -> Option<&T> {
        self.current.get(&name)
    }

    pub fn bind(&mut self, name: K, value: T) {
        let hidden = self.current.insert(name, value);
        self.trail.push((name, hidden));
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Undoes the bindings made since `mark`.
    pub fn leave(&mut self, mark: Mark) {
        for (name, hidden) in self.trail.drain(mark.0..).rev() {
            match hidden {
                Some(value) => self.current.insert(name, value),
                None => self.current.remove(&name),
            };
        }
    }

    pub fn names(&self) -> impl Iterator<Item = K> {
        self.current.keys().copied()
    }
}
