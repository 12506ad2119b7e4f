//! Tells whether an edit has changed what a declaration must prove.
//!
//! A fingerprint covers the checked declaration and all that it reaches: the facts before it, the definitions of its
//! symbols and types, and the handlers that it calls. It leaves out spans and ids, so moving text changes nothing.
//! Each part is digested once, and a fingerprint digests the graph of the parts.

mod part;

use crate::coma::library::Library;
use crate::coma::module::{Module, Owner};
use crate::source::{FileId, Sources, Span};
use part::{Node, Part, Writer};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// How much of a called handler counts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Depth {
    /// What stands above its barrier, which is all that a proof sees.
    Contracts,
    /// All of it, as a run sees it.
    Bodies,
}

#[derive(Clone)]
pub struct Fingerprint {
    digest: blake3::Hash,
    /// Of each part, in the order of the digest.
    spans: Vec<Arc<[Span]>>,
}

impl PartialEq for Fingerprint {
    fn eq(&self, other: &Fingerprint) -> bool {
        self.digest == other.digest
    }
}

/// Makes the fingerprints of one module's owners.
pub struct Fingerprints<'m> {
    module: &'m Module,
    sources: &'m Sources,
    /// What these declare never changes, so its identity is enough.
    embedded: FxHashSet<FileId>,
    parts: FxHashMap<(Node<'m>, Depth), Arc<Part<'m>>>,
}

impl<'m> Fingerprints<'m> {
    pub fn new(module: &'m Module, library: &'m Library) -> Fingerprints<'m> {
        let embedded = library.embedded_files().into_iter().collect();
        Fingerprints { module, sources: &library.sources, embedded, parts: FxHashMap::default() }
    }

    pub fn of(&mut self, owner: &'m Owner, depth: Depth) -> Fingerprint {
        let mut queue = vec![Arc::new(Writer::new(self).owner(owner))];
        let mut numbers: FxHashMap<Node, usize> = FxHashMap::default();
        let mut graph = Vec::new();
        let mut next = 0;
        while let Some(part) = queue.get(next).cloned() {
            next += 1;
            graph.extend(part.digest.as_bytes());
            for &node in &part.edges {
                let number = *numbers.entry(node).or_insert_with(|| {
                    queue.push(self.part(node, depth));
                    queue.len()
                });
                graph.extend((number as u32).to_le_bytes());
            }
        }
        Fingerprint { digest: blake3::hash(&graph), spans: queue.iter().map(|part| part.spans.clone()).collect() }
    }

    fn part(&mut self, node: Node<'m>, depth: Depth) -> Arc<Part<'m>> {
        let depth = if matches!(node, Node::Handlers(_)) { depth } else { Depth::Bodies };
        if let Some(known) = self.parts.get(&(node, depth)) {
            return known.clone();
        }
        let part = Arc::new(Writer::new(self).node(node, depth));
        self.parts.insert((node, depth), part.clone());
        part
    }
}

/// Where the spans of a declaration that has not changed have gone.
pub struct Moves<'f> {
    old: &'f Fingerprint,
    new: &'f Fingerprint,
}

impl Fingerprint {
    /// `None` if the declaration has changed.
    pub fn moves_to<'f>(&'f self, new: &'f Fingerprint) -> Option<Moves<'f>> {
        (self == new).then_some(Moves { old: self, new })
    }
}

impl Moves<'_> {
    /// Where each of `wanted` has gone; `None` if that cannot be told of one.
    ///
    /// A declaration has far more spans than its outcomes name, so only those that share an end with one are looked at.
    pub fn apply(&self, wanted: Vec<&mut Span>, library: &Library) -> Option<()> {
        let starts: FxHashSet<u32> = wanted.iter().map(|span| span.start).collect();
        let ends: FxHashSet<u32> = wanted.iter().map(|span| span.end).collect();
        let mut moved = Moved::default();
        for (old, new) in self.old.spans.iter().zip(&self.new.spans) {
            for (&old, &new) in old.iter().zip(new.iter()) {
                if starts.contains(&old.start) || ends.contains(&old.end) {
                    let known = moved.entry(old).or_insert(Some(new));
                    *known = known.filter(|&known| known == new);
                }
            }
        }
        for span in wanted {
            *span = destination(*span, &moved, library)?;
        }
        Some(())
    }
}

/// `None` where what shared a span has gone different ways.
type Moved = FxHashMap<Span, Option<Span>>;

fn destination(old: Span, moved: &Moved, library: &Library) -> Option<Span> {
    if let Some(&known) = moved.get(&old) {
        return known;
    }
    if library.embedded_files().contains(&old.file) {
        return Some(old);
    }
    // It joins two of the others.
    let end = |at: fn(Span) -> u32| {
        let mut sharing = moved.iter().filter(|(each, _)| each.file == old.file && at(**each) == at(old));
        let first = (*sharing.next()?.1)?;
        sharing.all(|(_, other)| other.is_some_and(|other| at(other) == at(first))).then_some(first)
    };
    Some(Span { end: end(|span| span.end)?.end, ..end(|span| span.start)? })
}
