//! What every semantics shares during a run: the fuel, the trace, and the probes that check contracts.

use super::kernel::Constant;
use super::limits;
use super::program::{Formula, Mention};
use super::value::Value;
use crate::build::Kind;
use crate::logic::eval::Evaluator;
use crate::logic::int_map::IntMap;
use crate::logic::theory::Theory;
use crate::logic::value::Value as Logical;
use crate::source::{Diagnostic, Span};
use std::collections::BTreeMap;
use std::io::Write;

#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub check: Kind,
    /// For a precondition or a variant, the call.
    pub span: Span,
    pub clause: Span,
}

/// An operator that takes the list of the values that a formula mentions.
#[derive(Clone, Copy)]
pub enum Probe<'p> {
    Holds(Site, &'p Formula),
    /// Gives one part of a variant, or `()` if it cannot be computed.
    Measure(&'p Formula),
    /// Takes instead a pair of lists: the variant on entry, and at a recursive call.
    Decreases(Site),
}

/// Why a run has no value.
#[derive(Debug)]
pub enum Stop {
    /// With the values that the check read.
    Failed(Site, Vec<(String, String)>),
    Incomparable(Span),
    HugeProduct(Span),
    OutOfFuel,
    TooDeep,
    /// No rule applies, which a typed program never meets.
    Stuck,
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

/// The first part that changes must go down from a value that is not negative.
fn decreases<C>(site: Site, [old, new]: &[Value<C>; 2]) -> Result<(), Stop> {
    for parts in old.elements().zip(new.elements()) {
        let (Value::Constant(Constant::Int(before)), Value::Constant(Constant::Int(after))) = parts else {
            return Ok(());
        };
        if after < before && before.sign() != num_bigint::Sign::Minus {
            return Ok(());
        } else if after != before {
            break;
        }
    }
    let show = |list: &Value<C>| list.elements().map(Value::to_string).collect::<Vec<_>>().join(", ");
    Err(Stop::Failed(site, vec![("old variant".into(), show(old)), ("new variant".into(), show(new))]))
}

impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Diagnostic {
        match stop {
            Stop::Failed(Site { check, span, clause }, values) => {
                let mut error = match check {
                    Kind::Division => Diagnostic::error(span, "division by zero"),
                    Kind::Variant => Diagnostic::error(span, "the variant is negative, or does not decrease"),
                    _ => Diagnostic::error(span, format!("the {} fails", check.name())),
                };
                error.related.extend((clause != span).then(|| (clause, "required here".to_owned())));
                let values: Vec<String> = values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
                if values.is_empty() { error } else { error.with_help(format!("here {}", values.join(", "))) }
            }
            Stop::Incomparable(span) => {
                let limit = limits::COMPARED_PARTS;
                Diagnostic::error(span, format!("cannot compare functions, or values of more than {limit} parts"))
            }
            Stop::HugeProduct(span) => {
                Diagnostic::error(span, format!("this product is past the limit of {} bits", limits::PRODUCT_BITS))
            }
            Stop::OutOfFuel => Diagnostic::unplaced("the run is out of fuel"),
            Stop::TooDeep => {
                Diagnostic::unplaced(format!("the recursion is past the limit of {} pending steps", limits::PENDING))
            }
            Stop::Stuck => Diagnostic::unplaced("the run is stuck: no rule applies"),
        }
    }
}
