//! Figure 7's equivalence of type lists, and the types that bare literals take from their context.

use super::node::Scope;
use super::part::{Form, Part, count, is_aligned, known_types};
use super::stop::Typing;
use crate::frontend::usuba::body::Operand;
use crate::frontend::usuba::types::{self, Direction, Type, Word};
use crate::source::{Span, fail};
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

fn describe(parts: &[Part]) -> String {
    match known_types(parts) {
        Some(types) => format!("has type `{}`", types::show(&types)),
        None => format!("has {} elements", count(parts)),
    }
}

/// Two lists of words of one type, or the two sides back if neither has a type yet.
pub type Agreement = Result<(Vec<Operand>, Vec<Operand>, Vec<Type>), (Vec<Part>, Vec<Part>)>;

impl Scope<'_, '_> {
    /// One-bit words have no direction (rule BOOL). The first clash of the implicit direction with another fixes it.
    pub(super) fn unify(&mut self, left: Word, right: Word) -> bool {
        if left.size != right.size || left.is_bit() {
            return left.size == right.size;
        }
        match (self.settled(left).direction, self.settled(right).direction) {
            (left, right) if left == right => true,
            (Direction::Implicit, fixed) | (fixed, Direction::Implicit) => {
                self.direction = Some(fixed);
                true
            }
            _ => false,
        }
    }

    /// The words of `parts` at the types `wanted`.
    pub(super) fn coerce(&mut self, parts: Vec<Part>, wanted: &[Type], span: Span) -> Typing<Vec<Operand>> {
        self.program.spend(types::count(wanted), span)?;
        let expected = types::words(wanted).collect::<Vec<_>>();
        let aligned = is_aligned(&parts, wanted);
        // Open parts share what the others leave, so that each number of a list can be a row of bits.
        let open_words: usize = parts.iter().filter(|part| part.ty().is_none()).map(Part::words).sum();
        let left_over = (expected.len() + open_words).saturating_sub(count(&parts));
        let stretch = left_over.checked_div(open_words).unwrap_or(1).max(1);
        let length = |(index, part): (usize, &Part)| match part {
            _ if aligned => wanted[index].count(),
            Part::Typed(words, _) => words.len(),
            Part::Open { words, .. } => words * stretch,
        };
        let lengths: Vec<usize> = parts.iter().enumerate().map(length).collect();
        let mut rest = &expected[..];
        let mut fits = lengths.iter().sum::<usize>() == expected.len();
        for (part, &length) in parts.iter().zip(&lengths) {
            let own = rest.split_off(..length).unwrap_or_default();
            fits = fits && part.ty().is_none_or(|ty| own.iter().all(|&word| self.unify(ty.word, word)));
        }
        if !fits {
            return fail(span, format!("this {}, where `{}` is expected", describe(&parts), types::show(wanted)));
        }
        let mut words = Vec::with_capacity(expected.len());
        for (index, (part, length)) in parts.into_iter().zip(lengths).enumerate() {
            let own = &expected[words.len()..][..length];
            // Which neighbours are alike, and so share a literal, may depend on the size of `v` words.
            let is_one_group = aligned || wanted.len() == 1 || length == 1 || own.iter().all(|word| word.is_bit());
            self.is_bitwise &= is_one_group || part.ignores_grouping();
            match part {
                Part::Typed(own, _) => words.extend(own),
                Part::Open { form, span, .. } => {
                    let runs = own.chunk_by(|left, right| left == right || left.is_bit() && right.is_bit());
                    let rows = runs.map(|run| Type::row(run[0], run.len()));
                    let own = if aligned { vec![wanted[index].clone()] } else { rows.collect() };
                    words.extend(self.settle(form, &own, span)?);
                }
            }
        }
        Ok(words)
    }

    /// Brings two operands to one type. An array's shape is preferred to a tuple's.
    pub(super) fn agree(&mut self, left: Vec<Part>, right: Vec<Part>, span: Span) -> Typing<Agreement> {
        let types = match (known_types(&left), known_types(&right)) {
            (Some(first), Some(second)) => {
                let mut pairs = types::words(&first).zip(types::words(&second));
                if count(&left) != count(&right) || !pairs.all(|(one, other)| self.unify(one, other)) {
                    let first = types::show(&first);
                    let second = types::show(&second);
                    return fail(span, format!("the two sides have different types: `{first}` and `{second}`"));
                }
                drop(pairs);
                if second.len() < first.len() { second } else { first }
            }
            (Some(types), None) | (None, Some(types)) => types,
            (None, None) => return Ok(Err((left, right))),
        };
        Ok(Ok((self.coerce(left, &types, span)?, self.coerce(right, &types, span)?, types)))
    }

    fn settle(&mut self, form: Form, types: &[Type], span: Span) -> Typing<Vec<Operand>> {
        match form {
            Form::Literal(value) => self.literal(&value, types, span),
            Form::Not(parts) => {
                let words = self.coerce(parts, types, span)?;
                self.complement(words, types, span)
            }
            Form::Binary(operation, left, right) => {
                let left = self.coerce(left, types, span)?;
                let right = self.coerce(right, types, span)?;
                self.pointwise(operation, left, right, types, span)
            }
            Form::Shift(shift, parts, amount) => {
                let words = self.coerce(parts, types, span)?;
                self.shift(shift, words, types, amount, span)
            }
        }
    }

    /// A number is one word, or a row of bits with the most significant first. Zero has every type.
    fn literal(&mut self, value: &BigInt, types: &[Type], span: Span) -> Typing<Vec<Operand>> {
        let words: Vec<Word> = types::words(types).collect();
        let constant = |word: &Word, value| Operand::Constant { width: word.width(), value };
        let is_bits = words.iter().all(|word| word.is_bit());
        match words[..] {
            _ if value.is_zero() => Ok(words.iter().map(|word| constant(word, 0)).collect()),
            [word] if word.is_generic() => {
                self.is_bitwise = false;
                Ok(vec![constant(&word, 1)])
            }
            [word] if value.bits() <= word.width().into() => Ok(vec![constant(&word, value.to_u128().unwrap_or(0))]),
            _ if is_bits && value.bits() <= words.len() as u64 => {
                Ok((0..words.len() as u64).rev().map(|at| constant(&Word::BIT, value.bit(at).into())).collect())
            }
            _ if is_bits || words.len() == 1 => fail(span, format!("{value} does not fit in `{}`", types::show(types))),
            _ => fail(span, format!("this is one number, where `{}` is expected", types::show(types))),
        }
    }
}
