//! Phase 2: chooses `int`, `<_>` or `[_]` for each inferred integer. Phase 3 reports what no choice can satisfy.
//!
//! A slot that flows into a singleton or an index must be one. Beyond that, the domain of a function that is given
//! an index is an index, which makes the function an array; and so is a slot that receives one index and nothing else.

use super::flow::{self, Phase};
use crate::frontend::sizes::operator::Operator;
use crate::frontend::sizes::tree::{Definition, Signatures};
use crate::frontend::sizes::types::Type;
use crate::source::{Result, Span};
use num_bigint::BigInt;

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
    /// Something other than an index flows into it.
    is_mixed: bool,
}

/// The slots, and after them each written refinement that takes part.
struct Graph(Vec<Node>);

pub(super) fn choose(definition: &mut Definition, globals: &Signatures, slots: usize) -> Result<Vec<Refinement>> {
    let mut graph = Graph(vec![Node::default(); slots]);
    flow::walk(&mut graph, definition, globals)?;
    for refinement in [Refinement::Single, Refinement::Index] {
        graph.demand(graph.all(|node| node.chosen == Some(refinement)), refinement);
    }
    let mut room = SMALL_POLYNOMIAL;
    if let &Type::Unrefined(result) = definition.ty.parameters().1
        && graph.mentions_size(result, &mut room) == Some(true)
    {
        graph.0[result].chosen = Some(Refinement::Single);
        graph.demand(vec![result], Refinement::Single);
    }
    graph.mark_mixed();
    graph.spread();
    Ok(graph.0[..slots].iter().map(|node| node.chosen.unwrap_or(Refinement::Int)).collect())
}

impl Graph {
    fn all(&self, wanted: impl Fn(&Node) -> bool) -> Vec<usize> {
        (0..self.0.len()).filter(|&node| wanted(&self.0[node])).collect()
    }

    fn node(&mut self, ty: &Type) -> Option<usize> {
        let chosen = match ty {
            Type::Unrefined(slot) => return Some(*slot),
            Type::Int => Refinement::Int,
            Type::Single(_) => Refinement::Single,
            Type::Index(_) => Refinement::Index,
            _ => return None,
        };
        self.0.push(Node { chosen: Some(chosen), ..Node::default() });
        Some(self.0.len() - 1)
    }

    /// Gives `refinement` to all that flows into these nodes, which have it. Returns them and those that it changed.
    fn demand(&mut self, mut nodes: Vec<usize>, refinement: Refinement) -> Vec<usize> {
        let mut next = 0;
        while let Some(&node) = nodes.get(next) {
            let Node { below, operands, .. } = &self.0[node];
            for source in [&below[..], operands.as_deref().unwrap_or_default()].concat() {
                let Node { chosen, operands, .. } = &mut self.0[source];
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
        match self.0[node].chosen {
            Some(chosen) => (chosen == Refinement::Single).then_some(true),
            None => self.0[node]
                .operands
                .as_ref()?
                .iter()
                .try_fold(false, |any, &each| Some(self.mentions_size(each, room)? || any)),
        }
    }

    fn mark_mixed(&mut self) {
        let mut waiting =
            self.all(|node| node.operands.is_some() || node.chosen.is_some_and(|own| own != Refinement::Index));
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut self.0[node].is_mixed, true) {
                waiting.extend(&self.0[node].above);
            }
        }
    }

    fn spread(&mut self) {
        let mut waiting = self.all(|node| node.chosen.is_some_and(|own| own != Refinement::Int));
        while let Some(node) = waiting.pop() {
            let Some(refinement) = self.0[node].chosen else { continue };
            for target in self.0[node].above.clone() {
                let Node { chosen, below, is_domain, is_wide, is_mixed, .. } = &mut self.0[target];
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

impl Phase for Graph {
    fn annotation(&mut self, ty: &mut Type, wide: bool, _: Span) -> Result<()> {
        fn mark_domains(graph: &mut Graph, ty: &Type) {
            if let Type::Arrow(from, to) = ty {
                if let Type::Unrefined(slot) = **from {
                    graph.0[slot].is_domain = true;
                }
                [from, to].into_iter().for_each(|part| mark_domains(graph, part));
            }
        }
        match ty {
            Type::Unrefined(slot) => self.0[*slot].is_wide |= wide,
            _ => mark_domains(self, ty),
        }
        Ok(())
    }

    fn subtype(&mut self, found: &Type, expected: &Type, _: Span) -> Result<()> {
        if let Some((below, above)) = self.node(found).zip(self.node(expected)).filter(|(below, above)| below != above)
        {
            self.0[below].above.push(above);
            self.0[above].below.push(below);
        }
        Ok(())
    }

    fn number(&mut self, _: &BigInt, ty: &Type, span: Span) -> Result<()> {
        self.operation(Operator::Add, &[], ty, span)
    }

    fn operation(&mut self, operator: Operator, operands: &[Type], result: &Type, _: Span) -> Result<()> {
        match *result {
            Type::Unrefined(slot) if operator.is_polynomial() => {
                self.0[slot].operands = Some(operands.iter().filter_map(|each| self.node(each)).collect());
            }
            Type::Unrefined(slot) => self.0[slot].chosen = Some(Refinement::Int),
            _ => {}
        }
        Ok(())
    }
}
