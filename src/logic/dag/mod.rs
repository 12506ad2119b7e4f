//! Hash-consed monomorphic terms: what VCs are made of.
//!
//! Equal terms are one node, so a value used along many paths is stored once. Bound variables are de Bruijn
//! indices, and code outside this module sees only terms with none loose: it opens a binder with fresh variables.

mod binder;
mod build;
mod display;
mod instantiate;

pub use binder::Opened;
pub use instantiate::{Environment, Position};

use super::symbol::Symbol;
use super::term::{Literal, Quantifier};
use super::types::Type;
use crate::source::{Name, Place, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A term of one [`Dag`]. A term's id is greater than those of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

pub type Parts = SmallVec<[TermId; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// A free variable, by its number and its name.
    Variable(u32, Name),
    Bound(u32),
    Bool(bool),
    Literal(u32),
    Call(Symbol, &'static [Type]),
    /// Whether the argument was built by this constructor.
    Is(Symbol),
    /// One of the constructor's arguments; unspecified for a value that another built.
    Select(Symbol, u32),
    /// A function that the encoding introduces, told apart by the term that it stands for.
    Auxiliary(TermId),
    Apply,
    Equal,
    Not,
    And,
    Or,
    Implies,
    If,
    /// The first part is the body; the others are triggers.
    Quantified(Quantifier, &'static [Type]),
    Trigger,
    Lambda,
    /// Means the same as its part, and says where that stands in the source.
    Labelled(u32),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    op: Op,
    parts: Parts,
    ty: Type,
}

#[derive(Clone)]
struct Node {
    key: Key,
    /// One more than the largest loose index.
    loose: u32,
    has_binder: bool,
}

/// A part of an obligation, as the user wrote it.
#[derive(Clone, Copy, Debug)]
pub struct Label {
    pub span: Span,
    pub explanation: Option<Name>,
    pub place: Option<Place>,
}

#[derive(Clone)]
pub struct Dag {
    nodes: Vec<Node>,
    ids: FxHashMap<Key, TermId>,
    literals: Vec<Literal>,
    literal_ids: FxHashMap<Literal, u32>,
    labels: Vec<Label>,
    /// Definitions already unfolded, by the call that they replace.
    unfolded: FxHashMap<TermId, TermId>,
}

pub const FALSE: TermId = TermId(0);
pub const TRUE: TermId = TermId(1);

impl Default for Dag {
    fn default() -> Dag {
        let mut dag = Dag {
            nodes: Vec::new(),
            ids: FxHashMap::default(),
            literals: Vec::new(),
            literal_ids: FxHashMap::default(),
            labels: Vec::new(),
            unfolded: FxHashMap::default(),
        };
        dag.intern(Op::Bool(false), &[], Type::bool());
        dag.intern(Op::Bool(true), &[], Type::bool());
        dag
    }
}

impl Dag {
    /// The node as given, with no simplification.
    fn intern(&mut self, op: Op, parts: &[TermId], ty: Type) -> TermId {
        let key = Key { op, parts: Parts::from_slice(parts), ty };
        let nodes = &mut self.nodes;
        *self.ids.entry(key).or_insert_with_key(|key| {
            let below = parts.iter().map(|part| nodes[part.0 as usize].loose).max().unwrap_or(0);
            let loose = if let Op::Bound(index) = op { index + 1 } else { below.saturating_sub(op.binds()) };
            let has_binder = op.binds() > 0 || parts.iter().any(|part| nodes[part.0 as usize].has_binder);
            nodes.push(Node { key: key.clone(), loose, has_binder });
            TermId(nodes.len() as u32 - 1)
        })
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn op(&self, term: TermId) -> Op {
        self.nodes[term.0 as usize].key.op
    }

    pub fn parts(&self, term: TermId) -> &[TermId] {
        &self.nodes[term.0 as usize].key.parts
    }

    /// A copy of the parts, for use while the graph grows.
    pub fn owned_parts(&self, term: TermId) -> Parts {
        Parts::from_slice(self.parts(term))
    }

    pub fn ty(&self, term: TermId) -> Type {
        self.nodes[term.0 as usize].key.ty
    }

    /// Whether it is free of variables bound outside it.
    pub fn is_closed(&self, term: TermId) -> bool {
        self.nodes[term.0 as usize].loose == 0
    }

    pub fn has_binder(&self, term: TermId) -> bool {
        self.nodes[term.0 as usize].has_binder
    }

    pub fn literal_of(&self, term: TermId) -> Option<&Literal> {
        if let Op::Literal(index) = self.op(term) { Some(&self.literals[index as usize]) } else { None }
    }

    pub fn label_of(&self, term: TermId) -> Option<Label> {
        if let Op::Labelled(index) = self.op(term) { Some(self.labels[index as usize]) } else { None }
    }

    pub fn variable(&mut self, name: Name, ty: Type) -> TermId {
        self.intern(Op::Variable(self.nodes.len() as u32, name), &[], ty)
    }

    pub fn literal(&mut self, literal: &Literal, ty: Type) -> TermId {
        let index = self.literal_ids.get(literal).copied().unwrap_or_else(|| {
            self.literals.push(literal.clone());
            self.literal_ids.insert(literal.clone(), self.literals.len() as u32 - 1);
            self.literals.len() as u32 - 1
        });
        self.intern(Op::Literal(index), &[], ty)
    }

    pub fn integer(&mut self, value: impl Into<num_bigint::BigInt>) -> TermId {
        self.literal(&Literal::Int(value.into()), Type::int())
    }

    pub fn labelled(&mut self, label: Label, formula: TermId) -> TermId {
        if formula == TRUE {
            return TRUE;
        }
        self.labels.push(label);
        self.intern(Op::Labelled(self.labels.len() as u32 - 1), &[formula], Type::bool())
    }

    /// The nodes under `roots` that `seen` lacks, parts first, in an order that depends on their structure alone.
    pub fn reachable(&self, roots: impl IntoIterator<Item = TermId>, seen: &mut FxHashSet<TermId>) -> Vec<TermId> {
        let (mut found, mut stack) = (Vec::new(), Vec::new());
        for root in roots {
            stack.extend(seen.insert(root).then_some((root, 0)));
            while let Some((term, next)) = stack.pop() {
                let Some(&part) = self.parts(term).get(next) else {
                    found.push(term);
                    continue;
                };
                stack.push((term, next + 1));
                stack.extend(seen.insert(part).then_some((part, 0)));
            }
        }
        found
    }
}

impl Op {
    /// How many variables it binds in its parts.
    pub fn binds(self) -> u32 {
        match self {
            Op::Quantified(_, types) => types.len() as u32,
            Op::Lambda => 1,
            _ => 0,
        }
    }
}
