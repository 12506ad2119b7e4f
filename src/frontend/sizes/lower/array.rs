//! Arrays: each is shown safe where it is built, and a read evaluates its element again only to learn the value.

use super::Lowering;
use super::value::{Env, Function, Shape, Value};
use crate::build::Op;
use crate::frontend::sizes::limits;
use crate::frontend::sizes::tree::{Expr, Lambda};
use crate::frontend::sizes::types::Type;
use crate::logic::term::Term;
use crate::source::Result;
use std::rc::Rc;

impl<'p> Lowering<'p, '_> {
    pub(super) fn abstraction(&mut self, lambda: &'p Lambda, env: &Env<'p>) -> Result<Value<'p>> {
        let closure = |checked| Value::function(Function::Closure { lambda, env: env.clone(), checked });
        let Some(element) = lambda.element.as_ref().map(|ty| self.shape(ty, env)).filter(Shape::is_data) else {
            return Ok(closure(false));
        };
        let shape = Shape::Arrow(Rc::new([self.shape(&lambda.ty, env), element]));
        let before = self.visited;
        self.show_safe(&closure(false), &shape)?;
        let is_cheap = self.visited - before <= limits::READ_STEPS;
        Ok(if is_cheap { closure(true) } else { self.unknown(&shape) })
    }

    pub(super) fn literal(&mut self, elements: &'p [Expr], element: &Type, env: &Env<'p>) -> Result<Value<'p>> {
        let shape = self.shape(element, env);
        let mut values = Vec::new();
        for expr in elements {
            let value = self.expr(expr, env)?;
            self.show_safe(&value, &shape)?;
            values.push(value);
        }
        Ok(Value::function(Function::Table(values, shape)))
    }

    /// `elements` starts at the position `first`, and the index is one of their positions.
    pub(super) fn select(
        &mut self,
        elements: &[Value<'p>],
        first: usize,
        index: &Term,
        shape: &Shape,
    ) -> Result<Value<'p>> {
        self.visit()?;
        match (index.as_integer::<usize>().and_then(|position| elements.get(position.checked_sub(first)?)), elements) {
            (Some(element), _) | (_, [element]) => Ok(element.clone()),
            (_, []) => Ok(self.unknown(shape)),
            _ if elements.len() > limits::ALTERNATIVES => Ok(self.unknown(shape)),
            _ => {
                let middle = elements.len() / 2;
                let halves = [(&elements[..middle], first), (&elements[middle..], first + middle)];
                let test = self.terms.op(Op::Less, [index.clone(), self.terms.int(first + middle)]);
                self.quietly(|this| {
                    this.either(test, shape, |this, side| this.select(halves[side].0, halves[side].1, index, shape))
                })
            }
        }
    }
}
