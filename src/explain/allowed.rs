//! Which values a run may be given: those that exist whatever the symbols with no definition mean.

use super::reach::{Axiom, is_guarded, is_users_data, type_symbols};
use crate::logic::eval::Evaluator;
use crate::logic::int_map::IntMap;
use crate::logic::sample;
use crate::logic::term::{Quantifier, Var};
use crate::logic::theory::Theory;
use crate::logic::types::{Head, Shape, Type, TypeSymbol};
use crate::logic::value::{Function, Value};

/// Steps of evaluation for one invariant or axiom.
const EFFORT: u64 = 100_000;
/// The same for an axiom that can be false only if the theory is inconsistent; and the parts of the inputs tried on it.
const GLANCE: u64 = 2_000;
const MOST_PARTS: usize = 24;

#[derive(Clone, Copy)]
pub struct Allowed<'a> {
    pub theory: &'a Theory,
    pub axioms: &'a [Axiom<'a>],
}

impl<'a> Allowed<'a> {
    /// The axioms that speak of every value of a type.
    fn over(self, symbol: TypeSymbol) -> impl Iterator<Item = &'a Axiom<'a>> {
        self.axioms.iter().filter(move |axiom| axiom.reach.quantified.contains(&symbol))
    }

    /// Whether an axiom may rule out some records within values of `ty`.
    pub fn restricts(self, ty: Type) -> bool {
        let is_restricted =
            |symbol: TypeSymbol| self.over(symbol).any(|axiom| is_guarded(&symbol) || axiom.is_about(symbol.generic()));
        type_symbols([ty]).into_iter().any(is_restricted)
    }

    pub fn has(self, value: &Value, ty: Type) -> bool {
        if !value.parts().iter().enumerate().all(|(at, part)| self.has(part, part_type(value, ty, at))) {
            return false;
        }
        match (value, ty.shape()) {
            // There may be no record that meets the invariant.
            (Value::Unspecified(_), _) => !type_symbols([ty]).iter().any(is_guarded),
            (Value::Int(value), Some(Shape::Range { low, high, .. })) => low <= value && value <= high,
            // A type has one value, but an axiom may deny it a second.
            (Value::Abstract(_, 1..), _) => ty.symbol().is_none_or(|symbol| self.over(symbol).next().is_none()),
            (Value::Data(..), _) => {
                self.axioms.iter().filter(|axiom| axiom.is_about(ty)).all(|axiom| self.keeps(axiom, value))
            }
            (Value::Guarded(..), _) => self.has_record(value, ty),
            (Value::Function(function), _) if ty.head == Head::Arrow => match &**function {
                Function::Constant(result) => self.has(result, ty.arguments[1]),
                Function::Updated { base, argument, result } => {
                    self.has(base, ty) && self.has(argument, ty.arguments[0]) && self.has(result, ty.arguments[1])
                }
                Function::Closure { .. } => true,
            },
            _ => true,
        }
    }

    /// Whether some axiom is false of a part of these values. Axioms that deny a plain value are inconsistent, and
    /// then every claim follows from them.
    pub fn is_contradicted(self, values: &[Value], types: &[Type]) -> bool {
        let mut parts: Vec<(&Value, Type)> = values.iter().zip(types.iter().copied()).collect();
        for index in 0..MOST_PARTS {
            let Some(&(value, ty)) = parts.get(index) else { break };
            parts.extend(value.parts().iter().enumerate().map(|(at, part)| (part, part_type(value, ty, at))));
            for Axiom { clause, .. } in self.axioms {
                let (own, others): (Vec<Var>, Vec<Var>) = clause.variables.iter().partition(|var| var.ty == ty);
                if own.is_empty() {
                    continue;
                }
                let mut given = IntMap::default();
                own.iter().for_each(|var| given.insert(var.id.0, value.clone()));
                let instance = clause.body().quantify(Quantifier::Forall, others, Vec::new());
                if Evaluator::with_steps(self.theory, GLANCE).holds(&instance, &given) == Ok(false) {
                    return true;
                }
            }
        }
        false
    }

    /// Whether the clause is true of this subject, with its other variables at zero.
    fn keeps(self, axiom: &Axiom, subject: &Value) -> bool {
        let mut values = IntMap::default();
        for var in &axiom.clause.variables {
            values.insert(var.id.0, if is_users_data(var.ty) { subject.clone() } else { sample::zero(var.ty) });
        }
        Evaluator::with_steps(self.theory, EFFORT).holds(&axiom.clause.body(), &values) == Ok(true)
    }

    /// It must meet its invariant, and each axiom over its type must be about one record and be true of this one.
    fn has_record(self, record: &Value, ty: Type) -> bool {
        let Some(symbol) = ty.symbol() else { return false };
        let evaluator = || Evaluator::with_steps(self.theory, EFFORT);
        evaluator().keeps_invariants(record) == Some(true)
            && self.over(symbol).all(|axiom| {
                let holds_one = |var: &&Var| type_symbols([var.ty]).contains(&symbol);
                let holders: Vec<_> = axiom.clause.variables.iter().filter(holds_one).collect();
                let &[var] = &holders[..] else { return false };
                let mut values = IntMap::default();
                values.insert(var.id.0, record.clone());
                var.ty.head == ty.head
                    && !axiom.reach.quantified_within.contains(&symbol)
                    && evaluator().holds(&axiom.clause.body(), &values) == Ok(true)
            })
    }
}

/// The type of one of the [parts](Value::parts) of a value of type `ty`.
fn part_type(value: &Value, ty: Type, at: usize) -> Type {
    match (value, ty.shape()) {
        (Value::Data(constructor, _), _) => constructor.parameter_at(at, ty.arguments),
        (_, Some(Shape::Guarded(fields))) => fields[at].result_at(ty.arguments),
        _ => ty.arguments[0],
    }
}
