//! The postcondition of a recursive array, where it relates several elements.
//!
//! No element can assume such a formula. It is proved from the array's equation instead: a use of the definition on
//! its own arguments is the array itself.

use super::Lowering;
use super::code::Step;
use super::value::{Env, Value};
use crate::build::{Op, Terms, temporary};
use crate::frontend::sizes::formula;
use crate::frontend::sizes::syntax::ClauseKind;
use crate::frontend::sizes::tree::{Clause, Contract, Definition, Kind};
use crate::logic::term::{Connective, Quantifier, Term, TermKind, Var};
use crate::logic::types::Type;

/// The element that is being evaluated, of the array that a postcondition is about.
pub(super) struct Element<'p> {
    pub contract: &'p Contract,
    /// It holds the sizes and the arguments.
    pub env: Env<'p>,
    pub array: Term,
    pub indices: Vec<Var>,
    /// The array has been shown safe, so a variant has been proved where it uses the definition.
    pub is_safe: bool,
}

/// That the definition has the same surroundings, sizes and arguments in `other`, if a formula can say so.
fn same_arguments<'p>(definition: &Definition, element: &Element<'p>, other: &Env<'p>, terms: Terms) -> Option<Term> {
    let one = &element.env;
    if one.expansion(definition.id) != other.expansion(definition.id) {
        return None;
    }
    let mut pairs: Vec<_> = definition.scheme.sizes.iter().map(|&size| (one.size(size), other.size(size))).collect();
    let mut rest = &definition.value;
    loop {
        rest = match &rest.kind {
            Kind::Contract(contract) if contract.result == element.contract.result => break,
            Kind::Contract(outer) => &outer.body,
            Kind::Lambda(lambda) => {
                pairs.push((one.value(lambda.id)?.term()?, other.value(lambda.id)?.term()?));
                &lambda.body
            }
            _ => return None,
        };
    }
    let equal = |(one, other): (&Term, &Term)| (one.ty == other.ty).then(|| terms.equal(one.clone(), other.clone()));
    Some(terms.all(pairs.into_iter().map(equal).collect::<Option<Vec<_>>>()?))
}

/// A formula that implies `goal`: each of its `forall`s may assume itself of integers with a smaller, natural sum.
pub(super) fn by_induction(goal: Term, terms: Terms) -> Term {
    let kind = match goal.kind {
        TermKind::Connect(connective @ (Connective::And | Connective::AndThen), sides) => {
            TermKind::Connect(connective, Box::new(sides.map(|side| by_induction(side, terms))))
        }
        TermKind::Connect(Connective::Implies, sides) => {
            let [premise, conclusion] = *sides;
            TermKind::Connect(Connective::Implies, Box::new([premise, by_induction(conclusion, terms)]))
        }
        TermKind::Quantified(mut all)
            if all.quantifier == Quantifier::Forall && all.variables.iter().all(|var| var.ty == Type::int()) =>
        {
            let sum =
                |parts: &[Var]| parts.iter().fold(terms.int(0), |sum, &var| terms.op(Op::Add, [sum, terms.var(var)]));
            let earlier: Vec<Var> = all.variables.iter().map(|var| temporary(var.ty)).collect();
            let is_earlier = terms.between(terms.int(0), sum(&earlier), Op::Less, sum(&all.variables));
            let renaming: Vec<_> = all.variables.iter().copied().zip(terms.vars(&earlier)).collect();
            let hypothesis = terms.forall(earlier, terms.implies(is_earlier, all.body.instance(&[], &renaming)));
            all.body = terms.at(all.body.span).implies(hypothesis, all.body.clone());
            TermKind::Quantified(all)
        }
        other => other,
    };
    Term { kind, ..goal }
}

impl<'p> Lowering<'p, '_> {
    /// Whether induction on the elements, or on the variant, leaves some of this postcondition unproved.
    pub(super) fn needs_equation(&self, contract: &Contract, clause: &Clause) -> bool {
        let result = clause.mentions.iter().find(|mention| contract.is_result(mention));
        let dimensions = result.filter(|result| result.ty.is_data()).map_or(0, |result| result.ty.dimensions().0.len());
        let is_shared = contract.body.has_contract() && !formula::relates_elements(&clause.formula, dimensions);
        self.recursion.owner(contract).is_some() && !contract.has(ClauseKind::Variant) && dimensions > 0 && !is_shared
    }

    /// Says when `returned`, which a use of the definition gives in `env`, is the array whose element is at hand.
    pub(super) fn identify(&mut self, contract: &Contract, env: &Env<'p>, returned: &Value<'p>) -> Option<()> {
        let terms = self.terms;
        let element @ Element { array, indices, .. } = self.element.as_ref()?;
        let definition = self.recursion.owner(contract).filter(|_| element.contract.result == contract.result)?;
        let returned = returned.term().filter(|returned| returned.ty == array.ty)?;
        let mut premise = same_arguments(definition, element, env, terms)?;
        let others: Vec<Var> = indices.iter().map(|index| temporary(index.ty)).collect();
        // Equations that lead round in a circle could have no solution, and prove anything. A variant rules that out
        // where the elements are defined. Otherwise only earlier elements count.
        let is_total = !contract.body.has_clause(&|kind| kind == ClauseKind::Requires);
        if !(definition.has_variant() && element.is_safe && is_total) {
            premise = terms.and(premise, terms.decreases(terms.vars(indices), terms.vars(&others)));
        }
        let read = |array: &Term| terms.apply_to(array.clone(), &others);
        let same = terms.implies(premise, terms.equal(read(returned), read(array)));
        self.push(Step::Identify(terms.quantify(Quantifier::Forall, others.clone(), vec![vec![read(returned)]], same)));
        Some(())
    }
}
