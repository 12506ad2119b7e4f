//! Goals far down a long path, with only its first and its latest facts.
//!
//! Each question costs the solver time for every fact loaded, which would make a long handler quadratic. Most goals
//! need only the preconditions and what has just happened. Facts are dropped and old terms become variables, so
//! whatever holds here holds in the whole.

use super::{PathId, Paths};
use crate::logic::dag::{Dag, Op, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many nodes are kept before the shallowest goal.
const LATEST: u32 = 96;

impl Paths {
    pub fn is_long(&self, path: PathId) -> bool {
        self.depth(path) > 4 * LATEST
    }

    /// The same goals, on short paths.
    pub fn window(&self, dag: &mut Dag, goals: &[(PathId, TermId)]) -> (Paths, Vec<(PathId, TermId)>) {
        let cut = goals.iter().map(|&(path, _)| self.depth(path)).min().unwrap_or(0).saturating_sub(LATEST);
        let (mut short, mut copies) = (Paths::default(), FxHashMap::from_iter([(PathId::ROOT, PathId::ROOT)]));
        let above = |node: PathId| if self.depth(node) == cut + 1 { self.head(node) } else { self.parent(node) };
        let (mut nodes, mut seen) = (Vec::new(), FxHashSet::from_iter([PathId::ROOT]));
        for &(path, _) in goals {
            nodes.extend(
                std::iter::successors(Some(path), |&node| Some(above(node))).take_while(|&node| seen.insert(node)),
            );
        }
        nodes.sort();
        let (first, latest) = nodes.iter().partition::<Vec<PathId>, _>(|&&node| self.depth(node) <= cut);
        let mut kept = FxHashSet::default();
        dag.reachable(first.iter().map(|&node| self.fact(node)), &mut kept);
        // Terms are numbered as they are made, so the newest of the first few facts marks the window's start.
        let start = latest.iter().take(LATEST as usize / 8).map(|&node| self.fact(node)).max();
        let mut recent = Recent { start, terms: kept.into_iter().map(|term| (term, term)).collect() };
        for node in nodes {
            let fact = recent.term(dag, self.fact(node));
            copies.insert(node, short.assume(copies[&above(node)], fact));
        }
        let goals = goals.iter().map(|&(path, goal)| (copies[&path], recent.term(dag, goal))).collect();
        (short, goals)
    }
}

/// Puts one variable for each compound value that is older than the window.
struct Recent {
    start: Option<TermId>,
    terms: FxHashMap<TermId, TermId>,
}

impl Recent {
    fn term(&mut self, dag: &mut Dag, term: TermId) -> TermId {
        if let Some(&known) = self.terms.get(&term) {
            return known;
        }
        let is_old = Some(term) < self.start && !dag.parts(term).is_empty() && dag.op(term) != Op::Trigger;
        let replaced = match is_old {
            true => dag.variable("old".into(), dag.ty(term)),
            false => dag.map_parts(term, &mut |dag, part| self.term(dag, part)),
        };
        self.terms.insert(term, replaced);
        replaced
    }
}
