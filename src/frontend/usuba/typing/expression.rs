//! Figures 6 and 8: operators, tuples, array constructors and `into`.

use super::constant;
use super::node::Scope;
use super::part::{Form, Part, count, known_types, typed};
use super::stop::Typing;
use crate::frontend::usuba::body::Operand;
use crate::frontend::usuba::limits;
use crate::frontend::usuba::operation::{Operation, ones};
use crate::frontend::usuba::semantics::Domain;
use crate::frontend::usuba::syntax::{Expr, ExprKind, Operator, Shift};
use crate::frontend::usuba::types::{self, Class, Type, Word};
use crate::source::{Span, fail};
use num_traits::ToPrimitive;

fn number(parts: &[Part]) -> Option<i128> {
    if let [Part::Open { form: Form::Literal(value), .. }] = parts { value.to_i128() } else { None }
}

impl Scope<'_, '_> {
    pub(super) fn expression(&mut self, expr: &Expr) -> Typing<Vec<Part>> {
        let span = expr.span;
        self.program.spend(1, span)?;
        match &expr.kind {
            ExprKind::Number(value) => Ok(vec![Part::literal(value.clone(), span)]),
            ExprKind::Place(place) => match self.number_named(place.name.name) {
                Some(value) if place.brackets.is_empty() => match value.unwrap_or(0) {
                    value @ ..0 => fail(span, format!("`{}` is {value} here: no word is negative", place.name.name)),
                    value => Ok(vec![Part::literal(value, span)]),
                },
                _ => Ok(vec![self.read(place)?]),
            },
            ExprKind::Tuple(elements) | ExprKind::Array(elements) if elements.is_empty() => {
                fail(span, "a tuple or an array has at least one element")
            }
            ExprKind::Tuple(elements) => self.sequence(elements),
            ExprKind::Array(elements) => self.array(elements, span),
            ExprKind::Not(inner) => {
                let parts = self.expression(inner)?;
                let Some(types) = known_types(&parts) else {
                    return Ok(vec![Part::Open { words: count(&parts), form: Form::Not(parts), span }]);
                };
                let words = self.coerce(parts, &types, span)?;
                Ok(typed(self.complement(words, &types, span)?, types))
            }
            ExprKind::Negate(inner) => {
                self.binary(Operator::Pointwise(Operation::Subtract), vec![Part::literal(0, span)], inner, span)
            }
            ExprKind::Binary(operator, left, right) => {
                let left = self.expression(left)?;
                self.binary(*operator, left, right, span)
            }
            ExprKind::Call { callee, variant, arguments } => self.call(*callee, variant.as_deref(), arguments, span),
            ExprKind::Into(inner, written) => {
                let types = written.iter().map(|ty| self.resolve(ty)).collect::<Typing<Vec<_>>>()?;
                let parts = self.expression(inner)?;
                Ok(typed(self.coerce(parts, &types, inner.span)?, types))
            }
        }
    }

    pub(super) fn sequence<'e>(&mut self, elements: impl IntoIterator<Item = &'e Expr>) -> Typing<Vec<Part>> {
        let mut parts = Vec::new();
        for element in elements {
            let more = self.expression(element)?;
            self.program.spend(more.len(), element.span)?;
            parts.extend(more);
        }
        Ok(parts)
    }

    fn array(&mut self, elements: &[Expr], span: Span) -> Typing<Vec<Part>> {
        let values = elements.iter().map(|element| self.expression(element)).collect::<Typing<Vec<_>>>()?;
        let Some(types) = values.iter().find_map(|parts| known_types(parts)) else {
            if values.iter().any(|parts| count(parts) != count(&values[0])) {
                return fail(span, "the elements of this array have different lengths");
            }
            return Ok(values.into_iter().flatten().collect());
        };
        let mut ty = self.as_array(&types, span)?;
        let mut words = Vec::new();
        for (parts, element) in values.into_iter().zip(elements) {
            words.extend(self.coerce(parts, std::slice::from_ref(&ty), element.span)?);
        }
        ty.dimensions.insert(0, elements.len());
        if ty.dimensions.len() > limits::DIMENSIONS {
            return fail(span, format!("this array passes the limit of {} dimensions", limits::DIMENSIONS));
        }
        Ok(vec![Part::Typed(words, ty)])
    }

    /// A list of types as one array: a tuple is a row of its words.
    pub(super) fn as_array(&mut self, types: &[Type], span: Span) -> Typing<Type> {
        match types {
            [only] => Ok(only.clone()),
            [first, rest @ ..] if rest.iter().all(|ty| self.unify(first.word, ty.word)) => {
                Ok(Type::row(first.word, types::count(types)))
            }
            _ => fail(span, format!("`{}` is not an array of one kind of word", types::show(types))),
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: Vec<Part>,
        right: &Expr,
        span: Span,
    ) -> Typing<Vec<Part>> {
        let operation = match operator {
            Operator::Shift(shift) => return self.shifted(shift, left, right, span),
            Operator::Pointwise(operation) => operation,
        };
        let right = match operation {
            Operation::Divide | Operation::Remainder => match self.number_if_known(right)?.unwrap_or(1) {
                ..=0 => return fail(right.span, "a divisor must be above zero"),
                divisor => vec![Part::literal(divisor, right.span)],
            },
            _ => self.expression(right)?,
        };
        let folded =
            number(&left).zip(number(&right)).and_then(|(left, right)| constant::compute(operator, left, right));
        if let Some(value @ 0..) = folded {
            return Ok(vec![Part::literal(value, span)]);
        }
        Ok(match self.agree(left, right, span)? {
            Ok((left, right, types)) => typed(self.pointwise(operation, left, right, &types, span)?, types),
            Err((left, right)) => {
                let words = count(&left).max(count(&right));
                vec![Part::Open { form: Form::Binary(operation, left, right), words, span }]
            }
        })
    }

    pub(super) fn pointwise(
        &mut self,
        operation: Operation,
        left: Vec<Operand>,
        right: Vec<Operand>,
        types: &[Type],
        span: Span,
    ) -> Typing<Vec<Operand>> {
        let class = if matches!(operation, Operation::And | Operation::Or | Operation::Xor) {
            Class::Logic
        } else {
            Class::Arith
        };
        types.iter().try_for_each(|ty| self.require(class, ty.word, span))?;
        let pairs = types::words(types).zip(left.into_iter().zip(right));
        Ok(pairs.map(|(word, (left, right))| self.apply(operation, word.width(), &[left, right])).collect())
    }

    pub(super) fn complement(&mut self, words: Vec<Operand>, types: &[Type], span: Span) -> Typing<Vec<Operand>> {
        let all_ones = |word: Word| Operand::Constant { width: word.width(), value: ones(word.width()) };
        self.pointwise(Operation::Xor, words, types::words(types).map(all_ones).collect(), types, span)
    }

    fn shifted(&mut self, shift: Shift, parts: Vec<Part>, amount: &Expr, span: Span) -> Typing<Vec<Part>> {
        let value = self.number_if_known(amount)?.unwrap_or(0);
        let Ok(amount) = u128::try_from(value) else {
            return fail(amount.span, format!("this shifts by {value}: the amount cannot be negative"));
        };
        let Some(types) = known_types(&parts) else {
            return Ok(vec![Part::Open { words: count(&parts), form: Form::Shift(shift, parts, amount), span }]);
        };
        let words = self.coerce(parts, &types, span)?;
        Ok(typed(self.shift(shift, words, &types, amount, span)?, types))
    }

    /// A word's bits move, or an array's elements; element 0 is on the left.
    pub(super) fn shift(
        &mut self,
        shift: Shift,
        words: Vec<Operand>,
        types: &[Type],
        amount: u128,
        span: Span,
    ) -> Typing<Vec<Operand>> {
        let ty = self.as_array(types, span)?;
        let (width, zero) = (ty.word.width(), Operand::Constant { width: ty.word.width(), value: 0 });
        let length = ty.dimensions.first().copied().unwrap_or(width as usize);
        let by = match shift {
            Shift::Left | Shift::Right => amount.min(length as u128) as usize,
            Shift::Signed => amount.min(length as u128 - 1) as usize,
            Shift::RotateLeft => (amount % length as u128) as usize,
            Shift::RotateRight => (length - (amount % length as u128) as usize) % length,
        };
        if ty.dimensions.is_empty() {
            self.require(Class::Shift, ty.word, span)?;
            let operation = match shift {
                _ if by == 0 => return Ok(words),
                _ if by == length => return Ok(vec![zero]),
                Shift::Left => Operation::Left(by as u32),
                Shift::Right => Operation::Right(by as u32),
                Shift::Signed => Operation::SignedRight(by as u32),
                Shift::RotateLeft | Shift::RotateRight => Operation::RotateLeft(by as u32),
            };
            return Ok(vec![self.apply(operation, width, &words)]);
        }
        let source = |element: usize| match shift {
            Shift::Left => Some(element + by).filter(|&from| from < length),
            Shift::Right => element.checked_sub(by),
            Shift::Signed => Some(element.saturating_sub(by)),
            Shift::RotateLeft | Shift::RotateRight => Some((element + by) % length),
        };
        let inner = words.len() / length;
        Ok((0..words.len())
            .map(|at| source(at / inner).map_or(zero, |from| words[from * inner + at % inner]))
            .collect())
    }
}
