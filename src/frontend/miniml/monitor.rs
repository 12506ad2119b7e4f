//! What every semantics does besides evaluating: it pays for its steps, and applies the probes that check contracts.

use super::kernel::Constant;
use super::limits;
use super::program::{Formula, Mention};
use super::value::Value;
use crate::frontend::running::{Evaluated, Run, Site, or_stuck, stuck};
use crate::logic::eval::Evaluator;
use crate::logic::int_map::IntMap;
use crate::logic::value::Value as Logical;
use crate::source::Diagnostic;

/// An operator that takes the list of the values that a formula mentions.
#[derive(Clone, Copy)]
pub enum Probe<'p> {
    Holds(Site, &'p Formula),
    /// Gives one part of a variant, or `()` if it cannot be computed.
    Measure(&'p Formula),
    /// Takes instead a pair of lists: the variant on entry, and at a recursive call.
    Decreases(Site),
}

pub struct Monitor<'a> {
    pub run: Run<'a>,
    pub probes: Vec<Probe<'a>>,
}

impl Monitor<'_> {
    /// Pays for a step, taken while `pending` evaluations wait.
    pub(super) fn step(&mut self, pending: usize) -> Evaluated<()> {
        self.run.spend(1)?;
        if pending > limits::PENDING {
            let message = format!("the recursion is past the limit of {} pending steps", limits::PENDING);
            return Err(Diagnostic::unplaced(message).into());
        }
        Ok(())
    }

    pub(super) fn apply<C>(&mut self, operator: &Constant, argument: &Value<C>) -> Evaluated<Value<C>> {
        let probe = match *operator {
            Constant::Operator(operator, span) => return argument.operated(operator, span),
            Constant::Probe(index) => self.probes[index],
            _ => return stuck(),
        };
        match probe {
            Probe::Holds(site, formula) => {
                if let Some(Logical::Bool(false)) = self.evaluate(formula, argument) {
                    let named = formula.mentions.iter().zip(argument.elements());
                    let values = named.map(|(mention, value)| (mention.var.name.to_string(), value.to_string()));
                    return site.fail(format!("the {} fails", site.kind.name()), values.collect());
                }
            }
            Probe::Measure(formula) => {
                if let Some(Logical::Int(value)) = self.evaluate(formula, argument) {
                    return Ok(Value::Constant(Constant::Int(value)));
                }
            }
            Probe::Decreases(site) => decreases(site, or_stuck(argument.parts())?)?,
        }
        Ok(Value::Constant(Constant::Unit))
    }

    fn evaluate<C>(&mut self, formula: &Formula, values: &Value<C>) -> Option<Logical> {
        let mut bound = IntMap::default();
        let converted = formula.mentions.iter().zip(values.elements()).try_for_each(|(Mention { var, .. }, value)| {
            let unfit = || format!("`{}` holds a function, or is too large", var.name);
            bound.insert(var.id.0, value.logical().ok_or_else(unfit)?);
            Ok(())
        });
        let evaluate =
            |()| Evaluator::new(self.run.theory).evaluate(&formula.typed, &bound).map_err(|why| why.to_string());
        match converted.and_then(evaluate) {
            Ok(value @ (Logical::Bool(_) | Logical::Int(_))) => return Some(value),
            Ok(_) => self.run.unchecked.insert(formula.typed.span, "the logic leaves its value open".into()),
            Err(reason) => self.run.unchecked.insert(formula.typed.span, reason),
        };
        None
    }
}

/// A variant with a part that could not be computed is not checked.
fn decreases<C>(site: Site, lists: &[Value<C>; 2]) -> Evaluated<()> {
    let integer =
        |part: &Value<C>| if let Value::Constant(Constant::Int(value)) = part { Some(value.clone()) } else { None };
    match lists.each_ref().map(|list| list.elements().map(integer).collect::<Option<Vec<_>>>()) {
        [Some(old), Some(new)] => {
            site.descend(&old, &new, || "the variant is negative, or does not decrease".to_owned())
        }
        _ => Ok(()),
    }
}
