//! VCs in which some of what is usually assumed may be false, to learn which proofs rest on open obligations.
//!
//! A doubted formula is assumed only under a flag of its own, about which nothing is known. A goal whose path holds no
//! flag does not rest on it.

use super::Vc;
use crate::logic::dag::{Dag, Label, TRUE, TermId};
use crate::logic::term::{Connective, Note, Term, TermKind};
use crate::logic::types::Type;
use crate::source::{Name, Span};
use std::collections::BTreeSet;
use std::rc::Rc;

/// A formula that the VC takes for granted from some point on.
#[derive(Clone, Copy)]
pub struct Assumption {
    pub clause: Span,
    /// The clause, or under [`Doubts::by_part`] one of its [`written_parts`].
    pub part: Label,
    pub grounds: Grounds,
    /// The call that led to it and the handler called, if it belongs to another top-level handler.
    pub call: Option<(Span, Name)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grounds {
    /// The obligation of this index has just checked it.
    Obligation(usize),
    /// It is an assertion on the other side of a barrier.
    CheckedElsewhere,
    /// It is written as an assumption, before any value has been forgotten.
    Given,
    /// It is written as an assumption later on, and may restate what checks have kept true: the range of a variable at
    /// the head of a loop, or of a result.
    Restated,
}

/// The caller's numbers for the reasons to doubt something.
pub type Reasons = BTreeSet<usize>;

pub struct Doubts<'a> {
    reasons: &'a dyn Fn(&Assumption) -> Reasons,
    pub flags: Vec<Flag>,
    is_by_part: bool,
    omits: bool,
}

pub struct Flag {
    pub variable: TermId,
    /// What holds under it.
    pub fact: TermId,
    pub reasons: Reasons,
}

pub fn label_of(formula: &Term) -> Label {
    let explanation =
        formula.notes().find_map(|note| if let Note::Explanation(text) = note { Some(text) } else { None });
    let place = formula.notes().find_map(|note| if let Note::Place(place) = note { Some(place) } else { None });
    Label { span: formula.bare().span, explanation, place }
}

/// The clauses that were joined into this one: conjuncts that each have an explanation, as Creusot's `requires` do.
pub fn written_parts(formula: &Term) -> Vec<&Term> {
    let mut parts = Vec::new();
    let mut waiting = vec![formula];
    while let Some(term) = waiting.pop() {
        let is_whole = std::ptr::eq(term, formula);
        match &term.bare().kind {
            _ if !is_whole && label_of(term).explanation.is_some() => parts.push(term),
            TermKind::Connect(Connective::And, sides) => waiting.extend(sides.iter().rev()),
            _ => return vec![formula],
        }
    }
    parts
}

impl<'a> Doubts<'a> {
    pub fn new(reasons: &'a dyn Fn(&Assumption) -> Reasons) -> Doubts<'a> {
        Doubts { reasons, flags: Vec::new(), is_by_part: false, omits: false }
    }

    /// Asks about each of a clause's [`written_parts`].
    pub fn by_part(self) -> Doubts<'a> {
        Doubts { is_by_part: true, ..self }
    }

    /// By part, and a doubted one is not assumed at all, so that even its terms are gone.
    pub fn omitting(self) -> Doubts<'a> {
        Doubts { omits: true, ..self.by_part() }
    }

    pub(super) fn parts<'t>(&self, formula: &'t Term) -> Vec<&'t Term> {
        if self.is_by_part { written_parts(formula) } else { vec![formula] }
    }

    pub(super) fn weakened(&mut self, dag: &mut Dag, assumption: &Assumption, fact: TermId) -> TermId {
        let reasons = (self.reasons)(assumption);
        if reasons.is_empty() || fact == TRUE {
            return fact;
        }
        if self.omits {
            return TRUE;
        }
        let flag = dag.variable("trusted".into(), Type::bool());
        self.flags.push(Flag { variable: flag, fact, reasons });
        dag.implies(flag, fact)
    }

    /// For each obligation of the VC that was made under these doubts, the reasons that reach it.
    pub fn reaching(self, vc: &Vc) -> Vec<Rc<Reasons>> {
        let none = Rc::new(Reasons::new());
        let union = |one: Rc<Reasons>, other: &Rc<Reasons>| {
            if Rc::ptr_eq(&one, other) || other.is_subset(&one) { one } else { Rc::new(&*one | &**other) }
        };
        let mut in_term: rustc_hash::FxHashMap<TermId, Rc<Reasons>> =
            self.flags.into_iter().map(|flag| (flag.variable, Rc::new(flag.reasons))).collect();
        let roots = vc.paths.all().map(|path| vc.paths.fact(path)).chain(vc.obligations.iter().map(|each| each.goal));
        for term in vc.dag.reachable(roots, &mut Default::default()) {
            let mut parts = vc.dag.parts(term).iter().filter_map(|part| in_term.get(part));
            if let Some(first) = parts.next() {
                let reasons = parts.fold(first.clone(), union);
                in_term.insert(term, reasons);
            }
        }
        let of_term = |term| in_term.get(&term).unwrap_or(&none);
        let mut on_path = rustc_hash::FxHashMap::default();
        for path in vc.paths.all() {
            let above = on_path.get(&vc.paths.parent(path)).unwrap_or(&none).clone();
            on_path.insert(path, union(above, of_term(vc.paths.fact(path))));
        }
        vc.obligations.iter().map(|each| union(on_path[&each.path].clone(), of_term(each.goal))).collect()
    }
}
