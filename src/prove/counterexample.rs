use super::portfolio::Search;
use super::{Outcome, Run};
use crate::coma::module::Owner;
use crate::vc::{Obligation, Piece, Vc};
#[derive(Clone, Debug)]
pub struct Counterexample {
    pub values: Vec<(String, String)>,
    pub replayed: bool,
}
pub fn explain(_: &mut Search, _: &Run, _: (&Vc, &Owner), _: &Obligation, _: &Piece, _: &mut Outcome) {}
