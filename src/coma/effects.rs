//! Infers pre-writes, and checks that handlers passed as arguments write no more than their parameters allow.
//!
//! The group becomes a flow graph. A handler's pre-writes are the writes on the paths that lead to its calls from
//! its definition, found by a backward search. They are computed only where a VC needs them, since all the sets
//! together can be quadratic in the program.

use super::program::{Argument, Expr, ExprKind, Group, Handler, Parameter, Signature};
use crate::logic::term::Var;
use crate::logic::types::Id;
use crate::source::{Diagnostic, Result, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::sync::Arc;

type Point = usize;

/// Reference parameters, with the references given for them.
type Renaming = Vec<(Id, Var)>;

#[derive(Default)]
struct Node<'p> {
    before: SmallVec<[Point; 2]>,
    writes: Vec<Var>,
    /// A callee has run and calls this outcome, whose pre-writes have then happened.
    outcome: Option<(&'p Signature, Renaming)>,
}

/// A handler given as an argument, where it must fit `formal`.
struct Passed<'p> {
    parameters: &'p [Parameter],
    own: Renaming,
    formal: &'p Signature,
    callee: Renaming,
    span: Span,
}

#[derive(Default)]
struct Flow<'p> {
    nodes: Vec<Node<'p>>,
    entries: FxHashMap<Id, Point>,
    /// Each with the point that its pre-writes count from.
    outcomes: Vec<(&'p Arc<Signature>, Point)>,
    definitions: Vec<(&'p Arc<Signature>, Point)>,
    passed: Vec<Passed<'p>>,
    inferred: FxHashMap<Id, Vec<Var>>,
}

pub fn infer(group: &Group) -> Result<()> {
    let mut flow = Flow::default();
    flow.group(group, None);
    flow.solve();
    flow.passed.iter().try_for_each(Passed::check)
}

fn renamed(var: Var, renaming: &Renaming) -> Var {
    renaming.iter().find(|(parameter, _)| *parameter == var.id).map_or(var, |&(_, actual)| actual)
}

impl<'p> Flow<'p> {
    fn add(&mut self, node: Node<'p>) -> Point {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn entry(&mut self, signature: &Signature) -> Point {
        let entry = self.add(Node { writes: signature.written.clone(), ..Node::default() });
        self.entries.insert(signature.id, entry);
        entry
    }

    /// Returns the point at which the group's scope starts.
    fn group(&mut self, group: &'p Group, at: Option<Point>) -> Point {
        let start = self.add(Node { before: at.into_iter().collect(), ..Node::default() });
        let entries: Vec<Point> = group.handlers.iter().map(|handler| self.entry(&handler.signature)).collect();
        for (handler, entry) in group.handlers.iter().zip(entries) {
            // A definition with a barrier is checked even where nothing calls it, so what it writes counts.
            self.nodes[entry].before.push(start);
            self.definitions.extend(handler.body.hides.then_some((&handler.signature, start)));
            self.body(handler, entry);
        }
        start
    }

    fn body(&mut self, handler: &'p Handler, entry: Point) {
        let start = self.add(Node { before: smallvec![entry], ..Node::default() });
        for outcome in handler.signature.outcomes() {
            self.entry(outcome);
            self.outcomes.push((outcome, start));
        }
        self.walk(&handler.body, start);
    }

    /// Adds the flow of `expr`, run from `at`. Returns the parameters that it still takes.
    fn walk(&mut self, expr: &'p Expr, at: Point) -> (&'p [Parameter], Renaming) {
        match &expr.kind {
            ExprKind::Local(signature) => {
                self.nodes[self.entries[&signature.id]].before.push(at);
                return (&signature.parameters, Renaming::new());
            }
            ExprKind::Global(global) => return (&global.handler().signature.parameters, Renaming::new()),
            ExprKind::Closure(closure) => {
                self.body(closure, at);
                return (&closure.signature.parameters, Renaming::new());
            }
            ExprKind::Apply(head, arguments, _) => return self.call(head, arguments, at),
            ExprKind::Define(body, group) => {
                let start = self.group(group, Some(at));
                self.walk(body, start);
            }
            ExprKind::Assign(writes, next) => {
                let after = self.add(Node {
                    before: smallvec![at],
                    writes: writes.iter().map(|(var, _)| *var).collect(),
                    outcome: None,
                });
                self.walk(next, after);
            }
            _ => expr.each_child(|child| drop(self.walk(child, at))),
        }
        (&[], Renaming::new())
    }

    fn call(&mut self, head: &'p Expr, arguments: &'p [Argument], at: Point) -> (&'p [Parameter], Renaming) {
        let (parameters, mut renaming) = self.walk(head, at);
        for (parameter, argument) in parameters.iter().zip(arguments) {
            match (parameter, argument) {
                (Parameter::Reference(formal), Argument::Reference(actual)) => renaming.push((formal.id, *actual)),
                (_, Argument::Handler(handler, formal)) => {
                    let called = self.add(Node {
                        before: smallvec![at],
                        writes: Vec::new(),
                        outcome: Some((formal, renaming.clone())),
                    });
                    let (parameters, own) = self.walk(handler, called);
                    if formal.has_outcomes() {
                        self.passed.push(Passed {
                            parameters,
                            own,
                            formal,
                            callee: renaming.clone(),
                            span: handler.span,
                        });
                    }
                }
                _ => {}
            }
        }
        (&parameters[arguments.len()..], renaming)
    }

    /// The references visible to `signature` that are written on some path from `start` to a call of it.
    fn search(&self, signature: &Signature, start: Point) -> Vec<Var> {
        let (mut waiting, mut seen, mut found) =
            (vec![self.entries[&signature.id]], FxHashSet::from_iter([start]), Vec::new());
        while let Some(point) = waiting.pop() {
            if seen.insert(point) {
                let node = &self.nodes[point];
                waiting.extend(&node.before);
                found.extend(&node.writes);
                if let Some((outcome, renaming)) = &node.outcome {
                    let prewrites = self.inferred.get(&outcome.id).map_or(outcome.prewrites(), Vec::as_slice);
                    found.extend(prewrites.iter().map(|&var| renamed(var, renaming)));
                }
            }
        }
        found.retain(|var: &Var| var.id < signature.id);
        found.sort_unstable_by_key(|var| var.id);
        found.dedup_by_key(|var| var.id);
        found
    }

    fn solve(&mut self) {
        let mut growing = true;
        while std::mem::take(&mut growing) {
            for &(outcome, start) in &self.outcomes {
                let found = self.search(outcome, start);
                growing |= found.len() > self.inferred.get(&outcome.id).map_or(0, Vec::len);
                self.inferred.insert(outcome.id, found);
            }
        }
        for &(signature, start) in self.definitions.iter().chain(&self.outcomes) {
            signature.inferred.get_or_init(|| {
                self.inferred.get(&signature.id).cloned().unwrap_or_else(|| self.search(signature, start))
            });
        }
    }
}

impl Passed<'_> {
    fn check(&self) -> Result<()> {
        fits((self.parameters, self.own.clone()), (&self.formal.parameters, self.callee.clone()), self.span)
    }
}

/// The outcomes of `given` may pre-write only what those of `allowed` declare; for their outcomes it is the reverse.
fn fits(mut given: (&[Parameter], Renaming), mut allowed: (&[Parameter], Renaming), span: Span) -> Result<()> {
    for pair in given.0.iter().zip(allowed.0) {
        match pair {
            (Parameter::Reference(own), Parameter::Reference(declared)) => {
                let shared = Var::fresh(own.name, own.ty);
                given.1.push((own.id, shared));
                allowed.1.push((declared.id, shared));
            }
            (Parameter::Outcome(own), Parameter::Outcome(declared)) => {
                let is_declared =
                    |var: &Var| declared.prewrites().iter().any(|&other| renamed(other, &allowed.1).id == var.id);
                if let Some(hidden) =
                    own.prewrites().iter().map(|&var| renamed(var, &given.1)).find(|var| !is_declared(var))
                {
                    let message = format!(
                        "`{}` may be written before the outcome `{}` is called, and the parameter does not declare that",
                        hidden.name, own.name
                    );
                    let help = format!(
                        "pass the reference, and declare the pre-write: `({} [{}] ...)`",
                        declared.name, hidden.name
                    );
                    return Err(Diagnostic::error(span, message)
                        .with_related(declared.span, "declared here")
                        .with_help(help));
                }
                fits((&declared.parameters, allowed.1.clone()), (&own.parameters, given.1.clone()), span)?;
            }
            _ => {}
        }
    }
    Ok(())
}
