//! Gates, and windows: claims about a few of them.

use crate::frontend::usuba::operation::Operation;
use rustc_hash::{FxHashMap, FxHashSet};

/// A gate's operands always have lower numbers.
pub type Wire = usize;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Kind {
    /// An input or an unknown, by its own wire.
    Free(Wire),
    Constant(u128),
    Apply(Operation, Vec<Wire>),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Gate {
    pub width: u32,
    pub kind: Kind,
}

impl Gate {
    pub fn operation(&self) -> Option<Operation> {
        if let Kind::Apply(operation, _) = self.kind { Some(operation) } else { None }
    }

    pub fn operands(&self) -> &[Wire] {
        if let Kind::Apply(_, operands) = &self.kind { operands } else { &[] }
    }
}

/// The gates that `roots` need, in order.
pub fn cone(gates: &[Gate], roots: impl IntoIterator<Item = Wire>) -> Vec<Wire> {
    let mut needed = vec![false; gates.len()];
    roots.into_iter().for_each(|root| needed[root] = true);
    for wire in (0..gates.len()).rev() {
        if needed[wire] {
            gates[wire].operands().iter().for_each(|&operand| needed[operand] = true);
        }
    }
    (0..gates.len()).filter(|&wire| needed[wire]).collect()
}

/// Two wires that are said to be equal.
pub type Pair = [Wire; 2];

/// The pairs that are not already one wire.
pub fn differing(left: &[Wire], right: &[Wire]) -> Vec<Pair> {
    left.iter().zip(right).filter(|(left, right)| left != right).map(|(&left, &right)| [left, right]).collect()
}

/// The claim that two gates of a small circuit are equal, for all values of its free gates.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Window {
    pub gates: Vec<Gate>,
    pub sides: Pair,
}

impl Window {
    /// Copies the two sides back to the gates that `is_free`. If it holds, so does their equality, wherever the cut is.
    /// Gates are numbered in the order of the walk, so that windows of one shape are equal.
    pub fn cut(gates: &[Gate], sides: Pair, is_free: &dyn Fn(Wire) -> bool) -> Window {
        let mut window = Window::default();
        let mut copies = FxHashMap::default();
        window.sides = sides.map(|side| window.copy(gates, side, is_free, &mut copies));
        window
    }

    fn copy(
        &mut self,
        from: &[Gate],
        wire: Wire,
        is_free: &dyn Fn(Wire) -> bool,
        copies: &mut FxHashMap<Wire, Wire>,
    ) -> Wire {
        if let Some(&known) = copies.get(&wire) {
            return known;
        }
        let kind = match &from[wire].kind {
            Kind::Constant(value) => Kind::Constant(*value),
            Kind::Apply(operation, operands) if !is_free(wire) => {
                Kind::Apply(*operation, operands.iter().map(|&each| self.copy(from, each, is_free, copies)).collect())
            }
            _ => Kind::Free(self.gates.len()),
        };
        copies.insert(wire, self.gates.len());
        self.gates.push(Gate { width: from[wire].width, kind });
        self.gates.len() - 1
    }
}

/// Distinct windows, in the order in which they came.
#[derive(Clone, Default)]
pub struct Windows {
    pub list: Vec<Window>,
    seen: FxHashSet<Window>,
    /// The gates of them all.
    pub size: usize,
}

impl Windows {
    pub fn contains(&self, window: &Window) -> bool {
        self.seen.contains(window)
    }

    pub fn insert(&mut self, window: Window) {
        if !self.contains(&window) {
            self.size += window.gates.len();
            self.seen.insert(window.clone());
            self.list.push(window);
        }
    }
}
