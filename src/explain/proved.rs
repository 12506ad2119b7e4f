//! Which checks a run may pass without evaluating them.
//!
//! A check that is proved holds on every run on which the checks before it held.

use super::target::Target;
use crate::coma::interpreter::Arrival;
use crate::prove::Open;
use crate::source::Span;
use crate::vc::Obligation;
use rustc_hash::FxHashMap;
use std::cell::RefCell;

pub struct Proved<'a> {
    open: &'a Open<'a>,
    /// By the obligation's index.
    known: RefCell<FxHashMap<usize, bool>>,
}

impl<'a> Proved<'a> {
    pub fn new(open: &'a Open<'a>) -> Self {
        Proved { open, known: RefCell::default() }
    }

    pub fn covers(&self, arrival: Arrival) -> bool {
        self.all(&|obligation| Target::at(obligation).is(arrival))
    }

    /// For one of the owner's own checks, however a run comes to it.
    pub fn covers_clause(&self, clause: Span) -> bool {
        let mut stating = self.open.vc.obligations.iter().filter(|obligation| obligation.clause == clause);
        stating.all(|obligation| obligation.span == clause) && self.all(&|obligation| obligation.clause == clause)
    }

    /// Whether some obligations are selected, and each is proved.
    fn all(&self, selects: &dyn Fn(&Obligation) -> bool) -> bool {
        let obligations = self.open.vc.obligations.iter().enumerate();
        let selected: Vec<(usize, &Obligation)> = obligations.filter(|(_, each)| selects(each)).collect();
        let is_suspect = |&(_, each): &(usize, &Obligation)| std::ptr::eq(each, self.open.obligation);
        let is_proved = |&(index, _): &(usize, &Obligation)| {
            *self.known.borrow_mut().entry(index).or_insert_with(|| (self.open.is_proved)(index))
        };
        !selected.is_empty() && !selected.iter().any(is_suspect) && selected.iter().all(is_proved)
    }
}
