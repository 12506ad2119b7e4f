//! Formulas and variants. A formula stays as written, under a `let` for the variables that lowering has renamed.

use super::Lowerer;
use super::value::Value;
use crate::frontend::miniml::program::{Check, Formula, Function, VariableId};
use crate::logic::syntax::{Connective, Ident, Pattern, PatternKind, Term, TermKind};
use crate::logic::types::Type;
use crate::source::{Diagnostic, Result, Span};

type Given<'p> = [(VariableId, Value<'p>, Type)];

impl<'p> Lowerer<'p> {
    /// `given` overrides the values of some variables.
    pub(super) fn formula(&mut self, formula: &Formula, given: &Given<'p>) -> Result<Term> {
        let span = formula.written.span;
        let (mut names, mut values) = (Vec::new(), Vec::new());
        for &(id, var) in &formula.mentions {
            let value = match given.iter().find(|(own, ..)| *own == id) {
                Some((_, value, _)) => value.clone(),
                None => self.variable(id, &[], span)?,
            };
            let term = value.into_term(span).ok_or_else(|| {
                Diagnostic::error(span, format!("a formula cannot speak of `{}`, which holds a function", var.name))
                    .with_help("declare a `function` or a `predicate` of the logic, and use that")
            })?;
            if !matches!(term.kind, TermKind::Name(path) if path.name == var.name) {
                names.push(Pattern { kind: PatternKind::Var(Ident::new(var.name, span)), span });
                values.push(term);
            }
        }
        let (pattern, value) = match names.len() {
            0 => return Ok(formula.written.clone()),
            1 => (names.remove(0), values.remove(0)),
            _ => (Pattern { kind: PatternKind::Tuple(names), span }, Term::new(TermKind::Tuple(values), span)),
        };
        Ok(Term::new(TermKind::Let(Box::new(pattern), Box::new(value), Box::new(formula.written.clone())), span))
    }

    pub(super) fn checked(&mut self, check: Check, formula: &Formula, explanation: &str) -> Result<Term> {
        Ok(self.formula(formula, &[])?.explained(check.kind(), explanation))
    }

    /// That the callee's variant, on the arguments `given`, is below the caller's.
    pub(super) fn descent(&mut self, callee: &Function, old: Vec<Term>, given: &Given<'p>, span: Span) -> Result<Term> {
        let mut descent: Option<Term> = None;
        for (old, formula) in old.into_iter().zip(&callee.variant).rev() {
            let new = self.formula(formula, given)?;
            let bounded = self.integer("<=", vec![Term::int(0, span), old.clone()], span);
            let smaller = bounded.connect(Connective::And, self.integer("<", vec![new.clone(), old.clone()], span));
            descent = Some(match descent {
                Some(later) => smaller
                    .connect(Connective::Or, Term::apply("=", vec![new, old], span).connect(Connective::And, later)),
                None => smaller,
            });
        }
        let descent = Term { span, ..descent.expect("the variants of a group have one length") };
        Ok(descent.explained(Check::Variant.kind(), "the variant is not negative, and decreases"))
    }
}
