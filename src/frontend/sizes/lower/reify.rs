//! The terms that stand for values in formulas. An array is a new name, which agrees with it on its domain.

use super::Lowering;
use super::code::{self, Step};
use super::equation::Element;
use super::value::{Env, Shape, Value};
use crate::build::Op;
use crate::frontend::sizes::tree::{COERCION, Contract, Definition};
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
        let ensured = reading.result_of.map(|(contract, _)| contract);
        let may_learn = self.recursion.may_learn(ensured);
        if !value.has_code() || !may_learn && shape.domains().1.is_refined() {
            return Ok(whole);
        }
        let terms = self.terms;
        let indices = shape.arguments();
        let at_hand = reading.result_of.filter(|_| reading.by_equation).map(|(contract, env)| Element {
            contract,
            env: env.clone(),
            array: whole.clone(),
            indices: indices.clone(),
            is_safe: value.is_safe(),
        });
        let outer = std::mem::replace(&mut self.element, at_hand);
        let element_at = |this: &mut Self| {
            let mut arguments = terms.vars(&indices).into_iter().zip(shape.domains().0);
            arguments.try_fold(value.clone(), |row, (index, domain)| this.apply(&row, Value::of(index, domain)))
        };
        let (element, steps) = self.quietly(|this| this.apart(element_at))?;
        self.element = outer;
        let Some(element) = element.term() else { return Ok(whole) };
        let with_facts = may_learn && reading.is_computed && value.is_safe();
        if shape.domains().1.is_refined() || with_facts && steps.iter().any(|step| matches!(step, Step::Assume(_))) {
            self.recursion.rely_on_safety();
        }
        let read = terms.apply_to(whole.clone(), &indices);
        let body = code::to_formula(steps, terms.equal(read.clone(), element.clone()), with_facts, terms);
        let body = self.domain(shape, &indices).into_iter().rfold(body, |body, bound| terms.implies(bound, body));
        self.assume(terms.quantify(Quantifier::Forall, indices, vec![vec![read]], body));
        Ok(whole)
    }

    /// What their types say of the arguments.
    fn domain(&self, shape: &Shape, arguments: &[Var]) -> Vec<Term> {
        let bound = |(&argument, domain)| self.refinement(&self.terms.var(argument), domain, self.nowhere);
        arguments.iter().zip(shape.domains().0).filter_map(bound).collect()
    }

    /// A callee's formulas take all that its argument gives to have its type. Some value must, since what the argument
    /// gives may never be computed.
    pub(super) fn pass_on(&mut self, argument: &Value<'p>, shape: &Shape, site: Option<Span>) {
        let (domains, result) = shape.domains();
        let Some(recursive) = self.recursion.deferring().next() else { return };
        let is_own =
            |input: &Var| matches!(argument.term(), Some(Term { kind: TermKind::Var(var), .. }) if var.id == input.id);
        if domains.is_empty() || !result.is_refined() || self.inputs.iter().any(is_own) {
            return;
        }
        self.recursion.rely_on_safety();
        let site = site.filter(|site| site.file != self.program.library.id).unwrap_or(recursive.name.span);
        self.show_inhabited("an argument", shape, recursive, site);
    }

    /// That there is a value for whatever `giver`, which has this shape, may give.
    pub(super) fn show_inhabited(&mut self, giver: &str, shape: &Shape, recursive: &Definition, site: Span) {
        let Shape::Index(size) = shape.domains().1 else { return };
        let terms = self.terms.at(site);
        let arguments = shape.arguments();
        let has_index = terms.op(Op::Less, [terms.int(0), Term::clone(size)]);
        let formula = terms.implies(terms.all(self.domain(shape, &arguments)), has_index);
        let name = recursive.name;
        let explanation =
            format!("the indices that {giver} gives exist, without relying on `{name}`, which has no variant");
        self.assert(terms.forall(arguments, formula), COERCION, &explanation, site);
    }
}
