//! The terms that stand for values in formulas. An array is a new name, which agrees with it on its domain.

use super::Lowering;
use super::code::{self, Step};
use super::equation::Element;
use super::value::{Env, Shape, Value};
use crate::frontend::sizes::tree::{COERCION, Contract};
use crate::logic::term::{Quantifier, Term, TermKind, Var};
use crate::source::{Result, Span};

/// What a formula makes of a value.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading<'a, 'p> {
    /// A run computes every element to check the formula.
    pub is_computed: bool,
    /// The value is the result of this contract, in this environment, and the formula is a postcondition.
    pub result_of: Option<(&'p Contract, &'a Env<'p>)>,
    /// The array's own equation is needed.
    pub by_equation: bool,
}

impl<'p> Lowering<'p, '_> {
    /// What evaluating an element assumes is true only if that evaluation ends well. So it is kept only for a safe
    /// array that is computed.
    pub(super) fn reify(
        &mut self,
        name: &str,
        value: &Value<'p>,
        shape: &Shape,
        reading: Reading<'_, 'p>,
    ) -> Result<Term> {
        let whole = value.term().cloned().unwrap_or_else(|| self.choose(name, shape, None));
        if !value.has_code() {
            return Ok(whole);
        }
        let terms = self.terms;
        let indices = shape.arguments();
        let at_hand = reading.result_of.filter(|_| reading.by_equation).map(|(contract, env)| Element {
            contract,
            env: env.clone(),
            array: whole.clone(),
            indices: indices.clone(),
        });
        let outer = std::mem::replace(&mut self.element, at_hand);
        let (element, steps) = self.quietly(|this| this.apart(|this| this.element_at(value, shape, &indices)))?;
        self.element = outer;
        let Some(element) = element.term() else { return Ok(whole) };
        let with_facts = reading.is_computed
            && value.is_safe()
            && steps.iter().any(|step| matches!(step, Step::Assume(_)))
            && self.recursion.may_learn(reading.result_of.map(|(contract, _)| contract));
        let read = indices.iter().fold(whole.clone(), |row, &index| terms.apply(row, terms.var(index)));
        let body = code::to_formula(steps, terms.equal(read.clone(), element.clone()), with_facts, terms);
        let body = self.domain(shape, &indices).into_iter().rfold(body, |body, bound| terms.implies(bound, body));
        self.assume(terms.quantify(Quantifier::Forall, indices, vec![vec![read]], body));
        Ok(whole)
    }

    fn element_at(&mut self, value: &Value<'p>, shape: &Shape, arguments: &[Var]) -> Result<Value<'p>> {
        let mut element = value.clone();
        for (&argument, domain) in arguments.iter().zip(shape.domains().0) {
            element = self.apply(&element, Value::of(self.terms.var(argument), domain))?;
        }
        Ok(element)
    }

    /// What their types say of the arguments.
    fn domain(&self, shape: &Shape, arguments: &[Var]) -> Vec<Term> {
        let bound = |(&argument, domain)| self.refinement(&self.terms.var(argument), domain, self.nowhere);
        arguments.iter().zip(shape.domains().0).filter_map(bound).collect()
    }

    /// Obliges that an argument of the call at `site` gives indices in range, even where it would never end.
    pub(super) fn show_in_range(&mut self, argument: &Value<'p>, shape: &Shape, site: Span) -> Result<()> {
        let (domains, result @ Shape::Index(_)) = shape.domains() else { return Ok(()) };
        let is_input = argument.term().is_some_and(|term| {
            self.inputs.iter().any(|&input| matches!(term.kind, TermKind::Var(var) if var.id == input.id))
        });
        let Some(recursive) = self.recursion.deferring().next().filter(|_| !domains.is_empty() && !is_input) else {
            return Ok(());
        };
        self.aside(|this| {
            let arguments = shape.arguments();
            arguments.iter().for_each(|&each| this.push(Step::Choose(each, None)));
            this.domain(shape, &arguments).into_iter().for_each(|bound| this.assume(bound));
            let outer = this.recursion.mark();
            this.recursion.start_formula();
            let (element, steps) =
                this.quietly(|this| this.apart(|this| this.element_at(argument, shape, &arguments)))?;
            this.recursion.restore(outer);
            steps.into_iter().filter(|step| !matches!(step, Step::Assume(_))).for_each(|step| this.push(step));
            let Some(in_range) = this.refinement(&element.into_scalar(), result, site) else { return Ok(()) };
            let name = recursive.name.name;
            let explanation =
                format!("an argument's indices are in range without relying on `{name}`, which has no variant");
            this.assert(in_range, COERCION, &explanation, site);
            Ok(())
        })
    }
}
