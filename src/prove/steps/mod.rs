//! The steps that turn a task into smaller ones. None looks at a name.
//!
//! A task holds exactly when all its parts do, so a part that is refuted refutes it. Only `focus` and `instances`
//! lose anything.

mod cases;
mod construct;
mod count;
mod focus;
mod polynomial;
mod rewrite;
mod sequences;
mod simplify;
mod witness;

pub use construct::instances;
pub use focus::{Focus, focus};
pub use rewrite::rewrite;

use super::task::Task;
use crate::coma::module::Module;
use crate::logic::dag::{Dag, Op, TermId};
use crate::logic::symbol::SymbolKind;
use crate::source::limits;
use crate::vc::{self, Piece};
use rustc_hash::FxHashMap;

/// How many definitions in a row are unfolded in search of something to split.
const LAYERS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Conjuncts, branches and universal quantifiers of the goal.
    Split,
    /// Unfolds the goal's predicate, and splits that. Its parts stay folded, so those that a fact states close at once.
    Unfold,
    /// One part for each way through the latest join.
    Cases,
    /// One part for each value of an integer that has a few.
    Enumerate,
    /// Substitutes what the facts say of variables and conditions.
    Simplify,
    /// Offers the solver values for an existential over the integers.
    Witness,
    /// Bounds the sizes of finite sets by what they hold.
    Count,
}

impl Step {
    pub const ALL: [Step; 7] =
        [Step::Split, Step::Unfold, Step::Cases, Step::Enumerate, Step::Simplify, Step::Witness, Step::Count];

    /// `None` where it has nothing to do.
    pub fn apply(self, dag: &mut Dag, module: &Module, task: &Task) -> Option<Vec<Task>> {
        let parts = match self {
            Step::Split => Some(split(dag, module, task)).filter(|parts| !is_same(parts, task)),
            Step::Unfold => unfold(dag, module, task),
            Step::Cases => cases::at_join(dag, task),
            Step::Enumerate => cases::of_integer(dag, task),
            Step::Simplify => Some(vec![simplify::simplify(dag, task)]).filter(|parts| !is_same(parts, task)),
            Step::Witness => witness::offer(dag, module, task).map(|task| vec![task]),
            Step::Count => count::bound(dag, module, task).map(|task| vec![task]),
        }?;
        Some(numbered(parts))
    }
}

/// Adds to each part's lineage its place among the others.
fn numbered(mut parts: Vec<Task>) -> Vec<Task> {
    for (index, part) in parts.iter_mut().enumerate() {
        part.lineage.push(index);
    }
    parts
}

/// Whether it calls the library's function that evaluation knows by this name.
fn is_native(dag: &Dag, term: TermId, wanted: &str) -> bool {
    matches!(dag.op(term), Op::Call(symbol, _) if matches!(symbol.kind, SymbolKind::Native(name) if name == wanted))
}

fn is_same(parts: &[Task], task: &Task) -> bool {
    matches!(parts, [only] if only.goal == task.goal && only.facts == task.facts)
}

fn split(dag: &mut Dag, module: &Module, task: &Task) -> Vec<Task> {
    let whole = Piece { hypotheses: Vec::new(), goal: task.goal, label: task.label };
    let part = |Piece { hypotheses, goal, label }| {
        let mut part = Task { goal, label, premises: task.premises + hypotheses.len(), ..task.clone() };
        part.facts.extend(hypotheses);
        part
    };
    vc::split(dag, module, whole, false).into_iter().map(part).collect()
}

fn unfold(dag: &mut Dag, module: &Module, task: &Task) -> Option<Vec<Task>> {
    let mut parts = vec![task.clone()];
    for _ in 0..LAYERS {
        let [only] = &parts[..] else { break };
        let Some(goal) = unfolded_goal(dag, module, only.goal) else { break };
        parts = split(dag, module, &Task { goal, ..only.clone() });
    }
    Some(parts).filter(|parts| !is_same(parts, task))
}

fn unfolded_goal(dag: &mut Dag, module: &Module, goal: TermId) -> Option<TermId> {
    if let (Op::Equal, &[left, right]) = (dag.op(goal), dag.parts(goal))
        && dag.ty(left) == crate::logic::types::Type::bool()
    {
        let directions = [dag.implies(left, right), dag.implies(right, left)];
        return Some(dag.and(&directions));
    }
    // With labels, a failure can name its conjunct. It is not pointed at inside another file.
    let theory = &module.scope.theory;
    if let Op::Call(symbol, _) = dag.op(goal)
        && symbol.span.get().is_some_and(|span| Some(span.file) == module.file())
        && let Some(own) = theory.definition(symbol).filter(|own| !own.recursive)
    {
        return Some(dag.unfold_labelled(goal, own, theory)).filter(|&body| body != goal);
    }
    definition(dag, module, goal)
}

/// What `call` stands for, unless that is recursive.
fn definition(dag: &mut Dag, module: &Module, call: TermId) -> Option<TermId> {
    let Op::Call(symbol, _) = dag.op(call) else { return None };
    if matches!(symbol.kind, SymbolKind::Extracted) {
        return vc::define_extracted(dag, module, call);
    }
    let theory = &module.scope.theory;
    let definition = theory.definition(symbol).filter(|definition| !definition.recursive)?;
    Some(dag.unfold(call, definition, theory)).filter(|&body| body != call)
}

/// Unfolds every definition that is not recursive, and drops labels.
struct Unfolder<'m> {
    module: &'m Module,
    done: FxHashMap<TermId, TermId>,
}

impl<'m> Unfolder<'m> {
    fn new(module: &'m Module) -> Self {
        Unfolder { module, done: FxHashMap::default() }
    }

    fn term(&mut self, dag: &mut Dag, term: TermId) -> TermId {
        if let Some(&known) = self.done.get(&term) {
            return known;
        }
        // A term that stays as it is means the same.
        if self.done.len() > 10 * limits::INSTANCES {
            return term;
        }
        let inner =
            if dag.label_of(term).is_some() { Some(dag.parts(term)[0]) } else { definition(dag, self.module, term) };
        let unfolded = match inner {
            Some(inner) => self.term(dag, inner),
            None => dag.map_parts(term, &mut |dag, part| self.term(dag, part)),
        };
        self.done.insert(term, unfolded);
        unfolded
    }

    fn task(&mut self, dag: &mut Dag, task: &Task) -> Task {
        let facts = task.facts.iter().map(|&fact| self.term(dag, fact)).collect();
        Task { facts, goal: self.term(dag, task.goal), ..task.clone() }
    }
}
