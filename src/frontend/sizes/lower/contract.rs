//! Contracts, on the side of the definition and of its callers, and the terms that stand for values in their formulas.

use super::Lowering;
use super::code;
use super::value::{Env, Function, Shape, UNNAMED, Value};
use crate::build::Kind;
use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Clause, Contract, Mention};
use crate::logic::term::{Connective, Quantifier, Term};
use crate::source::Result;

impl<'p> Lowering<'p, '_> {
    /// A contract whose body is evaluated: the definition is being verified, or else expanded.
    pub(super) fn contract(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<Value<'p>> {
        let mut env = env.clone();
        let enclosing = self.proving.len();
        if env.verifying == Some(contract.definition) {
            self.proving.push(contract.result);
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
                let formula = self.formulas(clause, &env)?.remove(0);
                let explanation = format!("postcondition of `{}`", contract.owner);
                self.assert(formula, Kind::Postcondition, &explanation, clause.formula.span);
            }
        }
        self.proving.truncate(enclosing);
        Ok(result)
    }

    /// What a call obliges. The clauses make one obligation, since a failing run tells only the call.
    pub(super) fn precondition(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<()> {
        let site = env.site;
        let owner = contract.owner;
        let mut all = Vec::new();
        if !self.obliges(site) {
            return Ok(());
        }
        for clause in contract.clauses(ClauseKind::Requires) {
            all.extend(self.formulas(clause, env)?);
        }
        if let Some(all) =
            all.into_iter().reduce(|left, right| self.terms.at(site).connect(left, Connective::AndThen, right))
        {
            let quoted: Option<Vec<&str>> =
                contract.clauses(ClauseKind::Requires).map(|each| self.program.quote(each.formula.span)).collect();
            let text = quoted.map(|clauses| format!(": {}", clauses.join(", "))).unwrap_or_default();
            self.assert(all, Kind::Precondition, &format!("precondition of `{owner}`{text}"), site);
        }
        if let Some((clause, old)) =
            contract.clauses(ClauseKind::Variant).next().zip(env.measures.get(contract.definition.0.into()))
        {
            let new = self.formulas(clause, env)?;
            let decreases = self.terms.at(site).decreases(old.clone(), new);
            self.assert(decreases, Kind::Variant, &format!("the variant of `{owner}` decreases"), site);
        }
        Ok(())
    }

    /// Whether a use of a definition inside itself may rely on this contract of it.
    ///
    /// Induction allows that once the variant has decreased, and for a call that the program makes and waits for.
    /// An array's elements are computed after it is returned, so they give neither of these to the array as a whole.
    /// Nor does an element that only a formula in the contract's own proof reads.
    fn is_well_founded(&self, contract: &Contract) -> bool {
        let Some(definition) = self.recursive.iter().find(|each| each.id == contract.definition) else { return true };
        if definition.has_variant() {
            return !contract.body.has_clause(&|kind| kind == ClauseKind::Variant);
        }
        let is_only_read = self.for_formula.is_some_and(|count| self.proving[..count].contains(&contract.result));
        !is_only_read && !contract.body.has_contract()
    }

    pub(super) fn assume_postcondition(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<()> {
        if self.is_well_founded(contract) {
            for clause in contract.clauses(ClauseKind::Ensures) {
                self.formulas(clause, env)?.into_iter().for_each(|fact| self.assume(fact));
            }
        }
        Ok(())
    }

    /// The parts of a clause, about the values in `env`.
    fn formulas(&mut self, clause: &'p Clause, env: &Env<'p>) -> Result<Vec<Term>> {
        let mut values = Vec::new();
        for Mention { binder, value, ty } in &clause.mentions {
            let value = self.expr(value, env)?;
            let shape = self.shape(ty, env);
            let outer = self.for_formula.replace(self.proving.len());
            values.push(self.reify(&binder.name, &value, &shape, ty.is_data().then(|| ty.dimensions().0.len()))?);
            self.for_formula = outer;
        }
        Ok(clause.resolved().about(values))
    }

    /// A term for a value. For a function it is a new name, which agrees with the function on its domain.
    ///
    /// What evaluating an element assumes is true only if that evaluation ends well. So it is kept only for a safe
    /// array, and only where a run computes every element to check the formula: down to `computed` dimensions.
    fn reify(&mut self, name: &str, value: &Value<'p>, shape: &Shape, computed: Option<usize>) -> Result<Term> {
        let terms = self.terms;
        let whole = value.term().cloned().unwrap_or_else(|| self.choose(name, shape, None));
        let Value::Function(function) = value else { return Ok(whole) };
        if matches!(**function, Function::Opaque { term: Some(_), rest: None, .. }) {
            return Ok(whole);
        }
        let mut variables = Vec::new();
        let mut domain = Vec::new();
        let mut read = whole.clone();
        let (element, steps) = self.quietly(|this| {
            this.apart(|this| {
                let mut element = value.clone();
                let mut shape = shape;
                while let Shape::Arrow(parts) = shape {
                    let variable = parts[0].variable(UNNAMED);
                    variables.push(variable);
                    domain.extend(this.refinement(&terms.var(variable), &parts[0], this.nowhere));
                    read = terms.apply(read.clone(), terms.var(variable));
                    element = this.apply(&element, Value::of(terms.var(variable), &parts[0]))?;
                    shape = &parts[1];
                }
                Ok(element.term().cloned())
            })
        })?;
        if let Some(element) = element {
            let with_facts = value.is_safe() && computed == Some(variables.len());
            let body = code::to_formula(steps, terms.equal(read.clone(), element), with_facts, terms);
            let body = domain.into_iter().rfold(body, |body, bound| terms.implies(bound, body));
            self.assume(terms.quantify(Quantifier::Forall, variables, vec![vec![read]], body));
        }
        Ok(whole)
    }
}
