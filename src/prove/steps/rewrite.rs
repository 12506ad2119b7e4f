//! Unfolds a goal whose predicate is defined by an axiom `forall x. p x = ...`, as Creusot's type invariants are.
//!
//! Where that axiom is assumed, the task holds exactly when its parts do.

use super::{numbered, split};
use crate::logic::dag::{Dag, Op};
use crate::logic::symbol::Symbol;
use crate::logic::term::{Connective, Quantifier, Term, TermKind, Var};
use crate::logic::theory::{Definition, Fact, Origin};
use crate::logic::types::Type;
use crate::prove::task::Task;
use crate::smt::Background;

/// Such a definition may be recursive, so each is used once on the way to a part.
pub fn rewrite(dag: &mut Dag, background: Background, task: &Task) -> Option<Vec<Task>> {
    let Op::Call(symbol, types) = dag.op(task.goal) else { return None };
    if !symbol.is_declared() || task.rewritten.contains(&symbol) {
        return None;
    }
    let module = background.module;
    let theory = &module.scope.theory;
    let mut assumed = theory.facts()[..background.facts].iter().filter(|fact| !background.without.contains(&fact.id));
    let (fact, definition) = assumed.find_map(|fact| Some((fact, defining(fact, symbol, types)?)))?;
    // A failure is not pointed at inside another file.
    let goal = if Some(fact.span.file) == module.file() {
        dag.unfold_labelled(task.goal, &definition, theory)
    } else {
        dag.at_call(task.goal, &definition.parameters, &definition.body, theory)
    };
    let rewritten = [&task.rewritten[..], &[symbol]].concat();
    Some(numbered(split(dag, module, &Task { goal, rewritten, ..task.clone() })))
}

/// The definition that `fact` gives `symbol`, if it is an equation for all arguments.
fn defining(fact: &Fact, symbol: Symbol, types: &[Type]) -> Option<Definition> {
    if fact.standard || fact.origin != Origin::Axiom || !fact.variables.is_empty() {
        return None;
    }
    let TermKind::Quantified(quantified) = &fact.formula.bare().kind else { return None };
    let (TermKind::Equal(sides) | TermKind::Connect(Connective::Iff, sides)) = &quantified.body.bare().kind else {
        return None;
    };
    let TermKind::Call(defined, at, arguments) = &sides[0].bare().kind else { return None };
    if quantified.quantifier != Quantifier::Forall || *defined != symbol || *at != types {
        return None;
    }
    let variable = |argument: &Term| if let TermKind::Var(var) = argument.bare().kind { Some(var) } else { None };
    let parameters: Vec<Var> = arguments.iter().map(variable).collect::<Option<_>>()?;
    let is_parameter = |bound: &Var| parameters.iter().any(|parameter| parameter.id == bound.id);
    let is_general = parameters.len() == quantified.variables.len() && quantified.variables.iter().all(is_parameter);
    is_general.then(|| Definition { parameters, body: sides[1].clone(), recursive: true, variant: None })
}
