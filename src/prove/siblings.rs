//! The obligations that one shared solver has left open. A bug mostly breaks several, and once a run fails at one of
//! them, long attempts at the others would only keep the user waiting.

use super::{Counterexample, Stage};
use std::ops::RangeInclusive;
use std::sync::OnceLock;

/// How many siblings there are where a stage is made for them all. More would cost too much, and are mostly true.
/// One that is alone leaves a core for the thorough search.
const EARLY_FOR_ALL: RangeInclusive<usize> = 1..=12;
const SECOND_FOR_ALL: RangeInclusive<usize> = 2..=4;

struct Sibling {
    /// Among the obligations of the VC.
    index: usize,
    /// What each stage finds, whichever thread comes to need it first.
    early: OnceLock<Option<Counterexample>>,
    second: OnceLock<Option<Counterexample>>,
}

/// Makes a stage of the search for a failing run of the obligation at an index.
pub type Searcher<'s> = &'s dyn Fn(usize, Stage) -> Option<Counterexample>;

pub struct Siblings(Vec<Sibling>);

impl Siblings {
    pub fn new(indices: impl Iterator<Item = usize>) -> Siblings {
        Siblings(indices.map(|index| Sibling { index, early: OnceLock::new(), second: OnceLock::new() }).collect())
    }

    pub fn failing_run(&self, index: usize, stage: Stage, search: Searcher) -> Option<&Counterexample> {
        let sibling = self.0.iter().find(|sibling| sibling.index == index)?;
        let found = if stage == Stage::Early { &sibling.early } else { &sibling.second };
        found.get_or_init(|| search(index, stage)).as_ref()
    }

    /// The index of one that a run fails, which is `own` if it can be. The searches that others have not come to yet
    /// are made now, so the answer does not depend on the order of their work.
    pub fn failing(&self, own: usize, stage: Stage, search: Searcher) -> Option<usize> {
        let counts = if stage == Stage::Early { EARLY_FOR_ALL } else { SECOND_FOR_ALL };
        if !counts.contains(&self.0.len()) {
            return None;
        }
        let mut indices = std::iter::once(own).chain(self.0.iter().map(|sibling| sibling.index));
        indices.find(|&index| self.failing_run(index, stage, search).is_some())
    }
}
