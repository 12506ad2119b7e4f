//! Contracts, on the side of the definition and of its callers, and the terms that stand for values in their formulas.

use super::Lowering;
use super::code::{self, join};
use super::emit::{TEMPORARY, applied};
use super::value::{Env, Function, Shape, Value};
use crate::frontend::sizes::formula;
use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Check, Clause, Contract};
use crate::logic::syntax::{Binder, Connective, Quantifier, Term, TermKind};
use crate::source::{Result, Span};

impl<'p> Lowering<'p, '_> {
    /// A contract whose body is evaluated: the definition is being verified, or else expanded.
    pub(super) fn contract(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<Value<'p>> {
        let mut env = env.clone();
        if env.verifying == Some(contract.definition) {
            for clause in contract.clauses(ClauseKind::Requires) {
                for formula in self.formulas(clause, &env)? {
                    // The postcondition of the whole array reads elements for which this may not hold.
                    if self.quiet { self.narrow(formula) } else { self.assume(formula) }
                }
            }
            for clause in contract.clauses(ClauseKind::Variant) {
                let measure = self.formulas(clause, &env)?;
                env.measures.insert(contract.definition.0.into(), measure);
            }
        } else {
            self.precondition(contract, &env)?;
        }
        let result = self.expr(&contract.body, &env)?;
        let env = env.with(contract.result, result.clone());
        for clause in contract.clauses(ClauseKind::Ensures) {
            if self.obliges(clause.formula.span) {
                let (formula, explanation) =
                    (self.formulas(clause, &env)?.remove(0), format!("postcondition of `{}`", contract.owner));
                self.assert(formula, Check::Postcondition, &explanation, clause.formula.span);
            }
        }
        Ok(result)
    }

    /// What a call obliges. The clauses make one obligation, since a failing run tells only the call.
    pub(super) fn precondition(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<()> {
        let (site, owner, mut all) = (env.site, contract.owner, Vec::new());
        if !self.obliges(site) {
            return Ok(());
        }
        for clause in contract.clauses(ClauseKind::Requires) {
            all.extend(self.formulas(clause, env)?);
        }
        if let Some(all) = all.into_iter().reduce(|left, right| join(left, Connective::AndThen, right, site)) {
            let quoted: Option<Vec<&str>> =
                contract.clauses(ClauseKind::Requires).map(|each| self.program.quote(each.formula.span)).collect();
            let text = quoted.map(|clauses| format!(": {}", clauses.join(", "))).unwrap_or_default();
            self.assert(all, Check::Precondition, &format!("precondition of `{owner}`{text}"), site);
        }
        if let Some((clause, old)) =
            contract.clauses(ClauseKind::Variant).next().zip(env.measures.get(contract.definition.0.into()))
        {
            let new = self.formulas(clause, env)?;
            self.assert(
                self.decreases(old, &new, site),
                Check::Variant,
                &format!("the variant of `{owner}` decreases"),
                site,
            );
        }
        Ok(())
    }

    fn decreases(&self, old: &[Term], new: &[Term], span: Span) -> Term {
        let compare =
            |operator, left: &Term, right: &Term| self.operate(operator, vec![left.clone(), right.clone()], span);
        let smaller =
            join(compare("<=", &Term::int(0, span), &old[0]), Connective::And, compare("<", &new[0], &old[0]), span);
        if old.len() == 1 {
            return smaller;
        }
        let later =
            join(compare("=", &new[0], &old[0]), Connective::And, self.decreases(&old[1..], &new[1..], span), span);
        join(smaller, Connective::Or, later, span)
    }

    pub(super) fn assume_postcondition(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<()> {
        for clause in contract.clauses(ClauseKind::Ensures) {
            self.formulas(clause, env)?.into_iter().for_each(|fact| self.assume(fact));
        }
        Ok(())
    }

    /// The parts of a clause, about the values in `env`.
    fn formulas(&mut self, clause: &'p Clause, env: &Env<'p>) -> Result<Vec<Term>> {
        let mut values = Vec::new();
        for (name, expr, ty) in &clause.mentions {
            let (value, shape) = (self.expr(expr, env)?, self.shape(ty, env));
            let is_computed = ty.is_data() && !ty.dimensions().0.is_empty();
            values.push((*name, self.reify(name, &value, &shape, is_computed.then(|| ty.dimensions().0.len()))?));
        }
        Ok(clause.parts().iter().map(|part| formula::substituted(part, &values)).collect())
    }

    /// A term for a value. For a function it is a new name, which agrees with the function on its domain.
    ///
    /// What evaluating an element assumes is true only if that evaluation ends well. So it is kept only for a safe
    /// array, and only where a run computes every element to check the formula: down to `computed` dimensions.
    fn reify(&mut self, name: &str, value: &Value<'p>, shape: &Shape, computed: Option<usize>) -> Result<Term> {
        let span = self.nowhere;
        let whole = value.term().cloned().unwrap_or_else(|| self.choose(name, shape, span));
        let Value::Function(function) = value else { return Ok(whole) };
        if matches!(**function, Function::Opaque { term: Some(_), rest: None, .. }) {
            return Ok(whole);
        }
        let (mut binders, mut domain, mut read) = (Vec::new(), Vec::new(), whole.clone());
        let (equation, steps) = self.quietly(|this| {
            this.apart(|this| {
                let (mut element, mut shape) = (value.clone(), shape);
                while let Shape::Arrow(parts) = shape {
                    let binder = this.fresh(TEMPORARY, span);
                    let argument = Term::name(&binder.name, span);
                    binders.push(Binder::new(binder, Some(parts[0].sort(span))));
                    domain.extend(this.refinement(&argument, &parts[0], span));
                    read = applied(read.clone(), argument.clone(), span);
                    (element, shape) = (this.apply(&element, Self::wrap(argument, &parts[0]))?, &parts[1]);
                }
                Ok(element.term().map(|element| this.operate("=", vec![read.clone(), element.clone()], span)))
            })
        })?;
        if let Some(equation) = equation {
            let body = code::to_formula(steps, equation, value.is_safe() && computed == Some(binders.len()), span);
            let body = domain.into_iter().rfold(body, |body, bound| join(bound, Connective::Implies, body, span));
            self.assume(Term::new(
                TermKind::Quantified(Quantifier::Forall, binders, vec![vec![read]], Box::new(body)),
                span,
            ));
        }
        Ok(whole)
    }
}
