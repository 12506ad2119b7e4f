//! Runs the source on a counterexample, with numbers and none of the circuit's simplifications.

use super::emit::wire_name;
use crate::frontend::usuba::body::{Body, widths};
use crate::frontend::usuba::hex;
use crate::frontend::usuba::options::Options;
use crate::frontend::usuba::semantics::{Evaluator, Machine, Numbers, Semantics};
use crate::frontend::{Replay, Replayed, Suspect};
use crate::logic::value::Value;
use crate::source::Name;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub const LEMMA: &str = "lemma";
pub const EQUIVALENCE: &str = "equivalence";

pub enum Subject {
    Lemma(Arc<Body>),
    /// Two nodes, each with the name that the report gives it.
    Pair([(String, Arc<Body>); 2]),
}

pub struct Replayer {
    /// By owner.
    pub subjects: FxHashMap<Name, Subject>,
    pub options: Options,
}

fn compute(body: &Body, inputs: &[u128]) -> Option<Vec<u128>> {
    Machine::new(&mut Numbers, Semantics::Topological).call(body, inputs).ok()
}

fn joined(shown: &[(String, String)]) -> String {
    shown.iter().map(|(_, digits)| digits.as_str()).collect::<Vec<_>>().join(" ")
}

impl Replayer {
    fn run_arguments(&self, lemma: Name, inputs: &[(String, String)]) -> Vec<String> {
        let entry = ["--entry".to_owned(), lemma.to_string()].into_iter();
        entry.chain(self.options.flags()).chain(inputs.iter().map(|(_, digits)| digits.clone())).collect()
    }
}

impl Replay for Replayer {
    fn replay(&self, suspect: &Suspect) -> Option<Replayed> {
        let subject =
            self.subjects.get(&suspect.owner).filter(|_| suspect.kind == LEMMA || suspect.kind == EQUIVALENCE)?;
        let (Subject::Lemma(first) | Subject::Pair([(_, first), _])) = subject;
        let given: FxHashMap<&str, &Value> =
            suspect.inputs.iter().map(|(name, value)| (name.as_str(), value)).collect();
        // An input that the model leaves out does not matter to it.
        let word = |wire| given.get(wire_name(wire).as_str()).and_then(|value| value.as_int()?.to_u128()).unwrap_or(0);
        let words: Vec<u128> = (0..first.input_cells()).map(word).collect();
        let inputs = hex::show_all(first.inputs(), &words);
        let outputs = compute(first, &words)?;
        let shown = hex::show_all(first.outputs(), &outputs);
        let (differs, arguments, values) = match subject {
            Subject::Lemma(_) => {
                let (left, right) = shown.split_at(shown.len() / 2);
                let values = vec![(left.first()?.0.clone(), joined(left)), (right.first()?.0.clone(), joined(right))];
                (values[0].1 != values[1].1, Some(self.run_arguments(suspect.owner, &inputs)), values)
            }
            Subject::Pair([(first_name, _), (second_name, second)]) => {
                let others = hex::regroup(widths(first.inputs()).into_iter().zip(words), widths(second.inputs()));
                let others = compute(second, &others)?;
                let second_shown = joined(&hex::show_all(second.outputs(), &others));
                let alike = hex::regroup(widths(second.outputs()).into_iter().zip(others), widths(first.outputs()));
                (
                    alike != outputs,
                    None,
                    vec![(first_name.clone(), joined(&shown)), (second_name.clone(), second_shown)],
                )
            }
        };
        Some(if differs { Replayed::Fails { arguments, inputs, values } } else { Replayed::Passes { inputs } })
    }

    /// Wires have no name in the source.
    fn describe(&self, _: Name, _: &Value) -> Option<(String, String)> {
        None
    }
}
