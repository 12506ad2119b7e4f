//! Unification of types with holes.

use crate::logic::types::{Head, Type};
use crate::source::limits;

/// Why two types cannot be made one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mismatch {
    Clash,
    Infinite,
    TooLarge,
}

#[derive(Clone, Default)]
pub struct Holes {
    filled: Vec<Option<Type>>,
}

impl Holes {
    pub fn fresh(&mut self) -> Type {
        self.filled.push(None);
        Type::hole(self.filled.len() as u32 - 1)
    }

    pub fn is_empty(&self) -> bool {
        self.filled.is_empty()
    }

    /// `ty`, with its head looked up.
    pub fn shallow(&self, mut ty: Type) -> Type {
        while let Head::Hole(index) = ty.head {
            let Some(next) = self.filled[index as usize] else { break };
            ty = next;
        }
        ty
    }

    /// `ty` with every filled hole replaced. It remembers its work, since types may share parts.
    pub fn resolve(&mut self, ty: Type) -> Type {
        match ty.head {
            _ if !ty.has_holes || ty.size > limits::TYPE_SIZE => ty,
            Head::Hole(index) => self.filled[index as usize].map_or(ty, |filling| {
                let resolved = self.resolve(filling);
                self.filled[index as usize] = Some(resolved);
                resolved
            }),
            _ => ty.map(|argument| self.resolve(argument)),
        }
    }

    /// `ty` with no hole left: `default` fills those still open.
    pub fn close(&mut self, ty: Type, default: &impl Fn(u32) -> Type) -> Type {
        let ty = self.resolve(ty);
        match ty.head {
            _ if !ty.has_holes || ty.size > limits::TYPE_SIZE => ty,
            Head::Hole(index) => *self.filled[index as usize].insert(default(index)),
            _ => ty.map(|argument| self.close(argument, default)),
        }
    }

    pub fn unify(&mut self, left: Type, right: Type) -> bool {
        self.unify_with(left, right, &mut |_, _| {}).is_ok()
    }

    /// `filled` is told of each hole that is filled, and with what. Of two holes, that is the left one.
    pub fn unify_with(&mut self, left: Type, right: Type, filled: &mut impl FnMut(u32, Type)) -> Result<(), Mismatch> {
        // Holes may share their fillings, so a type behind one is measured before it is walked.
        let [left, right] =
            [left, right].map(|ty| if matches!(ty.head, Head::Hole(_)) { self.resolve(ty) } else { ty });
        match (left.head, right.head) {
            _ if left == right => Ok(()),
            _ if left.size.max(right.size) > limits::TYPE_SIZE => Err(Mismatch::TooLarge),
            (Head::Hole(index), _) => self.fill(index, right).map(|ty| filled(index, ty)),
            (_, Head::Hole(index)) => self.fill(index, left).map(|ty| filled(index, ty)),
            _ if left.head != right.head => Err(Mismatch::Clash),
            _ => (left.arguments.iter().zip(right.arguments))
                .try_for_each(|(&left, &right)| self.unify_with(left, right, filled)),
        }
    }

    fn fill(&mut self, index: u32, ty: Type) -> Result<Type, Mismatch> {
        fn occurs(index: u32, ty: Type) -> bool {
            ty.has_holes
                && (ty.head == Head::Hole(index) || ty.arguments.iter().any(|&argument| occurs(index, argument)))
        }
        let ty = self.resolve(ty);
        if ty.size > limits::TYPE_SIZE {
            return Err(Mismatch::TooLarge);
        }
        if occurs(index, ty) {
            return Err(Mismatch::Infinite);
        }
        Ok(*self.filled[index as usize].insert(ty))
    }

    /// Whether `ty` may be an instance of `general`, judging by constructors alone.
    pub fn may_fit(&self, general: Type, ty: Type) -> bool {
        let ty = self.shallow(ty);
        matches!(general.head, Head::Var(_))
            || matches!(ty.head, Head::Hole(_))
            || general.head == ty.head
                && general.arguments.iter().zip(ty.arguments).all(|(&general, &ty)| self.may_fit(general, ty))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn holes_that_double_one_another_are_measured_and_not_walked() {
        let mut holes = Holes::default();
        let [left, right] = [(); 2].map(|()| {
            let chain: Vec<Type> = (0..64).map(|_| holes.fresh()).collect();
            assert!(chain.windows(2).all(|pair| holes.unify(pair[0], Type::tuple(&[pair[1]; 2]))));
            chain
        });
        assert!(holes.unify_with(left[0], right[0], &mut |_, _| {}) == Err(Mismatch::TooLarge));
        assert!(holes.unify(left[60], right[60]));
    }
}
