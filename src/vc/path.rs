//! Path conditions, as a tree: an obligation may assume the facts from its node up to the root.

use super::Obligation;
use crate::logic::dag::{Dag, FALSE, TRUE, TermId};

/// A node of [`Paths`]. It is greater than its parent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PathId(u32);

impl PathId {
    pub const ROOT: PathId = PathId(0);
}

/// How many nodes count as the start of a path, where the preconditions are.
const HEAD: u32 = 32;

#[derive(Clone)]
struct Node {
    parent: PathId,
    fact: TermId,
    /// The variables that start here.
    variables: Vec<TermId>,
    impossible: bool,
    depth: u32,
    /// The node at depth `HEAD` above it, or itself if it is no deeper.
    head: PathId,
}

#[derive(Clone)]
pub struct Paths {
    nodes: Vec<Node>,
    /// Variables made at joins, which belong to no one node.
    selectors: Vec<TermId>,
}

impl Default for Paths {
    fn default() -> Paths {
        Paths {
            nodes: vec![Node {
                parent: PathId::ROOT,
                fact: TRUE,
                variables: Vec::new(),
                impossible: false,
                depth: 0,
                head: PathId::ROOT,
            }],
            selectors: Vec::new(),
        }
    }
}

impl Paths {
    fn add(&mut self, parent: PathId, fact: TermId, variables: Vec<TermId>) -> PathId {
        if fact == TRUE && variables.is_empty() {
            return parent;
        }
        let (node, depth) = (PathId(self.nodes.len() as u32), self.depth(parent) + 1);
        let (impossible, head) =
            (fact == FALSE || self.is_impossible(parent), if depth > HEAD { self.head(parent) } else { node });
        self.nodes.push(Node { parent, fact, variables, impossible, depth, head });
        node
    }

    pub(super) fn depth(&self, path: PathId) -> u32 {
        self.nodes[path.0 as usize].depth
    }

    pub(super) fn head(&self, path: PathId) -> PathId {
        self.nodes[path.0 as usize].head
    }

    pub fn assume(&mut self, path: PathId, fact: TermId) -> PathId {
        self.add(path, fact, Vec::new())
    }

    pub fn introduce(&mut self, path: PathId, variables: Vec<TermId>) -> PathId {
        self.add(path, TRUE, variables)
    }

    pub(super) fn add_selector(&mut self, selector: TermId) {
        self.selectors.push(selector);
    }

    pub fn parent(&self, path: PathId) -> PathId {
        self.nodes[path.0 as usize].parent
    }

    pub fn fact(&self, path: PathId) -> TermId {
        self.nodes[path.0 as usize].fact
    }

    /// Whether one of its facts is literally `false`.
    pub fn is_impossible(&self, path: PathId) -> bool {
        self.nodes[path.0 as usize].impossible
    }

    /// `path` and the nodes above it, the root aside.
    pub fn ancestors(&self, path: PathId) -> impl Iterator<Item = PathId> {
        std::iter::successors(Some(path), |&path| Some(self.parent(path))).take_while(|&path| path != PathId::ROOT)
    }

    /// How to get from the nodes of one path, `loaded` from the root down, to `path`: how many to keep, and which to add.
    pub fn route<T>(&self, loaded: &[(PathId, T)], path: PathId) -> (usize, Vec<PathId>) {
        let is_loaded = |node: &PathId| loaded.binary_search_by_key(node, |&(node, _)| node).is_ok();
        let mut missing: Vec<PathId> = self.ancestors(path).take_while(|node| !is_loaded(node)).collect();
        missing.reverse();
        let common = missing.first().map_or(path, |&top| self.parent(top));
        (loaded.partition_point(|&(node, _)| node <= common), missing)
    }

    /// From the root down.
    pub fn facts(&self, path: PathId) -> Vec<TermId> {
        let mut facts: Vec<TermId> =
            self.ancestors(path).map(|node| self.fact(node)).filter(|&fact| fact != TRUE).collect();
        facts.reverse();
        facts
    }

    /// Every node, each after its parent.
    pub fn all(&self) -> impl Iterator<Item = PathId> {
        (0..self.nodes.len() as u32).map(PathId)
    }

    pub fn variables(&self) -> impl Iterator<Item = TermId> {
        self.nodes.iter().flat_map(|node| &node.variables).chain(&self.selectors).copied()
    }

    /// All the obligations as one formula. `scoped` binds each variable where it starts, which needs the classical form.
    pub(super) fn formula(&self, dag: &mut Dag, obligations: &[Obligation], scoped: bool) -> TermId {
        let (mut goals, mut below) = (vec![Vec::new(); self.nodes.len()], vec![Vec::new(); self.nodes.len()]);
        obligations.iter().for_each(|obligation| goals[obligation.path.0 as usize].push(obligation.goal));
        let mut formula = TRUE;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let parts: Vec<TermId> = goals[index].iter().chain(below[index].iter().rev()).copied().collect();
            let all = dag.and(&parts);
            formula = dag.implies(node.fact, all);
            if scoped {
                formula = dag.forall(&node.variables, &[], formula);
            }
            below[node.parent.0 as usize].push(formula);
        }
        formula
    }
}
