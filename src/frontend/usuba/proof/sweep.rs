//! Merges gates that are equal without being built alike.
//!
//! The circuit is rebuilt gate by gate. When a new gate has the samples of an older one, their operands are followed
//! back until the two agree whatever flows in at the cut. That small [`Window`] is proved alone, and the new gate gives
//! way to the old, so that what is built on it is shared again. Each round of a cipher finds the same few windows.
//! This pairs an S-box with its table, and the states of a decryption with those of the encryption.

use super::circuit::Circuit;
use super::gate::{Gate, Kind, Window, Windows, Wire, cone};
use super::sample::{self, Planes};
use crate::frontend::usuba::operation::Operation;
use crate::frontend::usuba::semantics::Domain;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// Gates in one window.
const WINDOW_GATES: usize = 1500;
/// Up to this many gates, every cut is tried; past it, only those that have not grown.
const SMALL_WINDOW: usize = 24;
/// Sets of samples on which a window must hold before the solver sees it.
const ROUNDS: u64 = 8;
/// Sampling operations in one rebuilding, after which gates are left as they are.
const EFFORT: usize = 60_000_000;
/// Distinct windows for one claim.
const WINDOWS: usize = 512;
/// Rebuildings that may try windows not yet proved.
const ATTEMPTS: usize = 3;

/// A circuit, and the wires in it of the claim's inputs and roots.
pub struct Swept {
    pub circuit: Circuit,
    pub inputs: Vec<Wire>,
    pub roots: Vec<Wire>,
    /// The equalities that the rebuilding relied on.
    pub windows: Vec<Window>,
}

/// `prove` says which of some windows hold. Only those are in the result.
pub fn sweep(circuit: &Circuit, inputs: &[Wire], roots: &[Wire], prove: impl Fn(&[&Window]) -> Vec<bool>) -> Swept {
    let mut verdicts = FxHashMap::default();
    let mut attempts = 0;
    loop {
        attempts += 1;
        let swept = Sweeper::new(circuit, &verdicts, attempts <= ATTEMPTS).rebuild(circuit, inputs, roots);
        let new: Vec<&Window> = swept.windows.iter().filter(|window| !verdicts.contains_key(*window)).collect();
        let answers = if new.is_empty() { Vec::new() } else { prove(&new) };
        verdicts.extend(new.into_iter().cloned().zip(answers));
        if swept.windows.iter().all(|window| verdicts.get(window) == Some(&true)) {
            return swept;
        }
    }
}

struct Sweeper<'a> {
    verdicts: &'a FxHashMap<Window, bool>,
    /// Whether a window with no verdict yet may be relied on.
    is_hopeful: bool,
    circuit: Circuit,
    samples: Vec<Planes>,
    /// The gate that stands for each gate.
    standing: Vec<Wire>,
    by_samples: FxHashMap<Planes, Wire>,
    /// Samples inside the window being tried.
    scratch: Vec<Planes>,
    windows: Windows,
    effort: usize,
}

impl<'a> Sweeper<'a> {
    fn new(from: &Circuit, verdicts: &'a FxHashMap<Window, bool>, is_hopeful: bool) -> Self {
        Sweeper {
            verdicts,
            is_hopeful,
            circuit: Circuit::new(from.rewrites.clone()),
            samples: Vec::new(),
            standing: Vec::new(),
            by_samples: FxHashMap::default(),
            scratch: Vec::new(),
            windows: Windows::default(),
            effort: 0,
        }
    }

    fn rebuild(mut self, from: &Circuit, inputs: &[Wire], roots: &[Wire]) -> Swept {
        let mut moved = vec![0; from.gates.len()];
        for wire in cone(&from.gates, inputs.iter().chain(roots).copied()) {
            let Gate { width, kind } = &from.gates[wire];
            let built = match kind {
                Kind::Free(_) => self.circuit.free(*width),
                Kind::Constant(value) => self.circuit.constant(*width, *value),
                Kind::Apply(operation, operands) => {
                    let operands: Vec<Wire> = operands.iter().map(|&operand| moved[operand]).collect();
                    self.circuit.apply(*operation, *width, &operands)
                }
            };
            while self.standing.len() < self.circuit.gates.len() {
                let standing = self.examine(self.standing.len());
                self.standing.push(standing);
            }
            moved[wire] = self.standing[built];
        }
        let all_moved = |wires: &[Wire]| wires.iter().map(|&wire| moved[wire]).collect();
        Swept { inputs: all_moved(inputs), roots: all_moved(roots), circuit: self.circuit, windows: self.windows.list }
    }

    /// The older gate that a new one can give way to, or else itself.
    fn examine(&mut self, new: Wire) -> Wire {
        if self.effort > EFFORT {
            return new;
        }
        let gate = &self.circuit.gates[new];
        self.effort += sample::cost(gate);
        let samples = sample::simulate(gate, 0, |operand| &self.samples[operand]);
        self.samples.push(samples.clone());
        self.scratch.push(Planes::new());
        // Gates that look constant are mostly rare events, and unrelated.
        if samples.iter().all(|&plane| plane == 0 || plane == !0) {
            return new;
        }
        let old = *self.by_samples.entry(samples).or_insert(new);
        let Some(window) = Some(old).filter(|&old| old != new).and_then(|old| self.window(new, old)) else {
            return new;
        };
        let may_try = self.is_hopeful && self.windows.list.len() < WINDOWS;
        if !self.windows.contains(&window) && !self.verdicts.get(&window).copied().unwrap_or(may_try) {
            return new;
        }
        self.windows.insert(window);
        old
    }

    /// Moves the cut back, latest gate first, until the two gates agree on random values at the cut.
    fn window(&mut self, new: Wire, old: Wire) -> Option<Window> {
        let mut cut = BTreeSet::from([new, old]);
        let mut inside = Vec::new();
        let mut constants = Vec::new();
        while inside.len() < WINDOW_GATES && self.effort <= EFFORT {
            let latest = *cut.iter().rev().find(|&&wire| !self.circuit.gates[wire].operands().is_empty())?;
            let before = cut.len();
            cut.remove(&latest);
            inside.push(latest);
            for &operand in self.circuit.gates[latest].operands() {
                match self.circuit.gates[operand].kind {
                    Kind::Constant(_) => constants.push(operand),
                    _ => drop(cut.insert(operand)),
                }
            }
            constants.drain(..).for_each(|wire| self.scratch[wire] = self.samples[wire].clone());
            let is_wide = matches!(self.circuit.gates[latest].kind, Kind::Apply(Operation::Lookup(_), _));
            let is_worth_trying = cut.len() <= before || is_wide || inside.len() <= SMALL_WINDOW;
            if is_worth_trying && (1..=ROUNDS).all(|round| self.agree(&cut, &inside, round, (new, old))) {
                return Some(Window::cut(&self.circuit.gates, [new, old], &|wire| cut.contains(&wire)));
            }
        }
        None
    }

    fn agree(&mut self, cut: &BTreeSet<Wire>, inside: &[Wire], round: u64, (new, old): (Wire, Wire)) -> bool {
        for &wire in cut {
            self.effort += 4 + self.circuit.gates[wire].width as usize;
            self.scratch[wire] = sample::random(wire, self.circuit.gates[wire].width, round);
        }
        for &wire in inside.iter().rev() {
            self.effort += sample::cost(&self.circuit.gates[wire]);
            self.scratch[wire] = sample::simulate(&self.circuit.gates[wire], round, |operand| &self.scratch[operand]);
        }
        self.scratch[new] == self.scratch[old]
    }
}
