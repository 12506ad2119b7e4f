//! Merges the calls to a handler into one, as Flanagan and Saxe do. This is what keeps the VC compact.
//!
//! Calls merge in pairs, at the node where their paths part. The merged condition is the disjunction of the two
//! branches, and only a value that differs between them becomes a conditional.

use super::context::{State, Value};
use super::instance::Call;
use super::machine::Generator;
use super::{Location, PathId};
use crate::logic::dag::{FALSE, TRUE, TermId};
use crate::logic::int_map::IntMap;
use crate::logic::types::Type;
use std::collections::BTreeMap;

/// Calls merged so far, on their way up the tree of paths.
struct Branch {
    /// The facts below the current node, deepest first.
    facts: Vec<TermId>,
    arguments: Vec<TermId>,
    store: IntMap<TermId>,
}

impl Generator<'_, '_> {
    /// One call that stands for all. The handler cannot see locations from `horizon` on.
    pub(super) fn join(&mut self, mut calls: Vec<Call>, horizon: Location) -> Option<Call> {
        if calls.len() < 2 {
            return calls.pop();
        }
        let mut branches: BTreeMap<PathId, Branch> = BTreeMap::new();
        for Call { arguments, state, .. } in &calls {
            let arguments = arguments.values.iter().filter_map(|&value| state.read(value)).collect();
            self.arrive(
                &mut branches,
                state.path,
                Branch { facts: Vec::new(), arguments, store: state.store.clone() },
                horizon,
            );
        }
        let (path, merged) = loop {
            let (path, mut branch) = branches.pop_last()?;
            if branches.is_empty() {
                break (path, branch);
            }
            branch.facts.extend(Some(self.paths.fact(path)).filter(|&fact| fact != TRUE));
            self.arrive(&mut branches, self.paths.parent(path), branch, horizon);
        };
        let path = merged.facts.iter().rfold(path, |path, &fact| self.paths.assume(path, fact));
        let (mut call, mut state) = (calls.swap_remove(0), State { path, store: merged.store });
        for (value, term) in call.arguments.values.iter_mut().zip(merged.arguments) {
            // By the no-alias rule, nothing that the handler can reach sees the caller's reference: a copy will do.
            *value = if matches!(value, Value::Reference(_)) {
                Value::Reference(self.allocate(term, &mut state))
            } else {
                Value::Term(term)
            };
        }
        Some(Call { state, ..call })
    }

    fn arrive(&mut self, branches: &mut BTreeMap<PathId, Branch>, path: PathId, branch: Branch, horizon: Location) {
        let merged = match branches.remove(&path) {
            Some(other) => self.merge(branch, other, horizon),
            None => branch,
        };
        branches.insert(path, merged);
    }

    fn merge(&mut self, first: Branch, second: Branch, horizon: Location) -> Branch {
        let mut conditions =
            [&first, &second].map(|branch| self.dag.and(&branch.facts.iter().rev().copied().collect::<Vec<_>>()));
        match conditions {
            [FALSE, _] => return second,
            [_, FALSE] => return first,
            _ => {}
        }
        let mut changed = Vec::new();
        first.store.each_unshared(&second.store, &mut |location, &one, &other| {
            changed.extend((one != other && location < horizon).then_some((location, one, other)));
        });
        let selector = match (first.facts.last(), second.facts.last()) {
            _ if changed.is_empty() && first.arguments == second.arguments => TRUE,
            (Some(&test), Some(&other)) if self.dag.are_opposite(test, other) && !self.dag.has_binder(test) => test,
            _ => {
                let selector = self.dag.variable("branch".into(), Type::bool());
                self.paths.add_selector(selector);
                let opposite = self.dag.not(selector);
                conditions = [self.dag.and(&[selector, conditions[0]]), self.dag.and(&[opposite, conditions[1]])];
                selector
            }
        };
        let Branch { mut store, mut arguments, .. } = first;
        changed
            .into_iter()
            .for_each(|(location, one, other)| store.insert(location, self.dag.ite(selector, one, other)));
        arguments.iter_mut().zip(second.arguments).for_each(|(one, other)| *one = self.dag.ite(selector, *one, other));
        Branch {
            facts: Some(self.dag.or(&conditions)).into_iter().filter(|&fact| fact != TRUE).collect(),
            arguments,
            store,
        }
    }
}
