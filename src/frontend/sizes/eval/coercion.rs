//! The coercions of figure 4. The sizes of an array are compared at once, not at each read.

use super::{Env, Function, Machine, Value};
use crate::frontend::running::{Evaluated, Site, or_stuck};
use crate::frontend::sizes::size::Size;
use crate::frontend::sizes::tree::{Expr, Kind};
use crate::frontend::sizes::types::{Names, Type};
use num_bigint::BigInt;
use num_traits::Signed;

impl<'p> Machine<'p> {
    /// `operand` is the expression that gave the value, if it is the one at hand.
    pub(super) fn coerce(
        &mut self,
        value: Value<'p>,
        [from, to]: [&'p Type; 2],
        env: &Env<'p>,
        site: Site,
        operand: Option<&'p Expr>,
    ) -> Evaluated<Value<'p>> {
        match (&value, from, to) {
            // CSIZE and CINDEX
            (Value::Int(found), _, Type::Single(size) | Type::Index(size)) => {
                let wanted = self.size(size, env)?;
                let message = match to {
                    Type::Index(_) if found.is_negative() || *found >= wanted => {
                        format!("the index {found} is out of bounds for the size {wanted}")
                    }
                    Type::Single(_) if *found != wanted => format!("{found} is not the size {wanted}"),
                    _ => return Ok(value),
                };
                let mut values = operand.map(|operand| self.variables_in(operand, env)).unwrap_or_default();
                let own = operand.filter(|operand| matches!(operand.kind, Kind::Operate(..) | Kind::Apply(..)));
                values.extend(
                    own.and_then(|own| self.program.quote(own.span)).map(|text| (text.to_owned(), found.to_string())),
                );
                values.extend(self.shown_sizes([(size, wanted)]));
                site.fail(message, values)
            }
            // CARROW
            (Value::Function(_), Type::Arrow(from_domain, from_result), Type::Arrow(to_domain, to_result)) => {
                let (found, from_element) = from.dimensions();
                let (wanted, to_element) = to.dimensions();
                for (found, wanted) in found.into_iter().zip(wanted) {
                    let one = self.size(found, env)?;
                    let other = self.size(wanted, env)?;
                    if one != other {
                        let message = format!("an array of size {one} is coerced to the size {other}");
                        return site.fail(message, self.shown_sizes([(found, one), (wanted, other)]));
                    }
                }
                if from_element == to_element {
                    return Ok(value);
                }
                let from = [&**from_domain, &**from_result];
                let to = [&**to_domain, &**to_result];
                Ok(Value::function(Function::Coerced { inner: value, from, to, env: env.clone(), span: site.span }))
            }
            _ => or_stuck((from == to).then_some(value)),
        }
    }

    fn shown_sizes<const N: usize>(&self, sizes: [(&Size, BigInt); N]) -> Vec<(String, String)> {
        let mut names =
            Names::new(&self.program.elaborator.variables, sizes.iter().flat_map(|(size, _)| size.variables()));
        let variable = sizes.iter().filter(|(size, _)| size.variables().next().is_some());
        variable.map(|(size, value)| (names.size(size), value.to_string())).collect()
    }

    /// The integers that an arithmetic expression reads.
    pub(super) fn variables_in(&self, expr: &Expr, env: &Env<'p>) -> Vec<(String, String)> {
        let mut waiting = vec![expr];
        let mut found = Vec::new();
        while let Some(expr) = waiting.pop().filter(|_| found.len() < 8) {
            let value = match &expr.kind {
                Kind::Var(id, _) => env.value(*id).and_then(Value::show),
                Kind::Size(size) => env.size(size).map(|value| value.to_string()),
                Kind::Operate(_, operands, _) => {
                    waiting.extend(operands.iter().rev());
                    None
                }
                _ => None,
            };
            let named = self.program.quote(expr.span).map(|name| name.trim_start_matches('\'').to_owned()).zip(value);
            found.extend(named.filter(|named| !found.contains(named)));
        }
        found
    }
}
