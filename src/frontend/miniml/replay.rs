//! Runs the owner of a failed obligation on a counterexample, by the natural semantics.

use super::desugar::Desugarer;
use super::kernel::{Constant, Expr};
use super::limits;
use super::monitor::Monitor;
use super::natural::{self, Recursion};
use super::program::{Definition, Function, Group, Pattern, Program, VariableId};
use crate::build::{Kind, TEMPORARY};
use crate::frontend::running::{Failure, Run, Site, Stop};
use crate::frontend::{Replay, Replayed, Suspect};
use crate::logic::value::Value;
use crate::source::{Name, Span};
use std::rc::Rc;

pub struct Replayer(pub Program);

/// A value as an expression, and as text. The values of a type variable become integers.
fn literal(value: &Value) -> Option<(Rc<Expr>, String)> {
    let constant = match value {
        Value::Bool(value) => Constant::Bool(*value),
        Value::Int(value) => Constant::Int(value.clone()),
        Value::Abstract(_, number) => Constant::Int((*number).into()),
        Value::Data(_, parts) => match &parts[..] {
            [] => Constant::Unit,
            [first, second] => return Some(paired(literal(first)?, literal(second)?)),
            _ => return None,
        },
        _ => return None,
    };
    let text = constant.to_string();
    Some((Expr::constant(constant), text))
}

fn paired(first: (Rc<Expr>, String), second: (Rc<Expr>, String)) -> (Rc<Expr>, String) {
    (Expr::pair(first.0, second.0), format!("({}, {})", first.1, second.1))
}

impl Replayer {
    /// The definition of that name that holds the span, or else the last one; a name may be defined again.
    fn owner(&self, suspect: &Suspect) -> Option<(VariableId, Option<&Function>)> {
        let program = &self.0;
        let definitions = program.groups().flat_map(|group| match &group.definition {
            Definition::Value(pattern, value) => {
                vec![(program.show_pattern(pattern), value.span, pattern.variables()[0], None)]
            }
            _ => (group.functions())
                .map(|(id, function)| (program.variable(id).name.to_string(), function.span, id, Some(function)))
                .collect(),
        });
        let namesakes: Vec<_> = definitions.filter(|(name, ..)| suspect.owner == name.as_str()).collect();
        let found = namesakes.iter().find(|(_, span, ..)| span.contains(suspect.span));
        found.or(namesakes.first().filter(|_| namesakes.len() == 1)).map(|&(_, _, id, function)| (id, function))
    }

    /// The handler has a parameter for each variable of the patterns.
    fn argument<'v>(
        &self,
        pattern: &Pattern,
        values: &mut impl Iterator<Item = &'v Value>,
        named: &mut Vec<(String, String)>,
    ) -> Option<(Rc<Expr>, String)> {
        if let Pattern::Pair(parts) = pattern {
            return Some(paired(self.argument(&parts[0], values, named)?, self.argument(&parts[1], values, named)?));
        }
        let (name, (expr, text)) = (self.0.show_pattern(pattern), literal(values.next()?)?);
        named.extend((name != "_").then(|| (name, text.clone())));
        Some((expr, text))
    }

    /// The top-level function that holds the span, and its group.
    fn function_at(&self, span: Span) -> Option<(VariableId, &Group)> {
        let holder = |group: &Group| group.functions().find(|(_, each)| each.span.contains(span)).map(|(id, _)| id);
        self.0.groups().find_map(|group| Some((holder(group)?, group)))
    }

    /// A check inside an open function is reported at the owner's call, and a failed conjunct inside its clause.
    fn is_suspect(&self, site: Site, suspect: &Suspect, owner: VariableId, at_call: bool) -> bool {
        let elsewhere = self.function_at(site.span).filter(|(id, _)| *id != owner);
        suspect.kind == site.kind.name()
            && match elsewhere {
                Some((_, group)) => !group.has_barrier() && (at_call || site.span == suspect.span),
                None if site.kind == Kind::Precondition => {
                    site.span == suspect.span || site.clause.contains(suspect.span)
                }
                None if site.kind == Kind::Division => site.span == suspect.span,
                None => site.span.contains(suspect.span),
            }
    }
}

impl Replay for Replayer {
    fn replay(&self, suspect: &Suspect) -> Option<Replayed> {
        let (program, (owner, function)) = (&self.0, self.owner(suspect)?);
        let name = program.variable(owner).name;
        let mut desugarer = Desugarer::new(program, true);
        let (mut call, mut inputs) = (desugarer.variable(owner, name.span), Vec::new());
        let mut arguments = vec!["--entry".to_owned(), name.to_string()];
        // The check of `main ()` has no parameter for that argument.
        let unit = Value::tuple(Vec::new());
        let mut values = suspect.inputs.iter().map(|(_, value)| value).chain([&unit]);
        for pattern in function.iter().flat_map(|function| &function.parameters) {
            let (expr, text) = self.argument(pattern, &mut values, &mut inputs)?;
            call = Expr::apply(call, expr);
            arguments.push(text);
        }
        let expr = desugarer.under_definitions(program, call, false);
        let at_call = desugarer.calls.contains(&suspect.span);
        let run = Run::new(&program.logic.scope().theory, limits::REPLAY_STEPS);
        let mut monitor = Monitor { run, probes: desugarer.into_probes() };
        let outcome = natural::evaluate(&expr, Recursion::Closures, &mut monitor);
        let mut required = function.iter().flat_map(|function| &function.requires);
        match outcome.map_err(|stop| *stop) {
            _ if required.any(|formula| monitor.run.unchecked.contains_key(&formula.typed.span)) => None,
            Ok(_) if monitor.run.unchecked.is_empty() => Some(Replayed::Passes { inputs }),
            Err(Stop::Failed(Failure { site, values, .. }))
                if site.span != name.span && self.is_suspect(site, suspect, owner, at_call) =>
            {
                let latest = program.named().filter(|each| each.name.name == name.name).last();
                let reachable = latest.is_some_and(|latest| latest.name.span == name.span);
                Some(Replayed::Fails { arguments: reachable.then_some(arguments), inputs, values })
            }
            _ => None,
        }
    }

    fn describe(&self, name: Name, value: &Value) -> Option<(String, String)> {
        if name == TEMPORARY {
            return None;
        }
        Some((name.to_string(), literal(value)?.1))
    }
}
