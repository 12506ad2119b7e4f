//! Contracts, on the side of the definition and of its callers.

use super::Lowering;
use super::equation::by_induction;
use super::reify::Reading;
use super::value::{Env, Value};
use crate::build::Kind;
use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Clause, Contract};
use crate::logic::term::{Connective, Term};
use crate::source::Result;

impl<'p> Lowering<'p, '_> {
    /// A contract whose body is evaluated: the definition is being verified, or else expanded.
    pub(super) fn contract(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<Value<'p>> {
        let mut env = env.clone();
        let enclosing = self.recursion.mark();
        if env.verifying == Some(contract.definition) {
            self.recursion.start_contract(contract);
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
                let formula = self.postcondition(contract, clause, &env)?;
                let explanation = format!("postcondition of `{}`", contract.owner);
                self.assert(formula, Kind::Postcondition, &explanation, clause.formula.span);
            }
        }
        self.recursion.restore(enclosing);
        Ok(result)
    }

    fn postcondition(&mut self, contract: &'p Contract, clause: &'p Clause, env: &Env<'p>) -> Result<Term> {
        let by_equation = self.needs_equation(contract, clause);
        let of_result = Reading { result_of: Some((contract, env)), by_equation, ..Reading::default() };
        let goal = self.formulas_reading(of_result, clause, env)?.remove(0);
        Ok(if by_equation { by_induction(goal, self.terms) } else { goal })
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

    pub(super) fn assume_postcondition(&mut self, contract: &'p Contract, env: &Env<'p>) -> Result<()> {
        if contract.has(ClauseKind::Ensures) && self.recursion.may_assume_postcondition(contract) {
            for clause in contract.clauses(ClauseKind::Ensures) {
                self.formulas(clause, env)?.into_iter().for_each(|fact| self.assume(fact));
            }
        }
        Ok(())
    }

    /// The parts of a clause, about the values in `env`.
    fn formulas(&mut self, clause: &'p Clause, env: &Env<'p>) -> Result<Vec<Term>> {
        self.formulas_reading(Reading::default(), clause, env)
    }

    fn formulas_reading(&mut self, of_result: Reading<'_, 'p>, clause: &'p Clause, env: &Env<'p>) -> Result<Vec<Term>> {
        let outer = self.recursion.mark();
        self.recursion.start_formula();
        let mut values = Vec::new();
        for mention in &clause.mentions {
            let value = self.expr(&mention.value, env)?;
            let shape = self.shape(&mention.ty, env);
            let is_result = of_result.result_of.is_some_and(|(contract, _)| contract.is_result(mention));
            let reading = Reading {
                is_computed: mention.ty.is_data() && mention.ty.dimensions().0.len() == shape.domains().0.len(),
                ..if is_result { of_result } else { Reading::default() }
            };
            values.push(self.reify(&mention.binder.name, &value, &shape, reading)?);
        }
        self.recursion.restore(outer);
        Ok(clause.resolved().about(values))
    }
}
