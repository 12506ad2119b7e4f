//! The value of an expression: a list of typed words, in which a literal may still wait for its type.

use crate::frontend::usuba::body::Operand;
use crate::frontend::usuba::operation::Operation;
use crate::frontend::usuba::syntax::Shift;
use crate::frontend::usuba::types::Type;
use crate::source::Span;
use num_bigint::BigInt;

/// One entry of an expression's list of types, with its value.
pub enum Part {
    Typed(Vec<Operand>, Type),
    /// Built on literals, so that its type is still to come. It has at least `words` words.
    Open {
        form: Form,
        words: usize,
        span: Span,
    },
}

pub enum Form {
    Literal(BigInt),
    Not(Vec<Part>),
    Binary(Operation, Vec<Part>, Vec<Part>),
    Shift(Shift, Vec<Part>, u128),
}

impl Part {
    pub fn literal(value: impl Into<BigInt>, span: Span) -> Part {
        Part::Open { form: Form::Literal(value.into()), words: 1, span }
    }

    /// Whether it is the same however its words are grouped: a typed part, `0` or `~0`.
    pub fn ignores_grouping(&self) -> bool {
        match self {
            Part::Typed(..) => true,
            Part::Open { form: Form::Literal(value), .. } => *value == BigInt::ZERO,
            Part::Open { form: Form::Not(parts), .. } => matches!(&parts[..], [only] if only.ignores_grouping()),
            Part::Open { .. } => false,
        }
    }

    pub fn words(&self) -> usize {
        match self {
            Part::Typed(words, _) => words.len(),
            Part::Open { words, .. } => *words,
        }
    }

    pub fn ty(&self) -> Option<&Type> {
        if let Part::Typed(_, ty) = self { Some(ty) } else { None }
    }
}

pub fn count(parts: &[Part]) -> usize {
    parts.iter().map(Part::words).sum()
}

/// The types, unless a part is open.
pub fn known_types(parts: &[Part]) -> Option<Vec<Type>> {
    parts.iter().map(|part| part.ty().cloned()).collect()
}

/// Cuts words into one part for each type.
pub fn typed(words: Vec<Operand>, types: Vec<Type>) -> Vec<Part> {
    let mut words = words.into_iter();
    types.into_iter().map(|ty| Part::Typed(words.by_ref().take(ty.count()).collect(), ty)).collect()
}

/// Whether each part can stand for the type at its own position.
pub fn is_aligned(parts: &[Part], wanted: &[Type]) -> bool {
    let fits =
        |(part, ty): (&Part, &Type)| part.words() == ty.count() || part.ty().is_none() && part.words() < ty.count();
    parts.len() == wanted.len() && parts.iter().zip(wanted).all(fits)
}
