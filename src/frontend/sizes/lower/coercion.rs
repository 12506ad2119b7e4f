//! What a coercion obliges: of an integer its refinement, of an array equal sizes, of a function both at each call.

use super::Lowering;
use super::value::{Env, Function, Value};
use crate::build::Kind;
use crate::frontend::sizes::types::Type;
use crate::source::{Result, Span};

/// The kind of a coercion, where it is, and where its operand is if that is the value at hand.
type Place = (Kind, Span, Option<Span>);

impl<'p> Lowering<'p, '_> {
    pub(super) fn coerce(
        &mut self,
        value: Value<'p>,
        [from, to]: [&'p Type; 2],
        env: &Env<'p>,
        place: Place,
    ) -> Result<Value<'p>> {
        let (check, span, operand) = place;
        let (Type::Arrow(from_domain, from_result), Type::Arrow(to_domain, to_result)) = (from, to) else {
            if let (Value::Int(term), Some(size), true) = (&value, to.size(), from != to && self.obliges(span)) {
                let (shape, size) = (self.shape(to, env), self.names.size(size));
                let subject = operand.and_then(|operand| self.program.quote(operand)).unwrap_or("the value");
                let explanation = match to {
                    Type::Index(_) => format!("{subject} is an index: at least 0 and less than {size}"),
                    _ => format!("{subject} equals the size {size}"),
                };
                self.refinement(term, &shape, span)
                    .into_iter()
                    .for_each(|formula| self.assert(formula, check, &explanation, span));
            }
            return Ok(value);
        };
        let (found, from_element) = from.dimensions();
        let (wanted, to_element) = to.dimensions();
        let terms = self.terms.at(span);
        let mut equations = Vec::new();
        let mut words = Vec::new();
        for (found, wanted) in found.into_iter().zip(wanted) {
            if found != wanted || operand.is_some() && from == to && words.is_empty() {
                equations.push(terms.equal(self.size(found, env), self.size(wanted, env)));
                words.push(format!("{} = {}", self.names.size(found), self.names.size(wanted)));
            }
        }
        if !equations.is_empty() {
            self.assert(terms.all(equations), check, &format!("the sizes are equal: {}", words.join(", ")), span);
        }
        if from_element == to_element {
            return Ok(value);
        }
        let sides = ([&**from_domain, &**from_result], [&**to_domain, &**to_result]);
        let coerced =
            Value::function(Function::Coerced { inner: value, from: sides.0, to: sides.1, env: env.clone(), span });
        if to.is_data() {
            let shape = self.shape(to, env);
            self.show_safe(&coerced, &shape)?;
        }
        Ok(coerced)
    }
}
