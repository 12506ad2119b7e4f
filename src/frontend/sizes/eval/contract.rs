//! Checks contracts in a run, with the logic's own evaluator.

use super::{Env, Machine, Next, Value};
use crate::build::Kind as Check;
use crate::frontend::running::{Evaluated, Site, Stop};
use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Clause, Contract, Mention};
use crate::logic::eval::Evaluator;
use crate::logic::int_map::IntMap;
use crate::logic::value::{self as logic, Function};
use crate::source::Name;
use num_bigint::BigInt;
use std::rc::Rc;
use std::sync::Arc;

const REMEMBERED: usize = 16;

/// Steps of the logic's evaluator for one formula.
const FORMULA_STEPS: u64 = 20_000_000;

fn unspecified(why: &str) -> logic::Value {
    logic::Value::Unspecified(why.into())
}

/// Floats are known to the logic only by their identity.
fn scalar(value: &Value) -> logic::Value {
    match value {
        Value::Int(value) => logic::Value::Int(value.clone()),
        Value::Bool(value) => logic::Value::Bool(*value),
        Value::Float(value) => logic::Value::Bits(64, value.to_bits().into()),
        Value::Complex(re, im) => logic::Value::Bits(128, (BigInt::from(re.to_bits()) << 64) + im.to_bits()),
        Value::Function(_) | Value::Deferred(_) => unspecified("it speaks of a function"),
    }
}

impl<'p> Machine<'p> {
    pub(super) fn contract(&mut self, contract: &'p Contract, env: &Env<'p>) -> Evaluated<Next<'p>> {
        let owner = contract.owner;
        let key = contract.definition.0.into();
        let mut env = env.clone();
        for clause in contract.clauses(ClauseKind::Requires) {
            self.require(clause, &env, Site::new(Check::Precondition, env.site), owner)?;
        }
        for clause in contract.clauses(ClauseKind::Variant) {
            let parts = self.parts(clause, &env)?.unwrap_or_default();
            let new: Vec<BigInt> = parts.iter().filter_map(logic::Value::as_int).cloned().collect();
            if let Some(old) = env.measures.get(key).filter(|old| !old.is_empty() && !new.is_empty()) {
                let message = || format!("the variant of `{owner}` does not decrease");
                Site::new(Check::Variant, env.site).descend(old, &new, message)?;
            }
            env.measures.insert(key, new);
        }
        // To check an array's postcondition is to compute its elements, which may name it again.
        let is_inside = contract.recursive && contract.body.span.contains(env.site);
        let is_circular = is_inside && !contract.has(ClauseKind::Variant) && self.checking.contains(&contract.result);
        if is_circular || !contract.has(ClauseKind::Ensures) {
            return Ok(Next::Evaluate(&contract.body, env));
        }
        let result = self.eval(&contract.body, &env)?;
        let env = env.with(contract.result, result.clone());
        self.checking.push(contract.result);
        let checked = contract.clauses(ClauseKind::Ensures).try_for_each(|clause| {
            self.require(clause, &env, Site::new(Check::Postcondition, clause.formula.span), owner)
        });
        self.checking.pop();
        checked.map(|()| Next::Done(result))
    }

    fn require(&mut self, clause: &'p Clause, env: &Env<'p>, site: Site, owner: Name) -> Evaluated<()> {
        if self.parts(clause, env)?.is_none_or(|parts| parts[0].as_bool() == Some(true)) {
            return Ok(());
        }
        let mut values = Vec::new();
        for Mention { binder, value, .. } in &clause.mentions {
            let name = binder.name.trim_start_matches('\'');
            values.extend(self.eval(value, env)?.show().map(|value| (name.to_owned(), value)));
        }
        site.fail(format!("the {} of `{owner}` fails", site.kind.name()), values)
    }

    /// The values of a clause's parts, if the logic can tell them.
    fn parts(&mut self, clause: &'p Clause, env: &Env<'p>) -> Evaluated<Option<Vec<logic::Value>>> {
        let typed = clause.resolved();
        let mut values = IntMap::default();
        for (Mention { value: expr, ty, .. }, variable) in clause.mentions.iter().zip(&typed.variables) {
            let value = self.eval(expr, env)?;
            let lengths = self.lengths(&ty.dimensions().0, env, expr.span)?;
            values.insert(variable.id.0, self.remembered(value, lengths)?);
        }
        let mut parts = Vec::new();
        for part in &typed.parts {
            let mut evaluator =
                Evaluator::with_steps(self.run.theory, FORMULA_STEPS.min(self.run.fuel.saturating_add(1)));
            let value = evaluator.evaluate(part, &values);
            self.run.spend(evaluator.steps_taken())?;
            match value {
                Ok(value) => parts.push(value),
                Err(why) => {
                    self.run.unchecked.insert(clause.formula.span, why.to_string());
                    return Ok(None);
                }
            }
        }
        Ok(Some(parts))
    }

    /// A clause about one element, or of a recursive function, reads the same arrays again and again.
    fn remembered(&mut self, value: Value<'p>, lengths: Vec<usize>) -> Evaluated<logic::Value> {
        let Value::Function(array) = &value else { return Ok(scalar(&value)) };
        let is_same = |known: &Value<'p>| matches!(known, Value::Function(known) if Rc::ptr_eq(known, array));
        if let Some((.., known)) = self.translated.iter().find(|(known, own, _)| is_same(known) && *own == lengths) {
            return Ok(known.clone());
        }
        let translated = self.translate(&value, &lengths)?;
        self.translated.truncate(REMEMBERED - 1);
        self.translated.insert(0, (value, lengths, translated.clone()));
        Ok(translated)
    }

    /// Computes every element. One that fails has no value here, and fails when the program reads it.
    fn translate(&mut self, value: &Value<'p>, lengths: &[usize]) -> Evaluated<logic::Value> {
        let Some((&length, inner)) = lengths.split_first() else { return Ok(scalar(value)) };
        let mut array =
            logic::Value::Function(Arc::new(Function::Constant(unspecified("it reads an element that has no value"))));
        for index in 0..length {
            match self.apply(value, Value::Int(index.into())) {
                Ok(element) => {
                    let argument = logic::Value::int(index);
                    let result = self.translate(&element, inner)?;
                    array = logic::Value::Function(Arc::new(Function::Updated { base: array, argument, result }));
                }
                Err(stop) if matches!(*stop, Stop::Failed(_)) => {}
                Err(stop) => return Err(stop),
            }
        }
        Ok(array)
    }
}
