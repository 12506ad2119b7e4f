//! Phase 2: chooses `int`, `<_>` or `[_]` for each inferred integer. Phase 3 reports what no choice can satisfy.
//!
//! A slot that flows into a singleton or an index must be one. Beyond that, the domain of a function that is given
//! an index is an index, which makes the function an array; and so is a slot that receives one index and nothing else.

use super::flow::{self, Phase};
use crate::frontend::sizes::operator::Operator;
use crate::frontend::sizes::size::Size;
use crate::frontend::sizes::tree::{Definition, Signatures};
use crate::frontend::sizes::types::{Freedom, Type, Variables};
use crate::source::{Result, Span};
use num_bigint::BigInt;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Refinement {
    Int,
    Single,
    Index,
}

/// The most operations and operands in a result that becomes a singleton unasked.
const SMALL_POLYNOMIAL: usize = 24;

#[derive(Clone, Default)]
struct Node {
    chosen: Option<Refinement>,
    below: Vec<usize>,
    above: Vec<usize>,
    /// For a literal or a polynomial operation, which can be a singleton if these are, but never an index.
    operands: Option<Vec<usize>>,
    is_domain: bool,
    is_wide: bool,
    /// Something other than an index flows into it, or indices of two sizes do.
    is_mixed: bool,
    /// The size of an index parameter that flows straight into it.
    bound: Option<Size>,
}

/// The slots, and after them each written refinement that takes part.
struct Graph<'v> {
    nodes: Vec<Node>,
    variables: &'v Variables,
    /// The index parameters whose size is written out, by where it is.
    bounds: FxHashSet<Span>,
}

pub(super) fn choose(
    definition: &mut Definition,
    globals: &Signatures,
    variables: &Variables,
    slots: usize,
) -> Result<Vec<Refinement>> {
    let mut graph = Graph { nodes: vec![Node::default(); slots], variables, bounds: FxHashSet::default() };
    flow::walk(&mut graph, definition, globals)?;
    for refinement in [Refinement::Single, Refinement::Index] {
        graph.demand(graph.all(|node| node.chosen == Some(refinement)), refinement);
    }
    let mut room = SMALL_POLYNOMIAL;
    if let &Type::Unrefined(result) = definition.ty.parameters().1
        && graph.mentions_size(result, &mut room) == Some(true)
    {
        graph.nodes[result].chosen = Some(Refinement::Single);
        graph.demand(vec![result], Refinement::Single);
    }
    graph.mark_mixed();
    graph.spread();
    Ok(graph.nodes[..slots].iter().map(|node| node.chosen.unwrap_or(Refinement::Int)).collect())
}

impl Graph<'_> {
    fn all(&self, wanted: impl Fn(&Node) -> bool) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&node| wanted(&self.nodes[node])).collect()
    }

    fn node(&mut self, ty: &Type) -> Option<usize> {
        let chosen = match ty {
            Type::Unrefined(slot) => return Some(*slot),
            Type::Int => Refinement::Int,
            Type::Single(_) => Refinement::Single,
            Type::Index(_) => Refinement::Index,
            _ => return None,
        };
        self.nodes.push(Node { chosen: Some(chosen), ..Node::default() });
        Some(self.nodes.len() - 1)
    }

    /// Gives `refinement` to all that flows into these nodes, which have it. Returns them and those that it changed.
    fn demand(&mut self, mut nodes: Vec<usize>, refinement: Refinement) -> Vec<usize> {
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            let Node { below, operands, .. } = &self.nodes[node];
            for source in [&below[..], operands.as_deref().unwrap_or_default()].concat() {
                let Node { chosen, operands, .. } = &mut self.nodes[source];
                if chosen.is_none() && (refinement == Refinement::Single || operands.is_none()) {
                    *chosen = Some(refinement);
                    nodes.push(source);
                }
            }
            next += 1;
        }
        nodes
    }

    /// `None` unless the node is a small polynomial in singletons and literals.
    fn mentions_size(&self, node: usize, room: &mut usize) -> Option<bool> {
        *room = room.checked_sub(1)?;
        match self.nodes[node].chosen {
            Some(chosen) => (chosen == Refinement::Single).then_some(true),
            None => self.nodes[node]
                .operands
                .as_ref()?
                .iter()
                .try_fold(false, |any, &each| Some(self.mentions_size(each, room)? || any)),
        }
    }

    fn mark_mixed(&mut self) {
        let mut seen = FxHashSet::default();
        let mut waiting = self.all(|node| {
            node.is_mixed || node.operands.is_some() || node.chosen.is_some_and(|own| own != Refinement::Index)
        });
        while let Some(node) = waiting.pop() {
            self.nodes[node].is_mixed = true;
            if seen.insert(node) {
                waiting.extend(&self.nodes[node].above);
            }
        }
    }

    fn spread(&mut self) {
        let mut waiting = self.all(|node| node.chosen.is_some_and(|own| own != Refinement::Int));
        while let Some(node) = waiting.pop() {
            let Some(refinement) = self.nodes[node].chosen else { continue };
            for target in self.nodes[node].above.clone() {
                let Node { chosen, below, is_domain, is_wide, is_mixed, .. } = &mut self.nodes[target];
                let follows = match refinement {
                    Refinement::Index => !*is_mixed && (*is_domain || below.len() == 1),
                    _ => *is_domain && below.len() == 1,
                };
                if follows && chosen.is_none() && !*is_wide {
                    *chosen = Some(refinement);
                    waiting.extend(self.demand(vec![target], refinement));
                }
            }
        }
    }
}

impl Phase for Graph<'_> {
    fn annotation(&mut self, ty: &mut Type, wide: bool, _: Span) -> Result<()> {
        fn mark_domains(graph: &mut Graph, ty: &Type) {
            if let Type::Arrow(from, to) = ty {
                if let Type::Unrefined(slot) = **from {
                    graph.nodes[slot].is_domain = true;
                }
                [from, to].into_iter().for_each(|part| mark_domains(graph, part));
            }
        }
        match ty {
            Type::Unrefined(slot) => self.nodes[*slot].is_wide |= wide,
            Type::Index(size) if wide => {
                let is_written =
                    size.variables().all(|each| self.variables.sizes[each.0 as usize].freedom != Freedom::Hole);
                if is_written {
                    self.bounds.insert(size.origin);
                }
            }
            _ => mark_domains(self, ty),
        }
        Ok(())
    }

    fn subtype(&mut self, found: &Type, expected: &Type, _: Span) -> Result<()> {
        if let Some((below, above)) = self.node(found).zip(self.node(expected)).filter(|(below, above)| below != above)
        {
            self.nodes[below].above.push(above);
            self.nodes[above].below.push(below);
            if let Type::Index(size) = found
                && self.bounds.contains(&size.origin)
            {
                let Node { bound, is_mixed, .. } = &mut self.nodes[above];
                *is_mixed |= bound.get_or_insert_with(|| size.clone()) != size;
            }
        }
        Ok(())
    }

    fn number(&mut self, _: &BigInt, ty: &Type, span: Span) -> Result<()> {
        self.operation(Operator::Add, &[], ty, span)
    }

    fn operation(&mut self, operator: Operator, operands: &[Type], result: &Type, _: Span) -> Result<()> {
        match *result {
            Type::Unrefined(slot) if operator.is_polynomial() => {
                self.nodes[slot].operands = Some(operands.iter().filter_map(|each| self.node(each)).collect());
            }
            Type::Unrefined(slot) => self.nodes[slot].chosen = Some(Refinement::Int),
            _ => {}
        }
        Ok(())
    }
}
