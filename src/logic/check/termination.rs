//! Recursive definitions with no `variant` must terminate. This is the size-change principle over structural descent.

use super::Measured;
use crate::logic::symbol::{Symbol, SymbolKind};
use crate::logic::term::{Pattern, Term, TermKind};
use crate::logic::types::Id;
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// Compositions of calls; beyond this many, termination counts as not shown.
const GRAPHS: usize = 20_000;

/// A value is the caller's parameter of this index, or strictly inside it.
type Size = Option<(usize, bool)>;

/// A call or a chain of calls, with the size of each of the callee's arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Graph {
    caller: Symbol,
    callee: Symbol,
    arguments: Vec<Size>,
}

impl Graph {
    fn then(&self, next: &Graph) -> Graph {
        let through = |size: &Size| {
            size.and_then(|(middle, strict)| self.arguments[middle].map(|(first, before)| (first, strict || before)))
        };
        Graph { caller: self.caller, callee: next.callee, arguments: next.arguments.iter().map(through).collect() }
    }

    fn may_loop(&self) -> bool {
        let descends = || self.arguments.iter().enumerate().any(|(index, size)| *size == Some((index, true)));
        self.caller == self.callee && self.then(self) == *self && !descends()
    }
}

pub fn terminates(group: &[Measured]) -> Result<()> {
    let members: Vec<Symbol> = group.iter().map(|each| each.symbol).collect();
    let mut calls = Vec::new();
    for Measured { symbol: caller, definition, .. } in group.iter().filter(|each| each.definition.recursive) {
        let sizes =
            definition.parameters.iter().enumerate().map(|(index, var)| (var.id, Some((index, false)))).collect();
        Calls { caller: *caller, members: &members, sizes, found: &mut calls }.visit(&definition.body);
    }
    let (mut waiting, mut seen) = (calls.clone(), FxHashSet::default());
    while let Some((graph, span)) = waiting.pop() {
        if graph.may_loop() || seen.len() > GRAPHS {
            let message =
                format!("`{}` is not shown to terminate: no argument gets structurally smaller", graph.caller.name);
            return Err(Diagnostic::error(span, message).with_help(
                "recurse on a part of a matched parameter, or say what decreases with `variant { ... }` before the `=`",
            ));
        }
        if seen.insert(graph.clone()) {
            waiting.extend(
                calls.iter().filter(|(next, _)| next.caller == graph.callee).map(|(next, _)| (graph.then(next), span)),
            );
        }
    }
    Ok(())
}

struct Calls<'a> {
    caller: Symbol,
    members: &'a [Symbol],
    sizes: FxHashMap<Id, Size>,
    found: &'a mut Vec<(Graph, Span)>,
}

impl Calls<'_> {
    fn size(&self, term: &Term) -> Size {
        match &term.bare().kind {
            TermKind::Var(var) => self.sizes.get(&var.id).copied().flatten(),
            TermKind::Call(symbol, _, record) if matches!(symbol.kind, SymbolKind::Field(_)) => {
                inside(self.size(&record[0]))
            }
            _ => None,
        }
    }

    /// `term` is what the pattern is matched against, where that is written out.
    fn bind(&mut self, pattern: &Pattern, size: Size, term: Option<&Term>) {
        match pattern {
            Pattern::Wildcard | Pattern::Bool(_) => {}
            Pattern::Bind(var, inner) => {
                // The two sides of an or-pattern may disagree.
                let both = |known: &mut Size| {
                    *known =
                        known.zip(size).filter(|(old, new)| old.0 == new.0).map(|(old, new)| (old.0, old.1 && new.1))
                };
                self.sizes.entry(var.id).and_modify(both).or_insert(size);
                self.bind(inner, size, term);
            }
            Pattern::Or(sides) => sides.iter().for_each(|side| self.bind(side, size, term)),
            Pattern::Constructor(constructor, parts) => match term.map(|term| &term.bare().kind) {
                Some(TermKind::Call(symbol, _, arguments)) if symbol == constructor => {
                    parts
                        .iter()
                        .zip(arguments)
                        .for_each(|(part, argument)| self.bind(part, self.size(argument), Some(argument)));
                }
                _ => parts.iter().for_each(|part| self.bind(part, inside(size), None)),
            },
        }
    }

    fn visit(&mut self, term: &Term) {
        match &term.kind {
            TermKind::Match(subject, arms) => {
                arms.iter().for_each(|(pattern, _)| self.bind(pattern, self.size(subject), Some(subject)))
            }
            TermKind::Call(callee, _, arguments) if self.members.contains(callee) => {
                let arguments = arguments.iter().map(|argument| self.size(argument)).collect();
                self.found.push((Graph { caller: self.caller, callee: *callee, arguments }, term.span));
            }
            _ => {}
        }
        term.each_child(|child| self.visit(child));
    }
}

fn inside(size: Size) -> Size {
    size.map(|(parameter, _)| (parameter, true))
}
