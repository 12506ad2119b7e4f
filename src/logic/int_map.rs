//! A persistent map from integers: a copy is free, and two versions are compared in the size of their difference.

use std::sync::Arc;

/// The bits of a key that one level of the trie reads.
const BITS: u32 = 2;
const WAYS: usize = 1 << BITS;

/// A trie on the key's bits, lowest first, so that consecutive keys keep it balanced.
pub struct IntMap<V>(Option<Arc<Node<V>>>);

#[derive(Clone)]
enum Node<V> {
    Leaf(u64, V),
    Branch([IntMap<V>; WAYS]),
}

impl<V> Clone for IntMap<V> {
    fn clone(&self) -> Self {
        IntMap(self.0.clone())
    }
}

impl<V> Default for IntMap<V> {
    fn default() -> Self {
        IntMap(None)
    }
}

fn side(key: u64, depth: u32) -> usize {
    (key >> (depth * BITS)) as usize % WAYS
}

impl<V: Clone> IntMap<V> {
    pub fn get(&self, key: u64) -> Option<&V> {
        self.get_from(key, 0)
    }

    fn get_from(&self, key: u64, mut depth: u32) -> Option<&V> {
        let mut node = self.0.as_deref()?;
        loop {
            match node {
                Node::Leaf(found, value) => return (*found == key).then_some(value),
                Node::Branch(sides) => node = sides[side(key, depth)].0.as_deref()?,
            }
            depth += 1;
        }
    }

    pub fn insert(&mut self, key: u64, value: V) {
        self.insert_from(key, value, 0);
    }

    fn insert_from(&mut self, key: u64, value: V, depth: u32) {
        let Some(node) = &mut self.0 else {
            self.0 = Some(Arc::new(Node::Leaf(key, value)));
            return;
        };
        if let Node::Leaf(other, _) = **node
            && other != key
        {
            let mut sides: [IntMap<V>; WAYS] = Default::default();
            sides[side(other, depth)] = IntMap(Some(node.clone()));
            *node = Arc::new(Node::Branch(sides));
        }
        match Arc::make_mut(node) {
            Node::Leaf(_, old) => *old = value,
            Node::Branch(sides) => sides[side(key, depth)].insert_from(key, value, depth + 1),
        }
    }

    /// Visits keys that both maps have, with their two values. It skips only what the maps share.
    pub fn each_unshared(&self, other: &IntMap<V>, visit: &mut impl FnMut(u64, &V, &V)) {
        self.unshared_from(other, 0, visit);
    }

    fn unshared_from(&self, other: &IntMap<V>, depth: u32, visit: &mut impl FnMut(u64, &V, &V)) {
        let (Some(left), Some(right)) = (&self.0, &other.0) else { return };
        match (&**left, &**right) {
            _ if Arc::ptr_eq(left, right) => {}
            (Node::Leaf(key, value), _) => {
                other.get_from(*key, depth).into_iter().for_each(|found| visit(*key, value, found))
            }
            (_, Node::Leaf(key, value)) => {
                self.get_from(*key, depth).into_iter().for_each(|found| visit(*key, found, value))
            }
            (Node::Branch(left), Node::Branch(right)) => {
                left.iter().zip(right).for_each(|(left, right)| left.unshared_from(right, depth + 1, visit));
            }
        }
    }
}
