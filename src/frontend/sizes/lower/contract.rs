//! Contracts, on the side of the definition and of its callers, and the terms that stand for values in their formulas.

use super::Lowering;
use super::code::{self, Step};
use super::equation::{Element, Itself, by_induction};
use super::value::{Env, Shape, UNNAMED, Value};
use crate::build::Kind;
use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Clause, Contract, Mention};
use crate::logic::term::{Connective, Quantifier, Term, Var};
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
        if !self.needs_equation(contract, clause) {
            return Ok(self.formulas(clause, env)?.remove(0));
        }
        let goal = self.formulas_of(Some(contract), clause, env)?.remove(0);
        Ok(by_induction(goal, self.terms))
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
        self.formulas_of(None, clause, env)
    }

    /// The same. The result of `recursive` is known by its equation.
    fn formulas_of(&mut self, recursive: Option<&'p Contract>, clause: &'p Clause, env: &Env<'p>) -> Result<Vec<Term>> {
        let mut values = Vec::new();
        for mention in &clause.mentions {
            let value = self.expr(&mention.value, env)?;
            let shape = self.shape(&mention.ty, env);
            let itself = recursive.filter(|contract| contract.is_result(mention));
            let outer = self.recursion.mark();
            self.recursion.start_formula();
            values.push(self.reify(
                mention,
                &value,
                &shape,
                itself.map(|contract| Itself { contract, env: env.clone() }),
            )?);
            self.recursion.restore(outer);
        }
        Ok(clause.resolved().about(values))
    }

    /// A term for a value. For a function it is a new name, which agrees with the function on its domain.
    ///
    /// What evaluating an element assumes is true only if that evaluation ends well. So it is kept only for a safe
    /// array, of which a run computes every element to check the formula.
    fn reify(
        &mut self,
        mention: &Mention,
        value: &Value<'p>,
        shape: &Shape,
        itself: Option<Itself<'p>>,
    ) -> Result<Term> {
        let terms = self.terms;
        let whole = value.term().cloned().unwrap_or_else(|| self.choose(&mention.binder.name, shape, None));
        if !value.has_code() {
            return Ok(whole);
        }
        let domains = shape.domains();
        let indices: Vec<Var> = domains.iter().map(|domain| domain.variable(UNNAMED)).collect();
        let arguments = || terms.vars(&indices).into_iter().zip(&domains);
        let at_hand = itself.map(|of| Element { of, array: whole.clone(), indices: indices.clone() });
        let outer = std::mem::replace(&mut self.element, at_hand);
        let (element, steps) = self.quietly(|this| {
            this.apart(|this| {
                arguments().try_fold(value.clone(), |row, (index, domain)| this.apply(&row, Value::of(index, domain)))
            })
        })?;
        self.element = outer;
        let Some(element) = element.term() else { return Ok(whole) };
        let with_facts = value.is_safe() && mention.ty.is_data() && mention.ty.dimensions().0.len() == indices.len();
        if with_facts && steps.iter().any(|step| matches!(step, Step::Assume(_))) {
            self.recursion.rely_on_safety();
        }
        let read = arguments().fold(whole.clone(), |row, (index, _)| terms.apply(row, index));
        let body = code::to_formula(steps, terms.equal(read.clone(), element.clone()), with_facts, terms);
        let bounds = arguments().filter_map(|(index, domain)| self.refinement(&index, domain, self.nowhere));
        let body = bounds.rfold(body, |body, bound| terms.implies(bound, body));
        self.assume(terms.quantify(Quantifier::Forall, indices, vec![vec![read]], body));
        Ok(whole)
    }
}
