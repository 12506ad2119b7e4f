//! States that two lists of wires are equal for all inputs, in the form that is cheapest to decide.

use super::circuit::{Circuit, Kind, Wire};
use super::emit::Emitter;
use super::sample;
use super::sweep::{Window, sweep};
use crate::frontend::Oracle;
use crate::frontend::usuba::semantics::Domain;
use crate::logic::syntax::{Connective, Quantifier, Term};
use crate::source::{Name, Span};
use rustc_hash::FxHashSet;

/// Sampling operations spent on looking for a counterexample, and the most sets of samples tried.
const SEARCH_EFFORT: usize = 20_000_000;
const SEARCH_ROUNDS: usize = 8;
/// The cost of the largest circuit that the solver computes again on a counterexample.
const RECOMPUTED: usize = 5_000;

pub struct Goal {
    pub owner: Name,
    pub kind: &'static str,
    pub explanation: String,
    pub span: Span,
    /// Its first wires are the inputs.
    pub circuit: Circuit,
    pub inputs: Vec<Wire>,
    pub pairs: Vec<(Wire, Wire)>,
}

/// The pairs that are not already one wire.
pub fn differing(left: &[Wire], right: &[Wire]) -> Vec<(Wire, Wire)> {
    left.iter().copied().zip(right.iter().copied()).filter(|(left, right)| left != right).collect()
}

pub fn wires(pairs: &[(Wire, Wire)]) -> Vec<Wire> {
    pairs.iter().flat_map(|&(left, right)| [left, right]).collect()
}

fn window_formula(emitter: &mut Emitter, window: &Window) -> Term {
    let (gates, all) = (&window.gates, (0..window.gates.len()).collect::<Vec<_>>());
    let is_free = |wire: &Wire| matches!(gates[*wire].kind, Kind::Free(_));
    let equal = emitter.equal(gates, &[window.sides]);
    let bound = emitter.bind(gates, &all, equal);
    emitter.quantify(Quantifier::Forall, gates, &all.iter().copied().filter(is_free).collect::<Vec<_>>(), bound)
}

fn judge(oracle: Oracle, span: Span, windows: &[&Window]) -> Vec<bool> {
    let (mut emitter, owner) = (Emitter::default(), |index: usize| Name::new(&format!("window{index}")));
    emitter.span = span;
    for (index, window) in windows.iter().enumerate() {
        let formula = window_formula(&mut emitter, window);
        emitter.goal(owner(index), formula);
    }
    let judged = oracle(&emitter.finish().into()).unwrap_or_default();
    let owners = |proved: bool| judged.iter().filter(|each| each.proved == proved).map(|each| each.owner).collect();
    let (proved, failed): (FxHashSet<Name>, FxHashSet<Name>) = (owners(true), owners(false));
    (0..windows.len()).map(owner).map(|owner| proved.contains(&owner) && !failed.contains(&owner)).collect()
}

/// One sample on which a claim fails.
struct Failure {
    inputs: Vec<u128>,
    /// The width of a pair that differs, and its two values.
    pair: (u32, [u128; 2]),
}

impl Goal {
    fn sample_failure(&self) -> Option<Failure> {
        let cost: usize = self.circuit.gates.iter().map(sample::cost).sum();
        (0..(SEARCH_EFFORT / cost.max(1)).min(SEARCH_ROUNDS)).find_map(|round| {
            let values = sample::simulate_all(&self.circuit.gates, round as u64);
            self.pairs.iter().find_map(|&(left, right)| {
                let found = sample::difference(&values[left], &values[right])?;
                let word = |wire: Wire| sample::word(&values[wire], found);
                let pair = (self.circuit.gates[left].width, [word(left), word(right)]);
                Some(Failure { inputs: self.inputs.iter().copied().map(word).collect(), pair })
            })
        })
    }

    pub fn state(mut self, emitter: &mut Emitter, oracle: Option<Oracle>) {
        emitter.span = self.span;
        let mut pinned = None;
        match (self.sample_failure(), oracle) {
            (Some(failure), _) => pinned = Some(self.pin(failure)),
            (None, Some(oracle)) if !self.pairs.is_empty() => self.merge_equal_gates(emitter, oracle),
            (None, _) => {}
        }
        let gates = &self.circuit.gates;
        let mut claim = emitter.equal(gates, &self.pairs);
        if let Some(pinned) = pinned {
            // The claim implies this case of it. Stated first, it lets the solver compute where it would have to search.
            let case = emitter.equal(gates, &pinned).connect(Connective::Implies, claim.clone());
            let is_plainly_false = wires(&self.pairs).into_iter().all(|wire| self.circuit.value(wire).is_some());
            claim = if is_plainly_false { case } else { case.connect(Connective::And, claim) };
        }
        let claim = emitter.bind(gates, &self.circuit.cone(wires(&self.pairs)), claim);
        let claim = emitter.quantify(Quantifier::Forall, gates, &self.inputs, claim);
        emitter.goal(self.owner, claim.explained(self.kind, &self.explanation));
    }

    /// Each input with its value in the failure. A large circuit gives way to the two values that differ there.
    fn pin(&mut self, Failure { inputs, pair: (width, values) }: Failure) -> Vec<(Wire, Wire)> {
        if self.circuit.gates.iter().map(sample::cost).sum::<usize>() > RECOMPUTED {
            self.pairs = vec![values.map(|value| self.circuit.constant(width, value)).into()];
        }
        let pin =
            |(&input, value): (&Wire, u128)| (input, self.circuit.constant(self.circuit.gates[input].width, value));
        self.inputs.iter().zip(inputs).map(pin).collect()
    }

    /// Each equality that the merging relies on becomes an obligation of the same owner.
    fn merge_equal_gates(&mut self, emitter: &mut Emitter, oracle: Oracle) {
        let swept =
            sweep(&self.circuit, &self.inputs, &wires(&self.pairs), |windows| judge(oracle, self.span, windows));
        for (index, window) in swept.windows.iter().enumerate() {
            let (rank, total, gates) = (index + 1, swept.windows.len(), window.gates.len());
            let explanation = format!("two sub-circuits are equal ({rank} of {total}, {gates} gates)");
            let formula = window_formula(emitter, window).explained("sub-circuit", &explanation);
            emitter.goal(self.owner, formula);
        }
        self.pairs = swept.roots.chunks(2).flat_map(|pair| differing(&pair[..1], &pair[1..])).collect();
        (self.circuit, self.inputs) = (swept.circuit, swept.inputs);
    }
}
