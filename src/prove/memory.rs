//! The verdicts of one file's declarations, kept so that an edit costs only the proofs that it changes.

use super::{Diagnosis, Outcome, Verdict};
use crate::coma::library::Library;
use crate::source::{Name, Span};
use crate::workspace::fingerprint::{Depth, Fingerprint};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A declaration, from one version of its file to the next.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub module: Option<Name>,
    pub name: Name,
    /// Among those of that name.
    pub rank: usize,
}

#[derive(Default)]
pub struct Memory {
    entries: Mutex<FxHashMap<Key, Entry>>,
    /// That of the last version.
    text: Mutex<String>,
}

struct Entry {
    fingerprint: Fingerprint,
    /// `None` while its proof has not ended.
    found: Option<Found>,
    /// What it is given, if that is more than usual.
    timeout: Option<Duration>,
}

struct Found {
    outcomes: Vec<Outcome>,
    /// For a failure, since a failing run goes through the bodies of what is called.
    with_bodies: Option<Fingerprint>,
}

pub(super) enum Recalled {
    Outcomes(Vec<Outcome>),
    /// It has not changed, but it was cut short or is to be tried again.
    Unfinished(Option<Duration>),
    Changed,
}

impl Memory {
    fn entries(&self) -> MutexGuard<'_, FxHashMap<Key, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes in the text of a new version, and returns the offset at which it starts to differ.
    pub(super) fn first_change(&self, new: &str) -> u32 {
        let mut old = self.text.lock().unwrap_or_else(PoisonError::into_inner);
        let same = old.bytes().zip(new.bytes()).take_while(|(old, new)| old == new).count();
        new.clone_into(&mut old);
        same as u32
    }

    pub(super) fn recall(&self, key: Key, mut now: impl FnMut(Depth) -> Fingerprint, library: &Library) -> Recalled {
        let fingerprint = now(Depth::Contracts);
        let mut entries = self.entries();
        let Some(entry) = entries.get(&key).filter(|entry| entry.fingerprint == fingerprint) else {
            entries.insert(key, Entry { fingerprint, found: None, timeout: None });
            return Recalled::Changed;
        };
        let mut recall = |found: &Found| {
            let with_bodies = found.with_bodies.as_ref().map(|before| (before, now(Depth::Bodies)));
            let moves = match &with_bodies {
                Some((before, after)) => before.moves_to(after)?,
                None => entry.fingerprint.moves_to(&fingerprint)?,
            };
            let mut outcomes = found.outcomes.clone();
            moves.apply(outcomes.iter_mut().flat_map(spans).collect(), library)?;
            Some(outcomes)
        };
        entry.found.as_ref().and_then(&mut recall).map_or(Recalled::Unfinished(entry.timeout), Recalled::Outcomes)
    }

    /// `outcomes` must be complete: none was cancelled.
    pub(super) fn keep(&self, key: Key, mut now: impl FnMut(Depth) -> Fingerprint, outcomes: &[Outcome]) {
        if outcomes.iter().any(|outcome| matches!(outcome.verdict, Verdict::Unknown { fault: true, .. })) {
            return;
        }
        let fingerprint = now(Depth::Contracts);
        let with_bodies = outcomes.iter().any(|outcome| !outcome.verdict.is_proved()).then(|| now(Depth::Bodies));
        if let Some(entry) = self.entries().get_mut(&key).filter(|entry| entry.fingerprint == fingerprint) {
            entry.fingerprint = fingerprint;
            entry.found = Some(Found { outcomes: outcomes.to_vec(), with_bodies });
        }
    }

    pub(super) fn retain(&self, keys: &FxHashSet<Key>) {
        self.entries().retain(|key, _| keys.contains(key));
    }

    /// Has what is open of a declaration tried again, with this much time for as long as it does not change.
    pub fn retry(&self, module: Option<Name>, name: Name, timeout: Duration) {
        for (_, entry) in self.entries().iter_mut().filter(|(key, _)| (key.module, key.name) == (module, name)) {
            entry.found.take_if(|found| found.with_bodies.is_some());
            entry.timeout = Some(timeout);
        }
    }

    /// The time that [`Memory::retry`] last gave a declaration.
    pub fn timeout(&self, module: Option<Name>, name: Name) -> Option<Duration> {
        let entries = self.entries();
        entries
            .iter()
            .filter(|(key, _)| (key.module, key.name) == (module, name))
            .filter_map(|(_, entry)| entry.timeout)
            .max()
    }
}

/// All the places that an outcome names.
fn spans(outcome: &mut Outcome) -> Vec<&mut Span> {
    let mut spans = vec![&mut outcome.span, &mut outcome.clause];
    spans.extend(outcome.related.as_mut().map(|(span, _)| span));
    spans.extend(outcome.conjunct.as_mut().map(|label| &mut label.span));
    if let Some(super::Counterexample { inputs: _, values: _, diagnosis, culprit, path: _, meanings: _ }) =
        &mut outcome.counterexample
    {
        spans.extend(culprit.as_mut().map(|culprit| &mut culprit.label.span));
        match diagnosis {
            Diagnosis::Weak(_, span) => spans.push(span),
            Diagnosis::Fails(_) | Diagnosis::CannotTell => {}
        }
    }
    spans
}
