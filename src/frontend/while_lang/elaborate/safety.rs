//! The checks of a term in code, each under the tests and binders that lead to it.

use super::super::program::Check;
use super::super::sort::{self, Sort};
use super::Elaborator;
use crate::build::{Kind, Op, is_true};
use crate::logic::symbol::SymbolKind;
use crate::logic::term::{Pattern, Term, TermKind, Var};
use crate::source::{Diagnostic, Result, SourceFile, Span};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Nodes in the checks of one procedure, which grow with the square of an expression's length.
pub const CHECK_NODES: usize = 2_000_000;

/// Something between the whole term and the part being looked at.
pub enum Guard {
    Test(Term),
    /// The subject and the patterns, and the index of the arm.
    Arm(Rc<Option<(Term, Vec<Pattern>)>>, usize),
    /// With what is known of them.
    Binders(Vec<Var>, Term),
    /// Of a function, which may be stored at a wider type. So only overflow is judged in the range `written` on it.
    Parameter {
        var: Var,
        known: Term,
        written: Term,
    },
}

pub struct Safety<'a> {
    source: &'a SourceFile,
    /// Nodes left for the formulas of checks.
    allowance: &'a mut usize,
    pub(super) guards: Vec<Guard>,
    seen: FxHashSet<(Span, Kind, Sort)>,
    /// In order of evaluation.
    pub checks: Vec<Check>,
}

impl<'a> Safety<'a> {
    pub fn new(source: &'a SourceFile, allowance: &'a mut usize) -> Safety<'a> {
        Safety { source, allowance, guards: Vec::new(), seen: FxHashSet::default(), checks: Vec::new() }
    }
}

impl Elaborator<'_> {
    pub(super) fn quote(&self, term: &Term, otherwise: &str) -> String {
        self.safety.as_ref().map_or_else(String::new, |safety| Check::quote(safety.source, term.span, otherwise))
    }

    /// The check is reported at the span of its formula.
    pub(super) fn oblige(&mut self, kind: Kind, explanation: String, formula: Term) -> Result<()> {
        let (span, t) = (formula.span, self.terms(formula.span));
        let Some(safety) = self.safety.as_mut().filter(|_| !is_true(&formula)) else { return Ok(()) };
        let guarded = safety.guards.iter().rfold(formula, |inner, guard| match guard {
            Guard::Test(test) => t.implies(test.clone(), inner),
            Guard::Binders(variables, known) => t.forall(variables.clone(), t.implies(known.clone(), inner)),
            Guard::Parameter { var, known, written } => {
                t.forall(vec![*var], t.implies(if kind == Kind::Overflow { written } else { known }.clone(), inner))
            }
            Guard::Arm(cases, taken) => {
                let Some((subject, patterns)) = &**cases else { return inner };
                let mut arms: Vec<_> = patterns.iter().map(|pattern| (pattern.clone(), t.truth(true))).collect();
                arms[*taken].1 = inner;
                t.matching(subject.clone(), arms)
            }
        });
        let left = safety.allowance.checked_sub(guarded.size());
        *safety.allowance = left.unwrap_or(0);
        if left.is_none() {
            let message = format!("the checks of this procedure are past the limit of {CHECK_NODES} nodes");
            return Err(Diagnostic::error(span, message).with_help("name parts of its long expressions with `let`"));
        }
        safety.checks.push(Check::new(kind, &explanation, Term { span, ..guarded }));
        Ok(())
    }

    /// Whether this is code, where the operation at `span` has no such check yet. `a < b[i] < c` repeats a term, and
    /// each copy of `1 << n` has the sort of what it is compared with.
    pub(super) fn is_first(&mut self, kind: Kind, span: Span, sort: Sort) -> bool {
        self.safety.as_mut().is_some_and(|safety| safety.seen.insert((span, kind, sort)))
    }

    pub fn coerce(&mut self, term: &Term, found: Sort, target: Sort) -> Result<()> {
        if sort::includes(target, found) { Ok(()) } else { self.must_fit(term, target) }
    }

    pub(super) fn must_fit(&mut self, term: &Term, sort: Sort) -> Result<()> {
        if self.safety.is_none() {
            return Ok(());
        }
        let formula = self.sorts.fits(sort, term, term.span)?;
        let quoted = self.quote(term, "this value");
        if !sort::has_ranges(sort) && self.sorts.has_invariant(sort) {
            return self.oblige(Check::TYPE_INVARIANT, format!("{quoted} keeps the invariant of its type"), formula);
        }
        self.oblige(Kind::Overflow, format!("{quoted} fits in {}", sort::text(sort)), formula)
    }

    /// A record whose fields are being assigned must have its invariant back before it is used as a whole.
    pub(super) fn must_be_whole(&mut self, term: &Term, sort: Sort) -> Result<()> {
        let variables = self.variables.as_ref().filter(|_| self.safety.is_some() && self.sorts.has_invariant(sort));
        match variables.zip(self.root(term)) {
            Some((variables, root)) if variables.may_be_broken(root.id) => self.must_fit(term, term.ty),
            _ => Ok(()),
        }
    }

    /// The variable that the term is, or is a field or an element of.
    fn root(&self, term: &Term) -> Option<Var> {
        match &term.kind {
            TermKind::Var(var) => Some(*var),
            TermKind::Apply(pair) => self.root(&pair[0]),
            TermKind::Call(symbol, _, arguments) => {
                let is_part = matches!(symbol.kind, SymbolKind::Field(_))
                    || matches!(self.sorts.terms.op_of(*symbol), Some(Op::Index | Op::Get | Op::Lookup));
                arguments.first().filter(|_| is_part).and_then(|base| self.root(base))
            }
            _ => None,
        }
    }
}
