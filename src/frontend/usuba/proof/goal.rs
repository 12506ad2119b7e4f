//! States that two lists of wires are equal for all inputs, in the form that is cheapest to decide.

use super::circuit::Circuit;
use super::emit::{Emitted, Emitter};
use super::gate::{Pair, Window, Wire, differing};
use super::sample;
use super::sweep::sweep;
use crate::frontend::Oracle;
use crate::frontend::usuba::semantics::Domain;
use crate::source::Name;
use rustc_hash::FxHashMap;

/// Sampling operations spent on looking for a counterexample, and the most sets of samples tried.
const SEARCH_EFFORT: usize = 20_000_000;
const SEARCH_ROUNDS: usize = 8;
/// The cost of the largest circuit that the solver computes again on a counterexample.
const RECOMPUTED: usize = 5_000;

const SUB_CIRCUIT: &str = "sub-circuit";

pub struct Goal {
    /// Its first wires are the inputs.
    pub circuit: Circuit,
    pub inputs: Vec<Wire>,
    pub pairs: Vec<Pair>,
}

/// Whether the solver proves each window.
fn judge(oracle: Oracle, emitter: &Emitter, windows: &[&Window]) -> Emitted<Vec<bool>> {
    let mut scratch = emitter.scratch()?;
    let owners: Vec<Name> = (0..windows.len()).map(|index| Name::new(&format!("window{index}"))).collect();
    for (&owner, window) in owners.iter().zip(windows) {
        scratch.owner.name = owner;
        let formula = scratch.window(window)?;
        scratch.goal(SUB_CIRCUIT, "two sub-circuits are equal", formula)?;
    }
    let mut proved = FxHashMap::default();
    for judged in oracle(&scratch.finish().into())? {
        *proved.entry(judged.owner).or_insert(true) &= judged.proved;
    }
    Ok(owners.iter().map(|owner| proved.get(owner) == Some(&true)).collect())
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
            self.pairs.iter().find_map(|&[left, right]| {
                let found = sample::difference(&values[left], &values[right])?;
                let word = |wire: Wire| sample::word(&values[wire], found);
                let pair = (self.circuit.gates[left].width, [word(left), word(right)]);
                Some(Failure { inputs: self.inputs.iter().copied().map(word).collect(), pair })
            })
        })
    }

    pub fn state(mut self, emitter: &mut Emitter, kind: &'static str, explanation: &str) -> Emitted<()> {
        let mut pinned = None;
        match (self.sample_failure(), emitter.context.oracle) {
            (Some(failure), _) => pinned = Some(self.pin(failure)),
            (None, Some(oracle)) if !self.pairs.is_empty() => self.merge_equal_gates(emitter, oracle)?,
            (None, _) => {}
        }
        let mut writer = emitter.writer(&self.circuit.gates)?;
        let terms = writer.terms;
        let mut claim = writer.equal(&self.pairs);
        if let Some(pinned) = pinned {
            // The claim implies this case of it. Stated first, it lets the solver compute where it would have to search.
            let case = terms.implies(writer.equal(&pinned), claim.clone());
            let is_plainly_false = self.pairs.iter().flatten().all(|&wire| self.circuit.value(wire).is_some());
            claim = if is_plainly_false { case } else { terms.and(case, claim) };
        }
        let claim = terms.forall(writer.variables(&self.inputs), writer.bind(&self.pairs, claim)?);
        emitter.goal(kind, explanation, claim)?;
        emitter.state_rewrites(&self.circuit)
    }

    /// Each input with its value in the failure. A large circuit gives way to the two values that differ there.
    fn pin(&mut self, Failure { inputs, pair: (width, values) }: Failure) -> Vec<Pair> {
        if self.circuit.gates.iter().map(sample::cost).sum::<usize>() > RECOMPUTED {
            self.pairs = vec![values.map(|value| self.circuit.constant(width, value))];
        }
        let pin = |(&input, value): (&Wire, _)| [input, self.circuit.constant(self.circuit.gates[input].width, value)];
        self.inputs.iter().zip(inputs).map(pin).collect()
    }

    /// Each equality that the merging relies on becomes an obligation of the same owner.
    fn merge_equal_gates(&mut self, emitter: &mut Emitter, oracle: Oracle) -> Emitted<()> {
        let prove = |windows: &[&Window]| judge(oracle, emitter, windows).unwrap_or_default();
        let swept = sweep(&self.circuit, &self.inputs, &self.pairs.concat(), prove);
        let total = swept.windows.len();
        for (window, rank) in swept.windows.iter().zip(1..) {
            let explanation = format!("two sub-circuits are equal ({rank} of {total}, {} gates)", window.gates.len());
            let formula = emitter.window(window)?;
            emitter.goal(SUB_CIRCUIT, &explanation, formula)?;
        }
        self.pairs = swept.roots.chunks(2).flat_map(|pair| differing(&pair[..1], &pair[1..])).collect();
        self.circuit = swept.circuit;
        self.inputs = swept.inputs;
        Ok(())
    }
}
