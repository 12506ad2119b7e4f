//! Unification of types with holes.

use crate::logic::types::{Head, Type};
use crate::source::limits;

#[derive(Default)]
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
        let (left, right) = (self.shallow(left), self.shallow(right));
        match (left.head, right.head) {
            _ if left == right => true,
            (Head::Hole(index), _) => self.fill(index, right),
            (_, Head::Hole(index)) => self.fill(index, left),
            _ => {
                left.head == right.head
                    && left.arguments.iter().zip(right.arguments).all(|(&left, &right)| self.unify(left, right))
            }
        }
    }

    fn fill(&mut self, index: u32, ty: Type) -> bool {
        fn occurs(index: u32, ty: Type) -> bool {
            ty.has_holes
                && (ty.head == Head::Hole(index) || ty.arguments.iter().any(|&argument| occurs(index, argument)))
        }
        let ty = self.resolve(ty);
        let fits = ty.size <= limits::TYPE_SIZE && !occurs(index, ty);
        if fits {
            self.filled[index as usize] = Some(ty);
        }
        fits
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
