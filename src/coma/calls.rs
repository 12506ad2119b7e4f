//! Which members of a group call which: this orders their expansion and finds cycles that lack a barrier.

use super::program::{Argument, Component, Expr, ExprKind, Group, Handler, Mode};
use crate::logic::types::Id;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Remembers, for each handler's body, the handlers around it that it calls.
#[derive(Default)]
pub struct Calls {
    /// A mode of `None` counts every mention.
    known: FxHashMap<(Id, Option<Mode>), Rc<[Call]>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Call {
    callee: Id,
    /// A handler with outcomes is expanded even when it is switched off.
    has_outcomes: bool,
}

type Found = FxHashSet<Call>;

impl Calls {
    pub fn group(&mut self, handlers: Vec<Handler>, recursive: bool) -> Group {
        let mut loops = vec![false; handlers.len()];
        if !recursive {
            let components =
                (0..handlers.len()).map(|index| Component { members: vec![index], cyclic: false }).collect();
            return Group { handlers, recursive, components, cycles: Vec::new(), loops };
        }
        let by_mention = self.components(&handlers, None);
        let cycles: Vec<Vec<usize>> =
            by_mention.iter().filter(|each| each.cyclic).map(|each| each.members.clone()).collect();
        cycles.iter().flatten().for_each(|&index| loops[index] = true);
        // Every expansion is a mention, so an order that suits all mentions suits the expansions.
        let components = if cycles.is_empty() { by_mention } else { self.components(&handlers, Some(Mode::CALLER)) };
        Group { components, handlers, recursive, cycles, loops }
    }

    fn components(&mut self, handlers: &[Handler], mode: Option<Mode>) -> Vec<Component> {
        if let [only] = handlers {
            let cyclic = self.of_body(only, mode).iter().any(|call| call.callee == only.signature.id);
            return vec![Component { members: vec![0], cyclic }];
        }
        let mut graph = DiGraph::<(), ()>::with_capacity(handlers.len(), handlers.len());
        let nodes: FxHashMap<Id, NodeIndex> =
            handlers.iter().map(|handler| (handler.signature.id, graph.add_node(()))).collect();
        for handler in handlers {
            for callee in self.of_body(handler, mode).iter().filter_map(|call| nodes.get(&call.callee)) {
                graph.add_edge(nodes[&handler.signature.id], *callee, ());
            }
        }
        let component = |nodes: Vec<NodeIndex>| Component {
            cyclic: nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]),
            members: nodes.into_iter().map(NodeIndex::index).collect(),
        };
        kosaraju_scc(&graph).into_iter().rev().map(component).collect()
    }

    fn of_body(&mut self, handler: &Handler, mode: Option<Mode>) -> Rc<[Call]> {
        if let Some(known) = self.known.get(&(handler.signature.id, mode)) {
            return known.clone();
        }
        let mut found = Found::default();
        if !mode.is_some_and(|mode| mode.ignores(&handler.body)) {
            self.collect(&handler.body, mode, &mut found);
        }
        let own = |call: &Call| handler.signature.outcomes().any(|outcome| outcome.id == call.callee);
        let mut calls: Vec<Call> = found.into_iter().filter(|call| !own(call)).collect();
        calls.sort_unstable();
        self.known.entry((handler.signature.id, mode)).or_insert(calls.into()).clone()
    }

    /// Follows the rules of the VC calculus, and notes each handler that they would expand.
    fn collect(&mut self, expr: &Expr, mode: Option<Mode>, found: &mut Found) {
        let above = mode.is_none_or(|mode| mode.above);
        match &expr.kind {
            _ if mode == Some(Mode::both(false)) => {}
            ExprKind::Local(signature) if above || signature.has_outcomes() => {
                found.insert(Call { callee: signature.id, has_outcomes: signature.has_outcomes() });
            }
            ExprKind::Closure(closure) => {
                found.extend(self.of_body(closure, mode).iter());
                if let Some(mode) = mode.filter(|_| closure.signature.has_outcomes()) {
                    found.extend(self.of_body(closure, Some(mode.flipped())).iter().filter(|call| call.has_outcomes));
                }
            }
            ExprKind::Define(body, group) => {
                self.collect(body, mode, found);
                self.collect_definitions(group, mode, found);
            }
            ExprKind::Apply(head, arguments, _) => {
                self.collect(head, mode, found);
                for argument in arguments {
                    if let Argument::Handler(handler, _) = argument {
                        self.collect(handler, mode, found);
                    }
                }
            }
            ExprKind::Close(body) => self.collect(body, mode.map(|mode| Mode::both(mode.below)), found),
            ExprKind::Open(body) => self.collect(body, mode.map(|mode| Mode::both(mode.above)), found),
            _ => expr.each_child(|child| self.collect(child, mode, found)),
        }
    }

    fn collect_definitions(&mut self, group: &Group, mode: Option<Mode>, found: &mut Found) {
        let as_call =
            |handler: &Handler| Call { callee: handler.signature.id, has_outcomes: handler.signature.has_outcomes() };
        if mode.is_none_or(|mode| mode.above) {
            group
                .handlers
                .iter()
                .for_each(|handler| found.extend(self.of_body(handler, mode.map(|_| Mode::DEFINITION)).iter()));
        }
        for component in group.components.iter().filter(|_| mode.is_some()) {
            let members = || component.members.iter().map(|&index| &group.handlers[index]);
            if members().any(|handler| found.contains(&as_call(handler))) {
                members().for_each(|handler| found.extend(self.of_body(handler, Some(Mode::CALLER)).iter()));
            }
        }
        for handler in &group.handlers {
            found.remove(&as_call(handler));
        }
    }
}
