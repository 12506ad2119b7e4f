//! What a call puts for a definition's variables.

use crate::frontend::usuba::types::{Direction, Size, Word};

/// The default leaves them all as they are.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Substitution {
    pub sizes: Vec<(Size, Size)>,
    /// For every size variable that `sizes` leaves out.
    pub other_sizes: Option<Size>,
    pub directions: Vec<(Direction, Direction)>,
    /// `None`, or nothing, for a `nat` that is not known.
    pub numbers: Vec<Option<i128>>,
}

pub fn image<T: Copy + PartialEq>(pairs: &[(T, T)], variable: T) -> Option<T> {
    pairs.iter().find(|pair| pair.0 == variable).map(|pair| pair.1)
}

impl Substitution {
    pub fn apply(&self, Word { direction, size }: Word) -> Word {
        let other = self.other_sizes.filter(|_| matches!(size, Size::Variable(_)));
        Word {
            direction: image(&self.directions, direction).unwrap_or(direction),
            size: image(&self.sizes, size).or(other).unwrap_or(size),
        }
    }
}
