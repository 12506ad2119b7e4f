//! What every semantics shares during a run: the fuel, the trace, and the probes that check contracts.

use super::kernel::Constant;
use super::limits;
use super::program::{Formula, Mention};
use super::stop::{Site, Stop};
use super::value::Value;
use crate::frontend::running::{descends, variants};
use crate::logic::eval::Evaluator;
use crate::logic::int_map::IntMap;
use crate::logic::theory::Theory;
use crate::logic::value::Value as Logical;
use crate::source::Span;
use std::collections::BTreeMap;
use std::io::Write;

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
    theory: &'a Theory,
    probes: Vec<Probe<'a>>,
    fuel: Option<u64>,
    trace: Option<&'a mut dyn Write>,
    /// The formulas that could not be evaluated, and why.
    pub unchecked: BTreeMap<Span, String>,
}

impl<'a> Monitor<'a> {
    pub fn new(theory: &'a Theory, probes: Vec<Probe<'a>>, fuel: Option<u64>) -> Monitor<'a> {
        Monitor { theory, probes, fuel, trace: None, unchecked: BTreeMap::new() }
    }

    pub fn tracing(self, trace: Option<&'a mut dyn Write>) -> Monitor<'a> {
        Monitor { trace, ..self }
    }

    /// Pays for a step, taken while `pending` evaluations wait.
    pub(super) fn step(&mut self, pending: usize) -> Result<(), Stop> {
        if let Some(fuel) = &mut self.fuel {
            *fuel = fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
        }
        if pending > limits::PENDING { Err(Stop::TooDeep) } else { Ok(()) }
    }

    pub(super) fn trace(&mut self, line: impl FnOnce() -> String) {
        if self.trace.as_mut().is_some_and(|out| writeln!(out, "{}", line()).is_err()) {
            self.trace = None;
        }
    }

    pub(super) fn apply<C>(&mut self, operator: &Constant, argument: &Value<C>) -> Result<Value<C>, Stop> {
        let probe = match *operator {
            Constant::Operator(operator, span) => return argument.operated(operator, span),
            Constant::Probe(index) => self.probes[index],
            _ => return Err(Stop::Stuck),
        };
        match probe {
            Probe::Holds(site, formula) => {
                if let Some(Logical::Bool(false)) = self.evaluate(formula, argument) {
                    let named = formula.mentions.iter().zip(argument.elements());
                    let values = named.map(|(mention, value)| (mention.var.name.to_string(), value.to_string()));
                    return Err(Stop::Failed(site, values.collect()));
                }
            }
            Probe::Measure(formula) => {
                if let Some(Logical::Int(value)) = self.evaluate(formula, argument) {
                    return Ok(Value::Constant(Constant::Int(value)));
                }
            }
            Probe::Decreases(site) => decreases(site, argument.parts().ok_or(Stop::Stuck)?)?,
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
        let evaluate = |()| Evaluator::new(self.theory).evaluate(&formula.typed, &bound).map_err(|why| why.to_string());
        match converted.and_then(evaluate) {
            Ok(value @ (Logical::Bool(_) | Logical::Int(_))) => return Some(value),
            Ok(_) => self.unchecked.insert(formula.typed.span, "the logic leaves its value open".into()),
            Err(reason) => self.unchecked.insert(formula.typed.span, reason),
        };
        None
    }
}

/// A variant with a part that could not be computed is not checked.
fn decreases<C>(site: Site, lists: &[Value<C>; 2]) -> Result<(), Stop> {
    let integer =
        |part: &Value<C>| if let Value::Constant(Constant::Int(value)) = part { Some(value.clone()) } else { None };
    match lists.each_ref().map(|list| list.elements().map(integer).collect::<Option<Vec<_>>>()) {
        [Some(old), Some(new)] if !descends(&old, &new) => Err(Stop::Failed(site, variants(&old, &new))),
        _ => Ok(()),
    }
}
